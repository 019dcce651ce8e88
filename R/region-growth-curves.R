# Hosking and Wallis's (1997) five candidate distributions and the kappa, from their L-moments.
#
# A positive shape is a heavy tail. At location 0 and scale 1, each family has, for any shape,
# `level` and `exceedance` for upper tails, and `moments`: the mean, L-scale and L-skewness.

# (exp(shape t) - 1) / shape, and its inverse.
bent <- function(t, shape) {
  distribution("gev_restore", t, list(location = 0, scale = 1, shape = shape))
}

unbent <- function(z, shape) {
  distribution("gev_reduce", z, list(location = 0, scale = 1, shape = shape))
}

# The closed forms cancel at 0, and this moves no result by more than 1e-6.
off_zero <- function(shape) ifelse(abs(shape) < 1e-6, 1e-6, shape)

#' A family that bends a standard variate
#' @param variate,tail Functions: the variate exceeded with a probability, and the inverse.
#' @param moments Function of a vector of shapes, giving a matrix with three columns.
#' @param shapes Numeric: the least and the greatest shape.
#' @noRd
bent_family <- function(variate, tail, moments, shapes = c(-5, 0.999)) {
  list(level = function(p, shape) bent(variate(p), shape), moments = moments, shapes = shapes,
       exceedance = function(z, shape) tail(unbent(z, shape)))
}

# The first four L-moments of a level function, by the trapezoid rule over normal scores.
integrated_lmoments <- function(level) {
  score <- seq(-12, 30, by = 0.1)
  p <- stats::pnorm(-score)
  inside <- p > 0 & p < 1
  u <- 1 - 2 * p[inside]
  mass <- 0.1 * stats::dnorm(score[inside]) * level(p[inside])
  drop(mass %*% cbind(1, u, (3 * u^2 - 1) / 2, (5 * u^3 - 3 * u) / 2))
}

# A positive skewness is a gamma variable, standardised; a negative one its mirror image.
pearson_side <- function(x, skewness, standard, normal) {
  skewness <- rep_len(skewness, max(length(x), length(skewness)))
  x <- rep_len(x, length(skewness))
  result <- normal(x)
  for (side in c(-1, 1)) {
    own <- which(side * skewness > 1e-5)
    result[own] <- standard(x[own], 4 / skewness[own]^2, side)
  }
  result
}

growth_families <- list(
  glo = bent_family(function(p) -stats::qlogis(p), function(t) stats::plogis(-t), function(shape) {
    spread <- pi * shape / sinpi(shape)
    cbind((spread - 1) / shape, spread, shape)
  }, c(-0.999, 0.999)),
  gev = bent_family(function(p) -log(-log1p(-p)), function(t) -expm1(-exp(-t)), function(shape) {
    factor <- gamma(1 - shape)
    cbind((factor - 1) / shape, factor * (2^shape - 1) / shape,
          2 * expm1(shape * log(3)) / expm1(shape * log(2)) - 3)
  }),
  gno = bent_family(function(p) -stats::qnorm(p), function(t) stats::pnorm(-t), function(shape) {
    # With Z standard normal, E exp(s Z) g(Z) = exp(s^2 / 2) E g(Z + s).
    score <- seq(-8, 8, by = 0.25)
    u <- 2 * stats::pnorm(outer(shape, score, `+`)) - 1
    second <- 2 * stats::pnorm(shape / sqrt(2)) - 1
    third <- drop((3 * u^2 - 1) %*% stats::dnorm(score)) / 8
    cbind(expm1(shape^2 / 2) / shape, exp(shape^2 / 2) * second / shape, third / second)
  }, c(-5, 5)),
  pe3 = list(
    level = function(p, shape) {
      pearson_side(p, shape, function(p, size, side) {
        side * (stats::qgamma(p, size, lower.tail = side < 0) - size) / sqrt(size)
      }, function(p) -stats::qnorm(p))
    },
    exceedance = function(z, shape) {
      pearson_side(z, shape, function(z, size, side) {
        stats::pgamma(size + side * z * sqrt(size), size, lower.tail = side < 0)
      }, function(z) stats::pnorm(-z))
    },
    moments = function(shape) {
      size <- 4 / pmax(shape^2, 1e-8)
      cbind(0, exp(-lbeta(size, 0.5)) / sqrt(size),
            shape * sqrt(size) / 2 * (6 * stats::pbeta(1 / 3, size, 2 * size) - 3))
    },
    shapes = c(-30, 30)
  ),
  gpa = bent_family(function(p) -log(p), function(t) exp(-pmax(t, 0)), function(shape) {
    cbind(1 / (1 - shape), 1 / ((1 - shape) * (2 - shape)), (1 + shape) / (3 - shape))
  }, c(-50, 0.999))
)

#' The growth curves with mean 1 and these L-moment ratios
#' @param family String: a name in `growth_families`.
#' @param variation,skewness Numeric vectors: the L-CV and the L-skewness.
#' @return List of `location`, `scale` and `shape`.
#' @noRd
growth_curve <- function(family, variation, skewness) {
  family <- growth_families[[family]]
  # A cubic spline of the shape against the L-skewness inverts it to about 1e-9.
  shapes <- off_zero(sinh(seq(asinh(family$shapes[1]), asinh(family$shapes[2]), length.out = 600)))
  known <- family$moments(shapes)[, 3]
  shape <- stats::splinefun(known, shapes)(pmin(pmax(skewness, min(known)), max(known)))
  moments <- unname(family$moments(off_zero(shape)))
  scale <- variation / moments[, 2]
  list(location = 1 - scale * moments[, 1], scale = scale, shape = shape)
}

#' A family's level for a probability of exceedance, and the inverse
#' @param family String: a name in `growth_families`.
#' @param parameters List of numeric `location`, `scale` and `shape`.
#' @param p,x Numeric vectors.
#' @noRd
family_level <- function(family, parameters, p) {
  parameters$location + parameters$scale * growth_families[[family]]$level(p, parameters$shape)
}

family_exceedance <- function(family, parameters, x) {
  z <- (x - parameters$location) / parameters$scale
  growth_families[[family]]$exceedance(z, parameters$shape)
}

# The L-kurtosis that a family has at each L-skewness.
family_kurtosis <- function(family, skewness) {
  vapply(growth_curve(family, 1, skewness)$shape, function(shape) {
    moments <- integrated_lmoments(function(p) growth_families[[family]]$level(p, shape))
    moments[4] / moments[2]
  }, 0)
}

#' The kappa distribution with mean 1 and these L-moment ratios
#'
#' Its second shape `h` is -1 for the generalized logistic, 0 for the GEV and 1 for the generalized
#' Pareto. An L-kurtosis above the logistic's gets the logistic, as Hosking and Wallis advise.
#' @param ratios Numeric vector: the L-CV, L-skewness and L-kurtosis.
#' @return List of `location`, `scale`, `shape` and `h`.
#' @noRd
kappa_curve <- function(ratios) run_engine(rust_kappa, ratios = as.double(ratios))

kappa_level <- function(kappa, p) {
  kappa$location + kappa$scale * bent(-log(-bent(log1p(-p), kappa$h)), kappa$shape)
}
