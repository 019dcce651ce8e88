# Tails at 500 gauges. The peer's loop is given data that are already split by gauge, sorts each
# gauge once, and runs optim() once for each fit, from a start that meets the tail's threshold.

real <- nzchar(Sys.getenv("CLOUDBURST_DATA"))
source("inst/studies/hourly-gauges.R", local = TRUE)
rain <- if (real) {
  subset(hourly_gauges()$wet, prcp < 6.005 * 25.4, c(station, prcp))
} else {
  data.frame(station = rep(sprintf("S%03d", 1:500), each = 17000),
             prcp = 0.254 * ceiling(rweibull(500 * 17000, 0.56, 1.5) / 0.254))
}

#' One gauge's least errors, for each level and family
#' @param wet Numeric vector.
optim_errors <- function(wet) {
  wet <- sort(wet)
  count <- length(wet)
  vapply(c(0.1, 0.05, 0.02, 0.01, 0.005), function(p) {
    x <- wet[wet >= wet[ceiling(count * (1 - p))]]
    empirical <- 1 - findInterval(x, wet) / (count + 1)
    pareto <- function(a) mean(((1 + exp(a[2] - a[1]) * x)^-exp(-a[2]) / empirical - 1)^2)
    weibull <- function(a) mean((exp(-(x / exp(a[1]))^exp(a[2])) / empirical - 1)^2)
    hazard <- -log(empirical[1])
    c(optim(log(c(x[1] * 0.2 / expm1(0.2 * hazard), 0.2)), pareto)$value,
      optim(log(c(x[1] / hazard^(1 / 0.56), 0.56)), weibull)$value)
  }, numeric(2))
}

fit_tails <- function() suppressMessages(suppressWarnings(tailfit(prcp ~ 1, rain, by = ~station)))
fits <- fit_tails()
records <- split(rain$prcp, rain$station)[names(fits)]
peer_seconds <- system.time(errors <- unlist(lapply(records, optim_errors)))[["elapsed"]]
check_no_worse(-tidy(fits)$prmse, -errors)
report(paste("`tailfit(by =)`, 500", if (real) "real" else "simulated",
             "gauges, 5 levels, 2 families"),
       time_ours(fit_tails), "the same criterion in R with `optim`", peer_seconds, "100 times")
