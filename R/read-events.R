# Records that list rain only when it falls: tipping-bucket logs and SWMM's rain files.

#' Add up the rows that fall in each step
#' @param series A series whose times are seconds, each inside the period of its rain.
#' @param step Seconds.
#' @param path String, for messages.
#' @param dry Logical: are the steps without a row, between a station's first and last, dry?
#' @noRd
summed_into_steps <- function(series, step, path, dry = TRUE) {
  series$time <- series$time %/% step
  series <- sorted_rain_series(series)
  opens <- row_changes(series$station) | c(TRUE, diff(series$time) != 0)
  sums <- rain_series_rows(series, which(opens))
  sums$prcp <- round(as.vector(rowsum(series$prcp, cumsum(opens))), 10)
  for (flag in c("mflag", "qflag")) {
    marked <- which(nzchar(series[[flag]]))
    sums[[flag]][cumsum(opens)[marked]] <- series[[flag]][marked]
  }
  if (dry) {
    steps <- ifelse(c(row_changes(sums$station)[-1], TRUE), 1, c(diff(sums$time), 0))
    check_row_count(sum(steps), path)
    unlisted <- sequence(steps) - 1
    sums <- rain_series_rows(sums, rep(seq_along(steps), steps))
    sums$time <- sums$time + unlisted
    sums$prcp[unlisted > 0] <- 0
    sums$mflag[unlisted > 0] <- sums$qflag[unlisted > 0] <- sums$sflag[unlisted > 0] <- ""
  }
  sums$daily <- step == 86400
  sums$step <- step
  if (!sums$daily) sums$time <- sums$time * step
  sums
}

#' A logger's running count of tips
#' @param grid A headed grid with `columns`.
#' @param options List of `read_rain()`'s arguments, with the file's `label`.
#' @noRd
read_tip_counter <- function(grid, options) {
  grid <- without_footer(grid, grid$columns$time, grid$columns$value[1])
  options$last_year <- options$last_year %||% as.integer(format(Sys.Date(), "%Y"))
  stamps <- grid_stamps(grid, grid$columns$time, c(options, subsecond = TRUE))
  time <- 86400 * stamps$days + stamps$seconds + stamps$shift
  station <- grid_stations(grid, grid$columns$station, options$label)
  warn_of_respelled_stations(unique(station), grid$path)
  series <- bind_rain_series(lapply(split(seq_along(time), station), function(rows) {
    station_tips(grid_rows(grid, rows), station[rows[1]], time[rows], options)
  }))
  series$zone <- stamps$zone
  if (is.finite(options$step %||% NA)) {
    return(summed_into_steps(series, options$step, grid$path))
  }
  wet <- which(series$prcp > 0)
  if (!length(wet)) file_abort(grid$path, "this log has no tips. `step` gives its dry steps.")
  file_inform(grid$path, "each row is a tip of the bucket. For a regular series, which maxima and ",
              "models need, give `step`, such as \"5 min\".")
  without_repeats(rain_series_rows(series, wet), "sum")
}

#' The rain at each row of one station's log
#' @param grid,options As above, with that station's rows alone.
#' @param station String.
#' @param time Numeric vector: each row's seconds.
#' @noRd
station_tips <- function(grid, station, time, options) {
  column <- grid$columns$value[1]
  if (all(diff(time) <= 0)) {
    grid <- grid_rows(grid, rev(seq_along(time)))
    time <- rev(time)
  }
  check_cells(grid, grid$cells[[grid$columns$time[1]]], c(TRUE, diff(time) >= 0),
              "is earlier than ", "the row before, which a log never is. Check `date_order`.")
  counts <- cell_numbers(grid, grid$cells[[column]], options)
  logged <- which(!is.na(counts))
  if (!length(logged)) file_abort(grid$path, "this log has no counts.")
  tips <- replace(numeric(length(time)), logged, tips_from_counts(counts[logged], grid$path))
  prcp <- round(tips * tip_depth(grid, column, options), 10)
  new_rain_series(station, time, prcp, daily = FALSE, step = NA_real_)
}

