#' Standard methods for fits
#'
#' Likelihood fits answer [coef()], [vcov()], [confint()], [logLik()], [nobs()], [AIC()], [BIC()],
#' [formula()] and [update()]; see also [predictions][predict.cloudburst_ml],
#' [tests][anova.cloudburst_ml], [tidiers][tidy.cloudburst_ml], [summaries][summary.cloudburst_ml]
#' and [plots][plot.cloudburst_ml].
#'
#' @param object A fit.
#' @param parm Character or numeric vector: the coefficients wanted; by default all.
#' @inheritParams return_level
#' @param ... Unused.
#' @return As for [lm()]; `vcov()` is the inverse of the observed information. For a fit with `by`,
#'   `coef()` has a row and `vcov()` a slice for each site, `confint()` is a data frame, and
#'   `logLik()` and `nobs()` are totals over the sites that have a fit.
#' @inherit gevfit references
#' @examples
#' fit <- gevfit(max_mm ~ temp, subset(simulated_maxima, station == "SIM01"))
#' coef(fit)
#' confint(fit)
#' AIC(fit, update(fit, . ~ 1))
#' @name cloudburst_methods
#' @importFrom stats coef confint formula getCall logLik nobs vcov
#' @export
coef.cloudburst_fit <- function(object, ...) {
  if (!has_sites(object)) {
    return(object$coefficients)
  }
  `rownames<-`(t(object$coefficients), names(object))
}

coefficient_labels <- function(fit) rownames(fit$coefficients) %||% names(fit$coefficients)

#' @rdname cloudburst_methods
#' @export
vcov.cloudburst_ml <- function(object, ...) {
  covariance <- object$vcov
  if (has_sites(object)) dimnames(covariance)[[3]] <- names(object)
  covariance
}

# In the order of `fit$coefficients`.
standard_errors <- function(fit) {
  size <- nrow(fit$vcov)
  sqrt(as.vector(matrix(fit$vcov, size^2)[seq(1, size^2, by = size + 1), ]))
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

coefficient_positions <- function(parm, labels) {
  position <- match(parm, if (is.numeric(parm)) seq_along(labels) else labels)
  if (anyNA(position) || !length(position)) {
    refuse("parm", paste("among", listed(quoted(labels), 12)), parm[is.na(position)][1])
  }
  position
}

coefficient_intervals <- function(fit, position, level, method) {
  sites <- seq_len(site_count(fit))
  regression_intervals(fit, rust_coefficient_intervals, rep(sites, each = length(position)), level,
                       method, position = rep(position, length(sites)))
}

#' The matrix that `confint()` gives, or with sites a data frame
#' @param fit Any fit.
#' @param terms Character vector of one site's coefficients.
#' @param intervals Data frame of `estimate`, `lower` and `upper`, one site after another.
#' @param level Number.
#' @noRd
confint_result <- function(fit, terms, intervals, level) {
  if (has_sites(fit)) {
    return(with_sites(fit, bind_columns(list(term = rep(terms, site_count(fit))), intervals)))
  }
  percents <- paste(format(50 + c(-50, 50) * level, trim = TRUE, digits = 3), "%")
  matrix(c(intervals$lower, intervals$upper), ncol = 2, dimnames = list(terms, percents))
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

#' @rdname cloudburst_methods
#' @export
nobs.cloudburst_fit <- function(object, ...) sum(object$nobs[counted_in_totals(object)])

counted_in_totals <- function(fit) fit$status != "failed" | all(fit$status == "failed")

#' @export
formula.cloudburst_fit <- function(x, ...) x$formulas[[1]]

#' @export
getCall.cloudburst_fit <- function(x, ...) x$call
