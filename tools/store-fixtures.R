# Writes tests/testthat/stored/format-N.rds for the current format version, unless it exists: a fit
# of every kind with its answers, and the checkpoints of `checkpointed_runs`.

library(cloudburst)
invisible(testthat::source_test_helpers("tests/testthat", globalenv()))

path <- sprintf("tests/testthat/stored/format-%d.rds", cloudburst:::format_version)
if (file.exists(path)) stop(path, " stands for what users have saved, and must not change.")

fits <- stored_fits()
results <- stored_results()
checkpoints <- lapply(checkpointed_runs, function(call) {
  folder <- tempfile()
  result <- evaluate_quietly(call, c(fits, results, folder = folder))
  files <- sapply(list.files(folder, recursive = TRUE), simplify = FALSE, function(name) {
    readBin(file.path(folder, name), "raw", file.size(file.path(folder, name)))
  })
  list(files = files, result = result)
})
dir.create(dirname(path), showWarnings = FALSE)
saveRDS(list(fits = fits, answers = lapply(fits, stored_answers), checkpoints = checkpoints,
             results = results, result_answers = result_answers(results)), path, compress = "xz")
