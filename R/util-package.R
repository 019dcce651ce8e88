#' @section Where to start:
#' Read a gauge's file with [read_rain()], take each year's largest amounts with [block_maxima()],
#' and fit them: with [idffit()] for a table of depth by duration, [regionfit()] for several gauges
#' or a place without one, and [gevfit()] for one gauge and one duration. [return_level()] then
#' gives the 100-year rainfall. `vignette("cloudburst")` goes through this, and [cloudburst_terms]
#' explains the words.
#'
#' @section Units:
#' The readers give millimetres, in a column `prcp`, and results are in the unit of the data. Plots
#' and printed levels name the unit if the column's name ends in it (`max_mm`, `rain_in`), or if it
#' is `prcp` and its values look like millimetres. They call return periods years if the data have a
#' column `year` with one maximum a year at each site, and else months, seasons or blocks.
#'
#' @section Options:
#' `options(cloudburst.threads = n)` sets the number of threads. The default is the cores available
#' to the process, but no more than `getOption("mc.cores")` (which future's workers set to 1), at
#' most 2 under `R CMD check`, and 1 in a forked child. Results never depend on it: [set.seed()]
#' alone governs whatever is random.
#'
#' Work that takes over two seconds shows a progress bar and can be interrupted.
#'
#' @section Conditions:
#' Errors, warnings and messages have the classes `cloudburst_error`, `cloudburst_warning` and
#' `cloudburst_message`. Every fit has a `status`: `"ok"`, `"boundary"` (an estimate on a limit) or
#' `"failed"` (no estimate). Anything but `"ok"` warns.
#' @keywords internal
#' @useDynLib cloudburst, .registration = TRUE
"_PACKAGE"

utils::globalVariables(".data")

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment
