releases <- lapply(Sys.glob(test_path("stored", "format-*.rds")), readRDS)

test_that("every format so far has its fixture", {
  versions <- vapply(releases, function(release) release$fits$gev$format_version, 0L)
  expect_identical(sort(versions), seq_len(format_version))
})

test_that("stored fits give the answers that they gave, and take every verb that a new one does", {
  fresh <- stored_fits()
  verbs <- every_verb[names(every_verb) != "update"]
  for (release in releases) {
    expect_equal(lapply(release$fits, stored_answers), release$answers, tolerance = 1e-6)
    for (kind in names(release$fits)) {
      own <- if (startsWith(kind, "fevd")) verbs[c("print", "vcov", "confint", "glance")] else verbs
      refusals <- function(fit) Filter(function(x) inherits(x, "refusal"), apply_verbs(fit, own))
      expect_identical(refusals(release$fits[[kind]]), refusals(fresh[[kind]]), info = kind)
    }
  }
})

test_that("stored checkpoints are taken up whole", {
  skip_if_not_installed("terra")
  for (release in releases) {
    for (job in names(release$checkpoints)) {
      stored <- release$checkpoints[[job]]
      folder <- withr::local_tempdir()
      Map(writeBin, stored$files, file.path(folder, names(stored$files)))
      said <- capture_messages(suppressWarnings(
        result <- eval(checkpointed_runs[[job]], c(release$fits, folder = folder))
      ))
      chunks <- length(stored$files) - 1
      expect_match(said, paste("Resuming:", chunks, "of", chunks), all = FALSE, info = job)
      expect_equal(result, stored$result, info = job)
    }
  }
})
