level_of <- function(fit, period = 100, ...) {
  return_level(fit, period, method = "none", ...)$estimate
}

test_that("a level is exceeded once in its period, counting only the observed wet hours", {
  set.seed(1)
  wet <- wet_hours()
  fit <- tailfit(prcp ~ 1, data.frame(prcp = c(wet, numeric(114000), rep(NA, 5000))), 0.02)
  table <- tidy(fit)
  survival <- mapply(plain_survival, level_of(fit), table$family, table$scale, table$index)
  expect_equal(survival * 0.05 * 8766, c(0.01, 0.01))
  expect_equal(level_of(tailfit(prcp ~ 1, data.frame(prcp = wet), 0.02, hours = 120000)),
               level_of(fit))
  expect_equal(level_of(update(fit, year_hours = 8766 / 4), 400), level_of(fit))

  level <- level_of(fit, 5, family = "weibull", annual_max = TRUE)
  expect_equal(exceedance_prob(fit, level, family = "weibull", method = "none")$estimate, 0.2)
  life <- design_life_level(fit, data.frame(year = 1:50), 1 - 0.8^50, method = "none")
  expect_equal(life$estimate[2], level)
  expect_warning(level_of(fit, 0.05), "2 results lie below the tail")
  expect_warning(exceedance_prob(fit, 1, method = "none"), "below the tail")
  expect_refusal(return_level(fit), "`period` is missing")
})

test_that("levels are refused or doubted unless the share of wet hours is known", {
  set.seed(2)
  fit <- function(dry, ...) {
    tailfit(prcp ~ 1, data.frame(prcp = c(wet_hours(), numeric(dry))), 0.1, ...)
  }
  expect_refusal(return_level(fit(0), 100), "few or no dry hours.*`hours`")
  expect_refusal(exceedance_prob(fit(200), 100), "few or no dry hours")
  expect_refusal(fixed_tail(fit(0), 0.2), "few or no dry hours")
  expect_warning(level_of(fit(3000)), "implausible 67% of the rows are wet")
  expect_refusal(fit(0, hours = 40), "is 40 where the data alone hold 6,000 hours")
  expect_warning(fit(0, hours = 7300), "82.2% of `hours` are wet")
})

test_that("hours reach the right site in each of their forms", {
  set.seed(3)
  rain <- data.frame(station = rep(c("b", "a"), 4000), prcp = wet_hours(8000), total = c(2e5, 1e5))
  hours_of <- function(hours) {
    glance(tailfit(prcp ~ 1, rain, 0.1, by = ~station, hours = hours))$hours
  }
  expect_equal(hours_of(~total), c(1e5, 2e5))
  expect_equal(hours_of(c(c = 1, b = 2e5, a = 1e5)), c(1e5, 2e5))
  expect_equal(hours_of(data.frame(station = factor(c("b", "a")), hours = c(2e5, 1e5))),
               c(1e5, 2e5))
  expect_refusal(hours_of(c(2e5, 1e5)), "named after the sites")
  expect_refusal(hours_of(c(b = 2e5)), "no entry at 1 site \\(\"a\"\\)")
  expect_refusal(hours_of(c(a = 1e5, a = 2e5, b = 1e5)), "several entries")
  expect_refusal(hours_of(~prcp), "must be the same in all of a site's rows")

  fits <- tailfit(prcp ~ 1, rain, 0.1, by = ~station, hours = c(a = NA, b = 2e5))
  expect_warning(levels <- level_of(fits), "not known at 1 site")
  expect_equal(levels, c(NA, NA, level_of(fits[["b"]])))
  expect_message(only <- return_level(fits, 100, data.frame(station = "b")), "call bootfit")
  expect_equal(only$estimate, levels[3:4])
})

test_that("rows that are not hours are noticed from the data's times", {
  daily <- simulated_daily
  expect_message(fit <- tailfit(prcp ~ 1, daily, 0.05), "each row stands for 24 hours")
  expect_equal(glance(fit)$hours, 24 * nrow(daily))
  expect_equal(level_of(fit), level_of(tailfit(prcp ~ 1, daily["prcp"], 0.05, step = 24)))
  daily$date <- as.POSIXct("2000-01-01", tz = "UTC") + 900 * seq_len(nrow(daily))
  expect_message(tailfit(prcp ~ 1, daily, 0.05, year_hours = 5000), "0.25 hours")
  expect_warning(tailfit(prcp ~ 1, rbind(daily, daily), 0.05, time = ~date, step = 0.25,
                         year_hours = 5000), "give `by`")
  daily$date <- rep(format(simulated_daily$date), each = 24)[seq_len(nrow(daily))]
  expect_equal(glance(tailfit(prcp ~ 1, daily, 0.05))$hours, nrow(daily))
  daily$date <- rep(simulated_daily$date, each = 3)[seq_len(nrow(daily))]
  expect_refusal(level_of(tailfit(prcp ~ 1, daily, 0.05)), "how long a row lasts")
})

