#' Fit an extreme value distribution, as extRemes does
#'
#' Estimates how much rain falls once in 10 or 100 years, in a script that was written for the
#' extRemes package (Gilleland and Katz 2016). It fits the generalized extreme value (GEV)
#' distribution to each year's maximum, or the generalized Pareto (GP) to the values above a
#' *threshold*. The *point process* (PP) uses those values too, and also how often they come. The
#' *location* is the size of a typical maximum, the *scale* says how much maxima differ, and a
#' positive *shape* is a heavy tail. Each may change with *covariates*, such as the year or a
#' temperature. [cloudburst_terms] explains more.
#'
#' `fevd()` takes the arguments of the function in extRemes 2.2-1 and returns the same layout, from
#' the engine behind [gevfit()]. `vignette("extremes")` lists every deliberate difference.
#'
#' With \eqn{T(x) = \{1 + \xi (x - \mu) / \sigma\}^{-1/\xi}}{T(x) = (1 + xi (x - mu) / sigma)^(-1 /
#' xi)}, a block maximum (`"GEV"`) has the distribution function \eqn{\exp(-T(x))}{exp(-T(x))}. A
#' value above the threshold (`"GP"`) exceeds \eqn{x} with probability \eqn{T(x)}, where the
#' threshold stands for the location. In the point process (`"PP"`), \eqn{T(x)} is the expected
#' number of values above \eqn{x} in a year. `"Gumbel"` and `"Exponential"` are the first two with
#' the shape at 0. The shape is kept at or above -1, below which the likelihood is unbounded.
#'
#' @section Methods:
#' * `"MLE"`, maximum likelihood, takes the parameters that make the record most probable.
#' * `"GMLE"`, the generalized maximum likelihood of Martins and Stedinger (2000), keeps the shape
#'   plausible in a short record. It adds `log(dbeta(shape + 0.5, p, q))` to the log-likelihood,
#'   with `p = 9` and `q = 6` unless `priorParams` sets them. A shape with covariates adds the mean
#'   of that over the values. A `priorFun` takes the named parameters, and its result is *added to
#'   the negative* log-likelihood.
#' * `"Lmoments"` matches the mean, spread and skewness of the sorted values. It takes no covariates
#'   or weights.
#' * `"Bayesian"` combines the record with earlier knowledge, the *prior*, and gives a *chain* of
#'   plausible parameters, in which the scale is a log. The default priors are normal, with means
#'   `priorParams$m` (the maximum likelihood estimates) and standard deviations `priorParams$v` (10,
#'   or 20 standard errors if that is more). A `priorFun` takes the named parameters and returns
#'   their log density. The sampler tunes itself, unless `proposalFun` or `proposalParams$sd` is
#'   given: then it updates one parameter at a time.
#'
#' @param x Numeric vector; a column of `data`, bare or quoted; or a formula such as `-tmin ~ 1`.
#' @param data Data frame that holds the response or covariates.
#' @param threshold For `"GP"`, `"Exponential"` and `"PP"`: numbers, which are recycled along `x`,
#'   or the coefficients of `threshold.fun`.
#' @param threshold.fun,location.fun,scale.fun,shape.fun One-sided formulas, as in [lm()].
#'   Covariates need no centring or scaling.
#' @param use.phi Logical: model the log of the scale?
#' @param type,method Strings: the model and the estimator.
#' @param initial List with any of `location`, `scale` and `shape`: one more start for the search,
#'   or the chain's first state.
#' @param span Number: the years that the data cover, for an `x` that holds only the peaks. It
#'   overrides `time.units`, with a warning if it contradicts a whole series. One that counts days
#'   or values instead of years is ignored, with a warning.
#' @param units String: the data's unit, for labels. A name such as `max_mm` also tells plots.
#' @param time.units String: how often the series is observed. One of `"seconds"`, `"minutes"`,
#'   `"hours"`, `"days"`, `"months"` and `"years"`, or a rate such as `"62/year"`.
#' @param period.basis String: what a return period counts, for labels.
#' @param na.action Function for missing values in the variables that the model uses.
#' @param optim.args List, as for [optim()]. With `method = "L-BFGS-B"`, its `lower` and `upper`
#'   bound `results$par`, in refits and profiles too; `control = list(maxit = 0)` keeps `initial`.
#'   The rest has no effect, since the search needs no settings.
#' @param verbose Without effect.
#' @param priorFun,priorParams A function or its name, and a list of its further arguments.
#' @param proposalFun,proposalParams A function or its name, and a list of its further arguments.
#'   It takes the parameters `p` and a position `ind`, and returns `p` with a new value at `ind`.
#'   The proposal must be symmetric.
#' @param iter Whole number: the length of the chain.
#' @param weights Numeric: the values' weights in the log-likelihood, which are recycled.
#' @param blocks For threshold models whose `x` holds only the exceedances: a list of `nBlocks`, the
#'   number of years, and optionally their covariates `data`, `threshold`, `weights` and
#'   `proportionMissing`, of which the last three are recycled.
#' @return A list of class `"fevd"`. Its `results` is a list with `par`, `value`, `convergence`,
#'   `hessian` and `num.pars`; for L-moments a named vector; and for a Bayesian fit a matrix of
#'   draws, described by `chain.info`. Beside extRemes's fields it has `status` and `message`.
#'   A GP's levels follow its fields `npy` and `rate`, so those may be edited.
#' @seealso [ci()], [return.level()], [plot.fevd()], [summary.fevd()], [lr.test()], [findpars()],
#'   and [coef.fevd()] and [predict.fevd()] for the verbs that it shares with the other models.
#' @references Coles, S. (2001) *An Introduction to Statistical Modeling of Extreme Values*.
#'   Springer.
#'
#'   Gilleland, E. and Katz, R. W. (2016) extRemes 2.0: an extreme value analysis package in R.
#'   *Journal of Statistical Software* 72(8).
#'
#'   Martins, E. S. and Stedinger, J. R. (2000) Generalized maximum-likelihood generalized
#'   extreme-value quantile estimators for hydrologic data. *Water Resources Research* 36, 737-744.
#' @examples
#' station <- subset(simulated_maxima, station == "SIM01")
#' fit <- fevd(max_mm, station, units = "mm")
#' fit
#' lr.test(fit, fevd(max_mm, station, location.fun = ~year))
#'
#' storms <- fevd(prcp, simulated_daily, threshold = 30, type = "GP")
#' return.level(storms, c(10, 100), do.ci = TRUE)
#' @export
# nolint start: object_name_linter. The names are extRemes's.
fevd <- function(x, data, threshold = NULL, threshold.fun = ~1, location.fun = ~1, scale.fun = ~1,
                 shape.fun = ~1, use.phi = FALSE,
                 type = c("GEV", "GP", "PP", "Gumbel", "Exponential"),
                 method = c("MLE", "GMLE", "Bayesian", "Lmoments"), initial = NULL, span,
                 units = NULL, time.units = "days", period.basis = "year", na.action = na.fail,
                 optim.args = NULL, priorFun = NULL, priorParams = NULL, proposalFun = NULL,
                 proposalParams = NULL, iter = 9999, weights = 1, blocks = NULL, verbose = FALSE) {
  # nolint end
  if (missing(x)) abort("`x` is missing: give the values to fit.")
  caller <- parent.frame()
  type <- as_choice(type, c("GEV", "GP", "PP", "Gumbel", "Exponential"))
  method <- fevd_method(method, type, priorFun)
  table <- if (!missing(data)) fevd_table(data)
  source <- fevd_response(x, substitute(x), table, caller)
  call <- match.call()
  fit <- list(
    call = call, data.name = c(expression_text(substitute(x)), expression_text(substitute(data))),
    in.data = source$in_data, x.fun = source$formula, units = units
  )
  if (method == "MLE" && is_plain_fevd(call, type, source$x, table)) {
    return(plain_fevd(fit, type, source$x, table))
  }

  formulas <- fevd_formulas(list(
    threshold = threshold.fun, location = location.fun, scale = scale.fun, shape = shape.fun
  ), type, method)
  rows <- fevd_rows(source$x, table, formulas, threshold, weights, type, na.action)
  varies <- lengths(rows$built) > 0
  fit <- c(fit, list(
    weights = rows$weights, missing.values = rows$missing, x = rows$x, cov.data = rows$table,
    method = method, type = type, period.basis = toString(period.basis %||% "year"),
    optim.args = optim.args,
    par.models = c(formulas[1:3], list(
      log.scale = fevd_logs_scale(use.phi, type, method, varies[["scale"]]), shape = formulas$shape,
      term.names = lapply(formulas, all.vars)
    ))
  ))
  fit <- c(fit, fevd_record(
    rows, type, varies, threshold, time.units, if (!missing(span)) span, blocks,
    !missing(time.units), expression_text(substitute(na.action))
  ))
  fit$engine <- fevd_engine(fit, rows$built)
  fit$engine$limits <- fevd_limits(fit, initial)
  fit <- switch(
    method,
    Lmoments = estimate_by_moments(fit),
    Bayesian = estimate_by_sampling(
      fit, initial, iter, users_function(priorFun, priorParams, caller, "priorFun"),
      users_function(proposalFun, proposalParams, caller, "proposalFun")
    ),
    GMLE = estimate_by_likelihood(
      with_fevd_penalty(fit, users_function(priorFun, priorParams, caller, "priorFun")), initial
    ),
    estimate_by_likelihood(fit, initial)
  )
  finish_fevd(fit)
}

