# Files as NOAA serves them, checked against plain readings of the same files.

sample_path <- function(name) record_path("formats", name)

sample_table <- function(name, ...) {
  utils::read.csv(sample_path(name), colClasses = "character", strip.white = TRUE, ...)
}

test_that("the Central Park .dly agrees with the tidy record day by day", {
  rain <- read_rain(sample_path("USW00094728_first1500.dly"))
  tidy <- read_record("nyc_central_park_daily.csv.xz", colClasses = "character", nrows = 11047)
  expect_identical(format(rain$date), tidy$date)
  expect_identical(rain$prcp, as.double(tidy$prcp_mm))
  columns <- c("station", "mflag", "qflag", "sflag")
  expect_identical(rain[columns], tidy[columns])
})

test_that("the other .dly files agree with read.fwf()", {
  for (name in c("USC00011084_first3000.dly", "USC00411885.dly")) {
    lines <- grep("^.{17}PRCP", readLines(sample_path(name)), value = TRUE)
    fields <- utils::read.fwf(textConnection(lines), c(-11, 6, -4, rep(c(5, -3), 31)))
    dates <- as.Date(paste0(rep(fields[[1]], each = 31), sprintf("%02d", 1:31)), "%Y%m%d")
    tenths <- t(fields[-1])[!is.na(dates)]
    rain <- quiet_rain(sample_path(name), keep_flagged = TRUE)
    expect_identical(rain$date, dates[!is.na(dates)])
    expect_identical(rain$prcp, ifelse(tenths == -9999, NA, tenths / 10))
  }
})

test_that("files by station keep every unflagged PRCP value and nothing else", {
  for (name in c("by_station_US1MNHS0001.csv", "by_station_USC00219067.csv.gz")) {
    rows <- sample_table(name, header = FALSE)
    rows <- rows[rows$V3 == "PRCP" & rows$V6 == "", ]
    rows <- rows[order(rows$V2), ]
    rain <- stats::na.omit(quiet_rain(sample_path(name)))
    expect_identical(format(rain$date, "%Y%m%d"), rows$V2)
    expect_identical(rain$prcp, as.double(rows$V4) / 10)
  }
})

test_that("daily CSV files are read in their units", {
  units <- c(cdo_hobby_inches.csv = "in", cdo_bluehill_inches_first4000.csv = "in",
             cdo_legacy_seattle2014_tenths_mm.csv = "0.1mm")
  for (name in names(units)) {
    expect_refusal(read_rain(sample_path(name)), "does not state its unit")
    rows <- sample_table(name)
    rain <- quiet_rain(sample_path(name), units[[name]])
    expect_equal(rain$prcp, as.double(rows$PRCP) * if (units[[name]] == "in") 25.4 else 0.1)
    expect_identical(format(rain$date, "%Y%m%d"), gsub("-", "", rows$DATE))
  }
  rain <- read_rain(sample_path("access_AE000041196_first11_transcribed.csv"))
  expect_identical(rain$date, as.Date("1944-03-20") + 0:9)
  expect_identical(rain$prcp, numeric(10))
})

test_that("COOP hourly files keep every unflagged hour", {
  by_hour <- function(rows, suffix) as.vector(t(rows[sprintf("HR%02d%s", 0:23, suffix)]))
  name <- "coop_hpd_v2_USC00088841_head.csv"
  rows <- sample_table(name)
  mm <- as.double(by_hour(rows, "Val")) * 0.254
  expect_equal(quiet_rain(sample_path(name))$prcp, ifelse(by_hour(rows, "QF") == "", mm, NA))
  name <- "coop_hpd_v2_api_valuesonly_USC00238051_head.csv"
  mm <- as.double(by_hour(sample_table(name), "Val")) * 0.254
  expect_warning(rain <- quiet_rain(sample_path(name), keep_flagged = TRUE), "11 wet hours")
  expect_equal(rain$prcp, ifelse(mm < 0, NA, mm))
})

test_that("Climate Data Online hours agree with a row-by-row reading, with or without flags", {
  name <- "cdo_hpcp_flags_inches_MA_head.csv"
  rows <- sample_table(name)
  rain <- quiet_rain(sample_path(name))
  for (station in split(rows, rows$STATION)) {
    hour <- as.double(as.POSIXct(station$DATE, "UTC", "%Y%m%d %H:%M")) / 3600
    at <- hour - hour[1] + 1
    mm <- replace(numeric(max(at)), at, as.double(station$HPCP) * 25.4)
    for (i in which(station$Measurement.Flag %in% c("]", "}", "A"))) {
      mm[at[max(i - 1, 1)]:at[i]] <- NA
    }
    month <- function(hour) format(.POSIXct((hour - 1) * 3600, "UTC"), "%Y%m")
    mm[!month(hour[1]:max(hour)) %in% month(hour)] <- NA
    expect_equal(rain$prcp[paste0("COOP:", rain$station) == station$STATION[1]], mm)
  }
  bare <- sub(",[^,]*,[^,]*$", "", readLines(sample_path(name)))
  expect_warning(inferred <- rain_from_lines(bare), "no flags")
  expect_identical(inferred$prcp, rain$prcp)
})

