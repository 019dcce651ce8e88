# Time axes of gridded data, in the calendars that climate models use.
#
# An axis has `days`, a running count of days in its own `calendar`. It may also have the `zone`'s
# days ahead of UTC, each layer's `ends` as a matrix of two rows, and `is_years` if only years were
# given.

calendar_kinds <- c(
  standard = "mixed", gregorian = "mixed", proleptic_gregorian = "gregorian", julian = "julian",
  noleap = "noleap", no_leap = "noleap", `365_day` = "noleap", all_leap = "all_leap",
  `366_day` = "all_leap", `360_day` = "360_day", utc = "gregorian", tai = "gregorian"
)

# The days in each unit, under the names that UDUNITS gives it.
time_unit_days <- c(
  "nanoseconds?|nsecs?|ns" = 1e-9 / 86400, "microseconds?|usecs?|us" = 1e-6 / 86400,
  "milliseconds?|millisecs?|msecs?|ms" = 1e-3 / 86400, "seconds?|secs?|s" = 1 / 86400,
  "minutes?|mins?" = 1 / 1440, "hours?|hrs?|h" = 1 / 24, "days?|d" = 1, "weeks?" = 7,
  "common_years?" = 365
)

time_unit_pattern <- "^\\s*([a-z_]+)(?:\\s+(?:since|after|from|ref)\\s|\\s*@)\\s*(.*?)\\s*$"

is_time_unit <- function(units) {
  grepl(time_unit_pattern, tolower(units), perl = TRUE) | grepl(" as %y", tolower(units))
}

captured <- function(pattern, text) regmatches(text, regexec(pattern, text, perl = TRUE))[[1]][-1]

#' Decode a CF time coordinate (CF conventions, section 4.4)
#' @param values Numeric vector.
#' @param units String such as `"days since 1850-01-01 12:00"`.
#' @param calendar String: the `calendar` attribute.
#' @return A time axis, in UTC.
#' @noRd
cf_time_axis <- function(values, units, calendar) {
  kind <- unname(calendar_kinds[sub("days$", "day", tolower(trimws(calendar)))])
  if (is.na(kind)) abort("The calendar ", quoted(calendar), " is not one that CF defines.")
  if (grepl(" as %y", tolower(units))) {
    return(list(days = absolute_days(values, tolower(units), kind), calendar = kind))
  }
  parts <- captured(time_unit_pattern, tolower(units))
  is_unit <- function(pattern) grepl(paste0("^(", pattern, ")$"), parts[1])
  each <- time_unit_days[vapply(names(time_unit_days), is_unit, NA)]
  months <- c(1, 12)[c(is_unit("months?|mon"), is_unit("years?|yrs?"))]
  origin <- if (length(parts)) time_origin(parts[2])
  if (is.null(origin) || length(c(each, months)) != 1) {
    abort("Cannot read the time unit ", quoted(units), ": it should be like ",
          "\"days since 1850-01-01\".")
  }
  if (length(months)) {
    months <- 12 * origin$year + origin$month - 1 + floor(values * months)
    return(list(days = first_days(months, kind), calendar = kind))
  }
  start <- month_start(origin$year, origin$month, kind, origin$day) + origin$day - 1 + origin$clock
  list(days = start - origin$zone + values * each[[1]], calendar = kind, zone = origin$zone)
}

# The `year`, `month` and `day`, and as days the `clock` and the `zone`; NULL if it is no date.
time_origin <- function(text) {
  text <- sub("^(\\d{4})(\\d\\d)(\\d\\d)(?=$|[ t])", "\\1-\\2-\\3", text, perl = TRUE)
  parts <- captured(paste0(
    "^([+-]?\\d{1,6})(?:[-/](\\d\\d?)(?:[-/](\\d\\d?))?)?",
    "(?:[ t_]+(\\d\\d?)(?::?(\\d\\d?)(?::?(\\d\\d?(?:\\.\\d*)?))?)?)?",
    "\\s*(?:z|utc|gmt)?\\s*(?:([+-]?)(\\d\\d?)(?::?(\\d\\d))?)?$"
  ), text)
  numbers <- suppressWarnings(as.double(parts[-7]))
  numbers <- ifelse(is.na(numbers), c(NA, 1, 1, 0, 0, 0, 0, 0), numbers)
  if (length(parts) && numbers[2] %in% 1:12 && numbers[3] <= 31 && numbers[7] <= 14) {
    list(year = numbers[1], month = numbers[2], day = numbers[3],
         clock = sum(numbers[4:6] / c(24, 1440, 86400)),
         zone = sum(numbers[7:8] / c(24, 1440)) * if (parts[7] == "-") -1 else 1)
  }
}

# cdo's "day as %Y%m%d.%f", and the like for months and years.
absolute_days <- function(values, units, kind) {
  has_day <- grepl("%d", units, fixed = TRUE)
  date <- floor(values)
  if (!has_day) date <- if (grepl("%m", units)) 100 * date + 1 else 1e4 * date + 701
  month_start(date %/% 1e4, match(date %/% 100 %% 100, 1:12), kind, date %% 100) + date %% 100 - 1 +
    has_day * values %% 1
}

#' A time axis from dates, date-times or years
#' @param time Date, POSIXct or numeric vector.
#' @noRd
plain_time_axis <- function(time) {
  if (inherits(time, c("Date", "POSIXt"))) {
    clock <- as.POSIXlt(time)
    days <- month_start(clock$year + 1900, clock$mon + 1, "gregorian") + clock$mday - 1 +
      clock$hour / 24 + clock$min / 1440
    return(list(days = days, calendar = "gregorian"))
  }
  if (!is.numeric(time) || !all(time %% 1 == 0 & time >= 0 & time < 1e5, na.rm = TRUE)) {
    refuse("time", "dates or years", time)
  }
  list(days = month_start(time, 7, "gregorian"), calendar = "gregorian", is_years = TRUE)
}

#' The month in which each day falls, counted from January of the year 0
#' @param days Finite numbers.
#' @param calendar String.
#' @noRd
months_of_days <- function(days, calendar) {
  years <- range(range(days) / 359, range(days) / 367)
  months <- seq(12 * floor(years[1] - 1), 12 * ceiling(years[2] + 1))
  months[findInterval(days, first_days(months, calendar))]
}

first_days <- function(months, calendar) month_start(months %/% 12, months %% 12 + 1, calendar)
