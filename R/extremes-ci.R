#' Confidence intervals, as extRemes gives them
#'
#' Intervals for the return levels or parameters of an [fevd()] fit. `ci()` also takes the results
#' of [extremalindex()] and [xbooter()], and gives a normal interval for the mean of a numeric
#' vector or of each column of a matrix.
#'
#' Likelihood fits have three methods, all of which work with covariates. `"normal"` is the delta
#' method, whose upper limit is too low for long return periods. `"boot"` takes percentiles of
#' refits to samples simulated from the fit. `"proflik"` finds where the profile likelihood crosses
#' its cut-off, and needs no range. L-moment fits always use the bootstrap, and Bayesian fits the
#' posterior's percentiles.
#'
#' Beyond the length of the record the normal and bootstrap intervals are too narrow, and a message
#' says so the first time. The default stays as in extRemes, but prefer `"proflik"` there.
#'
#' For `"GP"` and `"Exponential"` fits the rate of exceedances counts as known; `"PP"` includes its
#' uncertainty.
#'
#' @param x A fit, or another object named above.
#' @param alpha Number: one minus the confidence level.
#' @param type String: what the intervals are for.
#' @param return.period Numeric vector of return periods.
#' @param which.par Positions or names of parameters; by default all.
#' @param R Whole number of bootstrap replicates.
#' @param method String.
#' @param xrange,nint The range and number of points of the plotted profile. They do not affect the
#'   limits.
#' @param verbose Logical: with `"proflik"`, plot the profile?
#' @param tscale Logical: for a stationary GP fit, report `scale - shape * threshold`, which does
#'   not depend on the threshold?
#' @param return.samples Logical: return the bootstrap's parameters and levels instead?
#' @param FUN,burn.in For Bayesian fits: the function, or its name, that gives the estimate from the
#'   draws, perhaps `"postmode"`; and the number of first draws to drop.
#' @param qcov,newdata The covariates, as a matrix from [make.qcov()] or as a data frame. By
#'   default those of the fitted rows.
#' @param qcov.base Matrix from [make.qcov()], whose return levels are subtracted.
#' @param ... For a vector or matrix, passed to [mean()] and [var()].
#' @return An object of class `"ci"`: the lower limit, estimate and upper limit, as a vector for one
#'   quantity and a matrix for several. Return levels with covariates are always a matrix, which
#'   for likelihood fits has the standard error as a fourth column.
#' @inherit fevd references
#' @examples
#' station <- subset(simulated_maxima, station == "SIM01")
#' fit <- fevd(max_mm, station)
#' ci(fit, type = "parameter")
#' ci(fit, return.period = c(10, 100), method = "proflik")
#'
#' trend <- fevd(max_mm, station, location.fun = ~year)
#' ci(trend, newdata = data.frame(year = c(1950, 2020)), method = "boot")
#' @export
ci <- function(x, alpha = 0.05, ...) UseMethod("ci")

#' @rdname ci
#' @export
ci.fevd <- function(x, alpha = 0.05, type = c("return.level", "parameter"), return.period = 100,
                    which.par = NULL, R = 502, method = c("normal", "boot", "proflik"),
                    xrange = NULL, nint = 20, verbose = FALSE, tscale = FALSE,
                    return.samples = FALSE, FUN = "mean", burn.in = 499, ..., qcov = NULL,
                    qcov.base = NULL, newdata = NULL) {
  fit <- check_fevd(x)
  warn_ignored(..., .known = c("do.ci", "main", "xlab", "ylab", "xlim", "ylim", "col", "lwd"))
  level <- 1 - check_number(alpha, 0, 1, open = TRUE)
  is_default <- missing(method)
  if (is_default) method <- NULL
  if (!is.null(method)) method <- check_choice(method, c("normal", "boot", "proflik"))
  method <- fevd_interval_method(fit, method, "normal")
  asked <- if (check_choice(type, c("return.level", "parameter")) == "parameter") {
    asked_parameters(fit, which.par, tscale)
  } else {
    asked_levels(fit, return.period, qcov, qcov.base, newdata)
  }
  if (check_flag(return.samples) && method == "boot") {
    return(bootstrap_samples(fit, asked, R))
  }
  found <- if (is.null(asked$at)) {
    fevd_intervals(fit, asked$quantities, level, method, R, burn.in, FUN)
  } else {
    level_intervals(fit, asked$at, return.period, asked$base, FALSE, level, method, R, burn.in, FUN)
  }
  if (is_default && !is.null(asked$at)) advise_if_narrow(fit, method, max(return.period))
  if (isTRUE(verbose) && method == "proflik" && nrow(found) == 1) {
    profile_fevd(fit, asked, xrange, max(nint, 50), TRUE, found, level, ...)
  }
  new_ci(label_intervals(found, fit, asked, level, method, FUN), fit$call, ci_titles[[method]],
         level, R = if (method == "boot") R)
}

