# Smoothing gauges' estimates of any parameters in space. It knows no distribution.
#
# The errors of a gauge's estimates are correlated. Taking from each parameter its regression on the
# errors of the later ones leaves independent errors, so each remainder is a field of its own.

#' Learn the fields of some parameters
#' @param estimates Matrix with a row for each gauge and a named column for each parameter: from
#'   the one that varies most between places, for its error, to the one that varies least.
#' @param covariance Array of each gauge's error covariance, the gauge last. It should not depend on
#'   the gauge's own noise, or gauges that err to one side would weigh more.
#' @param points Matrix from `in_space()`.
#' @param influence List with a row or value for each gauge and block: `values`, the matrix of the
#'   block's shares in the gauge's errors, and the integers `site` and `block`.
#' @param designs `NULL`, or a list of each parameter's model matrix, with a row for each gauge.
#' @param spread Numeric vector: a guess at each parameter's standard deviation between places.
#' @param limit Numeric vector, recycled: a gauge this many standard deviations from its neighbours
#'   is set aside. It keeps its own value of that parameter and the earlier ones, and informs no
#'   other place about them.
#' @param start `NULL`, or an earlier result for the same gauges, to go on from.
#' @param prior Named list: for any parameter without covariates, the mean and the standard
#'   deviation of a normal prior on its regional value.
#' @param rescale Logical: widen the errors if the influence values scatter more than `covariance`
#'   says?
#' @return At the gauges, `mean`, `covariance`, `own_weight` and `aside`; the designs'
#'   `coefficients` and `vcov`; `converged`; and the `fields`.
#' @noRd
smooth_sites <- function(estimates, covariance, points, influence, designs = NULL, spread,
                         limit = 5, start = NULL, prior = list(), rescale = FALSE) {
  size <- ncol(estimates)
  designs <- designs %||% constant_designs(nrow(points), size)
  sorted <- order(influence$site, influence$block, method = "radix")
  site <- influence$site[sorted]
  network <- gauge_network(points, site, influence$block[sorted])
  lengths <- diff(network$starts)
  covariance <- matrix(covariance, size^2)
  loadings <- error_loadings(matrix(covariance %*% lengths, size))
  contrasts <- solve(loadings)
  limit <- rep_len(as.double(limit), size)
  # A gauge near the limit must not go in and out for ever, so it gets harder to take one back.
  round <- (start$round %||% 0) + 1
  lenience <- if (round == 1) 1 else if (round <= 4) 0.6 else 0
  fields <- vector("list", size)
  departures <- 0 * estimates
  barred <- integer()
  for (k in rev(seq_len(size))) {
    variances <- drop(as.vector(tcrossprod(contrasts[k, ])) %*% covariance)
    errors <- drop(influence$values %*% contrasts[k, ])[sorted] / sqrt(variances / lengths)[site]
    trusted <- (start$fields[[k]]$aside %||% numeric(nrow(points))) == 0
    if (rescale) variances <- variances * max(1, mean(errors[trusted[site]]^2))
    basis <- unit_basis(designs[[k]])
    belief <- prior[[colnames(estimates)[k]]] %||% c(0, 1e4 * spread[[k]])
    known <- list(
      values = drop(estimates[, k] - belief[1] - departures %*% loadings[k, ]),
      variances = variances, design = designs[[k]] %*% basis, coefficient_spread = belief[2],
      sharing = storm_sharing(network, errors, which(trusted))
    )
    field <- run_engine(rust_region_learn, network = network, estimates = known,
                        field = start$fields[[k]], spread = spread[k],
                        limit = limit[k], release = min(limit[k], 1e6) * lenience,
                        barred = barred - 1L, .label = "Pooling gauges")
    departures[, k] <- known$values - known$design %*% field$coefficients
    barred <- which(field$aside > 0)
    fields[[k]] <- c(field, list(estimates = known, basis = basis, origin = belief[1]))
  }
  smooth <- list(fields = stats::setNames(fields, colnames(estimates)), network = network,
                 loadings = loadings, round = round,
                 converged = all(vapply(fields, `[[`, NA, "converged")))
  smooth$aside <- vapply(smooth$fields, function(field) field$aside > 0, logical(nrow(points)))
  c(smooth, predict_smooth(smooth, points, seq_len(nrow(points)), designs),
    smooth_coefficients(smooth, designs))
}

constant_designs <- function(rows, size) {
  rep(list(matrix(1, rows, dimnames = list(NULL, "(Intercept)"))), size)
}

