cdo_hourly <- function(..., flags = TRUE) {
  rows <- c(...)
  if (!flags) rows <- sub("^([^,]*,[^,]*),.*", "\\1", rows)
  c(paste0("STATION,DATE,HPCP", if (flags) ",Measurement Flag,Quality Flag"),
    paste0("COOP:000001,", rows))
}

hours_where <- function(rain, test) clock_text(rain$time[which(test)])

hours_from <- function(first, n) clock_text(as.POSIXct(first, "UTC") + 3600 * (seq_len(n) - 1))

january <- c(
  "20100101 01:00,0.00,g, ", "20100102 00:00,0.10, , ", "20100103 05:00,999.99,[, ",
  "20100103 08:00,999.99,], ", "20100103 12:00,0.20, , ", "20100104 02:00,999.99,a, ",
  "20100104 04:00,1.50,A, ", "20100104 05:00,0.00,T, ", "20100105 01:00,999.99,{, ",
  "20100105 02:00,999.99,}, ", "20100201 00:00,0.30, , "
)

test_that("hour-ending stamps become hour-beginning, and unlisted hours dry or missing", {
  expect_message(rain <- read_rain(lines_file(cdo_hourly(january))),
                 "6 hours missing; 3 hours in totals")
  expect_identical(clock_text(rain$time), hours_from("2010-01-01", 744))
  expect_identical(attr(rain$time, "tzone"), "UTC")
  expect_identical(hours_where(rain, rain$prcp > 0),
                   c("2010-01-01 23:00", "2010-01-03 11:00", "2010-01-31 23:00"))
  expect_identical(rain$prcp[which(rain$prcp > 0)], c(2.54, 5.08, 7.62))
  expect_identical(
    hours_where(rain, is.na(rain$prcp)),
    c(hours_from("2010-01-03 04:00", 4), hours_from("2010-01-04 01:00", 3),
      hours_from("2010-01-05", 2))
  )
  expect_identical(rain$mflag[74:77], c("a", ".", "A", "T"))
  expect_identical(rain_from_lines(cdo_hourly(rev(january))), rain)
})

test_that("the missing code gives the unit", {
  amount <- function(code, value, ...) {
    rain_from_lines(cdo_hourly(paste0("20100101 0", 0:1, ":00,", c(code, value),
                                      c(",], ", ", , "))),
                    ...)$prcp
  }
  expect_identical(amount("99999", "10"), c(NA, 2.54))
  expect_identical(amount("999.99", "0.10"), c(NA, 2.54))
  expect_identical(amount("25399.75", "2.54"), c(NA, 2.54))
  expect_refusal(amount("999.99", "25399.75"), "several units")
  expect_refusal(rain_from_lines(cdo_hourly("20100101 01:00,2.54, , ")), "`units`")
  expect_identical(rain_from_lines(cdo_hourly("20100101 01:00,2.54, , "), units = "mm")$prcp, 2.54)
})

test_that("a month without any row is missing, not dry", {
  rain <- rain_from_lines(cdo_hourly("20100101 01:00,0,g, ", "20100301 01:00,0,g, "))
  expect_identical(hours_where(rain, is.na(rain$prcp)), hours_from("2010-02-01", 28 * 24))
})

test_that("an accumulation continues across months, even with an unquoted comma flag", {
  rain <- rain_from_lines(cdo_hourly(
    "19800131 20:00,5, , ", "19800131 22:00,99999,a, ", "19800201 00:00,99999,A, ",
    "19800201 01:00,99999,,, ", "19800201 04:00,80,A, ", "19800201 06:00,900, ,Q"
  ))
  expect_identical(rain$prcp, c(1.27, 0, rep(NA, 7), 0, NA))
  expect_identical(rain$mflag[3:9], c("a", ".", "A", ",", ".", ".", "A"))
})

test_that("a gap that is open at one end is not dry, and stops at its station", {
  rain <- rain_from_lines(c(
    cdo_hourly("20100101 01:00,1, , ", "20100101 04:00,7,], ", "20100101 06:00,99999,[, "),
    "COOP:000002,20100101 01:00,0,g, ", "COOP:000002,20100101 03:00,1, , "
  ))
  expect_identical(rain$prcp, c(0.254, NA, NA, NA, 0, NA, 0, 0, 0.254))
})

test_that("without flags, gaps and accumulations are inferred, with a warning", {
  expect_warning(rain <- rain_from_lines(cdo_hourly(january, flags = FALSE)), "no flags")
  expect_identical(rain$prcp, rain_from_lines(cdo_hourly(january))$prcp)
  # The file starts inside a gap, so its first codes cannot be paired.
  late <- cdo_hourly(january[c(4, 6, 7, 8)], flags = FALSE)
  expect_warning(rain <- rain_from_lines(late), "no flags")
  expect_identical(rain$prcp, c(rep(NA, 21), 0))
})

dsi_record <- function(day, ...) {
  sprintf("HPD00000106HPCPHI196810%04d%03d%s", day, length(c(...)), paste0(..., collapse = ""))
}

