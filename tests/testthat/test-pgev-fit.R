test_that("the likelihood and the threshold are the paper's", {
  station <- one_station()
  fit <- pgev(max_mm ~ temp, station, scale = ~temp)
  gev <- predict(gevfit(max_mm ~ 1, station))[1, ]
  expect_equal(fit$threshold, with(gev, location - scale * (1 - 1.83^-shape) / shape))
  loglik <- function(p) {
    growth <- exp(p[1] + p[2] * station$temp)^p[5]
    scale <- exp(p[3] + p[4] * station$temp)
    plain_gev_loglik(station$max_mm, fit$threshold + scale * (growth - 1) / p[5], scale * growth,
                     p[5])
  }
  best <- plain_maximum(loglik, c(0.5, 0.1, 3, 0.1, 0.1))
  expect_equal(unname(coef(fit)), best$par, tolerance = 1e-4)
  expect_equal(fit$loglik, best$value, tolerance = 1e-10)
  expect_equal(vcov(fit), solve(-stats::optimHess(coef(fit), loglik)), tolerance = 1e-3)
  expect_equal(coef(pgev(max_mm ~ 1, station, rate = 3))[[1]], log(3), tolerance = 1e-6)
})

test_that("the threshold matters only with a trend in the scale", {
  station <- one_station()
  low <- pgev(max_mm ~ temp, station, threshold = 30)
  high <- pgev(max_mm ~ temp, station, threshold = 80)
  expect_equal(c(coef(low)["rate:temp"], low$loglik), c(coef(high)["rate:temp"], high$loglik),
               tolerance = 1e-6)
  expect_gt(abs(update(low, scale = ~temp)$loglik - update(high, scale = ~temp)$loglik), 1e-3)
})

test_that("thresholds can be given by site", {
  maxima <- simulated_maxima[1:200, ]
  fits <- pgev(max_mm ~ 1, maxima, by = ~station, threshold = c(SIM02 = 60, SIM01 = 50))
  expect_identical(glance(fits)$threshold, c(50, 60))
  expect_refusal(pgev(max_mm ~ 1, maxima, by = ~station, threshold = c(50, 60)), "named by site")
  expect_refusal(pgev(max_mm ~ 1, maxima, rate = 2, threshold = 50), "not both")
  expect_refusal(pgev(max_mm ~ 1, maxima, rate = 0), "`rate`")
})

test_that("the 58 stations of the Northeast match values computed in plain R", {
  record_path()
  source(system.file("studies", "ushcn-maxima.R", package = "cloudburst"), local = TRUE)
  reference <- utils::read.csv(test_path("pgev-northeast.csv"))
  maxima <- ushcn_maxima()
  expect_length(unique(maxima$station), 914)
  maxima <- maxima[maxima$station %in% reference$station, ]
  none <- pgev(max_mm ~ 1, maxima, by = ~station)
  rate <- pgev(max_mm ~ temp, maxima, by = ~station)
  both <- pgev(max_mm ~ temp, maxima, scale = ~temp, by = ~station)
  reference <- reference[match(names(rate), reference$station), ]
  expect_identical(rate$nobs, reference$n)
  expect_lt(max(abs(none$loglik - reference$loglik_none)), 1e-4)
  expect_lt(max(abs(rate$loglik - reference$loglik_rate)), 1e-4)
  expect_lt(max(abs(both$loglik - reference$loglik_both)), 1e-4)
  expect_lt(max(abs(rate$threshold - reference$threshold)), 1e-3)
  expect_lt(max(abs(coef(rate)[, "rate:temp"] - reference$rate_trend)), 1e-4)
  expect_lt(max(abs(coef(rate)[, "shape:(Intercept)"] - reference$shape)), 1e-4)
})

test_that("given numbers, pgev() is evd's distribution function however it is called", {
  skip_if_not_installed("evd")
  q <- c(a = -30, b = 0.5, c = 4, d = NA, e = Inf)
  calls <- alist(
    f(q), f(q, 1, 2, 0.2), f(q, 1, 2, -0.9, FALSE), f(q, loc = 1, 2, 0.1), f(shape = 0.3, q = q),
    f(q, sc = 3, sh = 0.1, lower = FALSE), f(2, 1:3), f(numeric()), f(matrix(1:4, 2)),
    sapply(1:2, f, scale = 2), (function(...) f(...))(q, 1, shape = 0.1)
  )
  for (call in calls) {
    expect_equal(eval(call, list(f = pgev)), eval(call, list(f = evd::pgev)), info = deparse(call))
  }
  evaluations <- 0
  pgev(evaluations <- evaluations + 1)
  expect_identical(evaluations, 1)
  expect_equal(log(pgev(100, lower.tail = FALSE)), -100)
  expect_equal(pgev(-10, log.p = TRUE), -exp(10))
  expect_refusal(pgev(1, scale = -1), "positive")
  expect_refusal(pgev("max_mm ~ temp", simulated_maxima), "a formula or numbers")
})