#' The gauges as Rust takes them
#' @param points Matrix from `in_space()`.
#' @param site,block Integer vectors from 1, sorted by site and then by block.
#' @noRd
gauge_network <- function(points, site, block) {
  list(points = t(points), starts = c(0L, cumsum(tabulate(site, nrow(points)))),
       blocks = dense_rank(block) - 1L)
}

#' The correlation of one block's values at two gauges: `common + local * exp(-distance / reach)`
#' @param network The result of `gauge_network()`.
#' @param values Numeric vector over its rows, with mean 0 and one variance.
#' @param sites Integer vector: the gauges to use.
#' @noRd
storm_sharing <- function(network, values, sites = seq_len(ncol(network$points))) {
  unlist(run_engine(rust_region_sharing, network = network, values = values, sites = sites - 1L))
}

# The upper triangle A, with ones on its diagonal, for which a covariance is A D A'.
error_loadings <- function(covariance) {
  back <- rev(seq_len(nrow(covariance)))
  factor <- with_context(chol(covariance[back, back]), "The gauges' estimates cannot be pooled")
  t(factor / diag(factor))[back, back, drop = FALSE]
}

# The matrix that makes a design's columns orthogonal, each with a mean square of 1.
unit_basis <- function(design) {
  decomposition <- qr(design)
  if (decomposition$rank < ncol(design)) {
    aliased <- colnames(design)[decomposition$pivot[-seq_len(decomposition$rank)]]
    abort("The covariates are collinear over the sites: ", listed(backticked(aliased)),
          " adds nothing to the others.")
  }
  if (nrow(design) < ncol(design) + 3) {
    abort("There are too few sites for the covariates: ", ncol(design), " coefficients need at ",
          "least ", ncol(design) + 3, ", not ", nrow(design), ".")
  }
  backsolve(qr.R(decomposition), diag(sqrt(nrow(design)), ncol(design)))
}

# The designs' coefficients. A later field's error in them reaches the earlier ones too.
smooth_coefficients <- function(smooth, designs) {
  fields <- smooth$fields
  labels <- unlist(Map(paste0, names(fields), ":", lapply(designs, colnames)), use.names = FALSE)
  covariance <- Reduce(`+`, lapply(seq_along(fields), function(l) {
    effect <- do.call(rbind, lapply(seq_along(fields), function(k) {
      overlap <- crossprod(fields[[k]]$estimates$design, fields[[l]]$estimates$design)
      smooth$loadings[k, l] * fields[[k]]$basis %*% overlap / nrow(designs[[k]])
    }))
    effect %*% matrix(fields[[l]]$vcov, ncol(effect)) %*% t(effect)
  }))
  values <- lapply(fields, function(field) field$origin + field$basis %*% field$coefficients)
  list(coefficients = stats::setNames(unlist(values), labels),
       vcov = structure(covariance, dimnames = list(labels, labels)))
}

#' The parameters at any places
#' @param smooth The result of `smooth_sites()`.
#' @param points Matrix from `in_space()`.
#' @param gauge Integer vector: the gauge that each place is, or `NA`.
#' @param designs As for `smooth_sites()`, with a row for each place.
#' @return `mean` and `own_weight`, with a row for each place, and the array `covariance`. They are
#'   `NA` where a coordinate or covariate is.
#' @noRd
predict_smooth <- function(smooth, points, gauge = rep(NA, nrow(points)), designs = NULL) {
  size <- length(smooth$fields)
  designs <- designs %||% constant_designs(nrow(points), size)
  known <- which(is.finite(rowSums(do.call(cbind, c(list(points), designs)))))
  mean <- matrix(NA_real_, nrow(points), size, dimnames = list(NULL, names(smooth$fields)))
  trend <- variance <- own_weight <- mean
  for (k in seq_len(size)) {
    field <- smooth$fields[[k]]
    covariates <- designs[[k]][known, , drop = FALSE] %*% field$basis
    found <- run_engine(
      rust_region_predict, network = smooth$network, estimates = field$estimates, field = field,
      at = t(points[known, , drop = FALSE]), covariates = t(covariates),
      site = as.integer(gauge[known]), .label = "Interpolating"
    )
    trend[known, k] <- field$origin + covariates %*% field$coefficients
    mean[known, k] <- field$origin + found$mean
    variance[known, k] <- found$variance
    own_weight[known, k] <- found$own_weight
  }
  squares <- matrix(apply(smooth$loadings, 2, tcrossprod), size^2)
  list(mean = trend + (mean - trend) %*% t(smooth$loadings), own_weight = own_weight,
       covariance = array(squares %*% t(variance), c(size, size, nrow(points))))
}
