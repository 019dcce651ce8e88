# The GEV in plain R, apart from the package.

plain_gev_loglik <- function(y, location, scale, shape) {
  z <- (y - location) / scale
  if (anyNA(z) || any(scale <= 0) || any(shape < -1) || any(1 + shape * z <= 0)) {
    return(-Inf)
  }
  t <- if (all(shape == 0)) z else log1p(shape * z) / shape
  sum(-log(scale) - (1 + shape) * t - exp(-t))
}

plain_gev_draws <- function(n, location = 40, scale = 12, shape = 0.1) {
  gumbel <- -log(stats::rexp(n))
  location + scale * if (all(shape == 0)) gumbel else expm1(shape * gumbel) / shape
}

# Nelder-Mead, run twice because it can stall.
plain_maximum <- function(loglik, start, scales = rep(1, length(start))) {
  control <- list(fnscale = -1, parscale = scales, reltol = 1e-13, maxit = 5000)
  stats::optim(stats::optim(start, loglik, control = control)$par, loglik, control = control)
}

# The best of searches from three shapes and of the closed form at shape -1.
plain_best_loglik <- function(y) {
  loglik <- function(p) plain_gev_loglik(y, p[1], exp(p[2]), p[3])
  centre <- stats::median(y)
  searches <- vapply(c(-0.5, 0.01, 0.5), function(shape) {
    scale <- max(stats::mad(y), -1.2 * shape * (range(y) - centre))
    plain_maximum(loglik, c(centre, log(scale), shape), c(stats::mad(y), 1, 1))$value
  }, 0)
  max(searches, -length(y) * (log(max(y) - mean(y)) + 1))
}

one_station <- function(name = "SIM02") {
  maxima <- cloudburst::simulated_maxima
  maxima[maxima$station == name, ]
}
