# regionfit(method = "field"): from maxima to smooth fields of the GEV's three parameters.
#
# Each pass takes one step of Fisher scoring at every gauge, from its smoothed parameters, and
# smooths the results. Unlike a gauge's own maximum of the likelihood, that step exists and is
# unbiased for a record of any length, and its variance does not depend on the record's luck.

pooling_settings <- list(
  # Guesses at each parameter's standard deviation between places, which set weak priors.
  spread = c(location = 0.4, scale = 0.12, shape = 0.04),
  # A little wider than Martins and Stedinger's (2000). It matters where storms fill the network.
  prior = list(shape = c(0.1, 0.15)),
  # Errors of the shape are too skewed for a limit; censoring bounds them instead.
  limit = c(4.5, 5, Inf),
  # A maximum outside these quantiles counts only as being beyond them.
  censoring = c(0.15, 0.999),
  # The ranges of the log dispersion and the shape in which a step is taken.
  lower = c(-Inf, -6, -0.45), upper = c(Inf, 1.5, 0.8),
  # Passes end when the parameters move by less than this many standard errors.
  tolerance = 0.15, passes = 25
)

#' @param setup The result of `region_setup()`.
#' @return The fit's own fields.
#' @noRd
fit_region_fields <- function(setup) {
  problem <- setup$problem
  terms <- split_terms(problem)
  site <- problem$site
  mean <- first_guess(problem$y / exp(terms$offset[, 1]), site)
  covariance <- numeric(3 * length(mean))
  trend <- list(coefficients = numeric(ncol(terms$yearly)))
  smooth <- NULL
  # Gauges whose dispersion is out of line: a change of unit there would look like a heavy tail.
  unsound <- logical(nrow(mean))
  for (pass in seq_len(pooling_settings$passes)) {
    scored <- gauge_scores(problem, mean, covariance,
                           terms$offset + yearly_shift(terms$yearly, terms$part, trend), unsound)
    before <- trend$coefficients
    trend <- step_yearly_terms(terms, scored, problem, before, unsound)
    step <- list(coefficients = trend$coefficients - before)
    estimates <- mean + rowsum(scored$influence, site) -
      yearly_shift(terms$yearly_means, terms$part, step)
    colnames(estimates) <- names(pooling_settings$spread)
    smooth <- smooth_sites(
      estimates, scored$covariance, setup$gauges$points,
      list(values = scored$influence, site = site, block = problem$block), terms$designs,
      pooling_settings$spread, pooling_settings$limit, smooth, pooling_settings$prior, TRUE
    )
    covariance <- smooth$covariance
    unsound <- smooth$aside[, 2]
    wanted <- t(pmin(pmax(t(smooth$mean), pooling_settings$lower), pooling_settings$upper)) - mean
    moved <- abs(wanted) / sqrt(t(matrix(covariance, 9)[c(1, 5, 9), ]))
    moved <- moved[!unsound, ]
    settled <- max(moved) < 1 && pooling_settings$tolerance >
      max(colMeans(moved), abs(step$coefficients) / sqrt(diag(trend$vcov)))
    if (settled) break
    # Scoring overshoots from afar, and may swing about a censored value: so ever shorter steps.
    reach <- pmax(1, abs(wanted[, 2]) / 0.4, abs(wanted[, 3]) / 0.1, pass / 3)
    mean <- mean + wanted / reach
  }
  smooth$converged <- smooth$converged && settled
  c(list(smooth = smooth, trend = c(trend, terms[c("part", "centre", "is_yearly")]),
         distribution = "gev",
         yearly_doubt = c(between_gauges_doubt(terms$yearly, site, problem$block),
                          dispersion_doubt(terms, scored, problem, unsound))),
    joined_coefficients(smooth, trend, terms, setup$parts))
}

# Each gauge's own median, with the dispersion that the quartiles of all show at a shape of 0.1.
first_guess <- function(y, site) {
  medians <- vapply(split(y[y > 0], site[y > 0]), stats::median, 0, USE.NAMES = FALSE)
  long <- tabulate(site)[site] >= 4 & y > 0
  quartiles <- stats::quantile((y / medians[site])[long], c(0.25, 0.75), names = FALSE)
  growth <- ((-log(c(0.25, 0.5, 0.75)))^-0.1 - 1) / 0.1
  dispersion <- diff(quartiles) / (quartiles[1] * growth[3] - quartiles[2] * growth[1])
  dispersion <- if (isTRUE(dispersion > 0)) min(dispersion, 1) else 0.3
  cbind(log(medians / (1 + dispersion * growth[2])), log(dispersion), 0.1)
}

#' What the maxima say about the parameters
#' @param problem The fit's problem.
#' @param mean,covariance The gauges' present parameters, and their covariances.
#' @param shift Matrix: what each row adds to its gauge's parameters.
#' @param unsound Logical vector: the gauges that are to say nothing about the shape.
#' @return For each row, its `scores` and its `influence` on the gauge's step; for each gauge, a
#'   column of the `information` in one row, and of the step's `covariance`.
#' @noRd
gauge_scores <- function(problem, mean, covariance, shift, unsound) {
  found <- run_engine(
    rust_region_scores, y = problem$y, starts = problem$starts, mean = t(mean), shift = t(shift),
    covariance = covariance, censoring = -log(-log(pooling_settings$censoring))
  )
  if (anyNA(found, recursive = TRUE)) {
    abort("The gauges cannot be pooled: no GEV is near their maxima. Look for wrong values.")
  }
  scores <- t(matrix(found$scores, 3))
  rows <- gev_parameters(mean[problem$site, , drop = FALSE] + shift)
  scores[is_impossibly_low(problem$y, rows), ] <- 0
  covariance <- t(matrix(found$inverse, 9)) / diff(problem$starts)
  influence <- vapply(0:2, function(k) rowSums(scores * covariance[problem$site, 3 * k + 1:3]),
                      problem$y)
  muted <- unsound[problem$site]
  with_shape <- covariance[problem$site[muted], 7:9, drop = FALSE]
  influence[muted, ] <- influence[muted, ] - with_shape * influence[muted, 3] / with_shape[, 3]
  list(scores = scores, influence = influence, information = matrix(found$information, 9),
       covariance = t(covariance))
}

# Such as a year in inches, or a missing one stored as dry. In a desert these are possible.
is_impossibly_low <- function(y, parameters) {
  y < parameters$location / 8 & distribution("gev_reduce", y, parameters) < -3
}

# The coefficients of site and yearly terms, in the order of the formulas. The intercepts move from
# the yearly terms' means to their zeros.
joined_coefficients <- function(smooth, trend, terms, parts) {
  labels <- c(names(smooth$coefficients), colnames(terms$yearly))
  yearly <- length(smooth$coefficients) + seq_along(terms$part)
  covariance <- move <- diag(length(labels))
  covariance[seq_along(smooth$coefficients), seq_along(smooth$coefficients)] <- smooth$vcov
  covariance[yearly, yearly] <- trend$vcov
  intercepts <- match(paste0(names(parts), ":(Intercept)"), labels)
  move[cbind(intercepts[terms$part], yearly)] <- -terms$centre
  move <- move[match(coefficient_names(parts), labels), ]
  rownames(move) <- coefficient_names(parts)
  list(coefficients = drop(move %*% c(smooth$coefficients, trend$coefficients)),
       vcov = move %*% covariance %*% t(move))
}
