#' Simulated rainfall, for examples
#'
#' Invented records to try the package on. **These are not observations.** Both sets were simulated
#' from known models, by `tools/simulate-data.R` in the source repository.
#'
#' @format `simulated_maxima` has annual maxima at 12 invented stations for 1921 to 2020, from a
#' [pgev()] model in which the log rate of storms rises by 0.6 for each degree and the shape is 0.1:
#' \describe{
#'   \item{station}{Character: `"SIM01"` to `"SIM12"`.}
#'   \item{year}{Integer.}
#'   \item{temp}{An invented, smooth temperature anomaly in degrees Celsius.}
#'   \item{max_mm}{The year's largest daily amount in mm.}
#' }
#'
#' `simulated_daily` has every day of 1961 to 2020 at one invented station. Wet days come in spells,
#' and their amounts are Weibull with a scale and shape that vary from year to year:
#' \describe{
#'   \item{date}{Date.}
#'   \item{prcp}{The day's amount in mm.}
#' }
#' @examples
#' head(simulated_maxima)
#' head(simulated_daily)
"simulated_maxima"

#' @rdname simulated_maxima
#' @format NULL
"simulated_daily"
