daily <- pot_daily()

test_that("the rate agrees with glm(), and the sizes with a plain GP fit", {
  set.seed(1)
  gappy <- daily[-c(3000:4500, sample(nrow(daily), 2000)), ]
  gappy$prcp[sample(nrow(gappy), 1000)] <- NA
  gappy$wave <- sinpi(as.numeric(gappy$date) / 182.625)
  shuffled <- gappy[sample(nrow(gappy)), ]
  fit <- potfit(prcp ~ trend + wave, shuffled, 30, ~date, scale = ~trend)

  seen <- na.omit(gappy)
  peaks <- plain_peaks(seen, 30, 7)
  seen$count <- seq_len(nrow(seen)) %in% peaks
  counts <- glm(count ~ trend + wave, poisson, seen, offset = rep(-log(365.25), nrow(seen)),
                control = list(epsilon = 1e-12))
  # The amounts are in steps of 0.1, so those above 30 were above 30.05.
  sizes <- plain_gp_fit(seen$prcp[peaks] - 30.05, cbind(1, seen$trend[peaks]))
  expect_equal(nobs(fit), length(peaks))
  expect_equal(unname(coef(fit)), unname(c(coef(counts), sizes$coef)), tolerance = 1e-6)
  expect_equal(tidy(fit)$std.error, unname(c(sqrt(diag(vcov(counts))), sizes$se)), tolerance = 1e-4)
  expect_equal(c(logLik(fit)), c(logLik(counts)) + length(peaks) * log(365.25) + sizes$loglik)
  expect_equal(glance(fit)$years, nrow(seen) / 365.25)
  expect_setequal(augment(fit)$date, seen$date[peaks])
})

test_that("clusters have a fixed length, keep their first maximum, and respect breaks and sites", {
  record <- daily[1:3000, c("date", "prcp")]
  record$prcp[c(100, 102, 106, 107, 1000, 1031, 3000)] <- c(500, 600, 600, 510, 520, 530, 540)
  record <- record[-(1001:1030), ]
  large <- function(fit) with(augment(fit), as.numeric(date - daily$date[1] + 1)[prcp >= 500])
  fit <- suppressWarnings(potfit(prcp ~ 1, record, 30, ~date))
  expect_equal(large(fit), c(102, 107, 1000, 1031, 3000))
  expect_equal(nobs(suppressWarnings(update(fit, decluster = 1))), sum(record$prcp > 30))

  following <- transform(daily[3001:6000, names(record)], prcp = replace(prcp, 1, 550))
  both <- rbind(cbind(record, id = 1), cbind(following, id = 2))
  fits <- suppressWarnings(potfit(prcp ~ 1, both, 30, ~date, by = ~id))
  expect_equal(tail(large(fits), 2), 3000:3001)
})

test_that("the rate is yearly whatever the time step", {
  hourly <- data.frame(prcp = daily$prcp, time = as.POSIXct("2001-01-01", "UTC") + 3600 * 1:21915)
  by_hour <- potfit(prcp ~ 1, hourly, 30, ~time)
  by_day <- potfit(prcp ~ 1, daily, 30, ~date)
  expect_equal(unname(coef(by_hour) - coef(by_day)), c(log(24), 0, 0))
})

test_that("each site gets its own quantile, and the fit that it would get alone", {
  two <- pot_two_sites()
  fits <- potfit(prcp ~ trend, two, time = ~date, by = ~id, quantile = 0.99)
  expect_equal(fits$threshold, c(1, 2) * (quantile(daily$prcp, 0.99, names = FALSE) + 0.05))
  alone <- potfit(prcp ~ trend, two[two$id == "b", ], fits$threshold[2], ~date)
  for (verb in list(coef, vcov, glance, augment, anova, function(x) simulate(x, seed = 1))) {
    expect_equal(verb(fits[["b"]]), verb(alone))
  }
  expect_equal(coef(update(fits[["b"]], . ~ 1)), coef(update(alone, . ~ 1)))
  named <- update(fits, quantile = NULL, threshold = c(b = fits$threshold[2], a = 30))
  expect_equal(coef(named)["b", ], coef(alone))
})