# Loops over grid cells repeat one call on complete maxima, whose set-up would cost several times
# the fit. So what does not depend on the data is copied from one fit of that type.
is_plain_fevd <- function(call, type, x, table) {
  !anyNA(match(names(call), c("", "x", "data", "type", "method", "units"))) && !anyNA(x) &&
    !has_threshold(type) && (is.null(table) || nrow(table) == length(x))
}

fevd_templates <- new.env(parent = emptyenv())

plain_fevd <- function(fit, type, x, table) {
  template <- fevd_templates[[type]]
  if (is.null(template)) {
    template <- unclass(fevd(-log(-log(1:30 / 31)), type = type, weights = 1))
    template[c("call", "data.name", "in.data", "missing.values", "x", "n")] <- NULL
    fevd_templates[[type]] <- template
  }
  n <- length(x)
  template$engine$problem[c("y", "starts")] <- list(as.double(x), c(0L, n))
  record <- list(missing.values = logical(n), x = x, cov.data = table, n = n)
  finish_fevd(fill_results(c(fit, record, template)))
}

finish_fevd <- function(fit) {
  fit$format_version <- format_version
  if (!has_threshold(fit$type)) fit$message <- with_maxima_doubts(fit$message, fit$engine$problem)
  order <- fevd_fields
  if (is.null(fit$cov.data)) order[4:6] <- order[c(6, 4, 5)]
  if (fit$method == "GMLE") order <- unique(append(order, c("priorFun", "priorParams"), 8))
  fit <- fit[order]
  fit <- fit[lengths(fit) > 0]
  if (!is.na(fit$message)) warn_about_status(fit)
  # One class alone, since scripts test `class(fit) == "try-error"`.
  class(fit) <- "fevd"
  fit
}

