eccc_lines <- c(
  "   Short Duration Rainfall Intensity-Duration-Frequency Data", " ",
  " SAINT-AIM\u00c9 A                  QC        70ZZ001", " (composite)",
  " Latitude:  45 30'N    Longitude: 73 6'W    Elevation/Altitude: 32         m", "*****",
  "Table 1 : Annual Maximum (mm)/Maximum annuel (mm)", "*****", "    Year  5 min    1 h   24 h",
  "   Ann\u00e9e", "    1990    6.5   20.0   48.1", "    1992  -99.9   31.5   60.0",
  "   ----------------------------", "   Mean    6.5   25.8   54.1", "    1992   1 h   31.5   30.1"
)
eccc_file <- function(lines) lines_file(lines, encoding = "latin1", end = "\r\n")

test_that("Environment Canada's Table 1 is read, and not the warnings below it", {
  expect_message(maxima <- read_ams(eccc_file(eccc_lines)), "1 value missing")
  expect_equal(maxima, data.frame(
    station = "70ZZ001", year = rep(c(1990L, 1992L), each = 3), date = as.Date(NA),
    prcp = c(6.5, 20, 48.1, NA, 31.5, 60), duration = c("5 min", "1 h", "24 h"),
    name = "SAINT-AIM\u00c9 A", state = "QC", lon = -73.1, lat = 45.5, elevation = 32
  ))
})

test_that("a damaged file is refused", {
  expect_refusal(read_ams(eccc_file(eccc_lines[1:12])), "cut short")
  expect_refusal(read_ams(eccc_file(eccc_lines[-3])), "station's name")
  expect_refusal(read_ams(eccc_file(eccc_lines[-7])), "Table 1")
  expect_refusal(read_ams(eccc_file(sub("  20.0", "", eccc_lines))), "line 11.*3 amounts")
})
