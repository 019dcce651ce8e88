# What the bench-*.R files share. Each of them calls report() once for each of its jobs.

#' Seconds for one call: the median over repeats that last `seconds` in all
#' @param job Function without arguments.
#' @param seconds Number.
time_job <- function(job, seconds = 1) {
  elapsed <- function(calls) {
    start <- Sys.time()
    for (i in seq_len(calls)) job()
    as.double(Sys.time() - start, units = "secs") / calls
  }
  gc()
  first <- elapsed(1)
  if (first > 2 * seconds) {
    return(first)
  }
  calls <- ceiling(0.02 / first)
  stats::median(replicate(max(3, min(25, ceiling(seconds / first / calls))), elapsed(calls)))
}

#' The result of `measure()` on one thread and on two
#' @param measure Function that returns a number.
on_each_thread_count <- function(measure) {
  vapply(1:2, function(threads) withr::with_options(list(cloudburst.threads = threads), measure()),
         0)
}

#' @param job Function without arguments.
time_ours <- function(job) on_each_thread_count(function() time_job(job))

#' @param package String.
has_peer <- function(package) suppressMessages(requireNamespace(package, quietly = TRUE))

#' Stop unless our log-likelihoods are at least the peer's
#' @param ours,peer Numeric vectors.
check_no_worse <- function(ours, peer) {
  if (!isTRUE(all(ours >= peer - 1e-6))) {
    stop("Our likelihood is lower than the peer's, by up to ", max(peer - ours), call. = FALSE)
  }
}

bench_rows <- new.env()

#' Add a row to the table
#' @param job,peer Strings; `peer` is `NULL` for a job that is only timed.
#' @param ours Seconds on one thread and on two; `NA` where not measured.
#' @param peer_seconds Seconds for the same work; `NA` where the peer is not installed.
#' @param target String: the ratio or the time to reach.
report <- function(job, ours, peer = NULL, peer_seconds = NA, target = "") {
  in_units <- function(seconds) {
    power <- findInterval(seconds, c(1e-6, 1e-3, 1))
    paste(signif(seconds * 1000^(3 - power), 3), c("ns", "us", "ms", "s")[power + 1])
  }
  both <- function(text, values) paste(ifelse(is.na(values), "-", text), collapse = " / ")
  compared <- !is.na(peer_seconds)
  cells <- c(
    job, if (is.null(peer)) "" else paste0(peer, ": ",
                                           if (compared) in_units(peer_seconds) else "skipped"),
    both(in_units(ours), ours), if (compared) both(signif(peer_seconds / ours, 3), ours) else "",
    target
  )
  row <- paste("|", paste(cells, collapse = " | "), "|")
  writeLines(row)
  bench_rows$all <- c(bench_rows$all, row)
}
