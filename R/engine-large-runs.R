#' Clusters and checkpoints
#'
#' Most studies need nothing from this page, since every fit already uses all of the machine's
#' cores. For a run of many minutes, the future package can spread the work over other processes or
#' machines (*workers*), and a *checkpoint* lets a run that was cut short go on where it stopped.
#'
#' @section Workers:
#' Under a `future::plan()`, fits with `by`, bootstraps, simulation studies and [gridfit()] are
#' split into chunks across the workers. A worker needs cloudburst installed, receives only its
#' chunk, and uses one thread. On like processors the results are identical to a local run; across
#' different vector instructions they agree to rounding. Sending a chunk takes a fraction of a
#' second, so a plan pays only for runs of minutes: threads already use every local core.
#'
#' After an interrupt the workers are stopped, or a message says that they may run on.
#'
#' @section Schedulers:
#' With a plan from future.batchtools, a trial of a few seconds at most on the calling machine
#' measures the work. It is then shared among jobs that last `options(cloudburst.job_seconds)` or
#' more, by default 60, and if there are enough chunks no more than half an hour. A job uses the
#' cores that Slurm, PBS, LSF or Grid Engine granted it, and else one. If it can see the checkpoint,
#' it keeps each chunk there as it ends. The queue is listed at growing intervals of up to a minute.
#' `system.file("templates", "slurm.tmpl", package = "cloudburst")` is a template for Slurm.
#' batchtools needs the environment variable `USER`, or it takes running jobs for lost.
#'
#' @section Memory:
#' The greatest number of replicates or simulations that a function accepts falls with the memory
#' that is free. On Linux that allows for `ulimit -v` and the limit of a container or job; elsewhere
#' only for [mem.maxVSize()].
#'
#' @section Checkpoints:
#' `checkpoint` names a folder, one for each call, in which every finished chunk is kept. If the
#' run is killed or loses a worker, the same call again computes only the rest, under any plan.
#'
#' * A folder from other data or arguments is refused, and left as it is. NetCDF files are
#'   recognised by their contents, or above 1 GB in all by their paths, sizes and times of change.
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
