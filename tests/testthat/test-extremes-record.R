daily <- withr::with_seed(1, stats::rgamma(40 * 365, 0.3, scale = 12))
peaks <- withr::with_seed(1, 42 + stats::rexp(96, 1 / 12))

gp_level <- function(fit, events) {
  p <- unname(fit$results$par)
  fit$threshold + p[1] * (events^p[2] - 1) / p[2]
}

test_that("a `span` that counts days or values is ignored, aloud", {
  right <- fevd(daily, threshold = 25, type = "PP")$results$par
  for (span in c(365, 365.25, length(daily), 480)) {
    expect_warning(fit <- fevd(daily, threshold = 25, type = "GP", span = span), "is ignored")
    expect_equal(return.level(fit, 100)[[1]], gp_level(fit, 36525 * mean(daily > 25)))
    expect_warning(fit <- fevd(daily, threshold = 25, type = "PP", span = span, time.units = "d"))
    expect_identical(fit$results$par, right)
  }
})

test_that("any other `span` that contradicts the series is followed, aloud", {
  expect_no_warning(fevd(daily, threshold = 25, type = "GP", span = 40))
  expect_warning(fit <- fevd(daily, threshold = 25, type = "GP", span = 160), "91.25/year")
  expect_identical(fit$npy, 91.25)
  expect_warning(fevd(peaks, threshold = 42, type = "GP", span = 10, time.units = "2/year"), "48")
})

test_that("peaks alone warn at any threshold, and whole series do not", {
  for (threshold in c(42, 50, 62)) {
    expect_warning(fevd(peaks, threshold = threshold, type = "Exponential"), "`span`")
    expect_no_warning(fevd(peaks, threshold = threshold, type = "Exponential", span = 40))
  }
  withr::local_seed(2)
  flows <- 20 + c(stats::filter(daily, 0.9, "recursive"))
  for (series in list(daily, flows, stats::rnorm(3650, 290, 5), stats::rgamma(3650, 2))) {
    expect_no_warning(fevd(series, threshold = stats::quantile(series, 0.97), type = "Exponential"))
  }
})

test_that("thresholds, weights and the blocks' settings are recycled", {
  estimate <- function(...) fevd(..., type = "PP")$results$par
  expect_identical(estimate(daily, threshold = c(20, 25), weights = 1:5),
                   estimate(daily, threshold = rep(c(20, 25), 7300), weights = rep(1:5, 2920)))
  expect_warning(estimate(daily, threshold = 20:22), "do not fit evenly")
  given <- list(threshold = rep(42, 25), weights = 1:2, proportionMissing = c(0, 0.1))
  expect_identical(
    estimate(peaks, threshold = 42, blocks = c(nBlocks = 100, given)),
    estimate(peaks, threshold = 42, blocks = c(nBlocks = 100, lapply(given, rep_len, 100)))
  )
  expect_identical(c(decluster(daily, c(20, 25))), c(decluster(daily, rep(c(20, 25), 7300))))
})

test_that("levels follow an edited `rate` or `npy`", {
  fits <- list(fevd(daily, threshold = 20, type = "GP"),
               fevd(peaks, threshold = 42, type = "GP", blocks = list(nBlocks = 40)))
  for (fit in c(lapply(fits, replace, "npy", 92), lapply(fits, replace, "rate", 0.01))) {
    right <- gp_level(fit, 100 * fit$npy * fit$rate)
    expect_equal(c(return.level(fit, 100)[[1]], ci(fit, method = "proflik")[[2]], erlevd(fit)[[1]]),
                 rep(right, 3))
  }
  expect_equal(return.level(fits[[2]], 100)[[1]], gp_level(fits[[2]], 240))
})
