fit <- idffit(max_mm ~ 1, simulated_gauge())

test_that("the bootstrap draws whole years, on any number of threads", {
  resampled <- function(threads) {
    withr::with_options(list(cloudburst.threads = threads), withr::with_seed(1, bootfit(fit, 400)))
  }
  boot <- resampled(1)
  expect_identical(boot$bootstrap, resampled(2)$bootstrap)
  ratio <- diff(t(confint(boot))) / diff(t(confint(fit)))
  expect_true(all(abs(ratio - 1) < 0.15), info = toString(ratio))
  expect_equal(return_level(boot, 100)$upper, return_level(fit, 100)$upper, tolerance = 0.1)
  expect_identical(return_level(boot, 100, method = "delta"), return_level(fit, 100))
})

test_that("the bootstrap's spread is the jackknife's", {
  withr::local_seed(1)
  held <- update(fit, shape = 0.1)
  free <- names(coef(held)) != "shape:(Intercept)"
  ratio <- apply(bootfit(held, 400)$bootstrap$coefficients, 1, stats::sd) / sqrt(diag(vcov(held)))
  expect_true(all(abs(ratio[free] - 1) < 0.15), info = toString(ratio))
})

test_that("simulated records have the fitted margins and the record's dependence", {
  draws <- matrix(unlist(simulate(fit, 200, seed = 1)), 7)
  expect_equal(apply(draws, 1, stats::quantile, 0.9), return_level(fit, 10)$estimate,
               tolerance = 0.02)
  observed <- stats::cor(t(matrix(simulated_gauge()$max_mm, 7)), method = "spearman")
  expect_lt(max(abs(stats::cor(t(draws), method = "spearman") - observed)), 0.1)
})

test_that("the test of fit has the usual statistic, and rejects a wrong form", {
  withr::local_seed(1)
  distances <- tapply(residuals(fit), simulated_gauge()$duration, function(variates) {
    u <- sort(exp(-exp(-variates)))
    -50 - mean((2 * 1:50 - 1) * (log(u) + log(1 - rev(u))))
  })
  test <- gof_test(fit, B = 199)
  expect_equal(unname(test$statistic), sum(distances))
  expect_gt(test$p.value, 0.05)
  bent <- idf_records(80, p = curve_with(theta = 2))
  expect_lt(gof_test(suppressWarnings(idffit(prcp ~ 1, bent, form = "simple")), 199)$p.value, 0.02)
})
