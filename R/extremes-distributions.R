#' The GEV and generalized Pareto distributions, as extRemes names them
#'
#' Density, distribution function, quantiles and random values; `rlevd()` gives return levels,
#' `levd()` the likelihood of a sample, and `revtrans.evd()` undoes [trans()]. [fevd()] defines the
#' distributions. Values of the GP are on the data's scale: they include the threshold.
#'
#' `"Gumbel"`, `"Frechet"` and `"Weibull"` are GEV types, and `"Exponential"`, `"Pareto"` and
#' `"Beta"` are GP types. The first of each sets the shape to 0; in `rlevd()` and `levd()` the
#' others make it positive and negative. `"PP"` is the GEV in `pevd()` and `rlevd()`, and in
#' `qevd()` the GP that it implies above `threshold`.
#'
#' @param x,q,z Numeric vectors of values.
#' @param p Numeric vector of probabilities.
#' @param n Whole number of values to draw.
#' @param period Numeric vector of return periods.
#' @param loc,location,scale,shape,threshold Numeric vectors, which are recycled. `devd()` starts
#'   the GP at `loc` if there is no `threshold`.
#' @param type String: the distribution.
#' @param log,log.p Logical: return logs?
#' @param lower.tail Logical: are probabilities those of values at or below the quantile?
#' @param npy,rate Numbers: the values in a year, and the share of them above the threshold.
#' @param lambda,span Unused.
#' @param negative Logical: change the sign?
#' @param infval Number to return for an infinite negative log-likelihood.
#' @param weights Numeric: one weight, or one for each value.
#' @param blocks For `"PP"` where `x` holds only the exceedances: a list of `nBlocks`, and the
#'   blocks' `threshold`, `location`, `scale`, `shape`, `weights` and `proportionMissing` where
#'   those are not the arguments' single values, 1 and 0.
#' @return A numeric vector; for `levd()` one number. After the same [set.seed()], `revd()` gives
#'   the values that extRemes gives.
#' @inherit fevd references
#' @examples
#' qevd(0.99, loc = 40, scale = 12, shape = 0.1)
#' rlevd(100, scale = 10, shape = 0.1, threshold = 30, type = "GP", rate = 0.01)
#' levd(revd(50, 40, 12, 0.1), location = 40, scale = 12, shape = 0.1)
#' @export
devd <- function(x, loc = 0, scale = 1, shape = 0, threshold = 0, log = FALSE,
                 type = c("GEV", "GP")) {
  model <- evd_model(type, loc, scale, shape, if (all(threshold %in% 0)) loc else threshold)
  density <- evd_apply(model, "log_density", x)
  if (check_flag(log)) density else exp(density)
}

evd_types <- c("GEV", "GP", "PP", "Gumbel", "Frechet", "Weibull", "Exponential", "Beta", "Pareto")

#' A checked distribution: its `type`, its `family` (`"gev"` or `"gp"`) and its parameters
#' @param type The user's argument, perhaps its untouched default.
#' @param signed Logical: do the named types set the shape's sign?
#' @noRd
evd_model <- function(type, loc, scale, shape, threshold, signed = FALSE) {
  if (length(type) > 1 && identical(type[1:2], evd_types[1:2])) type <- "GEV"
  type <- check_choice(type, evd_types)
  is_gp <- type %in% c("GP", "Exponential", "Beta", "Pareto")
  shape <- if (has_shape(type)) evd_numbers(shape, "shape") else 0
  if (signed) {
    shape <- switch(type, Frechet = , Pareto = abs(shape), Weibull = , Beta = -abs(shape), shape)
  }
  if (any(evd_numbers(scale, "scale") <= 0, na.rm = TRUE)) {
    refuse("scale", "positive", min(scale, na.rm = TRUE))
  }
  list(type = type, family = if (is_gp) "gp" else "gev", scale = scale, shape = shape,
       location = if (is_gp) evd_numbers(threshold, "threshold") else evd_numbers(loc, "loc"))
}

evd_numbers <- function(x, name) {
  if (!is.numeric(x) && !is.logical(x)) refuse(name, "numeric", x)
  x
}

# The result keeps the names and dimensions of `x`.
evd_apply <- function(model, what, x, name = deparse1(substitute(x))) {
  values <- distribution(paste0(model$family, "_", what), evd_numbers(x, name), model)
  if (length(values) == length(x)) attributes(values) <- attributes(bare_values(x))
  values
}

# The distribution of a point process's values above a threshold.
implied_gp <- function(model, threshold) {
  list(family = "gp", location = threshold, shape = model$shape,
       scale = model$scale + model$shape * (threshold - model$location))
}

#' @rdname devd
#' @export
pevd <- function(q, loc = 0, scale = 1, shape = 0, threshold = 0, lambda = 1, npy,
                 type = c("GEV", "GP", "PP", "Gumbel", "Frechet", "Weibull", "Exponential", "Beta",
                          "Pareto"),
                 lower.tail = TRUE, log.p = FALSE) {
  model <- evd_model(type, loc, scale, shape, threshold)
  p <- evd_apply(model, if (check_flag(lower.tail)) "cdf" else "exceedance", q)
  names(p) <- NULL
  if (check_flag(log.p)) log(p) else p
}

