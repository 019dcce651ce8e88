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
  if (!as_flag(log)) {
    return(exp(if (as_flag(negative)) -loglik else loglik))
  }
  if (is.infinite(loglik)) loglik <- -infval
  if (as_flag(negative)) -loglik else loglik
}

evd_loglik <- function(x, model, threshold, npy, weights, blocks) {
  weights <- evd_numbers(weights, "weights")
  terms <- if (model$type != "PP") weights * evd_apply(model, "log_density", x)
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
