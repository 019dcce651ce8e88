test_that("the test of fit keeps its size on coarse maxima, and still finds a misfit", {
  set.seed(1)
  sites <- data.frame(site = rep(1:100, each = 80),
                      y = 2.54 * round(plain_gev_draws(8000, 12, 3) / 2.54))
  fits <- suppressWarnings(gevfit(y ~ 1, sites, by = ~site))
  rejected <- function(...) {
    mean(suppressWarnings(gof_test(fits, B = 39, ...))$p.value <= 0.05, na.rm = TRUE)
  }
  expect_lte(rejected(), 0.1)
  expect_gt(rejected(resolution = 0), 0.5)
  two_kinds <- data.frame(y = sites$y[1:200] + c(0, 20.32))
  expect_lt(gof_test(suppressWarnings(gevfit(y ~ 1, two_kinds)), B = 99)$p.value, 0.02)
})
