# Tables that a careless reader would misread without a word.

daily_rows <- paste0(as.Date("2020-01-01") + 0:19, ",1")

test_that("a table above another is not taken for its titles", {
  lines <- c("date,rain_mm", daily_rows[1:2], "date,rain_in", daily_rows[3:9])
  expect_refusal(rain_from_lines(lines), "line 4.*follows other rows")
  position <- c("latitude,longitude", "52.5,13.4", "time,rain (mm)", daily_rows)
  expect_identical(nrow(rain_from_lines(position)), 20L)
})

test_that("a month's total or a stray date among days is named", {
  expect_refusal(rain_from_lines(c("date,rain_mm", daily_rows, "2020-02,20")), "line 22")
  expect_warning(rain_from_lines(c("date,rain_mm", daily_rows, "2102-01-21,1")), "2102-01-21")
  monthly <- paste0("b,2020-0", 1:7, "-01,80")
  expect_warning(rain_from_lines(c("station,date,rain_mm", paste0("a,", daily_rows), monthly)),
                 "\"b\" are evenly spaced")
})

test_that("only the rain is read from a table of several quantities", {
  lines <- c("date,value,datatype", "2020-01-01,21,TMAX", "2020-01-02,3,PRCP")
  expect_identical(rain_from_lines(lines, units = "mm")$prcp, 3)
  expect_refusal(rain_from_lines(lines[1:2], units = "mm"), "lists \"TMAX\"")
})

test_that("commas and semicolons are not confused", {
  expect_refusal(rain_from_lines(c("date,rain_mm,note", "2020-01-01,1,5,", "2020-01-02,2,5,")),
                 "line 2.*comma")
  expect_identical(rain_from_lines(c("year,month,day,rain_mm", "2020,1,1,5,"))$prcp, 5)
  notes <- c("date,rain_mm,note", paste0(daily_rows, ",wet; windy"))
  expect_identical(rain_from_lines(notes)$prcp, rep(1, 20))
})

test_that("a rate is read only where it equals the amount in a step", {
  with_unit <- function(unit, ...) {
    rain_from_lines(c(paste0("time,rain (", unit, ")"), "2020-01-01 00:00,1", "2020-01-01 00:10,6"),
                    ...)$prcp
  }
  for (unit in c("mm/h", "mm.h-1", "mm/Std", "in/hr", "mm per week", "kg m-2 s-1")) {
    expect_refusal(with_unit(unit), "is a rate")
  }
  expect_identical(with_unit("mm/10min"), c(1, 6))
  expect_warning(with_unit("mm/h", units = "mm"), "is a rate")
})

hourly_rows <- paste0(clock_text(as.POSIXct("2020-01-01", "UTC") + 3600 * 0:47), ",")

test_that("the column, the unit and the stamp are told once for like files", {
  lines <- c("time,rain_in", paste0(hourly_rows, 1))
  expect_match(capture_messages(read_rain(c(a = lines_file(lines), b = lines_file(lines)))),
               "and 1 more: \"rain_in\" is read as the rain \\(in\\).*start of its 1 h")
})

test_that("an indicator or a counter is never taken for the rain", {
  with_columns <- function(header, ...) {
    rain_from_lines(c(paste0("time,", header), paste0(hourly_rows, paste(..., sep = ","))),
                    units = "mm")$prcp
  }
  expect_refusal(with_columns("rain", 0:1), "only 0 and 1")
  expect_refusal(with_columns("rs,x", c(1, numeric(47)), c("3.5", "0.0")), "only 0 and 1")
  expect_identical(with_columns("rain,rain_total", 0:1, c(0, 2.5))[1:2], c(0, 2.5))
  expect_refusal(with_columns("event", 1:48), "like a counter")
  expect_refusal(with_columns("rain accumulated", 1:48 %/% 3), "like a counter")
  counter <- c("time,n_tips", paste0(hourly_rows, 1:48))
  expect_identical(rain_from_lines(counter, value = 2, bucket = 0.5, step = "day")$prcp,
                   c(11.5, 12))
})

