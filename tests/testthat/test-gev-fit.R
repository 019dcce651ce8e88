test_that("Port Pirie gives Coles's results (section 3.4.1)", {
  skip_if_not_installed("evd")
  sea <- data.frame(level = as.double(evd::portpirie))
  fit <- gevfit(level ~ 1, sea)
  estimates <- unlist(predict(fit)[1, ], use.names = FALSE)
  expect_equal(round(estimates, c(2, 3, 3)), c(3.87, 0.198, -0.050))
  expect_equal(round(fit$loglik, 2), 4.34)
  errors <- unname(sqrt(diag(vcov(fit)))) * c(1, estimates[2], 1)
  expect_equal(round(errors, 3), c(0.028, 0.020, 0.098))
  delta <- return_level(fit, c(10, 100), method = "delta")
  expect_equal(round(delta$estimate, 2), c(4.30, 4.69))
  expect_equal(round(c(delta$lower, delta$upper), 2), c(4.19, 4.38, 4.40, 5.00))
  # Coles read these from his figures, so they hold to about 0.01.
  profile <- return_level(fit, c(10, 100))
  expect_lt(max(abs(c(profile$lower, profile$upper) - c(4.21, 4.50, 4.45, 5.27))), 0.015)
  expect_lt(max(abs(confint(fit, 3) - c(-0.21, 0.17))), 0.015)

  gumbel <- gevfit(level ~ 1, sea, shape = ~0)
  expect_equal(round(c(coef(gumbel)[[1]], exp(coef(gumbel)[[2]]), gumbel$loglik), c(2, 3, 2)),
               c(3.87, 0.195, 4.22))
})

test_that("a fit with covariates everywhere matches plain R", {
  station <- one_station()
  fit <- gevfit(max_mm ~ temp, station, scale = ~temp, shape = ~temp)
  loglik <- function(p) {
    with(station, plain_gev_loglik(max_mm, p[1] + p[2] * temp, exp(p[3] + p[4] * temp),
                                   p[5] + p[6] * temp))
  }
  expect_named(coef(fit), paste0(rep(c("location", "scale", "shape"), each = 2), ":",
                                 c("(Intercept)", "temp")))
  expect_equal(fit$loglik, loglik(unname(coef(fit))), tolerance = 1e-12)
  expect_gte(fit$loglik, plain_maximum(loglik, c(60, 1, 3, 0.1, 0.1, 0.01))$value - 1e-9)
  expect_equal(vcov(fit), solve(-stats::optimHess(coef(fit), loglik)), tolerance = 1e-3)
})

test_that("the search is never short in the study of Belzile and others", {
  withr::local_seed(1)
  design <- expand.grid(sample = 1:6, n = c(20, 50, 100), shape = c(-0.5, 0, 0.5))
  records <- Map(plain_gev_draws, design$n, 0, 1000, design$shape)
  long <- data.frame(site = rep(seq_along(records), lengths(records)), y = unlist(records))
  fits <- suppressWarnings(gevfit(y ~ 1, long, by = ~site))
  expect_lt(max(abs(fits$loglik - vapply(records, plain_best_loglik, 0))), 1e-5)
})

test_that("units, shifts, calendar years and row order do not change the fit", {
  station <- transform(one_station(), century = (year - 1970) / 100)
  tidy_fit <- gevfit(max_mm ~ century, station, scale = ~century)
  expected <- return_level(tidy_fit, 100, data.frame(century = 0.5))[3:5]
  for (unit in c(1e-5, 1, 1e5)) {
    changed <- transform(station, y = (max_mm + 1e5) * unit)[rev(seq_len(nrow(station))), ]
    fit <- gevfit(y ~ year, changed, scale = ~year)
    expect_equal(fit$loglik + nrow(station) * log(unit), tidy_fit$loglik, tolerance = 1e-10)
    found <- return_level(fit, 100, data.frame(year = 2020))[3:5]
    expect_equal(found / unit - 1e5, expected, tolerance = 1e-5)
  }
  expect_equal(gevfit(max_mm ~ year + I(year^2) + I(year^3), station)$loglik,
               gevfit(max_mm ~ poly(year, 3), station)$loglik, tolerance = 1e-9)
})

