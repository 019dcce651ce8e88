# 40 years at each site, with generalized Pareto amounts in steps of 0.1 inch.
rounded_sites <- function(sites, scale, step = function(date) 2.54) {
  days <- expand.grid(date = seq(as.Date("1971-01-01"), as.Date("2010-12-31"), 1), s = 1:sites)
  days$exact <- scale * (runif(nrow(days))^-0.1 - 1) / 0.1 * (runif(nrow(days)) < 0.25)
  days$p <- step(days$date) * round(days$exact / step(days$date))
  days
}
peaks_of <- function(formula, days, ...) {
  potfit(formula, days, time = ~date, decluster = FALSE, by = ~s, ...)
}

test_that("a threshold on a recorded value leaves intervals their level", {
  set.seed(1)
  fit <- peaks_of(p ~ 1, rounded_sites(60, 5), quantile = 0.98)
  truth <- 5 * ((0.25 * 365.25 / -log(0.99))^0.1 - 1) / 0.1
  levels <- return_level(fit, 100)
  expect_gte(mean(levels$lower < truth & truth < levels$upper), 0.9)
  expect_lt(abs(median(coef(fit)[, 3]) - 0.1), 0.025)
  expect_output(print(fit), "Resolution: 2.54")
  expect_lte(sum(gof_test(fit, B = 39)$p.value <= 0.05), 7)
})

test_that("steps as large as the scale, or that change, give the fit of the exact amounts", {
  set.seed(2)
  changing <- function(date) ifelse(date < as.Date("1991-01-01"), 0.254, 2.54)
  for (days in list(rounded_sites(10, 2), rounded_sites(10, 2, changing))) {
    days$t <- as.numeric(days$date - mean(days$date)) / 14610
    rounded <- peaks_of(p ~ t, days, threshold = 5.08, scale = ~t)
    expect_equal(rounded$threshold, rep(6.35, 10))
    exact <- peaks_of(exact ~ t, days, threshold = 6.35, scale = ~t)
    expect_lt(max(abs(colMeans(coef(rounded) - coef(exact)))), 0.03)
  }
})

test_that("`resolution` overrides what is found", {
  fit <- potfit(prcp ~ 1, simulated_daily, 30, ~date)
  expect_equal(fit$threshold, 30.05)
  expect_equal(update(fit, resolution = 0)$threshold, 30)
  expect_equal(update(fit, resolution = 1)$threshold, 30.5)
  expect_refusal(update(fit, resolution = -1), "`resolution` must")
  expect_equal(coef(update(fit, decluster = TRUE)), coef(fit))
  expect_equal(nobs(update(fit, decluster = FALSE)), sum(simulated_daily$prcp > 30))
})

test_that("a season has its own rate, also across New Year", {
  daily <- pot_daily()
  daily$month <- as.POSIXlt(daily$date)$mon + 1
  for (months in list(6:8, c(12, 1, 2))) {
    fit <- expect_silent(potfit(prcp ~ 1, daily, 20, ~date, decluster = 1, months = months))
    peaks <- with(daily, prcp[month %in% months & prcp > 20])
    expect_equal(exp(coef(fit)[[1]]), length(peaks) / 60, tolerance = 1e-6)
    expect_equal(unname(coef(fit)[2:3]), plain_gp_fit(peaks - 20.05)$coef, tolerance = 1e-5)
    expect_equal(glance(fit)$n_missing, 0)
  }
  expect_output(print(fit), "60.0 seasons.*Season: Dec, Jan, Feb")
  expect_length(coef(update(fit, . ~ factor(month))), 5)
  expect_refusal(update(fit, data = daily[160:200, ]), "no time in `months`")
})

test_that("a period of a year or less is the mean time between storms", {
  fit <- potfit(prcp ~ 1, simulated_daily, 20, ~date)
  b <- unname(coef(fit))
  between <- function(years) 20.05 + exp(b[2]) * ((exp(b[1]) * years)^b[3] - 1) / b[3]
  expect_equal(return_level(fit, c(0.25, 1, 10))$estimate, between(c(0.25, 1, -1 / log(0.9))))
  expect_equal(return_level(fit, 10, annual_max = FALSE)$estimate, between(10))
  expect_warning(return_level(fit, c(1, 1.2)), "need not rise")
  expect_warning(return_level(fit, 0.05), "below the threshold")
  expect_refusal(return_level(fit, 1, annual_max = TRUE), "`period` must")
  bayes <- briefly(potfit, prcp ~ 1, simulated_daily, 20, ~date, method = "bayes")
  expect_equal(return_level(bayes, 0.5)$estimate, between(0.5), tolerance = 0.01)
})

test_that("fevd(), which keeps extRemes's numbers, names the threshold that rounding implies", {
  set.seed(1)
  rain <- rounded_sites(1, 5)$p
  expect_warning(fevd(rain, threshold = 15.25, type = "GP"), "steps of 2.54.*above 16.51")
  expect_silent(fevd(rain, threshold = 16.51, type = "GP"))
})
