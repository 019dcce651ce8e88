test_that("the test keeps its size when a sixth of the months are dry", {
  set.seed(1)
  sites <- expand.grid(x = 1:3, y = 1:2)
  p_values <- replicate(60, {
    days <- simulate_field(37 * 30, sites, range = 3)
    days$year <- (days$time - 1) %/% 30
    days$mm <- 0.254 * round(qweibull(pmax(exp(-1 / days$z) - 0.935, 0) / 0.065, 0.8, 8) / 0.254)
    suppressWarnings(max_stability_test(mm ~ 1, days, ~ x + y, ~time, ~year, B = 19))$p.value
  })
  expect_lte(sum(p_values <= 0.05), qbinom(0.99, 60, 0.05))
  expect_lt(abs(mean(p_values) - 0.525), 0.12)
})

test_that("short blocks are left out however many blocks are empty", {
  set.seed(2)
  days <- simulate_field(40 * 30, field_grid(2), range = 2)
  days$year <- (days$time - 1) %/% 30
  days$z <- log(days$z)
  # One site has 15 whole years, and a single day in each of 3 more.
  days$z[days$x == 1 & days$y == 1 & days$year >= 15 & !days$time %in% (30 * 16:18)] <- NA
  test <- function(days) {
    withr::with_seed(1, max_stability_test(z ~ 1, days, ~x + y, ~time, ~year, B = 9))
  }
  expect_equal(test(days)$parameter[["blocks"]], 15)
  expect_identical(test(days)$statistic, test(days[days$year < 15, ])$statistic)
  expect_error(test(transform(days, z = replace(z, time %% 4 == x + 2 * y - 3, NA))), "there are 0")
})