test_that("DSI-3240 hours end at their stamp, and the daily total is not an hour", {
  records <- c(
    dsi_record(1, "0100 00000g ", "2500 00000  "),
    dsi_record(2, "0100000012  ", "0300099999a ", "0500000040A ", "2400000100  ", "2500000152P "),
    dsi_record(4, "0200 00300 Q", "2200 99999[ ", "2500 00000I")
  )
  rain <- rain_from_lines(records)
  expected <- replace(numeric(96), c(25, 48), c(3.048, 25.4))
  expected[c(27:29, 74, 94:96)] <- NA
  expect_identical(rain$prcp, expected)
  expect_identical(clock_text(rain$time), hours_from("1968-10-01", 96))
  expect_identical(unique(rain$station), "000001")
  expect_refusal(rain_from_lines(c(records[1], substr(records[2], 1, 54))), "line 2.*whole")
  expect_refusal(rain_from_lines(dsi_record(32, "0100000012  ")), "line 1")
})

coop_hourly <- function(values, mflag = NULL, qflag = NULL) {
  cells <- matrix(rbind(values, mflag, qflag), ncol = length(values) / 24)
  suffixes <- c("Val", if (!is.null(mflag)) c("MF", "QF"))
  names <- sprintf("HR%02d%s", rep(0:23, each = length(suffixes)), suffixes)
  c(paste(c("STATION,DATE", names, "DlySum"), collapse = ","),
    paste0("ZZC00000001,1998-07-0", seq_len(ncol(cells)), ",",
           apply(cells, 2, paste, collapse = ","), ",0"))
}

test_that("COOP hourly rows become hours that start at their column's number", {
  values <- replace(numeric(48), c(1, 23:25, 30, 48), c(10, -9999, -9999, 70, 800, 1))
  mflag <- replace(rep("Z", 48), 23:25, c("a", ".", "A"))
  qflag <- replace(rep(" ", 48), c(23:25, 30), c("M", "M", "A", "O"))
  path <- lines_file(coop_hourly(values, mflag, qflag))
  rain <- quiet_rain(path)
  expect_identical(clock_text(rain$time), hours_from("1998-07-01", 48))
  expected <- replace(numeric(48), c(1, 23:25, 30, 48), c(2.54, NA, NA, NA, NA, 0.254))
  expect_identical(rain$prcp, expected)
  expect_identical(quiet_rain(path, keep_flagged = TRUE)$prcp, replace(expected, 30, 203.2))

  expect_warning(bare <- rain_from_lines(coop_hourly(values)), "1 wet hour straight after missing")
  expect_identical(bare$prcp, replace(expected, 30, 203.2))
  expect_identical(bare$qflag[25], "?")
  expect_refusal(quiet_rain(c(path, lines_file(dly_record("200001", 1)))), "different time steps")
})

test_that("filling in hours stops at the row limit", {
  withr::local_options(cloudburst.max_rows = 700)
  expect_refusal(rain_from_lines(cdo_hourly(january)), "more than 700 rows")
})

test_that("melted snow and possible evaporation are kept, and told", {
  path <- lines_file("STATION,DATE,HPCP,Measurement Flag,Quality Flag",
                     paste0("COOP:1,20100101 0", 1:3, ":00,10,", c(" ,Z", "E, ", " ,R")))
  expect_match(capture_messages(rain <- read_rain(path)), "kept 2 amounts", all = FALSE)
  expect_identical(rain$prcp, c(2.54, 2.54, NA))
})

test_that("NCDC's ruled text restores dry days, and blanks the hours inside a gap", {
  day <- function(day, values, flags = " ") {
    paste0("310077 01 HPCP HI 1998 01 ", day, " ",
           paste(sprintf("%02d00  %05d %s  ", 1:25, values, flags), collapse = " "))
  }
  rows <- c(day("01", c(0, 17, numeric(22), 17)),
            day("03", c(99999, 0, 99999, numeric(22)), c("[", " ", "]", rep(" ", 22))))
  rain <- rain_from_lines(c("COOPID CD ELEM UN YEAR MO DA TIME HOUR01", "------ -- ---- --", rows))
  expect_identical(rain$prcp, replace(numeric(72), c(2, 49:51), c(4.318, NA, NA, NA)))
  expect_identical(rain_from_lines(trimws(rows)), rain)
  expect_refusal(rain_from_lines(c(rows[1], substr(rows[2], 1, 99))), "line 2.*whole day")
})

test_that("the 15-minute format of version 2 is read", {
  slots <- sprintf("%02d%02d", rep(0:23, each = 4), 0:3 * 15)
  header <- c("StnID,Year-Month-Day,Element", t(outer(slots, c("Val", "MF", "QF"), paste0)))
  rain <- rain_from_lines(c(paste(header, collapse = ","), paste0(
    "USC00000077,2015-01-01,QPCP,0, , ,10, , ,-9999, , ,900, ,X", strrep(",0, , ", 92)
  )))
  expect_identical(rain$prcp[1:5], c(0, 2.54, NA, NA, 0))
  expect_identical(clock_text(rain$time[c(1, 96)]), c("2015-01-01 00:00", "2015-01-01 23:45"))
})
