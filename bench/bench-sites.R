# Many sites at once. Each peer's loop is given data that are already split by site.

sites <- 10000
maxima <- data.frame(
  site = rep(sprintf("S%05d", seq_len(sites)), each = 80),
  y = 40 + 12 * (rexp(80 * sites)^-0.1 - 1) / 0.1
)
fit_gev <- function() suppressWarnings(gevfit(y ~ 1, maxima, by = ~site))
peer_seconds <- NA
if (has_peer("SpatialExtremes")) {
  records <- split(maxima$y, maxima$site)
  peer_seconds <- system.time(estimates <- lapply(records, SpatialExtremes::gevmle))[["elapsed"]]
  loglik <- function(y, p) sum(SpatialExtremes::dgev(y, p[1], p[2], p[3], log = TRUE))
  check_no_worse(fit_gev()$loglik, mapply(loglik, records, estimates))
}
report("`gevfit(by =)`, 10,000 sites of 80 maxima", time_ours(fit_gev),
       "loop of `SpatialExtremes::gevmle`", peer_seconds, "50 times")

real <- nzchar(Sys.getenv("CLOUDBURST_DATA"))
source("inst/studies/ushcn-maxima.R", local = TRUE)
stations <- if (real) {
  ushcn_maxima()
} else {
  data.frame(station = maxima$site, max_mm = maxima$y, temp = (1:80) / 80)[seq_len(914 * 80), ]
}
fit_pgev <- function() suppressWarnings(pgev(max_mm ~ temp, stations, by = ~station))
peer_seconds <- NA
if (has_peer("extRemes")) {
  # extRemes has no PGEV. Its GEV with a trend in location has as many parameters, and is checked
  # against our fit of that same model.
  records <- split(stations, stations$station)
  peer_seconds <- system.time(peer <- vapply(records, function(record) {
    -extRemes::fevd(max_mm, record, location.fun = ~temp)$results$value
  }, 0))[["elapsed"]]
  check_no_worse(suppressWarnings(gevfit(max_mm ~ temp, stations, by = ~station))$loglik, peer)
}
report(paste("`pgev(by =)` with a trend, 914", if (real) "real" else "simulated", "stations"),
       time_ours(fit_pgev), "loop of extRemes trend fits", peer_seconds, "300 times")
