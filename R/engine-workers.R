# Chunks on future's workers. A process takes one chunk at a time. A scheduler's job, which is slow
# to start and to ask about, takes as many as make it worth while.

# 0 unless the user has set a plan, which future must be loaded for.
future_workers <- function() {
  if (!isNamespaceLoaded("future") || inherits(future::plan(), "uniprocess")) {
    return(0)
  }
  min(future::nbrOfWorkers(), most_chunks)
}

most_chunks <- 64

uses_scheduler <- function() inherits(future::plan(), "batchtools")

#' @param work List of the `binding`, the `common` fields and the `label`.
#' @param fields The chunk's own fields.
#' @noRd
compute_chunk <- function(work, fields) {
  do.call(run_engine, c(work$binding, fields, work$common, .label = work$label), quote = TRUE)
}

#' One core's seconds for a task, from a short trial here; `Inf` if even one takes long
#' @param fields Function from a range of tasks to their own fields.
#' @param tasks Integer range from which to try the first few.
#' @noRd
seconds_for_task <- function(work, fields, tasks) {
  before <- options(cloudburst.threads = 1)
  on.exit({
    options(before)
    machine$deadline <- NULL
  })
  size <- 1
  repeat {
    started <- elapsed_seconds()
    machine$deadline <- started + 3
    tried <- tryCatch(suppressWarnings(compute_chunk(work, fields(tasks[seq_len(size)]))),
                      cloudburst_deadline = function(e) NULL)
    seconds <- if (is.null(tried)) Inf else elapsed_seconds() - started
    if (seconds > 0.1 || size == length(tasks)) {
      return(seconds / size)
    }
    size <- min(8 * size, length(tasks))
  }
}

#' Share chunks among a scheduler's jobs: of a minute or more, and if there are enough chunks of no
#' more than half an hour
#' @param chunks Integer vector.
#' @param seconds Number: one core's time for them all.
#' @param workers Whole number of jobs that may run at once.
#' @noRd
chunks_by_job <- function(chunks, seconds, workers) {
  least <- check_number(getOption("cloudburst.job_seconds", 60), 0, open = TRUE,
                        name = "options(cloudburst.job_seconds)")
  jobs <- min(length(chunks), max(1, min(workers, floor(seconds / least)), seconds / 1800))
  unname(split(chunks, ceiling(seq_along(chunks) * ceiling(jobs) / length(chunks))))
}

#' What a worker runs
#' @param shares List of each chunk's own fields, named by the chunk.
#' @param store `NULL`, or the checkpoint. A job that can see it keeps each chunk as it ends.
#' @param caller String: the scheduler's job from which the chunks were sent, if any.
#' @noRd
work_through <- function(work, shares, store, caller) {
  own_cores <- if (scheduler_job() != caller) granted_cores()
  before <- options(cloudburst.threads = getOption("cloudburst.threads", own_cores %||% 1))
  on.exit(options(before))
  is_shared <- length(shares) > 1 && can_see_checkpoint(store)
  Map(function(fields, chunk) {
    result <- compute_chunk(work, fields)
    if (is_shared) write_chunk(store, chunk, result)
    result
  }, shares, as.integer(names(shares)))
}

# The explicit globals and the empty environment keep all but the chunks off the worker.
launch_job <- function(...) {
  future::future(
    quote(do.call(run, arguments, quote = TRUE)),
    substitute = FALSE, envir = new.env(parent = baseenv()),
    globals = list(run = work_through, arguments = list(..., caller = scheduler_job()))
  )
}

#' @param waiting List of each job's chunks.
#' @param launch Function from a job's chunks to its future.
#' @param keep Function that takes a chunk and its result.
#' @param workers Integer: how many jobs to have under way.
#' @param resumable Logical: is there a checkpoint?
#' @noRd
run_on_workers <- function(waiting, launch, keep, workers, resumable) {
  running <- list()
  on.exit(stop_workers(running))
  lost <- NULL
  # After a loss nothing more is launched, but what the other workers finish is still kept.
  unless_lost <- function(expr, fallback) {
    tryCatch(expr, FutureError = function(e) {
      lost <<- lost %||% e
      waiting <<- list()
      fallback
    })
  }
  idle <- 0
  while (length(running) + length(waiting) > 0) {
    while (length(waiting) && length(running) < workers) {
      chunks <- waiting[[1]]
      waiting <- waiting[-1]
      running[[as.character(chunks[1])]] <- unless_lost(launch(chunks), NULL)
    }
    Sys.sleep(polling_pause(idle, length(running), uses_scheduler()))
    idle <- idle + 1
    for (job in names(running)) {
      if (!unless_lost(future::resolved(running[[job]]), TRUE)) next
      results <- unless_lost(future::value(running[[job]]), NULL)
      running[[job]] <- NULL
      Map(keep, as.integer(names(results)), results)
      idle <- 0
    }
  }
  if (!is.null(lost)) {
    abort(
      "A worker failed. Set the plan anew and run again",
      if (resumable) ": the finished chunks are in the checkpoint. " else
        ", with `checkpoint` to keep the finished chunks. ",
      "The future package said: ", conditionMessage(lost)
    )
  }
}

#' Seconds to wait before asking again. Each question about a job lists a scheduler's whole queue.
#' @param idle Whole number of rounds in which nothing has ended.
#' @param jobs Whole number of jobs under way.
#' @param of_scheduler Logical.
#' @noRd
polling_pause <- function(idle, jobs, of_scheduler) {
  if (of_scheduler) min(60, max(2, jobs) * 1.3^idle) else min(0.25, 0.002 * 1.3^idle)
}

# After an interrupt or an error, with the futures that are still `running`.
stop_workers <- function(running) {
  cancel <- function(job) {
    if (exists("cancel", asNamespace("future"), inherits = FALSE)) {
      asNamespace("future")$cancel(job)
      return(future::resolved(job))
    }
    registry <- job$config$reg
    !is.null(registry) && all(suppressMessages(batchtools::killJobs(reg = registry))$killed)
  }
  stopped <- vapply(running, function(job) tryCatch(cancel(job), error = function(e) FALSE), NA)
  if (!all(stopped)) {
    inform(counted(sum(!stopped), "worker"), " may still be running, and the next call would ",
           "wait. Set the plan anew to end local workers; cancel a scheduler's jobs with its own ",
           "command.")
  }
}
