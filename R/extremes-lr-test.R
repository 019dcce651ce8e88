#' Likelihood-ratio test of two `fevd()` fits
#'
#' Tests whether a trend, or any other added term, fits a record better than chance alone would. A
#' small p-value is evidence that it is real. The *likelihood* is how probable a model makes the
#' record, and twice the gain in its log is compared with a chi-squared distribution. The smaller
#' model must be a special case of the larger, and both must be fitted to the same values.
#'
#' @param x,y Fits from [fevd()] by `"MLE"` or `"GMLE"`, in either order; or negative
#'   log-likelihoods, that of the smaller model first.
#' @param alpha Number: the level of the critical value.
#' @param df Whole number: the degrees of freedom, unless both are fits.
#' @param ... Unused.
#' @return An object of class `"htest"`.
#' @inherit fevd references
#' @examples
#' station <- subset(simulated_maxima, station == "SIM01")
#' lr.test(fevd(max_mm, station), fevd(max_mm, station, location.fun = ~temp))
#' @export
lr.test <- function(x, y, alpha = 0.05, df = 1, ...) {
  warn_ignored(...)
  models <- list(x = tested_model(x, expression_text(substitute(x)), "x"),
                 y = tested_model(y, expression_text(substitute(y)), "y"))
  labels <- vapply(models, `[[`, "", "label")
  if (!is.null(models$x$fit) && !is.null(models$y$fit)) {
    warn_unless_same_values(models$x$fit, models$y$fit)
    df <- models$y$size - models$x$size
    if (df < 0) models <- rev(models)
    df <- abs(df)
  } else {
    df <- check_number(df, 0)
  }
  if (df == 0) warn("The fits have equally many parameters, so neither is nested in the other.")
  alpha <- check_number(alpha, 0, 1, open = TRUE)
  statistic <- c("Likelihood-ratio" = 2 * (models[[1]]$nllh - models[[2]]$nllh))
  if (isTRUE(statistic < -1e-6) && !identical(models[[2]]$fit$method, "GMLE") && df > 0) {
    warn("The larger model has the lower likelihood, so the models are not nested.")
  }
  structure(class = "htest", list(
    statistic = statistic,
    parameter = c("chi-square critical value" = stats::qchisq(1 - alpha, df), alpha = alpha,
                  "Degrees of Freedom" = df),
    alternative = "greater",
    p.value = stats::pchisq(statistic, if (df > 0 || statistic %in% 0) df else NA,
                            lower.tail = FALSE),
    method = "Likelihood-ratio Test", data.name = labels
  ))
}

tested_model <- function(model, label, name) {
  if (!is_fevd(model)) {
    return(list(nllh = check_number(model, name = name), label = label))
  }
  fit <- check_likelihood_fit(model, name)
  list(fit = fit, nllh = -c(logLik.fevd(fit)), size = length(fit$engine$labels),
       label = fit$data.name[1])
}

warn_unless_same_values <- function(one, other) {
  described <- function(fit) {
    values <- as.double(fit$x)
    list(has_location(fit$type), has_threshold(fit$type),
         sort(if (has_threshold(fit$type)) values[fit$engine$exceed] else values))
  }
  if (!isTRUE(all.equal(described(one), described(other)))) {
    warn("The fits are not of the same values and kind of model, so their likelihoods cannot be ",
         "compared.")
  }
}
