# What period each row of a table covers, judged by the spacing of its times.

#' The intervals between each station's distinct times, as the `values` and `lengths` of runs
#' @param station Character vector.
#' @param time Numeric vector.
#' @noRd
interval_runs <- function(station, time) {
  if (is.unsorted(time) || length(run_starts(list(station))) > 1) {
    sorted <- order(station, time, method = "radix")
    time <- time[sorted]
    station <- station[sorted]
  }
  changes <- changes_within_stations(packed_changes(time), packed_runs(station))
  lapply(changes, `[`, changes$values > 0 & changes$lengths > 0)
}

commonest <- function(x, counts = rep(1, length(x))) sort(unique(x))[which.max(rowsum(counts, x))]

#' Decide between dates and times, and find when each row starts
#' @param grid A headed grid with `columns`, and its `format` if known.
#' @param stamps A list from `grid_stamps()`.
#' @param station Character, one for each row.
#' @param options List of `read_rain()`'s arguments; `step` is in seconds, or NA for months.
#' @return A list of `time` (days or seconds), `daily`, the usual `step` and the rows' `lengths` (in
#'   seconds), the `reading` in words, and perhaps `guessed_stamp` and a step to `sum_into`.
#' @noRd
table_clock <- function(grid, stamps, station, options) {
  step <- grid$format[["step"]] %||% if (isTRUE(options$step < 86400)) options$step
  time <- stamps$days * 86400 + stamps$seconds + stamps$shift
  timed <- !identical(step, 86400) && min(stamps$seconds) < max(stamps$seconds)
  runs <- if (timed) interval_runs(station, time)
  intervals <- runs$values
  within_day <- sum(runs$lengths[intervals < 20 * 3600]) / sum(runs$lengths)
  # A gauge read once a day is daily, even if the hour of reading wanders.
  if (identical(step %||% if (!isTRUE(within_day >= 0.1)) 86400, 86400)) {
    return(daily_clock(stamps, station, length(intervals) > 0, options$step, grid$path))
  }
  guessed <- if (is.null(options$stamp) && is.null(grid$format)) guessed_stamp(grid, stamps)
  stamp <- options$stamp %||% grid$format$stamp %||% guessed
  if (sums_into_steps(grid, options)) {
    return(list(
      time = time - 0.5 * (stamp == "end"), daily = FALSE, step = options$step,
      sum_into = options$step,
      reading = paste0("added up over steps of ", duration_labels(options$step / 3600),
                       ", with each ", "time as the ", stamp, " of its rain.",
                       if (is.null(grid$format)) " Steps without a row are taken as dry.")
    ))
  }
  step <- step %||% (if (identical(options$step, 86400)) 86400) %||%
    commonest(intervals, runs$lengths)
  lengths <- step
  if (any(intervals < 0.9 * step)) lengths <- row_lengths(grid, station, time, step, options)
  if (stamp == "end") time <- time - lengths
  list(
    time = time, daily = FALSE, step = step, lengths = lengths, guessed_stamp = guessed,
    reading = paste0("with each time as the ", stamp, " of its ", duration_labels(step / 3600), ".",
                     if (!is.null(guessed)) " Give `stamp = \"start\"` or \"end\" to settle it.")
  )
}

sums_into_steps <- function(grid, options) {
  uneven <- if (is.null(grid$format)) options$repeated == "sum" else isTRUE(grid$format$uneven)
  uneven && is.finite(options$step %||% NA)
}

guessed_stamp <- function(grid, stamps) {
  ending <- any(grepl("\\bend(ing)?\\b", grid$keys[grid$columns$time]))
  if (ending || max(stamps$seconds) == 86400) "end" else "start"
}

#' The seconds that each row covers, in a table where some are closer than its step
#'
#' A station or a stretch may have a finer step of its own. Stray rows are more often running
#' totals or single tips, which must not pass for whole steps.
#' @param grid,station,options As for `table_clock()`.
#' @param time,step Numeric: each row's seconds, and those in the usual step.
#' @noRd
row_lengths <- function(grid, station, time, step, options) {
  sorted <- order(station, time, method = "radix")
  opens <- row_changes(station[sorted])
  fresh <- opens | c(TRUE, diff(time[sorted]) > 0)
  rows <- sorted[fresh]
  first <- which(opens[fresh])
  before <- replace(c(Inf, diff(time[rows])), first, Inf)
  close <- rows[match(TRUE, before < 0.9 * step)]
  what <- paste0("some rows are closer together than the step of ", duration_labels(step / 3600))
  if (!is.null(grid$format)) {
    file_warn(grid$path, what, ", first on line ", grid$line[close], ". Each is kept as the rain ",
              "since the row before.", if (isTRUE(grid$format$uneven)) " `step` adds them up.")
    return(replace(time, sorted, pmin(before, step)[cumsum(fresh)]))
  }
  spacing <- series_spacing(time[rows], first, c(first[-1] - 1L, length(rows)), 86400)
  if (!is.null(options$step) || length(spacing$crowded$site)) {
    if (is.null(options$step)) close <- rows[spacing$crowded$first[1] + 1]
    file_abort(grid$path, what, ", so they may be running totals or single tips. Leave them out; ",
               "or, if each row is rain that fell since the last, give `step` with ",
               "`repeated = \"sum\"`.", line = grid$line[close])
  }
  lengths <- pmin(spacing$step, step)[cumsum(opens[fresh])]
  others <- spacing$others
  sizes <- others$last - others$first + 1L
  lengths[sequence(sizes, others$first)] <- rep(pmin(others$step, step), sizes)
  file_warn(grid$path, what, ": from line ", grid$line[close], " the step is ",
            duration_labels(min(lengths) / 3600), ". Each row is kept at its own step; ",
            "block_maxima(duration =) makes them alike.")
  replace(time, sorted, lengths[cumsum(fresh)])
}

daily_clock <- function(stamps, station, has_times, step, path) {
  if (is.null(step) || (!is.na(step) && stamps$monthly)) {
    check_daily_spacing(inverse.rle(interval_runs(station, stamps$days)), stamps$monthly, path)
  }
  monthly <- identical(step, NA_real_)
  list(
    time = stamps$days, daily = TRUE, step = if (monthly) NA_real_ else 86400, lengths = 86400,
    reading = paste0("as ", if (monthly) "monthly" else "daily", " totals.",
                     if (has_times && is.null(step)) {
                       " If each row is one hour's rain, give `step = \"hour\"`."
                     })
  )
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
  several <- length(run_starts(list(station))) > 1
  coarse <- vapply(if (several) split(seconds, station), function(times) {
    intervals <- diff(sort(unique(times)))
    length(intervals) >= 5 && min(intervals) > max(clock$step, 0.85 * stats::median(intervals))
  }, NA)
  if (any(coarse) && length(coarse) > 1) {
    file_warn(path, "the rows of ", listed(quoted(names(coarse)[coarse])), " are evenly spaced ",
              "but farther apart than the others, so they may be totals over longer periods.")
  }
  if (max(abs(packed_changes(seconds)$values)) > 3649 * 86400) warn_of_stray_date(seconds, path)
}

warn_of_stray_date <- function(seconds, path) {
  days <- sort(unique(floor(seconds / 86400)))
  gaps <- diff(days)
  stray <- days[c(1, length(days))][gaps[c(1, max(1, length(gaps)))] > 3650]
  if (length(days) > 2 && stats::median(gaps[gaps <= 3650]) %in% 1 && length(stray)) {
    file_warn(path, format_days(stray[1]), " is over ten years from any other date. Check it for ",
              "a typing error.")
  }
}
