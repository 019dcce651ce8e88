# Time stamps from a table's columns. Seconds count from midnight.

#' Split the time of day from the date
#' @param text Character vector.
#' @return A list of `date` and `clock`, which is "0:00" where there is no time.
#' @noRd
split_clock <- function(text) {
  compact <- grep("^\\d{8}[ Tt]?\\d\\d(\\d\\d(00)?)?([Zz]|\\.0)?$", text, perl = TRUE)
  digits <- paste0(gsub("\\.0$|\\D", "", text[compact], perl = TRUE), "00")
  text[compact] <- sub("^(.{8})(..)(..).*", "\\1 \\2:\\3", digits, perl = TRUE)
  found <- regexpr("(?<=\\d)\\.?[ Tt_,]+(?=\\d\\d?[:Hh]\\d\\d)", text, perl = TRUE)
  timed <- which(found > 0)
  clock <- rep("0:00", length(text))
  clock[timed] <- substring(text[timed], (found + attr(found, "match.length"))[timed])
  list(date = replace(text, timed, substr(text[timed], 1, found[timed] - 1)), clock = clock)
}

#' Read times such as "7:30 PM" and "19:30:00+01:00"
#' @param text Character vector, or a factor.
#' @param digits Integer: the decimals of a second to keep.
#' @return A list of `seconds` (NA if not a time) and, if any has one, `offset` (seconds east of
#'   UTC).
#' @noRd
clock_seconds <- function(text, digits = 0) {
  text <- as.factor(text)
  parts <- captured_groups(fold_text(trimmed_cells(levels(text))), paste0(
    "^(\\d\\d?)[:h](\\d\\d)(?::(\\d\\d(?:\\.\\d+)?))? *(?:([ap])\\.?m\\.?)?",
    " *(z|utc|gmt)? *(?:([-+])(\\d\\d):?(\\d\\d)?)?$"
  ))
  number <- function(column) replace(as.double(parts[, column]), !nzchar(parts[, column]), 0)
  hour <- number(1)
  half <- parts[, 4] %in% c("a", "p")
  hour[half] <- ifelse(hour[half] > 12, NA, hour[half] %% 12 + 12 * (parts[half, 4] == "p"))
  seconds <- round(hour * 3600 + number(2) * 60 + number(3), digits)
  seconds[which(seconds > 86400 | number(2) > 59 | number(3) > 60)] <- NA
  offset <- ifelse(parts[, 6] == "-", -1, 1) * (number(7) * 3600 + number(8) * 60)
  offset[!nzchar(parts[, 5]) & !nzchar(parts[, 6])] <- NA
  list(seconds = seconds[text], offset = if (!all(is.na(offset))) offset[text])
}

#' Read a column of dates, with or without times
#' @param grid A grid.
#' @param text Character: the cells, one for each row.
#' @param options List that may hold `date_order`, `last_year` and `subsecond`.
#' @param clocks Factor: the times of day that the grid holds apart, or `NULL`.
#' @return A list of `days`, `seconds`, `offset` (seconds east of UTC, if any is given) and
#'   `monthly` (one logical: no date has a day).
#' @noRd
cell_stamps <- function(grid, text, options, clocks = NULL) {
  distinct <- distinct_values(text)
  row <- distinct$of_row
  parts <- split_clock(distinct$values)
  dates <- folded <- unique(parts$date)
  worded <- grep("[^-/.0-9]", dates, perl = TRUE)
  folded[worded] <- sub("^'", "", fold_text(dates[worded]))
  spelled <- spelled_days(folded, options, grid$path)
  days <- spelled[match(parts$date, dates)]
  digits <- if (is.null(options$subsecond)) 0 else 3
  if (is.null(clocks)) {
    clock <- lapply(clock_seconds(parts$clock, digits), `[`, row)
  } else {
    clock <- clock_seconds(clocks, digits)
    if (anyNA(clock$seconds)) {
      clock <- clock_seconds(ifelse(clocks == "", parts$clock[row], as.character(clocks)), digits)
    }
  }
  seconds <- clock$seconds + round(days %% 1 * 86400)[row]
  if (anyNA(seconds)) {
    check_cells(grid, trimws(paste(text, clocks)), !is.na(seconds), "is not a date",
                if (!is.null(options$date_order)) paste(" in the order",
                                                        quoted(options$date_order)),
                ". Correct it, or give the column as `time` and its order as `date_order`.")
  }
  list(days = floor(days)[row], seconds = seconds, offset = clock$offset,
       monthly = attr(spelled, "monthly"))
}