test_that("a count of the days in a total marks accumulations, and other counts do not", {
  with_count <- function(name, counts) {
    rain_from_lines(c(paste0("date,rain_mm,", name), paste0(daily_rows[1:4], ",", counts)))$prcp
  }
  expect_identical(with_count("No. of days", c(1, 1, 3, 1)), c(1, 1, NA, 1))
  expect_identical(with_count("sun hours", c(1, 1, 3, 1)), rep(1, 4))
  expect_identical(with_count("hours", c(1, 0, 3, 1)), rep(1, 4))
})

test_that("stray rows closer than the step are refused, or added up if asked", {
  lines <- c("time,rain_mm", paste0(hourly_rows, 2), "2020-01-01 05:20,0.5")
  expect_refusal(rain_from_lines(lines), "line 50.*closer together than the step of 1 h")
  expect_identical(rain_from_lines(lines, step = "hour", repeated = "sum")$prcp,
                   replace(rep(2, 48), 6, 2.5))
  expect_refusal(rain_from_lines(lines[1:49], step = "day"), "closer together")
  finer <- paste0(clock_text(as.POSIXct("2020-01-02 23:00", "UTC") + 900 * 1:20), ",2")
  expect_warning(rain <- rain_from_lines(c(lines[1:49], finer), stamp = "end"), "step is 15 min")
  expect_identical(diff(as.double(rain$time)), rep(c(3600, 900), c(48, 19)))
})

test_that("the files of one gauge share one clock", {
  one_gauge <- function(...) {
    paths <- vapply(list(...), function(times) lines_file("time,rain_mm", paste0(times, ",1")), "")
    clock_text(quiet_rain(stats::setNames(paths, c("weir", "weir")))$time)
  }
  hours <- paste0("2020-01-01 ", 20:23, ":00")
  expect_identical(one_gauge(hours[2:3], c(hours[4], "2020-01-01 24:00")), hours)
  expect_identical(one_gauge(paste0(hours[1:2], "+01:00"), c("2020-01-01 23:00+02:00",
                                                             "2020-01-02 00:00+02:00")), hours)
  ends <- rain_from_lines(c("end_time,rain_mm", paste0(hours[2:4], ",1")))
  expect_identical(clock_text(ends$time), hours[1:3])
})

test_that("a column that is filled once a day is daily", {
  lines <- c("time,rain_mm", paste0(hourly_rows, c(character(23), 9)))
  expect_identical(rain_from_lines(lines)$date, as.Date("2020-01-01") + 0:1)
})

test_that("positions count empty columns, `skip` drops lines, and a legend can give the unit", {
  expect_identical(rain_from_lines(paste0("2020/1/", 13:14, ",,", c(61, 5), ",", 0:1), time = 1,
                                   value = 3, units = "mm")$prcp, c(61, 5))
  lines <- c("date,rain_in", daily_rows[1:2], "", "date,rain_mm", daily_rows[3:4])
  expect_identical(rain_from_lines(lines, skip = 3)$prcp, c(1, 1))
  expect_refusal(rain_from_lines(c(lines, "x,1", daily_rows[5]), skip = 3), "line 8")
  expect_refusal(rain_from_lines(lines, skip = 9), "empty after `skip`")
  legend <- c("TX : maximum in 0.1 degrees", "RR : amount in 0.1 mm", "date,RR", daily_rows[1])
  expect_identical(rain_from_lines(legend)$prcp, 0.1)
})

test_that("a data frame gets the same checks, on standard time", {
  time <- as.POSIXct("2021-11-07", "America/New_York") + 3600 * 0:3
  rain <- quiet_rain(data.frame(time, rain = c(1.234, -9999, NA, 1e-5)), units = "mm")
  expect_identical(rain$prcp, c(1.234, NA, NA, 1e-5))
  expect_identical(rain$time, as.POSIXct("2021-11-06 23:00", "UTC") + 3600 * 0:3)
  expect_identical(quiet_rain(rain, units = "mm"), rain)
  expect_identical(quiet_rain(data.frame(time, rain = 6)[c(1, 1) + 0:1, ], units = "in/h")$prcp,
                   c(152.4, 152.4))
  expect_refusal(quiet_rain(data.frame(time, rain_mm = c(1, -3, 0, 0))), "line 2.*negative")
})
