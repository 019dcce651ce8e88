dates <- as.Date("2021-03-11") + 0:3
amounts <- c(0, 12.5, NA, 103.2)
cells <- c("0", "12.5", "", "103.2")
commas <- chartr(".", ",", cells)
clean <- c("date,rain (mm)", paste0(dates, ",", cells))
expected <- data.frame(station = "gauge", date = dates, prcp = amounts, mflag = "", qflag = "",
                       sflag = "")

expect_clean <- function(...) expect_rain(expected, ...)

with_cells <- function(text, header = "date;rain (mm)") {
  c(header, paste0(as.Date("2021-03-11") + seq_along(text) - 1, ";", text))
}

test_that("separators, decimal commas, quotes and row order do not matter", {
  expect_clean(clean)
  for (separator in c(";", "\t", "|", " ; ")) {
    expect_clean(c(paste0("DATE", separator, "RAIN_MM"), paste0(dates, separator, commas)))
  }
  expect_clean(c("date   rain_mm", paste(dates, " ", amounts)))
  expect_clean(c('"date","rain, mm"', sprintf('"%s","%s"', dates, commas)))
  expect_clean(clean[c(1, 4, 2, 5, 3)])
  expect_clean(paste0(clean, ","))
  expect_clean(paste0(",", clean))
  expect_clean(clean[-1], units = "mm")
})

test_that("encodings and line ends do not matter", {
  lines <- c("Fecha;Precipitaci\u00f3n (l/m\u00b2)", paste0(dates, ";", commas, "\u00a0"))
  forms <- list(
    list(mark = c(239, 187, 191)), list(encoding = "UTF-16LE", mark = 255:254),
    list(encoding = "UTF-16BE", mark = 254:255), list(encoding = "UTF-16LE"),
    list(encoding = "CP1252"), list(end = "\r\n"), list(end = "\r")
  )
  for (form in forms) expect_identical(quiet_rain(do.call(lines_file, c(lines, form))), expected)
  polish <- lines_file("stacja;data;opad (mm)", "\u0141\u00f3d\u017a;2021-03-11;1",
                       encoding = "CP1250")
  expect_message(read_rain(polish), "Windows-1252.*`encoding`")
  expect_identical(read_rain(polish, encoding = "CP1250")$station, "\u0141\u00f3d\u017a")
})

test_that("titles, notes, empty rows and repeated headers do not matter", {
  expect_clean(c("Rainfall at the weir, 2021", "Date exported:,2024-01-05", "Year,2021", ",", "",
                 clean[1:3], "", "# gauge cleaned", clean[c(1, 4, 5)], "Total,115.7", "Source: us"))
  expect_clean(c("sep=;", "Units: mm", "Tag;Regen", paste0(dates, ";", commas)))
  expect_clean(c("date,rain", ",mm", clean[-1]))
  expect_clean(c("date,rain,unit", paste0(clean[-1], ",mm")))
  expect_clean(paste0(clean,
                      c(",note", ",\"two\nlines, wet\"", ",5\" gauge", ",\"open", ",shut\"")))
  expect_message(read_rain(lines_file(clean[1:3], ",12.5")), "left out 1 row without a date")
  expect_refusal(rain_from_lines(append(clean, "Other gauge,", 3)), "line 4.*not a date")
})

test_that("dates are read in their common spellings", {
  day <- 11:14
  spellings <- list(
    format(dates, "%d.%m.%Y"), paste0("3/", day, "/2021"), format(dates, "%Y%m%d"),
    format(dates, "%Y/%m/%d"), paste0(day, "-Mar-2021"), paste0("March ", day, "th, 2021"),
    paste0(day, ". M\u00e4rz 2021"), paste(day, "de marzo de 2021"), paste0(day, "MAR2021"),
    paste0(c("Thu", "Fri", "Sat", "Sun"), ", ", day, " Mar 2021"), paste(dates, "00:00:00"),
    paste0(dates, "T09:00:00Z"), paste0("3/", day, "/2021 7:00 AM"), paste(dates, "24:00"),
    paste0(dates, " 0", c(7, 8, 7, 9), ":00"), 44266:44269, paste0(44266:44269, ",375")
  )
  for (spelling in spellings) expect_clean(c("date;rain (mm)", paste0(spelling, ";", cells)))
  expect_clean(c("Jahr;Monat;Tag;RR (mm)", paste0("2021;3;", day, ";", cells)))
  expect_clean(c("day;month;year;mm", paste0(day, ";Mar;2021;", cells)))
  expect_clean(c("year;doy;rain_mm", paste0("2021;", 70:73, ";", cells)))
  expect_clean(c("a;b;c;d", paste0("2021;3;", day, ";", cells)), time = 1:3, value = ~d,
               units = "mm")
})

