#' A simulated network of gauges, for examples
#'
#' A network of daily gauges on which to try [regionfit()]. **These are not observations.**
#' `tools/simulate-data.R` in the source repository drew them from a generalized extreme value
#' distribution with a shape of 0.1. Its size varies smoothly in space, and the log of the size
#' rises by 0.3 for each 1,000 m and by 0.07 for each degree. Neighbours share storms.
#'
#' @format Annual maxima at 30 invented gauges, whose records last 15 to 60 years and end in 2020:
#' \describe{
#'   \item{station}{Character: `"SIM01"` to `"SIM30"`.}
#'   \item{lon, lat}{Degrees east and north.}
#'   \item{elevation}{Metres.}
#'   \item{year}{Integer.}
#'   \item{temp}{An invented, smooth temperature anomaly in degrees Celsius.}
#'   \item{max_mm}{The year's largest daily amount in mm.}
#' }
#' @examples
#' head(simulated_network)
"simulated_network"
