#' @rdname cloudburst_methods
#' @export
vcov.cloudburst_ml <- function(object, ...) {
  covariance <- object$vcov
  if (has_sites(object)) dimnames(covariance)[[3]] <- names(object)
  covariance
}

#' @rdname cloudburst_methods
#' @export
confint.cloudburst_ml <- function(object, parm, level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  labels <- coefficient_labels(object)
  position <- if (missing(parm)) seq_along(labels) else coefficient_positions(parm, labels)
  intervals <- coefficient_intervals(object, position, level, method)
  confint_result(object, labels[position], intervals, level)
}

coefficient_intervals <- function(fit, position, level, method) {
  sites <- seq_len(site_count(fit))
  regression_intervals(fit, rust_coefficient_intervals, rep(sites, each = length(position)), level,
                       method, position = rep(position, length(sites)))
}

#' @rdname cloudburst_methods
#' @export
logLik.cloudburst_ml <- function(object, ...) {
  counted_sites <- counted_in_totals(object)
  structure(
    sum(object$loglik[counted_sites]),
    df = length(coefficient_labels(object)) * sum(counted_sites), nobs = nobs(object),
    class = "logLik"
  )
}
