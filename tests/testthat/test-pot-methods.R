daily <- pot_daily()
fit <- potfit(prcp ~ trend, daily, 35, ~date, resolution = 0)
now <- data.frame(trend = 1)

test_that("rows are the peaks, on their own GP distribution", {
  peaks <- daily[plain_peaks(daily, 35, 7), ]
  b <- unname(coef(fit))
  survival <- (1 + b[4] * (peaks$prcp - 35) / exp(b[3]))^(-1 / b[4])
  expect_equal(residuals(fit), -log(-log(1 - survival)))
  expect_equal(fitted(fit), rep(35 + exp(b[3]) * (2^b[4] - 1) / b[4], nrow(peaks)))
  expect_equal(predict(fit)$rate, exp(b[1] + b[2] * peaks$trend))
  expect_equal(augment(fit)$date, peaks$date)
  expect_equal(return_level(fit, 50, method = "none")$trend, peaks$trend)
  expect_output(print(fit), paste(nrow(peaks), "peaks of 7-step clusters in 60.0 years"))
  expect_output(print(summary(fit)), "frequency of storms")
})

test_that("return levels are those of the annual maximum, and warn below the threshold", {
  b <- unname(coef(fit))
  level <- 35 + exp(b[3]) * ((exp(b[1] + b[2]) / -log(0.99))^b[4] - 1) / b[4]
  expect_equal(return_level(fit, 100, now)$estimate, level)
  expect_equal(exceedance_prob(fit, level, now)$estimate, 0.01)
  expect_warning(exceedance_prob(fit, 30, now), "below the threshold")
  expect_warning(return_level(update(fit, threshold = 80), 1.1, now), "below the threshold")
})

test_that("a profile limit is where a refit with that slope loses 1.92", {
  daily$held <- confint(fit, "rate:trend")[2] * daily$trend
  held <- potfit(prcp ~ offset(held), daily, 35, ~date, resolution = 0)
  expect_equal(2 * c(logLik(fit) - logLik(held)), qchisq(0.95, 1), tolerance = 1e-4)
})

test_that("anova() compares fits whose covariates change at different times", {
  daily$summer <- as.POSIXlt(daily$date)$mon %in% 5:7
  larger <- potfit(prcp ~ trend + summer, daily, 35, ~date, resolution = 0)
  table <- anova(update(fit, . ~ 1), fit, larger)
  expect_equal(table$logLik, anova(larger)$logLik)
  expect_equal(table$df, c(NA, 1, 1))
  expect_refusal(anova(fit, update(larger, threshold = 40)), "different data, thresholds")
  expect_refusal(anova(fit, update(larger, . ~ summer, scale = ~trend)), "not nested")
})

test_that("the bootstraps spread as theory says, and that of years sees uneven counts", {
  set.seed(1)
  n <- nobs(fit)
  shape <- coef(fit)[[4]]
  expected <- c(tidy(fit)$std.error[1:2], sqrt(2 * (1 + shape) / n), (1 + shape) / sqrt(n))
  replicates <- bootfit(fit, 2000)$bootstrap$coefficients
  expect_lt(max(abs(apply(replicates, 1, sd) / expected - 1)), 0.1)
  expect_lt(max(abs(rowMeans(replicates) - coef(fit)) / expected), 0.3)

  counts <- table(factor(augment(fit)$year, 1961:2020))
  by_year <- bootfit(fit, 2000, "cases")$bootstrap$coefficients
  expect_equal(sd(by_year[1, ]), sd(counts) / mean(counts) / sqrt(60), tolerance = 0.1)
})

test_that("simulated series give the coefficients back, and pass the test of fit", {
  records <- simulate(fit, 40, seed = 1)
  long <- data.frame(daily[c("date", "trend")], stack(records))
  refits <- potfit(values ~ trend, long, 35, ~date, decluster = 1, by = ~ind)
  expect_true(all(abs(colMeans(coef(refits)) - coef(fit)) < 3.5 * tidy(fit)$std.error / sqrt(40)))
  set.seed(1)
  expect_gt(suppressWarnings(ks.test(gof_test(refits, B = 99)$p.value, "punif"))$p.value, 0.01)
  gapped <- transform(daily, prcp = prcp + 15 * (prcp > 45))
  expect_lt(gof_test(update(fit, data = gapped), B = 199)$p.value, 0.02)
})

test_that("series from a gauge that rounds are rounded, and refit at the threshold given", {
  for (step in c(0.1, 2.54)) {
    rounded <- transform(daily, prcp = step * round(prcp / step))
    gauge <- potfit(prcp ~ 1, rounded, 35, ~date)
    long <- data.frame(daily["date"], stack(simulate(gauge, 20, seed = 1)))
    expect_equal(long$values, step * round(long$values / step))
    refits <- potfit(values ~ 1, long, 35, ~date, decluster = 1, by = ~ind)
    # A few peaks a year may suggest a coarser step, so only the true one gives the same threshold.
    expect_equal(update(refits, resolution = step)$threshold, rep(gauge$threshold, 20))
    gap <- abs(colMeans(coef(refits)) - coef(gauge)) / tidy(gauge)$std.error
    expect_lt(max(gap), 3.5 / sqrt(20))
  }
})

test_that("the threshold plots show refits and mean excesses", {
  stability <- plot(fit, "stability", thresholds = c(30, 50))$data
  higher <- coef(update(fit, threshold = 50))
  expect_equal(stability$estimate[stability$threshold == 50],
               unname(c(higher[c(2, 4)], exp(higher[3]) - 50 * higher[4])))
  expect_equal(plot(fit, "mean_excess", thresholds = 50)$data$estimate,
               mean(daily$prcp[plain_peaks(daily, 50, 7)]) - 50)
  expect_equal(sum(plot(fit, "rate")$data$observed), nobs(fit), tolerance = 1e-3)
  fits <- potfit(prcp ~ trend, pot_two_sites(), 40, ~date, by = ~id)
  for (type in c("return_level", "qq", "trend", "rate", "stability", "mean_excess")) {
    expect_no_warning(ggplot2::ggplot_build(plot(fit, type, method = "delta")))
  }
  for (type in c("qq", "trend", "rate")) expect_no_warning(ggplot2::ggplot_build(plot(fits, type)))
  expect_refusal(plot(fits, "stability"), "for one site")
})

test_that("counts that vary more than Poisson's are measured and mentioned", {
  yearly <- aggregate(cbind(count = date %in% augment(fit)$date, days = 1) ~ trend, daily, sum)
  quasi <- glm(count ~ trend + offset(log(days)), quasipoisson, yearly)
  expect_equal(glance(fit)$dispersion, summary(quasi)$dispersion, tolerance = 1e-4)
  expect_output(print(summary(fit)), "varies more than Poisson")
})

test_that("a checkpoint changes no result", {
  fits <- potfit(prcp ~ trend, pot_two_sites(), 40, ~date, by = ~id)
  expect_identical(coef(update(fits, checkpoint = withr::local_tempdir())), coef(fits))
  for (one in list(fit, fits)) {
    for (verb in list(bootfit, gof_test)) {
      expect_identical(withr::with_seed(1, verb(one, B = 20, checkpoint = withr::local_tempdir())),
                       withr::with_seed(1, verb(one, B = 20)))
    }
  }
})
