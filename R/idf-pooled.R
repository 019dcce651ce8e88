# idffit() with `coords` and `site`: each gauge's own curve, smoothed in space.
#
# The offset, the flattening and the yearly slopes are common to all gauges, and so at first is the
# shape. One scoring step from there gives each gauge's own shape: unlike the maximum of its own
# likelihood, that step exists for any record.

# Guesses at each parameter's standard deviation between places, in the order of smoothing; and how
# many of them from its neighbours a gauge is set aside.
idf_fields <- list(
  spread = c(0.4, 0.06, 0.12, 0.02, 0.04), limit = c(4.5, 5, 5, Inf, Inf),
  labels = c("size:(Intercept)", "duration:exponent", "dispersion:(Intercept)",
             "duration:scale_exponent", "shape:(Intercept)")
)

# How far a network's mean shape may be from the prior's. It matters for small networks only.
network_shape_spread <- 0.05

#' @param fit A setup whose sites are the gauges.
#' @param coords,site,lonlat The user's arguments.
#' @noRd
fit_pooled_idf <- function(fit, coords, site, lonlat) {
  gauges <- region_gauges(fit$data, coords, site, lonlat, seq_len(nrow(fit$data)) %in% fit$rows)
  fit <- on_gauges(fit, gauges)
  design <- fitted_cases(fit)$x
  first <- fit$problem$starts[-1]
  is_fixed <- !changes_within_records(design, problem_sites(fit))
  yearly <- fit
  yearly$parts$size$columns <- colnames(design)[c(1, which(!is_fixed))]
  yearly$problem$designs$size$x <- design[, c(1, which(!is_fixed)), drop = FALSE]
  own <- gauge_estimates(yearly)
  used <- own$used
  site_design <- design[first, is_fixed, drop = FALSE]
  labels <- colnames(own$estimates)
  field <- match(labels, idf_fields$labels)
  smooth <- smooth_sites(
    own$estimates, own$covariance, gauges$points[used, , drop = FALSE], own$influence,
    field_designs(site_design[used, , drop = FALSE], length(labels)), idf_fields$spread[field],
    idf_fields$limit[field],
    prior = list("shape:(Intercept)" = c(idf_shape_prior[["shape"]], network_shape_spread))
  )
  gauges$doubted <- used[rowSums(smooth$aside) > 0]
  fit$pool <- c(own[c("used", "common", "to_coefficients")],
                list(gauges = gauges, smooth = smooth, is_fixed = is_fixed))
  fit$pool$at_gauges <- c(curves_at(fit, gauges$points, seq_len(site_count(fit)), site_design),
                          fit[c("sites", "nobs")])
  doubts <- pooled_idf_doubts(fit, own, design[, !is_fixed, drop = FALSE])
  fit[c("coefficients", "vcov")] <- network_coefficients(fit)
  years <- length(unique(fit$problem$block))
  fit[c("sites", "nobs", "blocks", "df", "durations", "status", "message")] <- list(
    NULL, sum(fit$nobs), years, years - 1, list(sort(unique(fit$problem$duration))), "ok", doubts
  )
  structure(fit, class = c("cloudburst_idf_pooled", "cloudburst_idf", "cloudburst_fit"))
}

#' A setup without the sites that have no maxima, and with the reference at which size and
#' exponent are best told apart: the most central of the durations that most gauges have
#' @param fit A setup.
#' @param gauges The result of `region_gauges()`.
#' @noRd
on_gauges <- function(fit, gauges) {
  for (name in c("durations", "blocks", "nobs")) fit[[name]] <- fit[[name]][fit$nobs > 0]
  fit[c("sites", "site")] <- gauges[c("sites", "site")]
  fit$problem$starts <- unique(fit$problem$starts)
  hours <- unique(fit$problem$duration)
  counts <- tabulate(match(unlist(fit$durations), hours))
  usual <- hours[counts >= 0.9 * max(counts)]
  fit$reference <- usual[which.min(abs(log(usual) - mean(log(fit$problem$duration))))]
  fit
}

