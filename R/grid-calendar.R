# Time axes of gridded data, in the calendars that climate models use. A "day" here is a running
# count of days in the axis's own calendar.

month_lengths <- c(31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)

calendar_kinds <- c(
  standard = "mixed", gregorian = "mixed", proleptic_gregorian = "gregorian", julian = "julian",
  noleap = "noleap", `365_day` = "noleap", all_leap = "all_leap", `366_day` = "all_leap",
  `360_day` = "360_day"
)

#' The day on which each month starts
#' @param year,month Numeric vectors.
#' @param calendar String: a value of `calendar_kinds`.
#' @param day Numeric day of the month, which matters only for October 1582.
#' @noRd
month_start <- function(year, month, calendar, day = 1) {
  if (calendar == "360_day") {
    return(360 * year + 30 * (month - 1))
  }
  last <- year - (month <= 2)
  julian <- last %/% 4
  gregorian <- julian - last %/% 100 + last %/% 400 + 2
  leap_days <- switch(calendar,
    noleap = 0, all_leap = last, julian = julian, gregorian = gregorian,
    mixed = ifelse(10000 * year + 100 * month + day < 15821015, julian, gregorian)
  )
  365 * year + leap_days + cumsum(c(0, month_lengths))[month]
}

#' Decode a CF time coordinate
#' @param values Numeric vector.
#' @param units String such as `"days since 1850-01-01 12:00"`.
#' @param calendar String: the `calendar` attribute.
#' @return A time axis: `days` and `calendar`.
#' @noRd
cf_time_axis <- function(values, units, calendar) {
  kind <- unname(calendar_kinds[tolower(trimws(calendar))])
  if (is.na(kind)) abort("The calendar ", quoted(calendar), " is not one that CF defines.")
  pattern <- "^\\s*([a-z]+?)s? +since +(\\d+)-(\\d+)-(\\d+)(?:[ t]+(\\d+):?(\\d*):?([0-9.]*))?"
  parts <- regmatches(tolower(units), regexec(pattern, tolower(units), perl = TRUE))[[1]]
  in_days <- c(second = 1 / 86400, minute = 1 / 1440, hour = 1 / 24, day = 1)
  origin <- as.double(sub("^$", "0", parts[3:8]))
  if (!parts[2] %in% c(names(in_days), "month", "year") || !origin[2] %in% 1:12) {
    abort("Cannot read the time unit ", quoted(units), ": it should be like ",
          "\"days since 1850-01-01\".")
  }
  days <- if (parts[2] %in% names(in_days)) {
    month_start(origin[1], origin[2], kind, origin[3]) + origin[3] - 1 +
      sum(origin[4:6] * in_days[3:1]) + values * in_days[[parts[2]]]
  } else {
    months <- 12 * origin[1] + origin[2] - 1 + floor(values * if (parts[2] == "year") 12 else 1)
    month_start(months %/% 12, months %% 12 + 1, kind)
  }
  list(days = days, calendar = kind)
}

#' A time axis from dates, date-times or years
#' @param time Date, POSIXct or numeric vector.
#' @noRd
plain_time_axis <- function(time) {
  if (inherits(time, c("Date", "POSIXct"))) {
    clock <- as.POSIXlt(time)
    days <- month_start(clock$year + 1900, clock$mon + 1, "gregorian") + clock$mday - 1 +
      clock$hour / 24 + clock$min / 1440
  } else if (is.numeric(time) && all(time %% 1 == 0 & time >= 0 & time < 1e5, na.rm = TRUE)) {
    days <- month_start(time, 7, "gregorian")
  } else {
    refuse("time", "dates or years", time)
  }
  list(days = days, calendar = "gregorian")
}

#' Which year each layer belongs to
#' @param axis A time axis.
#' @param start_month Integer. A year that spans New Year is labelled with the year it ends in.
#' @return `step` in days (`NA` if the layers are annual maxima), the `years` covered, the time
#'   `steps` in each, and each layer's position `of_layer` among them.
#' @noRd
grid_years <- function(axis, start_month) {
  days <- round(axis$days * 1440) / 1440
  if (length(days) < 2 || !all(is.finite(days)) || diff(range(days)) > 4e7) {
    abort("The grid needs a valid time for each layer, and more than one layer.")
  }
  if (anyDuplicated(days)) {
    abort("Layer ", anyDuplicated(days), " repeats the time of an earlier one. Files must not ",
          "overlap; for a 360-day calendar give the NetCDF path, not a raster.")
  }
  gaps <- diff(sort(days))
  annual <- min(gaps) >= 359
  step <- if (!annual) usual_step(gaps)
  if (annual) start_month <- 1
  years <- seq(floor(min(days) / 367) - 1, ceiling(max(days) / 359) + 2)
  edges <- month_start(years - (start_month > 1), start_month, axis$calendar)
  position <- findInterval(days, edges)
  if (annual && anyDuplicated(position)) {
    abort("Two layers of maxima fall in ", years[position[anyDuplicated(position)]], ".")
  }
  covered <- sort(unique(position))
  list(
    step = if (annual) NA else step, years = years[covered], of_layer = match(position, covered),
    steps = if (annual) rep(1, length(covered)) else round(diff(edges)[covered] / step)
  )
}

# Rates are multiplied by the step, so a clock change or a stamp rounded to a float must not set it.
usual_step <- function(gaps) {
  middle <- stats::quantile(gaps, 0.5, names = FALSE, type = 1)
  if (middle > 1.05) {
    abort("The layers are mostly ", format(middle, digits = 3), " days apart. Give daily or finer ",
          "values, or one maximum a year.")
  }
  if (sum(gaps < 0.7 * middle) > max(2, 0.001 * length(gaps))) {
    abort("The layers have more than one time step, from ", in_digits(24 * min(gaps)), " to ",
          in_digits(24 * middle), " hours. Bring them to one.")
  }
  step <- mean(gaps[abs(gaps / middle - 1) < 0.3])
  whole <- 1 / round(1 / step)
  if (abs(whole / step - 1) < 0.02) whole else step
}
