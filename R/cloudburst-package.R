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
