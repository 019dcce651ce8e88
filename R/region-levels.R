#' Design rainfall at gauges and between them
#'
#' These answer design questions from a [regionfit()], at its gauges or at any other places, each
#' with a confidence interval. Time is counted in the fit's *blocks*, which are years for annual
#' maxima.
#'
#' * `return_level()` gives the rainfall that is exceeded once in `period` years on average.
#' * `exceedance_prob()` is its inverse: the chance that a year's maximum exceeds a given amount.
#' * `risk_change()` says what becomes of a design storm in another climate.
#' * `design_life_level()` gives the rainfall that has a given chance of being exceeded at least
#'   once in a structure's whole life.
#'
#' With `method = "field"` in [regionfit()], the estimate is *predictive*: it is the level that is
#' exceeded once in `period` years when the doubt about the parameters is counted in. For rare
#' storms it lies a little above the level of the best-fitting distribution, and more so far from
#' gauges. The limits are for the true level.
#'
#' @section Places:
#' `newdata`, `from`, `to` and `at` may each be:
#'
#' * a data frame with the fit's coordinates and covariates;
#' * one with the `site` column, for gauges, which bring their own site covariates;
#' * one with yearly covariates alone, whose rows apply to every gauge;
#' * sf or terra points, with the covariates as columns;
#' * a terra raster, with the covariates as layers. Cells that are `NA` in every layer are left out.
#'
#' Points and rasters are projected to degrees if the fit is in degrees, and must otherwise be in
#' the fit's coordinates. A place at exactly a gauge's coordinates is that gauge, unless the gauge
#' was set aside. A place far from all gauges, or beyond the range of a covariate, gives a warning
#' of class `cloudburst_outside`.
#'
#' @param fit A result of [regionfit()].
#' @param period Numeric vector of return periods above 1, in blocks (usually years).
#' @param value Numeric vector of amounts, in the unit of the maxima.
#' @param newdata Places and covariates. By default, every gauge in the latest block's climate. For
#'   `design_life_level()`, each place has a row for each block of its life.
#' @param level Number: the confidence level of the limits.
#' @param method `NULL`, or `"none"` to leave out the limits.
#' @param from,to The two climates, as places and yearly covariates. Either may be a single row of
#'   yearly covariates, which applies to all the places of the other.
#' @param prob Numeric vector of probabilities of at least one exceedance in the whole life.
#' @param duration Number of blocks that each row of `newdata` stands for.
#' @param at `NULL`, or places to each of which all the rows of `newdata`, or `from` and `to`,
#'   apply.
#' @param ... Unused.
#' @return A data frame as for other fits: see [return_level()], [risk_change()] and
#'   [design_life_level()]. For a raster, a raster with the layers `estimate`, `lower` and `upper`;
#'   with several answers for a cell they are named as in `estimate_100`.
#' @inherit regionfit references
#' @examples
#' fit <- regionfit(max_mm ~ elevation + temp, simulated_network, ~lon + lat, ~station)
#' head(return_level(fit, 100))
#' town <- data.frame(lon = 11, lat = 46, elevation = 400)
#' exceedance_prob(fit, 150, cbind(town, temp = 1))
#' risk_change(fit, data.frame(temp = 1), data.frame(temp = 2), 100, at = town)
#' design_life_level(fit, data.frame(temp = seq(1, 2, length.out = 50)), 0.1, at = town)
#' @export
return_level.cloudburst_region <- function(fit, period, newdata = NULL, level = 0.95, method = NULL,
                                           ...) {
  check_dots_empty(...)
  period <- check_period(period)
  region_answers(fit, newdata, list(period = period), 1 / period, "level", level, method)
}

#' @rdname return_level.cloudburst_region
#' @export
exceedance_prob.cloudburst_region <- function(fit, value, newdata = NULL, level = 0.95,
                                              method = NULL, ...) {
  check_dots_empty(...)
  value <- check_values_asked(value)
  region_answers(fit, newdata, list(value = value), value, "probability", level, method)
}

region_answers <- function(fit, newdata, shown, value, quantity, level, method) {
  level <- check_level(level)
  at <- region_cases(fit, newdata)
  # A level of NA asks for the estimates alone.
  wanted <- if (identical(method, "none")) NA else level
  intervals <- place_intervals(fit, at, value, quantity, wanted)
  answer_table(fit, at, at$table, shown, intervals, level, method)
}

#' Every place at every value, with the values varying fastest
#' @param fit A regional fit.
#' @param at The places, which may be a raster's.
#' @param table Data frame with a row for each.
#' @param shown Named list of one vector: the values.
#' @param intervals Data frame of `estimate`, `lower` and `upper`.
#' @param level,method The user's arguments.
#' @noRd
answer_table <- function(fit, at, table, shown, intervals, level, method) {
  table <- level_table(list(site = seq_len(nrow(table)), table = table), shown, intervals)
  table <- without_limits_if_none(table, region_method(method))
  like_places(at, labelled_levels(table, fit, level), names(shown))
}

region_method <- function(method) {
  if (!is.null(method) && !identical(method, "none")) refuse("method", "NULL or \"none\"", method)
  method
}

#' The `estimate`, `lower` and `upper` for every case at every value
#' @param fit A regional fit.
#' @param at The result of `region_cases()`.
#' @param value,quantity,level As for `predictive_levels()`.
#' @noRd
place_intervals <- function(fit, at, value, quantity, level) UseMethod("place_intervals")

#' @export
place_intervals.cloudburst_region_field <- function(fit, at, value, quantity, level) {
  found <- smoothed_parameters(fit, at)
  predictive_levels(found$mean, found$covariance + yearly_covariance(found$yearly, fit$trend),
                    value, level, rep(seq_along(at$gauge), each = length(value)), quantity,
                    df = fit$trend$df)
}
