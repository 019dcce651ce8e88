test_that("the likelihood methods agree with each other", {
  fit <- gevfit(max_mm ~ temp, one_station())
  expect_equal(c(AIC(fit), BIC(fit)), -2 * fit$loglik + c(8, 4 * log(100)))
  expect_equal(unlist(glance(fit)[c("AIC", "BIC", "nobs")]), c(AIC(fit), BIC(fit), 100),
               ignore_attr = TRUE)
  table <- tidy(fit, conf.int = TRUE, method = "delta")
  expect_named(table, c("term", "estimate", "std.error", "statistic", "p.value", "conf.low",
                        "conf.high"))
  expect_equal(table$conf.high, table$estimate + qnorm(0.975) * table$std.error, tolerance = 1e-7)
  expect_refusal(confint(fit, "slope"), "`parm`")
})

test_that("residuals, medians and simulations follow the fitted distribution", {
  station <- one_station()
  fit <- pgev(max_mm ~ temp, station, scale = ~temp)
  p <- predict(fit)
  expect_equal(residuals(fit), log1p(p$shape * (station$max_mm - p$location) / p$scale) / p$shape)
  expect_equal(fitted(fit), p$location + p$scale * (log(2)^-p$shape - 1) / p$shape)
  expect_equal(p$rate, exp(coef(fit)[[1]] + coef(fit)[[2]] * station$temp))
  expect_identical(augment(fit)$.resid, residuals(fit))

  withr::local_seed(1)
  before <- .Random.seed
  records <- simulate(fit, 300, seed = 2)
  expect_identical(.Random.seed, before)
  expect_identical(records, simulate(fit, 300, seed = 2))
  expect_gt(ks.test(pgev(unlist(records), p$location, p$scale, p$shape), "punif")$p.value, 0.01)
})

test_that("anova() tests nested fits, and refuses others", {
  station <- one_station()
  both <- pgev(max_mm ~ temp, station, scale = ~temp)
  rate <- update(both, scale = ~1)
  none <- update(rate, . ~ 1)
  gains <- 2 * diff(c(none$loglik, rate$loglik, both$loglik))
  expect_equal(anova(none, rate, both)$p.value, c(NA, pchisq(gains, 1, lower.tail = FALSE)))
  expect_equal(anova(both)$statistic, c(NA, gains))
  expect_equal(anova(rate, none)$statistic, c(NA, gains[1]))
  expect_refusal(anova(rate, update(none, . ~ poly(year, 2))), "not nested")
  expect_refusal(anova(none, update(rate, data = station[-1, ])), "different data")
  expect_refusal(anova(none, gevfit(max_mm ~ temp, station)), "one model")
})

test_that("summary() says what the trend and the shape mean", {
  fit <- pgev(max_mm ~ temp, one_station())
  words <- paste(summary(fit)$meaning, collapse = " ")
  change <- signif(100 * expm1(coef(fit)[["rate:temp"]]), 3)
  expect_match(words, paste0("frequency of storms above the threshold by +", change, "%"),
               fixed = TRUE)
  expect_match(words, "evidence of a trend.*heavy tail")
  curved <- summary(gevfit(max_mm ~ temp + I(temp^2), one_station()))
  expect_false(any(grepl("one unit more", curved$meaning)))
})

test_that("the plots show the fit's own numbers", {
  fit <- pgev(max_mm ~ temp, one_station())
  expect_equal(plot(fit, type = "qq")$data$observed, sort(residuals(fit)))
  now <- data.frame(temp = 1)
  curve <- plot(fit, type = "return_level", period = c(2, 50), newdata = now)
  expect_equal(curve$data$upper, return_level(fit, c(2, 50), now)$upper)
  trend <- plot(fit, period = 10, against = ~year, method = "delta")
  expect_identical(trend$data$x, 1921:2020)
  sites <- plot(pgev(max_mm ~ temp, simulated_maxima, by = ~station))
  for (figure in list(curve, trend, sites)) expect_silent(ggplot2::ggplot_build(figure))
  expect_refusal(plot(fit, type = "pie"), "`type`")
})
