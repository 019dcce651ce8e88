# The values that tools/compare-extremes.R found extRemes 2.2-1 to give.

confirmed <- utils::read.csv(test_path("extremes-confirmed.csv"))
confirmed$values <- lapply(strsplit(confirmed$values, " "), as.double)
where <- list2env(extremes_data())
eval(extremes_setup, where)

test_that("every type, method and covariate reaches extRemes's estimate or a better one", {
  for (k in match(extremes_fits(), confirmed$call)) {
    found <- fit_numbers(suppressWarnings(eval(str2lang(confirmed$call[k]), where)))
    expected <- confirmed$values[[k]]
    if (names(found)[1] == "value") expect_lt(found[[1]], expected[1] + 1e-5, confirmed$call[k])
    if (confirmed$verdict[k] == "same") {
      expect_lt(numbers_differ_by(found, expected), extremes_tolerance, confirmed$call[k])
    }
  }
})

test_that("the other functions give extRemes's values", {
  withr::local_pdf(NULL)
  for (k in match(extremes_verbs(), confirmed$call)) {
    found <- result_numbers(eval(str2lang(confirmed$call[k]), where))
    expect_lt(numbers_differ_by(found, confirmed$values[[k]]), extremes_tolerance,
              confirmed$call[k])
  }
})

test_that("results are laid out as scripts expect", {
  expect_identical(class(where$gev), "fevd")
  expect_named(where$gev$result$par, c("location", "scale", "shape"))
  expect_named(where$gev$results,
               c("par", "value", "counts", "convergence", "message", "hessian", "num.pars"))
  expect_equal(solve(where$gev$results$hessian), parcov.fevd(where$gev))
  expect_named(fevd(where$z, use.phi = TRUE)$results$par, c("location", "log.scale", "shape"))
  expect_identical(where$gp_trend$parnames, c("sigma0", "sigma1", "shape"))
  expect_named(summary(where$gev, silent = TRUE),
               c("par", "cov.theta", "se.theta", "nllh", "AIC", "BIC"))
  expect_named(ci(where$gev), c("95% lower CI", "100-year return level", "95% upper CI"))
  expect_identical(dim(ci(where$trend, qcov = where$warm)), c(2L, 4L))
  bayes <- fevd(where$z, method = "Bayes", iter = 50)
  expect_identical(colnames(bayes$results), c("location", "log.scale", "shape", "new"))
  expect_identical(dim(bayes$chain.info), c(50L, 5L))
})
