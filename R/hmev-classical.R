#' Quick design rainfall from every wet day: the MEV and the simplified MEV
#'
#' Estimates rare daily rainfall from all the wet days of a gauge's record, by two methods that need
#' no sampling: the metastatistical extreme value distribution (MEV) of Marani and Ignaccolo (2015),
#' and the simplified MEV of Marra, Zoccatelli, Armon and Morin (2019). Use them to compare with
#' studies that did. For design use [hmev()], the Bayesian model that grew from them, because the
#' MEV's rare levels tend to be too high and the simplified MEV's too low.
#'
#' An event is a wet day, and years and events are formed as in [hmev()]. The MEV fits a Weibull
#' distribution \eqn{F} to the \eqn{n_j} events of each of the \eqn{J} years. Its scale
#' \eqn{\delta_j} sets their typical size, and a smaller shape \eqn{\gamma_j} means a heavier tail.
#' The fit is by probability-weighted moments, which are weighted means of the sorted amounts. The
#' annual maximum \eqn{Y} then has the distribution
#' \deqn{P(Y \le y) = \frac{1}{J} \sum_j F(y; \gamma_j, \delta_j)^{n_j}.}
#' The simplified MEV is \eqn{F(y; \gamma, \delta)^{\bar n}}, with one Weibull for all the events
#' and their mean yearly number.
#'
#' A year's count is scaled up to 366 days for those that it lacks. In the MEV, a year with fewer
#' than three distinct amounts takes the whole record's Weibull, and a year without rain adds 1 to
#' the sum.
#'
#' @section Rounded amounts:
#' A gauge records nothing below half its step. Both methods count in the events that it lost, as
#' many as the fitted Weibull implies. `resolution = 0` leaves them out, as the published methods
#' do, which lowers rare levels.
#'
#' A `threshold` acts as the recorded value at or below it. Raising it past a recorded value drops
#' those days. At 40 US gauges, dropping the days of 0.01 inch moved the simplified MEV's 100-year
#' level by over 5% at 3, and by at most 8%. With `censor = 0.75` it moved by under 3% at all.
#'
#' @section Why the intervals warn:
#' The intervals come from a bootstrap: the model is refitted to many records made of whole years
#' drawn with replacement, and the limits are percentiles of the results. They assume that the
#' Weibull holds, and they leave out each method's bias, which has nothing to do with rounding:
#'
#' * The noise in the MEV's yearly fits makes rare levels too high, however long the record.
#' * The simplified MEV takes the years to be alike. Real ones differ, so its rare levels are too
#'   low.
#'
#' At 40 US gauges, on years that the fit had not seen, the MEV's 50-year level was exceeded 0.8
#' times as often as it promises, and the simplified MEV's 1.8 times. Ask for `method = "none"` to
#' have the estimate without an interval or a warning.
#'
#' @inheritParams hmev
#' @inheritParams return_level
#' @param formula Formula such as `prcp ~ 1`, with every day's amount on the left.
#' @param method String. For `mevfit()`, `"mev"` or the simplified `"smev"`. For a level or its
#'   chance, `"boot"` for bootstrap intervals or `"none"`.
#' @param censor Number from 0 to below 1. Above 0, this lowest share of the events counts by rank
#'   alone. The Weibull is then fitted to the rest by least squares of log amount on
#'   \eqn{\log\{-\log(1 - i / (n + 1))\}}, where \eqn{i} is the rank among \eqn{n} events. Users of
#'   the simplified MEV often take 0.75.
#' @param fit A fit from `mevfit()`.
#' @param newdata `NULL`, or a data frame whose `by` columns pick sites.
#' @param B Whole number of bootstrap replicates; 0 gives no intervals. By default, those that
#'   [bootfit()][bootfit.cloudburst_mev] attached, or else 500.
#' @return `mevfit()` gives a fit whose `coefficients` are the `scale` and `shape` (for the MEV,
#'   their means over the years) and the mean yearly number of `events`, the lost ones included. Use
#'   it with [return_level()] for the amount of a given rarity, [exceedance_prob()] for the rarity
#'   of a given amount, [plot()][plot.cloudburst_bayes], `tidy()`, `glance()` and `augment()`, which
#'   gives the table of years.
#' @references Marani, M. and Ignaccolo, M. (2015). A metastatistical approach to rainfall extremes.
#'   *Advances in Water Resources*, 79, 121-126.
#'
#'   Marra, F., Zoccatelli, D., Armon, M. and Morin, E. (2019). A simplified MEV formulation to
#'   model extremes emerging from multiple nonstationary underlying processes. *Advances in Water
#'   Resources*, 127, 280-290.
#' @examples
#' fit <- mevfit(prcp ~ 1, simulated_daily, time = ~date)
#' return_level(fit, c(10, 100), method = "none")
#'
#' simplified <- update(fit, method = "smev", censor = 0.75)
#' return_level(simplified, c(10, 100), method = "none")
#' @export
mevfit <- function(formula, data, time, method = c("mev", "smev"), threshold = 0, decluster = TRUE,
                   max_missing = 30, by = NULL, ..., censor = 0, start_month = 1,
                   resolution = NULL) {
  check_dots_empty(...)
  check_no_covariates(formula)
  model <- list(method = check_choice(method, c("mev", "smev")),
                censor = check_number(censor, 0, 0.999))
  setup <- hmev_setup(formula, data, time, threshold, decluster, max_missing, by, start_month,
                      resolution)
  fit <- structure(c(setup, model), class = c("cloudburst_mev", "cloudburst_fit"))
  result <- ask_draws(fit, rust_mev, replicates = 0L, seed = c(0, 0), .label = "Fitting")
  reasons <- explained_refusals(fit, result$reasons)
  refuse_single_site(fit, reasons)
  failed <- nzchar(reasons)
  if (model$method == "mev") {
    fit$years <- with_yearly_parameters(fit$years, result$yearly, c("scale", "shape"))
  }
  fit$nobs <- diff(fit$problem$starts)
  fit$coefficients <- mev_coefficients(fit, result)
  fit$status <- ifelse(failed, "failed", "ok")
  fit$message <- ifelse(failed, reasons, joined_doubts(fit$doubt, sparse_years(fit)))
  fit[c("call", "format_version")] <- list(match.call(), format_version)
  if (has_sites(fit)) class(fit) <- c("cloudburst_sites", class(fit))
  report_record(fit)
  warn_about_status(fit)
  fit
}

