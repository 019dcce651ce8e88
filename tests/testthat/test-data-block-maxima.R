test_that("years, months and seasons match tapply()", {
  withr::local_seed(1)
  daily <- simulated_daily[sample(nrow(simulated_daily)), ]
  year <- as.integer(format(daily$date, "%Y"))
  month <- as.integer(format(daily$date, "%m"))
  plain <- function(block) as.vector(tapply(daily$prcp, block, max))
  annual <- block_maxima(prcp ~ 1, daily, ~date)
  expect_named(annual, c("year", "prcp", "date", "n_missing"))
  expect_identical(annual$prcp, plain(year))
  expect_identical(daily$prcp[match(annual$date, daily$date)], annual$prcp)
  expect_identical(block_maxima(prcp ~ 1, daily, ~date, "month")$prcp, plain(12 * year + month))
  seasons <- block_maxima(prcp ~ 1, daily, ~date, "season", max_missing = Inf)
  expect_identical(seasons$prcp, plain((12 * year + month) %/% 3))
  expect_identical(as.character(seasons$season[1:5]), c("DJF", "MAM", "JJA", "SON", "DJF"))
  water <- block_maxima(prcp ~ 1, daily, ~date, start_month = 10, max_missing = Inf)
  expect_identical(water$prcp, plain(year + (month >= 10)))
  expect_identical(water$year, 1961:2021)
  expect_identical(water$n_missing[c(1, 2, 61)], c(92L, 0L, 273L))
})

test_that("absent rows and NA both count as missing, site by site", {
  days <- simulated_daily[simulated_daily$date < as.Date("1965-01-01"), ]
  gappy <- days[-c(1:40, 366:730), ]
  gappy$prcp[gappy$date %in% (as.Date("1964-02-28") + 0:2)] <- NA
  both <- rbind(cbind(site = "b", gappy), cbind(site = "a", days[366:730, ]))
  expect_message(maxima <- block_maxima(prcp ~ 1, both, ~date, by = ~site), "2 of 5 years")
  expect_identical(maxima$site, c("a", rep("b", 4)))
  expect_identical(maxima$n_missing, c(0L, 40L, 365L, 0L, 3L))
  expect_identical(is.na(maxima$prcp), c(FALSE, TRUE, TRUE, FALSE, FALSE))
  counted <- suppressMessages(block_maxima(prcp ~ 1, gappy, ~date, max_missing = 40))
  expect_identical(is.na(counted$prcp), c(FALSE, TRUE, FALSE, FALSE))
  expect_warning(block_maxima(prcp ~ 1, days[days$prcp > 0, ], ~date), "must be present as 0")
})

test_that("hours follow the local calendar through a change of the clocks", {
  start <- as.POSIXct("2021-03-01", tz = "America/New_York")
  hourly <- data.frame(time = start + 3600 * (seq_len(743 + 720) - 1), prcp = 0)
  hourly$prcp[743:744] <- c(5, 7)
  maxima <- block_maxima(prcp ~ 1, hourly, ~time, "month")
  expect_identical(maxima[c("month", "prcp", "n_missing")],
                   data.frame(month = 3:4, prcp = c(5, 7), n_missing = 0L))
})

test_that("doubtful series are refused or flagged", {
  days <- simulated_daily[1:365, ]
  expect_identical(block_maxima(prcp ~ 1, transform(days, date = format(date)), ~date),
                   block_maxima(prcp ~ 1, days, ~date))
  expect_refusal(block_maxima(prcp ~ 1, rbind(days, days), ~date), "1961-01-01 is repeated.*`by`")
  expect_refusal(block_maxima(prcp ~ 1, transform(days, date = 1:365), ~date), "Date or POSIXct")
  expect_refusal(block_maxima(prcp ~ date, days, ~date), "prcp ~ 1")
  expect_refusal(block_maxima(prcp ~ 1, days), "`time` is missing")
  expect_refusal(block_maxima(prcp ~ 1, days, ~date, start_month = 13), "`start_month`")
  days$prcp[9] <- 9999
  expect_warning(block_maxima(prcp ~ 1, days, ~date), "9999.*code")
  days$date[4] <- NA
  expect_refusal(suppressWarnings(block_maxima(prcp ~ 1, days, ~date)), "row 4")
})

