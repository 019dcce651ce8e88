#' Return levels, as extRemes gives them
#'
#' Gives design rainfall from an [fevd()] fit. The 100-year *return level* is the amount with a 1%
#' chance of being exceeded in any one year, and 100 years is its *return period*.
#'
#' For block maxima and point processes, the level that a year's maximum exceeds with probability
#' `1 / return.period`. For `"GP"` and `"Exponential"` fits, the level that is exceeded once in
#' `return.period` years on average. With covariates these are *effective* levels, which hold while
#' the covariates keep those values. `erlevd()` gives them for every fitted row or block.
#'
#' @param x A fit from [fevd()].
#' @param return.period,period Numeric vector of return periods.
#' @param do.ci Logical: return [ci()]'s intervals instead?
#' @inheritParams ci
#' @param ... Passed to [ci()].
#' @return `return.level()` gives a vector for a stationary fit, and else a matrix with a row for
#'   each set of covariates. A Bayesian fit gives the level at its estimated parameters. `erlevd()`
#'   gives a vector, or for several periods a matrix with a row for each.
#' @seealso [return_level()], which gives a data frame.
#' @inherit fevd references
#' @examples
#' station <- subset(simulated_maxima, station == "SIM01")
#' return.level(fevd(max_mm, station))
#' trend <- fevd(max_mm, station, location.fun = ~temp)
#' return.level(trend, c(10, 100), newdata = data.frame(temp = c(0, 1)))
#' @export
return.level <- function(x, return.period = c(2, 20, 100), ...) UseMethod("return.level")

#' @rdname return.level
#' @export
return.level.fevd <- function(x, return.period = c(2, 20, 100), ..., do.ci = FALSE, burn.in = 499,
                              FUN = "mean", qcov = NULL, qcov.base = NULL, newdata = NULL) {
  fit <- check_fevd(x)
  if (as_flag(do.ci)) {
    return(ci.fevd(fit, return.period = return.period, ..., burn.in = burn.in, FUN = FUN,
                   qcov = qcov, qcov.base = qcov.base, newdata = newdata))
  }
  warn_ignored(..., .known = names(formals(ci.fevd)))
  asked <- asked_levels(fit, return.period, qcov, qcov.base, newdata)
  levels <- fevd_intervals(fit, asked$quantities, NULL, "none", NULL, burn.in, FUN)[, "estimate"]
  stationary <- is.fixedfevd(fit)
  if (stationary) {
    names(levels) <- return.period
  } else {
    levels <- matrix(levels, asked$at$n, dimnames = list(
      if (length(return.period) > 1) asked$at$labels,
      paste0(return.period, "-", fit$period.basis, " level")
    ))
  }
  covariates <- if (!is.null(qcov)) "qcov" else if (!is.null(newdata)) "newdata"
  attributes(levels) <- c(attributes(levels), list(
    return.period = return.period, data.name = fit$data.name, fit.call = fit$call,
    call = match.call(), fit.type = fit$type,
    data.assumption = if (stationary) "stationary" else "non-stationary",
    period = fit$period.basis, units = fit$units,
    qcov = if (!stationary) covariates %||% fit$data.name[2],
    class = if (is.null(asked$base)) "return.level" else "return.level.diff",
    qcov.base = if (!is.null(asked$base)) "qcov.base"
  ))
  levels
}

#' @export
print.return.level <- function(x, ...) {
  about <- attributes(x)
  print_call(about$fit.call)
  writeLines(c(paste0(
    if (is.null(about$qcov.base)) "Return levels" else "Changes in return level", " of the ",
    about$data.assumption, " ", about$fit.type, " model",
    if (!is.null(about$units)) paste0(" (", about$units, ")")
  ), ""))
  levels <- bare_values(x)
  if (!is.matrix(levels)) names(levels) <- paste0(names(levels), "-", about[["period"]], " level")
  print(levels, ...)
  invisible(x)
}

#' @export
print.return.level.diff <- print.return.level

#' @rdname return.level
#' @export
erlevd <- function(x, period = 100) {
  fit <- check_fevd(x)
  at <- fevd_scenarios(fit, use_blocks = TRUE)
  levels <- fevd_values(fit, fevd_levels(fit, at, period), fevd_coefficients(fit))
  levels <- matrix(levels, length(period), byrow = TRUE, dimnames = list(period, at$labels))
  if (is.fixedfevd(fit)) levels <- levels[, rep(1, fit$blocks$nBlocks %||% fit$n), drop = FALSE]
  if (length(period) == 1) levels[1, ] else levels
}
