# Intervals for the quantities of an fevd fit, by each method. `ci()` and the package's own verbs
# differ only in how they lay these out.

#' @param fit A fit with its engine.
#' @param quantities The result of `fevd_levels()` or `fevd_parameters()`.
#' @param level Number between 0 and 1.
#' @param method String: `"normal"`, `"proflik"`, `"boot"`, `"posterior"` or `"none"`.
#' @param replicates,burn.in,FUN `R` and the others, as in `ci()`.
#' @param transform A falling or rising function, whose values at the quantities are wanted.
#' @return A matrix with the columns `lower`, `estimate`, `upper` and `error`.
#' @noRd
fevd_intervals <- function(fit, quantities, level, method, replicates = 502, burn.in = 499,
                           FUN = "mean", transform = identity) {
  if (method == "posterior") {
    draws <- fevd_draws(fit, burn.in)
    # The seed is fixed, so that a chain always gives the same limits.
    shifts <- rate_shifts(quantities$rate, nrow(draws), TRUE, c(0, 0))
    centre <- function(quantities, values) {
      # A GP's estimate is at its estimated rate.
      if (!is.null(shifts)) values <- transform(fevd_values(fit, quantities, draws))
      summarise_draws_by(values, fit, burn.in, FUN)
    }
    return(replicate_intervals(fit, quantities, cbind(draws, shifts), level, centre, transform))
  }
  estimate <- fevd_values(fit, quantities, fevd_coefficients(fit, burn.in, FUN))[1, ]
  if (method == "none" || fit$status == "failed") {
    if (fit$status == "failed") warn("The fit failed, so the result is NA.")
    return(cbind(lower = NA_real_, estimate = transform(estimate), upper = NA, error = NA))
  }
  if (method == "boot") {
    sets <- fevd_bootstrap(fit, replicates, quantities)
    intervals <- replicate_intervals(fit, quantities, sets, level, function(...) NA, transform)
    intervals[, "estimate"] <- transform(estimate)
    return(intervals)
  }
  size <- length(estimate)
  cutoff <- stats::qnorm((1 + level) / 2)
  error <- fevd_inference(fit, "errors", size, quantities = quantities)
  limits <- if (method == "normal") {
    rbind(estimate - cutoff * error, estimate + cutoff * error)
  } else {
    matrix(fevd_inference(fit, "limits", 2 * size, quantities = quantities, cutoff = cutoff), 2)
  }
  if (anyNA(limits[, !is.na(estimate)])) {
    warn(if (fit$status == "boundary") "The estimate is on a boundary" else "The search failed",
         ", so a limit is NA; `method = \"boot\"` may give it.")
  }
  limits <- transform(limits)
  if (transform(1) < transform(0)) limits <- limits[2:1, , drop = FALSE]
  cbind(lower = limits[1, ], estimate = transform(estimate), upper = limits[2, ], error)
}

#' Percentile intervals, a share of the quantities at a time to bound the memory
#' @param sets Matrix with a row for each set of coefficients.
#' @param centre Function of some quantities and their values, which gives their estimates.
#' @noRd
replicate_intervals <- function(fit, quantities, sets, level, centre, transform) {
  summarise <- function(quantities) {
    values <- transform(fevd_values(fit, quantities, sets))
    limits <- bootstrap_limits(values, level)
    cbind(lower = limits$lower, estimate = centre(quantities, values), upper = limits$upper,
          error = apply(values, 2, stats::sd, na.rm = TRUE))
  }
  size <- quantity_count(quantities)
  if (is.null(quantities$row) || size <= 200) {
    return(summarise(quantities))
  }
  do.call(rbind, lapply(split(seq_len(size), seq_len(size) %/% 200), function(share) {
    each <- intersect(c("row", "variate", "level"), names(quantities))
    quantities[each] <- lapply(quantities[each], `[`, share)
    summarise(quantities)
  }))
}

