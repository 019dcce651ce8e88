# inst/records/build.R on the producers' own files, served on loopback, against the real tables.

formats <- record_path("formats")
mirror <- local_mirror()
put <- mirror$put
serve <- function(address, name) {
  file.copy(file.path(formats, name), put(address), copy.mode = FALSE)
}
folder <- withr::local_tempdir()

# The rows of some stations, without parsing the rest of a long table.
real_rows <- function(name, stations, ...) {
  connection <- gzfile(record_path(name), "r")
  on.exit(close(connection))
  lines <- readLines(connection)
  utils::read.csv(text = c(lines[1], lines[sub(",.*", "", lines, perl = TRUE) %in% stations]), ...)
}

expect_same_rows <- function(built, real, by, n) {
  real <- real[match(do.call(paste, built[by]), do.call(paste, real[by])), names(built)]
  expect_identical(nrow(built), as.integer(n))
  expect_equal(built, real, ignore_attr = TRUE)
}

test_that("the lists name the real tables' stations", {
  listed <- function(name) {
    built_table(system.file("records", "lists", package = "cloudburst"), name, na.strings = "")
  }
  ushcn <- read_record("ushcn_stations.csv")
  expect_identical(listed("ushcn.csv")$station, ushcn$station)
  expect_setequal(listed("daily.csv")$station, ushcn$station[ushcn$in_daily_file])
  expect_identical(listed("colorado.csv")$station, read_record("colorado_stations.csv.xz")$station)
  expect_identical(listed("houston.csv")$station,
                   unique(read_record("atlas14_houston_1day_ams.csv.xz")$station))
  hourly <- listed("hourly.csv")
  expect_identical(hourly, read_record("hpd_stations.csv.xz")[names(hourly)])
})

test_that("GHCN-Daily's files give the real days and maxima", {
  stations <- c("USC00011084", "USW00094728")
  serve(ghcn_at("all/", stations[1], ".dly"), "USC00011084_first3000.dly")
  serve(ghcn_at("all/", stations[2], ".dly"), "USW00094728_first1500.dly")
  put(ghcn_at("ghcnd-stations.txt"),
      c(readLines(file.path(formats, "ghcnd-stations_12lines_transcribed.txt")),
        paste0("USC00", readLines(file.path(formats, "ushcn-stations.txt"), 1))))
  put("lists/ushcn.csv", c("station", stations))
  file.create(mirror$path(ghcn_at("all/", stations[1], ".dly.cut")))
  expect_run(mirror$run(folder, "ushcn", "park"), 0)
  expect_identical(mirror$requests(stations[1]), 2L)

  # Central Park's sample stops within 1899.
  maxima <- subset(built_table(folder, "ushcn_annual_max.csv.xz"), year != 1899)
  expect_same_rows(maxima, real_rows("ushcn_annual_max.csv.xz", stations), c("station", "year"), 72)
  park <- "nyc_central_park_daily.csv.xz"
  expect_same_rows(built_table(folder, park), read_record(park, nrows = 11047), "date", 11047)
  columns <- c("station", "state", "lon", "lat")
  expect_same_rows(built_table(folder, "ushcn_stations.csv")[2, columns],
                   read_record("ushcn_stations.csv"), "station", 1)
})

test_that("the hourly files give the real months and stations", {
  stations <- c("USC00088841", "USC00238051")
  inventory <- "HPD_v02r02_stationinv_c20201027.csv"
  put(hourly_at("station-inventory/index.html"), inventory)
  serve(hourly_at("station-inventory/", inventory), inventory)
  serve(hourly_at("access/", stations[1], ".csv"), "coop_hpd_v2_USC00088841_head.csv")
  put("lists/hourly.csv", c("station,cluster,hourly_included,maxima_included,koh_box",
                            paste0(stations, c(",,1,0,0", ",,1,1,0"))))
  expect_run(mirror$run(folder, "hourly"), 1, "USC00238051: no such file: HTTP 404")
  serve(hourly_at("access/", stations[2], ".csv"),
        "coop_hpd_v2_api_valuesonly_USC00238051_head.csv")
  expect_run(mirror$run(folder, "hourly"), 0, "warning, USC00238051: the file has no quality flags")
  expect_identical(mirror$requests(stations[1]), 1L)

  # The sample stops within its last month.
  months <- utils::head(built_table(folder, "hpd_monthly_maxima.csv.xz"), -1)
  expect_same_rows(months, real_rows("hpd_monthly_maxima.csv.xz", stations), c("year", "month"), 49)
  real <- real_rows("hpd_stations.csv.xz", stations)
  columns <- c("station", "name", "state", "lon", "lat", "elev_m", "utc_offset", "first_date")
  expect_same_rows(built_table(folder, "hpd_stations.csv.xz")[columns], real, "station", 2)
  wet <- built_table(folder, "hpd_wet_hours.csv.xz")
  wettest <- wet[which.max(wet$prcp), ]
  expect_identical(list(wettest$prcp, wettest$date), list(real$max_1h[1], real$max_1h_date[1]))
})

