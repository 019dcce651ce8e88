# The real hourly gauges, as the design rainfall's studies, benchmark and vignette use them.

source(system.file("studies", "read-records.R", package = "cloudburst"), local = TRUE)

#' Every hour of one gauge: `time`, its start by the local clock, and `prcp` in mm
#' @param station String.
#' @param folder String: the folder of real records.
hourly_record <- function(station, folder = Sys.getenv("CLOUDBURST_DATA")) {
  own <- lapply(c("hpd_stations", "hpd_wet_hours", "hpd_missing_spells"), function(name) {
    table <- read_record(paste0(name, ".csv.xz"), folder)
    table[table$station == station, ]
  })
  first <- as.double(own[[1]]$first_date)
  position <- function(table) 24 * (as.double(table$date) - first) + table$hour + 1
  prcp <- numeric(24 * (as.double(own[[1]]$last_date) - first + 1))
  prcp[position(own[[2]])] <- ifelse(own[[2]]$after_missing == 1, NA, 0.254 * own[[2]]$prcp)
  prcp[sequence(own[[3]]$n_hours, position(own[[3]]))] <- NA
  data.frame(time = .POSIXct(3600 * (24 * first + seq_along(prcp) - 1), "UTC"), prcp = prcp)
}

#' Annual maxima over `hours` at the hourly gauges that have `least_years` good years
#'
#' A good year lacks at most a tenth of its hours, which count as dry; so does an hour straight
#' after a gap, which may hold several hours' rain. Gauges with an hour above 5 inches are left out.
#' @param hours Numeric vector of durations.
#' @param least_years Whole number.
#' @param folder String: the folder of real records.
#' @return A data frame of `station`, `lon`, `lat`, `elevation`, `year`, `duration` and `prcp` (mm).
hourly_maxima <- function(hours = c(1, 2, 3, 6, 12, 24, 48, 72), least_years = 45,
                          folder = Sys.getenv("CLOUDBURST_DATA")) {
  stations <- read_record("hpd_stations.csv.xz", folder)
  wet <- read_record("hpd_wet_hours.csv.xz", folder)
  wet <- wet[wet$after_missing == 0, ]
  wet <- split(data.frame(hour = 24 * as.double(wet$date) + wet$hour, prcp = wet$prcp), wet$station)
  gaps <- read_record("hpd_missing_spells.csv.xz", folder)
  gaps <- split(gaps, gaps$station)
  years <- 1940:2030
  edges <- 24 * as.double(as.Date(paste0(c(years, max(years) + 1), "-01-01")))

  gauge_maxima <- function(id) {
    station <- stations[stations$station == id, ]
    rain <- wet[[id]][order(wet[[id]]$hour), ]
    span <- 24 * (as.double(c(station$first_date, station$last_date)) + 0:1)
    opened <- 24 * as.double(gaps[[id]]$date) + gaps[[id]]$hour
    seen_before <- vapply(pmin(pmax(edges, span[1]), span[2]), function(edge) {
      edge - sum(pmin(pmax(edge - opened, 0), gaps[[id]]$n_hours))
    }, 0)
    year <- years[findInterval(rain$hour, edges)]
    good <- intersect(years[diff(seen_before) >= 0.9 * diff(edges)], year)
    if (length(good) < least_years || max(rain$prcp) > 500) {
      return(NULL)
    }
    total <- c(0, cumsum(rain$prcp))
    depths <- vapply(hours, function(window) {
      sums <- total[-1] - total[findInterval(rain$hour - window, rain$hour) + 1]
      as.vector(tapply(sums, factor(year, good), max))
    }, numeric(length(good)))
    data.frame(station = id, lon = station$lon, lat = station$lat, elevation = station$elev_m,
               year = good, duration = rep(hours, each = length(good)), prcp = 0.254 * c(depths))
  }
  do.call(rbind, lapply(names(wet), gauge_maxima))
}
