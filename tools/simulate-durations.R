# Makes the simulated examples of design rainfall, in plain R. Run it from the package's root.

set.seed(18)

# Annual maxima: the GEV across durations, in a network whose gauges share storms.
hours <- c(0.25, 0.5, 1, 2, 6, 12, 24)
years <- 1971:2020
temp <- round(0.1 + 1.1 * ((years - 1971) / 49)^1.3, 3)
gauges <- data.frame(station = sprintf("SIM%02d", 1:12), lon = round(runif(12, -91.5, -88.5), 3),
                     lat = round(runif(12, 39, 41), 3))
root <- chol(kronecker(exp(-as.matrix(dist(gauges[-1])) / 0.4),
                       exp(-0.2 * as.matrix(dist(log(hours)))^1.3)))
curve <- hours * ((hours + 0.15) / 1.15)^-0.76
simulated_durations <- do.call(rbind, lapply(seq_along(years), function(k) {
  growth <- 1 + 0.3 * ((-pnorm(drop(rnorm(nrow(root)) %*% root), log.p = TRUE))^-0.1 - 1) / 0.1
  size <- 28 * exp(0.07 * temp[k] - 0.08 * (gauges$lat - 40))
  depths <- apply(outer(curve, size) * growth, 2, sort)
  data.frame(gauges[rep(1:12, each = length(hours)), ], year = years[k], temp = temp[k],
             duration = hours, max_mm = round(c(depths), 1))
}))
simulated_durations <- simulated_durations[order(simulated_durations$station), ]
rownames(simulated_durations) <- NULL
save(simulated_durations, file = "data/simulated_durations.rda", compress = "xz")

# An hourly record: long, gentle storms all year, and short bursts in summer.
time <- seq(as.POSIXct("2001-01-01", "UTC"), as.POSIXct("2020-12-31 23:00", "UTC"), by = "hour")
summer <- (1 + cos(2 * pi * (as.POSIXlt(time)$yday - 200) / 365)) / 2
rain <- numeric(length(time) + 500)
for (start in which(runif(length(time)) < 1 / 120)) {
  wet <- start + 0:min(rgeom(1, 1 / 11), 400)
  rain[wet] <- rain[wet] + rgamma(1, 2, 2.2) * rgamma(length(wet), 1.2, 1.2)
}
bursts <- which(runif(length(time)) < summer^2 / 110)
for (hour in 0:2) {
  rain[bursts + hour] <- rain[bursts + hour] + 0.45^hour * rweibull(length(bursts), 0.8, 4.6)
}
rain <- round(rain[seq_along(time)] / 0.2) * 0.2
rain[format(time, "%Y-%m") %in% c("2009-06", "2009-07")] <- NA
connection <- xzfile("inst/extdata/simulated-hourly.csv.xz", "wb", compression = 9)
writeLines(c("time,simulated rain (mm)", paste0(format(time, "%Y-%m-%d %H:%M"), ",", rain)),
           connection)
close(connection)

# A table in the layout of NOAA's Precipitation Frequency Data Server.
labels <- c(paste0(c(5, 10, 15, 30, 60), "-min"), paste0(c(2, 3, 6, 12, 24), "-hr"), "2-day")
hours <- c(c(5, 10, 15, 30, 60) / 60, 2, 3, 6, 12, 24, 48)
periods <- c(1, 2, 5, 10, 25, 50, 100, 200, 500, 1000)
inches <- outer(1.15 * hours * ((hours + 0.15) / 1.15)^-0.76, 1 + 0.3 * (periods^0.1 - 1) / 0.1)
block <- function(title, side) {
  values <- signif(inches * rep(exp(side * (0.08 + 0.03 * log(periods))), each = length(hours)), 3)
  c("", paste0("PRECIPITATION FREQUENCY ESTIMATES", title),
    paste("by duration for ARI (years):,", paste(periods, collapse = ",")),
    paste0(labels, ":, ", apply(values, 1, paste, collapse = ",")))
}
writeLines(c(
  "Point precipitation frequency estimates (inches)", "SIMULATED: these are not NOAA's values",
  "Data type: Precipitation depth", "Time series type: Partial duration",
  "Location name (ESRI Maps): Simulated place", "Latitude: 40.0000 Degree",
  "Longitude: -90.0000 Degree", block("", 0),
  block(" AT UPPER BOUND OF 90% CONFIDENCE INTERVAL", 1),
  block(" AT LOWER BOUND OF 90% CONFIDENCE INTERVAL", -1)
), "inst/extdata/simulated-pfds.csv")
