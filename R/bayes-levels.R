#' Return levels and risks from Bayesian fits
#'
#' The design rainfall, the chance of a given storm, and their change with the climate, from
#' [hmev()] or a fit with `method = "bayes"`. Such a fit is a few thousand plausible sets of
#' coefficients, its *draws*. Each draw gives its own answer: the estimate is their mean, and
#' `lower` and `upper` hold the middle 95% of them.
#'
#' For [hmev()], the chance that a year's maximum is below \eqn{y} is \eqn{E[\{1 - \lambda
#' S(y)\}^{366}]}, where \eqn{\lambda} is the chance of a wet day, \eqn{S} is the chance that a wet
#' day exceeds \eqn{y}, and the mean is over the scale and shape that a year may have. Numerical
#' integration (quadrature) finds exceedance probabilities down to 1e-6 with a relative error under
#' 1e-4. Zorzetto, Canale and Marani (2020) instead average 50 random years for each draw, which
#' widens the intervals by its own noise.
#'
#' `risk_change()` gives posterior medians, so that its quantities agree with each other.
#'
#' @param fit A fit from [hmev()] or [`method = "bayes"`][cloudburst_bayes_regression].
#' @inheritParams return_level
#' @inheritParams risk_change
#' @inheritParams design_life_level
#' @param level Number: the interval's probability.
#' @param method String: `"none"` for no intervals; for `hmev()` also `"quadrature"` or Zorzetto and
#'   others' `"monte_carlo"`.
#' @param ... Must be empty, except for [potfit()]'s `annual_max`.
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
  asked <- period_chances(fit, period, ...)
  estimate <- check_choice(estimate, c("mean", "median", "predictive"))
  table <- drawn_tail_table(fit, asked["period"], asked$chance, "level", newdata, level,
                            estimate, integration(fit, method, years))
  table <- warn_below_threshold(fit, without_limits_if_none(table, method), table$estimate)
  labelled_levels(table, fit, level)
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
  table <- warn_below_threshold(fit, without_limits_if_none(table, method), table$value)
  labelled_levels(table, fit, level)
}

# A table of `estimate`, `lower` and `upper`; `values` has equally many for each query in turn.
drawn_intervals <- function(fit, site, rows, values, level, ...) {
  level <- check_level(level)
  if (!has_sites(fit) && fit$status == "failed") warn("The fit failed, so the result is NA.")
  values <- split(values, rep(seq_along(site), each = length(values) / length(site)))
  found <- query_draws(fit, rust_posterior_intervals, site, rows, values,
                       level = level, ..., .label = "Finding intervals")
  interval_table(found)
}

# Every scenario at every value, with the values varying fastest.
drawn_tail_table <- function(fit, shown, values, quantity, newdata, level, estimate, more) {
  at <- level_scenarios(fit, newdata)
  site <- rep(at$site, each = length(values))
  intervals <- over_all_blocks(fit, site, rep_len(values, length(site)), quantity, function(value) {
    drawn_intervals(fit, at$site, as.list(at$row), value, level, designs = at$designs,
                    quantity = quantity, estimate = estimate, .more = more)
  })
  level_table(at, shown, intervals)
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
  pair <- rep(seq_len(count), each = length(period))
  wet <- wet_chances(fit, pairs$site[pair], period)
  found <- drawn_intervals(fit, pairs$site, rows, 1 / (period * wet), level, designs = designs,
                           quantity = "risk", estimate = "median")
  rate_ratio <- drawn_rate_ratios(fit, designs, rows, pairs$site, level)
  warn_about_mild_storms(fit, pairs, min(period))
  table <- risk_table(take_rows(pairs$table, pair), rep_len(period, length(pair)),
                      take_rows(found, 2 * seq_along(pair) - 1) * wet,
                      take_rows(found, 2 * seq_along(pair)), lapply(rate_ratio, `[`, pair))
  labelled_levels(table, fit, level)
}

#' The factor on the rate of exceeding the threshold, for a model that has such a rate
#' @param fit A Bayesian fit.
#' @param designs List of the three designs.
#' @param rows List of pairs of their rows: from, and to.
#' @param sites Integer: each pair's site.
#' @param level Number.
#' @noRd
drawn_rate_ratios <- function(fit, designs, rows, sites, level) UseMethod("drawn_rate_ratios")

#' @export
drawn_rate_ratios.default <- function(fit, designs, rows, sites, level) NULL

# The chosen rows of one design, above those of another.
stacked_designs <- function(first, second, first_rows, second_rows) {
  both <- function(field, join) {
    pick <- function(values, rows) take(values, pmin(rows, NROW(values)))
    join(pick(first[[field]], first_rows), pick(second[[field]], second_rows))
  }
  list(x = both("x", rbind), offset = both("offset", c))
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
  intervals <- over_all_blocks(fit, life$site, life$table$prob, "level", function(probability) {
    drawn_intervals(fit, sites, rows, probability, level, designs = life$at$designs,
                    duration = duration, quantity = "life", estimate = "mean")
  }, life$table$blocks)
  table <- warn_below_threshold(fit, bind_columns(life$table, intervals), intervals$estimate)
  labelled_levels(table, fit, level)
}
