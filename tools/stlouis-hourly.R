# The hourly record of the Julys of 1979 to 2014 at the 20 gauges around St. Louis.

#' A row for each gauge and hour: `station`, `time`, and `prcp` in mm, `NA` where it is missing
#' @param folder String: the folder of records.
stlouis_hourly <- function(folder = Sys.getenv("CLOUDBURST_DATA")) {
  read <- function(name) {
    path <- file.path(folder, name)
    text <- memDecompress(readBin(path, "raw", file.size(path)), "xz", asChar = TRUE)
    table <- data.table::fread(text = text, data.table = FALSE, showProgress = FALSE)
    table[table$station %in% gauges$station, ]
  }
  gauges <- utils::read.csv(file.path(folder, "hpd_stations.csv.xz"))
  gauges <- gauges[gauges$cluster %in% "stlouis", ]

  # Hours are counted from 1970, in local standard time.
  hour_of <- function(date, hour) 24 * as.numeric(as.Date(date)) + hour
  hours <- as.vector(outer(0:743, hour_of(paste0(1979:2014, "-07-01"), 0), `+`))
  place <- function(station, hour) cbind(match(hour, hours), match(station, gauges$station))
  in_july <- function(places) !is.na(places[, 1])

  running <- outer(hours, hour_of(gauges$first_date, 0), `>=`) &
    outer(hours, hour_of(gauges$last_date, 23), `<=`)
  prcp <- ifelse(running, 0, NA)
  spells <- read("hpd_missing_spells.csv.xz")
  gaps <- place(rep(spells$station, spells$n_hours),
                sequence(spells$n_hours, hour_of(spells$date, spells$hour)))
  prcp[gaps[in_july(gaps), ]] <- NA

  # A wet hour just after a gap may hold the total of the whole gap.
  wet <- read("hpd_wet_hours.csv.xz")
  places <- place(wet$station, hour_of(wet$date, wet$hour))
  amounts <- ifelse(wet$after_missing == 1, NA, 0.254 * wet$prcp)
  prcp[places[in_july(places), ]] <- amounts[in_july(places)]
  data.frame(station = rep(gauges$station, each = length(hours)),
             time = .POSIXct(3600 * (hours + 6), "Etc/GMT+6"), prcp = as.vector(prcp))
}