#' Parametric bootstrap refits, with a row for each that succeeded
#' @param replicates Whole number.
#' @param quantities If these are a GP's levels, the log of the rate over its estimate follows the
#'   coefficients.
#' @noRd
fevd_bootstrap <- function(fit, replicates, quantities = NULL) {
  replicates <- as_count(replicates, 2, name = "R")
  coefficients <- fevd_coefficients(fit)
  if (anyNA(coefficients)) abort("The fit failed, so there is no model to simulate.")
  values <- run_fevd(fit, rust_fevd_bootstrap, coefficients = coefficients, quantities = quantities,
                     replicates = replicates, seed = draw_seed(), .label = "Bootstrapping")$values
  sets <- matrix(values, replicates, byrow = TRUE)
  failed <- is.na(sets[, 1])
  report_failed_refits(sum(failed), replicates)
  sets[!failed, , drop = FALSE]
}

#' Draws of the log of a GP's rate over its estimate
#' @param rate The result of `uncertain_rate()`, or `NULL`.
#' @param posterior Logical: draw from the posterior, and not from new records?
#' @noRd
rate_shifts <- function(rate, replicates, posterior, seed = draw_seed()) {
  if (!is.null(rate)) {
    run_engine(rust_rate_shifts, rate = rate, replicates = replicates, posterior = posterior,
               seed = seed)$values
  }
}

report_failed_refits <- function(failed, replicates) {
  if (failed > replicates - 2) abort("The bootstrap refits failed: the record may be too short.")
  if (failed > 0) {
    warn(failed, " of ", counted(replicates, "bootstrap refit"), " failed, and the result leaves ",
         "them out.")
  }
}

# A message, once for each method: a script that catches warnings would drop the interval, and one
# that loops over cells would drown in them.
advise_if_narrow <- function(fit, method, period) {
  record <- if (has_threshold(fit$type)) fit$span else fit$n
  if (method != "posterior" && period > record) {
    inform_once(method, "The return period is longer than the record. ",
                narrow_phrase(if (method == "boot") "bootstrap" else "normal"),
                " For a likelihood fit, `method = \"proflik\"` holds its level.",
                class = "cloudburst_narrow_interval")
  }
}

#' The method that the fit's estimator allows
#' @param method The user's string, already checked, or `NULL` for `default`.
#' @noRd
fevd_interval_method <- function(fit, method, default) {
  only <- switch(fit$method, Bayesian = "posterior", Lmoments = "boot")
  if (is.null(only) || identical(method, "none")) {
    return(method %||% default)
  }
  if (!is.null(method) && method != only) {
    warn("`method` is ignored: ", if (only == "boot") "an L-moment fit has bootstrap" else
      "a Bayesian fit has posterior", " intervals only.")
  }
  only
}

#' Intervals in each scenario, computed once for those that are alike
#' @param quantities Function that gives the quantities at some of the scenarios.
#' @param base The scenarios that are subtracted, or `NULL`.
#' @param ... Passed to `fevd_intervals()`.
#' @return Its matrix, with the scenarios varying fastest.
#' @noRd
scenario_intervals <- function(fit, at, quantities, base, ...) {
  group <- if (at$n == 1) 1L else rep_len(distinct_design_rows(c(at$designs, base$designs)), at$n)
  rows <- unique(group)
  found <- fevd_intervals(fit, quantities(rows), ...)
  found[match(group, rows) + rep(seq(0, nrow(found) - 1, length(rows)), each = at$n), ,
        drop = FALSE]
}

# Of the reported parameters.
fevd_covariance <- function(fit, burn.in = 499) {
  engine <- fit$engine
  if (!is.list(fit$results)) {
    sets <- if (fit$method == "Bayesian") fevd_draws(fit, burn.in) else fevd_bootstrap(fit, 502)
    return(stats::cov(as_parameters(sets, engine)))
  }
  covariance <- engine$covariance * tcrossprod(scale_slopes(fevd_estimates(fit), engine))
  dimnames(covariance) <- list(engine$labels, engine$labels)
  covariance
}
