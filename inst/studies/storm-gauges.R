# The hourly gauges in the box of Koh, Koch and Davison, 1979-2015, from CLOUDBURST_DATA.

source(system.file("studies", "read-records.R", package = "cloudburst"), local = TRUE)

storm_gauges <- function() {
  gauges <- read_record("hpd_stations.csv.xz")
  gauges <- gauges[gauges$koh_box == 1, ]
  gauges$region <- paste0(ifelse(gauges$lat > 40, "N", "S"), ifelse(gauges$lon > -95, "E", "W"))
  gauges
}

# Monthly maxima of daily rain. An hour above 6 inches is taken as an error.
storm_maxima <- function(gauges = storm_gauges()) {
  maxima <- read_record("hpd_monthly_maxima.csv.xz")
  kept <- maxima$year %in% 1979:2015 & maxima$complete_days >= 26 & maxima$max_1h <= 600
  maxima <- merge(maxima[which(kept), ], gauges[c("station", "region", "lon", "lat")])
  indices <- read_record("climate_indices_monthly.csv.xz")
  month <- match(12 * maxima$year + maxima$month, 12 * indices$year + indices$month)
  data.frame(maxima[c("station", "region", "lon", "lat", "year", "month")], row.names = NULL,
             enso = indices$nino34_anom[month], rain_mm = 0.254 * maxima$max_1day)
}

#' In each region, the tightest group of gauges with hourly values and a long record
#' @param gauges The result of `storm_gauges()`.
#' @param size Whole number of gauges in a group.
storm_groups <- function(gauges, size) {
  long <- gauges[gauges$hourly_included == 1 & gauges$good_months_1979_2015 >= 360, ]
  do.call(rbind, lapply(split(long, long$region), function(own) {
    apart <- as.matrix(dist(cbind(own$lon * cospi(own$lat / 180), own$lat)))
    centre <- which.min(apply(apart, 1, function(x) sum(sort(x)[seq_len(size)])))
    own[order(apart[centre, ])[seq_len(size)], ]
  }))
}

# Daily totals at some gauges: NA for a day with a missing or doubtful hour.
storm_days <- function(gauges) {
  dates <- seq(as.Date("1979-01-01"), as.Date("2015-12-31"), "day")
  by_gauge <- function(table) split(table, factor(table$station, gauges$station))
  day_of <- function(date) as.integer(as.Date(date) - dates[1]) + 1L
  one_gauge <- function(k, wet, gaps) {
    day <- day_of(wet$date)
    mm <- 0.254 * as.vector(tapply(wet$prcp, factor(day, seq_along(dates)), sum, default = 0))
    unusable <- c(
      sequence((gaps$hour + gaps$n_hours - 1) %/% 24 + 1, day_of(gaps$date)),
      day[wet$after_missing == 1 | wet$prcp > 600]
    )
    outside <- dates < as.Date(gauges$first_date[k]) | dates > as.Date(gauges$last_date[k])
    mm[outside | seq_along(dates) %in% unusable] <- NA
    data.frame(station = gauges$station[k], region = gauges$region[k], date = dates, mm)
  }
  days <- do.call(rbind, Map(one_gauge, seq_len(nrow(gauges)),
                             by_gauge(read_record("hpd_wet_hours.csv.xz")),
                             by_gauge(read_record("hpd_missing_spells.csv.xz"))))
  calendar <- as.POSIXlt(days$date)
  cbind(days, year = calendar$year + 1900, month = calendar$mon + 1)
}
