#' The profile likelihood of an `fevd()` fit
#'
#' Shows which values of the 100-year rainfall, or of a parameter, a record can support. The
#' *profile* is the best fit, as a log-likelihood, with that quantity held at each of a range of
#' values. Those within 1.92 of its peak form the 95% interval, which [ci()] finds.
#'
#' @param object A fit from [fevd()] by `"MLE"` or `"GMLE"`.
#' @inheritParams ci
#' @param xrange Two numbers; by default a little more than the 99% interval.
#' @param return.period,which.par One return period, or one parameter.
#' @param nint Whole number of values.
#' @param plot Logical: draw the profile?
#' @param gr,method,lower,upper,control Accepted, and without effect.
#' @param ... Passed to [plot()].
#' @param qcov,newdata One set of covariates, for a return level that depends on them.
#' @return The log-likelihoods, invisibly.
#' @inherit fevd references
#' @examples
#' fit <- fevd(max_mm, subset(simulated_maxima, station == "SIM01"))
#' profliker(fit, return.period = 100)
#' @export
profliker <- function(object, type = c("return.level", "parameter"), xrange = NULL,
                      return.period = 100, which.par = 1, nint = 20, plot = TRUE, gr = NULL,
                      method = "BFGS", lower = -Inf, upper = Inf, control = list(), ...,
                      qcov = NULL, newdata = NULL) {
  fit <- check_likelihood_fit(object)
  asked <- if (as_choice(type, c("return.level", "parameter")) == "parameter") {
    asked_parameters(fit, which.par)
  } else {
    asked_levels(fit, return.period, qcov, NULL, newdata)
  }
  if (quantity_count(asked$quantities) != 1) {
    abort("A profile is of one quantity: give one parameter, or one return period and, for a ",
          "model with covariates, one row of `qcov` or `newdata`.")
  }
  invisible(profile_fevd(fit, asked, xrange, nint, as_flag(plot), NULL, NULL, ...))
}

#' @param draw Logical: plot it?
#' @param interval,level The result of `fevd_intervals()` and its level, to mark; or `NULL`.
#' @noRd
profile_fevd <- function(fit, asked, xrange, nint, draw, interval, level, ...) {
  if (!has_curvature(fit)) abort("There is no profile, since ", fit$message, ".")
  if (is.null(xrange)) {
    wide <- suppressWarnings(fevd_intervals(fit, asked$quantities, 0.995, "proflik"))
    xrange <- ifelse(is.finite(wide[c(1, 3)]), wide[c(1, 3)], wide[2] + c(-4, 4) * wide[4])
  }
  xrange <- range(check_numbers(xrange), interval[1:3], finite = TRUE)
  grid <- seq(xrange[1], xrange[2], length.out = as_count(nint, 2, whole = ceiling))
  heights <- fevd_inference(fit, "curve", length(grid), quantities = asked$quantities, grid = grid)
  if (draw && any(is.finite(heights))) {
    suffix <- if (!is.null(asked$at)) paste0(" return level", unit_in_brackets(amount_unit(fit)))
    base_plot(grid, heights, list(...), type = "l", ylab = "Profile log-likelihood",
              xlab = paste0(asked$labels, suffix))
    if (!is.null(interval)) {
      graphics::abline(h = -fit$results$value - stats::qchisq(level, 1) / 2, v = interval[1:3],
                       lty = 2, col = plot_colours[1])
    }
  }
  heights
}