test_that("doubtful dates are never guessed silently", {
  with_dates <- function(...) c("date,rain_mm", paste0(c(...), ",1"))
  ambiguous <- with_dates("01/02/2021", "02/02/2021")
  expect_refusal(rain_from_lines(ambiguous), "ambiguous.*`date_order")
  expect_identical(rain_from_lines(ambiguous, date_order = "dmy")$date, as.Date("2021-02-01") + 0:1)
  expect_refusal(rain_from_lines(with_dates("13/02/2021", "02/14/2021")), "day first.*month first")
  expect_refusal(rain_from_lines(with_dates("13/02/2021"), date_order = "mdy"), "line 2.*\"mdy\"")
  expect_refusal(rain_from_lines(with_dates("2021-02-28", "2021-02-29")), "line 3.*not a date")
  expect_refusal(rain_from_lines(with_dates("2021-12-02", "13/02/2021")), "swapped")
  expect_refusal(rain_from_lines(with_dates(1990:1995)), "not a date")
  short <- with_dates("12/31/68", "1/1/69")
  expect_warning(rain_from_lines(short), "two digits.*`last_year`")
  expect_identical(rain_from_lines(short, last_year = 1900)$date, as.Date("1868-12-31") + 0:1)
  expect_message(read_rain(lines_file(with_dates(44266))), "44266 is read as 2021-03-11")
  two <- c("from,to,rain_mm", paste(dates - 1, dates, cells, sep = ","))
  expect_refusal(rain_from_lines(two), "several columns hold dates.*`time`")
  expect_clean(two, time = "to")
})

test_that("totals over longer periods are not taken for daily ones", {
  firsts <- seq(as.Date("2020-01-01"), by = "month", length.out = 6)
  for (spelling in list(firsts, firsts - 1, format(firsts, "%Y-%m"), paste(month.abb[1:6], 2020))) {
    expect_refusal(rain_from_lines(c("date,rain_mm", paste0(spelling, ",80"))), "monthly.*`step")
  }
  monthly <- c("year,month,rain_mm", paste0("2020,", 1:6, ",80"))
  expect_refusal(rain_from_lines(monthly), "monthly")
  expect_identical(rain_from_lines(monthly, step = "month")$date, firsts)
  weekly <- c("date,rain_mm", paste0(dates[1] + 7 * 0:9, ",20"))
  expect_refusal(rain_from_lines(weekly), "7 days apart")
  expect_identical(nrow(rain_from_lines(weekly, step = "day")), 10L)
})

test_that("times of day come out as the start of their interval", {
  starts <- c("2021-03-27 22:00", "2021-03-27 23:00", "2021-03-28 00:00")
  times <- function(header, text, ...) {
    clock_text(rain_from_lines(c(paste0(header, ",rain_mm"), paste0(text, ",1")), ...)$time)
  }
  expect_identical(times("time", starts), starts)
  expect_identical(times("date,time", sub(" ", ",", starts)), starts)
  expect_identical(times("date", c("2021032722", "2021032723", "2021032800")), starts)
  expect_identical(times("date", paste0("3/", c("27/2021 10:00 PM", "27/2021 11:00 PM",
                                                "28/2021 12:00 AM"))), starts)
  expect_identical(times("year,month,day,hour", paste0("2021,3,", c("27,23", "27,24", "28,1"))),
                   starts)
  expect_identical(times("time", starts, stamp = "end"), c("2021-03-27 21:00", starts[1:2]))
  expect_identical(times("time", c("2021-03-28T01:00+01:00", "2021-03-28T03:00+02:00")),
                   c("2021-03-28 01:00", "2021-03-28 02:00"))
  expect_message(read_rain(lines_file("time,rain_mm", paste0(starts, ",1"))), "start of.*`stamp")
})

