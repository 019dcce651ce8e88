# GHCN-Daily: its CSV files by station, and what they share with .dly. Both hold tenths of a mm.

is_ghcn_element <- function(text) {
  by_distinct(text, function(text) grepl("^[A-Za-z]{2}[A-Za-z0-9*]{2}$", text))
}

is_by_station_grid <- function(grid) {
  top <- lapply(utils::head(grid$cells, 4), utils::head, 50)
  length(top) == 4 && mean(
    grepl("^[A-Z]{2}[A-Za-z0-9_-]{9}$", top[[1]]) & is_date_text(top[[2]]) &
      is_ghcn_element(top[[3]]) & !top[[3]] %in% c("HPCP", "QPCP") & is_number_text(top[[4]])
  ) >= 0.5
}

read_by_station <- function(grid, options) {
  while (length(grid$cells) < 7) grid$cells <- c(grid$cells, list(character(length(grid$line))))
  whole <- is_ghcn_element(grid$cells[[3]])
  rows <- which.max(whole | is_date_text(grid$cells[[2]])):length(whole)
  grid <- grid_rows(grid, rows)
  whole <- whole[rows]
  grid$cells[[3]] <- by_distinct(grid$cells[[3]], toupper)
  if (!is.null(grid$n_fields)) whole <- whole & grid$n_fields >= min(7, max(grid$n_fields))
  check_cells(grid, trimws(do.call(paste, grid$cells)), whole, "is not a whole GHCN-Daily row.")
  days <- cell_stamps(grid, grid$cells[[2]], options)$days
  ghcn_series(path = grid$path, options = options, function(element) {
    rows <- which(grid$cells[[3]] == element)
    if (length(rows)) {
      part <- grid_rows(grid, rows)
      values <- cell_numbers(part, part$cells[[4]])
      check_cells(part, part$cells[[4]], is.na(values) | values %% 1 == 0,
                  "is not a whole number, as GHCN-Daily values are.")
      list(station = part$cells[[1]], time = days[rows],
           value = replace(values, values %in% -9999, NA), mflag = part$cells[[5]],
           qflag = part$cells[[6]], sflag = part$cells[[7]])
    }
  })
}

#' @param element Function of an element's name that gives its days, or `NULL` if it has none.
#' @param path String, for messages.
#' @param options List of `read_rain()`'s arguments.
#' @noRd
ghcn_series <- function(element, path, options) {
  rain <- element("PRCP")
  totals <- multiday_totals(element)
  if (is.null(rain) && is.null(totals)) {
    abort(file_place(path), "this GHCN-Daily file has no precipitation (PRCP) records.",
          class = c("cloudburst_no_rain", "cloudburst_read_error"))
  }
  series <- ghcn_rain_series(rain %||% lapply(totals, `[`, 0), path, options)
  if (is.null(totals)) series else with_multiday_totals(series, totals)
}

ghcn_rain_series <- function(rain, path, options) {
  unit <- settle_unit("0.1mm", options$units, path, fixed = TRUE)
  rain$value[rain$value %in% options$na] <- NA
  new_rain_series(rain$station, rain$time, in_millimetres(rain$value, unit), rain$mflag, rain$qflag,
                  rain$sflag)
}

# As `with_multiday_totals()` takes them, or `NULL`.
multiday_totals <- function(element) {
  totals <- element("MDPR")
  if (is.null(totals)) {
    return(NULL)
  }
  totals <- lapply(totals, `[`, !is.na(totals$value))
  spans <- element("DAPR")
  row <- match_station_times(totals, spans)
  # A count of days that failed its own check cannot be trusted to be 1.
  unflagged <- !nzchar(totals$qflag) & !is.na(row)
  totals$qflag[unflagged] <- as.character(spans$qflag[row[unflagged]])
  c(totals, list(span = as.double(spans$value)[row], total = in_millimetres(totals$value, "0.1mm")))
}

# Each day's `station` and `time`, and how far `back` it is from the last; and each total's `span`.
covered_days <- function(totals) {
  span <- as.integer(replace(totals$span, !totals$span %in% 1:999, 1))
  back <- sequence(span) - 1
  list(station = rep(totals$station, span), time = rep(totals$time, span) - back, back = back,
       span = span)
}

match_station_times <- function(x, table) {
  stations <- unique(x$station)
  key <- function(rows) match(rows$station, stations) * 1e6 + rows$time
  match(key(x), key(table))
}

#' Flag the days that multiday totals cover: "A" on the last and "." on the others
#'
#' A covered day keeps a value of its own, unless that is only presumed to be zero or repeats the
#' total. A total of one day is that day's rain, with its own flags.
#' @param series A daily series.
#' @param totals List of `station`, `time`, `total` (mm), `span` (days, or NA), `qflag` and `sflag`.
#' @noRd
with_multiday_totals <- function(series, totals) {
  covered <- covered_days(totals)
  span <- covered$span
  back <- covered$back
  flag <- ifelse(back == 0, "A", ".")
  near <- which(series$time %in% covered$time)
  row <- near[match_station_times(covered, rain_series_rows(series, near))]
  repeats_total <- back == 0 & series$prcp[row] == rep(totals$total, span) &
    !rep(totals$span, span) %in% 1 & series$prcp[row] > 0
  blank <- !is.na(row) & (is.na(series$prcp[row]) | series$mflag[row] == "P" | repeats_total)
  new <- is.na(row) & match_station_times(covered, covered) == seq_along(row)
  single <- rep(totals$span %in% 1, span)
  if_single <- function(x, otherwise) replace(rep(x, span), !single, otherwise)
  days <- new_rain_series(covered$station, covered$time, if_single(totals$total, NA),
                          replace(flag, single, ""), if_single(totals$qflag, ""),
                          if_single(totals$sflag, ""))
  series$mflag[row[blank]] <- days$mflag[blank]
  for (name in c("prcp", "qflag", "sflag")) {
    series[[name]][row[blank & single]] <- days[[name]][blank & single]
  }
  if (any(new)) bind_rain_series(list(series, rain_series_rows(days, which(new)))) else series
}
