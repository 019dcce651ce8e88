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
#' @param .former `NULL`, or a weaker `.identity` by which older checkpoints knew the input.
#' @return A list: each field of the chunks' results, joined end to end.
#' @noRd
run_chunks <- function(binding, count, share, ..., seed = NULL, checkpoint = NULL,
                       .label = "Computing", .size = NULL, .identity = share(seq_len(count)),
                       .former = NULL) {
  common <- list(...)
  workers <- if (count > 1) future_workers() else 0
  fields <- function(tasks) c(share(tasks), list(first = tasks[1] - 1L, seed = seed))
  work <- list(binding = binding, common = common, label = .label)
  if (is.null(checkpoint) && workers == 0 && is.null(.size)) {
    return(compute_chunk(work, fields(seq_len(count))))
  }
  chunks <- if (is.null(checkpoint) || !is.null(.size)) max(1, 2 * workers) else most_chunks
  size <- min(.size, ceiling(count / chunks))
  store <- NULL
  if (!is.null(checkpoint)) {
    store <- open_checkpoint(checkpoint, list(.label, count, .identity, common), size, seed,
                             if (!is.null(.former)) list(.label, count, .former, common))
    size <- store$size
    seed <- store$seed
  }
  ranges <- consecutive_runs(count, size)
  results <- collect_chunks(work, fields, ranges, store, workers)
  lapply(stats::setNames(nm = unique(unlist(lapply(results, names)))), function(field) {
    do.call(c, lapply(results, `[[`, field))
  })
}

# 1 to `count`, as integer ranges of at most `size`.
consecutive_runs <- function(count, size) {
  lapply(seq(1, count, by = size), function(first) first:min(count, first + size - 1))
}

#' @param work List of the `binding`, the `common` fields and the `label`.
#' @param fields Function from a range of tasks to their own fields.
#' @param ranges List of each chunk's tasks.
#' @param store `NULL`, or the result of `open_checkpoint()`.
#' @param workers Whole number, or 0 to compute here.
#' @noRd
collect_chunks <- function(work, fields, ranges, store, workers) {
  results <- lapply(seq_along(ranges), read_chunk, store = store)
  waiting <- which(vapply(results, is.null, NA))
  if (length(waiting) < length(ranges)) {
    if (store$is_former) {
      confirm_checkpoint(store, results, function(k) compute_chunk(work, fields(ranges[[k]])))
    }
    inform("Resuming: ", length(ranges) - length(waiting), " of ", counted(length(ranges), "chunk"),
           " came from the checkpoint.")
  }
  bar <- cli::cli_progress_bar(work$label, total = length(waiting), auto_terminate = FALSE)
  frame <- environment()
  keep <- function(chunk, result) {
    write_chunk(store, chunk, result)
    results[[chunk]] <<- result
    cli::cli_progress_update(id = bar, .envir = frame)
  }
  if (workers == 0 || !length(waiting)) {
    for (chunk in waiting) keep(chunk, compute_chunk(work, fields(ranges[[chunk]])))
    return(results)
  }
  jobs <- as.list(waiting)
  if (uses_scheduler()) {
    each <- seconds_for_task(work, fields, seq_len(max(ranges[[length(ranges)]])))
    jobs <- chunks_by_job(waiting, each * sum(lengths(ranges[waiting])), workers)
  }
  launch <- function(chunks) {
    launch_job(work, stats::setNames(lapply(ranges[chunks], fields), chunks), store)
  }
  run_on_workers(jobs, launch, keep, workers, resumable = !is.null(store))
  results
}