#' Read a column of times of day: "7:30", hours from 0 to 24, "0730" or fractions of a day
#' @param grid A grid.
#' @param text Character: the cells, one for each row.
#' @noRd
cell_clock <- function(grid, text) {
  seconds <- by_distinct(text, function(text) {
    number <- text_to_numbers(sub(" ?(UTC|GMT|Z)$", "", text))
    if (anyNA(number)) {
      clock_seconds(text)$seconds
    } else if (all(number %% 1 == 0)) {
      if (max(number) <= 24) number <- number * 100
      ifelse(number %% 100 < 60, number %/% 100 * 3600 + number %% 100 * 60, NA)
    } else {
      ifelse(number <= 1, round(number * 1440) * 60, NA)
    }
  })
  if (anyNA(seconds) || min(seconds) < 0 || max(seconds) > 86400) {
    check_cells(grid, text, !is.na(seconds) & seconds >= 0 & seconds <= 86400,
                "is not a time of day. To leave this column out, name the others in `time`.")
  }
  seconds
}

# A heading such as "Date (dd/mm/yyyy)" states the order.
order_in_label <- function(label) {
  patterns <- c(dmy = "(dd|tt|jj|gg)[-/. _]mm[-/. _][yja]{2}", mdy = "mm[-/. _]dd[-/. _]yy")
  stated <- vapply(patterns, grepl, NA, fold_text(label))
  if (sum(stated) == 1) names(patterns)[stated]
}

#' Read the time from one column (date), two (date, time) or more (year, month, day, hour, minute)
#' @param grid A headed grid.
#' @param columns Integer positions, named by role as `time_columns()` gives them.
#' @param options List that may hold `date_order` and `last_year`.
#' @return The fields of `cell_stamps()`, the seconds to `shift` each time onto standard time, and
#'   that `zone` in seconds east of UTC (infinite if unknown).
#' @noRd
grid_stamps <- function(grid, columns, options) {
  cells <- stats::setNames(grid$cells[columns], names(columns))
  if (!is.null(cells[["date"]])) {
    options$date_order <- options$date_order %||% order_in_label(grid$header[columns[["date"]]])
    stamps <- cell_stamps(grid, cells[["date"]], options, grid$clocks[[columns[["date"]]]])
  } else {
    year <- whole_numbers(cells[["year"]])
    if (!is.null(options$last_year)) {
      year <- ifelse(year < 100, options$last_year - (options$last_year - year) %% 100, year)
    }
    if (is.null(cells[["yday"]])) {
      month <- by_distinct(cells[["month"]], function(text) {
        pmax(whole_numbers(text), month_from_name(column_key(text)), na.rm = TRUE)
      })
      day <- whole_numbers(cells[["day"]] %||% rep("1", length(year)))
      days <- calendar_days(year, month, day)
    } else {
      day <- whole_numbers(cells[["yday"]])
      days <- calendar_days(year, 1, 1) + day - 1
      days[which(day < 1 | days > calendar_days(year, 12, 31))] <- NA
    }
    check_cells(grid, do.call(paste, unname(cells)), !is.na(days), "is not a date (",
                listed(names(cells)), "). Two-digit years need `last_year`.")
    stamps <- list(days = days, seconds = numeric(length(days)),
                   monthly = !any(c("day", "yday") %in% names(cells)))
  }
  if (!is.null(cells[["hour"]]) && all(stamps$seconds == 0)) {
    stamps$seconds <- cell_clock(grid, cells[["hour"]])
    if (!is.null(cells[["minute"]]) && all(stamps$seconds %% 3600 == 0)) {
      minute <- whole_numbers(cells[["minute"]])
      check_cells(grid, cells[["minute"]], minute %in% 0:59, "is not a minute.")
      stamps$seconds <- stamps$seconds + 60 * minute
    }
  }
  # Where offsets vary with summer time, the least of them is standard time.
  offset <- grid[["offset"]] %||% stamps[["offset"]]
  stamps$zone <- min(offset, Inf, na.rm = TRUE)
  stamps$shift <- if (is.null(offset)) 0 else replace(stamps$zone - offset, is.na(offset), 0)
  stamps
}
