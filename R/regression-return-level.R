#' @rdname return_level
#' @export
return_level.cloudburst_ml <- function(fit, period, newdata = NULL, level = 0.95, method = NULL,
                                       ...) {
  asked <- period_chances(fit, period, ...)
  table <- tail_table(fit, asked["period"], asked$chance, "level", newdata, level, method)
  if (is.null(method)) warn_if_narrow(fit, max(period))
  labelled_levels(warn_below_threshold(fit, table, table$estimate), fit, level)
}

#' @rdname return_level
#' @export
exceedance_prob.cloudburst_ml <- function(fit, value, newdata = NULL, level = 0.95, method = NULL,
                                          ...) {
  check_dots_empty(...)
  value <- check_values_asked(value)
  table <- tail_table(fit, list(value = value), value, "probability", newdata, level, method)
  if (is.null(method)) warn_if_narrow(fit, 1 / min(1, table$estimate, na.rm = TRUE))
  labelled_levels(warn_below_threshold(fit, table, table$value), fit, level)
}

#' @export
period_unit.cloudburst_ml <- function(fit) {
  if (is_pooled(fit) && !has_sites(fit)) block_unit(fit, block = fit$problem$block) else
    block_unit(fit, problem_sites(fit))
}

# Every scenario at every value, with the values varying fastest.
tail_table <- function(fit, shown, values, quantity, newdata, level, method) {
  at <- level_scenarios(fit, newdata)
  # Pooled sites repeat each block's covariates, and their intervals take time.
  alike <- if (is_pooled(fit)) first_alike(at) else seq_along(at$site)
  scenario <- rep(unique(alike), each = length(values))
  site <- at$site[scenario]
  intervals <- over_all_blocks(fit, site, rep_len(values, length(site)), quantity, function(value) {
    regression_intervals(fit, rust_tail_intervals, site, level, method, designs = at$designs,
                         row = at$row[scenario], value = value, quantity = quantity)
  })
  rows <- outer(seq_along(values), length(values) * (match(alike, unique(alike)) - 1L), `+`)
  level_table(at, shown, take_rows(intervals, as.vector(rows)))
}

# For each scenario, the first with the same site and covariates.
first_alike <- function(at) {
  columns <- lapply(unname(at$designs), function(design) {
    own <- design_rows(design, at$row)
    parts <- Filter(length, list(own$x, own$offset, own$mf$values))
    lapply(parts, function(part) lapply(asplit(as.matrix(part), 2), sprintf, fmt = "%a"))
  })
  keys <- do.call(paste, c(list(at$site), unname(unlist(unlist(columns, FALSE), FALSE))))
  match(keys, keys)
}
