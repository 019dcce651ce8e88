#' Attach bootstrap replicates to a fit
#'
#' Refits the model to `B` new samples. [confint()], [return_level()] and the other verbs then give
#' percentile intervals from them. A refit that fails is kept as `NA`, counted and warned about; one
#' on a boundary is used, and counted.
#'
#' @param fit A fit.
#' @param B Whole number of replicates.
#' @param type String: `"parametric"` simulates from the fit at the same covariates; `"cases"` draws
#'   whole rows with replacement.
#' @param ... Passed to methods.
#' @return The fit, with `$bootstrap`: a list of `coefficients` (one column for each replicate),
#'   `type`, and the counts `failed` and `boundary`.
#' @examples
#' set.seed(1)
#' fit <- bootfit(gevfit(max_mm ~ 1, subset(simulated_maxima, station == "SIM01")))
#' confint(fit)
#' return_level(fit, 100)
#' @export
bootfit <- function(fit, B = 500, ...) UseMethod("bootfit")

#' @export
bootfit.default <- function(fit, B = 500, ...) refuse_fit(fit, "bootfit")

#' @rdname bootfit
#' @export
bootfit.cloudburst_ml <- function(fit, B = 500, type = c("parametric", "cases"), ...) {
  check_dots_empty(...)
  type <- check_choice(type, c("parametric", "cases"))
  result <- run_engine(
    rust_bootstrap,
    problem = fit$problem, coefficients = fit$coefficients, replicates = check_replicates(fit, B),
    scheme = type, seed = draw_seed(), .label = "Bootstrapping"
  )
  attach_replicates(fit, result, type)
}

# Past this many stored numbers, a typing slip would exhaust the memory.
most_replicate_values <- 1e9

check_replicates <- function(fit, count) {
  if (all(fit$status == "failed")) abort("The fit failed, so there is nothing to resample.")
  most <- min(1e7, floor(most_replicate_values / length(fit$coefficients)))
  check_count(count, 2, most, name = "B")
}

#' @param fit A regression fit.
#' @param result List of `coefficients` (by coefficient, replicate and site) and `boundary` counts.
#' @param type String that names the scheme.
#' @noRd
attach_replicates <- function(fit, result, type) {
  labels <- coefficient_labels(fit)
  count <- length(result$coefficients) / length(fit$coefficients)
  replicates <- array(result$coefficients, c(length(labels), count, site_count(fit)),
                      list(labels, NULL, NULL))
  failed <- as.integer(colSums(matrix(is.na(replicates[1, , ]), count)))
  failed[fit$status == "failed"] <- 0L
  warn_about_refits(fit, failed, count)
  bootstrap <- list(coefficients = replicates, type = type, failed = failed,
                    boundary = result$boundary)
  fit$bootstrap <- if (has_sites(fit)) bootstrap else site_bootstrap(bootstrap, 1L)
  fit
}

warn_about_refits <- function(fit, failed, count) {
  if (any(failed > 0)) {
    warn(sum(failed), " of ", counted(count * sum(failed > 0), "refit"), " failed",
         naming_sites(fit, which(failed > 0)), ". The results rest on the others.")
  }
}

site_bootstrap <- function(bootstrap, site) {
  bootstrap$coefficients <- site_slice(bootstrap$coefficients, site)
  bootstrap$failed <- bootstrap$failed[site]
  bootstrap$boundary <- bootstrap$boundary[site]
  bootstrap
}
