# inst/records/build.R on invented files. Every request goes to the mirror on loopback.

mirror <- local_mirror()
put <- mirror$put
gauges <- sprintf("ZZC0000000%d", 1:7)
dly_at <- function(k) ghcn_at("all/", gauges[k], ".dly")
listing <- function(name, stations) put(paste0("lists/", name, ".csv"), c("station", stations))
inventory <- sprintf("%s  40.0000 -10%d.5000 1500.0 CO %-30s", gauges, 1:7, "MILL, UPPER")
put(ghcn_at("ghcnd-stations.txt"), inventory)
# Gauge k has k mm on 1 April 2000, then a dry day, a flagged 90 mm and a missing day.
for (k in 1:7) {
  put(dly_at(k), c(
    dly_record("200003", 5, station = gauges[k]),
    dly_record("200004", c(10 * k, 0, 900, -9999), c("  7", "T 7", " O7", "   "),
               station = gauges[k]),
    dly_record(format(Sys.Date(), "%Y01"), 20, station = gauges[k])
  ))
}
tables_in <- function(folder) list.files(folder, "\\.csv", all.files = TRUE)

test_that("daily files become maxima, days and stations, and are fetched once for all", {
  folder <- file.path(withr::local_tempdir(), "100% {new}")
  for (name in c("ushcn", "daily", "colorado")) listing(name, gauges[2:1])
  expect_run(mirror$run(folder, "ushcn", "daily", "colorado"), 0, "Done")
  expect_identical(mirror$requests("\\.dly"), 2L)
  maxima <- built_table(folder, "ushcn_annual_max.csv.xz")
  expect_equal(maxima[maxima$year == 2000, ], ignore_attr = TRUE, data.frame(
    station = gauges[2:1], year = 2000, max_mm = 2:1, date_of_max = "2000-04-01", n_valid = 3,
    n_missing = 363
  ))
  expect_identical(nrow(maxima), 4L)
  expect_equal(built_table(folder, "ushcn_stations.csv"), data.frame(
    station = gauges[2:1], name = "MILL, UPPER", state = "CO", lon = c(-102.5, -101.5), lat = 40,
    elev_m = 1500
  ))
  days <- built_table(folder, "ushcn_daily_40.csv.xz", colClasses = "character")
  expect_identical(do.call(paste, days[days$station == gauges[2], -1]), c(
    "2000-03-01 0.5   7", "2000-04-01 2   7", "2000-04-02 0 T  7", "2000-04-03 90  O 7"
  ))
  expect_equal(built_table(folder, "colorado_daily.csv.xz")$prcp_mm, c(2, 0, 1, 0))
})

test_that("a table that is there stays, unless --overwrite is given", {
  folder <- withr::local_tempdir()
  listing("ushcn", gauges[1])
  before <- mirror$requests()
  mine <- file.path(folder, c("ushcn_stations.csv", "ushcn_annual_max.csv.xz"))
  writeLines("mine", mine[1])
  expect_run(mirror$run(folder, "ushcn"), 1, "one download: give --overwrite")
  writeLines("mine", mine[2])
  expect_run(mirror$run(folder, "ushcn"), 0, "already there")
  expect_setequal(list.files(folder), basename(mine))
  expect_identical(mirror$requests(), before)
  listing("ushcn", c(gauges[1], "ZZC00000404"))
  expect_run(mirror$run(folder, "ushcn", "--overwrite"), 1, "not in ghcnd-stations.txt")
  expect_identical(vapply(mine, readLines, "", USE.NAMES = FALSE), c("mine", "mine"))
  expect_run(mirror$run(folder, "ushcn", "--overwrite", "--without-failed"), 0, "WITHOUT the 1")
  expect_identical(built_table(folder, "ushcn_stations.csv")$station, gauges[1])
})

test_that("failures are listed, a cut file is fetched again, and only the rest is asked for", {
  folder <- withr::local_tempdir()
  listing("daily", c(gauges[3], "ZZC00000404", gauges[4:5]))
  file.create(mirror$path(dly_at(3), ".cut"), mirror$path(dly_at(4), ".busy"))
  expect_run(mirror$run(folder, "daily"), 1, "2 of its sources failed")
  expect_length(tables_in(folder), 0)
  log <- built_table(folder, "log/daily.csv")
  expect_identical(log$item, c("ZZC00000404", gauges[4]))
  expect_identical(log$reason, c("no such file: HTTP 404", "HTTP 503"))
  counts <- function() vapply(c(gauges[3:5], "404.dly"), mirror$requests, 0L, USE.NAMES = FALSE)
  expect_identical(counts(), c(2L, 4L, 1L, 1L))

  unlink(mirror$path(dly_at(4), ".busy"))
  # One changed byte in a piece that is already on the disk
  piece <- file.path(folder, "pieces", "ghcn", paste0(gauges[5], ".rds"))
  bytes <- readBin(piece, "raw", 1e5)
  writeBin(replace(bytes, length(bytes) - 6, !bytes[length(bytes) - 6]), piece)
  expect_run(mirror$run(folder, "daily", "--without-failed"), 0, "WITHOUT the 1")
  expect_identical(counts(), c(2L, 5L, 2L, 2L))
  expect_identical(unique(built_table(folder, "ushcn_daily_40.csv.xz")$station), gauges[3:5])
  expect_run(mirror$run(folder, "daily"), 0, "already there. See its notes")
})

