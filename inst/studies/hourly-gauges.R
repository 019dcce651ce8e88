source(system.file("studies", "read-records.R", package = "cloudburst"), local = TRUE)

#' The hourly gauges of the tail study: `wet`, their wet hours in mm, and `stations`, with the
#' `hours` for which each was observed
#'
#' An hour straight after a gap may hold several hours' rain, so it counts as not observed. Amounts
#' that are impossibly large are still in.
#' @param folder String: the folder of real records.
hourly_gauges <- function(folder = Sys.getenv("CLOUDBURST_DATA")) {
  stations <- read_record("hpd_stations.csv.xz", folder)
  stations <- stations[stations$hourly_included == 1, ]
  wet <- read_record("hpd_wet_hours.csv.xz", folder)
  gaps <- read_record("hpd_missing_spells.csv.xz", folder)
  total <- function(x, station) tapply(x, factor(station, stations$station), sum, default = 0)
  span <- 24 * (as.double(stations$last_date) - as.double(stations$first_date) + 1)
  kept <- wet$after_missing == 0
  unseen <- total(gaps$n_hours, gaps$station) + total(rep(1, sum(!kept)), wet$station[!kept])
  list(
    wet = data.frame(station = wet$station[kept], date = wet$date[kept],
                     prcp = 0.254 * wet$prcp[kept]),
    stations = data.frame(stations[c("station", "name", "state", "lon", "lat")],
                          elevation = stations$elev_m, hours = span - as.vector(unseen),
                          row.names = NULL)
  )
}
