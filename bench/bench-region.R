# regionfit() and every gauge's 100-year interval: against evgam, and as the network grows.

# Gauges as dense as the USHCN's, with waves for fields and a share of each year in common.
simulated_gauges <- function(count, years = 30) {
  side <- 100 * sqrt(count)
  places <- data.frame(x = runif(count, 0, side), y = runif(count, 0, side))
  waves <- function(length) {
    phases <- as.matrix(places) %*% matrix(rnorm(40, sd = 1 / length), 2)
    rowSums(cos(phases + rep(runif(20, 0, 2 * pi), each = count))) / sqrt(10)
  }
  location <- 50 * exp(0.3 * waves(600) + 0.06 * waves(80))
  scale <- 0.3 * location * exp(0.1 * waves(400))
  shape <- 0.1 + 0.02 * waves(800)
  scores <- replicate(years, sqrt(0.5) * (waves(100) + rnorm(count)))
  rain <- location + scale * ((-pnorm(scores, log.p = TRUE))^-shape - 1) / shape
  data.frame(station = seq_len(count), places, year = as.vector(col(rain)),
             rain = pmax(as.vector(rain), 1), row.names = NULL)
}

time_pooling <- function(maxima) {
  time_ours(function() {
    fit <- suppressWarnings(regionfit(rain ~ 1, maxima, ~ x + y, ~station, lonlat = FALSE))
    stopifnot(fit$smooth$converged, is.finite(return_level(fit, 100)$upper))
  })
}

against_evgam <- function(maxima, gauges) {
  peer <- if (has_peer("evgam")) {
    time_job(function() {
      smooths <- list(rain ~ s(x, y, k = 100), ~ s(x, y, k = 50), ~ s(x, y, k = 15))
      predict(evgam::evgam(smooths, maxima, family = "gev"), unique(maxima[c("x", "y")]),
              prob = 0.99, se.fit = TRUE)
    })
  }
  report(paste0("`regionfit()` and 100-year intervals, ", gauges, ", 30 years"),
         time_pooling(maxima), "evgam", c(peer, NA)[1], "50")
}

if (nzchar(Sys.getenv("CLOUDBURST_DATA"))) {
  source("tools/accuracy-score.R", local = TRUE)
  real <- split_maxima(long_ushcn_maxima(), drawn_years(107, 1910:2013, 30))
  places <- utils::read.csv(file.path(Sys.getenv("CLOUDBURST_DATA"), "ushcn_stations.csv"))
  real <- merge(real[real$fitted, ], places)
  against_evgam(transform(real, rain = max_mm, x = lon, y = lat), "the long USHCN records")
}
against_evgam(simulated_gauges(790), "790 simulated gauges")
for (count in c(2000, 20000)) {
  report(paste("The same,", format(count, big.mark = ","), "gauges"),
         time_pooling(simulated_gauges(count)), target = "linear")
}
