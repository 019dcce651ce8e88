# Intervals for the quantities of an fevd fit, by each method. `ci()` and the package's own verbs
# differ only in how they lay these out.

#' @param fit A fit with its engine.
#' @param quantities The result of `fevd_levels()` or `fevd_parameters()`.
#' @param level Number between 0 and 1.
#' @param method String: `"normal"`, `"proflik"`, `"boot"`, `"posterior"` or `"none"`.
#' @param replicates,burn.in,FUN `R` and the others, as in `ci()`.
#' @return A matrix with the columns `lower`, `estimate`, `upper` and `error`.
#' @noRd
fevd_intervals <- function(fit, quantities, level, method, replicates = 502, burn.in = 499,
                           FUN = "mean") {
  if (method == "posterior") {
    centre <- function(values) summarise_draws_by(values, fit, burn.in, FUN)
    return(replicate_intervals(fit, quantities, fevd_draws(fit, burn.in), level, centre))
  }
  estimate <- fevd_values(fit, quantities, fevd_coefficients(fit, burn.in, FUN))[1, ]
  if (method == "none" || fit$status == "failed") {
    if (fit$status == "failed") warn("The fit failed, so the result is NA.")
    return(cbind(lower = NA_real_, estimate, upper = NA_real_, error = NA_real_))
  }
  if (method == "boot") {
    intervals <- replicate_intervals(fit, quantities, fevd_bootstrap(fit, replicates), level)
    intervals[, "estimate"] <- estimate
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
  cbind(lower = limits[1, ], estimate, upper = limits[2, ], error)
}

#' Percentile intervals, a share of the quantities at a time to bound the memory
#' @param sets Matrix with a row for each set of coefficients.
#' @param centre Function from a matrix of values to an estimate for each column.
#' @noRd
replicate_intervals <- function(fit, quantities, sets, level, centre = colMeans) {
  summarise <- function(quantities) {
    values <- fevd_values(fit, quantities, sets)
    spread <- vapply(seq_len(ncol(values)), function(j) {
      own <- values[!is.na(values[, j]), j]
      c(stats::quantile(own, (1 + c(-level, level)) / 2, names = FALSE), stats::sd(own))
    }, numeric(3))
    cbind(lower = spread[1, ], estimate = centre(values), upper = spread[2, ], error = spread[3, ])
  }
  size <- quantity_count(quantities)
  if (is.null(quantities$row) || size <= 200) {
    return(summarise(quantities))
  }
  do.call(rbind, lapply(split(seq_len(size), seq_len(size) %/% 200), function(share) {
    quantities[c("row", "variate")] <- list(quantities$row[share], quantities$variate[share])
    summarise(quantities)
  }))
}

#' Parametric bootstrap refits, with a row for each that succeeded
#' @param replicates Whole number.
#' @param coefficients Numeric: the model to simulate.
#' @param quantities If given, their standard errors follow the coefficients.
#' @param quiet Logical: leave it to the caller to report failures?
#' @noRd
fevd_bootstrap <- function(fit, replicates, coefficients = fevd_coefficients(fit),
                           quantities = NULL, seed = draw_seed(), quiet = FALSE) {
  replicates <- check_size(replicates, 2, "R")
  if (anyNA(coefficients)) abort("The fit failed, so there is no model to simulate.")
  values <- run_fevd(fit, rust_fevd_bootstrap, coefficients = coefficients, quantities = quantities,
                     replicates = replicates, seed = seed, .label = "Bootstrapping")$values
  sets <- matrix(values, replicates, byrow = TRUE)
  failed <- is.na(sets[, 1])
  if (!quiet) report_failed_refits(sum(failed), replicates)
  sets[!failed, , drop = FALSE]
}

report_failed_refits <- function(failed, replicates) {
  if (failed > replicates - 2) abort("The bootstrap refits failed: the record may be too short.")
  if (failed > 0) {
    warn(failed, " of ", counted(replicates, "bootstrap refit"), " failed, and the result leaves ",
         "them out.")
  }
}

advice_given <- new.env(parent = emptyenv())

# A message, once for each method: a script that catches warnings would drop the interval, and one
# that loops over cells would drown in them.
advise_if_narrow <- function(fit, method, period) {
  record <- if (has_threshold(fit$type)) fit$span else fit$n
  if (method != "posterior" && period > record && is.null(advice_given[[method]])) {
    advice_given[[method]] <- TRUE
    inform("The return period is longer than the record. ",
           narrow_phrase(if (method == "boot") "bootstrap" else "normal"),
           " For a likelihood fit, `method = \"proflik\"` holds its level. This is said once.",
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

#' Intervals for return levels, computed once for scenarios that are alike
#' @param ... Passed to `fevd_intervals()`.
#' @return Its matrix, with the scenarios varying fastest.
#' @noRd
level_intervals <- function(fit, at, period, base, of_maximum, ...) {
  group <- if (at$n == 1) 1L else rep_len(distinct_design_rows(c(at$designs, base$designs)), at$n)
  rows <- unique(group)
  found <- fevd_intervals(fit, fevd_levels(fit, at, period, base, of_maximum, rows), ...)
  found[match(group, rows) + rep(length(rows) * (seq_along(period) - 1), each = at$n), ,
        drop = FALSE]
}
