#' The fitted distribution, its residuals, and simulated records
#'
#' `predict()` gives the distribution of the maximum in each year, or at the covariates of your
#' choice; for a design rainfall use [return_level()]. `residuals()` puts every observed maximum on
#' one scale, on which a value above 4.6 is rarer than once in 100 years. `simulate()` makes new
#' records that could have been observed, for testing a design or a method.
#'
#' @param object A fit from [gevfit()], [pgev()] or [mfgev()].
#' @param newdata Data frame of covariates, as for [return_level()].
#' @param type String: `"parameters"` or `"median"`.
#' @param nsim Whole number of records to simulate.
#' @param seed `NULL`, or a number for [set.seed()] that is used for this call only.
#' @param ... Unused.
#' @return `predict()` gives a data frame of the block maximum's GEV `location`, `scale` and
#'   `shape`, and for a model with a threshold also the `rate` of exceedances and their
#'   `excess_scale`. `fitted()` gives the medians, since the mean need not exist. `residuals()` are
#'   on the standard Gumbel scale. `simulate()` gives a data frame with a column for each record.
#'   Without `newdata`, rows are in the order of the data.
#' @inherit gevfit references
#' @examples
#' fit <- pgev(max_mm ~ temp, subset(simulated_maxima, station == "SIM01"))
#' predict(fit, data.frame(temp = c(0, 1)))
#' head(residuals(fit))
#' head(simulate(fit, 3, seed = 1))
#' @importFrom stats fitted predict residuals simulate
#' @export
predict.cloudburst_ml <- function(object, newdata = NULL, type = c("parameters", "median"), ...) {
  check_dots_empty(...)
  type <- check_choice(type, c("parameters", "median"))
  at <- if (is.null(newdata)) fitted_rows(object) else scenarios(object, newdata)
  arrange <- if (is.null(newdata)) function(x) in_data_order(object, x) else identity
  parameters <- row_parameters(object, at)
  if (type == "median") {
    return(arrange(distribution("gev_quantile", 0.5, parameters)))
  }
  columns <- parameters[c("location", "scale", "shape")]
  if (!is.null(object$problem$threshold)) {
    columns <- c(columns, list(rate = exp(parameters$leading)), parameters["excess_scale"])
  }
  with_sites(object, new_table(lapply(columns, arrange)), arrange(at$site))
}

#' @rdname predict.cloudburst_ml
#' @export
fitted.cloudburst_ml <- function(object, ...) predict(object, type = "median", ...)

#' @rdname predict.cloudburst_ml
#' @export
residuals.cloudburst_ml <- function(object, ...) {
  check_dots_empty(...)
  in_data_order(object, gumbel_residuals(object))
}

gumbel_residuals <- function(fit) distribution("gev_reduce", fit$problem$y, row_parameters(fit))

#' @rdname predict.cloudburst_ml
#' @export
simulate.cloudburst_ml <- function(object, nsim = 1, seed = NULL, ...) {
  check_dots_empty(...)
  rows <- length(object$rows)
  nsim <- check_count(nsim, upper = floor(most_values() / rows))
  draws <- with_seed(seed, distribution("gev_draw", numeric(rows * nsim), row_parameters(object)))
  record_table(draws, nsim, function(values) in_data_order(object, values))
}
