# GHCN-Daily's fixed-width .dly files.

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

run_dly_reader <- function(binding, ...) {
  run_engine(binding, ..., first_year = 1600L, starts = known_month_starts)
}

#' The elements of those files that are .dly as NOAA writes it, read on several threads
#' @param paths Character vector.
#' @return A list with `NULL` for each other file.
#' @noRd
regular_dly_elements <- function(paths) {
  sizes <- file.size(paths)
  likely <- which(sizes > 0 & sizes %% 270 == 0 & sizes <= file_byte_limit() & validUTF8(paths))
  found <- vector("list", length(paths))
  if (length(likely)) {
    found[likely] <- run_dly_reader(rust_dly_files, paths = normalizePath(paths[likely]))
  }
  found
}

#' @param records Raw matrix with a column for each line.
#' @param path String, for messages.
#' @param line Integer: each record's line in the file.
#' @noRd
dly_elements <- function(records, path, line = seq_len(ncol(records))) {
  found <- run_dly_reader(rust_dly_records, bytes = records)
  if (!is.null(found$broken)) {
    file_abort(path, "this ", found$broken, " record has a field that is not a number, or a value ",
               "on a day that does not exist.", line = line[found$record])
  }
  found$elements
}

byte_flags <- c(rep("", 33), intToUtf8(33:126, multiple = TRUE), rep("?", 129))

#' @param days An element from Rust: its distinct entries, and each day's position in `codes`.
#' @return The entries as `ghcn_series()` takes days, each on the first day that has it.
#' @noRd
dly_entries <- function(days) {
  c(list(station = days$stations[1]), days[c("time", "value")],
    lapply(days[c("mflag", "qflag", "sflag")], function(bytes) byte_flags[bytes]))
}

dly_days <- function(days) {
  if (length(days$codes)) {
    c(list(station = rep.int(days$stations, days$station_days),
           time = as.double(sequence(days$month_days, days$month_starts))),
      lapply(dly_entries(days)[c("value", "mflag", "qflag", "sflag")], `[`, days$codes))
  }
}

read_dly <- function(elements, path, options) {
  element <- function(name) dly_days(elements[[name]])
  coded_dly_series(elements$PRCP, multiday_totals(element), path, options) %||%
    ghcn_series(element, path, options)
}

#' A series of the distinct entries alone, which saves most of the time and memory
#' @param days The element `PRCP` from Rust.
#' @param totals The result of `multiday_totals()`.
#' @param path String, for messages.
#' @param options List of `read_rain()`'s arguments.
#' @return A coded series (see `new_rain_series()`), or `NULL` unless the days are one station's, in
#'   order, and include all that the totals cover.
#' @noRd
coded_dly_series <- function(days, totals, path, options) {
  starts <- days$month_starts
  covered <- unique(covered_days(totals)$time)
  month <- pmax(1L, findInterval(covered, sort(starts)))
  day <- covered - starts[month] + 1
  if (length(days$stations) != 1 || is.unsorted(starts, strictly = TRUE) ||
        any(day < 1 | day > days$month_days[month], totals$station != days$stations)) {
    return(NULL)
  }
  series <- ghcn_rain_series(dly_entries(days), path, options)
  codes <- days$codes
  if (length(covered)) {
    rows <- c(0, cumsum(days$month_days))[month] + day
    near <- rain_series_rows(series, codes[rows])
    near$time <- covered
    codes[rows] <- length(series$time) + seq_along(rows)
    series <- bind_rain_series(list(series, with_multiday_totals(near, totals)))
  }
  counts <- tabulate(codes, length(series$time))
  series$prcp[counts == 0] <- NA
  ends <- starts + days$month_days - 1
  changes <- list(values = as.vector(rbind(c(0, starts[-1] - ends[-length(ends)]), 1)),
                  lengths = as.vector(rbind(1L, days$month_days - 1L)))
  c(series, list(codes = codes, counts = counts, changes = changes, ends = c(starts[1], max(ends))))
}
