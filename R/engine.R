# The one door to Rust: threads, seeds, progress, interrupts and errors.

machine <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  delayedAssign("cores", rust_machine()$cores, assign.env = machine)
  share_extremes_methods()
}

thread_count <- function() {
  asked <- getOption("cloudburst.threads")
  if (!is.null(asked)) {
    return(check_count(asked, upper = 4096, name = "options(cloudburst.threads)"))
  }
  if (isNamespaceLoaded("parallel") && asNamespace("parallel")$isChild()) {
    return(1L)
  }
  checking <- nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))
  as.integer(max(1, min(machine$cores, getOption("mc.cores"), if (checking) 2)))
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