test_that("shape -1 is a boundary, with its closed-form estimate", {
  y <- 10 - c(0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.9, 1.5, 2.5, 4, 7)
  expect_warning(fit <- gevfit(y ~ 1, data.frame(y)), "boundary", class = "cloudburst_warning")
  expect_identical(fit$status, "boundary")
  expect_equal(unname(coef(fit)), c(mean(y), log(max(y) - mean(y)), -1), tolerance = 1e-6)
  expect_true(all(is.na(vcov(fit))))
  expect_warning(levels <- return_level(fit, 10), "on a boundary", class = "cloudburst_warning")
  expect_true(is.finite(levels$estimate) && is.na(levels$upper))
  expect_output(print(summary(fit)), "boundary")
})

test_that("a likelihood without a maximum fails, and gives no numbers", {
  dry <- data.frame(y = c(rep(0, 25), 1, 3, 8, 20, 55))
  expect_warning(fit <- gevfit(y ~ 1, dry), "no maximum", class = "cloudburst_warning")
  expect_identical(fit$status, "failed")
  expect_true(all(is.na(coef(fit))))
  expect_warning(expect_true(is.na(return_level(fit, 100)$estimate)), "failed")
  expect_refusal(bootfit(fit), "failed")
  expect_output(print(summary(fit)), "failed")
})

test_that("an implausible shape warns", {
  withr::local_seed(1)
  expect_warning(gevfit(y ~ 1, data.frame(y = plain_gev_draws(200, shape = 0.9))),
                 "implausibly high", class = "cloudburst_warning")
  station <- one_station()
  station$max_mm[3] <- -9999
  expect_warning(gevfit(max_mm ~ 1, station), class = "cloudburst_warning")
})

test_that("bad data get an error that names the cause", {
  station <- one_station()
  fit <- function(y) gevfit(y ~ 1, data.frame(y = y))
  expect_refusal(fit(numeric()), "empty")
  expect_refusal(fit(rep(NA, 20)), "empty")
  expect_refusal(fit(rep(3, 20)), "constant")
  expect_refusal(fit(rep(1:2, 10)), "two distinct")
  expect_refusal(fit(c(1:20, Inf)), "infinite")
  expect_refusal(fit(letters), "numeric, not character")
  expect_refusal(fit(factor(1:20)), "numeric, not factor")
  expect_refusal(fit(c(1, 2, 5)), "at least 5 values and there are 3")
  expect_refusal(fit(1e300 * 1:20), "too large")
  expect_refusal(gevfit(max_mm ~ year + I(2 * year), station), "collinear.*I\\(2 \\* year\\)")
  expect_refusal(gevfit(max_mm ~ station, station), "collinear.*station")
  expect_refusal(gevfit(max_mm ~ log(year - 1921), station), "covariate.*infinite")
  expect_refusal(gevfit(max_mm ~ absent, station), "absent")
  expect_refusal(gevfit(~max_mm, station), "`formula`")
  expect_refusal(gevfit(max_mm ~ 1, as.list(station)), "`data`")
  expect_refusal(gevfit(max_mm ~ 1), "`data` is missing")
  expect_refusal(gevfit(max_mm ~ 1, station, scale = 2), "`scale`")
  expect_refusal(gevfit(max_mm ~ 1, station, wieghts = year), "wieghts")
})

test_that("a number fixes the shape, on new data too", {
  station <- one_station()
  fit <- gevfit(max_mm ~ temp, station, shape = 0.15)
  best <- plain_maximum(function(p) {
    plain_gev_loglik(station$max_mm, p[1] + p[2] * station$temp, exp(p[3]), 0.15)
  }, c(50, 0, 2.5))
  expect_equal(unname(coef(fit)), best$par, tolerance = 1e-4)
  b <- unname(coef(fit))
  expect_equal(return_level(fit, 100, data.frame(temp = 1))$estimate,
               qevd(0.99, b[1] + b[2], exp(b[3]), 0.15))
  free <- update(fit, shape = ~1)
  expect_equal(anova(fit, free)$statistic[2], 2 * c(logLik(free) - logLik(fit)))
  bayes <- briefly(gevfit, max_mm ~ temp, station, shape = 0.15, method = "bayes")
  expect_equal(predict(bayes, data.frame(temp = 1))$shape, 0.15)
  expect_refusal(update(fit, shape = c(0, 1)), "`shape` must")
})

test_that("the summary of a short record names the better call", {
  advice <- function(fit) sum(grepl("unsteady.*bayes", summary(fit)$meaning))
  expect_equal(advice(gevfit(max_mm ~ 1, one_station()[1:49, ])), 1)
  expect_equal(advice(gevfit(max_mm ~ 1, one_station()[1:50, ])), 0)
})
