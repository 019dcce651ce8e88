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
