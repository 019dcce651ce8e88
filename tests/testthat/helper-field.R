field_grid <- function(side = 4) expand.grid(x = seq_len(side), y = seq_len(side))

scattered_sites <- function(count = 8) {
  withr::with_seed(99, data.frame(x = runif(count, 0, 5), y = runif(count, 0, 5)))
}

fit_known <- function(data, formula = z ~ 1, ...) {
  do.call(brfit, list(formula, data, ~x + y, ~time, margins = "frechet", ...))
}

# Times by sites, from the rows of simulate_field().
field_matrix <- function(data, column = "z") matrix(data[[column]], max(data$time), byrow = TRUE)

# Two seasons, GEV margins that differ by site and season, and a range that follows `index`.
seasonal_field <- function(years = 40, side = 4) {
  times <- data.frame(year = rep(seq_len(years), each = 2), half = 1:2, index = rnorm(2 * years))
  data <- simulate_field(2 * years, field_grid(side), range = exp(0.7 + 0.4 * times$index))
  data <- cbind(data, times[data$time, ], row.names = NULL)
  data$mm <- 30 * data$half + data$x + 8 * (data$z^0.1 - 1) / 0.1
  data$station <- paste0("S", data$x, data$y)
  data
}

plain_semivariogram <- function(lag, range, smooth, ratio = 1, angle = 0) {
  turn <- rbind(c(cos(angle), -sin(angle)), ratio * c(sin(angle), cos(angle)))
  (sqrt(sum((turn %*% lag)^2)) / range)^smooth
}

# Each time's pairwise log-likelihood. `parameters` has a row for each time; without `df` it is
# Brown-Resnick's.
plain_pairwise <- function(z, sites, parameters, max_dist = Inf, df = NULL) {
  parameters <- parameters[rep_len(seq_len(nrow(parameters)), nrow(z)), ]
  rowSums(na.rm = TRUE, apply(utils::combn(ncol(z), 2), 2, function(pair) {
    lag <- unlist(sites[pair[2], ] - sites[pair[1], ])
    g <- do.call(mapply, c(plain_semivariogram, parameters, list(MoreArgs = list(lag = lag))))
    z1 <- z[, pair[1]]
    z2 <- z[, pair[2]]
    if (is.null(df)) {
      a <- sqrt(2 * g)
      w <- a / 2 + log(z2 / z1) / a
      cdfs <- cbind(pnorm(w), pnorm(a - w))
      joint <- z2 * dnorm(w) / a
    } else {
      b <- sqrt((df + 1) / -expm1(-2 * g))
      q <- (z2 / z1)^(1 / df)
      cdfs <- pt(b * (cbind(q, 1 / q) - exp(-g)), df + 1)
      joint <- z2 * dt(b * (q - exp(-g)), df + 1) * b * q / df
    }
    density <- log(cdfs[, 1] * cdfs[, 2] + joint) - cdfs[, 1] / z1 - cdfs[, 2] / z2
    (density - 2 * log(z1 * z2)) * (sqrt(sum(lag^2)) <= max_dist)
  }))
}