test_that("a server that keeps failing is left alone, and the untried are never left out", {
  folder <- withr::local_tempdir()
  listing("daily", gauges)
  markers <- mirror$path(dly_at(2:6), ".busy")
  file.create(markers)
  withr::defer(unlink(markers))
  expect_run(mirror$run(folder, "daily", "--without-failed"), 1, "other 1 were not tried")
  expect_identical(mirror$requests(gauges[7]), 0L)
  expect_length(tables_in(folder), 0)
})

test_that("the installed script, killed in a download, goes on to the same table", {
  listing("daily", gauges[5:7])
  whole <- withr::local_tempdir()
  expect_run(mirror$run(whole, "daily"), 0)
  before <- vapply(gauges[5:7], mirror$requests, 0L)
  elsewhere <- withr::local_tempdir()
  start <- function() {
    stopifnot(Sys.getenv("CLOUDBURST_MIRROR") == mirror$address)
    callr::rscript_process$new(callr::rscript_process_options(
      script = system.file("records", "build.R", package = "cloudburst"), wd = elsewhere,
      cmdargs = c("my records", "daily", mirror$flags)
    ))
  }
  marker <- mirror$path(dly_at(6), ".hang")
  file.create(marker)
  first <- start()
  wait_until(function() mirror$requests(gauges[6]) > before[2] || !first$is_alive())
  expect_true(first$kill())
  unlink(marker)
  folder <- file.path(elsewhere, "my records")
  expect_length(tables_in(folder), 0)
  second <- start()
  second$wait(60000)
  expect_identical(second$get_exit_status(), 0L)
  expect_identical(unname(vapply(gauges[5:7], mirror$requests, 0L) - before), c(1L, 2L, 1L))
  expect_identical(built_table(folder, "ushcn_daily_40.csv.xz"),
                   built_table(whole, "ushcn_daily_40.csv.xz"))
  expect_false(dir.exists(file.path(folder, "pieces", "unfinished")))
})

test_that("hourly files become wet hours, gaps and monthly maxima", {
  folder <- withr::local_tempdir()
  put("lists/hourly.csv", c("station,cluster,hourly_included,maxima_included,koh_box",
                            paste0(gauges[1:3], c(",town,1,1,0", ",,0,1,1", ",,0,0,0"))))
  names <- paste0("HPD_v02r02_stationinv_c", c(20300101, 20290101), ".csv")
  put(hourly_at("station-inventory/index.html"), sprintf("<a href=\"%s\">%s</a>", names, names))
  put(hourly_at("station-inventory/", names[1]),
      c("StnID,Lat,Lon,Elev,State/Province,Name,UTC_Offset",
        paste0(gauges[1:3], ",38.5,-90.5,150.0,MO,MILL,-6")))
  day <- function(date, ...) {
    hours <- rep("0, , ", 24)
    hours[as.integer(names(c(...))) + 1] <- c(...)
    paste(c(date, hours), collapse = ",")
  }
  days <- c(day("1990-01-30", "0" = "-9999, ,M", "5" = "12, , ", "6" = "310, ,Q"),
            day("1990-01-31", "22" = "7, , ", "23" = "8, , "),
            day("1990-02-02", "0" = "40, , ", "3" = "-9999,a, ", "4" = "99,A,A"))
  header <- c("STATION,DATE", paste0(rep(sprintf("HR%02d", 0:23), each = 3), c("Val", "MF", "QF")))
  for (station in gauges[1:2]) {
    put(hourly_at("access/", station, ".csv"),
        c(paste(header, collapse = ","), paste0(station, ",", days)))
  }
  file.create(mirror$path(hourly_at("access/", gauges[1], ".csv.cut")))
  expect_run(mirror$run(folder, "hourly"), 0)
  expect_identical(vapply(paste0("access/", gauges[1:3]), mirror$requests, 0L, USE.NAMES = FALSE),
                   2:0)
  lines <- function(name) {
    connection <- xzfile(file.path(folder, paste0("hpd_", name, ".csv.xz")))
    on.exit(close(connection))
    sub("ZZC0000000", "", readLines(connection))
  }
  expect_identical(lines("wet_hours"), c(
    "station,date,hour,prcp,after_missing,qflag", "1,1990-01-30,5,12,0,", "1,1990-01-30,6,310,0,Q",
    "1,1990-01-31,22,7,0,", "1,1990-01-31,23,8,0,", "1,1990-02-02,0,40,1,"
  ))
  expect_identical(lines("missing_spells"), c("station,date,hour,n_hours", "1,1990-01-30,0,1",
                                              "1,1990-02-01,0,24", "1,1990-02-02,3,2"))
  expect_identical(lines("monthly_maxima"), c(
    "station,year,month,valid_hours,complete_days,max_1h,max_1day",
    paste0(rep(1:2, each = 2), c(",1990,1,47,1,310,15", ",1990,2,21,0,0,NA"))
  ))
  expect_identical(lines("stations")[-1], paste0(1:3, ",\"MILL\",MO,-90.5,38.5,150,-6,", c(
    "1990-01-30,1990-02-02,0,town,1,1,0", "1990-01-30,1990-02-02,0,NA,0,1,1", "NA,NA,NA,NA,0,0,0"
  )))
})

