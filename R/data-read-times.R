# Time stamps from a table's columns. Seconds count from midnight.

#' Split the time of day from the date
#' @param folded Character vector from `fold_text()`.
#' @return A list of `date` (text), `seconds` (NA for an impossible time) and `offset` (seconds
#'   east of UTC, or NA).
#' @noRd
split_clock <- function(folded) {
  folded <- sub("^(\\d{8})t?(\\d\\d)$", "\\1 \\2:00", folded, perl = TRUE)
  folded <- sub("^(\\d{8})[t ]?(\\d\\d)(\\d\\d)(00)?z?$", "\\1 \\2:\\3", folded, perl = TRUE)
  parts <- captured_groups(folded, paste0(
    "^(.*?\\d)\\.?[ t_,]+(\\d{1,2})[:h](\\d\\d)(?::(\\d\\d(?:\\.\\d+)?))? *(?:([ap])\\.?m\\.?)?",
    " *(z|utc|gmt)? *(?:([-+])(\\d\\d):?(\\d\\d)?)?$"
  ))
  timed <- !is.na(parts[, 1])
  parts[!timed, ] <- ""
  number <- function(column) replace(as.double(parts[, column]), !nzchar(parts[, column]), 0)
  hour <- number(2)
  half <- nzchar(parts[, 5])
  hour[half] <- ifelse(hour[half] > 12, NA, hour[half] %% 12 + 12 * (parts[half, 5] == "p"))
  seconds <- round(hour * 3600 + number(3) * 60 + number(4))
  seconds[which(seconds > 86400 | number(3) > 59 | number(4) > 60)] <- NA
  offset <- ifelse(parts[, 7] == "-", -1, 1) * (number(8) * 3600 + number(9) * 60)
  offset[!nzchar(parts[, 6]) & !nzchar(parts[, 7])] <- NA
  list(date = ifelse(timed, parts[, 1], folded), seconds = seconds, offset = offset)
}

#' Read a column of dates, with or without times
#' @param grid A grid.
#' @param text Character: the cells, one for each row.
#' @param options List that may hold `date_order` and `last_year`.
#' @return A list of `days`, `seconds`, `shift` (seconds to add for standard time) and `monthly`
#'   (one logical: no date has a day).
#' @noRd
cell_stamps <- function(grid, text, options) {
  distinct <- unique(text)
  row <- match(text, distinct)
  clock <- split_clock(sub("^'", "", fold_text(distinct)))
  dates <- unique(clock$date)
  spelled <- spelled_days(dates, options, grid$path)
  days <- spelled[match(clock$date, dates)]
  seconds <- clock$seconds + round(days %% 1 * 86400)
  check_cells(grid, text, !is.na(seconds)[row], "is not a date",
              if (!is.null(options$date_order)) paste(" in the order", quoted(options$date_order)),
              ". Correct it, or give the column as `time` and its order as `date_order`.")
  # Where offsets vary with summer time, the least of them is standard time.
  shift <- min(clock$offset, Inf, na.rm = TRUE) - clock$offset
  shift[is.na(shift)] <- 0
  list(days = floor(days)[row], seconds = seconds[row], shift = shift[row],
       monthly = attr(spelled, "monthly"))
}

#' Read a column of times of day: "7:30", hours from 0 to 24, "0730" or fractions of a day
#' @param grid A grid.
#' @param text Character: the cells, one for each row.
#' @noRd
cell_clock <- function(grid, text) {
  seconds <- by_distinct(text, function(text) {
    number <- text_to_numbers(text)
    if (anyNA(number)) {
      clock <- split_clock(paste("1", fold_text(text)))
      ifelse(clock$date == "1", clock$seconds, NA)
    } else if (all(number %% 1 == 0)) {
      if (max(number) <= 24) number <- number * 100
      ifelse(number %% 100 < 60, number %/% 100 * 3600 + number %% 100 * 60, NA)
    } else {
      ifelse(number <= 1, round(number * 1440) * 60, NA)
    }
  })
  check_cells(grid, text, !is.na(seconds) & seconds >= 0 & seconds <= 86400,
              "is not a time of day. To leave this column out, name the others in `time`.")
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
#' @noRd
grid_stamps <- function(grid, columns, options) {
  cells <- stats::setNames(grid$cells[columns], names(columns))
  if (!is.null(cells[["date"]])) {
    options$date_order <- options$date_order %||% order_in_label(grid$header[columns[["date"]]])
    stamps <- cell_stamps(grid, cells[["date"]], options)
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
    stamps <- list(days = days, seconds = numeric(length(days)), shift = 0,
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
  stamps
}