#' @rdname devd
#' @export
qevd <- function(p, loc = 0, scale = 1, shape = 0, threshold = 0,
                 type = c("GEV", "GP", "PP", "Gumbel", "Frechet", "Weibull", "Exponential", "Beta",
                          "Pareto"),
                 lower.tail = TRUE) {
  model <- evd_model(type, loc, scale, shape, threshold)
  outside <- which(evd_numbers(p, "p") < 0 | p > 1)
  if (length(outside)) refuse("p", "from 0 to 1", p[[outside[1]]])
  if (model$type == "PP") model <- implied_gp(model, evd_numbers(threshold, "threshold"))
  values <- evd_apply(model, if (check_flag(lower.tail)) "quantile" else "level", p)
  if (length(values) == 1) names(values) <- names(model$location + model$scale + p)
  values
}

#' @rdname devd
#' @export
revd <- function(n, loc = 0, scale = 1, shape = 0, threshold = 0, type = c("GEV", "GP")) {
  n <- if (length(n) > 1) length(n) else check_count(n, 0)
  evd_draw(evd_model(type, loc, scale, shape, threshold), n)
}

# R's generator is used in the order that gives a seeded script the values it had before.
evd_draw <- function(model, n) {
  if (model$family == "gev") {
    variate <- -log(stats::rexp(n))
  } else {
    variate <- -log(stats::runif(n))
    flat <- which(rep_len(model$shape, n) == 0)
    variate[flat] <- stats::rexp(length(flat))
  }
  distribution("gev_restore", variate, model)[seq_len(n)]
}

#' @rdname devd
#' @export
rlevd <- function(period, loc = 0, scale = 1, shape = 0, threshold = 0,
                  type = c("GEV", "GP", "PP", "Gumbel", "Frechet", "Weibull", "Exponential", "Beta",
                           "Pareto"),
                  npy = 365.25, rate = 0.01) {
  model <- evd_model(type, loc, scale, shape, threshold, signed = TRUE)
  levels <- if (model$family == "gev") {
    distribution("gev_level", 1 / check_numbers(period, 1, open = TRUE), model)
  } else {
    events <- check_numbers(period, 0, open = TRUE) * check_numbers(npy, 0, open = TRUE) *
      check_numbers(rate, 0, open = TRUE)
    distribution("gev_restore", log(events), model)
  }
  if (length(levels) == length(period)) names(levels) <- period
  levels
}

#' @rdname devd
#' @export
levd <- function(x, threshold, location, scale, shape,
                 type = c("GEV", "GP", "PP", "Gumbel", "Weibull", "Frechet", "Exponential", "Beta",
                          "Pareto"),
                 log = TRUE, negative = TRUE, span, npy = 365.25, infval = Inf, weights = 1,
                 blocks = NULL) {
  x <- as.double(series_values(x))
  if (missing(threshold)) threshold <- NULL
  loglik <- -Inf
  # An optimiser may try any scale.
  if (!any(evd_numbers(scale, "scale") <= 0, na.rm = TRUE)) {
    model <- evd_model(type, if (!missing(location)) location, scale,
                       if (missing(shape)) 0 else shape, threshold, signed = TRUE)
    loglik <- evd_loglik(x, model, threshold, npy, weights, blocks)
  }
  if (!check_flag(log)) {
    return(if (check_flag(negative)) -exp(loglik) else exp(loglik))
  }
  if (is.infinite(loglik)) loglik <- -infval
  if (check_flag(negative)) -loglik else loglik
}

evd_loglik <- function(x, model, threshold, npy, weights, blocks) {
  terms <- evd_numbers(weights, "weights") * evd_apply(model, "log_density", x)
  if (model$family == "gev" && model$type != "PP") {
    return(sum(terms))
  }
  above <- x > evd_numbers(threshold, "threshold")
  if (model$family == "gp") {
    return(sum(terms[above]))
  }
  intensity <- function(level, model) exp(-distribution("gev_reduce", level, model))
  expected <- if (is.null(blocks)) {
    length(x) * mean(weights * intensity(threshold, model)) / npy
  } else {
    defaults <- list(threshold = threshold, weights = 1, proportionMissing = 0)
    blocks <- utils::modifyList(c(model, defaults), blocks)
    check_number(blocks$nBlocks, 0, name = "blocks$nBlocks") *
      mean(blocks$weights * (1 - blocks$proportionMissing) * intensity(blocks$threshold, blocks))
  }
  variate <- distribution("gev_reduce", x, model)
  if (any(is.infinite(variate[above]))) {
    return(-Inf)
  }
  -sum((weights * (log(model$scale) + (1 + model$shape) * variate))[above]) - expected
}

#' @rdname devd
#' @export
revtrans.evd <- function(z, threshold = NULL, location = NULL, scale, shape = NULL,
                         type = c("GEV", "GP", "PP", "Gumbel", "Weibull", "Frechet", "Exponential",
                                  "Beta", "Pareto")) {
  model <- evd_model(type, location, scale, shape %||% 0, threshold)
  if (model$type == "PP") {
    model <- implied_gp(model, evd_numbers(threshold, "threshold"))
    z <- -log(z)
  }
  evd_apply(model, "restore", z)
}
