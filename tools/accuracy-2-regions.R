# Gauges pooled by regionfit(): the national network, and two small dense ones.

folder <- Sys.getenv("CLOUDBURST_DATA")
record <- function(name) utils::read.csv(file.path(folder, name))

pooled <- function(formula = max_mm ~ 1, coords = ~ lon + lat, ...) {
  function(data) {
    fit <- regionfit(formula, data$maxima[data$maxima$fitted, ], coords, ~station, ...)
    return_level(fit, scored_periods)
  }
}

# Each tenth of the gauges is predicted from the rest.
ungauged <- function(data) {
  fitted <- data$maxima[data$maxima$fitted, ]
  places <- unique(fitted[c("station", "lon", "lat")])
  folds <- split(places, sample(rep_len(1:10, nrow(places))))
  do.call(rbind, lapply(folds, function(left_out) {
    rest <- fitted[!fitted$station %in% left_out$station, ]
    return_level(regionfit(max_mm ~ 1, rest, ~ lon + lat, ~station), scored_periods, left_out)
  }))
}

score_network <- function(records, maxima, years, count, ...) {
  methods <- list("`gevfit()`" = gauge_gev(), "`regionfit()`" = pooled(),
                  "The same, without the gauge's own record" = ungauged, ...)
  score_methods(records, methods, function(split) {
    list(maxima = split_maxima(maxima, drawn_years(split, years, count)))
  })
}

national <- merge(long_ushcn_maxima(), record("ushcn_stations.csv")[c("station", "lon", "lat")])

houston <- record("atlas14_houston_1day_ams.csv.xz")
houston[c("east", "north")] <- list(96500 * houston$lon, 110900 * houston$lat)

days <- stats::na.omit(record("colorado_daily.csv.xz"))
days <- data.table::data.table(days, year = as.integer(substr(days$date, 1, 4)))
colorado <- as.data.frame(days[, lapply(.SD, max), c("station", "year"), .SDcols = "prcp_mm"])
colorado <- colorado[days[, .N, c("station", "year")]$N >= 190, ]
colorado <- merge(stats::setNames(colorado, c("station", "year", "max_mm")),
                  record("colorado_stations.csv.xz"))

rbind(
  score_network("794 daily gauges, pooled, 30 years", national, 1910:2013, 30),
  score_network("Houston's gauges, 30 years", houston, 1945:2017, 30,
                "`regionfit()` on a plane" = pooled(coords = ~ east + north, lonlat = FALSE),
                "`regionfit(method = \"lmoments\")`" = pooled(method = "lmoments", nsim = 100)),
  score_network("Colorado's gauges, 15 summers", colorado, 1990:2019, 15,
                "`regionfit()` with elevation" = pooled(max_mm ~ elev_m),
                "`regionfit(method = \"lmoments\")`" = pooled(method = "lmoments", nsim = 100))
)
