ams_lines <- c(
  "1-h, Annual Maximum, WaterYear=1 (January - December), Units in Inches",
  "00-0001, CREEK AT LOOP 360, TOWN          , TX,  29.4977,  -95.1599, 1000",
  "08/28/1987    1.00", "11/03/1988    2.50", "",
  "00-0002  HILL 3 ENE     CO   39.5000  -105.2500   -9999",
  "-9/-9/1950    0.50", "06/01/1951   -9.00"
)

test_that("maxima come in mm with their station, whichever way its fields are separated", {
  expect_message(maxima <- read_ams(lines_file(ams_lines)), "1 year missing")
  expect_identical(maxima, data.frame(
    station = rep(c("00-0001", "00-0002"), each = 2), year = c(1987L, 1988L, 1950L, 1951L),
    date = as.Date(c("1987-08-28", "1988-11-03", NA, "1951-06-01")), prcp = c(25.4, 63.5, 12.7, NA),
    duration = "1-h", name = rep(c("CREEK AT LOOP 360, TOWN", "HILL 3 ENE"), each = 2),
    state = rep(c("TX", "CO"), each = 2), lon = rep(c(-95.1599, -105.25), each = 2),
    lat = rep(c(29.4977, 39.5), each = 2), elevation = rep(c(304.8, NA), each = 2)
  ))
})

test_that("the title gives the water year, the duration and the unit", {
  daily <- lines_file("1-d, Annual Maximum, WaterYear=10 (October - September)", ams_lines[2:4])
  expect_refusal(read_ams(daily), "`units`")
  maxima <- read_ams(c(daily, lines_file(ams_lines[1:4])), units = "in")
  expect_identical(maxima$year, c(1987L, 1989L, 1987L, 1988L))
  expect_identical(maxima$duration, rep(c("1-d", "1-h"), each = 2))
})

test_that("lines that do not fit are refused, and repeated years reported", {
  for (line in c("02/30/1990    1.00", "02/03/1990", "02/03/1990   -1.00", "00-0003, LOST")) {
    expect_refusal(read_ams(lines_file(ams_lines[1:4], line)), "line 5")
  }
  expect_refusal(read_ams(lines_file(ams_lines[-2])), "line 2")
  expect_refusal(read_ams(lines_file(ams_lines[-1])), "not a NOAA Atlas 14")
  expect_warning(read_ams(lines_file(ams_lines[c(1:4, 4)])), "1988")
  expect_refusal(read_rain(lines_file(ams_lines)), "read_ams")
})
