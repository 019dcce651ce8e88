#' Return levels and risks from Bayesian fits
#'
#' Each draw gives a distribution of the block maximum, and so a value of the quantity asked for.
#' `lower` and `upper` are the central credible limits of those values.
#'
#' For [hmev()] the annual maximum has the cdf \eqn{E[\{1 - \lambda S(y)\}^{366}]}, where \eqn{S} is
#' the parent's survival function and the mean is over the year's scale and shape. Quadrature finds
#' exceedance probabilities down to 1e-6 with a relative error under 1e-4. The paper instead
#' averages 50 random years for each draw. That widens the intervals by its own noise.
#'
#' `risk_change()` gives posterior medians, so that its quantities agree with each other.
#'
#' @param fit A fit from [hmev()] or [`method = "bayes"`][cloudburst_bayes_regression].
#' @inheritParams return_level
#' @inheritParams risk_change
#' @inheritParams design_life_level
#' @param level Number: the interval's probability.
#' @param method String, for `hmev()` only: `"quadrature"` or the paper's `"monte_carlo"`.
#' @param ... Must be empty.
#' @param estimate String: the posterior `"mean"` or `"median"`, or for a level `"predictive"`: the
#'   level whose posterior mean probability is `1 / period`, which allows for the uncertainty in the
#'   parameters.
#' @param years Whole number of random years in each draw, for `method = "monte_carlo"`.
#' @return As for [return_level()], [risk_change()] and [design_life_level()].
#' @inherit hmev references
#' @examples
#' fit <- hmev(prcp ~ 1, simulated_daily, time = ~date)
#' return_level(fit, 100)
#' return_level(fit, 100, method = "monte_carlo")
#' exceedance_prob(fit, 150)
#' @name cloudburst_bayes_levels
#' @export
return_level.cloudburst_bayes <- function(fit, period, newdata = NULL, level = 0.95, method = NULL,
                                          ..., estimate = c("mean", "median", "predictive"),
                                          years = 50) {
  check_dots_empty(...)
  period <- check_period(period)
  estimate <- check_choice(estimate, c("mean", "median", "predictive"))
  table <- drawn_tail_table(fit, list(period = period), 1 / period, "level", newdata, level,
                            estimate, integration(fit, method, years))
  warn_below_events(fit, table, table$estimate)
}

#' @rdname cloudburst_bayes_levels
#' @export
exceedance_prob.cloudburst_bayes <- function(fit, value, newdata = NULL, level = 0.95,
                                             method = NULL, ..., estimate = c("mean", "median"),
                                             years = 50) {
  check_dots_empty(...)
  value <- check_values_asked(value)
  estimate <- check_choice(estimate, c("mean", "median"))
  table <- drawn_tail_table(fit, list(value = value), value, "probability", newdata, level,
                            estimate, integration(fit, method, years))
  warn_below_events(fit, table, table$value)
}

check_values_asked <- function(value) {
  if (missing(value)) abort("`value` is missing: give the levels whose probability you want.")
  check_numbers(value)
}

# The fields that ask Rust for the paper's Monte Carlo, or none for quadrature.
integration <- function(fit, method, years) {
  if (!inherits(fit, "cloudburst_hmev") && !is.null(method)) {
    refuse("method", "NULL, since the intervals come from the draws", method)
  }
  years <- monte_carlo_years(method, years)
  if (!is.null(years)) list(years = years, seed = draw_seed())
}

monte_carlo_years <- function(method, years) {
  method <- check_choice(method %||% "quadrature", c("quadrature", "monte_carlo"), "method")
  if (method == "monte_carlo") check_count(years, 1, 1e5)
}

#' Call a binding that reads a fit's draws
#' @param fit A Bayesian fit, or one from `mevfit()`.
#' @param binding The `rust_*()` function.
#' @param ... The binding's own fields.
#' @param .more List of further fields.
#' @noRd
ask_draws <- function(fit, binding, ..., .more = NULL) {
  model <- if (inherits(fit, "cloudburst_mev")) {
    list(kind = "mev", method = fit$method, censor = fit$censor)
  } else {
    list(kind = if (inherits(fit, "cloudburst_hmev")) "hmev" else "regression", draws = fit$draws,
         count = draw_count(fit), parent = fit$parent, prior = fit$prior, centre = fit$centre)
  }
  do.call(run_engine, c(binding, model, list(problem = fit$problem, ...), .more), quote = TRUE)
}

#' Put queries to the draws, and return the answers end to end
#' @inheritParams ask_draws
#' @param site Integer: each query's site.
#' @param rows,values Lists of each query's rows of the designs, and of its values.
#' @noRd
query_draws <- function(fit, binding, site, rows, values, ...) {
  ask_draws(
    fit, binding,
    site = as.integer(site), row = as.integer(unlist(rows)), value = as.double(unlist(values)),
    row_starts = c(0L, cumsum(lengths(rows, FALSE))),
    value_starts = c(0L, cumsum(lengths(values, FALSE))), ...
  )$values
}

