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
  coefficients <- fit$coefficients
  replicates <- fit$bootstrap$coefficients
  if (method == "boot" && !is.null(fit$bootstrap$mf_start)) {
    with_starts <- function(sets, starts) {
      rbind(matrix(sets, NROW(coefficients)), matrix(starts, nrow(starts)))
    }
    replicates <- with_starts(replicates, fit$bootstrap$mf_start)
    coefficients <- with_starts(coefficients, fit$problem$mf_start)
  }
  result <- run_engine(
    binding,
    problem = fit$problem, coefficients = coefficients, site = site, level = level,
    method = method, replicates = replicates, ..., .label = "Finding intervals"
  )
  if (method %in% c("profile", "delta")) {
    irregular <- (fit$status == "boundary" & !has_covariance(fit))[site]
    result$lower[irregular] <- result$upper[irregular] <- NA
  }
  warn_about_limits(fit, result, site, method)
  new_table(result)
}

interval_method <- function(fit, method) {
  default <- if (!is.null(fit$bootstrap)) "boot" else if (is_pooled(fit)) "delta" else "profile"
  check_choice(method %||% default, c("profile", "delta", "boot", "none"), "method")
}

# docs/reliability.md has the coverage behind this.
warn_if_narrow <- function(fit, period) {
  method <- interval_method(fit, NULL)
  if (method == "profile") {
    return(invisible())
  }
  record <- if (is_pooled(fit)) {
    block_counts(fit$problem)
  } else if (inherits(fit, "cloudburst_pot")) {
    observed_years(fit)
  } else {
    fit$nobs
  }
  short <- which(record < period & fit$status != "failed")
  if (length(short)) {
    warn("The return period is longer than the record", naming_sites(fit, short), ". ",
         narrow_phrase(if (method == "boot") "bootstrap" else "sandwich"),
         " `method = \"profile\"` does better; naming any `method` ends this warning.",
         class = "cloudburst_narrow_interval")
  }
}

narrow_phrase <- function(kind) {
  paste("The", kind, "interval is then too narrow, mostly at its upper end: for the 100-year level",
        "from 30 years, a 95% interval holds the truth 80 to 90% of the time.")
}

warn_about_limits <- function(fit, result, site, method) {
  status <- fit$status[site]
  if (!has_sites(fit) && fit$status == "failed") warn("The fit failed, so the result is NA.")
  lacking <- method != "none" & !is.na(result$estimate) &
    (is.na(result$lower) | is.na(result$upper))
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
