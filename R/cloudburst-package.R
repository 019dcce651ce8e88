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

#' Clusters and checkpoints
#'
#' @section Workers:
#' Under a `future::plan()`, fits with `by`, bootstraps, simulation studies and [gridfit()] are
#' split into chunks across the workers. A worker needs cloudburst installed, receives only its
#' chunk, and uses one thread. On like processors the results are identical to a local run; across
#' different vector instructions they agree to rounding. Sending a chunk takes a fraction of a
#' second, so a plan pays only for runs of minutes: threads already use every local core.
#'
#' @section Checkpoints:
#' `checkpoint` names a folder, one for each call, in which every finished chunk is kept. If the
#' run is killed or loses a worker, the same call again computes only the rest, under any plan.
#'
#' * A folder from other data or arguments is refused, and left as it is. NetCDF files are
#'   recognised by their size and time of last change.
#' * A damaged chunk is detected by its checksum, and computed again with a warning.
#' * The run keeps the random seed that it began with; a message says so if yours now differs.
#' * The folder stays when the run ends. Delete it once you have saved the result.
#' @examples
#' fits <- pgev(max_mm ~ temp, simulated_maxima, by = ~station)
#' folder <- tempfile()
#' set.seed(1)
#' first <- bootfit(fits, 100, checkpoint = folder)
#' set.seed(1)
#' identical(bootfit(fits, 100, checkpoint = folder), first)
#' unlink(folder, recursive = TRUE)
#' @name cloudburst_large_runs
NULL
