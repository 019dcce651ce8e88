# The scoreboard's rows for depths over 1 to 72 hours. A "station" is a gauge at one duration.

source("inst/studies/hourly-maxima.R", local = TRUE)
hourly <- hourly_maxima()
names(hourly)[match(c("station", "prcp"), names(hourly))] <- c("gauge", "max_mm")
hourly$station <- paste(hourly$gauge, hourly$duration)

prepare <- function(split) {
  list(maxima = split_maxima(hourly, drawn_years(split, 1948:2019, 35)))
}

levels_of <- function(fit, newdata = NULL) {
  levels <- return_level(fit, scored_periods, newdata, method = "none")
  data.frame(station = paste(levels$gauge, levels$duration), levels[c("period", "estimate")])
}

alone <- function(...) {
  function(data) levels_of(idffit(max_mm ~ 1, data$maxima[data$maxima$fitted, ], by = ~gauge, ...))
}

pooled_fit <- function(maxima) {
  idffit(max_mm ~ 1, maxima[maxima$fitted, ], coords = ~ lon + lat, site = ~gauge)
}

ungauged <- function(data) {
  places <- unique(data$maxima[c("gauge", "lon", "lat")])
  do.call(rbind, lapply(split(places, seq_len(nrow(places)) %% 10), function(left_out) {
    levels_of(pooled_fit(data$maxima[!data$maxima$gauge %in% left_out$gauge, ]), left_out)
  }))
}

score_methods("Hourly gauges, 1 to 72 hours, 35 years", list(
  "`gevfit()` for each duration" = gauge_gev(),
  "`idffit(method = \"eccc\")`" = alone(method = "eccc"),
  "`idffit(method = \"mle\")`" = alone(method = "mle"),
  "`idffit()`" = alone(),
  "`idffit(form = \"multiscaling\")`" = alone(form = "multiscaling"),
  "`idffit()`, pooled" = function(data) levels_of(pooled_fit(data$maxima)),
  "`idffit()`, pooled, without the gauge" = ungauged
), prepare)