test_that("units come from the header or the argument, and are otherwise asked for", {
  mm <- function(header, ...) rain_from_lines(with_cells("10", paste0("date;", header)), ...)$prcp
  headers <- c("Rain in mm" = 10, "rain_in" = 254, "Rain (in.)" = 254, "Precip, inches" = 254,
               "RR [0.1 mm]" = 1, "RR (1/10 mm)" = 1, "rain (tenths of mm)" = 1, "rain_24h_mm" = 10,
               "rain (0.01 in)" = 2.54, "rain (cm)" = 100, "rainMM" = 10, "rain (mm/day)" = 10,
               "rain_1_mm" = 10, "rain gauge no.1 mm" = 10, "rain_01_in_mm" = 10)
  for (header in names(headers)) expect_identical(mm(header), headers[[header]], label = header)
  for (header in c("rain", "rain in Oxford", "rain (mm x 10)", "rain (tenths of an inch)",
                   "rain_01mm", "rain (mm or inches)")) {
    expect_refusal(mm(header), "does not state its unit.*`units`")
  }
  expect_identical(mm("rain", units = "0.01in"), 2.54)
  expect_warning(expect_identical(mm("rain_mm", units = "in"), 254), "`units` is \"in\"")
  expect_refusal(mm("rain (mm/h)"), "is a rate")
  expect_refusal(rain_from_lines(c("Rain in a 127 mm gauge", with_cells(1, "date;rain"))),
                 "`units`")
  expect_identical(rain_from_lines(with_cells("2 in", "date;rain"))$prcp, 50.8)
  expect_refusal(rain_from_lines(with_cells(c("2 in", "3 mm"), "date;rain")), "several units")
})

test_that("codes become NA or 0, and other oddities are named", {
  rain <- rain_from_lines(with_cells(c("T", "<0,1", "NA", "-9999", "-99,9", "-", "999.9", "99,9")))
  expect_identical(rain$prcp, c(0, 0, rep(NA, 5), 99.9))
  expect_identical(rain$mflag[1:3], c("T", "T", ""))
  expect_refusal(rain_from_lines(with_cells(c("1", "-1"))), "line 3.*negative.*`na`")
  expect_identical(rain_from_lines(with_cells(c("-1,0", "x")), trace = -1, na = "X")$prcp, c(0, NA))
  for (text in c("1.2.3", "0x1A", "Inf", "12a", "1 2")) {
    expect_refusal(rain_from_lines(with_cells(text)), "line 2.*not a number")
  }
  expect_warning(rain_from_lines(with_cells("2500")), "world record")
  expect_warning(rain_from_lines(with_cells(c(99.9, 1, 99.9, 99.9))), "`na = 99.9`")
  expect_warning(rain_from_lines(with_cells(cumsum(rep(0:1, 30)))), "running total")
})

test_that("a mark that could group thousands is asked about", {
  expect_refusal(rain_from_lines(with_cells(c("0", "1,234"))), "thousands.*`decimal")
  expect_refusal(rain_from_lines(with_cells(c("0,5", "1.234"))), "thousands.*`decimal")
  expect_identical(rain_from_lines(with_cells(c("0,254", "1,234")))$prcp, c(0.254, 1.234))
  expect_identical(rain_from_lines(with_cells("1,234"), decimal = ".")$prcp, 1234)
  expect_identical(rain_from_lines(with_cells("1,234"), decimal = ",")$prcp, 1.234)
  expect_refusal(rain_from_lines(c(clean[1], paste0(dates, ",", commas))), "line 3.*comma")
  expect_refusal(rain_from_lines(c("date rain_mm t", "2021-03-11 1 5", "2021-03-12   5")), "line 3")
})

test_that("the rain column is found by name, by being alone, or by `value`", {
  for (name in c("Niederschlag", "PLUIE", "neerslag", "pioggia", "Chuva", "Nederb\u00f6rd")) {
    expect_clean(c(paste0("temp,datum,", name, ",rain days"), paste0("9,", clean[-1], ",1")),
                 units = "mm")
  }
  expect_message(read_rain(lines_file("date,depth_mm,tmax", "2021-03-11,1,20")), "\"depth_mm\" is")
  expect_refusal(rain_from_lines(c("date,tmax", "2021-03-11,20"), units = "mm"),
                 "no column of rain")
  wide <- c("date,rain north,rain south", "2021-03-11,1,2")
  expect_refusal(rain_from_lines(wide, units = "mm"), "several columns.*`value`")
  rain <- rain_from_lines(wide, units = "mm", value = c("RAIN SOUTH", "rain north"))
  expect_identical(rain[c(1, 3)],
                   data.frame(station = c("rain north", "rain south"), prcp = c(1, 2)))
  expect_refusal(rain_from_lines(wide, value = "east"), "`value` names \"east\".*\"rain north\"")
})

