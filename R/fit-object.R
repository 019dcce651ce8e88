# What every fit holds, and the verbs that only read it. docs/architecture.md lists the fields.

format_version <- 1L

statuses <- c("ok", "boundary", "failed")

#' What a model is called in print-outs
#' @param fit Any fit.
#' @noRd
model_title <- function(fit) UseMethod("model_title")

# One site's vector or matrix, from a matrix or array whose last dimension is the site.
site_slice <- function(values, site) {
  if (length(dim(values)) == 2) {
    return(stats::setNames(values[, site], rownames(values)))
  }
  matrix(values[, , site], nrow(values), ncol(values), dimnames = dimnames(values)[1:2])
}

# The site of each row of the problem.
problem_sites <- function(fit) rep.int(seq_len(site_count(fit)), diff(fit$problem$starts))

#' Standard methods for fits
#'
#' A fit by maximum likelihood is read as one from [lm()] is. [coef()] gives its coefficients, named
#' by parameter and term, as in `location:year`; those of the scale are on a log scale. [confint()]
#' gives their intervals and [vcov()] their covariances. [logLik()], [AIC()] and [BIC()] compare
#' fits to the same data (a lower AIC is better), and [update()] refits with a change. [nobs()] and
#' [formula()] work too.
#'
#' See also [predictions][predict.cloudburst_ml], [tests][anova.cloudburst_ml],
#' [tables][tidy.cloudburst_ml], [summaries][summary.cloudburst_ml] and [plots][plot.cloudburst_ml].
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

# In the order of `fit$coefficients`.
standard_errors <- function(fit) {
  size <- nrow(fit$vcov)
  sqrt(as.vector(matrix(fit$vcov, size^2)[seq(1, size^2, by = size + 1), ]))
}

#' @rdname cloudburst_methods
#' @export
nobs.cloudburst_fit <- function(object, ...) sum(object$nobs[counted_in_totals(object)])

counted_in_totals <- function(fit) fit$status != "failed" | all(fit$status == "failed")

#' @export
formula.cloudburst_fit <- function(x, ...) x$formulas[[1]]

#' @export
getCall.cloudburst_fit <- function(x, ...) x$call

coefficient_parts <- function(fit) sub(":.*", "", coefficient_labels(fit))

response_label <- function(fit) deparse1(formula(fit)[[2]])

# Whether each site has standard errors, for some coefficients at least.
has_covariance <- function(fit) !is.na(matrix(fit$vcov, ncol = length(fit$status))[1, ])

refuse_single_site <- function(setup, reasons) {
  if (is.null(setup$sites) && nzchar(reasons)) {
    abort("Cannot fit ", backticked(deparse1(setup$formulas[[1]][[2]])), ": ", reasons, ".")
  }
}

#' The one warning about a new fit
#' @param fit A fit with `status` and `message` for each site; a message beside "ok" is a doubt.
#' @noRd
warn_about_status <- function(fit) {
  if (all(is.na(fit$message))) {
    return(invisible())
  }
  if (!has_sites(fit)) {
    opening <- c(ok = "Check this fit", boundary = "The estimate is on a boundary",
                 failed = "The fit failed")
    return(warn(opening[[fit$status]], ": ", fit$message, ".", class = "cloudburst_status"))
  }
  kinds <- c(failed = "no fit", boundary = "an estimate on a boundary", ok = "a doubtful estimate")
  found <- lapply(names(kinds), function(kind) which(fit$status == kind & !is.na(fit$message)))
  phrases <- paste0(kinds, vapply(found, naming_sites, "", fit = fit))[lengths(found) > 0]
  warn("Of ", counted(site_count(fit), "site"), ", there is ", paste(phrases, collapse = "; "),
       ". glance() gives the reasons.", class = "cloudburst_status")
}
