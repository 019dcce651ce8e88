# What a threshold and peaks change in the verbs that give levels.

#' @export
level_scenarios.cloudburst_pot <- function(fit, newdata) {
  scenarios(if (is.null(newdata) && has_covariates(fit)) peaks_only(fit) else fit, newdata)
}

#' @export
period_unit.cloudburst_pot <- function(fit) if (is.null(fit$series$months)) "years" else "seasons"

#' @export
record_length.cloudburst_pot <- function(fit) observed_years(fit)

#' @export
warn_below_threshold.cloudburst_pot <- function(fit, table, levels) {
  site <- match_sites(fit, table)$site
  below <- unique(site[which(levels < fit$threshold[site])])
  if (length(below)) {
    warn("A level is below the threshold", naming_sites(fit, below), ", where the model was not ",
         "fitted. Ask about rarer storms, or lower the threshold.")
  }
  table
}

#' @export
warn_about_mild_storms.cloudburst_pot <- function(fit, pairs, period) {
  levels <- lapply(pairs[c("from", "to")], function(at) {
    distribution("gev_level", 1 / period, row_parameters(fit, at))
  })
  warn_below_threshold(fit, pairs$table, pmin(levels$from, levels$to))
}

#' @export
shortest_period.cloudburst_pot <- function(fit, newdata) {
  max(NextMethod(), -1 / expm1(-0.9 * predict(fit, newdata)$rate), na.rm = TRUE)
}

#' @export
period_chances.cloudburst_pot <- function(fit, period, annual_max = NULL, ...) {
  if (missing(period) || (!is.null(annual_max) && check_flag(annual_max))) {
    return(period_chances.default(fit, period, ...))
  }
  check_dots_empty(...)
  # Below this the yearly chance rounds to 1.
  period <- check_numbers(period, 0.04)
  between_storms <- period <= 1 | isFALSE(annual_max)
  if (any(between_storms) && any(!between_storms & period <= -1 / expm1(-1))) {
    warn("Periods up to 1 are mean times between storms, and longer ones are for the annual ",
         "maximum, so these levels need not rise with the period. `annual_max = FALSE` takes all ",
         "as mean times between storms.")
  }
  list(period = period, chance = ifelse(between_storms, -expm1(-1 / period), 1 / period))
}
