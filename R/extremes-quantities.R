# What a verb asks of an fevd fit, in the form that Rust reads.

#' Return levels as quantities for Rust, with the scenarios varying fastest
#' @param at,base Results of `fevd_scenarios()`; the levels at `base` are subtracted.
#' @param period Numeric return periods.
#' @param of_maximum Logical: for GP fits, take the level that a year's maximum exceeds with
#'   probability `1 / period`, rather than the one exceeded once in `period` years on average?
#' @param rows Integer: the scenarios wanted.
#' @param known_rate Logical: leave the uncertainty of a GP's rate out?
#' @noRd
fevd_levels <- function(fit, at, period, base = NULL, of_maximum = FALSE, rows = seq_len(at$n),
                        known_rate = FALSE) {
  by_count <- !has_location(fit$type) && !of_maximum
  period <- check_numbers(period, if (by_count) 0 else 1, open = TRUE, name = "return.period")
  variate <- if (by_count) log(period) else -log(-log1p(-1 / period))
  if (!has_location(fit$type)) variate <- variate + log(event_frequency(fit))
  if (!is.null(base) && base$n != 1 && base$n != at$n) {
    abort("`qcov.base` must have one row, or as many as `qcov`.")
  }
  list(designs = at$designs, base = base$designs, row = rep(rows, length(period)),
       variate = rep(variate, each = length(rows)), rate = if (!known_rate) uncertain_rate(fit))
}

#' The reduced variates of a year's maximum at some levels, as quantities for Rust
#' @param level Numeric vector.
#' @noRd
fevd_variates <- function(fit, at, level, rows) {
  list(designs = at$designs, row = rep(rows, length(level)),
       level = rep(level, each = length(rows)),
       offset = if (has_location(fit$type)) 0 else log(event_frequency(fit)),
       rate = uncertain_rate(fit))
}

#' Reported parameters as quantities for Rust
#' @param position Integer positions.
#' @param tscale Logical: take the threshold times the shape from a GP's scale?
#' @noRd
fevd_parameters <- function(fit, position = seq_along(fit$engine$labels), tscale = FALSE) {
  list(position = position, log_scale = fit$engine$log_scale,
       threshold = if (tscale) as.double(fit$threshold[1]) else 0)
}

quantity_count <- function(quantities) length(quantities$position %||% quantities$row)

#' A matrix with a row for each set of coefficients and a column for each quantity
#' @param sets Numeric vector of coefficients, or a matrix with a row for each set, which
#'   may end with the log of a GP's rate over its estimate.
#' @noRd
fevd_values <- function(fit, quantities, sets) {
  sets <- if (is.matrix(sets)) t(sets) else matrix(as.double(sets))
  values <- run_fevd(fit, rust_fevd_values, quantities = quantities, sets = sets)$values
  matrix(values, ncol = quantity_count(quantities))
}

# These two say what is asked: its `quantities`, and the `labels` that their names start with.
asked_parameters <- function(fit, which.par, tscale = FALSE) {
  labels <- fit$engine$labels
  leaves_out <- is.numeric(which.par) && isTRUE(all(which.par < 0))
  if (is.logical(which.par) || leaves_out) which.par <- labels[which.par]
  position <- match(which.par %||% labels, if (is.numeric(which.par)) seq_along(labels) else labels)
  if (anyNA(position) || !length(position)) {
    refuse("which.par", paste0("from 1 to ", length(labels), ", or a parameter's name"), which.par)
  }
  if (as_flag(tscale)) {
    if (has_location(fit$type) || !is.fixedfevd(fit)) abort("`tscale` needs a stationary GP fit.")
    labels[1] <- "tscale"
  }
  list(quantities = fevd_parameters(fit, position, tscale), labels = labels[position])
}

asked_levels <- function(fit, period, qcov = NULL, qcov.base = NULL, newdata = NULL) {
  if (is.null(qcov) && is.null(newdata) && !is.null(qcov.base)) {
    warn("`qcov.base` needs `qcov` to compare with, and is used in its place.")
    return(asked_levels(fit, period, qcov.base))
  }
  at <- fevd_scenarios(fit, qcov, newdata, use_blocks = TRUE)
  base <- if (!is.null(qcov.base) && !is.fixedfevd(fit)) fevd_scenarios(fit, qcov.base)
  list(at = at, base = base, quantities = fevd_levels(fit, at, period, base),
       labels = rep(paste0(period, "-", fit$period.basis), each = at$n))
}
