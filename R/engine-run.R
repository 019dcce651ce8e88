# The one door to Rust: threads, seeds, progress, interrupts and errors.

elapsed_seconds <- function() proc.time()[["elapsed"]]

# A trial run that only measures the work sets a deadline.
check_deadline <- function() {
  if (!is.null(machine$deadline) && elapsed_seconds() > machine$deadline) {
    abort("The trial run is out of time.", class = "cloudburst_deadline")
  }
}

# 64 bits from R's generator, so that set.seed() governs Rust's streams.
draw_seed <- function() floor(stats::runif(2) * 2^32)

#' Call a Rust binding
#' @param binding One of the `rust_*()` functions.
#' @param ... The request's named fields. Rust takes doubles as doubles and integers as integers.
#' @param .label String shown beside the progress bar.
#' @return The list that the binding made.
#' @noRd
run_engine <- function(binding, ..., .label = "Computing") {
  frame <- environment()
  calls <- 0
  bar <- stopped_by <- NULL

  # Rust calls this ten times a second. A condition must not unwind through Rust, so it is kept.
  watch <- function(done, total) {
    stopped_by <<- tryCatch({
      Sys.sleep(0)
      check_deadline()
      calls <<- calls + 1
      if (calls == 20) {
        bar <<- cli::cli_progress_bar(.label, total = total, auto_terminate = FALSE, .envir = frame)
      }
      if (calls >= 20) {
        due <- calls == max(20, ceiling(10 * getOption("cli.progress_show_after", 2)))
        cli::cli_progress_update(set = done, id = bar, force = due, .envir = frame)
      }
      NULL
    }, interrupt = identity, error = identity)
    is.null(stopped_by)
  }

  check_deadline()
  result <- binding(list(..., threads = thread_count(), watch = watch))
  if (!is.null(result$error)) abort(result$error)
  if (!is.null(result$interrupted)) resume_interrupt(stopped_by)
  result$value
}

resume_interrupt <- function(condition) {
  if (inherits(condition, "error")) stop(condition)
  signalCondition(condition %||% structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}
