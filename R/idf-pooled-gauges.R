# What each gauge of a network says alone, given the parameters that all share.

#' The matrix from smoothed parameters to Rust's. The scale's exponent is smoothed as its excess
#' over the location's.
#' @param smoothed,all Character vectors of labels.
#' @noRd
from_smoothed <- function(smoothed, all) {
  map <- structure(outer(all, smoothed, "==") + 0, dimnames = list(all, smoothed))
  map["duration:scale_exponent", "duration:exponent"] <- 1
  map
}

#' Each gauge's estimates, as `smooth_sites()` takes them
#' @param fit A setup whose sites are the gauges, with yearly covariates only.
#' @return `estimates`, `covariance` and `influence` at the gauges `used`; each gauge's `reasons`
#'   for failing; the `common` parameters; `converged`; and `to_coefficients`.
#' @noRd
gauge_estimates <- function(fit) {
  fit$shape_prior <- NULL
  request <- scaling_request(fit)
  smoothed <- intersect(idf_fields$labels, idf_labels(fit))
  local <- setdiff(smoothed, "shape:(Intercept)")
  exponents <- grep("^duration:", local, value = TRUE)
  shared <- setdiff(idf_labels(fit), local)
  # A gauge of one duration, such as a daily one, still shows the size and the dispersion there.
  single <- vapply(fit$durations, identical, NA, fit$reference)
  request$model$held[exponents, single] <- 0.7
  search <- fit_shared(request, shared, max(fit$problem$duration))
  result <- run_scaling(search$request, "replicates")
  replicate_site <- rep(seq_len(site_count(fit)), fit$blocks)
  used <- setdiff(which(!nzchar(result$reasons)),
                  replicate_site[is.na(result$replicates$loglik)])
  check_usable_gauges(setdiff(used, which(single)), result$reasons)
  kept <- replicate_site %in% used
  site <- match(replicate_site[kept], used)
  block <- fit$problem$block[match(sort(unique(site_block_keys(fit))), site_block_keys(fit))][kept]
  years <- fit$blocks[used]
  profile <- profiled(search$request, used, shared)
  gradients <- result$replicates$gradient[shared, kept, drop = FALSE]
  common <- shared_parameters(search, profile, gradients, site, block, request$labels)

  to_smoothed <- solve(from_smoothed(smoothed, request$labels)[smoothed, ])
  with_shape <- drop(to_smoothed %*% profile$following[smoothed, "shape:(Intercept)"])
  per_row <- profile$information["shape:(Intercept)", "shape:(Intercept)"] / sum(fit$nobs[used])
  with_own_shape <- function(found, columns, rows) {
    step <- -found$gradient["shape:(Intercept)", columns] / (per_row * rows)
    t(to_smoothed %*% found$parameters[smoothed, columns]) + outer(step, with_shape)
  }
  left_out <- with_own_shape(result$replicates, kept, (fit$nobs[used] * (1 - 1 / years))[site])
  centres <- rowsum(left_out, site) / years
  influence <- (centres[site, ] - left_out) * (1 - 1 / years)[site]
  covariance <- typical_covariance(influence, site, fit$durations[used])
  for (label in exponents) covariance[label, label, single[used]] <- 1
  estimates <- with_own_shape(result$estimates, used, fit$nobs[used])
  # Smoothing removes the gauges' noise but not their common bias, such as too low a dispersion.
  # That falls as 1 / years, and the jackknife measures it.
  bias <- apply((centres - estimates) * years * (years - 1), 2, mean, trim = 0.05)
  estimates <- estimates - outer(1 / years, bias)
  list(
    estimates = `colnames<-`(estimates, smoothed), covariance = covariance, used = used,
    influence = list(values = influence, site = site, block = block), common = common,
    reasons = replace(result$reasons, !nzchar(result$reasons), "one year decides the whole fit"),
    converged = search$converged, to_coefficients = request$to_coefficients
  )
}

check_usable_gauges <- function(usable, reasons) {
  if (length(usable) < least_gauges) {
    abort("There are too few sites to pool: ", length(usable), " can be fitted across durations, ",
          "and at least ", least_gauges, " are needed.",
          if (any(nzchar(reasons))) paste0(" At another, ", reasons[nzchar(reasons)][1], "."))
  }
}

