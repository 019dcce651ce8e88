february <- dly_record(
  "200002", c(191, 0, -9999, 5080, 0, rep(3, 24)),
  c("  7", "T 7", "   ", " X7", "P 0", rep("  7", 24))
)
temperature <- dly_record("200002", rep(-17, 29), element = "TMAX")

test_that("a .dly file gives mm on the days that exist, with flags and counts", {
  path <- lines_file(temperature, february, dly_record("200104", rep(10, 30)))
  expect_message(
    rain <- read_rain(path),
    "1 day missing; 1 day flagged by quality control \\(up to 508 mm.*1 day presumed.*396 days not"
  )
  expect_identical(names(rain), c("station", "date", "prcp", "mflag", "qflag", "sflag"))
  expect_identical(rain$date, c(as.Date("2000-02-01") + 0:28, as.Date("2001-04-01") + 0:29))
  expect_identical(rain$prcp, c(19.1, 0, NA, NA, 0, rep(0.3, 24), rep(1, 30)))
  expect_identical(rain$mflag[1:5], c("", "T", "", "", "P"))
  expect_identical(rain$qflag[1:5], c("", "", "", "X", ""))
  expect_identical(rain$sflag[1:5], c("7", "7", "", "7", "0"))
  expect_identical(quiet_rain(path, keep_flagged = TRUE)$prcp[4], 508)
})

test_that("the calendar agrees with R's on every day from 1600 to 2199", {
  dates <- seq(as.Date("1600-01-01"), as.Date("2199-12-31"), by = "day")
  parts <- as.POSIXlt(dates)
  expect_identical(calendar_days(parts$year + 1900, parts$mon + 1, parts$mday), as.double(dates))
  expect_true(all(is.na(calendar_days(c(1900, 2001, 2001, 2001), c(2, 4, 13, 1), c(29, 31, 1, 0)))))
})

test_that("line ends, trimmed blanks and encodings do not change a .dly file", {
  expected <- rain_from_lines(february)
  expect_identical(quiet_rain(lines_file(february, end = "\r\n")), expected)
  expect_identical(rain_from_lines(c("", trimws(february), "")), expected)
  expect_identical(quiet_rain(lines_file(february, encoding = "UTF-16LE", mark = 255:254)),
                   expected)
})

test_that("damaged .dly files are refused at their line", {
  expect_refusal(rain_from_lines(c(temperature, substr(february, 1, 100))), "line 2.*whole")
  expect_refusal(rain_from_lines(c(temperature, sub("  191", " 1 91", february))), "line 2.*number")
  expect_refusal(rain_from_lines(dly_record("190002", rep(1, 29))), "day that does not exist")
  expect_refusal(rain_from_lines(dly_record("190013", 1)), "line 1")
  expect_refusal(rain_from_lines(dly_record("190001", -5)), "negative")
})

test_that("the unit that the format fixes is not overridden", {
  expect_warning(rain <- rain_from_lines(february, units = "in"), "read as \"0.1mm\"")
  expect_identical(rain$prcp[1], 19.1)
})

test_that("multiday totals are not taken for daily amounts", {
  gap <- rep(-9999, 3)
  rain <- rain_from_lines(c(
    dly_record("200001", c(5, -9999, 0, -9999, 7, 0, 300), c("  7", "", "P 7", rep("  7", 4))),
    dly_record("200001", c(gap, 900, -9999, -9999, 300), element = "MDPR"),
    dly_record("200001", c(gap, 3, -9999, -9999, 2), element = "DAPR")
  ))
  expect_identical(rain$prcp[1:7], c(0.5, NA, NA, NA, 0.7, 0, NA))
  expect_identical(rain$mflag[1:7], c("", ".", ".", "A", "", "", "A"))
})

test_that("files by station are read with or without a header, in any row order", {
  rows <- paste0("ZZ1AAAA0001,", c(
    "20000105,PRCP,41,,,N,0700", "20000101,PRCP,0,T,,N,", "20000101,SNOW,99,,,N,",
    "20000102,PRCP,900,,O,N,", "20000104,MDPR,234,,,N,", "20000104,DAPR,2,,,N,"
  ))
  rain <- rain_from_lines(rows)
  expect_identical(rain$date, as.Date("2000-01-01") + 0:4)
  expect_identical(rain$prcp, c(0, NA, NA, NA, 4.1))
  expect_identical(rain$mflag, c("T", "", ".", "A", ""))
  header <- "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME"
  expect_identical(rain_from_lines(c(header, rows)), rain)
  expect_refusal(rain_from_lines(c(rows, "ZZ1AAAA0001,20000106,PRCP,4")), "line 7.*whole")
  expect_refusal(rain_from_lines(c("ZZ1AAAA0001,,PRCP,4,,,N,", rows)), "line 1.*not a date")
})

