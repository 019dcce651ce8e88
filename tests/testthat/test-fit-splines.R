test_that("radial() is the cubed distance to knots between the outer deciles", {
  x <- c(0:100, NA)
  basis <- radial(x, 3)
  expect_equal(attr(basis, "knots"), c(10, 50, 90))
  expect_equal(basis[, 2], abs(x - 50)^3)
  expect_error(radial(rep(1, 20)), "do not differ", class = "cloudburst_error")
  expect_error(radial(x, c(2, 1)), "rising order", class = "cloudburst_error")
  expect_error(radial(letters), "numeric", class = "cloudburst_error")
})

test_that("cyclic() is the periodic cubic B-spline basis", {
  skip_if_not_installed("splines")
  x <- c(0, 0.3, 2, 5.5, 9.99)
  long <- splines::splineDesign(c(-9, -6, -3, 0, 1, 4, 7, 10, 11, 14, 17), x)
  expected <- long[, 1:4] + cbind(long[, 5:7], 0)
  expect_equal(cyclic(x, c(0, 1, 4, 7, 10)), expected, ignore_attr = TRUE)
  expect_equal(cyclic(x - 30, c(0, 1, 4, 7, 10)), expected, ignore_attr = TRUE)
  expect_equal(rowSums(cyclic(c(1:12, NA), 4, c(0.5, 12.5))), c(rep(1, 12), NA))
  expect_error(cyclic(1:12, 4), "ends of one cycle", class = "cloudburst_error")
  expect_error(cyclic(1:12, 3, c(0, 12)), "at least 4", class = "cloudburst_error")
})

test_that("new data get the fitted knots, and redundant cyclic columns go", {
  set.seed(1)
  data <- data.frame(month = rep(1:12, 20), u = rnorm(240), f = gl(2, 120), y = -log(rexp(240)))
  by_lm <- lm(y ~ cloudburst::radial(u, 3):cyclic(month, 4, c(0.5, 12.5)), data)
  expect_length(coef(by_lm), 1 + 3 * (4 - 1))
  expect_equal(predict(by_lm, data[5, ]), fitted(by_lm)[5])

  year <- c(0.5, 12.5)
  formulas <- c(
    y ~ cyclic(month, 5, year), y ~ 0 + cyclic(month, 5, year), y ~ u * cyclic(month, 5, year),
    y ~ 0 + f + cyclic(month, 5, year), y ~ radial(u, 2):cyclic(month, 12, year),
    y ~ cyclic(month, 5, year) + radial(u):cyclic(month, 5, year)
  )
  for (formula in formulas) {
    fit <- gevfit(formula, data)
    expect_length(coef(fit), lm(formula, data)$rank + 2)
    expect_equal(predict(fit, data[7, ])$location, predict(fit)$location[7])
  }
})
