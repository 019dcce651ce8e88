#' Uncertainty in the coefficients of a classical MEV fit
#'
#' Says how far the scale, the shape and the yearly number of wet days from [mevfit()] could be off,
#' given that the record is only a sample of years. It uses a bootstrap: each replicate refits a
#' record made of whole years drawn with replacement, and the replicates' spread is the uncertainty.
#' That spread leaves out the methods' biases, which [mevfit()] describes.
#'
#' `confint()` gives the replicates' percentiles, and `vcov()` their covariance. Each draws 500 new
#' replicates, unless `bootfit()` has attached some to the fit. Call that first to have the same
#' replicates behind every answer, those of [return_level()] included.
#'
#' @param fit,object A fit from [mevfit()].
#' @param B Whole number of replicates.
#' @inheritParams cloudburst_methods
#' @param level Number: the intervals' confidence level.
#' @return `bootfit()` gives the fit with its replicates. `confint()` gives the lower and upper
#'   limit of each coefficient, and `vcov()` their covariance matrix, laid out as for the [standard
#'   methods][cloudburst_methods].
#' @inherit mevfit references
#' @examples
#' set.seed(1)
#' fit <- bootfit(mevfit(prcp ~ 1, simulated_daily, time = ~date), B = 200)
#' confint(fit)
#' @export
bootfit.cloudburst_mev <- function(fit, B = 500, ...) {
  check_dots_empty(...)
  count <- check_replicates(fit, B)
  seed <- draw_seed()
  found <- ask_draws(fit, rust_mev, replicates = count, seed = seed, .label = "Bootstrapping")
  drawn <- array(found$coefficients, c(3, 1 + count, site_count(fit)),
                 list(coefficient_labels(fit), NULL, NULL))[, -1, , drop = FALSE]
  failed <- as.integer(colSums(matrix(is.na(drawn[1, , ]), count))) * (fit$status != "failed")
  warn_about_refits(fit, failed, count)
  bootstrap <- list(coefficients = drawn, type = "years", failed = failed, boundary = 0L * failed,
                    seed = seed)
  fit$bootstrap <- if (has_sites(fit)) bootstrap else site_bootstrap(bootstrap, 1L)
  fit
}

# For each site, a matrix with a row for each replicate.
mev_replicates <- function(fit) {
  drawn <- (fit$bootstrap %||% bootfit(fit)$bootstrap)$coefficients
  lapply(seq_len(site_count(fit)), function(site) {
    t(if (has_sites(fit)) site_slice(drawn, site) else drawn)
  })
}

#' @rdname bootfit.cloudburst_mev
#' @export
vcov.cloudburst_mev <- function(object, ...) {
  check_dots_empty(...)
  each <- lapply(mev_replicates(object), stats::cov, use = "na.or.complete")
  if (has_sites(object)) simplify2array(stats::setNames(each, names(object))) else each[[1]]
}

#' @rdname bootfit.cloudburst_mev
#' @export
confint.cloudburst_mev <- function(object, parm, level = 0.95, ...) {
  check_dots_empty(...)
  labels <- coefficient_labels(object)
  position <- if (missing(parm)) seq_along(labels) else coefficient_positions(parm, labels)
  level <- check_level(level)
  columns <- lapply(mev_replicates(object), function(drawn) drawn[, position, drop = FALSE])
  estimate <- as.vector(matrix(object$coefficients, 3)[position, ])
  intervals <- c(list(estimate = estimate), bootstrap_limits(do.call(cbind, columns), level))
  confint_result(object, labels[position], new_table(intervals), level)
}
