# Hourly rain, from COOP Hourly Precipitation Data, version 2, in hundredths of an inch.

hourly_address <- "https://www.ncei.noaa.gov/data/coop-hourly-precipitation/v2/"

hourly_tables <- function(job) {
  roles <- c("hourly_included", "maxima_included", "koh_box")
  listed <- station_list(job, "hourly", c("cluster", roles))
  if (!all(unlist(listed[roles]) %in% 0:1) || anyDuplicated(listed$station)) {
    stop("The hourly list must have each station once, with 0 or 1 for ", toString(roles), ".")
  }
  listed$cluster[listed$cluster %in% ""] <- NA
  used <- listed$station[listed$hourly_included == 1 | listed$maxima_included == 1]
  stations <- hourly_inventory(job, used, listed$station)
  used <- intersect(used, stations$station)
  keys <- gather(job, file.path("hourly", used), paste0(hourly_address, "access/", used, ".csv"),
                 read_hourly_gauge)

  stations <- stations[!stations$station %in% setdiff(used, basename(keys)), ]
  spans <- do.call(rbind, lapply(keys, function(key) piece(job, key)$span))
  table_of <- function(name, role) {
    own <- keys[basename(keys) %in% listed$station[listed[[role]] == 1]]
    if (!length(own)) stop("No station with ", role, " could be had.")
    piece_by_piece(job, own, function(gauge) gauge[[name]])
  }
  list(cbind(stations, spans[match(stations$station, basename(keys)), ],
             listed[match(stations$station, listed$station), c("cluster", roles)]),
       table_of("wet", "hourly_included"), table_of("gaps", "hourly_included"),
       table_of("months", "maxima_included"))
}

#' The inventory's rows for the `listed` stations, of which only the `used` must be there
hourly_inventory <- function(job, used, listed) {
  # Its name has the date on which it was made, so it is looked up in its folder on every run.
  folder <- paste0(hourly_address, "station-inventory/")
  name <- needed(job, "unfinished/station-inventory", folder, function(path, key) {
    page <- readLines(path, warn = FALSE)
    pattern <- "HPD_v\\d+r\\d+_stationinv_c\\d{8}\\.csv"
    names <- unlist(regmatches(page, gregexpr(pattern, page, useBytes = TRUE)))
    if (!length(names)) stop("the folder lists no inventory of stations.")
    max(names)
  })
  station_rows(job, listed, "hourly/stations", paste0(folder, name), read_inventory, used)
}

#' One gauge's rows of the four tables: `span`, `wet`, `gaps` and `months`
read_hourly_gauge <- function(path, key) {
  station <- basename(key)
  check_last_line(path)
  # One flag marks every hour above the state's 100-year rain, so to drop flagged hours would cut
  # off the tail. The studies screen the amounts themselves.
  rain <- cloudburst::read_rain(path, keep_flagged = TRUE)
  if (is.null(rain$time) || any(rain$station != station) || all(is.na(rain$prcp))) {
    stop("the reply has no hourly rain of this station.")
  }
  hours <- as.double(rain$time) / 3600
  days <- .Date(seq(hours[1] %/% 24, hours[length(hours)] %/% 24))
  place <- hours - 24 * as.double(days[1]) + 1
  prcp <- replace(rep(NA_integer_, 24 * length(days)), place, as.integer(round(rain$prcp / 0.254)))
  rows_at <- function(at, ...) {
    data.frame(station = rep(station, length(at)), date = days[(at - 1) %/% 24 + 1],
               hour = as.integer((at - 1) %% 24), ...)
  }

  wet <- which(prcp > 0)
  after_missing <- c(FALSE, is.na(prcp))[wet]
  runs <- rle(is.na(prcp))
  starts <- cumsum(runs$lengths) - runs$lengths + 1
  months <- monthly_maxima(replace(prcp, wet[after_missing], NA), days)
  good <- months$year %in% 1979:2015 & months$complete_days >= 0.9 * days_in_month(months)
  list(
    span = data.frame(first_date = days[1], last_date = days[length(days)],
                      good_months_1979_2015 = sum(good)),
    wet = rows_at(wet, prcp = prcp[wet], after_missing = as.integer(after_missing),
                  qflag = sub("?", "", rain$qflag[match(wet, place)], fixed = TRUE)),
    gaps = rows_at(starts[runs$values], n_hours = runs$lengths[runs$values]),
    months = data.frame(station = rep(station, nrow(months)), months)
  )
}

#' A row for each month with a valid hour. Only a day with all its hours has a total.
#' @param prcp Integer: every hour of `days`.
#' @param days Dates.
monthly_maxima <- function(prcp, days) {
  date <- as.POSIXlt(days)
  month <- factor(12L * (date$year + 1900L) + date$mon)
  by_month <- function(x, summary) vapply(split(x, month), summary, 0, USE.NAMES = FALSE)
  largest <- function(x) if (all(is.na(x))) NA_real_ else max(x, na.rm = TRUE)
  by_day <- matrix(prcp, ncol = 24, byrow = TRUE)
  totals <- rowSums(by_day)
  number <- as.integer(levels(month))
  months <- data.frame(
    year = number %/% 12L, month = number %% 12L + 1L,
    valid_hours = by_month(rowSums(!is.na(by_day)), sum),
    complete_days = by_month(!is.na(totals), sum),
    max_1h = by_month(do.call(pmax, c(as.data.frame(by_day), na.rm = TRUE)), largest),
    max_1day = by_month(totals, largest)
  )
  months[months$valid_hours > 0, ]
}

days_in_month <- function(months) {
  first <- as.Date(ISOdate(months$year, months$month, 1))
  32 - as.POSIXlt(first + 31)$mday
}