# extRemes's fields in its order, and then ours.
fevd_fields <- c(
  "call", "data.name", "weights", "in.data", "x.fun", "missing.values", "x", "cov.data", "method",
  "type", "period.basis", "units", "optim.args", "par.models", "const.thresh", "const.loc",
  "const.scale", "const.shape", "time.units", "span", "npy", "n", "na.action", "threshold", "rate",
  "blocks", "priorFun", "priorParams", "proposalFun", "proposalParams", "parnames", "results",
  "chain.info", "initial.results", "status", "message", "format_version", "engine"
)

fevd_method <- function(method, type, prior) {
  method <- as_choice(method, c("MLE", "GMLE", "Bayesian", "Lmoments"))
  if (method == "MLE" && !is.null(prior)) {
    return("GMLE")
  }
  if (method == "GMLE" && is.null(prior) && !has_shape(type)) {
    warn("The ", type, " model has no shape for the default prior to act on, so the method is MLE.")
    return("MLE")
  }
  method
}

# Whether `results` holds the log of the scale.
fevd_logs_scale <- function(use.phi, type, method, scale_varies) {
  asked <- as_flag(use.phi)
  closed_form <- method == "Lmoments" || (method == "MLE" && type == "Exponential" && !scale_varies)
  method == "Bayesian" || (asked && !closed_form)
}
