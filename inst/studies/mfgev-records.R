# The hourly rain, storm flag and temperature of the mixed-frequency case studies.

source(system.file("studies", "read-records.R", package = "cloudburst"), local = TRUE)

#' The `gauges` of the five clusters, their `wet` hours and `gaps`, and the airports' `temperature`
#' @param folder String: the folder of records.
cluster_records <- function(folder = Sys.getenv("CLOUDBURST_DATA")) {
  gauges <- read_record("hpd_stations.csv.xz", folder)
  gauges <- gauges[!gauges$cluster %in% c("", NA), ]
  own <- function(table) table[table$station %in% gauges$station, ]
  list(gauges = gauges, wet = own(read_record("hpd_wet_hours.csv.xz", folder)),
       gaps = own(read_record("hpd_missing_spells.csv.xz", folder)),
       temperature = read_record("isd_hourly_temperature.csv.xz", folder))
}

# Hours since 1970, on the clock that `date` and `hour` are read from.
hour_number <- function(date, hour) 24 * as.numeric(as.Date(date)) + hour

# The names of zones without daylight saving have the opposite sign to their offsets.
standard_zone <- function(utc_offset) sprintf("Etc/GMT%+d", -utc_offset)

#' A row for each gauge and hour: `station`, local standard `time`, and `prcp` in mm or `NA`
#' @param records The result of `cluster_records()`.
#' @param cluster String, such as `"stlouis"`.
#' @param years,months Integer vectors.
cluster_hourly <- function(records, cluster, years, months) {
  gauges <- records$gauges[records$gauges$cluster == cluster, ]
  days <- seq(as.Date(paste0(min(years), "-01-01")), as.Date(paste0(max(years), "-12-31")), "day")
  days <- days[format(days, "%Y") %in% years & as.integer(format(days, "%m")) %in% months]
  hours <- hour_number(rep(days, each = 24), 0:23)
  running <- outer(hours, hour_number(gauges$first_date, 0), `>=`) &
    outer(hours, hour_number(gauges$last_date, 23), `<=`)
  prcp <- ifelse(running, 0, NA)
  fill <- function(prcp, station, hour, amount) {
    cells <- cbind(match(hour, hours), match(station, gauges$station))
    wanted <- !is.na(cells[, 1])
    replace(prcp, cells[wanted, , drop = FALSE], rep_len(amount, length(hour))[wanted])
  }

  gaps <- records$gaps[records$gaps$station %in% gauges$station, ]
  prcp <- fill(prcp, rep(gaps$station, gaps$n_hours),
               sequence(gaps$n_hours, hour_number(gaps$date, gaps$hour)), NA)
  # A wet hour just after a gap may hold the whole gap's rain, and one above 6 inches is an error.
  wet <- records$wet[records$wet$station %in% gauges$station, ]
  prcp <- fill(prcp, wet$station, hour_number(wet$date, wet$hour),
               ifelse(wet$after_missing == 1 | wet$prcp > 600, NA, 0.254 * wet$prcp))
  offset <- gauges$utc_offset[1]
  data.frame(station = rep(gauges$station, each = length(hours)),
             time = .POSIXct(3600 * (hours - offset), standard_zone(offset)),
             prcp = as.vector(prcp))
}

#' For each row, how many other gauges are `working` in that hour, and how many are `wet`
#' @param hourly The result of `cluster_hourly()`, in which every gauge has the same hours.
other_gauges <- function(hourly) {
  hours <- sum(hourly$station == hourly$station[1])
  others <- function(holds) rowSums(matrix(holds, hours)) - holds
  working <- !is.na(hourly$prcp)
  data.frame(working = others(working), wet = others(working & hourly$prcp > 0))
}

#' A row for each hour at an airport: `time` (UTC) and `temp` (degrees C)
#' @param records The result of `cluster_records()`.
#' @param airport String, such as `"KMIA"`.
airport_hourly <- function(records, airport) {
  table <- records$temperature
  data.frame(time = .POSIXct(3600 * hour_number(table$date_utc, table$hour_utc), "UTC"),
             temp = table[[airport]])
}
