#' Predictions, residuals and simulations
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

# The problem's rows are sorted by site. With na.exclude, dropped rows come back as NA.
in_data_order <- function(fit, values) {
  unname(stats::naresid(fit$na.action, values[order(fit$rows)]))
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
  nsim <- check_count(nsim, upper = floor(most_replicate_values / rows))
  draws <- with_seed(seed, distribution("gev_draw", numeric(rows * nsim), row_parameters(object)))
  dim(draws) <- c(rows, nsim)
  records <- lapply(seq_len(nsim), function(k) in_data_order(object, draws[, k]))
  new_table(stats::setNames(records, paste0("sim_", seq_len(nsim))))
}

#' Evaluate `expr` under `simulate()`'s `seed`, and leave the user's stream as it was
#' @param seed `NULL` or a whole number.
#' @param expr Any expression.
#' @noRd
with_seed <- function(seed, expr) {
  if (!is.null(seed)) {
    seed <- check_count(seed, -.Machine$integer.max)
    global <- globalenv()
    if (is.null(global$.Random.seed)) stats::runif(1)
    previous <- global$.Random.seed
    on.exit(global$.Random.seed <- previous)
    set.seed(seed)
  }
  expr
}
