fixtures <- format_fixtures()

read_fixture <- function(fixture, file = lines_file(fixture$above, fixture$lines)) {
  do.call(quiet_rain, c(list(file), fixture$arguments))
}

test_that("every known format has a fixture, and a row in the docs", {
  titles <- vapply(rain_formats, `[[`, "", "title")
  expect_identical(names(fixtures), titles)
  page <- test_path("..", "..", "docs", "reading-files.md")
  skip_if_not(file.exists(page))
  expect_identical(setdiff(titles, sub("^\\| (.*?) \\|.*", "\\1", readLines(page))), character())
})

test_that("each format gives its rain, times and station, with or without its first lines", {
  for (title in names(fixtures)) {
    fixture <- fixtures[[title]]
    rain <- expect_no_warning(read_fixture(fixture))
    first <- if (names(rain)[2] == "date") format(rain$date[1]) else clock_text(rain$time[1])
    expect_identical(list(rain$prcp, first, unique(rain$station)),
                     unname(fixture[c("prcp", "first", "station")]), label = title)
    cut <- read_fixture(fixture, lines_file(fixture$lines, end = "\r\n"))
    expect_identical(cut[-1], rain[-1], label = title)
  }
})

test_that("codes become flags, and suspect amounts can be kept", {
  canada <- read_fixture(fixtures[["Environment Canada daily"]])
  expect_identical(canada$mflag, c("T", "E", "C", "A"))
  kept <- rain_from_lines(fixtures[["ECA&D"]]$lines, keep_flagged = TRUE)
  expect_identical(kept[4, c("prcp", "qflag")], data.frame(prcp = 90, qflag = "1", row.names = 4L))
  expect_message(read_rain(lines_file(fixtures[["SMHI daily"]]$lines)), "kept 1 amount.*\"Y\"") |>
    suppressMessages()
})

test_that("the user's choices come before a format's", {
  canada <- fixtures[["Environment Canada daily"]]
  path <- lines_file(canada$above, canada$lines)
  expect_identical(quiet_rain(path, value = "Total Rain (mm)")$prcp, rep(1, 4))
  expect_identical(quiet_rain(c(mine = path))$station[1], "mine")
  knmi <- fixtures[["KNMI hourly"]]$lines
  expect_identical(clock_text(rain_from_lines(knmi, stamp = "start")$time[1]), "2021-03-13 01:00")
  expect_refusal(rain_from_lines(knmi, value = "Q"), "does not state its unit")
  expect_warning(rain_from_lines(knmi, units = "mm"), "unit is \"0.1mm\"")
})

test_that("a format is known in Shift-JIS, in DWD's archive, and in a data frame", {
  jma <- fixtures[["JMA daily"]]
  expect_identical(quiet_rain(lines_file(jma$above, jma$lines, encoding = "CP932")),
                   read_fixture(jma))
  dwd <- fixtures[["DWD hourly"]]
  archive <- zipped_file(list(Metadaten_77.txt = "a;b", produkt_rr_77.txt = dwd$lines), "rr.zip")
  expect_identical(quiet_rain(archive), read_fixture(dwd))
  for (fixture in fixtures[c("DWD hourly", "Environment Canada hourly", "NOAA LCD hourly")]) {
    table <- utils::read.csv(text = fixture$lines,
                             sep = if (grepl(";", fixture$lines[1])) ";" else ",")
    expect_identical(quiet_rain(table), read_fixture(fixture))
  }
})

test_that("routine reports are followed when their minute changes", {
  time <- as.POSIXct("2021-01-01", "UTC") + 3600 * (0:1415) + rep(c(3060, 3360), c(744, 672))
  specials <- paste0("ABC,", clock_text(time[c(9, 900)] - 600), ",0.01")
  rain <- rain_from_lines(c("station,valid,p01i", paste0("ABC,", clock_text(time), ",0.01"),
                            specials))
  expect_identical(rain$time, time - 3600)
})

test_that("a named zone's repeated hour is kept, and USGS's extra readings can be added up", {
  usgs <- function(clocks, ...) {
    rain_from_lines(c("agency_cd,site_no,dateTime,X_00045_00000,tz_cd",
                      paste0("USGS,077,2021-11-07 ", clocks, ",0.1,America/Chicago")), ...)
  }
  autumn <- usgs(c("00:30", "01:00", "01:30", "01:00", "01:30", "02:00"))
  expect_identical(autumn$time, as.POSIXct("2021-11-06 23:00", "UTC") + 1800 * 0:5)
  extra <- c("12:00", "12:15", "12:20", "12:30", "12:45", "13:00")
  expect_warning(usgs(extra), "closer together")
  expect_identical(usgs(extra, step = "15 min")$prcp, c(2.54, 2.54, 5.08, 2.54, 2.54))
})

test_that("the agencies' real files give the answers of a separate parse", {
  answers <- utils::read.csv(record_path("agencies", "expected.csv"))
  # That parse leaves out the dry days of DSI-3240, which are restored here.
  answers$rows_not_missing[grep("dsi3240", answers$file)] <- 658 * 24
  for (i in seq_len(nrow(answers))) {
    file <- answers$file[i]
    rain <- suppressWarnings(quiet_rain(record_path("agencies", file),
                                        units = if (grepl("^swmm", file)) "in",
                                        bucket = if (grepl("^hobo", file)) 0.254))
    amounts <- stats::na.omit(rain$prcp)
    ends <- format(range(rain[[2]]), if (names(rain)[2] == "date") "%F" else "%F %T")
    expect_equal(list(length(amounts), round(sum(amounts), 3), round(max(amounts), 3), ends[1],
                      ends[2]),
                 unname(as.list(answers[i, -1])), label = file)
  }
  whole <- quiet_rain(record_path("agencies", "dwd/stundenwerte_RR_01975_akt.zip"))$prcp
  expect_equal(c(sum(whole, na.rm = TRUE), max(whole, na.rm = TRUE)), c(903.3, 10.4))
})
