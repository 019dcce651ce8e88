# DSI-3240, NOAA's hourly archive, as its own records and as NCDC's text with a row for each day.

dsi3240_row_pattern <- function() {
  paste0("^(\\d{6})[ ,](?:.*[ ,])?(\\d\\d)[ ,]HPCP[ ,](H[IT])[ ,](\\d{4})[ ,](\\d\\d)[ ,](\\d\\d)",
         "[ ,](\\d{4}[ ,].*)")
}

#' Rewrite NCDC's rows as records
#' @param lines A list from `source_lines()`.
#' @noRd
dsi3240_records <- function(lines) {
  kept <- !grepl("^(COOPID|-+[ ,]-)", lines$text)
  lines[c("text", "line")] <- list(lines$text[kept], lines$line[kept])
  fields <- captured_groups(paste0(lines$text, "    "), dsi3240_row_pattern())
  hour <- "(\\d{4})[ ,]([ 0-]\\d{5})[ ,](.)[ ,](.)[ ,]?"
  check_lines(lines, grepl(paste0("^(", hour, "){25} *$"), fields[, 7], perl = TRUE),
              "a whole day of DSI-3240")
  lines$text <- paste0("HPD", fields[, 1], fields[, 2], "HPCP", fields[, 3], fields[, 4],
                       fields[, 5],
                       "00", fields[, 6], "025",
                       gsub(hour, "\\1\\2\\3\\4", fields[, 7], perl = TRUE))
  lines
}

#' DSI-3240: a record for each day that is wet or first in its month, in hundredths of an inch
#' @param lines A list from `source_lines()`.
#' @param options List of `read_rain()`'s arguments.
#' @noRd
read_dsi3240 <- function(lines, options) {
  text <- sub("\\s+$", "", lines$text, perl = TRUE)
  what <- "a whole DSI-3240 record"
  check_lines(lines, grepl("^HPD\\d{8}HPCPH[IT]\\d{13}(\\d{4}[ 0-]\\d{5}(..|.?$))+$", text,
                           perl = TRUE), what)
  field <- function(from, to) as.integer(substr(text, from, to))
  days <- calendar_days(field(18, 21), field(22, 23), field(24, 27))
  count <- field(28, 30)
  check_lines(lines, !is.na(days) & count == ceiling((nchar(text) - 30) / 12), what)
  record <- rep(seq_along(text), count)
  start <- 19 + 12 * sequence(count)
  group <- function(from, to) trimws(substring(text[record], start + from, start + to))
  hour <- as.integer(group(0, 3)) / 100
  amounts <- as.double(group(4, 9))
  check_lines(lines, !seq_along(text) %in% record[!hour %in% 1:25], what)
  amounts[amounts %in% c(99999, options$na)] <- NA
  unit <- settle_unit("0.01in", options$units, lines$path, fixed = TRUE)
  station <- substr(text, 4, 9)
  series <- new_rain_series(station[record], days[record] * 86400 + 3600 * (hour - 1),
                            in_millimetres(amounts, unit), group(10, 10), group(11, 11),
                            daily = FALSE, step = 3600)
  # Hour 25 is the day's total.
  if (all(hour == 25)) file_abort(lines$path, "the file holds daily totals but no hours.")
  series <- sorted_rain_series(rain_series_rows(series, which(hour < 25)))
  series <- without_repeats(series, options$repeated, lines$path)
  with_unlisted_hours(with_whole_end_days(series), lines$path)
}

# A record covers its whole day, so each station's first and last days are listed to their ends.
with_whole_end_days <- function(series) {
  first <- which(row_changes(series$station))
  last <- c(first[-1] - 1, length(series$time))
  rows <- c(first, last)
  is_first <- seq_along(rows) <= length(first)
  time <- series$time[rows] %/% 86400 * 86400 + ifelse(is_first, 0, 23 * 3600)
  flag <- series$mflag[rows]
  unknown <- flag == "M" | ifelse(is_first, flag %in% word_list("] } A ,"),
                                  flag %in% word_list("[ { a ,"))
  ends <- new_rain_series(series$station[rows], time, ifelse(unknown, NA, 0),
                          ifelse(unknown, "M", ""), daily = FALSE, step = 3600)
  ends <- rain_series_rows(ends, which(time != series$time[rows]))
  sorted_rain_series(bind_rain_series(list(series, ends)))
}
