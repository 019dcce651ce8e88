#' The classical MEV and simplified MEV estimates
#'
#' The metastatistical extreme value distribution fits a Weibull to the \eqn{n_j} events of each
#' year by probability-weighted moments, and averages the years:
#' \deqn{P(Y \le y) = \frac{1}{J} \sum_j F(y; \gamma_j, \delta_j)^{n_j}.}
#' The simplified form is \eqn{F(y; \gamma, \delta)^{\bar n}}, with one Weibull for all the events
#' and their mean yearly number. [hmev()] is the Bayesian model that grew from them.
#'
#' Years and events are formed as in [hmev()]; a year's count is scaled up to 366 days for those
#' that it lacks. In the MEV, a year with fewer than three distinct amounts takes the whole
#' record's Weibull, and a year without rain adds 1 to the sum. Intervals are percentiles over
#' records made of whole years drawn with replacement. They assume that the Weibull holds. For the
#' MEV they warn: the noise in its yearly fits biases rare levels upwards, by more than the interval
#' allows and however long the record.
#'
#' @inheritParams hmev
#' @inheritParams return_level
#' @param formula Formula such as `prcp ~ 1`.
#' @param method String: `"mev"` or `"smev"`.
#' @param censor Number from 0 to below 1. Above 0, this lowest share of the events counts by rank
#'   alone, and the Weibull is fitted to the rest by least squares of log amount on
#'   \eqn{\log\{-\log(1 - i / (n + 1))\}}. Users of the simplified form often take 0.75.
#' @param fit A fit from `mevfit()`.
#' @param newdata `NULL`, or a data frame whose `by` columns pick sites.
#' @param B Whole number of bootstrap replicates; 0 gives no intervals.
#' @return A fit whose `coefficients` are the `scale` and `shape` (for the MEV, their means over the
#'   years) and the mean number of `events`. It answers `return_level()`, `exceedance_prob()`,
#'   `tidy()`, `glance()`, `augment()` (the table of years) and [plot()][plot.cloudburst_bayes].
#' @references Marani, M. and Ignaccolo, M. (2015). A metastatistical approach to rainfall extremes.
#'   *Advances in Water Resources*, 79, 121-126.
#'
#'   Marra, F., Zoccatelli, D., Armon, M. and Morin, E. (2019). A simplified MEV formulation to
#'   model extremes emerging from multiple nonstationary underlying processes. *Advances in Water
#'   Resources*, 127, 280-290.
#' @examples
#' fit <- mevfit(prcp ~ 1, simulated_daily, time = ~date)
#' return_level(fit, c(10, 100), B = 0)
#' return_level(update(fit, method = "smev", censor = 0.75), c(10, 100))
#' @export
mevfit <- function(formula, data, time, method = c("mev", "smev"), threshold = 0, decluster = TRUE,
                   max_missing = 30, by = NULL, ..., censor = 0, start_month = 1) {
  check_dots_empty(...)
  check_no_covariates(formula)
  model <- list(method = check_choice(method, c("mev", "smev")),
                censor = check_number(censor, 0, 0.999))
  setup <- hmev_setup(formula, data, time, threshold, decluster, max_missing, by, start_month)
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
  site <- problem_sites(fit)
  average <- function(values) {
    site_sums(values, site, site_count(fit)) / site_sums(!is.na(values), site, site_count(fit))
  }
  weibull <- matrix(result$pooled, 2)
  if (fit$method == "mev" && length(site)) {
    yearly <- matrix(result$yearly, 2)
    weibull <- rbind(average(yearly[1, ]), average(yearly[2, ]))
  }
  events <- average(fit$problem$events * days_in_model_year / fit$problem$trials)
  values <- rbind(scale = weibull[1, ], shape = weibull[2, ], events = events)
  values[, nzchar(result$reasons)] <- NA
  if (has_sites(fit)) values else site_slice(values, 1L)
}

sparse_years <- function(fit) {
  fitted <- (1 - fit$censor) * record_counts(fit)$events / fit$nobs
  doubt_if(fit$method == "mev" & fitted < 15, sprintf(paste(
    "each year's Weibull rests on about %.0f events, and the noise in so few makes the tail too",
    "heavy; use `method = \"smev\"` or hmev()"
  ), fitted))
}

#' @export
model_title.cloudburst_mev <- function(fit) {
  c(mev = "MEV fit", smev = "Simplified MEV fit")[[fit$method]]
}

#' @export
site_fit.cloudburst_mev <- function(fits, site) site_record(fits, site)

mev_tail_table <- function(fit, shown, values, quantity, newdata, level, B) {
  B <- check_count(B, 0, 1e6)
  if (B > 0 && fit$method == "mev") {
    warn("These intervals leave out the MEV's bias: noise in its yearly fits makes rare levels ",
         "too high, and most intervals then miss the truth. Use `method = \"smev\"` or hmev(), ",
         "or `B = 0` for the estimate alone.", class = "cloudburst_narrow_interval")
  }
  drawn_tail_table(fit, shown, values, quantity, newdata, level, "first",
                   list(replicates = B, seed = if (B > 0) draw_seed() else c(0, 0)))
}

#' @rdname mevfit
#' @export
return_level.cloudburst_mev <- function(fit, period, newdata = NULL, level = 0.95, B = 500, ...) {
  check_dots_empty(...)
  period <- check_period(period)
  table <- mev_tail_table(fit, list(period = period), 1 / period, "level", newdata, level, B)
  warn_below_events(fit, table, table$estimate)
}

#' @rdname mevfit
#' @export
exceedance_prob.cloudburst_mev <- function(fit, value, newdata = NULL, level = 0.95, B = 500, ...) {
  check_dots_empty(...)
  value <- check_values_asked(value)
  table <- mev_tail_table(fit, list(value = value), value, "probability", newdata, level, B)
  warn_below_events(fit, table, table$value)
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
  heading <- c(title_line(object), record_lines(object), status_lines(object))
  new_summary(heading, if (has_sites(object)) site_spread(object) else tidy(object), character())
}

#' @export
print.cloudburst_mev <- function(x, ...) {
  print(summary(x))
  invisible(x)
}
