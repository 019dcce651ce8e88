# Levels and their bounds from an index-flood fit.

#' The index at some places
#' @param fit An index-flood fit.
#' @param at The result of `region_cases()`.
#' @return The `index`, which at a gauge is its own mean, and the standard `error` of its log.
#' @noRd
place_index <- function(fit, at) {
  found <- smoothed_at(fit$smooth, at, list(full_design(at$designs$location, length(at$gauge))))
  smoothed <- exp(found$mean[, 1] + at$designs$location$offset)
  list(index = ifelse(is.na(at$gauge), smoothed, fit$lmoments$mean[at$gauge]),
       error = sqrt(as.vector(found$covariance)))
}

#' @export
place_parameters.cloudburst_region_lmoments <- function(fit, at) {
  index <- place_index(fit, at)$index
  list(location = index * fit$growth$location, scale = index * fit$growth$scale,
       shape = fit$growth$shape + 0 * index)
}

#' Hosking and Wallis's bounds: the estimate over quantiles of the simulated estimate over the truth
#' @param fit An index-flood fit.
#' @param gauge,error Vectors over places: the gauge, or else the standard error of the log index.
#' @param p Number: the probability of exceedance.
#' @param level Number, or `NA` for no limits.
#' @return Matrix of the growth and its two limits, with a row for each place.
#' @noRd
growth_limits <- function(fit, gauge, error, p, level) {
  growth <- family_level(fit$distribution, fit$growth, p)
  if (is.na(level)) {
    return(cbind(rep(growth, length(gauge)), NA, NA))
  }
  ratios <- family_level(fit$distribution, fit$replicates$growth, p) / growth
  limits <- function(index) {
    growth / pmax(stats::quantile(ratios * index, (1 + c(level, -level)) / 2, names = FALSE), 0)
  }
  found <- matrix(NA_real_, length(gauge), 2)
  own <- unique(gauge[!is.na(gauge)])
  found[] <- t(vapply(own, function(i) limits(fit$replicates$means[i, ]), c(0, 0)))[
    match(gauge, own), ]
  open <- which(is.na(gauge) & !is.na(error))
  if (length(open)) {
    # Fixed nodes, so that a place's limits do not depend on the others asked for.
    nodes <- 0.02 * unique(c(floor(error[open] / 0.02), floor(error[open] / 0.02) + 1))
    at_nodes <- vapply(nodes, function(sd) limits(exp(sd * fit$replicates$normal)), c(0, 0))
    for (k in 1:2) found[open, k] <- stats::approx(nodes, at_nodes[k, ], error[open], rule = 2)$y
  }
  cbind(growth, found)
}

#' @export
place_intervals.cloudburst_region_lmoments <- function(fit, at, value, quantity, level) {
  place <- place_index(fit, at)
  curve <- function(p) place$index * growth_limits(fit, at$gauge, place$error, p, level)
  if (quantity == "level") {
    found <- vapply(value, curve, matrix(0, length(at$gauge), 3))
    return(interval_table(aperm(found, c(2, 3, 1))))
  }
  # The limits of a probability are where the limits of the level reach the value.
  variates <- seq(-2.5, 21, by = 0.25)
  probability <- function(t) -expm1(-exp(-t))
  variates <- variates[family_level(fit$distribution, fit$growth, probability(variates)) > 0]
  curves <- vapply(probability(variates), curve, matrix(0, length(at$gauge), 3))
  inverse <- function(levels) {
    rising <- which(is.finite(levels) & levels == rev(cummin(rev(levels))))
    if (length(rising) < 2) {
      return(value * NA)
    }
    probability(stats::approx(levels[rising], variates[rising], value, yleft = -Inf, yright = Inf,
                              ties = mean)$y)
  }
  growth <- rep(value, length(at$gauge)) / rep(place$index, each = length(value))
  estimate <- family_exceedance(fit$distribution, fit$growth, growth)
  limit <- function(k) as.vector(apply(curves[, k, , drop = FALSE], 1, inverse))
  new_table(list(estimate = estimate, lower = limit(2), upper = pmax(limit(3), estimate)))
}

#' @export
life_intervals.cloudburst_region_lmoments <- function(fit, at, life, prob, duration, level) {
  place <- lapply(c(place_index(fit, at), at["gauge"]), `[`, match(seq_len(max(life)), life))
  blocks <- tabulate(life) * duration
  found <- array(0, c(3, length(prob), length(blocks)))
  for (own in split(seq_along(blocks), blocks)) {
    for (k in seq_along(prob)) {
      yearly <- -expm1(log1p(-prob[k]) / blocks[own[1]])
      growth <- growth_limits(fit, place$gauge[own], place$error[own], yearly, level)
      found[, k, own] <- t(place$index[own] * growth)
    }
  }
  interval_table(found)
}
