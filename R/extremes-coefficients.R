# The estimates of an fevd fit, and the draws of a Bayesian one.
#
# "Coefficients" are the engine's, in which a constant scale is a log. "Parameters" are what is
# reported, in which it is not.

#' Convert between the engine's coefficients and the reported parameters
#' @param values Numeric vector, or a matrix with a row for each set.
#' @param engine A fit's engine.
#' @noRd
as_parameters <- function(values, engine) change_scale(values, engine, exp)

as_coefficients <- function(values, engine) change_scale(values, engine, log)

change_scale <- function(values, engine, change) {
  at <- engine$log_scale
  if (is.matrix(values)) {
    values[, at] <- change(values[, at])
    colnames(values) <- engine$labels
  } else {
    values[at] <- change(values[at])
    names(values) <- engine$labels
  }
  values
}

# The coefficients as `results` holds them.
as_results <- function(coefficients, engine, logged) {
  if (!logged) {
    return(as_parameters(coefficients, engine))
  }
  names(coefficients) <- replace(engine$labels, engine$log_scale, "log.scale")
  coefficients
}

#' A fit's point estimate, as the engine's coefficients
#' @param fit A fit with its engine.
#' @param burn.in,FUN For a Bayesian fit, as in `ci()`.
#' @noRd
fevd_coefficients <- function(fit, burn.in = 499, FUN = "mean") {
  if (fit$method == "Bayesian") {
    return(as_coefficients(posterior_summary(fit, burn.in, FUN), fit$engine))
  }
  values <- if (is.list(fit$results)) fit$results$par else fit$results
  if (fit$par.models$log.scale) values else as_coefficients(values, fit$engine)
}

fevd_estimates <- function(fit, ...) as_parameters(fevd_coefficients(fit, ...), fit$engine)

# The derivative of each parameter in its coefficient.
scale_slopes <- function(parameters, engine) {
  slopes <- rep.int(1, length(parameters))
  slopes[engine$log_scale] <- parameters[engine$log_scale]
  slopes
}

# The rows after the burn-in. The default would leave nothing of a short chain.
kept_iterations <- function(fit, burn.in) {
  if (fit$method != "Bayesian") abort("This needs a fit with `method = \"Bayesian\"`.")
  n <- nrow(fit$results)
  if (identical(burn.in, 499) && n <= 500) burn.in <- (n - 1) %/% 2
  seq(check_count(burn.in, 0, n - 2) + 1, n)
}

# The coefficients, with a row for each draw.
fevd_draws <- function(fit, burn.in) {
  fit$results[kept_iterations(fit, burn.in), -ncol(fit$results), drop = FALSE]
}

is_postmode <- function(FUN) identical(FUN, "postmode") || identical(FUN, postmode)

#' One value for each column of a function of the draws
#' @param values Matrix with a row for each kept draw.
#' @param FUN A function or its name, or `"postmode"`.
#' @noRd
summarise_draws_by <- function(values, fit, burn.in, FUN) {
  if (is_postmode(FUN)) {
    height <- rowSums(fit$chain.info[kept_iterations(fit, burn.in), c("loglik", "prior")])
    return(colMeans(values[height == max(height), , drop = FALSE]))
  }
  if (identical(FUN, "mean")) {
    return(colMeans(values))
  }
  apply(values, 2, with_context(match.fun(FUN), "Cannot use `FUN`"))
}

posterior_summary <- function(fit, burn.in, FUN) {
  summarise_draws_by(as_parameters(fevd_draws(fit, burn.in), fit$engine), fit, burn.in, FUN)
}

#' Summaries of a Bayesian `fevd()` fit
#'
#' Reads the answer from a Bayesian fit, and weighs a changing climate against a steady one. Such a
#' fit is a long list of plausible parameters, the *draws*, from the *posterior*: what the record
#' and the earlier knowledge, the *prior*, say together. `postmode()` gives the draw with the
#' highest posterior density. `findAllMCMCpars()` gives the distribution's parameters for every
#' draw.
#'
#' `BayesFactor()` says how many times more probable the record is under one model than under
#' another (Kass and Raftery 1995). It depends on the priors' widths however long the record is, so
#' choose them with care. `"laplace"` is the Laplace-Metropolis estimate, which takes the posterior
#' as normal. `"harmonic"` is the harmonic mean of the likelihood, which is unstable and hardly
#' feels the priors.
#'
#' @param x,m1,m2 Fits from [fevd()] with `method = "Bayesian"`.
#' @param burn.in Whole number: the first draws to drop. For a chain of 500 or fewer, the default
#'   drops the first half.
#' @param qcov Matrix from [make.qcov()]; by default the fitted rows.
#' @param FUN Function or its name: the centre of the Laplace approximation.
#' @param method String.
#' @param verbose,... Unused.
#' @return `postmode()`: a named vector. `findAllMCMCpars()`: a matrix of `location`, `scale`,
#'   `shape` and `threshold`, with 0 for what the model lacks, and a row for each draw and set of
#'   covariates. `BayesFactor()`: an `"htest"` whose statistic is above 1 if it favours `m1`.
#' @references Kass, R. E. and Raftery, A. E. (1995) Bayes factors. *Journal of the American
#'   Statistical Association* 90, 773-795.
#' @examples
#' station <- subset(simulated_maxima, station == "SIM01")
#' steady <- fevd(max_mm, station, method = "Bayesian")
#' warming <- fevd(max_mm, station, location.fun = ~temp, method = "Bayesian")
#' postmode(warming)
#' BayesFactor(warming, steady)
#' @export
postmode <- function(x, burn.in = 499, verbose = FALSE, ...) UseMethod("postmode")

log_of_positive <- function(x) log(pmax(x, 0))

#' The doubt about an estimate that a bound holds, or `NULL`
#' @param coefficients Numeric vector.
#' @param engine A fit's engine.
#' @noRd
limit_message <- function(coefficients, engine) {
  limits <- engine$limits
  gap <- pmin(coefficients - limits$lower, limits$upper - coefficients)
  held <- which(gap <= 1e-12 * abs(coefficients))
  if (length(held)) {
    paste0("`optim.args` holds ", listed(backticked(engine$labels[held])),
           " at a bound, so standard errors and tests are only rough")
  }
}