#' Maximise the gauges' summed likelihood in the parameters that they share
#' @param request The result of `scaling_request()`.
#' @param shared Character vector of labels.
#' @param longest Number: the longest duration.
#' @return The `request` with them held; their `values`; which are `free` of a bound; `converged`.
#' @noRd
fit_shared <- function(request, shared, longest) {
  is_shape <- shared == "shape:(Intercept)"
  lower <- ifelse(is_shape, -0.4, ifelse(startsWith(shared, "duration:"), 0, -Inf))
  upper <- ifelse(is_shape, 0.7, ifelse(shared == "duration:offset", longest, Inf))
  request$model$held[shared, ] <- ifelse(is_shape, idf_shape_prior[["shape"]], 0)
  reasons <- run_scaling(request, "none")$reasons
  usable <- which(!nzchar(reasons))
  check_usable_gauges(usable, reasons)
  curvature <- profiled(request, usable, shared)$information
  if (any(diag(curvature)[startsWith(shared, "size:")] <= 0) ||
        rcond(stats::cov2cor(abs(curvature))) < 1e-10) {
    abort("The covariates are collinear, or do not vary.")
  }
  found <- run_network(request, usable, shared, lower = lower, upper = upper)
  request$model$held[shared, ] <- found$values
  list(request = request, values = stats::setNames(found$values, shared),
       free = is_shape | (found$values > lower & found$values < upper),
       converged = found$converged)
}

run_network <- function(request, sites, shared, ...) {
  run_engine(rust_idf_network, problem = request$problem, model = request$model, used = sites - 1L,
             shared = match(shared, request$labels) - 1L, ..., .label = "Fitting")
}

#' The information on the shared parameters, once each gauge's own have adjusted
#' @param request The result of `scaling_request()`, with the shared parameters held.
#' @param sites Integer positions.
#' @param shared Character vector of labels.
#' @return `information`; and `following`, the gauges' mean change in every parameter with each
#'   shared one.
#' @noRd
profiled <- function(request, sites, shared) {
  found <- run_network(request, sites, shared)
  by_shared <- function(values, rows) matrix(values, length(rows), dimnames = list(rows, shared))
  list(information = by_shared(found$information, shared),
       following = by_shared(found$following, request$labels))
}

#' The shared parameters but the shape, and the error that they bring to every curve
#' @param search The result of `fit_shared()`.
#' @param profile The result of `profiled()`.
#' @param gradients Matrix with a column for each gauge and block left out.
#' @param site,block Integer vectors for those columns. A block's scores are summed over the gauges,
#'   which share its storms.
#' @param labels Character vector: Rust's parameters.
#' @noRd
shared_parameters <- function(search, profile, gradients, site, block, labels) {
  scores <- t(gradients)
  scores <- rowsum(scores - (rowsum(scores, site) / tabulate(site))[site, , drop = FALSE], block)
  free <- search$free
  shares <- scores[, free, drop = FALSE] %*% solve(profile$information[free, free], tol = 0)
  is_kept <- names(search$values) != "shape:(Intercept)"
  effects <- profile$following[, free & is_kept, drop = FALSE] %*%
    t(shares[, is_kept[free], drop = FALSE])
  parameters <- stats::setNames(numeric(length(labels)), labels)
  parameters[names(search$values)[is_kept]] <- search$values[is_kept]
  list(parameters = parameters, vcov = tcrossprod(effects) * nrow(scores) / (nrow(scores) - 1))
}

#' Each gauge's error covariance, from all gauges with its durations, so that its own luck does
#' not set its weight
#' @param influence Matrix with a row for each gauge and block.
#' @param site Integer vector for its rows.
#' @param durations List of each gauge's durations.
#' @noRd
typical_covariance <- function(influence, site, durations) {
  size <- ncol(influence)
  years <- tabulate(site)
  kind <- match(durations, unique(durations))
  products <- influence[, rep(seq_len(size), size)] * influence[, rep(seq_len(size), each = size)]
  per_year <- rowsum(products * years[site]^2, kind[site]) / as.vector(rowsum(years - 1, kind))
  array(t(per_year[kind, , drop = FALSE] / years), c(size, size, length(years)),
        list(colnames(influence), colnames(influence), NULL))
}
