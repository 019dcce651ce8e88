station <- one_station()

test_that("the fitted GEV has the sample's L-moments", {
  fit <- gevfit(max_mm ~ 1, station, method = "lmoments")
  x <- sort(station$max_mm)
  n <- length(x)
  sample <- vapply(0:2, function(r) mean(x * choose(0:(n - 1), r) / choose(n - 1, r)), 0)
  b <- unname(coef(fit))
  fitted <- vapply(0:2, function(r) {
    integrate(function(p) p^r * qevd(p, b[1], exp(b[2]), b[3]), 0, 1, rel.tol = 1e-9)$value
  }, 0)
  expect_equal(fitted, sample, tolerance = 1e-7)

  without <- vapply(1:n, function(i) coef(update(fit, data = station[-i, ])), b)
  expect_equal(vcov(fit), cov(t(without)) * (n - 1)^2 / n)
  gumbel <- update(fit, shape = 0)
  expect_equal(exp(coef(gumbel)[[2]]), (2 * sample[2] - sample[1]) / log(2))
  expect_output(print(summary(gumbel)), "L-moment GEV fit.*shape    = 0")
  expect_refusal(update(fit, . ~ temp), "no covariates")
  expect_refusal(AIC(fit), "by L-moments")
})

test_that("intervals hold the 100-year level in short records", {
  set.seed(1)
  sites <- data.frame(site = rep(1:300, each = 30), y = plain_gev_draws(9000))
  fits <- suppressWarnings(gevfit(y ~ 1, sites, method = "lmoments", by = ~site))
  levels <- expect_silent(return_level(bootfit(fits, 200), 100))
  truth <- qevd(0.99, 40, 12, 0.1)
  expect_lt(abs(mean(levels$lower < truth & truth < levels$upper) - 0.95), 0.035)
})

test_that("a site that cannot be fitted says why, and the others go on", {
  sites <- rbind(station, transform(station[1:3, ], station = "short"),
                 transform(station, station = "flat", max_mm = 5))
  expect_warning(fits <- gevfit(max_mm ~ 1, sites, method = "lmoments", by = ~station), "2 sites")
  expect_match(glance(fits)$message[2], "all the same")
  expect_match(glance(fits)$message[3], "too short")
  expect_identical(is.na(return_level(fits, 10)$upper), c(FALSE, TRUE, TRUE))
  expect_equal(coef(fits[[1]]), coef(gevfit(max_mm ~ 1, station, method = "lmoments")))
})
