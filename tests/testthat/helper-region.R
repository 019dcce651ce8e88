# Regions with a known truth and shared storms, in plain R. The studies use them too.

#' Places in a square of side 1, with their true parameters
#' @param count Whole number.
#' @param contrast Number: 0 for one distribution everywhere, 1 for the variety of a real region.
#' @param rough Logical: random surfaces with a part of each place's own, and not smooth waves?
region_truth <- function(count, contrast = 1, rough = FALSE) {
  places <- data.frame(station = sprintf("G%03d", seq_len(count)), x = stats::runif(count),
                       y = stats::runif(count))
  surface <- function() {
    if (rough) {
      covariance <- 0.9 * exp(-as.matrix(stats::dist(places[2:3])) / 0.4) + diag(0.1, count)
      return(drop(stats::rnorm(count) %*% chol(covariance)))
    }
    phase <- stats::runif(2, 0, 2 * pi)
    sin(4 * places$x + phase[1]) + cos(3 * places$y + phase[2])
  }
  places$location <- 50 * exp(0.2 * contrast * surface())
  places$scale <- 0.3 * places$location * exp(0.08 * contrast * surface())
  places$shape <- 0.1 + 0.03 * contrast * surface()
  places
}

true_level <- function(truth, period) {
  truth$location + truth$scale * ((-log1p(-1 / period))^-truth$shape - 1) / truth$shape
}

#' Unit Frechet values, with a row for each place and a column for each year
#' @param truth The result of `region_truth()`.
#' @param years Whole number.
#' @param reach Number: the size of a storm, or 0 for independence.
#' @param storms String: a `"gaussian"` copula, or `"max-stable"` storms, which share their tails.
region_storms <- function(truth, years, reach, storms) {
  count <- nrow(truth)
  frechet <- function(rows) matrix(1 / stats::rexp(rows * years), rows)
  if (reach == 0) {
    return(frechet(count))
  }
  if (storms == "gaussian") {
    correlation <- 0.9 * exp(-as.matrix(stats::dist(truth[c("x", "y")])) / reach) + diag(0.1, count)
    scores <- crossprod(chol(correlation), matrix(stats::rnorm(count * years), count))
    return(-1 / stats::pnorm(scores, log.p = TRUE))
  }
  centres <- expand.grid(x = seq(-0.3, 1.3, 0.16), y = seq(-0.3, 1.3, 0.16))
  squares <- outer(truth$x, centres$x, `-`)^2 + outer(truth$y, centres$y, `-`)^2
  shares <- 0.85 * proportions(exp(-squares / (0.6 * reach)^2), 1)
  strengths <- frechet(nrow(centres))
  Reduce(function(most, k) pmax(most, outer(shares[, k], strengths[k, ])), seq_len(nrow(centres)),
         0.15 * frechet(count))
}

#' A long table of maxima, rounded to a hundredth of an inch
#' @inheritParams region_storms
#' @param slope Number: the change in the log size for each unit of `temp`.
#' @param gappy Logical: do records start late, and lack a tenth of their years?
region_maxima <- function(truth, years = 40, reach = 0.3, storms = "gaussian", slope = 0,
                          gappy = FALSE) {
  frechet <- region_storms(truth, years, reach, storms)
  table <- data.frame(truth[row(frechet), c("station", "x", "y")], year = as.vector(col(frechet)),
                      row.names = NULL)
  table$temp <- (table$year / years)^2
  amounts <- truth$location + truth$scale * (frechet^truth$shape - 1) / truth$shape
  table$rain <- 0.254 * round(pmax(as.vector(amounts), 1) * exp(slope * table$temp) / 0.254)
  if (!gappy) {
    return(table)
  }
  first <- sample(0.8 * years, nrow(truth), replace = TRUE)
  table[table$year >= first & stats::runif(nrow(table)) > 0.1, ]
}

plane_fit <- function(data, formula = rain ~ 1, ...) {
  cloudburst::regionfit(formula, data, ~ x + y, ~station, lonlat = FALSE, ...)
}
