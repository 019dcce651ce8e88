# What period each row of a table covers, judged by the spacing of its times.

#' The intervals between each station's distinct times
#' @param station Character vector.
#' @param time Numeric vector.
#' @noRd
station_intervals <- function(station, time) {
  sorted <- order(station, time, method = "radix")
  intervals <- diff(time[sorted])[!starts_station(station[sorted])[-1]]
  intervals[intervals > 0]
}

commonest <- function(x) {
  distinct <- sort(unique(x))
  distinct[which.max(tabulate(match(x, distinct)))]
}

#' Decide between dates and times
#' @param grid A headed grid.
#' @param stamps A list from `grid_stamps()`.
#' @param station Integer position of the station column, or none.
#' @param options List of `read_rain()`'s arguments.
#' @return A list of `time` (days or seconds), `daily` and `step` (seconds).
#' @noRd
table_clock <- function(grid, stamps, station, options) {
  station <- grid_stations(grid, station, "")
  time <- stamps$days * 86400 + stamps$seconds + stamps$shift
  intervals <- if (any(stamps$seconds != stamps$seconds[1])) station_intervals(station, time)
  # A gauge read once a day is daily, even if the hour of reading wanders.
  hourly <- identical(options$step, "hour")
  if (!hourly && (!length(intervals) || mean(intervals < 20 * 3600) < 0.1)) {
    return(daily_clock(stamps, station, length(intervals) > 0, options$step, grid$path))
  }
  step <- if (hourly) 3600 else commonest(intervals)
  stamp <- options$stamp
  if (is.null(stamp)) {
    stamp <- if (any(stamps$seconds == 86400) || "hour ending" %in% grid$keys) "end" else "start"
    file_inform(grid$path, "each time is taken as the ", stamp, " of its ", step / 60, " minutes. ",
                "Give `stamp = \"start\"` or `stamp = \"end\"` to settle it.")
  }
  list(time = time - step * (stamp == "end"), daily = FALSE, step = step)
}

daily_clock <- function(stamps, station, has_times, step, path) {
  if (has_times && is.null(step)) {
    file_inform(path, "the rows are a day or more apart, so they are read as daily totals. If ",
                "each is one hour's rain, give `step = \"hour\"`.")
  }
  if (is.null(step) || (step == "day" && stamps$monthly)) {
    check_daily_spacing(station_intervals(station, stamps$days), stamps$monthly, path)
  }
  list(time = stamps$days, daily = TRUE, step = if (identical(step, "month")) NA_real_ else 86400)
}

check_daily_spacing <- function(intervals, monthly, path) {
  mostly <- function(days, least) length(intervals) >= least && mean(intervals %in% days) >= 0.7
  if (monthly || (mostly(28:31, 1) && min(intervals) >= 28)) {
    file_abort(path, "these are monthly totals, not daily ones: ",
               if (monthly) "the dates have no day" else "the dates are a month apart",
               ". To read them as they are, give `step = \"month\"`",
               if (!monthly) "; if each is one day's rain, `step = \"day\"`", ".")
  }
  if ((mostly(365:366, 2) || mostly(5:16, 5)) && min(intervals) >= 3) {
    file_abort(path, "the dates are about ", stats::median(intervals), " days apart, so these may ",
               "be totals over longer periods. If each is one day's rain, give `step = \"day\"`.")
  }
}

# One station may be coarser than the rest of its file, and one date far from all the others.
warn_of_odd_spacing <- function(station, clock, path) {
  seconds <- if (clock$daily) clock$time * 86400 else clock$time
  coarse <- vapply(split(seconds, station), function(times) {
    intervals <- diff(sort(unique(times)))
    length(intervals) >= 5 && min(intervals) > max(clock$step, 0.85 * stats::median(intervals))
  }, NA)
  if (any(coarse) && length(coarse) > 1) {
    file_warn(path, "the rows of ", listed(quoted(names(coarse)[coarse])), " are evenly spaced ",
              "but farther apart than the others, so they may be totals over longer periods.")
  }
  days <- sort(unique(seconds %/% 86400))
  gaps <- diff(days)
  stray <- days[c(1, length(days))][gaps[c(1, max(1, length(gaps)))] > 3650]
  if (length(days) > 2 && stats::median(gaps[gaps <= 3650]) %in% 1 && length(stray)) {
    file_warn(path, format_days(stray[1]), " is over ten years from any other date. Check it for ",
              "a typing error.")
  }
}
