# The model of the paper's appendix E, written out directly.

plain_distances <- function(a, b = a) {
  unit <- function(x) {
    cbind(cospi(x$lat / 180) * cbind(cospi(x$lon / 180), sinpi(x$lon / 180)), sinpi(x$lat / 180))
  }
  chords <- sqrt(Reduce(`+`, lapply(1:3, function(k) outer(unit(a)[, k], unit(b)[, k], `-`)^2)))
  2 * 6371.0088 * asin(chords / 2)
}

# `p` holds the trend, smoothness, range, field_sd and nugget_ratio.
plain_matern <- function(km, p) {
  x <- sqrt(8 * p[[2]]) * km / p[[3]]
  p[[4]]^2 * ifelse(x == 0, 1, 2^(1 - p[[2]]) / gamma(p[[2]]) * x^p[[2]] * besselK(x, p[[2]]))
}

plain_covariance <- function(stations, p) {
  plain_matern(plain_distances(stations), p) + diag((p[[5]] * stations$std.error)^2)
}

plain_matern_loglik <- function(stations, p) {
  covariance <- plain_covariance(stations, p)
  residuals <- stations$estimate - p[[1]]
  -(c(determinant(2 * pi * covariance)$modulus) + sum(residuals * solve(covariance, residuals))) / 2
}

simulated_region <- function(n, p = c(0.5, 1, 300, 0.4, 1), seed = 1) {
  withr::local_seed(seed)
  stations <- data.frame(lon = runif(n, -82, -70), lat = runif(n, 38, 46),
                         std.error = runif(n, 0.1, 0.3))
  stations$estimate <- p[1] + drop(rnorm(n) %*% chol(plain_covariance(stations, p)))
  stations
}
