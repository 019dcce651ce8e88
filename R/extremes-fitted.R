#' The distribution that an `fevd()` fit describes
#'
#' Gives the chance that an amount of rain is exceeded under an [fevd()] fit, with `pextRemes()`,
#' and simulates records from it, with `rextRemes()`. `findpars()` gives its location, scale and
#' shape at each row. `trans()` turns the data into *residuals*: values with the fitted trend and
#' spread taken out, which all follow one standard distribution if the model is right.
#' `datagrabber()` gives back the data of a fit, or the series behind [decluster()] or
#' [extremalindex()].
#'
#' For threshold models, the point process included, probabilities and random values are those of a
#' value that exceeds the threshold. Residuals are standard Gumbel for block maxima and standard
#' exponential for `"GP"` and `"Exponential"`. For `"PP"` they are, as in extRemes, `exp(-e)` of the
#' exponential residuals `e`, and so uniform.
#'
#' @param x,object A fit from [fevd()].
#' @param q Numeric vector of values.
#' @param n Whole number of values, or with covariates of samples.
#' @param lower.tail Logical: the probability of a value at or below `q`?
#' @param qcov Matrix from [make.qcov()]. Without it `pextRemes()` sets every covariate to 0 and
#'   warns, and the others use the fitted rows.
#' @param use.blocks Logical: give the parameters of each of the fit's `blocks`?
#' @param return.all Logical: include the values that are not above the threshold?
#' @param response,cov.data Logical: return the values, and the covariates?
#' @inheritParams ci
#' @param ... Passed to methods.
#' @return `findpars()` gives a list of `location`, `scale` and `shape`, or for L-moments a vector.
#'   `rextRemes()` gives a vector, or with covariates a matrix with a column for each sample.
#'   `datagrabber()` gives a table whose first column, `y`, holds the values.
#' @inherit fevd references
#' @examples
#' fit <- fevd(max_mm, subset(simulated_maxima, station == "SIM01"), location.fun = ~temp)
#' str(findpars(fit))
#' pextRemes(fit, c(150, 150), lower.tail = FALSE, qcov = make.qcov(fit, list(mu1 = 0:1)))
#' dim(rextRemes(fit, 5))
#' summary(trans(fit))
#' @export
findpars <- function(x, ...) UseMethod("findpars")

#' @rdname findpars
#' @export
findpars.fevd <- function(x, use.blocks = FALSE, ..., burn.in = 499, FUN = "mean", qcov = NULL) {
  fit <- check_fevd(x)
  if (fit$method == "Lmoments") {
    return(fit$results)
  }
  at <- fevd_scenarios(fit, qcov, use_blocks = as_flag(use.blocks))
  values <- fevd_row_parameters(fit, at, fevd_coefficients(fit, burn.in, FUN))
  if (is.fixedfevd(fit) && fit$method != "Bayesian" && is.null(qcov)) {
    values <- lapply(values, rep, (if (use.blocks) fit$blocks$nBlocks) %||% fit$n)
  }
  for (name in names(values)[lengths(fit$engine$parts[-1]) > 0]) names(values[[name]]) <- at$labels
  list(location = if (has_location(fit$type)) values$location, scale = values$scale,
       shape = if (has_shape(fit$type)) values$shape else 0)
}

fevd_row_parameters <- function(fit, at, coefficients) {
  if (anyNA(coefficients)) abort("The fit failed, so it describes no distribution.")
  row_parameters(
    list(problem = fit$engine$problem, coefficients = coefficients),
    list(designs = at$designs, site = rep(1L, at$n), row = seq_len(at$n))
  )[c("location", "scale", "shape")]
}

# The distribution of a maximum or an exceedance in each scenario, as evd_model() lays it out.
fevd_distribution <- function(fit, at, coefficients = fevd_coefficients(fit)) {
  model <- fevd_row_parameters(fit, at, coefficients)
  model$family <- if (has_location(fit$type)) "gev" else "gp"
  if (fit$type == "PP") implied_gp(model, rep_len(at$threshold, at$n)) else model
}

counted_rows <- function(fit) fit$engine$exceed %||% seq_len(fit$n)

# The distribution of each value that entered the likelihood, with those `values`.
fitted_distribution <- function(fit, coefficients = fevd_coefficients(fit)) {
  rows <- counted_rows(fit)
  model <- lapply(fevd_distribution(fit, fevd_scenarios(fit), coefficients), on_rows, rows)
  c(model, list(values = as.double(fit$x)[rows]))
}

# nolint start: object_name_linter. The names are extRemes's.
#' @rdname findpars
#' @export
pextRemes <- function(x, q, lower.tail = TRUE, ...) UseMethod("pextRemes")

#' @rdname findpars
#' @export
pextRemes.fevd <- function(x, q, lower.tail = TRUE, ..., qcov = NULL, burn.in = 499, FUN = "mean") {
  fit <- check_fevd(x)
  warn_ignored(...)
  if (is.null(qcov) && !is.fixedfevd(fit)) {
    warn("Without `qcov`, every covariate is taken as 0 and the threshold as its first value.")
    qcov <- make.qcov(fit)
  }
  at <- fevd_scenarios(fit, qcov)
  if (at$n != 1 && length(q) != 1 && length(q) != at$n) {
    abort("`q` must have one value, or one for each of the ", at$n, " rows of `qcov`.")
  }
  model <- fevd_distribution(fit, at, fevd_coefficients(fit, burn.in, FUN))
  unname(evd_apply(model, if (as_flag(lower.tail)) "cdf" else "exceedance", q))
}

#' @rdname findpars
#' @export
rextRemes <- function(x, n, ...) UseMethod("rextRemes")

#' @rdname findpars
#' @export
rextRemes.fevd <- function(x, n, ..., qcov = NULL, burn.in = 499, FUN = "mean") {
  # nolint end
  fit <- check_fevd(x)
  warn_ignored(...)
  n <- as_count(n, 0, .Machine$integer.max)
  coefficients <- fevd_coefficients(fit, burn.in, FUN)
  model <- if (is.null(qcov)) {
    fitted_distribution(fit, coefficients)
  } else {
    fevd_distribution(fit, fevd_scenarios(fit, qcov), coefficients)
  }
  values <- evd_draw(model, n * length(model$scale))
  if (is.fixedfevd(fit)) values else matrix(values, length(model$scale))
}

#' @rdname findpars
#' @export
trans <- function(object, ...) UseMethod("trans")

#' @rdname findpars
#' @export
trans.fevd <- function(object, ..., burn.in = 499, return.all = FALSE) {
  fit <- check_fevd(object)
  model <- fevd_distribution(fit, fevd_scenarios(fit), fevd_coefficients(fit, burn.in))
  residuals <- distribution("gev_reduce", fit$x, model)
  if (has_threshold(fit$type) && !as_flag(return.all)) residuals <- residuals[fit$engine$exceed]
  if (fit$type == "PP") exp(-residuals) else residuals
}

#' @rdname findpars
#' @export
datagrabber <- function(x, ...) UseMethod("datagrabber")

#' @rdname findpars
#' @export
datagrabber.fevd <- function(x, response = TRUE, cov.data = TRUE, ...) {
  if (!as_flag(response)) {
    return(if (as_flag(cov.data)) x$cov.data)
  }
  if (!as_flag(cov.data)) {
    return(x$x)
  }
  if (is.null(x$cov.data)) cbind(y = c(x$x)) else cbind(y = as.vector(x$x), x$cov.data)
}

#' @export
datagrabber.declustered <- function(x, ...) attr(x, "data", exact = TRUE)

#' @export
datagrabber.extremalindex <- datagrabber.declustered