ci_titles <- c(normal = "Normal Approx.", boot = "Parametric Bootstrap",
               proflik = "Profile Likelihood",
               posterior = "Quantiles of MCMC Sample from Posterior Distribution")

# These two say what is asked: its `quantities`, and the `labels` that their names start with.
asked_parameters <- function(fit, which.par, tscale = FALSE) {
  labels <- fit$engine$labels
  position <- match(which.par %||% labels, if (is.numeric(which.par)) seq_along(labels) else labels)
  if (anyNA(position) || !length(position)) {
    refuse("which.par", paste0("from 1 to ", length(labels), ", or a parameter's name"), which.par)
  }
  if (check_flag(tscale)) {
    if (has_location(fit$type) || !is.fixedfevd(fit)) abort("`tscale` needs a stationary GP fit.")
    labels[1] <- "tscale"
  }
  list(quantities = fevd_parameters(fit, position, tscale), labels = labels[position])
}

asked_levels <- function(fit, period, qcov = NULL, qcov.base = NULL, newdata = NULL) {
  if (is.null(qcov) && is.null(newdata) && !is.null(qcov.base)) {
    warn("`qcov.base` needs `qcov` to compare with, and is used in its place.")
    return(asked_levels(fit, period, qcov.base))
  }
  at <- fevd_scenarios(fit, qcov, newdata, use_blocks = TRUE)
  base <- if (!is.null(qcov.base) && !is.fixedfevd(fit)) fevd_scenarios(fit, qcov.base)
  list(at = at, base = base, quantities = fevd_levels(fit, at, period, base),
       labels = rep(paste0(period, "-", fit$period.basis), each = at$n))
}

bootstrap_samples <- function(fit, asked, replicates) {
  sets <- fevd_bootstrap(fit, replicates)
  values <- fevd_values(fit, asked$quantities, sets)
  suffix <- if (!is.null(asked$at) && fit$method == "Lmoments") " level"
  colnames(values) <- paste0(asked$labels, suffix)
  if (is.null(asked$at)) values else cbind(as_parameters(sets, fit$engine), values)
}

limit_names <- function(level, middle, as_percentiles = FALSE) {
  if (as_percentiles) {
    return(c(paste0(signif(50 - 50 * level, 7), "%"), middle,
             paste0(signif(50 + 50 * level, 7), "%")))
  }
  c(paste0(100 * level, "% lower CI"), middle, paste0(100 * level, "% upper CI"))
}

# Scripts index these by name too, so the names follow extRemes's, which vary with the method.
label_intervals <- function(found, fit, asked, level, method, FUN) {
  is_level <- !is.null(asked$at)
  if (is_level && !is.fixedfevd(fit)) {
    dimnames(found) <- list(if (nrow(found) > asked$at$n) paste(asked$labels, "return level"),
                            c(limit_names(level, "Estimate"), "Standard Error"))
    return(found[, if (method == "posterior") 1:3 else 1:4, drop = FALSE])
  }
  centre <- if (method == "posterior") posterior_title(FUN)
  suffix <- if (!is_level) NULL else if (is.list(fit$results)) " return level" else " level"
  if (nrow(found) == 1) {
    label <- paste0(asked$labels, suffix %||% if (method == "posterior") " parameter")
    return(stats::setNames(found[1:3], limit_names(level, paste(c(centre, label), collapse = " "),
                                                   fit$method == "Lmoments")))
  }
  matrix(found[, 1:3], ncol = 3, dimnames = list(
    paste0(asked$labels, if (method != "boot") suffix),
    limit_names(level, centre %||% "Estimate", method %in% c("boot", "posterior"))
  ))
}

