# Runs the R tests against the installed package. An optional argument filters the files.

Sys.setenv(NOT_CRAN = "true")
options(cli.progress_show_after = 1e6)
filter <- commandArgs(TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat", filter = if (length(filter)) filter, package = "cloudburst",
  load_package = "installed", reporter = "check", stop_on_failure = FALSE
))

# A warning that no test expected counts as a failure.
failed <- sum(results$failed) + sum(results$error) + sum(results$warning)
cat(sprintf("R: %d passed, %d failed, %d skipped\n", sum(results$passed), failed,
            sum(results$skipped)))
quit(status = as.integer(failed > 0))