test_that("GISTEMP gives the real temperatures", {
  serve("data.giss.nasa.gov/gistemp/tabledata_v4/NH.Ts+dSST.csv", "gistemp_NH.Ts+dSST.csv")
  expect_run(mirror$run(folder, "gistemp"), 0)
  name <- "nh_temperature_annual.csv.gz"
  expect_same_rows(built_table(folder, name), read_record(name), "year", 143)
})

test_that("Atlas 14's maxima are taken only from a file of one day", {
  address <- "hdsc.nws.noaa.gov/pub/hdsc/data/tx/dur01d_ams_na14v11.txt"
  put("lists/houston.csv", c("station", "60-0019"))
  serve(address, "dur01h_ams_na14v11.txt")
  lines <- readLines(mirror$path(address), 70)
  put(address, lines)
  expect_run(mirror$run(folder, "houston"), 1, "not maxima of one day")
  # The sample is of one hour, so its heading for the station gets the real table's days.
  real <- real_rows("atlas14_houston_1day_ams.csv.xz", "60-0019")
  put(address, c(sub("1-h", "1-d", lines[1]), lines[2:5], grep("^60-0019", lines, value = TRUE),
                 sprintf("%s%8.2f", format(as.Date(real$date_of_max), "%m/%d/%Y"),
                         real$max_mm / 25.4)))
  expect_run(mirror$run(folder, "houston"), 0)
  expect_equal(built_table(folder, "atlas14_houston_1day_ams.csv.xz"), real)
})

test_that("Atlas 14's tables keep their values, and get their places' names", {
  places <- mirror$script$pfds_places()
  real <- record_path("design-rainfall", places$file)
  addresses <- pfds_at(ifelse(grepl("bounds", places$file), "fe_text.csv", "fe_text_mean.csv"),
                       places$lat)
  unnamed <- lapply(real, function(path) {
    sub("Maps\\):.*", "Maps): None", readLines(path, warn = FALSE), useBytes = TRUE)
  })
  Map(put, addresses, unnamed[c(3, 2:5)])
  put(addresses[3], unnamed[[3]][1:33])
  expect_run(mirror$run(folder, "pfds", "--without-failed"), 1, "another place.*cut short")
  Map(put, addresses, unnamed)
  expect_run(mirror$run(folder, "pfds"), 0)
  expect_identical(lapply(file.path(folder, "design-rainfall", places$file), read_pfds),
                   lapply(real, read_pfds))
})

test_that("Montreal's file is found in an archive of archives, or else asked for by hand", {
  skip_if(Sys.which("zip") == "", "there is no zip program")
  expect_run(mirror$run(folder, "canada"), 1, "by hand")
  inner <- file.path(withr::local_tempdir(), c("YT.zip", "QC.zip"))
  utils::zip(inner[1], eccc_record("DAWSON"), "-qj")
  utils::zip(inner[2], eccc_record("MONTREAL"), "-qj")
  address <- "collaboration.cmc.ec.gc.ca/cmc/climate/Engineer_Climate/IDF/idf_v3-40_2025-12-5.zip"
  utils::zip(put(address), inner, "-qj")
  expect_run(mirror$run(folder, "canada"), 0)
  built <- file.path(folder, "design-rainfall", basename(eccc_record("MONTREAL")))
  expect_identical(unname(tools::md5sum(built)), unname(tools::md5sum(eccc_record("MONTREAL"))))
})