test_that("a site without enough peaks or values is reported, and the others go on", {
  three <- rbind(pot_two_sites(), cbind(transform(daily, prcp = NA), id = "c"))
  expect_warning(fits <- potfit(prcp ~ 1, three, c(a = 30, b = 1e4, c = 30), ~date, by = ~id),
                 "no fit at 2 sites")
  expect_equal(glance(fits)$status, c("ok", "failed", "failed"))
  expect_match(glance(fits)$message[2], "there are 0 above the threshold of 10000")
  expect_match(glance(fits)$message[3], "empty")
  expect_equal(is.na(return_level(fits, 50)$estimate), c(FALSE, TRUE, TRUE))
  expect_equal(is.na(gof_test(fits, B = 20)$p.value), c(FALSE, TRUE, TRUE))
  expect_equal(unique(augment(bootfit(fits, 10))$id), "a")
  expect_equal(is.na(simulate(fits)$sim_1), three$id != "a")
})

test_that("records and thresholds that would mislead are reported", {
  month <- as.POSIXlt(daily$date)$mon + 1
  expect_warning(potfit(prcp ~ 1, daily[daily$prcp > 0, ], 30, ~date), "give them as 0")
  expect_warning(potfit(prcp ~ 1, daily[month %in% 4:10, ], 30, ~date), "Jan, Feb, Mar, Nov, Dec")
  daily$winter <- month == 1
  daily$prcp[daily$winter] <- 0
  expect_warning(potfit(prcp ~ winter, daily, 30, ~date), "fitted rate is 0")
  expect_refusal(potfit(prcp ~ 1, daily, 30, ~date, scale = ~winter), "collinear at the peaks")
  two <- rbind(cbind(daily, id = 1), cbind(transform(daily, winter = rev(winter)), id = 2))
  expect_warning(fits <- potfit(prcp ~ 1, two, 30, ~date, scale = ~winter, by = ~id), "no fit at 1")
  expect_equal(is.na(coef(fits)[, 3]), c(`1` = TRUE, `2` = FALSE))
  expect_warning(potfit(prcp ~ 1, daily, 0.995, ~date), "too low for a model of extremes")
  uneven <- as.POSIXct("2001-01-01", "UTC") + cumsum(rep(c(3600, 900), c(15000, 6915)))
  expect_warning(potfit(prcp ~ 1, daily, 30, ~uneven), "closer than the usual")
  stray <- as.POSIXct("2001-01-01", "UTC") + cumsum(replace(rep(3600, 21915), 500, 900))
  expect_warning(potfit(prcp ~ 1, daily, 30, ~stray), "some times are closer than the usual")
})

test_that("bad input is refused", {
  expect_refusal(potfit(prcp ~ 1, daily, time = ~date), "either `threshold`")
  expect_refusal(potfit(prcp ~ 1, daily, 30, ~date, quantile = 0.9), "either `threshold`")
  expect_refusal(potfit(prcp ~ 1, daily, time = ~date, quantile = 99.5), "`quantile` must")
  expect_refusal(potfit(prcp ~ 1, daily, 30), "`time` is missing")
  expect_refusal(potfit(prcp ~ 1, daily, 30, ~date, decluster = 0), "`decluster` must")
  expect_refusal(potfit(prcp ~ 1, daily, 1000, ~date), "0 above the threshold of 1000")
  expect_refusal(potfit(prcp ~ 1, pot_two_sites(), 30, ~date), "give `by`")
})

test_that("a season that is missing in only some years is reported", {
  seasonal <- simulated_daily
  is_dry <- !as.POSIXlt(seasonal$date)$mon %in% 4:9
  seasonal$prcp[is_dry] <- 0.3 * seasonal$prcp[is_dry]
  expect_silent(whole <- potfit(prcp ~ 1, seasonal, 35, ~date))
  seasonal$prcp[is_dry & seasonal$date < as.Date("2003-01-01")] <- NA
  expect_warning(partial <- potfit(prcp ~ 1, seasonal, 35, ~date), "about 5.% too high")
  expect_equal(exp(coef(partial) - coef(whole))[[1]], 1.55, tolerance = 0.03)
})
