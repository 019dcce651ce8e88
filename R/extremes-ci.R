#' Confidence intervals, as extRemes gives them
#'
#' Says how far the true 100-year rainfall may be from the one that a record gives. `ci()` finds
#' intervals for the *return levels* of an [fevd()] fit, the amounts that are exceeded once in so
#' many years, or for its parameters. It also takes the results of [extremalindex()] and
#' [xbooter()], and gives a normal interval for the mean of a numeric vector or of each column of a
#' matrix.
#'
#' Likelihood fits have three methods, all of which work with covariates. `"normal"` is the *delta
#' method*: the estimate plus or minus about two standard errors, whose upper limit is too low for
#' long return periods. `"boot"` is the *bootstrap*: percentiles of refits to records simulated from
#' the fit. `"proflik"` is the *profile likelihood*: all the values that fit the record nearly as
#' well as the best, found without a range to search. L-moment fits always use the bootstrap, and
#' Bayesian fits the percentiles of their draws. See also [cloudburst_terms].
#'
#' Beyond the length of the record the normal and bootstrap intervals are too narrow, and a message
#' says so the first time. The default stays as in extRemes, but prefer `"proflik"` there.
#'
#' The levels of `"GP"` and `"Exponential"` fits also rest on the rate of exceedances, and every
#' method allows for its uncertainty (Coles 2001, section 4.3.3). Their count is taken as binomial
#' in a whole series, and as Poisson where `x` holds only the peaks.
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
#' @param known.rate Logical: for a GP's levels, take the rate of exceedances as known?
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
                    qcov.base = NULL, newdata = NULL, known.rate = FALSE) {
  fit <- check_fevd(x)
  known.rate <- as_flag(known.rate)
  warn_ignored(..., .known = c("do.ci", "main", "xlab", "ylab", "xlim", "ylim", "col", "lwd"))
  level <- 1 - check_number(alpha, 0, 1, open = TRUE)
  is_default <- missing(method)
  if (is_default) method <- NULL
  if (!is.null(method)) method <- as_choice(method, c("normal", "boot", "proflik"))
  method <- fevd_interval_method(fit, method, "normal")
  asked <- if (as_choice(type, c("return.level", "parameter")) == "parameter") {
    asked_parameters(fit, which.par, tscale)
  } else {
    asked_levels(fit, return.period, qcov, qcov.base, newdata)
  }
  if (known.rate) asked$quantities$rate <- NULL
  if (as_flag(return.samples) && method == "boot") {
    return(bootstrap_samples(fit, asked, R))
  }
  found <- if (is.null(asked$at)) {
    fevd_intervals(fit, asked$quantities, level, method, R, burn.in, FUN)
  } else {
    levels_at <- function(rows) {
      fevd_levels(fit, asked$at, return.period, asked$base, FALSE, rows, known.rate)
    }
    scenario_intervals(fit, asked$at, levels_at, asked$base, level, method, R, burn.in, FUN)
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

bootstrap_samples <- function(fit, asked, replicates) {
  sets <- fevd_bootstrap(fit, replicates, asked$quantities)
  values <- fevd_values(fit, asked$quantities, sets)
  suffix <- if (!is.null(asked$at) && fit$method == "Lmoments") " level"
  colnames(values) <- paste0(asked$labels, suffix)
  sets <- sets[, seq_along(fit$engine$labels), drop = FALSE]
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
