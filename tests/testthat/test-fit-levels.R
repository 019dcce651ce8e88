test_that("every model gives the same estimate with no interval", {
  fits <- every_fit(c("gev", "pot", "mfgev", "gev_bayes", "pot_bayes", "hmev", "mev", "tail"))
  fits$fixed <- fixed_tail(data.frame(mean = 3, sd = 6, wet_share = 0.05), 0.12, 0.7)
  asked <- alist(usual = return_level(fit, 100, at),
                 none = return_level(fit, 100, at, method = "none"),
                 chance = exceedance_prob(fit, 60, at, method = "none"))
  for (kind in names(fits)) {
    found <- if (kind == "fixed") lapply(asked, eval, list(fit = fits$fixed, at = NULL)) else
      apply_verbs(fits[[kind]], asked)
    expect_equal(found$none$estimate, found$usual$estimate, info = kind)
    expect_true(all(is.na(c(found$none$upper, found$chance$lower))), info = kind)
  }
  at <- fits$mfgev$data[1, ]
  expect_identical(return_level(fits$mfgev, 10, at, method = "sandwich"),
                   return_level(fits$mfgev, 10, at, method = "delta"))
})

test_that("levels that are not in the order of the data say which row each is", {
  set.seed(1)
  maxima <- simulated_maxima[sample(300), ]
  fits <- gevfit(max_mm ~ temp, maxima, by = ~station)
  levels <- return_level(fits, 2, method = "none")
  expect_equal(levels$estimate, fitted(fits)[levels$.row])
  expect_equal(levels$temp, maxima$temp[levels$.row])
  expect_false(".row" %in% names(return_level(fits[[1]], 2, method = "none")))
})

test_that("every verb that uses a level warns if it is below the threshold", {
  daily <- pot_daily()
  climates <- list(data.frame(trend = 0), data.frame(trend = 1))
  peaks <- potfit(prcp ~ trend, daily, 70, ~date)
  expect_warning(growth_rate(peaks, climates[[1]], climates[[2]], 1.2, method = "none"), "below")
  expect_refusal(growth_rate(peaks, climates[[1]], data.frame(trend = NA_real_)), "missing values")
  days <- first_draws(briefly(hmev, prcp ~ trend, daily, ~date, threshold = 60), 5)
  expect_warning(risk_change(days, climates[[1]], climates[[2]], 1.05), "not above the threshold")
})

test_that("an ambiguous argument has a second name, and takes only one", {
  hourly <- every_model_data()$hourly
  fit <- function(...) coef(tailfit(prcp ~ 1, hourly, family = "weibull", ...))
  expect_identical(fit(top_share = 0.03), fit(p = 0.03))
  expect_refusal(fit(top_share = 0.03, p = 0.1), "another name")
  set.seed(1)
  days <- simulate_field(600, expand.grid(x = 1:2, y = 1:2), range = 2)
  days$year <- (days$time - 1) %/% 20
  test <- max_stability_test(z ~ 1, days, ~ x + y, ~time, ~year, B = 2, quantile = 0.8)
  expect_equal(test$parameter[["angles"]], 120)
  field <- brfit(z ~ 1, days, ~ x + y, ~time, "frechet")
  expect_identical(validate_field(field, time_groups = ~year > 14),
                   validate_field(field, by = ~year > 14))
})
