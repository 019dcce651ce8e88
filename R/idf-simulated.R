#' Simulated maxima of several durations, for examples
#'
#' A small network of gauges on which to try [idffit()] and [design_storm()]. **These are not
#' observations.** `tools/simulate-durations.R` in the source repository drew them from the model of
#' [idffit()], with a shape of 0.1, an exponent of 0.76, an offset of 0.15 hours and 7% more rain
#' for each degree. The durations and gauges of a year share storms. The same script made the
#' example files `simulated-hourly.csv.xz` and `simulated-pfds.csv`.
#'
#' @format Annual maxima at 12 invented gauges for 1971 to 2020:
#' \describe{
#'   \item{station}{Character: `"SIM01"` to `"SIM12"`.}
#'   \item{lon, lat}{Degrees.}
#'   \item{year}{Integer.}
#'   \item{temp}{An invented, smooth temperature anomaly in degrees Celsius.}
#'   \item{duration}{Hours, from 0.25 to 24.}
#'   \item{max_mm}{The year's greatest depth over that duration, in mm.}
#' }
#' @examples
#' head(simulated_durations, 7)
"simulated_durations"