test_that("a step that becomes finer is reported", {
  time <- as.POSIXct("2001-01-01", "UTC") + 3600 * c(0:17519, 17520 + 0:8639 / 4)
  expect_warning(block_maxima(prcp ~ 1, data.frame(time, prcp = 1), ~time), "closer than the usual")
})

hourly_years <- function(years = 3) {
  time <- as.POSIXct("2001-01-01", "UTC") + 3600 * (seq_len(8760 * years) - 1)
  data.frame(time, prcp = round(rexp(length(time), 0.3) * (runif(length(time)) < 0.1), 1))
}

test_that("sliding totals match stats::filter(), in any order of rows and durations", {
  withr::local_seed(1)
  rain <- hourly_years()
  rain$prcp[8759:8761] <- 60
  maxima <- block_maxima(prcp ~ 1, rain, ~time, duration = c("2 days", "1-h", "180 min", "1 h"))
  expect_named(maxima, c("year", "duration", "prcp", "time", "n_missing"))
  expect_identical(maxima$duration, rep(c(1, 3, 48), 3))
  for (hours in c(1, 3, 48)) {
    totals <- split(round(stats::filter(rain$prcp, rep(1, hours), sides = 1), 6),
                    rep(1:3, each = 8760))
    own <- maxima[maxima$duration == hours, ]
    expect_equal(own$prcp, unname(vapply(totals, max, 0, na.rm = TRUE)))
    expect_identical(own$time, rain$time[vapply(totals, which.max, 0) + 8760 * 0:2])
  }
  shuffled <- rain[sample(nrow(rain)), ]
  expect_identical(block_maxima(prcp ~ 1, shuffled, ~time, duration = c(1, 3, 48)), maxima)
  expect_refusal(block_maxima(prcp ~ 1, rain, ~time, duration = "90 min"), "90 min.*multiple.*1 h")
  expect_refusal(block_maxima(prcp - 99 ~ 1, rain, ~time, duration = 2), "value -99")
})

test_that("a window stops at a gap, and a year is judged once for all durations", {
  rain <- transform(hourly_years(1), prcp = 0)
  rain$prcp[101:104] <- c(10, 5, NA, 12)
  rain$prcp[seq(200, 8700, 40)] <- NA
  for (record in list(rain, na.omit(rain))) {
    expect_message(maxima <- block_maxima(prcp ~ 1, record, ~time, duration = c(1, 4, 72)),
                   "2 of 3 maxima.*27 for 15")
    expect_identical(maxima$prcp, c(12, 15, 15))
    expect_identical(maxima$n_missing, rep(214L, 3))
  }
})

test_that("the factor for sliding windows is applied and reported", {
  fixed <- block_maxima(prcp ~ 1, simulated_daily, ~date, duration = c(24, 48))
  expect_message(sliding <- block_maxima(prcp ~ 1, simulated_daily, ~date, duration = c(24, 48),
                                         sliding = TRUE), "1.13 \\(24 h\\), 1.051 \\(2 days\\)")
  expect_equal(sliding$prcp, fixed$prcp * c(1.13, 1.051))
  own <- suppressMessages(block_maxima(prcp ~ 1, simulated_daily, ~date, duration = c(48, 24),
                                       sliding = c(1.04, 1.11)))
  expect_identical(own$sliding_factor[1:2], c(1.11, 1.04))
  expect_refusal(block_maxima(prcp ~ 1, simulated_daily, ~date, sliding = 13), "`sliding`")
})

