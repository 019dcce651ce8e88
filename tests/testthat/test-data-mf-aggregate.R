hours <- seq(as.POSIXct("2021-01-01", tz = "UTC"), by = "hour", length.out = 24 * 120)
series <- data.frame(site = rep(c("b", "a"), each = length(hours)), time = hours,
                     temp = sin(seq_len(2 * length(hours))))

by_hour <- function(rows, tz = "UTC") {
  cells <- lapply(c("%Y-%m", "%H"), function(code) format(rows$time, code, tz = tz))
  unname(tapply(rows$temp, cells, mean, na.rm = TRUE))
}

test_that("columns are the means by hour of the day, whatever the order of the rows", {
  found <- mf_aggregate(temp ~ 1, series[rev(seq_len(nrow(series))), ], ~time, "month", by = ~site)
  expect_named(found, c("site", "year", "month", "temp", "temp_missing"))
  expect_equal(unname(found$temp[1:4, ]), by_hour(series[series$site == "a", ]))
  expect_equal(colnames(found$temp), as.character(0:23))
})

test_that("hours and months follow the chosen zone, through a change of the clocks", {
  one <- series[series$site == "a", ]
  for (tz in c("America/Chicago", "Asia/Kolkata")) {
    found <- suppressMessages(mf_aggregate(temp ~ 1, one, ~time, "month", tz = tz))
    expect_equal(unname(found$temp[2:3, ]), by_hour(one, tz)[2:3, ])
    expect_equal(found$temp_missing[found$month == 3], 0)
  }
  expect_refusal(mf_aggregate(temp ~ 1, one, ~time, "month", tz = "St. Louis"), "time zone")
})

test_that("absent rows and NA are both gaps, and too many make a row of NA", {
  one <- series[series$site == "a", ]
  month <- as.POSIXlt(one$time)$mon + 1
  one$temp[c(5, which(month == 2)[1:100])] <- NA
  one <- one[-c(6, which(month == 3 & format(one$time, "%H") == "07")), ]
  expect_message(found <- mf_aggregate(temp ~ 1, one, ~time, "month"), "NA in 2 of 4 rows")
  expect_equal(found$temp_missing, c(2, 100, 31, 0))
  expect_equal(unname(found$temp[c(1, 4), ]), by_hour(one)[c(1, 4), ])
  expect_true(all(is.na(found$temp[2:3, ])))
})

test_that("a coarser series has a column for each step, and a flag gives its share", {
  coarse <- series[series$site == "a", ][c(TRUE, FALSE, FALSE), ]
  expect_equal(unname(mf_aggregate(temp ~ 1, coarse, ~time, "month")$temp), by_hour(coarse))
  flags <- mf_aggregate(temp > 0 ~ 1, coarse, ~time, "month", name = "warm")
  expect_equal(unname(flags$warm), by_hour(transform(coarse, temp = temp > 0)))
})

test_that("a daily series goes by month, by day or into equal parts", {
  daily <- data.frame(date = seq(as.Date("2019-10-01"), as.Date("2021-09-30"), "day"))
  daily$month <- as.POSIXlt(daily$date)$mon + 1
  daily$day <- as.POSIXlt(daily$date)$mday
  water <- mf_aggregate(month ~ 1, daily, ~date, "year", "month", start_month = 10)
  expect_equal(water$year, 2020:2021)
  expect_equal(water$month[2, ], setNames(c(10:12, 1:9), month.abb[c(10:12, 1:9)]))
  seasons <- suppressMessages(mf_aggregate(month ~ 1, daily, ~date, "season", "month"))
  expect_equal(unname(seasons$month[2, ]), c(12, 1, 2))
  july <- suppressMessages(mf_aggregate(day ~ 1, daily[daily$month == 7, ], ~date, "month", "day"))
  expect_equal(unname(july$day[1, ]), 1:31)
  expect_equal(dim(mf_aggregate(day ~ 1, daily, ~date, "month", "day")$day), c(24, 28))
  expect_equal(unname(mf_aggregate(day ~ 1, daily, ~date, "month", 3)$day[2, ]), c(5.5, 15.5, 25.5))
  expect_refusal(mf_aggregate(day ~ 1, daily, ~date, "month"), "For a daily series")
  expect_refusal(mf_aggregate(day ~ 1, daily, ~date, "month", 40), "`within` must be")
  expect_refusal(mf_aggregate(day ~ 1, daily, ~date, "month", 1:2), "`within` must be")
  expect_refusal(mf_aggregate(day ~ 1, daily, ~date, "month", "month"), "needs `block`")
})

test_that("`onto` joins by site and block, or gives one series to all sites", {
  maxima <- block_maxima(temp ~ 1, series, ~time, "month", by = ~site)[c(8, 1, 6), ]
  alone <- mf_aggregate(temp ~ 1, series, ~time, "month", by = ~site)
  joined <- mf_aggregate(temp ~ 1, series, ~time, "month", by = ~site, name = "x", onto = maxima)
  expect_equal(joined$x, alone$temp[c(8, 1, 6), ])
  expect_equal(joined$temp, maxima$temp)
  shared <- mf_aggregate(temp ~ 1, series[series$site == "a", ], ~time, "month", name = "x",
                         onto = maxima)
  expect_equal(shared$x, alone$temp[c(4, 1, 2), ])
  expect_refusal(mf_aggregate(temp ~ 1, series, ~time, "month", by = ~site, onto = maxima),
                 "another `name`")
  expect_refusal(mf_aggregate(temp ~ 1, series, ~time, "month", by = ~site, onto = maxima[-3]),
                 "lacks the column `month`")
  expect_refusal(mf_aggregate(temp ~ 1, series, ~time, "month"), "is repeated")
  expect_refusal(mf_aggregate(site ~ 1, series, ~time, "month", by = ~site), "must be numeric")
})

test_that("calendar years are not joined to water years without a word", {
  daily <- transform(simulated_daily, wet = prcp > 1)
  maxima <- suppressMessages(block_maxima(prcp ~ 1, daily, ~date, start_month = 10))
  join <- function(...) {
    suppressMessages(mf_aggregate(wet ~ 1, daily, ~date, "year", "month", onto = maxima, ...))
  }
  expect_warning(join(), "`start_month`")
  expect_silent(join(start_month = 10))
})