test_that("NCEI's CSV is in tenths, but Climate Data Online's needs its unit", {
  rain <- rain_from_lines(c(
    '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","PRCP","PRCP_ATTRIBUTES"',
    paste0('"ZZ000000001","1944-03-2', 0:3, '","25.3","55.5","34.0","A, ZZ",',
           c('"  125",",,I"', '"    0","T,,I"', '" 9000",",G,I,0700"', ","))
  ))
  expect_identical(rain$prcp, c(12.5, 0, NA, NA))
  expect_identical(rain$qflag, c("", "", "G", ""))
  padded <- c('"DATE","STATION","PRCP"', '"1944-03-20","ZZ000000001","  125"')
  expect_identical(rain_from_lines(padded)$prcp, 12.5)
  expect_refusal(rain_from_lines(gsub(" ", "", padded)), "`units`")
  online <- c('"STATION","NAME","DATE","DAPR","MDPR","PRCP","PRCP_ATTRIBUTES"',
              '"ZZC00000001","A, ZZ","2001-05-01",,,"0.43",",,7,0700"',
              '"ZZC00000001","A, ZZ","2001-05-03","2","1.50",,')
  expect_refusal(rain_from_lines(online), "does not state its unit.*`units`")
  rain <- rain_from_lines(online, units = "in")
  expect_identical(rain$prcp, c(10.922, NA, NA))
  expect_identical(rain$mflag, c("", ".", "A"))
})

test_that("older Climate Data Online files use the flags that follow PRCP", {
  flags <- "Measurement Flag,Quality Flag,Source Flag,Time of Observation"
  rain <- rain_from_lines(units = "0.1mm", c(
    paste("STATION,DATE,SNOW", flags, "PRCP", flags, sep = ","),
    paste0("GHCND:ZZC00000001,2014010", 1:3,
           c(",0, ,X,7,9999,41, , ,7,9999", ",0, , ,7,9999,77, ,I,7,9999",
             ",0, , ,7,,-9999, , , ,"))
  ))
  expect_identical(rain$prcp, c(4.1, NA, NA))
  expect_identical(unique(rain$station), "ZZC00000001")
})

test_that("Climate Data Online's text layout is read by its rule of dashes", {
  rain <- rain_from_lines(units = "in", c(
    "STATION           STATION_NAME   DATE     PRCP     ",
    "----------------- -------------- -------- -------- ",
    "GHCND:ZZC00000001 NEW TOWN ZZ US 20140101 1.00     ",
    "GHCND:ZZC00000001 NEW TOWN ZZ US 20140102 -9999    "
  ))
  expect_identical(rain$prcp, c(25.4, NA))
})

test_that("many files are joined in order of station and time", {
  second <- lines_file(dly_record("200001", 1:31, station = "ZZC00000002"))
  later <- lines_file(dly_record("200003", 1:31))
  first <- lines_file(february)
  rain <- quiet_rain(c(second, later, first))
  expect_identical(rain, rbind(quiet_rain(first), quiet_rain(later), quiet_rain(second)))
  expect_identical(quiet_rain(c(second, first)), rbind(quiet_rain(first), quiet_rain(second)))
  expect_identical(quiet_rain(dirname(first)), quiet_rain(first))
  expect_message(twice <- read_rain(c(later, later)), "left out 31 repeated rows")
  expect_identical(twice, read_rain(later))
  revised <- lines_file(dly_record("200003", 31:1))
  expect_refusal(read_rain(c(later, revised)), "overlap: 2000-03-01.*`repeated`")
  expect_identical(read_rain(c(later, revised), repeated = "last"), read_rain(revised))
})

test_that("a station without precipitation is an error alone and a warning among others", {
  dry <- lines_file(temperature)
  expect_refusal(read_rain(dry), "no precipitation")
  expect_warning(rain <- quiet_rain(c(dry, lines_file(february))), "No precipitation")
  expect_identical(nrow(rain), 29L)
})

test_that("the example record has the flaws that its script puts in", {
  path <- system.file("extdata", "simulated.dly.xz", package = "cloudburst")
  expect_message(rain <- read_rain(path), "12 days missing; 1 day flagged.*3 days in totals")
  expect_identical(rain$date, seq(as.Date("1971-01-01"), as.Date("2020-12-31"), by = "day"))
})

test_that("a total of one day is that day's rain, unless it failed a check", {
  lines <- c(dly_record("200001", c(0, -9999, -9999, 3)),
             dly_record("200001", c(-9999, 800, 900), c("", "  7", " L7"), element = "MDPR"),
             dly_record("200001", c(-9999, 1, 1), element = "DAPR"))
  rain <- rain_from_lines(lines)
  expect_identical(rain$prcp[1:4], c(0, 80, NA, 0.3))
  expect_identical(rain$qflag[2:3], c("", "L"))
  online <- c("STATION,DATE,DAPR,MDPR,MDPR_ATTRIBUTES,PRCP", "A,2000-01-02,1,80,\",,7\",",
              "A,2000-01-03,1,90,\",L,7\",")
  expect_identical(rain_from_lines(online, units = "mm")$prcp, c(80, NA))
})

test_that("files in NOAA's order give what their shuffled lines do, among other formats too", {
  path <- system.file("extdata", "simulated.dly.xz", package = "cloudburst")
  lines <- readLines(path)
  paths <- c(lines_file(lines), lines_file(rev(sub("^.", "Y", lines))),
             lines_file(sub("^.", "A", lines)), m = lines_file("date,rain_mm", "2000-01-01,1"))
  rain <- split(quiet_rain(paths)[-1], quiet_rain(paths)$station)
  alone <- as.list(quiet_rain(path)[-1])
  expect_identical(unname(lapply(rain[names(rain) != "m"], as.list)), rep(list(alone), 3))
  expect_identical(capture_messages(read_rain(paths[1])), capture_messages(read_rain(paths[2])))
})
