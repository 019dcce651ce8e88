# How one regression lies within another, and what that does to their likelihood ratio.

check_nested <- function(one, other, position) {
  if (!inherits(other, "cloudburst_ml") || !identical(names(one$parts), names(other$parts))) {
    abort("anova() compares fits of one model, and argument ", position, " is ", describe(other),
          ". Use AIC() to compare different models.")
  }
  shared <- c("y", "count", "exposure", "starts")
  if (!identical(one$problem[shared], other$problem[shared]) ||
        !identical(one$sites, other$sites)) {
    abort("Fits ", position - 1, " and ", position, " use different data (", nobs(one), " and ",
          nobs(other), " rows). A missing covariate drops its row: remove such rows first.")
  }
  sizes <- c(length(coefficient_labels(one)), length(coefficient_labels(other)))
  pair <- list(one, other)[order(sizes)]
  if (is_pooled(pair[[1]]) && !identical(one$problem$block, other$problem$block)) {
    abort("Fits ", position - 1, " and ", position, " must have the same `block`.")
  }
  designs <- lapply(pair, function(fit) fit$problem$designs)
  nested <- sizes[1] != sizes[2] && designs_nest(designs[[2]], designs[[1]], length(one$problem$y))
  # The threshold is part of the model once the excesses' scale varies.
  moved <- !is.null(pair[[1]]$parts$scale$terms) && !identical(one$threshold, other$threshold)
  if (!nested || moved) {
    abort("Fits ", position - 1, " and ", position, " are not nested, so a likelihood-ratio test ",
          "does not apply. Use AIC() to compare them.")
  }
}

# The weighted terms of the smaller model must be in the larger as they are. The larger's other
# weights can be made flat, but not those that the two share.
designs_nest <- function(larger, smaller, rows) {
  shared <- colnames(weight_layout(smaller))
  without_shared <- function(design) {
    weighted <- design$mf$layout["column", colnames(design$mf$layout) %in% shared]
    design_columns(design, !seq_len(ncol(design$x)) %in% weighted)
  }
  all(mapply(has_weighted_terms, larger, smaller)) &&
    all(mapply(spans, lapply(larger, without_shared), lapply(smaller, without_shared), rows))
}

has_weighted_terms <- function(larger, smaller) {
  terms <- function(design) {
    layout <- design$mf$layout
    lapply(seq_along(colnames(layout)), function(k) {
      own <- design_columns(design, seq_len(ncol(design$x)) == layout["column", k])
      c(as.list(layout[, k]), list(name = colnames(layout)[k], values = own$mf$values))
    })
  }
  holds <- function(outer, inner) {
    families <- names(mf_weightings)[c(inner$weighting, outer$weighting)]
    identical(outer[c("name", "values")], inner[c("name", "values")]) &&
      outer$start %in% c(0, inner$start) &&
      (families[1] == families[2] || identical(families, c("beta", "beta2")))
  }
  all(vapply(terms(smaller), function(inner) any(vapply(terms(larger), holds, NA, inner)), NA))
}

# The regression of the smaller design's columns and offset on the larger's columns.
design_regression <- function(larger, smaller, rows) {
  expand <- function(x) x[rep_len(seq_len(nrow(x)), rows), , drop = FALSE]
  wanted <- cbind(expand(smaller$x), smaller$offset - larger$offset)
  finite <- is.finite(rowSums(wanted) + rowSums(expand(larger$x)))
  list(qr = qr(expand(larger$x)[finite, , drop = FALSE], tol = 1e-12),
       wanted = wanted[finite, , drop = FALSE])
}

# Whether every predictor of the smaller design is also one of the larger.
spans <- function(larger, smaller, rows) {
  regression <- design_regression(larger, smaller, rows)
  left <- qr.resid(regression$qr, regression$wanted)
  all(colSums(left^2) <= 1e-16 * colSums(regression$wanted^2))
}