test_that("stations stay text, from a column or from the path's name", {
  rain <- rain_from_lines(c("site,date,rain_mm", "100% {wet},2021-03-11,1", "007,2021-03-11,2",
                            "NA,2021-03-11,3"))
  expect_identical(rain$station, c("007", "100% {wet}", "NA"))
  expect_identical(unique(quiet_rain(c(b = lines_file(clean), a = lines_file(clean)))$station),
                   c("a", "b"))
  expect_length(unique(quiet_rain(c(lines_file(clean), lines_file(clean)))$station), 2)
})

test_that("repeated dates follow `repeated`", {
  lines <- c(clean, "2021-03-12,4")
  expect_refusal(rain_from_lines(lines), "2021-03-12.*12.5 and 4 mm.*`repeated`")
  results <- c(first = 12.5, last = 4, sum = 16.5, missing = NA)
  for (rule in names(results)) {
    expect_identical(rain_from_lines(lines, repeated = rule)$prcp,
                     replace(amounts, 2, results[[rule]]))
  }
  expect_warning(expect_clean(c(clean, clean[3])), "1 repeated row")
})

test_that("a saved result reads back, and foreign quality codes are not applied", {
  rain <- rain_from_lines(dly_record("200001", c(5, 0, 70, 1:28), c("  7", "T 7", rep(" X7", 29))))
  path <- tempfile()
  utils::write.csv(rain, path)
  expect_identical(quiet_rain(path, units = "mm"), rain)
  expect_warning(expect_clean(paste0(clean, c(",quality flag", rep(",G", 4)))), "not applied")
})

test_that("workbooks give the same result as text", {
  rows <- c(list(list("Rain at the weir"), list(), list("Date", "Rain (mm)")),
            lapply(1:4, function(i) list(dates[i], if (i == 3) "n/a" else amounts[i])))
  expect_identical(quiet_rain(workbook_file(notes = list(list("Read me")), rain = rows)), expected)
  two <- workbook_file(a = rows[1:4], b = rows)
  expect_refusal(read_rain(two), "several sheets.*`sheet`")
  expect_identical(quiet_rain(two, sheet = "b"), expected)
  expect_identical(quiet_rain(two, sheet = 2), expected)
  expect_refusal(read_rain(two, sheet = "c"), "`sheet` must be one of")
  expect_refusal(read_rain(workbook_file(a = c(rows, list(list(dates[4] + 1, "wet"))))), "line 8")
})

test_that("no row of data is lost to a comment mark, a quote or a missing date", {
  expect_identical(rain_from_lines(paste0(c("site,", rep("#12,", 4)), clean))$prcp, amounts)
  quoted_rows <- sprintf('"%s","%s",%s', dates, cells, c("\"open", "shut\"", "", ""))
  expect_clean(c("date,rain_mm,note", quoted_rows))
  expect_refusal(rain_from_lines(append(clean, "#N/A,5", 2)), "line 3.*not a date")
  expect_warning(rain_from_lines(c(clean, ",1", ",2")), "left out 2 rows")
  expect_warning(rain_from_lines(paste0(c("site,", "Weir,", "WEIR,"), clean[1:3])), "only in case")
})

test_that("headings can give the order of dates and the days in a total", {
  rain <- rain_from_lines(c(
    "Date (dd/mm/yyyy),Rainfall amount (millimetres),Period over which rainfall was measured",
    "01/02/2021,4,1", "02/02/2021,,", "03/02/2021,90,2"
  ))
  expect_identical(rain$date, as.Date("2021-02-01") + 0:2)
  expect_identical(rain$prcp, c(4, NA, NA))
})

test_that("scattered wet hours are daily unless `step` says otherwise", {
  path <- lines_file("time,rain_mm", "2021-03-11 04:00,1", "2021-03-19 17:00,2")
  expect_match(capture_messages(read_rain(path)), "`step = \"hour\"`", all = FALSE)
  expect_identical(clock_text(quiet_rain(path, step = "hour", stamp = "end")$time),
                   c("2021-03-11 03:00", "2021-03-19 16:00"))
})

test_that("a long table keeps its rare values and its one odd time", {
  time <- as.POSIXct("2001-01-01", "UTC") + 3600 * 0:11999
  prcp <- replace(numeric(12000), c(2, 5000), c(7.7, 0.3))
  text <- replace(clock_text(time), c(2, 25), c("2001-01-01 1:00 AM", "2001-01-02"))
  rain <- rain_from_lines(c("time,rain_mm", paste0(text, ",", prcp)))
  expect_identical(rain[c("time", "prcp")], data.frame(time, prcp))
})