test_that("the indices are joined by month, and a series that stops early is refused", {
  folder <- withr::local_tempdir()
  wide <- function(year, values) paste(c(year, sprintf("%.2f", values)), collapse = " ")
  months <- paste(c("Year", month.abb), collapse = " ")
  put("www.cpc.ncep.noaa.gov/data/indices/ersst5.nino.mth.91-20.ascii",
      c("YR MON NINO3 ANOM NINO3.4 ANOM", "2020 2 25.1 0.1 27.1 0.5", "2020 10 25.2 0.2 25.5 -1.2"))
  put("www.cpc.ncep.noaa.gov/data/indices/soi",
      c("ANOMALY", months, wide(2020, 1:12 / 5),
        "STANDARDIZED DATA", months, wide(2020, 1:12 / 10)))
  pdo <- c("ERSST PDO Index:", months, wide(1949, rep(1, 12)), wide(2020, c(-1:-11 / 10, 99.99)))
  pdo_at <- "www.ncei.noaa.gov/pub/data/cmb/ersst/v5/index/ersst.v5.pdo.dat"
  put(pdo_at, pdo[-4])
  expect_run(mirror$run(folder, "indices"), 1, "pdo: the series stops before 2020")
  put(pdo_at, pdo)
  expect_run(mirror$run(folder, "indices"), 0)
  at <- function(values) replace(rep(NA, 12), c(2, 10), values)
  expect_equal(built_table(folder, "climate_indices_monthly.csv.xz"), data.frame(
    year = 2020, month = 1:12, nino34_sst = at(c(27.1, 25.5)), nino34_anom = at(c(0.5, -1.2)),
    soi = 1:12 / 10, pdo = c(-1:-11 / 10, NA)
  ))
  expect_false(file.exists(file.path(folder, "log", "indices.csv")))
})

test_that("an airport's years are joined across its identifiers, with every hour", {
  folder <- withr::local_tempdir()
  put("lists/airports.csv", c("station,usaf,wban,first_year,last_year",
                              "KZZA,999999,00001,1972,1972", "KZZA,700000,00001,1973,1973"))
  put("www.ncei.noaa.gov/pub/data/noaa/isd-history.csv",
      c("USAF,WBAN,STATION NAME,LAT,LON,ELEV(M)", "700000,00001,FIELD,+29.500,-095.250,+0029.0"))
  year_at <- function(id, year) {
    sprintf("www.ncei.noaa.gov/pub/data/noaa/isd-lite/%d/%s-00001-%d.gz", year, id, year)
  }
  line <- function(time, tenths) paste0(time, sprintf("%6d", tenths), strrep(" -9999", 7))
  put(year_at("999999", 1972), line(c("1972 12 31 22", "1972 12 31 23"), c(-9999, -56)))
  for (bad in list(line("1973 02 30 00", 1), line("1974 01 01 00", 1), "1973 01 01 00    2")) {
    put(year_at("700000", 1973), bad)
    expect_run(mirror$run(folder, "isd"), 1, "700000-00001-1973: (line 1|the file is of another)")
  }
  file.create(paste0(put(year_at("700000", 1973), line("1973 01 01 01", 217)), ".cut"))
  expect_run(mirror$run(folder, "isd"), 0)
  hours <- built_table(folder, "isd_hourly_temperature.csv.xz")
  expect_identical(nrow(hours), 24L * (366L + 365L))
  expect_identical(do.call(paste, stats::na.omit(hours)),
                   c("1972-12-31 23 -5.6", "1973-01-01 1 21.7"))
  expect_equal(built_table(folder, "isd_stations.csv.xz"), data.frame(
    station = "KZZA", usaf = 700000, wban = 1, name = "FIELD", lon = -95.25, lat = 29.5, elev_m = 29
  ))
})

test_that("a mistaken command or list is refused before anything is requested", {
  folder <- file.path(withr::local_tempdir(), "new")
  before <- mirror$requests()
  expect_run(mirror$run("daily"), 2, "Give the folder first")
  expect_run(mirror$run(folder, "dialy"), 2, "no part \"dialy\"")
  expect_run(mirror$run(folder, "--force"), 2, "no option --force")
  expect_run(mirror$run(folder, "--mirror="), 2, "no option --mirror=")
  expect_run(mirror$run(folder, paste0("--mirror=", mirror$address, "?x")), 2, "must be the http")
  expect_run(mirror$run(folder, "--timeout=soon"), 2, "--timeout must be")
  expect_run(mirror$run(mirror$path("requests")), 2, "is a file")
  expect_false(dir.exists(folder))
  listing("daily", "../ZZC00000001")
  expect_run(mirror$run(folder, "daily"), 1, "not a station's identifier")
  expect_identical(mirror$requests(), before)
})
