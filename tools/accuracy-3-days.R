# Each of 40 daily gauges alone, from every day of 40 years.

source("inst/studies/ushcn-daily.R", local = TRUE)
days <- ushcn_daily()
days$year <- as.POSIXlt(days$date)$year + 1900
maxima <- suppressMessages(block_maxima(prcp_mm ~ 1, days, ~date, by = ~station, max_missing = 30))
maxima <- with(maxima, data.frame(station, year, max_mm = prcp_mm)[!is.na(prcp_mm), ])
maxima <- maxima[maxima$year %in% 1900:2013, ]

prepare <- function(split) {
  own <- split_maxima(maxima, drawn_years(split, 1900:2013, 40))
  key <- function(table) match(table$station, unique(own$station)) * 1e4 + table$year
  list(maxima = own, days = days[key(days) %in% key(own[own$fitted, ]), ])
}

from_days <- function(model, ...) {
  function(data) {
    fit <- model(prcp_mm ~ 1, data$days, time = ~date, by = ~station, ...)
    return_level(fit, scored_periods, method = "none")
  }
}
sampled <- function(model, ...) from_days(model, chains = 1, iter = 500, ...)

score_methods("40 daily gauges, 40 years", list(
  "`gevfit()`" = gauge_gev(),
  "`gevfit(method = \"bayes\")`" = gauge_gev(method = "bayes", chains = 1, iter = 500),
  "`potfit(quantile = 0.995)`" = from_days(potfit, quantile = 0.995),
  "The same, `method = \"bayes\"`" = sampled(potfit, quantile = 0.995, method = "bayes"),
  "`hmev()`" = sampled(hmev),
  "`hmev(censor = 0.5)`" = sampled(hmev, censor = 0.5),
  "`hmev(threshold = 2)`" = sampled(hmev, threshold = 2),
  "`hmev(resolution = 0, censor = 0)`, the paper's" = sampled(hmev, resolution = 0, censor = 0),
  "`mevfit()`" = from_days(mevfit),
  "`mevfit(method = \"smev\")`" = from_days(mevfit, method = "smev"),
  "The same, `censor = 0.75`" = from_days(mevfit, method = "smev", censor = 0.75)
), prepare)
