#' @rdname risk_change
#' @export
risk_change.cloudburst_ml <- function(fit, from, to, period, level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  pairs <- climate_pairs(fit, from, to)
  period <- check_period(period)
  asked <- c("probability", "level_change", if (!is.null(fit$threshold)) "log_rate_ratio")
  pair <- rep(seq_along(pairs$site), each = length(period))
  period <- rep_len(period, length(pair))
  wet <- wet_chances(fit, pairs$site[pair], period)
  case <- rep(seq_along(pair), each = length(asked))
  found <- regression_intervals(
    fit, rust_risk_change, pairs$site[pair[case]], level, method,
    from = pairs$from$designs, to = pairs$to$designs, from_row = pairs$from$row[pair[case]],
    to_row = pairs$to$row[pair[case]], probability = 1 / (period * wet)[case],
    quantity = rep_len(asked, length(case))
  )
  answer <- function(k) take_rows(found, seq(k, length(case), by = length(asked)))
  table <- risk_table(take_rows(pairs$table, pair), period, answer(1) * wet, answer(2),
                      if (length(asked) == 3) exp(answer(3)))
  if (is.null(method)) warn_if_narrow(fit, max(period))
  warn_about_mild_storms(fit, pairs, min(period))
  labelled_levels(table, fit, level)
}

#' @rdname design_life_level
#' @export
design_life_level.cloudburst_ml <- function(fit, newdata, prob, level = 0.95, method = NULL,
                                            duration = 1, ...) {
  check_dots_empty(...)
  life <- design_lives(fit, newdata, prob, duration)
  intervals <- over_all_blocks(fit, life$site, life$table$prob, "level", function(probability) {
    regression_intervals(
      fit, rust_design_life_level, life$site, level, method,
      designs = life$at$designs, row = life$rows, life_starts = life$starts,
      probability = probability, duration = life$duration
    )
  }, life$table$blocks)
  if (is.null(method)) warn_if_narrow(fit, max(life$table$blocks / -log1p(-life$table$prob)))
  table <- warn_below_threshold(fit, bind_columns(life$table, intervals), intervals$estimate)
  labelled_levels(table, fit, level)
}