test_that("a season keeps its months in one block, across New Year too", {
  daily <- simulated_daily
  year <- as.integer(format(daily$date, "%Y"))
  month <- as.integer(format(daily$date, "%m"))
  plain <- function(months, block) {
    as.vector(tapply(daily$prcp[month %in% months], block[month %in% months], max))
  }
  for (months in list(6:8, c(3:5, 10:11))) {
    maxima <- expect_silent(block_maxima(prcp ~ 1, daily, ~date, months = months))
    expect_identical(maxima$prcp, plain(months, year))
    expect_identical(block_maxima(prcp ~ 1, daily[month %in% months, ], ~date, months = months),
                     maxima)
  }
  winter <- block_maxima(prcp ~ 1, daily, ~date, months = c("Jan", "feb", "November", "Dec"),
                         max_missing = Inf)
  expect_identical(winter$prcp, plain(c(11, 12, 1, 2), year + (month > 10)))
  expect_identical(winter$n_missing[c(1, 2, 61)], c(61L, 0L, 59L))
  expect_identical(winter$year, 1961:2021)
  daily$prcp[daily$date %in% (as.Date("1961-05-31") + 0:1)] <- c(900, 500)
  daily$prcp[daily$date == "1961-06-02"] <- 1
  expect_identical(block_maxima(prcp ~ 1, daily, ~date, months = 6:8, duration = 48)$prcp[1], 501)
  expect_refusal(block_maxima(prcp ~ 1, daily, ~date, months = c(6, 13)), "`months`.*13")
  expect_refusal(block_maxima(prcp ~ 1, daily[1:40, ], ~date, months = 6), "no time in `months`")
})

test_that("a stretch of wet rows or wet days alone is named, and a dry year stays 0", {
  withr::local_seed(1)
  daily <- subset(simulated_daily, date < "1990-01-01" | date > "1999-12-31" | prcp > 0)
  expect_warning(suppressMessages(block_maxima(prcp ~ 1, daily, ~date)), "1990-01-.. to 1999-12")
  expect_identical(block_maxima(prcp ~ 1, daily, ~date, max_missing = Inf)$prcp,
                   block_maxima(prcp ~ 1, simulated_daily, ~date)$prcp)
  rain <- hourly_years()
  rain$prcp <- rain$prcp * rep(runif(1095) < 0.3, each = 24)
  listed <- seq_len(nrow(rain)) <= 17520 | rep(colSums(matrix(rain$prcp, 24)) > 0, each = 24)
  expect_warning(suppressMessages(block_maxima(prcp ~ 1, rain[listed, ], ~time)),
                 "2003-01-.. to 2003-12")
  days_lost <- transform(rain, prcp = replace(prcp, rep(runif(1095) < 0.5, each = 24), NA))
  expect_silent(suppressMessages(block_maxima(prcp ~ 1, days_lost, ~time, max_missing = Inf,
                                              duration = 2)))
  rain$prcp[1:8760] <- 0
  expect_identical(block_maxima(prcp ~ 1, rain, ~time, duration = c(1, 24))$prcp[1:2], c(0, 0))
})

test_that("a stretch with another step is named, and totalled at its own step", {
  withr::local_seed(1)
  rain <- hourly_years()
  last <- rain[17521:26280, ]
  coarse <- data.frame(time = last$time[c(TRUE, FALSE, FALSE)],
                       prcp = colSums(matrix(last$prcp, 3)))
  joined <- rbind(rain[1:17520, ], coarse)
  named <- "2003-01-01 to 2003-12-31 \\(3 h for 1 h\\)"
  expect_warning(block_maxima(prcp ~ 1, joined, ~time, max_missing = Inf), named)
  expect_warning(suppressMessages({
    maxima <- block_maxima(prcp ~ 1, joined, ~time, duration = c(1, 3))
  }), named)
  expect_identical(maxima$prcp[5:6], c(NA, max(coarse$prcp)))
  expect_identical(maxima[1:4, ], block_maxima(prcp ~ 1, rain, ~time, duration = c(1, 3))[1:4, ])
})

test_that("text times are read, or the one that fails is shown", {
  rain <- transform(hourly_years(1), prcp = 1:8760)
  as_text <- transform(rain, time = format(time, "%Y-%m-%d %H:%M"))
  expect_identical(block_maxima(prcp ~ 1, as_text, ~time), block_maxima(prcp ~ 1, rain, ~time))
  bad <- function(text) block_maxima(y ~ 1, data.frame(y = 1, t = c("2001-02-28", text)), ~t)
  expect_refusal(bad("2001-02-30"), "\"2001-02-30\" in row 2.*not in the calendar")
  expect_refusal(bad("1/3/2001"), "\"1/3/2001\" in row 2.*as.POSIXct")
})
