# Independent tasks (sites, replicates, cells) in chunks, across future's workers and through
# checkpoints. Random streams are keyed by the task, so the chunks never change a result.

#' Call a Rust binding on chunks of tasks
#'
#' With neither a future plan nor a checkpoint this is one call of `run_engine()`.
#' @param binding One of the `rust_*()` functions, or a function of this package that answers as
#'   they do. Its request gains `first`, the integer number of tasks before the chunk.
#' @param count Integer number of tasks.
#' @param share Function from a range of tasks to the named fields that they alone need.
#' @param ... Fields that every chunk needs.
#' @param seed `NULL`, or the result of `draw_seed()`.
#' @param checkpoint The user's argument: `NULL`, or the path of a folder.
#' @param .label String shown beside the progress bar. It also tells one job's checkpoint from
#'   another's, so changing it orphans stored checkpoints.
#' @param .size Integer: the tasks that a chunk should hold, where memory or reading decides it.
#' @param .identity What identifies the input to a checkpoint, if not `share()` of all tasks.
#' @return A list: each field of the chunks' results, joined end to end.
#' @noRd
run_chunks <- function(binding, count, share, ..., seed = NULL, checkpoint = NULL,
                       .label = "Computing", .size = NULL, .identity = share(seq_len(count))) {
  common <- list(...)
  workers <- if (count > 1) future_workers() else 0
  request <- function(tasks) c(share(tasks), common, list(first = tasks[1] - 1L, seed = seed))
  if (is.null(checkpoint) && workers == 0 && is.null(.size)) {
    return(do.call(run_engine, c(binding, request(seq_len(count)), .label = .label), quote = TRUE))
  }
  chunks <- if (is.null(checkpoint) || !is.null(.size)) max(1, 2 * workers) else most_chunks
  size <- min(.size, ceiling(count / chunks))
  store <- NULL
  if (!is.null(checkpoint)) {
    store <- open_checkpoint(checkpoint, list(.label, count, .identity, common), size, seed)
    size <- store$size
    seed <- store$seed
  }
  ranges <- consecutive_runs(count, size)
  results <- collect_chunks(binding, request, ranges, store, workers, .label)
  lapply(stats::setNames(nm = names(results[[1]])), function(field) {
    do.call(c, lapply(results, `[[`, field))
  })
}

most_chunks <- 64

# 1 to `count`, as integer ranges of at most `size`.
consecutive_runs <- function(count, size) {
  lapply(seq(1, count, by = size), function(first) first:min(count, first + size - 1))
}

# 0 unless the user has set a plan, which future must be loaded for.
future_workers <- function() {
  if (!isNamespaceLoaded("future") || inherits(future::plan(), "uniprocess")) {
    return(0)
  }
  min(future::nbrOfWorkers(), most_chunks)
}

collect_chunks <- function(binding, request, ranges, store, workers, label) {
  results <- lapply(seq_along(ranges), read_chunk, store = store)
  waiting <- which(vapply(results, is.null, NA))
  if (length(waiting) < length(ranges)) {
    inform("Resuming: ", length(ranges) - length(waiting), " of ", counted(length(ranges), "chunk"),
           " came from the checkpoint.")
  }
  bar <- cli::cli_progress_bar(label, total = length(waiting), auto_terminate = FALSE)
  frame <- environment()
  keep <- function(chunk, result) {
    write_chunk(store, chunk, result)
    results[[chunk]] <<- result
    cli::cli_progress_update(id = bar, .envir = frame)
  }
  job <- function(chunk) c(binding, request(ranges[[chunk]]), .label = label)
  if (workers == 0) {
    for (chunk in waiting) keep(chunk, do.call(run_engine, job(chunk), quote = TRUE))
  } else {
    run_on_workers(waiting, job, keep, workers, resumable = !is.null(store))
  }
  results
}

# The explicit globals and the empty environment keep all but the chunk off the worker.
launch_chunk <- function(arguments) {
  future::future(
    quote(do.call(run, arguments, quote = TRUE)),
    substitute = FALSE, envir = new.env(parent = baseenv()),
    globals = list(run = run_engine, arguments = arguments)
  )
}

#' @param waiting Integer vector of chunks.
#' @param job Function from a chunk to the arguments of `run_engine()`.
#' @param keep Function that takes a chunk and its result.
#' @param workers Integer: how many chunks to have under way.
#' @param resumable Logical: is there a checkpoint?
#' @noRd
run_on_workers <- function(waiting, job, keep, workers, resumable) {
  running <- list()
  lost <- NULL
  # After a loss nothing more is launched, but what the other workers finish is still kept.
  unless_lost <- function(expr, fallback) {
    tryCatch(expr, FutureError = function(e) {
      lost <<- lost %||% e
      waiting <<- integer()
      fallback
    })
  }
  while (length(running) + length(waiting) > 0) {
    for (chunk in utils::head(waiting, workers - length(running))) {
      waiting <- waiting[-1]
      running[[as.character(chunk)]] <- unless_lost(launch_chunk(job(chunk)), NULL)
    }
    ended <- vapply(running, function(future) unless_lost(future::resolved(future), TRUE), NA)
    for (chunk in names(running)[ended]) {
      result <- unless_lost(future::value(running[[chunk]]), NULL)
      if (!is.null(result)) keep(as.integer(chunk), result)
    }
    running <- running[!ended]
    if (!any(ended)) Sys.sleep(0.01)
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
