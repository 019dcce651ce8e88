set.seed(1)
at <- function(day) as.POSIXct(day, tz = "UTC")
time <- c(seq(at("1991-01-01"), at("1995-01-01") - 1, 3600),
          seq(at("1995-01-01"), at("1997-01-01") - 1, 1200))
gauge <- data.frame(time, rain = (runif(length(time)) < 0.06) * rexp(length(time)))

test_that("years with a coarser step count in full, and are named", {
  expect_warning(fit <- potfit(rain ~ 1, gauge, 4, ~time, decluster = FALSE),
                 "farther apart than the usual time step from 1991-01-01 to 199[45]")
  expect_equal(glance(fit)$years, 6, tolerance = 1e-3)
  expect_equal(exp(coef(fit)[[1]]), sum(gauge$rain > 4) / 6, tolerance = 1e-3)
  expect_warning(tailfit(rain ~ 1, gauge, 0.05, "weibull", time = ~time), "farther apart")
})

test_that("a stretch that lists only wet rows, or only wet days, is named by every model", {
  daily <- simulated_daily
  joined <- daily[daily$date < as.Date("2001-01-01") | daily$prcp > 0, ]
  named <- "no dry day from 200[01]-..-.. to 2020"
  expect_warning(potfit(prcp ~ 1, joined, 30, ~date), named)
  expect_warning(mevfit(prcp ~ 1, joined, ~date, max_missing = Inf), named)
  expect_warning(suppressMessages(tailfit(prcp ~ 1, joined, 0.05, time = ~date)), named)

  hourly <- gauge[gauge$time < at("1995-01-01"), ]
  day <- as.Date(hourly$time)
  hourly$rain <- hourly$rain * (runif(1461) < 0.4)[day - day[1] + 1]
  wet_days <- hourly[day < as.Date("1994-01-01") | ave(hourly$rain, day) > 0, ]
  expect_warning(potfit(rain ~ 1, wet_days, 2, ~time), "no dry day from 199[34]")
  expect_silent(potfit(rain ~ 1, hourly, 2, ~time))
})

test_that("negative values at one site do not hide another's missing dry days", {
  daily <- simulated_daily
  joined <- daily[daily$date < as.Date("2001-01-01") | daily$prcp > 0, ]
  both <- rbind(cbind(joined, site = "wet"), cbind(transform(daily, prcp = prcp - 1), site = "low"))
  expect_warning(fits <- potfit(prcp ~ 1, both, 30, ~date, by = ~site), "doubtful")
  expect_identical(grepl("no dry day", glance(fits)$message), glance(fits)$site == "wet")
})
