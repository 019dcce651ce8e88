# A Brown-Resnick field of 100 sites and 444 times: its simulation, and its fit to 918 pairs.

sites <- expand.grid(x = 1:10, y = 1:10)
simulate_ours <- function() simulate_field(444, sites, range = 1.7, smooth = 1.26)
maxima <- simulate_ours()
fit_ours <- function() brfit(z ~ 1, maxima, ~x + y, ~time, "frechet", max_dist = sqrt(8))

fit_seconds <- simulation_seconds <- NA
if (has_peer("SpatialExtremes")) {
  coordinates <- as.matrix(sites)
  near <- as.double(dist(sites) <= sqrt(8) + 1e-9)
  fit_seconds <- system.time(peer <- SpatialExtremes::fitmaxstab(
    matrix(maxima$z, 444, byrow = TRUE), coordinates, "brown", weights = near
  ))[["elapsed"]]
  check_no_worse(fit_ours()$loglik, -peer$deviance / 2)
  simulation_seconds <- time_job(function() {
    SpatialExtremes::rmaxstab(444, coordinates, "brown", range = 1.7, smooth = 1.26)
  })
}
report("`brfit()`, 100 sites, 444 times, 918 pairs", time_ours(fit_ours),
       "`SpatialExtremes::fitmaxstab`", fit_seconds, "150 times")
report("Simulating those 444 fields", time_ours(simulate_ours), "`SpatialExtremes::rmaxstab`",
       simulation_seconds, "5 times")
