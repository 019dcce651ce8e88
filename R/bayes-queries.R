# Questions that Rust answers from the draws, and what each model must say to have them answered.

#' The fields by which Rust rebuilds a model from its draws
#' @param fit A Bayesian fit, or one from `mevfit()`.
#' @noRd
drawn_model <- function(fit) UseMethod("drawn_model")

#' @export
drawn_model.default <- function(fit) {
  list(kind = "regression", draws = fit$draws, count = draw_count(fit))
}

#' The fields that choose how Rust averages over the years, if the model has such a choice
#' @param fit A Bayesian fit.
#' @param method,years The user's arguments.
#' @noRd
integration <- function(fit, method, years) UseMethod("integration")

#' @export
integration.default <- function(fit, method, years) {
  if (!is.null(method) && !identical(method, "none")) {
    refuse("method", "NULL or \"none\", since the intervals come from the draws", method)
  }
  NULL
}

#' Call a binding that reads a fit's draws
#' @param fit A Bayesian fit, or one from `mevfit()`.
#' @param binding The `rust_*()` function.
#' @param ... The binding's own fields.
#' @param .more List of further fields.
#' @noRd
ask_draws <- function(fit, binding, ..., .more = NULL) {
  fields <- c(drawn_model(fit), list(problem = fit$problem, ...), .more)
  do.call(run_engine, c(binding, fields), quote = TRUE)
}

#' Put queries to the draws, and return the answers end to end
#' @inheritParams ask_draws
#' @param site Integer: each query's site.
#' @param rows,values Lists of each query's rows of the designs, and of its values.
#' @noRd
query_draws <- function(fit, binding, site, rows, values, ...) {
  ask_draws(
    fit, binding,
    site = as.integer(site), row = as.integer(unlist(rows)), value = as.double(unlist(values)),
    row_starts = c(0L, cumsum(lengths(rows, FALSE))),
    value_starts = c(0L, cumsum(lengths(values, FALSE))), ...
  )$values
}

#' The block maxima behind a fit, in order of site
#' @param fit A Bayesian fit, or one from `mevfit()`.
#' @return `y`, with each one's `site`, `row` within `designs` and, where known, `year`.
#' @noRd
observed_maxima <- function(fit) UseMethod("observed_maxima")

#' @export
observed_maxima.default <- function(fit) c(fitted_rows(fit), list(y = fit$problem$y))

#' One query for each site that has maxima
#' @param fit A Bayesian fit.
#' @param binding The `rust_*()` function.
#' @param maxima As from `observed_maxima()`.
#' @param ... The binding's own fields.
#' @noRd
query_maxima <- function(fit, binding, maxima, ...) {
  rows <- split(maxima$row, maxima$site)
  if (!has_covariates(fit)) rows <- lapply(rows, `[`, 1)
  query_draws(fit, binding, sort(unique(maxima$site)), rows, split(maxima$y, maxima$site),
              designs = maxima$designs, ...)
}

# A matrix with a row for each of `ndraws` draws and a column for each maximum.
posterior_values <- function(fit, maxima, quantity, ndraws) {
  values <- query_maxima(fit, rust_posterior_values, maxima, quantity = quantity, ndraws = ndraws)
  matrix(values, ndraws)
}

#' The posterior mean probability of exceeding each observed maximum
#' @param fit A Bayesian fit.
#' @param ndraws Integer: the most draws to use.
#' @param maxima As from `observed_maxima()`.
#' @noRd
maxima_exceedances <- function(fit, ndraws = 1000L, maxima = observed_maxima(fit)) {
  UseMethod("maxima_exceedances")
}

#' @export
maxima_exceedances.default <- function(fit, ndraws = 1000L, maxima = observed_maxima(fit)) {
  colMeans(posterior_values(fit, maxima, "probability", min(ndraws, draw_count(fit))))
}

central_limits <- function(draws, level) unlist(bootstrap_limits(draws, level), use.names = FALSE)
