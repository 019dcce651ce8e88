#' The GEV and generalized Pareto distributions, as extRemes names them
#'
#' Turns known parameters, such as those in a report, into design rainfall, the chance of an amount,
#' or a simulated record. The generalized extreme value (GEV) distribution describes annual maxima,
#' and the generalized Pareto (GP) the values above a threshold. [fevd()] defines them, and
#' [cloudburst_terms] explains their parameters.
#'
#' `devd()`, `pevd()`, `qevd()` and `revd()` give the density, the distribution function, quantiles
#' and random values. `rlevd()` gives *return levels*, the amounts that are exceeded once in
#' `period` years. `levd()` gives the likelihood of a sample, and `revtrans.evd()` undoes [trans()].
#' Values of the GP are on the data's scale: they include the threshold.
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
#' @param negative Logical: change the sign of the log-likelihood?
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
  from_loc <- all(threshold %in% 0)
  model <- evd_model(type, loc, scale, shape, if (from_loc) loc else threshold)
  if (model$family == "gp" && !from_loc) note_gp_origin(evd_numbers(x, "x"), loc, model$location)
  density <- evd_apply(model, "log_density", x)
  if (as_flag(log)) density else exp(density)
}

# extRemes ignores `threshold` here, so a script for it may pass excesses.
note_gp_origin <- function(x, loc, threshold) {
  if (isTRUE(all(loc == threshold))) {
    return(invisible())
  }
  note <- c("devd() starts the GP at `threshold`, where extRemes starts it at `loc`. Leave ",
            "`threshold` out if `x` holds excesses, and else give it as `loc`.")
  if (any(x < min(threshold), na.rm = TRUE)) warn(note) else inform_once("devd", note)
}

gp_types <- c("GP", "Exponential", "Beta", "Pareto")

evd_types <- c("GEV", "GP", "PP", "Gumbel", "Frechet", "Weibull", "Exponential", "Beta", "Pareto")

#' A checked distribution: its `type`, its `family` (`"gev"` or `"gp"`) and its parameters
#' @param type The user's argument, perhaps its untouched default.
#' @param signed Logical: do the named types set the shape's sign?
#' @noRd
evd_model <- function(type, loc, scale, shape, threshold, signed = FALSE) {
  if (length(type) > 1 && identical(type[1:2], evd_types[1:2])) type <- "GEV"
  type <- as_choice(type, evd_types)
  is_gp <- type %in% gp_types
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

# The result keeps the names and dimensions of `x`.
evd_apply <- function(model, what, x, name = deparse1(substitute(x))) {
  force(name)
  x <- evd_numbers(x, name)
  values <- distribution(paste0(model$family, "_", what), x, model)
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
  p <- evd_apply(model, if (as_flag(lower.tail)) "cdf" else "exceedance", q)
  names(p) <- NULL
  if (as_flag(log.p)) log(p) else p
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
  values <- evd_apply(model, if (as_flag(lower.tail)) "quantile" else "level", p)
  if (length(values) == 1) names(values) <- names(model$location + model$scale + p)
  values
}

#' @rdname devd
#' @export
revd <- function(n, loc = 0, scale = 1, shape = 0, threshold = 0, type = c("GEV", "GP")) {
  n <- if (length(n) > 1) length(n) else as_count(n, 0, .Machine$integer.max)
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
revtrans.evd <- function(z, threshold = NULL, location = NULL, scale, shape = NULL,
                         type = c("GEV", "GP", "PP", "Gumbel", "Weibull", "Frechet", "Exponential",
                                  "Beta", "Pareto")) {
  model <- evd_model(type, location, scale, shape %||% 0, threshold)
  if (model$type == "PP") {
    model <- implied_gp(model, evd_numbers(threshold, "threshold"))
    if (any(evd_numbers(z, "z") < 0 | z > 1, na.rm = TRUE)) {
      abort("For `type = \"PP\"`, `z` must be from 0 to 1, as trans() gives it.")
    }
    z <- -log(z)
  }
  evd_apply(model, "restore", z)
}
