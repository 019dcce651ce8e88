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
