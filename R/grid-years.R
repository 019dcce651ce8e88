# From a grid's time axis to its years, and to the windows that are summed in them.

#' Which year each layer belongs to
#' @param axis A time axis.
#' @param start_month Integer. A year that spans New Year is labelled with the year it ends in.
#' @param months The result of `check_months()`.
#' @param max_missing As in `gridfit()`.
#' @return `step` in days (`NA` if the layers are annual maxima), the `years` covered, the time
#'   `steps` in each, and each layer's position `of_layer` among them, or `NA` if it is not used.
#' @noRd
grid_years <- function(axis, start_month, months = 1:12, max_missing = 0.1) {
  days <- layer_days(axis)
  gaps <- diff(sort(days))
  if (stats::median(gaps) > 300) {
    if (length(months) < 12) abort("`months` needs daily or finer values, not annual maxima.")
    return(years_of_maxima(axis, days, start_month, max_missing))
  }
  step <- usual_step(gaps)
  # A day that is stamped at its local midnight is still that day.
  month <- months_of_days(days + if (step > 0.9) axis$zone %||% 0 else 0, axis$calendar)
  year <- replace(year_of_month(month, start_month), !(month %% 12 + 1) %in% months, NA)
  years <- sort(unique(year))
  if (!length(years)) abort("No layer falls in the `months`.")
  first <- 12 * (years - (start_month > 1)) + start_month - 1
  kept <- outer((months - start_month) %% 12, first, `+`)
  lengths <- first_days(kept + 1, axis$calendar) - first_days(kept, axis$calendar)
  list(step = step, years = years, of_layer = match(year, years),
       steps = round(colSums(matrix(lengths, nrow(kept))) / step))
}

year_of_month <- function(month, start_month) as.integer((month + (13 - start_month) %% 12) %/% 12)

layer_days <- function(axis) {
  days <- round(axis$days * 1440) / 1440
  if (length(days) < 2 || !all(is.finite(days) & abs(days) < 4e7)) {
    abort("The grid needs a valid time for each layer, and more than one layer.")
  }
  if (anyDuplicated(days)) {
    abort("Layer ", anyDuplicated(days), " repeats the time of an earlier one. Files must not ",
          "overlap; for a 360-day calendar give the NetCDF path, not a raster. Give the members ",
          "of an ensemble as a list.")
  }
  days
}

years_of_maxima <- function(axis, days, start_month, max_missing) {
  days <- days + (axis$zone %||% 0)
  month <- months_of_days(days, axis$calendar)
  spans <- if (!is.null(axis$ends)) axis$ends[2, ] - axis$ends[1, ]
  has_spans <- isTRUE(stats::median(spans) > 27)
  if (has_spans && start_month == 1) {
    # Bounds say where a year ends, to within a day or two.
    # A last year that was cut short would have ended later.
    ends <- pmax(axis$ends[2, ], (axis$ends[1, ] + stats::median(spans)) * (days == max(days)))
    year <- year_of_month(months_of_days(ends - 2, axis$calendar), 1)
  } else {
    year <- year_of_month(month, if (isTRUE(axis$is_years)) 1 else start_month)
    if (start_month == 1) note_late_stamps(days, month, axis$calendar)
  }
  lacking <- if (has_spans) 1 - spans / stats::median(spans) else share_lacking(days)
  partial <- lacking > if (max_missing < 1) max(max_missing, 0.01) else max_missing / 365
  if (any(partial)) {
    warn("The times of the maxima show that only a part of ", listed(year[partial]), " was seen, ",
         "so the fits leave that out. Raise `max_missing` to keep it.")
    year[partial] <- NA
  }
  repeated <- anyDuplicated(year, NA)
  if (repeated) {
    abort("Two layers of maxima fall in ", year[repeated], ". For water years, give `start_month`.")
  }
  years <- sort(unique(year))
  list(step = NA, years = years, of_layer = match(year, years), steps = rep(1, length(years)))
}

# cdo stamps a year at the middle of its data, so a short first or last year is off the beat.
share_lacking <- function(days) {
  sorted <- order(days)
  gaps <- diff(days[sorted])
  lacking <- numeric(length(days))
  inner <- gaps[-c(1, length(gaps))]
  if (length(inner) > 1 && all(abs(inner / round(inner / 365) - 364) < 5)) {
    lacking[sorted[c(1, length(days))]] <- 2 * (1 - gaps[c(1, length(gaps))] / min(inner, 365))
  }
  lacking
}

# xarray stamps a water year with its first day.
note_late_stamps <- function(days, month, calendar) {
  start <- unique(month %% 12 + 1)
  if (length(start) == 1 && start > 7 && all(days - first_days(month, calendar) < 1)) {
    warn("Every maximum is stamped 1 ", month.name[start], ", and labelled with that year. If its ",
         "year starts then, give `start_month = ", start, "` for the year in which it ends.")
  }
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

#' The time steps in a duration
#' @param hours `NULL`, or the result of `check_duration()`.
#' @param step Number of days, or `NA` for annual maxima.
#' @noRd
steps_in_duration <- function(hours, step) {
  if (is.null(hours) || is.na(step)) {
    return(1)
  }
  steps <- hours / 24 / step
  if (steps < 0.99 || abs(steps - round(steps)) > 0.01 || hours > 24 * 366) {
    abort("`duration` must be a whole number of the grid's time steps, which last ",
          duration_labels(24 * step), ", and at most a year.")
  }
  round(steps)
}
