tip_log <- function(counts, minutes = seq_along(counts)) {
  c("#,\"Date Time, GMT-06:00\",Event", sprintf("1,03/13/21 00:%02d:07,%s", minutes, counts))
}

test_that("a log of tips asks for its bucket, and gives tips or steps", {
  expect_refusal(rain_from_lines(tip_log(5:8)), "bucket's size.*`bucket`")
  expect_identical(rain_from_lines(tip_log(c(5, 6, 6, 8)), units = "0.01in")$prcp, c(0.254, 0.508))
  steps <- rain_from_lines(tip_log(5:8, c(1, 2, 31, 50)), bucket = 0.2, step = "15 min")
  expect_identical(steps$prcp, c(0.2, 0, 0.2, 0.2))
  expect_identical(rain_from_lines(tip_log(rep(1, 4)), bucket = 0.2, step = 1)$prcp, 0.8)
  expect_warning(reset <- rain_from_lines(tip_log(c(5:7, 0:2)), bucket = 1, step = 1),
                 "falls 1 time")
  expect_identical(reset$prcp, 4)
  expect_refusal(rain_from_lines(tip_log(1:3, c(1, 9, 5)), bucket = 1), "line 4.*earlier")
  expect_refusal(rain_from_lines(tip_log(1:3), bucket = 1, step = "7 min"), "divides a day")
})

test_that("a SWMM file asks for its unit, and `step` restores its dry steps", {
  lines <- c(";Weir", "077 2021 3 13 23 30 1.2", "077 2021 3 13 23 45 0.4", "077 2021 3 13 24 30 2")
  expect_refusal(rain_from_lines(lines), "does not state its unit.*\\.inp")
  expect_warning(listed <- rain_from_lines(lines, units = "mm"), "depth in 15 min")
  expect_identical(clock_text(listed$time[3]), "2021-03-14 00:30")
  expect_identical(rain_from_lines(lines, units = "mm/h", step = "15 min")$prcp,
                   c(0.3, 0.1, 0, 0, 0.5))
  expect_refusal(rain_from_lines(lines, units = "mm", step = "hour"), "at most 15 min")
  expect_refusal(rain_from_lines(c(lines, "077 2021 3"), units = "mm"), "line 5")
})

test_that("each station in a log keeps its own count", {
  lines <- c("station,time,tips", "B,2021-03-01 01:50,1", "A,2021-03-01 01:51,100",
             "B,2021-03-01 01:55,2", "A,2021-03-01 01:54,103")
  for (step in list(NULL, 1)) {
    rain <- rain_from_lines(lines, bucket = 0.2, value = "tips", station = "station", step = step)
    expect_identical(rain$prcp[order(rain$station)], c(0.6, 0.2))
    expect_setequal(rain$station, c("A", "B"))
  }
})

test_that("tips with offsets from UTC are put on standard time, in one file or two", {
  log_file <- function(times) lines_file("time,tips", paste0(times, ",", seq_along(times)))
  tip_times <- function(files) clock_text(quiet_rain(files, bucket = 0.2, value = "tips")$time)
  winter <- c("2021-03-28 01:50:00+01:00", "2021-03-28 01:55:00+01:00")
  summer <- c("2021-03-28 03:05:00+02:00", "2021-03-28 03:10:00+02:00")
  expect_identical(tip_times(log_file(c(winter, summer))),
                   paste("2021-03-28", c("01:55", "02:05", "02:10")))
  expect_identical(tip_times(c(weir = log_file(winter), weir = log_file(summer))),
                   paste("2021-03-28", c("01:55", "02:10")))
  autumn <- c("2021-10-31 02:55:00+02:00", "2021-10-31 02:05:00+01:00")
  expect_identical(tip_times(log_file(autumn)), "2021-10-31 02:05")
})
