hours <- withr::with_seed(1, {
  time <- as.POSIXct("1991-01-01", "UTC") + 3600 * (seq_len(8 * 8766) - 1)
  data.frame(time, prcp = rbinom(length(time), 1, 0.06) * rweibull(length(time), 0.6, 1.5))
})
fit_tail <- function(data, ...) tailfit(prcp ~ 1, data, 0.05, "weibull", min_wet = 100, ...)
level <- function(fit) return_level(fit, 100, method = "none")$estimate

test_that("the step is found in any order of rows, and from times that are text", {
  expected <- level(fit_tail(hours["prcp"]))
  by_hour <- hours[order(as.POSIXlt(hours$time)$hour), ]
  expect_equal(level(fit_tail(by_hour, time = ~time)), expected)
  quarters <- transform(hours, time = format(time[1] + 900 * seq_along(time), "%Y-%m-%d %H:%M:%S"))
  expect_message(fit <- fit_tail(quarters), "0.25 hours")
  expect_equal(level(fit), level(fit_tail(hours["prcp"], step = 0.25)))
})

test_that("every site's times are examined", {
  sites <- cbind(hours, site = rep(1:8, each = 8766))
  daily <- sites
  daily$time[daily$site == 2] <- hours$time[1] + 86400 * 1:8766
  expect_refusal(level(fit_tail(daily, by = ~site)), "how long a row lasts")
  expect_warning(fit_tail(sites[c(seq_len(nrow(sites)), 9000), ], by = ~site, time = ~time),
                 "1 repeat at 1 site")
})

test_that("a record of one season is not taken for whole years unsaid", {
  summer <- hours[as.POSIXlt(hours$time)$mon %in% 5:7, ]
  expect_warning(fit_tail(summer), "give `year_hours`")
  expect_silent(fit_tail(summer, year_hours = 92 * 24))
})
