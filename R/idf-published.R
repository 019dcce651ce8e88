# A published table of design rainfall, used as a fit is.

#' The table's one place, as matrices by duration and period
#' @param table A table from `read_pfds()`, or some of its rows.
#' @noRd
published_grid <- function(table) {
  needed <- c("duration", "period", "estimate", "lower", "upper", "series")
  if (!all(needed %in% names(table)) || length(unique(table$series)) != 1) {
    abort("The table from read_pfds() must keep its columns ", listed(backticked(needed), 6),
          ", and have rows of one series.")
  }
  hours <- sort(unique(table$duration))
  period <- sort(unique(table$period))
  cell <- match(table$duration, hours) + length(hours) * (match(table$period, period) - 1)
  if (length(hours) < 2 || anyDuplicated(cell) || length(cell) != length(hours) * length(period)) {
    abort("The table must be of one place, with two durations or more and each period once at ",
          "each of them.")
  }
  values <- lapply(table[c("estimate", "lower", "upper")], function(depths) {
    matrix(depths[order(cell)], length(hours))
  })
  list(hours = hours, values = values, series = table$series[1], period = period)
}

#' @rdname return_level.cloudburst_idf
#' @export
return_level.cloudburst_pfds <- function(fit, period, newdata = NULL, level = 0.9, method = NULL,
                                         duration = NULL, series = NULL, ...) {
  check_dots_empty(...)
  grid <- published_grid(fit)
  if (!is.null(method)) check_choice(method, "none")
  if (is.null(method) && check_level(level) != 0.9) {
    refuse("level", "0.9, that of Atlas 14's limits", level)
  }
  if (!is.null(newdata) && (!identical(names(check_data(newdata)), "duration") ||
                              !is.null(duration))) {
    abort("A published table is of one place and climate: ask it for durations only, and once.")
  }
  hours <- check_durations(duration %||% newdata$duration %||% grid$hours, "duration")
  warn_outside_durations(hours, list(grid$hours), rep(1L, length(hours)))
  series <- check_choice(series %||% grid$series, idf_series, "series")
  rarity <- exp(period_variates(period, series))
  known <- exp(period_variates(grid$period, grid$series))
  outside <- rarity < known[1] * (1 - 1e-9) | rarity > rev(known)[1] * (1 + 1e-9)
  if (any(outside)) {
    abort("`period` ", period[outside][1], " is beyond the table, which has ", grid$period[1],
          " to ", rev(grid$period)[1], " years (", series_words[[grid$series]], ").")
  }
  down <- between_knots(rep(hours, each = length(period)), grid$hours)
  across <- between_knots(rep(rarity, length(hours)), c(known, 2 * rev(known)[1]))
  found <- lapply(grid$values, function(depths) {
    at <- function(column) {
      on_log_line(depths[cbind(down$below, column)], depths[cbind(down$below + 1, column)],
                  down$share)
    }
    on_log_line(at(across$below), at(pmin(across$below + 1, length(known))), across$share)
  })
  table <- bind_columns(list(duration = rep(hours, each = length(period)),
                             period = rep(as.double(period), length(hours))), found)
  table$intensity <- table$estimate / table$duration
  labelled_depths(without_limits_if_none(table, method), fit, level, series)
}

#' @export
design_defaults.cloudburst_pfds <- function(fit) {
  grid <- published_grid(fit)
  shown <- grid$period[grid$period <= max(100, grid$period[1])]
  list(series = grid$series, level = 0.9, period = list(annual = shown[shown > 1], partial = shown))
}

#' @export
depth_unit_of.cloudburst_pfds <- function(fit) "mm"