test_that("the other hourly samples are read in their units", {
  expect_warning(rain <- quiet_rain(sample_path("cdo_hpcp_noflags_mm_CA_head.csv")), "no flags")
  expect_identical(max(rain$prcp, na.rm = TRUE), 45.72)
  # This gauge reports only daily totals, which must not pass for hours.
  expect_identical(max(rain$prcp[rain$station == "047473"], na.rm = TRUE), 0)
  expect_identical(quiet_rain(sample_path("PRECIP_HLY_sample_csv.csv"))$prcp,
                   c(NA, numeric(29), 0.254))
  rain <- read_rain(sample_path("dsi3240_sample_046162.NCD"))
  totals <- tapply(rain$prcp, format(rain$time, "%m-%d"), sum)
  expect_equal(c(totals[totals > 0]),
               c("10-02" = 1, "10-13" = 3, "10-14" = 27, "10-29" = 7) * 0.254)
})

test_that("samples that are not daily or hourly rainfall are refused for that reason", {
  reasons <- c(
    monthly_summary_USW00094728_first25.csv = "monthly totals", dur01h_ams_na14v11.txt = "read_ams",
    "ushcn-stations.txt" = "read_stations", HPD_v02r02_stationinv_c20201027.csv = "read_stations",
    "ghcnd-stations_12lines_transcribed.txt" = "read_stations",
    "cag_global_1880-2020.csv" = "read_index", "gistemp_NH.Ts+dSST.csv" = "read_index",
    PRECIP_HLY_documentation.pdf = "neither text", "ghcnd-readme.txt" = "not a table",
    "ghcnd-version.txt" = "not a table", "readme-by_station.txt" = "not a table",
    coop_hpd_v2_readme.csv.txt = "not a table"
  )
  for (name in names(reasons)) expect_refusal(read_rain(sample_path(name)), reasons[[name]])
})

test_that("the inventories, maxima and temperature series are read whole", {
  ghcn <- read_stations(sample_path("ghcnd-stations_12lines_transcribed.txt"))
  expect_identical(ghcn$name[c(4, 12)], c("NY CITY CNTRL PARK", "HIHIFO (ILE WALLIS)"))
  expect_identical(nrow(read_stations(sample_path("ushcn-stations.txt"))), 1218L)
  name <- "HPD_v02r02_stationinv_c20201027.csv"
  expect_identical(read_stations(sample_path(name))$lon, as.double(sample_table(name)$Lon))

  maxima <- read_ams(sample_path("dur01h_ams_na14v11.txt"))
  expect_identical(c(nrow(maxima), length(unique(maxima$station))), c(13683L, 322L))
  expect_true("BARTON CRK AT LOOP 360, AUSTIN" %in% maxima$name)
  expect_equal(range(maxima$prcp), c(0.2, 6.36) * 25.4)

  expect_identical(read_index(sample_path("cag_global_1880-2020.csv"))$value,
                   as.double(sample_table("cag_global_1880-2020.csv", skip = 4)$Value))
  gistemp <- suppressMessages(read_index(sample_path("gistemp_NH.Ts+dSST.csv"), annual = TRUE))
  tidy <- read_record("nh_temperature_annual.csv.gz")
  expect_identical(gistemp$value[match(tidy$year, gistemp$year)], tidy$gistemp_nh_c)
})

test_that("a raw NOAA file goes through to a 100-year level that evd confirms", {
  skip_if_not_installed("evd")
  level <- read_rain(sample_path("USW00094728_first1500.dly")) |>
    block_maxima(formula = prcp ~ 1, time = ~date) |>
    suppressMessages() |>
    gevfit(formula = prcp ~ 1) |>
    return_level(100)
  tidy <- read_record("nyc_central_park_daily.csv.xz", nrows = 10957)
  maxima <- tapply(tidy$prcp_mm, substr(tidy$date, 1, 4), max)
  peer <- evd::fgev(maxima, control = list(reltol = 1e-14))$estimate
  expect_equal(level$estimate, evd::qgev(0.99, peer[[1]], peer[[2]], peer[[3]]), tolerance = 1e-4)
})