test_that("intervals come from the replicates, whatever the threads or chunks", {
  set.seed(4)
  rain <- data.frame(station = rep(1:3, each = 4000), prcp = c(wet_hours(11999), 900),
                     date = as.Date("1990-01-01") + sample(7300, 12000, replace = TRUE))
  fit <- function(...) {
    unscreened(prcp ~ 1, rain, 0.05, by = ~station, hours = 175320, time = ~date, ...)
  }
  fits <- fit()
  chunked <- fit(checkpoint = withr::local_tempdir())
  expect_identical(list(tidy(chunked), tail_screen(chunked)), list(tidy(fits), tail_screen(fits)))
  resampled <- function(threads, ...) {
    withr::with_options(list(cloudburst.threads = threads),
                        withr::with_seed(1, bootfit(fits, 50, ...)))
  }
  boot <- resampled(1)
  expect_identical(resampled(2, checkpoint = withr::local_tempdir())$bootstrap, boot$bootstrap)

  replicates <- boot[[2]]$bootstrap$coefficients
  limits <- function(x) unname(quantile(x, c(0.05, 0.95)))
  expect_equal(unname(confint(boot[[2]], level = 0.9)), unname(t(apply(replicates, 1, limits))))
  expect_equal(confint(boot, level = 0.9)$upper[5:8], unname(confint(boot[[2]], level = 0.9)[, 2]))
  expect_equal(tidy(boot, TRUE, 0.9)$conf.low[4], limits(replicates[4, ])[1])
  expect_equal(vcov(boot)[, , 2], cov(t(replicates)))
  levels <- qweibull(1 / (200 * 100), replicates[4, ], replicates[3, ], lower.tail = FALSE)
  found <- return_level(boot, c(10, 100), level = 0.9, method = "boot", family = "weibull")
  expect_equal(c(found$lower[4], found$upper[4]), limits(levels))
  found <- return_level(boot[[2]], 100, level = 0.9, family = "weibull")
  heights <- log(unlist(found[c("lower", "estimate", "upper")]) / tidy(boot)$threshold[4])
  expect_equal(unname(diff(log(heights))), rep(qnorm(0.95) * sd(log(levels)) / heights[[2]], 2))
  chances <- exceedance_prob(boot[[2]], c(found$lower, found$upper), level = 0.9,
                             family = "weibull")
  expect_equal(log(c(chances$lower[1], chances$upper[2])), log(c(0.01, 0.01)), tolerance = 0.1)
  expect_warning(bootfit(fits, 10, "cases"), "lean to light tails")
  expect_refusal(bootfit(fit(), 1), "`B` must be")
  expect_refusal(bootfit(unscreened(prcp ~ 1, rain), type = "years"), "give tailfit\\(\\) a `time`")
})

test_that("replicates vary as the estimates do, also where storms repeat their hours", {
  set.seed(5)
  sites <- 150
  rows <- sites * 6000
  truth <- qweibull(1 / (200 * 100), 0.6, 1.5, lower.tail = FALSE)
  study <- function(copies, type) {
    # The hours of one storm share most of their size.
    normal <- rep(rnorm(rows / copies), each = copies) * 0.95 + rnorm(rows) * sqrt(0.0975)
    rain <- data.frame(station = rep(seq_len(sites), each = 6000),
                       date = as.Date("1990-01-01") + 0:5999 * 10957 / 6000,
                       prcp = 0.254 * ceiling(qweibull(pnorm(normal), 0.6, 1.5) / 0.254))
    fits <- unscreened(prcp ~ 1, rain, 0.05, "weibull", ~station, hours = 30 * 8766, time = ~date)
    found <- return_level(bootfit(fits, 100, type), 100, level = 0.9)
    list(coverage = mean(found$lower < truth & truth < found$upper),
         width = mean(log(found$upper / found$lower)) / (2 * qnorm(0.95) * sd(log(found$estimate))))
  }
  independent <- study(1, "parametric")
  expect_lt(abs(independent$coverage - 0.9), 0.075)
  expect_equal(independent$width, 1, tolerance = 0.2)
  expect_lt(study(4, "parametric")$width, 0.75)
  expect_lt(abs(study(4, "years")$coverage - 0.9), 0.075)
})

test_that("the 100-year level is held where storms last 12 hours", {
  set.seed(6)
  found <- return_level(suppressWarnings(bootfit(stormy_tails(150, 12), 100)), 100)
  expect_gte(share_holding(found, stormy_tail_level), 0.9)
  expect_lte(share_holding(found, stormy_tail_level), 0.985)
})
