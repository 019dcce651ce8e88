#' Run a resampling job, or finish it by the plain scheme if its checkpoint was begun with that
#' @param run Function that takes `plain`, a logical, and runs the job.
#' @param plain Logical: did the user ask for the plain scheme?
#' @param name String: the argument that asks for it.
#' @noRd
run_or_resume_plain <- function(run, plain, name) {
  global <- globalenv()
  stream <- global$.Random.seed
  tryCatch(run(plain), cloudburst_unusable_checkpoint = function(refusal) {
    if (plain) stop(refusal)
    if (!is.null(stream)) global$.Random.seed <- stream
    result <- run(TRUE)
    warn("The checkpoint was begun with `", name, "`, so the run was finished that way. For the ",
         "default, which is more reliable, name another folder.")
    result
  })
}
