# GHCN-Daily: the fixed-width .dly files and the CSV files by station. Both hold tenths of a mm.

dly_start_pattern <- function() "^[A-Z]{2}[A-Za-z0-9_-]{9}[0-9]{6}[A-Z][A-Z0-9*]{3}[ 0-9-]{4}[0-9]"

#' A .dly file exactly as NOAA writes it, as a raw matrix with a column for each line; or `NULL`
#' @param bytes Raw vector, or `NULL`.
#' @noRd
regular_dly_records <- function(bytes) {
  n <- length(bytes) / 270
  if (n == 0 || n %% 1 != 0 || any(bytes[1:26] < 32 | bytes[1:26] > 126)) {
    return(NULL)
  }
  if (grepl(dly_start_pattern(), rawToChar(bytes[1:26])) && all(bytes[270 * seq_len(n)] == 10)) {
    `dim<-`(bytes, c(270, n))
  }
}

# The same matrix from lines whose ends or trailing blanks an editor has changed.
padded_dly_records <- function(lines) {
  text <- sub("\\s+$", "", lines$text, perl = TRUE)
  width <- nchar(text, "bytes")
  check_lines(lines, grepl(dly_start_pattern(), text) & width %in% 266:269,
              "a whole GHCN-Daily record of 269 characters")
  matrix(charToRaw(paste0(text, strrep(" ", 270 - width), collapse = "")), 270)
}

#' Right-aligned whole numbers, or NA where a field is not one
#' @param records Raw matrix with a column for each line.
#' @param offsets Integer: the number of bytes before each field.
#' @param width Integer: the bytes in a field.
#' @noRd
fixed_width_integers <- function(records, offsets, width) {
  # As base-12 digits, with 10 for a blank and 11 for a minus, fields repeat and are checked once.
  symbols <- c(0:9, " ", "-")
  digit <- match(0:255, utf8ToInt(paste(symbols, collapse = ""))) - 1L
  code <- 0L
  for (i in seq_len(width)) code <- code * 12L + digit[as.integer(records[offsets + i, ]) + 1L]
  by_distinct(code, function(code) {
    characters <- lapply(12^((width - 1):0), function(place) symbols[code %/% place %% 12 + 1])
    text <- do.call(paste0, characters)
    as.double(replace(text, !grepl("^ *-?[0-9]+$", text), NA))
  })
}

single_characters <- function(bytes) {
  c(rep("", 33), intToUtf8(33:126, multiple = TRUE), rep("?", 129))[as.integer(bytes) + 1L]
}

#' The days of one element of a .dly file
#' @param records Raw matrix with a column for each line.
#' @param element String of four letters.
#' @param path String, for messages.
#' @param line Integer: each record's line in the file.
#' @noRd
dly_element <- function(records, element, path, line) {
  chosen <- seq_len(ncol(records))
  for (i in 1:4) chosen <- chosen[records[17 + i, chosen] == charToRaw(element)[i]]
  if (!length(chosen)) {
    return(NULL)
  }
  records <- records[, chosen, drop = FALSE]
  offsets <- 21 + 8 * (0:30)
  values <- fixed_width_integers(records, offsets, 5)
  year <- fixed_width_integers(records, 11, 4)
  month <- fixed_width_integers(records, 15, 2)
  first <- calendar_days(year, month, 1)
  n_days <- calendar_days(year + month %/% 12, month %% 12 + 1, 1) - first
  exists <- rep(1:31, length(chosen)) <= rep(n_days, each = 31)
  broken <- is.na(values) | is.na(exists) | (!exists & values != -9999)
  if (any(broken) || any(records[1:11, ] < 33 | records[1:11, ] > 126)) {
    file_abort(path, "this ", element, " record has a field that is not a number, or a value on ",
               "a day that does not exist.", line = line[chosen][(which.max(broken) + 30) %/% 31])
  }
  values[values == -9999] <- NA
  flag <- function(place) single_characters(records[offsets + place, ][exists])
  station <- readChar(as.vector(records[1:11, ]), rep(11, length(chosen)), useBytes = TRUE)
  list(station = rep(station, n_days), time = rep(first - 1, n_days) + sequence(n_days),
       value = values[exists], mflag = flag(6), qflag = flag(7), sflag = flag(8))
}

read_dly <- function(records, path, options, line = seq_len(ncol(records))) {
  ghcn_series(function(element) dly_element(records, element, path, line), path, options)
}

is_ghcn_element <- function(text) {
  by_distinct(text, function(text) grepl("^[A-Za-z]{2}[A-Za-z0-9*]{2}$", text))
}

is_by_station_grid <- function(grid) {
  top <- lapply(utils::head(grid$cells, 4), utils::head, 50)
  length(top) == 4 && mean(
    grepl("^[A-Z]{2}[A-Za-z0-9_-]{9}$", top[[1]]) & is_date_text(top[[2]]) &
      is_ghcn_element(top[[3]]) & is_number_text(top[[4]])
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
  unit <- settle_unit("0.1mm", options$units, path, fixed = TRUE)
  rain <- element("PRCP")
  totals <- element("MDPR")
  if (is.null(rain) && is.null(totals)) {
    abort(file_place(path), "this GHCN-Daily file has no precipitation (PRCP) records.",
          class = c("cloudburst_no_rain", "cloudburst_read_error"))
  }
  rain <- rain %||% lapply(totals, `[`, 0)
  rain$value[rain$value %in% options$na] <- NA
  series <- new_rain_series(rain$station, rain$time, in_millimetres(rain$value, unit), rain$mflag,
                            rain$qflag, rain$sflag)
  if (is.null(totals)) {
    return(series)
  }
  totals <- lapply(totals, `[`, !is.na(totals$value))
  spans <- element("DAPR")
  span <- as.double(spans$value)[match_station_times(totals, spans)]
  with_multiday_totals(series, list(station = totals$station, time = totals$time, span = span,
                                    total = in_millimetres(totals$value, unit)))
}

match_station_times <- function(x, table) {
  stations <- unique(x$station)
  key <- function(rows) match(rows$station, stations) * 1e6 + rows$time
  match(key(x), key(table))
}

#' Flag the days that multiday totals cover: "A" on the last and "." on the others
#'
#' A covered day keeps a value of its own, unless that is only presumed to be zero or repeats the
#' total.
#' @param series A daily series.
#' @param totals List of `station`, `time`, `total` (mm) and `span` (days, or NA).
#' @noRd
with_multiday_totals <- function(series, totals) {
  span <- ifelse(totals$span %in% 1:999, totals$span, 1)
  back <- sequence(span) - 1
  covered <- list(station = rep(totals$station, span), time = rep(totals$time, span) - back)
  flag <- ifelse(back == 0, "A", ".")
  near <- which(series$time %in% covered$time)
  row <- near[match_station_times(covered, rain_series_rows(series, near))]
  repeats_total <- back == 0 & series$prcp[row] == rep(totals$total, span) &
    !rep(totals$span, span) %in% 1 & series$prcp[row] > 0
  blank <- !is.na(row) & (is.na(series$prcp[row]) | series$mflag[row] == "P" | repeats_total)
  series$mflag[row[blank]] <- flag[blank]
  new <- is.na(row) & match_station_times(covered, covered) == seq_along(row)
  if (!any(new)) {
    return(series)
  }
  bind_rain_series(list(
    series, new_rain_series(covered$station[new], covered$time[new], NA_real_, flag[new])
  ))
}