posterior_title <- function(FUN) {
  if (is_postmode(FUN)) {
    return("Posterior Mode")
  }
  if (identical(FUN, "mean")) "Posterior Mean" else "Estimate"
}

#' @param values Named vector or matrix.
#' @param source A call or string that says what the intervals are about.
#' @param title String: the method.
#' @param ... Further attributes.
#' @noRd
new_ci <- function(values, source, title, level, ...) {
  attributes(values) <- c(attributes(values), list(
    data.name = source, method = title, conf.level = 100 * level, ..., class = "ci"
  ))
  values
}

#' @export
print.ci <- function(x, ...) {
  source <- attr(x, "data.name")
  if (is.call(source)) print_call(source) else if (length(source)) writeLines(toString(source))
  replicates <- attr(x, "R")
  writeLines(c(paste0(attr(x, "method"), if (length(replicates)) {
    paste(",", counted(replicates, "replicate"))
  }), ""))
  print(bare_values(x), ...)
  invisible(x)
}

print_call <- function(call) writeLines(deparse(call, nlines = 6))

bare_values <- function(x) {
  attributes(x) <- attributes(x)[intersect(c("names", "dim", "dimnames"), names(attributes(x)))]
  x
}

#' @export
ci.numeric <- function(x, alpha = 0.05, ...) {
  level <- 1 - check_number(alpha, 0, 1, open = TRUE)
  limits <- apply(as.matrix(x), 2, function(values) {
    error <- sqrt(stats::var(values, ...) / sum(!is.na(values)))
    mean(values, ...) + c(-1, 0, 1) * stats::qnorm(1 - alpha / 2) * error
  })
  rownames(limits) <- limit_names(level, "mean")
  new_ci(if (is.matrix(x)) t(limits) else limits[, 1], expression_text(substitute(x)),
         "Normal Approximation", level)
}

#' @export
ci.matrix <- ci.numeric

#' The profile likelihood of an `fevd()` fit
#'
#' The greatest log-likelihood with one parameter or return level held at each of a range of
#' values. [ci()] finds the interval that goes with it.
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
  asked <- if (check_choice(type, c("return.level", "parameter")) == "parameter") {
    asked_parameters(fit, which.par)
  } else {
    asked_levels(fit, return.period, qcov, NULL, newdata)
  }
  if (quantity_count(asked$quantities) != 1) {
    abort("A profile is of one quantity: give one parameter, or one return period and, for a ",
          "model with covariates, one row of `qcov` or `newdata`.")
  }
  invisible(profile_fevd(fit, asked, xrange, nint, check_flag(plot), NULL, NULL, ...))
}

check_likelihood_fit <- function(fit, name = deparse1(substitute(fit))) {
  force(name)
  fit <- check_fevd(fit, name)
  if (!is.list(fit$results)) {
    abort("`", name, "` must be fitted by MLE or GMLE, not by ", quoted(fit$method), ".")
  }
  fit
}

#' @param draw Logical: plot it?
#' @param interval,level The result of `fevd_intervals()` and its level, to mark; or `NULL`.
#' @noRd
profile_fevd <- function(fit, asked, xrange, nint, draw, interval, level, ...) {
  if (fit$status != "ok") abort("There is no profile, since ", fit$message, ".")
  if (is.null(xrange)) {
    wide <- suppressWarnings(fevd_intervals(fit, asked$quantities, 0.995, "proflik"))
    xrange <- ifelse(is.finite(wide[c(1, 3)]), wide[c(1, 3)], wide[2] + c(-4, 4) * wide[4])
  }
  xrange <- range(check_numbers(xrange), interval[1:3], finite = TRUE)
  grid <- seq(xrange[1], xrange[2], length.out = check_size(nint, 2))
  heights <- fevd_inference(fit, "curve", length(grid), quantities = asked$quantities, grid = grid)
  if (draw && any(is.finite(heights))) {
    base_plot(grid, heights, list(...), type = "l", ylab = "Profile log-likelihood",
              xlab = paste0(asked$labels, if (!is.null(asked$at)) " return level"))
    if (!is.null(interval)) {
      graphics::abline(h = -fit$results$value - stats::qchisq(level, 1) / 2, v = interval[1:3],
                       lty = 2, col = plot_colours[1])
    }
  }
  heights
}