mev_coefficients <- function(fit, result) {
  values <- matrix(result$coefficients, 3, dimnames = list(c("scale", "shape", "events"), NULL))
  if (has_sites(fit)) values else site_slice(values, 1L)
}

sparse_years <- function(fit) {
  fitted <- (1 - fit$censor) * record_counts(fit)$events / fit$nobs
  doubt_if(fit$method == "mev" & fitted < 15, sprintf(paste(
    "each year's Weibull rests on about %.0f events, and the noise in so few makes the tail too",
    "heavy; use hmev()"
  ), fitted))
}

#' @export
model_title.cloudburst_mev <- function(fit) {
  c(mev = "MEV fit", smev = "Simplified MEV fit")[[fit$method]]
}

#' @export
site_fit.cloudburst_mev <- function(fits, site) {
  fit <- site_record(fits, site)
  if (!is.null(fit$bootstrap)) {
    # Levels draw the replicates again, from the stream of the site's place among the others.
    fit$bootstrap <- c(site_bootstrap(fit$bootstrap, site), list(first = site - 1L))
  }
  fit
}

mev_tail_table <- function(fit, shown, values, quantity, newdata, level, B, method) {
  attached <- is.null(B) && !is.null(fit$bootstrap)
  B <- if (attached) ncol(fit$bootstrap$coefficients) else check_count(B %||% 500, 0, 1e6, "B")
  if (check_choice(method %||% "boot", c("boot", "none"), "method") == "none") B <- 0L
  if (B > 0) warn_about_mev_bias(fit)
  seed <- if (attached) fit$bootstrap$seed else if (B > 0) draw_seed() else c(0, 0)
  drawn_tail_table(fit, shown, values, quantity, newdata, level, "first",
                   list(replicates = B, seed = seed, first = if (attached) fit$bootstrap$first))
}

warn_about_mev_bias <- function(fit) {
  bias <- c(mev = "noise in its yearly fits makes rare levels too high",
            smev = "it takes the years to be alike, and where years differ rare levels are too low")
  warn("These intervals leave out the method's bias: ", bias[[fit$method]], ", and most intervals ",
       "then miss the truth. Use hmev(), or `method = \"none\"` for the estimate alone.",
       class = "cloudburst_narrow_interval")
}

#' @rdname mevfit
#' @export
return_level.cloudburst_mev <- function(fit, period, newdata = NULL, level = 0.95, B = NULL, ...,
                                        method = NULL) {
  check_dots_empty(...)
  period <- check_period(period)
  table <- mev_tail_table(fit, list(period = period), 1 / period, "level", newdata, level, B,
                          method)
  labelled_levels(warn_below_threshold(fit, table, table$estimate), fit, level)
}

#' @rdname mevfit
#' @export
exceedance_prob.cloudburst_mev <- function(fit, value, newdata = NULL, level = 0.95, B = NULL, ...,
                                           method = NULL) {
  check_dots_empty(...)
  value <- check_values_asked(value)
  table <- mev_tail_table(fit, list(value = value), value, "probability", newdata, level, B, method)
  labelled_levels(warn_below_threshold(fit, table, table$value), fit, level)
}

#' @export
tidy.cloudburst_mev <- function(x, ...) {
  check_dots_empty(...)
  terms <- rep(coefficient_labels(x), site_count(x))
  with_sites(x, new_table(list(term = terms, estimate = as.vector(x$coefficients))))
}

#' @export
glance.cloudburst_mev <- function(x, ...) {
  check_dots_empty(...)
  columns <- list(status = x$status, message = x$message, nobs = x$nobs)
  with_sites(x, new_table(c(columns, record_counts(x), list(threshold = x$threshold))))
}

#' @export
augment.cloudburst_mev <- function(x, ...) {
  check_dots_empty(...)
  fitted_years(x)
}

#' @export
summary.cloudburst_mev <- function(object, ...) {
  check_dots_empty(...)
  heading <- c(title_line(object), record_lines(object), bootstrap_line(object$bootstrap),
               status_lines(object))
  meaning <- paste0("The scale (in ", unit_in_words(object), ") and the shape are of an event's ",
                    "amount above the threshold; events is their mean number in a year.")
  new_summary(heading, if (has_sites(object)) site_spread(object) else tidy(object), meaning)
}

#' @export
print.cloudburst_mev <- function(x, ...) {
  print(summary(x))
  invisible(x)
}
