# The wettest hour at each hourly gauge alone, from 35 years. A gauge needs 45 years that lack at
# most a tenth of their hours, and no hour above 5 inches.

source("inst/studies/hourly-gauges.R", local = TRUE)
wet <- hourly_gauges()$wet
wet <- wet[!wet$station %in% wet$station[wet$prcp > 127], ]
wet$year <- data.table::year(wet$date)
months <- utils::read.csv(file.path(Sys.getenv("CLOUDBURST_DATA"), "hpd_monthly_maxima.csv.xz"))
stations <- unique(wet$station)
key <- function(table) match(table$station, stations) * 1e4 + table$year
months <- months[months$station %in% stations, ]
hours <- rowsum(months$valid_hours, key(months))
wet$key <- key(wet)

maxima <- wet[order(wet$key, -wet$prcp), ]
maxima <- with(maxima[!duplicated(maxima$key), ], data.frame(station, year, max_mm = prcp, key))
maxima$hours <- hours[match(maxima$key, rownames(hours))]
maxima <- maxima[which(maxima$hours >= 0.9 * 8760), ]
maxima <- maxima[stats::ave(maxima$year, maxima$station, FUN = length) >= 45, ]

prepare <- function(split) {
  own <- split_maxima(maxima, drawn_years(split, 1950:2019, 35))
  fitted <- own[own$fitted, ]
  list(maxima = own, wet = wet[wet$key %in% fitted$key, c("station", "prcp")],
       hours = c(tapply(fitted$hours, fitted$station, sum)))
}

from_tail <- function(family, share) {
  function(data) {
    fit <- tailfit(prcp ~ 1, data$wet, top_share = share, family = family, by = ~station,
                   hours = data$hours)
    return_level(fit, scored_periods, method = "none", annual_max = TRUE)
  }
}

score_methods(paste(length(unique(maxima$station)), "hourly gauges, 35 years"), list(
  "`gevfit()`" = gauge_gev(),
  "`gevfit(method = \"bayes\")`" = gauge_gev(method = "bayes", chains = 1, iter = 500),
  "`tailfit()`, Weibull, top 5%" = from_tail("weibull", 0.05),
  "`tailfit()`, Weibull, top 1%" = from_tail("weibull", 0.01),
  "`tailfit()`, Pareto II, top 5%" = from_tail("pareto", 0.05),
  "`tailfit()`, Pareto II, top 1%" = from_tail("pareto", 0.01)
), prepare)