# A table of `estimate`, `lower` and `upper`, with the same `values` in each query.
drawn_intervals <- function(fit, site, rows, values, level, ...) {
  level <- check_level(level)
  if (!has_sites(fit) && fit$status == "failed") warn("The fit failed, so the result is NA.")
  found <- query_draws(fit, rust_posterior_intervals, site, rows, rep(list(values), length(site)),
                       level = level, ..., .label = "Finding intervals")
  interval_table(found)
}

# From a vector of estimate, lower and upper, one interval after another.
interval_table <- function(values) {
  found <- matrix(values, 3)
  new_table(list(estimate = found[1, ], lower = found[2, ], upper = found[3, ]))
}

# Every scenario at every value, with the values varying fastest.
drawn_tail_table <- function(fit, shown, values, quantity, newdata, level, estimate, more) {
  if (inherits(fit, "cloudburst_pot")) newdata <- newdata %||% peak_covariates(fit)
  at <- scenarios(fit, newdata)
  intervals <- drawn_intervals(fit, at$site, as.list(at$row), values, level, designs = at$designs,
                               quantity = quantity, estimate = estimate, .more = more)
  scenario <- rep(seq_along(at$site), each = length(values))
  bind_columns(take_rows(at$table, scenario), lapply(shown, rep_len, length(scenario)), intervals)
}

# No model with a threshold says anything below it. Returns the table.
warn_below_events <- function(fit, table, levels) {
  threshold <- if (!is.null(fit$problem$excesses)) fit$threshold[1] else 0
  if (threshold > 0 && any(levels <= threshold, na.rm = TRUE)) {
    warn("A level is not above the threshold, below which the model was not fitted. Ask about ",
         "rarer storms, or lower the threshold.")
  }
  warn_below_threshold(fit, table, levels)
}

#' @rdname cloudburst_bayes_levels
#' @export
risk_change.cloudburst_bayes <- function(fit, from, to, period, level = 0.95, ...) {
  check_dots_empty(...)
  pairs <- climate_pairs(fit, from, to)
  period <- check_period(period)
  count <- length(pairs$site)
  designs <- Map(stacked_designs, pairs$from$designs, pairs$to$designs, list(pairs$from$row),
                 list(pairs$to$row))
  rows <- lapply(seq_len(count), `+`, c(0L, count))
  found <- drawn_intervals(fit, pairs$site, rows, 1 / period, level, designs = designs,
                           quantity = "risk", estimate = "median")
  pair <- rep(seq_len(count), each = length(period))
  rate_ratio <- NULL
  if (inherits(fit, "cloudburst_pot")) {
    rate_ratio <- take_rows(drawn_rate_ratios(fit, designs, rows, pairs$site, level), pair)
    warn_about_mild_storms(fit, pairs, min(period))
  }
  risk_table(take_rows(pairs$table, pair), rep_len(period, length(pair)),
             take_rows(found, 2 * seq_along(pair) - 1), take_rows(found, 2 * seq_along(pair)),
             rate_ratio)
}

# The chosen rows of one design, above those of another.
stacked_designs <- function(first, second, first_rows, second_rows) {
  both <- function(field, join) {
    pick <- function(values, rows) take(values, pmin(rows, NROW(values)))
    join(pick(first[[field]], first_rows), pick(second[[field]], second_rows))
  }
  list(x = both("x", rbind), offset = both("offset", c))
}

drawn_rate_ratios <- function(fit, designs, rows, sites, level) {
  found <- mapply(function(rows, site) {
    ratios <- exp(predictor_draws(fit, 1, designs, rows, site) %*% c(-1, 1))
    c(stats::median(ratios), central_limits(ratios, level))
  }, rows, sites)
  interval_table(found)
}

#' @rdname cloudburst_bayes_levels
#' @export
design_life_level.cloudburst_bayes <- function(fit, newdata, prob, level = 0.95, duration = 1,
                                               ...) {
  check_dots_empty(...)
  life <- design_lives(fit, newdata, prob, duration)
  sites <- unique(life$site)
  rows <- lapply(sites, function(site) life$rows[site_span(life$starts, site)])
  duration <- rep(life$duration, site_count(fit))
  if (!has_covariates(fit)) {
    duration <- duration * diff(life$starts)
    rows <- lapply(rows, `[`, 1)
  }
  intervals <- drawn_intervals(fit, sites, rows, prob, level, designs = life$at$designs,
                               duration = duration, quantity = "life", estimate = "mean")
  warn_below_events(fit, bind_columns(life$table, intervals), intervals$estimate)
}
