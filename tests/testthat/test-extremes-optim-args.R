y <- withr::with_seed(4, 40 + 10 * (stats::rexp(50)^0.15 - 1) / -0.15)
bounded <- function(...) list(method = "L-BFGS-B", ...)

test_that("bounds give the best fit within them, in refits and profiles too", {
  bounds <- bounded(lower = c(-Inf, 0.1, 0.05), upper = c(Inf, Inf, 0.4))
  expect_warning(fit <- fevd(y, optim.args = bounds), "holds `shape` at a bound")
  right <- optim_minimum(c(40, 10), function(p) plain_gev_nllh(y, p[1], p[2], 0.05))
  expect_equal(unname(fit$results$par), c(right$par, 0.05), tolerance = 1e-5)
  expect_equal(fit$results$value, right$value)
  curvature <- stats::optimHess(fit$results$par, function(p) plain_gev_nllh(y, p[1], p[2], p[3]))
  expect_equal(fit$results$hessian["shape", "shape"], curvature[3, 3], tolerance = 1e-3)
  withr::local_seed(1)
  shapes <- ci(fit, type = "parameter", method = "boot", R = 50, return.samples = TRUE)[, 3]
  expect_true(all(shapes >= 0.05 & shapes <= 0.4))
  limits <- ci(fit, type = "parameter", which.par = 3, method = "proflik")
  held <- optim_minimum(c(40, 10), function(p) plain_gev_nllh(y, p[1], p[2], limits[[3]]))
  expect_equal(c(limits[[1]], 2 * (held$value - right$value)), c(0.05, stats::qchisq(0.95, 1)),
               tolerance = 1e-4)
})

test_that("bounds are on `results$par`, whatever the covariates or the support", {
  year <- 1971:2020
  fit_within <- function(..., bounds) suppressWarnings(fevd(y, ..., optim.args = bounds))$results
  found <- fit_within(location.fun = ~year, bounds = bounded(lower = c(-Inf, 0.3, 0, -1)))
  expect_equal(found$value, fevd(y - 0.3 * year)$results$value)
  expect_identical(fit_within(use.phi = TRUE, bounds = bounded(upper = c(Inf, 1.5, 1)))$par[[2]],
                   1.5)
  found <- fit_within(bounds = bounded(upper = c(Inf, 12, -0.7)))
  right <- stats::optimize(function(mu) plain_gev_nllh(y, mu, 12, -0.7), max(y) + c(-17.14, 0))
  expect_equal(found$value, right$objective, tolerance = 1e-6)
})

test_that("bounds that do not bind change nothing, and ignored ones warn", {
  free <- fevd(y)$results
  expect_identical(fevd(y, optim.args = bounded(lower = c(0, 0, -0.9)))$results, free)
  expect_warning(fit <- fevd(y, optim.args = list(method = "BFGS", lower = 0.1)), "ignored")
  expect_identical(fit$results, free)
  expect_warning(fevd(y, method = "Lmoments", optim.args = bounded(lower = 0)), "ignored")
  expect_error(fevd(y, optim.args = bounded(lower = 2, upper = 1)), "no room")
})

test_that("`maxit = 0` keeps the initial values", {
  start <- list(location = 41, scale = 9, shape = -0.1)
  expect_warning(fit <- fevd(y, initial = start, optim.args = list(control = list(maxit = 0))))
  expect_equal(fit$results$par, unlist(start))
  expect_equal(fit$results$value, plain_gev_nllh(y, 41, 9, -0.1))
})
