#' Estimates and intervals from a binding that calls Rust's `Problem::intervals()`
#' @param fit A regression fit.
#' @param binding The `rust_*()` function.
#' @param site Integer: the site of each query.
#' @param level Number between 0 and 1.
#' @param method The user's string, or `NULL` for the default.
#' @param ... The binding's own fields.
#' @return A data frame of `estimate`, `lower` and `upper`.
#' @noRd
regression_intervals <- function(fit, binding, site, level, method, ...) {
  level <- check_level(level)
  method <- interval_method(fit, method)
  if (method == "boot" && is.null(fit$bootstrap)) fit <- bootfit(fit)
  result <- interval_limits(fit, binding, site, level, method, ...)
  if (method == "calibrated" && !is.null(fit$bootstrap) && any(lacks_limit(result))) {
    lacking <- lacks_limit(result)
    method <- "boot"
    plain <- interval_limits(fit, binding, site, level, method, ...)
    result$lower[lacking] <- plain$lower[lacking]
    result$upper[lacking] <- plain$upper[lacking]
    # A fit on the boundary has said so already, and has nothing but percentiles.
    unsaid <- unique(site[lacking & has_covariance(fit)[site]])
    if (length(unsaid)) {
      warn("A calibrated limit could not be found", naming_sites(fit, unsaid), ". The ",
           "replicates' percentiles stand in for that interval, and may be too narrow.",
           class = "cloudburst_narrow_interval")
    }
  }
  warn_about_limits(fit, result, site, method)
  new_table(result)
}

interval_limits <- function(fit, binding, site, level, method, ...) {
  coefficients <- fit$coefficients
  replicates <- fit$bootstrap$coefficients
  if (method == "boot" && !is.null(fit$bootstrap$mf_start)) {
    with_starts <- function(sets, starts) {
      rbind(matrix(sets, NROW(coefficients)), matrix(starts, nrow(starts)))
    }
    replicates <- with_starts(replicates, fit$bootstrap$mf_start)
    coefficients <- with_starts(coefficients, fit$problem$mf_start)
  }
  # Too few to leave two beyond each cut-off are passed over for simulated ones.
  enough <- !is.null(replicates) && (ncol(replicates) + 1) * (1 - level) / 2 > 2 - 1e-6
  limits_from <- function(source) {
    run_engine(binding, problem = fit$problem, coefficients = coefficients, site = site,
               level = level, method = method, replicates = replicates, source = source, ...,
               .label = "Finding intervals")
  }
  source <- if (enough) fit$replicate_source
  result <- limits_from(source)
  # Resampled blocks lack the storms that were not seen, and alone they fall a few points short.
  if (method == "calibrated" && !is.null(source$strata)) {
    result <- farther_limits(result, limits_from(NULL), is_weight(fit, list(...)$position))
  }
  if (method != "boot") {
    irregular <- (fit$status == "boundary" & !has_covariance(fit))[site]
    result$lower[irregular] <- result$upper[irregular] <- NA
  }
  result
}

is_weight <- function(fit, position) which(startsWith(coefficient_labels(fit)[position], "weight:"))

# The queries in `kept` have percentiles, which are wide enough as they are.
farther_limits <- function(result, other, kept) {
  other$lower[kept] <- other$upper[kept] <- NA
  result$lower <- pmin(result$lower, other$lower, na.rm = TRUE)
  result$upper <- pmax(result$upper, other$upper, na.rm = TRUE)
  result
}

lacks_limit <- function(result) {
  !is.na(result$estimate) & (is.na(result$lower) | is.na(result$upper))
}

#' The checked name of an interval's method
#' @param fit A regression fit.
#' @param method The user's string, or `NULL` for the default.
#' @noRd
interval_method <- function(fit, method) UseMethod("interval_method")

#' @export
interval_method.default <- function(fit, method) {
  default <- if (is.null(fit$bootstrap)) {
    if (is_pooled(fit)) "calibrated" else "profile"
  } else {
    if (!is.null(fit$replicate_source) && any(has_covariance(fit))) "calibrated" else "boot"
  }
  choices <- c("profile", "delta", "boot", "none", "calibrated", if (is_pooled(fit)) "sandwich")
  sub("sandwich", "delta", check_choice(method %||% default, choices, "method"), fixed = TRUE)
}

warn_if_narrow <- function(fit, period) UseMethod("warn_if_narrow")

# docs/reliability.md has the coverage behind this.
#' @export
warn_if_narrow.default <- function(fit, period) {
  if (is.null(fit$bootstrap)) {
    return(invisible())
  }
  by_percentiles <- interval_method(fit, NULL) == "boot" | !has_covariance(fit)
  record <- if (is_pooled(fit)) block_counts(fit$problem) else record_length(fit)
  short <- which(by_percentiles & record < period & fit$status != "failed")
  if (length(short)) {
    warn("The return period is longer than the record", naming_sites(fit, short), ". ",
         narrow_phrase("bootstrap"),
         if (all(has_covariance(fit)[short])) " `method = \"calibrated\"` does better.",
         " Naming any `method` ends this warning.", class = "cloudburst_narrow_interval")
  }
}

narrow_phrase <- function(kind) {
  paste("The", kind, "interval is then too narrow, mostly at its upper end: for the 100-year level",
        "from 30 years, a 95% interval holds the truth 80 to 90% of the time.")
}

warn_about_limits <- function(fit, result, site, method) {
  status <- fit$status[site]
  if (!has_sites(fit) && fit$status == "failed") warn("The fit failed, so the result is NA.")
  lacking <- method != "none" & lacks_limit(result)
  if (!any(lacking)) {
    return(invisible())
  }
  on_boundary <- unique(site[lacking & status == "boundary"])
  others <- unique(site[lacking & status != "boundary"])
  warn(
    if (length(on_boundary)) {
      c("There is no ", method, " interval", naming_sites(fit, on_boundary),
        ", because the estimate is on a boundary. ")
    },
    if (length(others)) {
      c("A limit of the ", method, " interval could not be found", naming_sites(fit, others), ". ")
    },
    "Such limits are NA", if (method != "boot") "; bootfit() may give them", "."
  )
}
