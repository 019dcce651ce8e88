# What some entries of `rain_formats` need beyond naming their columns. Each takes a headed grid
# with `columns` and `format`, and `read_rain()`'s options, and returns the grid to read.

# The rows of the highest rank among those of each station and time.
best_rows <- function(grid, rank) {
  columns <- c(grid$columns$station, grid$columns$time)
  key <- do.call(paste, c(grid$cells[columns], Filter(length, grid$clocks[columns])))
  rank[is.na(rank)] <- 0
  ranked <- order(-rank)
  grid_rows(grid, which(rank == rank[ranked][match(key, key[ranked])]))
}

# Version 0 is a report as first received, and a 12-hour total may stand beside its last hour.
midas_current_rows <- function(grid, options) {
  version <- whole_numbers(cells_under(grid, "version num") %||% "1")
  best_rows(grid, version + 2 * (whole_numbers(grid$cells[[grid$columns$span]]) %in% 1))
}

with_step_of_measure <- function(grid, options) {
  measures <- cells_under(grid, "measure")
  steps <- by_distinct(measures, function(text) captured_groups(text, "rainfall-t-(\\d+)-mm")[, 1])
  check_cells(grid, sub(".*-(\\w+-\\w-)", "\\1", measures), !is.na(steps) & steps == steps[1],
              "is not rainfall at the step of the first row. Download each measure by itself.")
  grid$format$step <- as.double(steps[1])
  grid
}

# A row for each month becomes one for each day.
ana_days <- function(grid, options) {
  grid <- best_rows(grid, whole_numbers(cells_under(grid, "nivelconsistencia") %||% grid$line))
  months <- as.POSIXlt(.Date(grid_stamps(grid, grid$columns$time, options)$days))
  days <- calendar_days(rep(months$year + 1900, each = 31), rep(months$mon + 1, each = 31), 1:31)
  exists <- which(!is.na(days))
  by_day <- function(suffix) {
    cells_by_row(grid, match(sprintf("chuva%02d%s", 1:31, suffix), grid$words))[exists]
  }
  long <- grid_rows(grid, (exists + 30) %/% 31)
  long$cells[[grid$columns$value]] <- by_day("")
  long <- with_role(with_role(long, "flag", by_day("status")), "time", format_days(days[exists]))
  names(long$columns$time) <- "date"
  long
}

# Each gauge's name stands above the header, and each column's kind below it.
jma_gauges <- function(grid, options) {
  above <- strsplit(utils::tail(c("", grid$titles), 1), grid$format$separator, fixed = TRUE)[[1]]
  gauge <- unquoted_cells(above[grid$position])
  rain <- is_heading(grid$words, grid$format$value)
  kind <- trimws(grid$subheader)
  value <- grid$columns$value
  if (is.null(options$value)) value <- which(rain & !nzchar(kind))
  if (!length(value) || (length(value) > 1 && anyDuplicated(gauge[value]))) {
    file_abort(grid$path, "the rows around the header, which tell its columns apart, are not ",
               "whole. Give the position of the rain as `value`.")
  }
  quality <- which(rain & kind == "\u54c1\u8cea\u60c5\u5831")
  grid$columns$flag <- ifelse(rain[value], quality[match(gauge[value], gauge[quality])], NA)
  grid$columns$value <- value
  if (length(value) > 1) {
    grid$header[value] <- gauge[value]
  } else if (nzchar(gauge[value]) && !options$own_label) {
    grid <- with_role(grid, "station", rep(gauge[value], length(grid$line)))
  }
  grid
}

# Hourly values are a rate, whose unit only the lines above the header give.
with_unit_of_power <- function(grid, options) {
  per <- captured_groups(paste(grid$titles, collapse = "\n"), "PRECTOT.*\\(mm/(hour|day)\\)")[1]
  if (!is.na(per)) grid$format[c("unit", "scale")] <- list("mm", c(hour = 1, day = 1 / 24)[[per]])
  grid
}

#' The minute past the hour at which a station makes its routine report
#'
#' Some report every 20 or 5 minutes, and start their total afresh after the last of the hour.
#' @param minutes Numeric: those of its reports.
#' @param weights Numeric: what each counts for.
#' @noRd
routine_minute <- function(minutes, weights) {
  counts <- rowsum(weights, minutes)
  usual <- as.double(rownames(counts))[counts >= 0.7 * max(counts)]
  if (any(usual %% 5 != 0)) usual <- usual[usual %% 5 != 0]
  if (0 %in% usual && max(usual) < 50) 0 else max(usual)
}

