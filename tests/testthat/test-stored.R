releases <- lapply(Sys.glob(test_path("stored", "format-*.rds")), readRDS)

test_that("every format so far has its fixture", {
  versions <- vapply(releases, function(release) release$fits$gev$format_version, 0L)
  expect_identical(sort(unique(versions)), seq_len(format_version))
})

test_that("stored fits give the answers that they gave, and take every verb that a new one does", {
  fresh <- stored_fits()
  verbs <- every_verb[names(every_verb) != "update"]
  for (release in releases) {
    # A verb that the release refused may have been added since.
    given <- lapply(release$answers, Filter, f = Negate(is.null))
    expect_equal(Map(function(fit, old) stored_answers(fit)[names(old)], release$fits, given),
                 given, tolerance = 1e-6)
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
      paths <- file.path(folder, names(stored$files))
      lapply(unique(dirname(paths)), dir.create, showWarnings = FALSE)
      Map(writeBin, stored$files, paths)
      inputs <- c(release$fits, release$results, folder = folder)
      said <- capture_messages(suppressWarnings(
        result <- eval(checkpointed_runs[[job]], inputs)
      ))
      chunks <- as.vector(table(dirname(paths))) - 1
      expect_setequal(regmatches(said, regexpr("Resuming: \\d+ of \\d+", said)),
                      paste("Resuming:", chunks, "of", chunks))
      if (job == "grid") result <- result[, colnames(stored$result)]
      expect_equal(result, stored$result, info = job)
    }
  }
})

test_that("stored results give the answers that they gave", {
  with_results <- Filter(function(release) length(release$results), releases)
  expect_gt(length(with_results), 0)
  for (release in with_results) {
    expect_equal(result_answers(release$results), release$result_answers)
    expect_null(check_hmev_prior(release$results$prior, FALSE)$spread_prior)
  }
})
