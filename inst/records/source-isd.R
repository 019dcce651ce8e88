# Hourly air temperature, from ISD-Lite: a file for each airport and year, in UTC.

isd_address <- "https://www.ncei.noaa.gov/pub/data/noaa/"

isd_tables <- function(job) {
  # An airport has a row for each identifier that it has had, the latest last.
  listed <- station_list(job, "airports", c("usaf", "wban", "first_year", "last_year"))
  ids <- paste0(listed$usaf, "-", listed$wban)
  spans <- paste(ids, listed$first_year, listed$last_year)
  if (!all(grepl("^\\w{6}-\\d{5} \\d{4} \\d{4}$", spans))) {
    stop("The list of airports must have 6 characters in usaf, 5 digits in wban and 4 in a year.")
  }
  latest <- !duplicated(listed$station, fromLast = TRUE)
  places <- station_rows(job, ids[latest], "isd/stations", paste0(isd_address, "isd-history.csv"),
                         read_isd_history)
  places$station <- listed$station[match(places$station, ids)]

  years <- Map(seq, as.integer(listed$first_year), as.integer(listed$last_year))
  row <- rep(seq_along(years), lengths(years))
  files <- data.frame(airport = listed$station[row], year = unlist(years))
  names <- paste0(ids[row], "-", files$year)
  files$key <- file.path("isd", names)
  urls <- paste0(isd_address, "isd-lite/", files$year, "/", names, ".gz")
  files <- files[files$key %in% gather(job, files$key, urls, read_isd_lite), ]

  year_rows <- function(year) {
    days <- seq(as.Date(paste0(year, "-01-01")), as.Date(paste0(year, "-12-31")), "day")
    table <- data.frame(date_utc = rep(days, each = 24), hour_utc = 0:23)
    table[unique(listed$station)] <- NA_real_
    for (k in which(files$year == year)) {
      readings <- piece(job, files$key[k])
      table[[files$airport[k]]][readings$hour - 24 * as.double(days[1]) + 1] <- readings$celsius
    }
    table
  }
  list(lapply(min(files$year):max(files$year), function(year) function() year_rows(year)), places)
}

#' `hour`, counted from 1970, and `celsius`, for the hours that have a temperature
#' @param key String that ends with the file's year.
read_isd_lite <- function(path, key) {
  lines <- cloudburst:::source_lines(cloudburst:::open_source(path))
  check <- function(good, what) cloudburst:::check_lines(lines, good, what)
  check(grepl("^\\d{4}( +\\d\\d?){3}( +-?\\d+){8} *$", lines$text), "a line of ISD-Lite")
  fields <- matrix(scan(text = lines$text, quiet = TRUE), ncol = 12, byrow = TRUE)
  hour <- as.double(ISOdate(fields[, 1], fields[, 2], fields[, 3], 0)) / 3600 + fields[, 4]
  check(!is.na(hour) & fields[, 4] < 24 & !duplicated(hour), "an hour that exists, listed once")
  tenths <- fields[, 5]
  check(tenths == -9999 | abs(tenths) < 1000, "a temperature in tenths of a degree, or -9999")
  # Times are rounded to the hour, which can carry the last one into the next year.
  own <- fields[, 1] == as.double(sub(".*-", "", key))
  if (!any(own)) stop("the file is of another year.")
  data.frame(hour, celsius = tenths / 10)[own & tenths != -9999, ]
}

read_isd_history <- function(path, key) {
  check_last_line(path)
  table <- utils::read.csv(path, colClasses = "character", check.names = FALSE, fill = FALSE)
  columns <- c(usaf = "USAF", wban = "WBAN", name = "STATION NAME", lon = "LON", lat = "LAT",
               elev_m = "ELEV(M)")
  if (!all(columns %in% names(table))) stop("the reply is not ISD's list of stations.")
  table <- stats::setNames(table[columns], names(columns))
  numbers <- c("lon", "lat", "elev_m")
  if (!all(grepl("^([-+]?\\d+\\.?\\d*)?$", unlist(table[numbers])))) {
    stop("a coordinate or an elevation is not a number.")
  }
  table[numbers] <- lapply(table[numbers], as.double)
  data.frame(station = paste0(table$usaf, "-", table$wban), table)
}