#' The smaller model's coefficients `b` as the larger's: `map %*% b + shift`
#' @param larger,smaller Results of `compared_model()`.
#' @noRd
embedding <- function(larger, smaller) {
  map <- matrix(0, larger$npar, smaller$npar)
  shift <- numeric(larger$npar)
  done <- c(0L, 0L)
  for (k in 1:3) {
    regression <- design_regression(larger$designs[[k]], smaller$designs[[k]],
                                    length(larger$problem$y))
    solved <- qr.coef(regression$qr, regression$wanted)
    solved[is.na(solved)] <- 0
    columns <- seq_len(ncol(solved) - 1)
    map[done[1] + seq_len(nrow(solved)), done[2] + columns] <- solved[, columns]
    shift[done[1] + seq_len(nrow(solved))] <- solved[, ncol(solved)]
    done <- done + dim(solved) - 0:1
  }
  for (name in colnames(weight_layout(smaller$designs))) {
    map[cbind(weight_positions(larger, name), weight_positions(smaller, name))] <- 1
  }
  list(map = map, shift = shift)
}

weight_positions <- function(model, name) {
  layout <- weight_layout(model$designs)
  size <- mf_weightings[layout["weighting", name]]
  linear_size(model) + layout["position", name] - 1L + seq_len(size)
}

linear_size <- function(model) sum(vapply(model$designs, function(design) ncol(design$x), 0L))

# For each site, the sandwich's Wald statistic for the smaller model over the naive one.
cluster_factors <- function(larger, smaller) {
  within <- embedding(larger, smaller)
  size <- larger$npar
  estimates <- matrix(larger$coefficients, size)
  covariances <- lapply(larger[c("vcov", "naive_vcov")], array, c(size, size, ncol(estimates)))
  vapply(seq_len(ncol(estimates)), function(site) {
    own <- lapply(covariances, site_slice, site)
    factor <- wald_ratio(estimates[, site] - within$shift, within$map, own)
    if (!is.null(factor)) {
      return(factor)
    }
    # All that is tested is on a bound and has no variance, so its slopes stand in for it.
    held <- Filter(function(name) anyNA(diag(own$vcov)[weight_positions(larger, name)]),
                   colnames(weight_layout(larger$designs)))
    slopes <- unlist(lapply(held, mf_slope_positions, designs = larger$designs))
    others <- diag(size)[, !seq_len(size) %in% slopes, drop = FALSE]
    wald_ratio(estimates[, site], others, own) %||% NA_real_
  }, 0)
}

#' The ratio of two Wald statistics for "`estimate` is in the span of `map`"
#' @param estimate Numeric vector.
#' @param map Matrix with a row for each estimate.
#' @param covariances List of two matrices. Estimates without a variance are left out.
#' @return A number, or `NULL` if nothing is left to test.
#' @noRd
wald_ratio <- function(estimate, map, covariances) {
  errors <- sqrt(diag(covariances[[1]]))
  known <- which(errors > 0)
  if (!length(known)) {
    return(NA_real_)
  }
  span <- qr(map[known, , drop = FALSE] / errors[known], tol = 1e-10)
  if (span$rank == length(known)) {
    return(NULL)
  }
  outside <- seq_along(known) > span$rank
  contrasts <- qr.Q(span, complete = TRUE)[, outside, drop = FALSE] / errors[known]
  distance <- crossprod(contrasts, estimate[known])
  statistics <- vapply(covariances, function(covariance) {
    spread <- crossprod(contrasts, covariance[known, known] %*% contrasts)
    sum(distance * qr.coef(qr(spread, tol = 1e-12), distance))
  }, 0)
  statistics[[1]] / statistics[[2]]
}

# How many starts the larger model tried that the smaller did not.
extra_starts <- function(larger, smaller) {
  free <- function(model) {
    layout <- weight_layout(model$designs)
    stats::setNames(as.integer(layout["length", ]), colnames(layout))[layout["start", ] == 0]
  }
  tried <- free(larger)
  prod(tried[!names(tried) %in% names(free(smaller))])
}

#' Give each model after the first the `factor` for its statistic, its number of `tries`,
#' and whether it `frees_weights`
#' @param models List of results of `compared_model()`, each nested with the one before.
#' @noRd
with_adjustments <- function(models) {
  for (k in seq_along(models)[-1]) {
    pair <- models[c(k - 1, k)]
    pair <- pair[order(-vapply(pair, `[[`, 0, "npar"))]
    models[[k]]$tries <- extra_starts(pair[[1]], pair[[2]])
    linear <- vapply(pair, linear_size, 0L)
    models[[k]]$frees_weights <- pair[[1]]$npar - linear[1] > pair[[2]]$npar - linear[2]
    if (!is.null(pair[[1]]$naive_vcov)) models[[k]]$factor <- cluster_factors(pair[[1]], pair[[2]])
  }
  models
}
