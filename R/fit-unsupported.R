# A verb that has no meaning for a model says so. Without these, some would quietly give NULL.

refuse_verb <- function(verb) abort(verb, "() does not apply to this model.")

#' @export
vcov.cloudburst_fit <- function(object, ...) refuse_verb("vcov")

#' @export
confint.cloudburst_fit <- function(object, ...) refuse_verb("confint")

#' @export
logLik.cloudburst_fit <- function(object, ...) refuse_verb("logLik")

#' @export
anova.cloudburst_fit <- function(object, ...) refuse_verb("anova")

#' @export
predict.cloudburst_fit <- function(object, ...) refuse_verb("predict")

#' @export
fitted.cloudburst_fit <- function(object, ...) refuse_verb("fitted")

#' @export
residuals.cloudburst_fit <- function(object, ...) refuse_verb("residuals")

#' @export
simulate.cloudburst_fit <- function(object, nsim = 1, seed = NULL, ...) {
  refuse_verb("simulate")
}

#' @export
augment.cloudburst_fit <- function(x, ...) refuse_verb("augment")

#' @export
glance.cloudburst_fit <- function(x, ...) refuse_verb("glance")

refuse_fit <- function(fit, verb) {
  found <- if (is.object(fit)) paste("an object of class", quoted(class(fit)[1])) else describe(fit)
  abort("`fit` must be a fit that has ", verb, "(), not ", found, ".")
}
