# Records whose gauges, or hours, share storms; also for tools/study-coverage.R.

# Standard exponential hazards, dependent within consecutive groups of `size`. `strength` is the
# Gaussian copula's correlation or the Gumbel copula's parameter.
shared_hazards <- function(groups, size, copula, strength) {
  each <- function(x) rep(x, each = size)
  if (copula == "gaussian") {
    normal <- sqrt(strength) * each(rnorm(groups)) + sqrt(1 - strength) * rnorm(groups * size)
    return(-pnorm(normal, log.p = TRUE))
  }
  a <- 1 / strength
  angle <- runif(groups, 0, pi)
  stable <- sin(a * angle) / sin(angle)^(1 / a) * (sin((1 - a) * angle) / rexp(groups))^(1 / a - 1)
  (rexp(groups * size) / each(stable))^a
}

share_holding <- function(found, truth) {
  sum(found$lower <= truth & truth <= found$upper, na.rm = TRUE) / nrow(found)
}

# Networks of 20 gauges, each a `run`, with three covariates for each block that have no effect.
pooled_runs <- function(runs, copula, blocks = 30) {
  data <- expand.grid(site = 1:20, year = seq_len(blocks), run = seq_len(runs))
  hazard <- shared_hazards(blocks * runs, 20, copula, if (copula == "gaussian") 0.5 else 2)
  data$y <- 5 + 3.3 * (hazard^-0.1 - 1) / 0.1
  for (name in c("temp", "soi", "pdo")) data[[name]] <- rep(rnorm(blocks * runs), each = 20)
  data
}

pooled_level <- function(period) 5 + 3.3 * ((-log1p(-1 / period))^-0.1 - 1) / 0.1

# A region like the Northeast, where maxima correlate by 0.44 within 50 km and 0.12 beyond 300. The
# Gumbel copula joins all stations alike. `trend` is a function of the stations.
stormy_region <- function(copula = "gaussian", trend = function(places) 0.5, count = 58,
                          years = 100) {
  places <- data.frame(station = seq_len(count), lon = runif(count, -79, -69),
                       lat = runif(count, 41, 45))
  hazard <- if (copula == "gaussian") {
    km <- as.matrix(dist(cbind(81 * places$lon, 111 * places$lat)))
    correlation <- 0.12 + 0.42 * exp(-km / 100) + 0.46 * diag(count)
    -pnorm(c(crossprod(chol(correlation), matrix(rnorm(count * years), count))), log.p = TRUE)
  } else {
    shared_hazards(years, count, "gumbel", 1.15)
  }
  data <- expand.grid(station = seq_len(count), year = seq_len(years))
  data$temp <- (data$year / years)^2
  data$y <- 60 + 15 * ((hazard / (1.83 * exp(trend(places) * data$temp)))^-0.1 - 1) / 0.1
  suppressWarnings(station_trends(pgev(y ~ temp, data, by = ~station), places))
}

# Fits to 30 years of 200 wet hours at each site, in storms of `hours`, and their 100-year level.
stormy_tails <- function(sites, hours, copula = "gaussian") {
  hazard <- shared_hazards(sites * 6000 / hours, hours, copula,
                           if (copula == "gaussian") 0.9025 else 3.5)
  amount <- qweibull(-hazard, 0.6, 1.5, log.p = TRUE)
  rain <- data.frame(station = rep(seq_len(sites), each = 6000),
                     date = as.Date("1990-01-01") + 0:5999 * 10957 / 6000,
                     prcp = 0.254 * ceiling(amount / 0.254))
  suppressWarnings(tailfit(prcp ~ 1, rain, 0.05, "weibull", ~station, hours = 30 * 8766,
                           time = ~date))
}

stormy_tail_level <- qweibull(1 / (200 * 100), 0.6, 1.5, lower.tail = FALSE)

# A field with log range 0, over 30 years of 12 seasons.
many_season_field <- function(margins = "empirical") {
  data <- simulate_field(360, expand.grid(x = 1:4, y = 1:3), range = 1)
  data$month <- (data$time - 1) %% 12
  if (margins == "gev") data$z <- log(data$z)
  brfit(z ~ 1, data, ~x + y, ~time, margins, season = ~month, max_dist = 2.3)
}
