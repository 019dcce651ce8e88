#' A smoothed temperature, as a covariate for the changing climate
#'
#' To relate heavy rain to global warming, a model needs a temperature without its year-to-year
#' noise. This smooths a yearly series as Olafsdottir, Rootzen and Bolin (2021) smoothed that of the
#' Northern Hemisphere: by [lowess()], a moving local line, with that function's defaults. The curve
#' depends on the years that it is given, most of all near their ends, so smooth one series once and
#' use it for every station and scenario.
#'
#' @param formula Formula such as `anomaly ~ year`.
#' @param data Data frame of the temperature series, such as one from [read_index()].
#' @param at Numeric vector of the years wanted; by default those of `data`.
#' @param span Number: the share of the series that influences each point.
#' @return A numeric vector as long as `at`. Years outside the series get `NA`, with a warning.
#' @inherit pgev references
#' @examples
#' set.seed(1)
#' invented <- data.frame(year = 1900:2020, anomaly = ((0:120) / 120)^3 + rnorm(121, sd = 0.1))
#' station <- subset(simulated_maxima, station == "SIM01")
#' station$temp <- smooth_temperature(anomaly ~ year, invented, at = station$year)
#' pgev(max_mm ~ temp, station)
#' @export
smooth_temperature <- function(formula, data, at = NULL, span = 2 / 3) {
  check_formula(formula, 2)
  data <- check_data(data)
  span <- check_number(span, 0.01, 1)
  temperature <- check_series_values(formula_response(formula, data), deparse1(formula[[2]]))
  year <- formula_columns(formula[-2], data, "formula")
  if (length(year) != 1 || !is.numeric(year[[1]])) {
    refuse("formula", "of the form `anomaly ~ year`, with numeric years", formula)
  }
  year <- year[[1]]
  at <- at %||% year
  if (!is.numeric(at)) refuse("at", "numeric years", at)
  known <- is.finite(temperature + year)
  if (length(unique(year[known])) < 10) {
    abort("Smoothing needs 10 years with a temperature, and there are ",
          length(unique(year[known])), ".")
  }
  curve <- stats::lowess(year[known], temperature[known], span)
  outside <- unique(at[which(at < min(curve$x) | at > max(curve$x))])
  if (length(outside)) {
    warn("The temperatures run from ", min(curve$x), " to ", max(curve$x),
         ", so the result is NA for ",
         listed(sort(outside), 3), ".")
  }
  stats::approx(curve, xout = at, ties = mean)$y
}