field_designs <- function(site_design, count) {
  c(list(site_design), constant_designs(nrow(site_design), count - 1))
}

#' The `coefficients` and `vcov` of whole curves
#' @param fit A setup with `pool`.
#' @param values Matrix with a row for each smoothed parameter and a column for each place.
#' @param covariance Array of their covariances.
#' @noRd
pooled_curves <- function(fit, values, covariance) {
  pool <- fit$pool
  rust_labels <- colnames(pool$to_coefficients)
  from_fields <- from_smoothed(names(pool$smooth$fields), rust_labels)
  parameters <- from_fields %*% values + pool$common$parameters
  exponents <- endsWith(rust_labels, "exponent") & startsWith(rust_labels, "duration:")
  parameters[exponents, ] <- pmin(pmax(parameters[exponents, ], 0), 1)
  labels <- idf_labels(fit)
  # The slopes of fixed covariates are 0 here, since the smoothed size holds their effect.
  forward <- outer(labels, rust_labels, "==") %*% pool$to_coefficients
  rownames(forward) <- labels
  list(coefficients = forward %*% parameters,
       vcov = transformed_matrices(covariance, forward %*% from_fields) +
         as.vector(transformed_matrices(pool$common$vcov, forward)))
}

#' @param fit A setup with `pool`.
#' @param points Matrix from `in_space()`.
#' @param gauge Integer: the gauge that each place is, or `NA`.
#' @param site_design Matrix of the places' fixed covariates.
#' @noRd
curves_at <- function(fit, points, gauge, site_design) {
  smooth <- fit$pool$smooth
  found <- predict_smooth(smooth, points, match(gauge, fit$pool$used),
                          field_designs(site_design, length(smooth$fields)))
  pooled_curves(fit, t(found$mean), found$covariance)
}

# The curve of the network as a whole, with the slopes of the fixed covariates.
network_coefficients <- function(fit) {
  smooth <- fit$pool$smooth
  slopes <- seq_len(sum(fit$pool$is_fixed))[-1]
  means <- setdiff(seq_along(smooth$coefficients), slopes)
  found <- lapply(pooled_curves(fit, smooth$coefficients[means], smooth$vcov[means, means]),
                  site_slice, 1L)
  # The size's coefficients come first in both.
  sizes <- which(fit$pool$is_fixed)
  found$coefficients[sizes[-1]] <- smooth$coefficients[slopes]
  found$vcov[sizes[-1], sizes] <- smooth$vcov[slopes, c(1, slopes)]
  found$vcov[sizes, sizes[-1]] <- smooth$vcov[c(1, slopes), slopes]
  found
}

pooled_idf_doubts <- function(fit, own, yearly) {
  gauges <- fit$pool$gauges
  naming <- function(which, before, after = "") {
    if (length(which)) paste0(before, naming_gauges(list(gauges = gauges), which), after)
  }
  unused <- setdiff(seq_len(site_count(fit)), own$used)
  coded <- with_code_doubts(rep(NA_character_, site_count(fit)), fit$problem)
  joined_doubts(
    NA_character_,
    naming(gauges$doubted, "the maxima disagree with their neighbours'",
           ", so they inform no other place: check the unit and the coordinates"),
    naming(unused, "the record is not used",
           paste0(", which is treated as an ungauged place: at the first, ",
                  own$reasons[unused[1]])),
    naming(which(!is.na(coded)), "a maximum is 0 or looks like a code for a missing value"),
    between_gauges_doubt(yearly, problem_sites(fit), fit$problem$block),
    if (!own$converged || !fit$pool$smooth$converged) "the search did not settle"
  )
}

#' @export
model_title.cloudburst_idf_pooled <- function(fit) {
  paste("GEV fit across durations and", site_count(fit$pool$gauges), "gauges")
}

#' @export
heading_notes.cloudburst_idf_pooled <- function(fit) {
  paste0("Form: ", fit$form, "; the coefficients are the network's means")
}