# The routine minute changes over the years, so each month with enough reports has its own.
routine_reports <- function(grid, options) {
  stamps <- grid_stamps(grid, grid$columns$time, options)
  minutes <- stamps$seconds %/% 60 %% 60
  filled <- !by_distinct(grid$cells[[grid$columns$value[1]]], function(text) {
    is_missing_word(fold_text(text))
  })
  routine <- function(groups) {
    stats::ave(seq_along(minutes) + 0, groups,
               FUN = function(rows) routine_minute(minutes[rows], filled[rows] + 0.001))
  }
  station <- grid_stations(grid, grid$columns$station, "")
  month <- paste(station, month_of_seconds(86400 * stamps$days))
  enough <- stats::ave(minutes, month, FUN = length) >= 48
  kept <- minutes == ifelse(enough, routine(month), routine(station))
  if (!all(kept)) {
    file_inform(grid$path, "left out ", counted(sum(!kept), "report"),
                " between the routine ones, ", "whose totals hold their rain.")
  }
  grid_rows(grid, which(kept))
}

# Version 1 has stations of digits alone, and inches. An "s" after an amount marks it as suspect.
lcd_totals <- function(grid, options) {
  daily <- grid$format$step == 86400
  types <- if (daily) "SOD" else c("FM-15", "SAO", "SY-MT", "SY-SA", "AUTO")
  grid <- grid_rows(grid, which(cells_under(grid, "report type") %in% types))
  if (!length(grid$line)) {
    return(grid)
  }
  if (!daily) grid <- routine_reports(grid, options)
  version_2 <- unique(grepl("^[A-Z]{2}[A-Z0-9]{9}$", cells_under(grid, "station")))
  if (length(version_2) == 1) grid$format$unit <- if (version_2) "mm" else "in"
  text <- grid$cells[[grid$columns$value[1]]]
  grid$cells[[grid$columns$value[1]]] <- sub("s$", "", text)
  with_role(grid, "flag", ifelse(endsWith(text, "s"), "s", ""))
}

# Times are local, and a column gives their zone, as "EDT" or as "America/New_York".
with_zone_offsets <- function(grid, options) {
  zones <- cells_under(grid, "tz cd|tz cd reported")
  if (is.null(zones)) {
    return(grid)
  }
  standard <- c(A = -4, E = -5, C = -6, M = -7, P = -8, AK = -9, H = -10, S = -11, G = 10, CH = 10)
  hours <- by_distinct(zones, function(zones) {
    unname(standard[sub("[SD]T$", "", toupper(zones))]) + endsWith(zones, "DT")
  })
  grid$offset <- 3600 * hours
  named <- unique(zones[grepl("/", zones, fixed = TRUE)])
  if (length(named)) stamps <- grid_stamps(grid, grid$columns$time, options)
  for (zone in intersect(named, if (length(named)) OlsonNames())) {
    rows <- which(zones == zone)
    local <- 86400 * stamps$days[rows] + stamps$seconds[rows]
    station <- grid_stations(grid, grid$columns$station, "")[rows]
    grid$offset[rows] <- zone_offsets(local, zone, station)
  }
  grid
}

#' Seconds east of UTC. In the hour that autumn repeats, the second pass is standard time
#' @param local Numeric: seconds on the local clock, in the order in which they were written.
#' @param zone String: one of `OlsonNames()`.
#' @param station Character.
#' @noRd
zone_offsets <- function(local, zone, station) {
  offset_at <- function(utc) utc_offsets(.POSIXct(utc, zone))
  days <- local %/% 86400
  before <- by_distinct(days, function(days) offset_at(86400 * (days - 1)))
  after <- by_distinct(days, function(days) offset_at(86400 * (days + 2)))
  near <- which(before != after)
  latest <- stats::ave(local[near], station[near],
                       FUN = function(x) c(-Inf, cummax(x))[seq_along(x)])
  again <- local[near] <= latest & offset_at(local[near] - after[near]) == after[near]
  changed <- near[again | offset_at(local[near] - before[near]) != before[near]]
  replace(before, changed, after[changed])
}