# Some exports give each row's own rain. A count that falls now and then was started afresh.
tips_from_counts <- function(counts, path) {
  if (any(counts < 0)) file_abort(path, "a count is negative. If it is a code, give it as `na`.")
  changes <- diff(counts)
  falls <- which(changes < 0)
  alike <- length(counts) > 2 && all(changes == 0)
  if (alike || (length(falls) > 1 && length(falls) > 0.1 * sum(changes > 0))) {
    file_inform(path, "the values are no running count, so each is taken as its own row's rain.")
    return(counts)
  }
  if (length(falls)) {
    file_warn(path, "the count falls ", counted(length(falls), "time"), ", and is taken to have ",
              "started again from 0. Any rain while the logger was stopped is not known.")
  }
  c(0, replace(changes, falls, counts[falls + 1]))
}

# The mm in one count. A logger that was told its bucket's size states a unit before its details.
tip_depth <- function(grid, column, options) {
  stated <- unit_in_label(sub(" *\\(LGR.*", "", grid$header[column]))
  if (is.na(stated) && !is.null(options$bucket)) {
    return(options$bucket)
  }
  if (is.na(stated) && is.null(options$units)) {
    file_abort(grid$path, "this is a log of tips, and does not state the bucket's size. Give ",
               "`bucket` in mm, such as 0.2, or `units = \"0.01in\"`.")
  }
  unit_depths[[settle_unit(stated, options$units, grid$path)]]
}

swmm_line_pattern <- function() {
  paste0("^\\s*(\\S+)\\s+(\\d{4})", strrep("\\s+(\\d\\d?)", 4), "\\s+(\\S+)\\s*(?:;.*)?$")
}

is_swmm_text <- function(top) {
  top <- top[!grepl("^\\s*;", top)]
  length(top) > 0 && grepl(swmm_line_pattern(), top[1], perl = TRUE) &&
    mean(grepl(swmm_line_pattern(), top, perl = TRUE)) > 0.5
}

#' SWMM's rain file: station, year, month, day, hour, minute and value, for wet steps alone
#' @param lines A list from `source_lines()`.
#' @param options List of `read_rain()`'s arguments.
#' @noRd
read_swmm <- function(lines, options) {
  kept <- !grepl("^\\s*;", lines$text)
  lines[c("text", "line")] <- list(lines$text[kept], lines$line[kept])
  fields <- captured_groups(lines$text, swmm_line_pattern())
  check_lines(lines, !is.na(fields[, 1]), "a whole row of a SWMM rain file")
  grid <- list(path = lines$path, line = lines$line, separator = " ", cells = asplit(fields, 2))
  grid$cells <- lapply(grid$cells, as.vector)
  stamps <- grid_stamps(grid, c(year = 2, month = 3, day = 4, hour = 5, minute = 6), options)
  time <- 86400 * stamps$days + stamps$seconds
  unit <- settle_unit(NA, options$units, grid$path, hint = paste(
    " SWMM keeps it in the project's .inp file, with the step. For intensities give \"mm/h\" or",
    "\"in/h\"; cumulative files are not read."
  ))
  closest <- min(interval_runs(fields[, 1], time)$values, Inf)
  step <- options$step %||% closest
  if (!is.finite(step) || step > closest) {
    file_abort(grid$path, "give the gauge's recording interval as `step`",
               if (is.finite(closest)) c(": at most ", duration_labels(closest / 3600)), ".")
  }
  prcp <- checked_millimetres(grid, cell_amounts(grid, fields[, 7], options)$amounts, unit)
  if (options$per_hour) prcp <- round(prcp * step / 3600, 10)
  warn_of_odd_amounts(prcp, time, grid$path)
  series <- new_rain_series(fields[, 1], time - step * identical(options$stamp, "end"), prcp,
                            daily = FALSE, step = step)
  taken <- paste("each value of this SWMM file is taken as the",
                 if (options$per_hour) "intensity" else "depth", "in", duration_labels(step / 3600))
  report <- if (options$per_hour || step == 3600) file_inform else file_warn
  if (is.null(options$step)) {
    report(grid$path, taken, ". Only wet steps are listed: give `step` to restore the dry ones. ",
           "For intensities, give `units = \"mm/h\"` or \"in/h\".")
    return(series)
  }
  file_inform(grid$path, taken, ", and the steps that are not listed as dry.")
  series <- without_repeats(sorted_rain_series(series), options$repeated, grid$path)
  summed_into_steps(series, step, grid$path)
}
