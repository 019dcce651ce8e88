# One region of the thunderstorm study, on simulated maxima: 120 sites, 444 months, GEV margins for
# each month, and 7 anisotropic models refitted to 200 parametric replicates.

times <- data.frame(month = rep(1:12, 37), enso = rnorm(444, 0.05, 0.87))
range <- exp(0.5 + 0.3 * cospi(times$month / 6) + 0.1 * times$enso^2)
maxima <- simulate_field(444, expand.grid(x = 1:12, y = 1:10), range, 1.26, 0.72, -0.08)
maxima <- cbind(maxima, lapply(times, `[`, maxima$time), value = 40 + 120 * (maxima$z^0.1 - 1))
splines <- sprintf("radial(enso, %d):cyclic(month, %d, c(0.5, 12.5))", 2:4, rep(4:5, each = 3))

study <- function() {
  fits <- lapply(c("1", splines), function(terms) {
    brfit(reformulate(terms, "value"), maxima, ~x + y, ~time, season = ~month, anisotropic = TRUE,
          max_dist = sqrt(8))
  })
  clic(fits, B = 200, type = "parametric")
}
seconds <- withr::with_options(list(cloudburst.threads = 2), system.time(study())[["elapsed"]])
report("One region of the thunderstorm study: 7 models, 200 replicates, 120 sites", c(NA, seconds),
       target = "3 minutes")
