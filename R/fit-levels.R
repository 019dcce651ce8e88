#' The rainfall for a return period, or the chance of a given rainfall
#'
#' `return_level()` answers "how much rain falls once in 100 years?": it gives the amount that a
#' year's maximum exceeds with probability `1 / period`. `exceedance_prob()` answers the reverse,
#' "how rare was this storm?": it gives the probability that a year's maximum exceeds `value`. Both
#' come with an interval, which for rare storms reaches much further above the estimate than below.
#' Report it with the estimate.
#'
#' If the maxima are of months or seasons, periods count those *blocks* in place of years. If the
#' model has covariates, such as a temperature, each answer is for a year with the values in
#' `newdata`, and is no average over a changing climate: [design_life_level()] gives that.
#'
#' @param fit A fit.
#' @param period Numeric vector of return periods above 1, in blocks: years for annual maxima, but
#'   months for monthly ones. A [potfit()] also takes a year or less.
#' @param value Numeric vector of levels, on the scale of the formula's left side.
#' @param newdata Data frame of covariates; by default those of the fitted rows. For a fit with
#'   `by`, a row applies to its own site if the `by` columns are there, and else to every site.
#' @param level Number: the interval's confidence level.
#' @param method String: how a fit by maximum likelihood finds its intervals ([cloudburst_terms]
#'   explains each).
#' * `"profile"`, the default for one site: the values that fit the record nearly as well as the
#'   best.
#' * `"calibrated"`, the default for pooled sites and after [bootfit()]: the same, with "nearly" set
#'   by refitting simulated records.
#' * `"delta"` (for pooled sites also called `"sandwich"`), from standard errors, and `"boot"`, the
#'   percentiles of the refits. Both are quick, but too low at the upper end for long periods.
#' * `"none"`, which every model takes.
#' @param ... Passed to methods.
#' @return A data frame: the `by` columns, the covariates, `period` or `value`, then `estimate`,
#'   `lower` and `upper`. A limit that the data do not bound is infinite; one that could not be
#'   found is `NA`, with a warning. Without `newdata`, a fit with covariates gives a row for each
#'   fitted row. If those are not simply the rows of `data` in their order, a column `.row`
#'   says which each is (for [hmev()], `.year`). The table prints under a line with its units, which
#'   `as.data.frame()` removes.
#' @inherit gevfit references
#' @examples
#' fit <- pgev(max_mm ~ temp, subset(simulated_maxima, station == "SIM01"))
#' return_level(fit, c(10, 100), newdata = data.frame(temp = c(0, 1)))
#' exceedance_prob(fit, 150, newdata = data.frame(temp = c(0, 1)))
#' @export
return_level <- function(fit, period, newdata = NULL, level = 0.95, ...) UseMethod("return_level")

#' @rdname return_level
#' @export
exceedance_prob <- function(fit, value, newdata = NULL, level = 0.95, ...) {
  UseMethod("exceedance_prob")
}

#' @export
return_level.default <- function(fit, ...) refuse_fit(fit, "return_level")

#' @export
exceedance_prob.default <- function(fit, ...) refuse_fit(fit, "exceedance_prob")

#' Warn of levels about which the model says nothing
#' @param fit Any fit.
#' @param table Data frame that starts with the `by` columns. It is returned.
#' @param levels Numeric vector with a value for each of its rows.
#' @noRd
warn_below_threshold <- function(fit, table, levels) UseMethod("warn_below_threshold")

#' @export
warn_below_threshold.default <- function(fit, table, levels) table

#' `scenarios()` for a verb that gives levels or their chances
#' @param fit Any fit that `scenarios()` accepts.
#' @param newdata A data frame, or `NULL`.
#' @noRd
level_scenarios <- function(fit, newdata) UseMethod("level_scenarios")

#' @export
level_scenarios.default <- function(fit, newdata) scenarios(fit, newdata)

#' The result of `return_level()` or `exceedance_prob()`, with the values varying fastest
#' @param at The result of `level_scenarios()`.
#' @param shown Named list of the periods or the values.
#' @param intervals Data frame of `estimate`, `lower` and `upper`.
#' @noRd
level_table <- function(at, shown, intervals) {
  scenario <- rep(seq_along(at$site), each = length(shown[[1]]))
  bind_columns(take_rows(at$table, scenario), lapply(at$origin, `[`, scenario),
               lapply(shown, rep_len, length(scenario)), intervals)
}

#' The number of blocks that each site's record spans
#' @param fit Any fit.
#' @noRd
record_length <- function(fit) UseMethod("record_length")

#' @export
record_length.default <- function(fit) fit$nobs

#' The checked `period`, and the `chance` that a block's maximum exceeds its level
#' @param fit Any fit.
#' @param period,... The user's arguments.
#' @noRd
period_chances <- function(fit, period, ...) UseMethod("period_chances")

#' @export
period_chances.default <- function(fit, period, ...) {
  check_dots_empty(...)
  period <- check_period(period)
  list(period = period, chance = 1 / period)
}
