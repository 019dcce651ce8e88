# The GEV across durations in plain R, and records from it.

# In the IDF package's terms, whose s0 and tau are intensities.
true_curve <- list(m = 3.1, s0 = 11, xi = 0.1, theta = 0.3, eta = 0.78, eta2 = 0, tau = 0)

plain_idf_gev <- function(hours, p) {
  list(location = hours * p$m * (p$s0 * (hours + p$theta)^-p$eta + p$tau),
       scale = hours * (p$s0 * (hours + p$theta)^-(p$eta + p$eta2) + p$tau))
}

plain_idf_depth <- function(hours, period, p = true_curve, rate = -log1p(-1 / period)) {
  gev <- plain_idf_gev(hours, p)
  gev$location + gev$scale * if (p$xi == 0) -log(rate) else (rate^-p$xi - 1) / p$xi
}

plain_idf_loglik <- function(data, p) {
  gev <- plain_idf_gev(data$duration, p)
  base <- 1 + p$xi * (data$prcp - gev$location) / gev$scale
  if (anyNA(base) || any(base <= 0) || any(gev$scale <= 0)) {
    return(-Inf)
  }
  sum(-log(gev$scale) - (1 + 1 / p$xi) * log(base) - base^(-1 / p$xi))
}

#' Independent gauges whose durations share storms, read to 0.1 mm
#'
#' With `copula = "storms"`, each year has storms of several lengths, and a duration's maximum is
#' the greatest of what they bring it. The rarest maxima then coincide, as real ones do.
#' @param years,gauges Whole numbers.
#' @param hours Numeric vector.
#' @param p List like `true_curve`.
#' @param slope Number: the effect of `temp` on the log of every depth.
#' @param copula String: `"storms"` or `"gaussian"`.
idf_records <- function(years = 40, gauges = 1, hours = c(1, 2, 3, 6, 12, 24, 48, 72),
                        p = true_curve, slope = 0, copula = "storms") {
  count <- years * gauges
  if (copula == "storms") {
    lengths <- seq(log(min(hours)) - 3, log(max(hours)) + 3, by = 0.75)
    weights <- stats::dnorm(outer(log(hours), lengths, "-"), sd = 1.7)
    weights <- weights / rowSums(weights)
    rate <- Reduce(pmin, lapply(seq_along(lengths), function(k) {
      outer(1 / weights[, k], stats::rexp(count))
    }))
  } else {
    root <- chol(exp(-0.2 * as.matrix(stats::dist(log(hours)))^1.3))
    normals <- crossprod(root, matrix(stats::rnorm(length(hours) * count), ncol = count))
    rate <- -stats::pnorm(normals, log.p = TRUE)
  }
  data <- expand.grid(duration = hours, year = 2020 - years + seq_len(years),
                      station = seq_len(gauges), KEEP.OUT.ATTRS = FALSE)
  data$temp <- (data$year - 2020) / years + 1
  depths <- plain_idf_depth(data$duration, p = p, rate = as.vector(rate)) * exp(slope * data$temp)
  data$prcp <- pmax(round(depths, 1), 0.1)
  data
}

curve_with <- function(...) utils::modifyList(true_curve, list(...))

simulated_gauge <- function() {
  cloudburst::simulated_durations[cloudburst::simulated_durations$station == "SIM01", ]
}

example_pfds <- function() system.file("extdata", "simulated-pfds.csv", package = "cloudburst")

eccc_record <- function(place) {
  list.files(record_path("design-rainfall"), paste0("^eccc_idf.*", place), full.names = TRUE)
}

#' A network whose size and exponent vary in space, and whose gauges share storms
#' @param gauges,years Whole numbers.
#' @param hours Numeric vector.
#' @param slope Number: the effect of `temp` on the log of every depth.
#' @param shape Number.
#' @return `data`, and `truth`: a function of a table of places and durations, and a period.
idf_network <- function(gauges = 30, years = 30, hours = c(1, 3, 12, 48), slope = 0, shape = 0.1) {
  places <- data.frame(station = seq_len(gauges), x = stats::runif(gauges),
                       y = stats::runif(gauges), height = stats::runif(gauges))
  phase <- stats::runif(3, 0, 2 * pi)
  truth <- function(at, period, rate = -log1p(-1 / period)) {
    p <- curve_with(xi = shape, eta = 0.78 + 0.04 * sin(4 * at$y + phase[1]))
    p$s0 <- 11 * exp(0.2 * sin(4 * at$x + phase[2]) * cos(3 * at$y + phase[3]) + 0.3 * at$height)
    plain_idf_depth(at$duration, p = p, rate = rate)
  }
  root <- chol(kronecker(0.1 + 0.9 * exp(-as.matrix(stats::dist(places[c("x", "y")])) / 0.2),
                         exp(-0.2 * as.matrix(stats::dist(log(hours)))^1.3)))
  normals <- crossprod(root, matrix(stats::rnorm(nrow(root) * years), ncol = years))
  data <- expand.grid(duration = hours, station = places$station, year = seq_len(years))
  data <- cbind(data, places[data$station, -1], temp = data$year / years, row.names = NULL)
  data$prcp <- round(truth(data, rate = -stats::pnorm(as.vector(normals), log.p = TRUE)) *
                       exp(slope * data$temp), 1)
  list(data = data, places = places, truth = truth)
}
