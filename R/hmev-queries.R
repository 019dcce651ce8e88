# What hmev() and mevfit() tell the verbs that they share with the Bayesian regressions.

#' @export
drawn_model.cloudburst_hmev <- function(fit) {
  list(kind = "hmev", draws = fit$draws, count = draw_count(fit), parent = fit$parent,
       prior = fit$prior, centre = fit$centre)
}

#' @export
drawn_model.cloudburst_mev <- function(fit) {
  list(kind = "mev", method = fit$method, censor = fit$censor)
}

#' @export
integration.cloudburst_hmev <- function(fit, method, years) {
  years <- if (!identical(method, "none")) monte_carlo_years(method, years)
  if (!is.null(years)) list(years = years, seed = draw_seed())
}

monte_carlo_years <- function(method, years) {
  method <- check_choice(method %||% "quadrature", c("quadrature", "monte_carlo"), "method")
  if (method == "monte_carlo") check_count(years, 1, 1e5)
}

used_years <- function(fit) fit$years$year[fit$years$used]

#' @export
row_origins.cloudburst_hmev <- function(fit) list(.year = used_years(fit))

#' @export
observed_maxima.cloudburst_hmev <- function(fit) c(NextMethod(), list(year = used_years(fit)))

#' @export
observed_maxima.cloudburst_mev <- observed_maxima.cloudburst_hmev

#' @export
maxima_exceedances.cloudburst_hmev <- function(fit, ndraws = 1000L, maxima = observed_maxima(fit)) {
  maxima$y <- pmax(maxima$y, yearly_origins(fit))
  maxima_exceedances.default(fit, ndraws, maxima)
}

#' @export
yearly_log_lik.cloudburst_hmev <- function(fit) {
  matrix(ask_draws(fit, rust_hmev_log_lik)$values, draw_count(fit), byrow = TRUE,
         dimnames = list(NULL, used_years(fit)))
}

#' @export
record_summary.cloudburst_hmev <- function(fit) record_lines(fit)

#' @export
record_columns.cloudburst_hmev <- function(fit) record_counts(fit)

#' @export
warn_below_threshold.cloudburst_hmev <- function(fit, table, levels) {
  threshold <- fit$threshold[match_sites(fit, table)$site]
  if (any(threshold > 0 & levels <= threshold, na.rm = TRUE)) {
    warn("A level is not above the threshold, below which the model was not fitted. Ask about ",
         "rarer storms, or lower the threshold.")
  }
  table
}

#' @export
warn_below_threshold.cloudburst_mev <- warn_below_threshold.cloudburst_hmev

#' @export
warn_about_mild_storms.cloudburst_hmev <- function(fit, pairs, period) {
  if (any(fit$threshold > 0)) {
    levels <- lapply(pairs[c("from", "to")], function(at) {
      drawn_intervals(fit, at$site, as.list(at$row), rep(1 / period, length(at$site)), 0.5,
                      designs = at$designs, quantity = "level", estimate = "mean")$estimate
    })
    warn_below_threshold(fit, pairs$table, pmin(levels$from, levels$to))
  }
}
