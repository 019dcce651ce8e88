#' Return levels and exceedance probabilities
#'
#' `return_level()` gives the level that a block's maximum exceeds with probability `1 / period`.
#' `exceedance_prob()` gives the probability that it exceeds `value`. With covariates, both hold for
#' a block with those covariates: they are not averages over a changing climate.
#'
#' @param fit A fit.
#' @param period Numeric vector of return periods above 1, in blocks: years for annual maxima, but
#'   months for monthly ones.
#' @param value Numeric vector of levels, on the scale of the formula's left side.
#' @param newdata Data frame of covariates; by default those of the fitted rows. For a fit with
#'   `by`, a row applies to its own site if the `by` columns are there, and else to every site.
#' @param level Number: the interval's confidence level.
#' @param method String, for likelihood fits: `"profile"` likelihood, the `"delta"` method (quick,
#'   but too low at the upper end for long periods), `"boot"` percentiles, or `"none"`. The default
#'   is `"boot"` where [bootfit()] has attached replicates, `"delta"` for pooled sites,
#'   and else `"profile"`. The first two defaults are too narrow beyond the length of the record,
#'   and warn there.
#' @param ... Passed to methods.
#' @return A data frame: the `by` columns, the covariates, `period` or `value`, then `estimate`,
#'   `lower` and `upper`. A limit that the data do not bound is infinite; one that could not be
#'   found is `NA`, with a warning.
#' @inherit gevfit references
#' @examples
#' fit <- pgev(max_mm ~ temp, subset(simulated_maxima, station == "SIM01"))
#' return_level(fit, c(10, 100), newdata = data.frame(temp = c(0, 1)))
#' exceedance_prob(fit, 150, newdata = data.frame(temp = c(0, 1)))
#' @export
return_level <- function(fit, period, newdata = NULL, level = 0.95, ...) UseMethod("return_level")

#' @rdname return_level
#' @export
exceedance_prob <- function(fit, value, newdata = NULL, level = 0.95, ...) {
  UseMethod("exceedance_prob")
}

#' @rdname return_level
#' @export
return_level.cloudburst_ml <- function(fit, period, newdata = NULL, level = 0.95, method = NULL,
                                       ...) {
  check_dots_empty(...)
  period <- check_period(period)
  table <- tail_table(fit, list(period = period), 1 / period, "level", newdata, level, method)
  if (is.null(method)) warn_if_narrow(fit, max(period))
  table
}

#' @rdname return_level
#' @export
exceedance_prob.cloudburst_ml <- function(fit, value, newdata = NULL, level = 0.95, method = NULL,
                                          ...) {
  check_dots_empty(...)
  if (missing(value)) abort("`value` is missing: give the levels whose probability you want.")
  value <- check_numbers(value)
  table <- tail_table(fit, list(value = value), value, "probability", newdata, level, method)
  if (is.null(method)) warn_if_narrow(fit, 1 / min(1, table$estimate, na.rm = TRUE))
  table
}

#' @export
return_level.default <- function(fit, ...) refuse_fit(fit, "return_level")

#' @export
exceedance_prob.default <- function(fit, ...) refuse_fit(fit, "exceedance_prob")

refuse_fit <- function(fit, verb) refuse("fit", paste0("a fit that has ", verb, "()"), fit)

check_period <- function(period) {
  if (missing(period)) abort("`period` is missing: give return periods, such as 100.")
  check_numbers(period, 1, open = TRUE)
}

# Every scenario at every value, with the values varying fastest.
tail_table <- function(fit, shown, values, quantity, newdata, level, method) {
  at <- scenarios(fit, newdata)
  scenario <- rep(seq_along(at$site), each = length(values))
  intervals <- regression_intervals(
    fit, rust_tail_intervals, at$site[scenario], level, method,
    designs = at$designs, row = at$row[scenario], value = rep_len(values, length(scenario)),
    quantity = quantity
  )
  bind_columns(take_rows(at$table, scenario), lapply(shown, rep_len, length(scenario)), intervals)
}
