# Daily rain, from GHCN-Daily.

ghcn_address <- "https://www.ncei.noaa.gov/pub/data/ghcn/daily/"

#' The keys of the stations' days, which the parts share
ghcn_pieces <- function(job, stations) {
  gather(job, file.path("ghcn", stations), paste0(ghcn_address, "all/", stations, ".dly"),
         read_ghcn_days)
}

#' The days that have an amount, even one that failed quality control
read_ghcn_days <- function(path, key) {
  problem <- cloudburst:::dly_problem(path, basename(key))
  if (!is.null(problem)) stop(problem)
  days <- cloudburst::read_rain(path, keep_flagged = TRUE)
  names(days)[names(days) == "prcp"] <- "prcp_mm"
  days <- days[!is.na(days$prcp_mm), c("station", "date", "prcp_mm", "mflag", "qflag", "sflag")]
  if (all(nzchar(days$qflag))) stop("the file has no day's rain that passed quality control.")
  days
}

daily_tables <- function(job, list_name) {
  keys <- ghcn_pieces(job, station_list(job, list_name)$station)
  # The studies of daily rain take whole years.
  this_year <- as.Date(format(Sys.Date(), "%Y-01-01"))
  list(piece_by_piece(job, keys, function(days) days[days$date < this_year, ]))
}

#' A table of `rows` from each station on a list, and the table of those stations
network_tables <- function(job, list_name, rows) {
  stations <- station_rows(job, station_list(job, list_name)$station, "ghcn/stations",
                           paste0(ghcn_address, "ghcnd-stations.txt"), read_inventory)
  keys <- ghcn_pieces(job, stations$station)
  list(piece_by_piece(job, keys, rows), stations[stations$station %in% basename(keys), ])
}

ushcn_tables <- function(job) {
  network_tables(job, "ushcn", function(days) {
    days <- days[days$qflag == "", ]
    # Every year is kept, with its count of missing days, for each study to judge.
    maxima <- withCallingHandlers(
      suppressMessages(cloudburst::block_maxima(prcp_mm ~ 1, days, ~date, max_missing = Inf)),
      warning = function(w) {
        add_notes(job, "warning", days$station[1], conditionMessage(w),
                  paste0(ghcn_address, "all/", days$station[1], ".dly"))
        invokeRestart("muffleWarning")
      }
    )
    maxima <- maxima[!is.na(maxima$prcp_mm), ]
    valid <- table(as.POSIXlt(days$date)$year + 1900L)
    data.frame(station = days$station[1], year = maxima$year, max_mm = maxima$prcp_mm,
               date_of_max = maxima$date, n_valid = as.vector(valid[as.character(maxima$year)]),
               n_missing = maxima$n_missing)
  })
}

colorado_tables <- function(job) {
  network_tables(job, "colorado", function(days) {
    date <- as.POSIXlt(days$date)
    kept <- days$qflag == "" & (date$year + 1900) %in% 1990:2019 & (date$mon + 1) %in% 4:10
    days[kept, c("station", "date", "prcp_mm")]
  })
}
