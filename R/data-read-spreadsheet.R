# Tables with a column of times and one of amounts: users' own, and NOAA's daily CSV files.

#' @param grid A headed grid.
#' @param options List of `read_rain()`'s arguments, with the file's `label`.
#' @return A series: see `new_rain_series()`.
#' @noRd
read_rain_table <- function(grid, options) {
  times <- time_columns(grid, options$time)
  station <- station_column(grid, options$station)
  values <- amount_columns(grid, options$value, c(times, station))
  grid <- without_footer(grid, times, values)
  clock <- table_clock(grid, grid_stamps(grid, times, options), station, options)
  distinct <- unique(grid_stations(grid, station, ""))
  warn_of_respelled_stations(distinct, grid$path)
  if (length(values) > 1 && length(distinct) > 1) {
    file_abort(grid$path, "`value` must be one column, as the file holds several stations.")
  }
  bind_rain_series(lapply(values, function(column) {
    stations <- if (length(values) == 1) {
      grid_stations(grid, station, options$label)
    } else if (nzchar(grid$header[column])) {
      grid$header[column]
    } else {
      paste("column", column)
    }
    table_series(grid, column, stations, clock, options)
  }))
}

grid_stations <- function(grid, column, fallback) {
  if (!length(column)) {
    return(rep(fallback, length(grid$line)))
  }
  text <- grid$cells[[column]]
  check_cells(grid, text, nzchar(text), "is an empty station. Fill it in, or choose another ",
              "column with `station`.")
  by_distinct(text, function(text) sub("^(GHCND|COOP|COOP ID): *", "", text))
}

warn_of_respelled_stations <- function(stations, path) {
  folded <- fold_text(stations)
  again <- anyDuplicated(folded)
  if (again) {
    file_warn(path, listed(quoted(stations[folded == folded[again]])), " differ only in case or ",
              "accents, and are read as different stations.")
  }
}

# Drops rows with neither a time nor an amount, and the totals and notes below the last date.
without_footer <- function(grid, times, values) {
  grid <- grid_rows(grid, which(Reduce(`|`, lapply(grid$cells[c(times, values)], nzchar))))
  text <- grid$cells[[times[1]]]
  last <- max(0, grep("^'?\\d", text, perl = TRUE))
  rest <- text[seq_along(text) > last]
  first_word <- sub("[^a-z].*", "", fold_text(rest))
  dated <- !is.na(month_from_name(first_word)) |
    (is_date_text(rest) & grepl("^(mon|tue|wed|thu|fri|sat|sun)", first_word))
  last <- last + max(0, which(dated))
  if (last == 0 || last == length(text)) {
    return(grid)
  }
  footer <- grid_row(grid, last + 1)
  amounts <- sum(is_number_text(grid$cells[[values[1]]][-seq_len(last)]))
  report <- if (amounts > 1) file_warn else file_inform
  report(grid$path, "left out ", counted(length(text) - last, "row"), " without a date at the ",
         "end, from line ", grid$line[last + 1], ": ",
         excerpt(paste(footer[nzchar(footer)], collapse = " ")), ".")
  grid_rows(grid, seq_len(last))
}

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

table_series <- function(grid, column, station, clock, options) {
  cells <- cell_amounts(grid, grid$cells[[column]], options)
  unit <- if (is_ncei_daily(grid, column)) {
    settle_unit("0.1mm", options$units, grid$path, fixed = TRUE)
  } else {
    settle_unit(stated_unit(grid, column, cells$suffixes), options$units, grid$path,
                hint = climate_data_online_hint(grid, column))
  }
  period <- rate_period(paste(grid$header[column], grid$subheader[column]))
  if (is.null(options$units) && !is.na(period) && !identical(period, clock$step)) {
    file_abort(grid$path, column_labels(grid, column), " is a rate, not the amount in each time ",
               "step. Convert it; or, if it does hold amounts, give `units`.")
  }
  flags <- table_flags(grid, column, monthly = is.na(clock$step))
  flags$mflag[cells$trace] <- "T"
  # The Australian and British archives count the days that each total covers.
  span <- match(TRUE, grid$keys %in% c("period over which rainfall was measured", "ob day cnt"))
  if (!is.na(span)) flags$mflag[which(whole_numbers(grid$cells[[span]]) > 1)] <- "A"
  prcp <- checked_millimetres(grid, cells$amounts, unit, flags$qflag)
  warn_of_odd_amounts(replace(cells$amounts, is.na(prcp), NA), clock$time, grid$path)
  series <- new_rain_series(station, clock$time, prcp, flags$mflag, flags$qflag, flags$sflag,
                            daily = clock$daily, step = clock$step)
  if (!clock$daily || !"mdpr" %in% grid$keys) {
    return(series)
  }
  total <- cell_numbers(grid, grid$cells[[match("mdpr", grid$keys)]])
  span <- if ("dapr" %in% grid$keys) whole_numbers(grid$cells[[match("dapr", grid$keys)]])
  rows <- which(total >= 0 & !is_missing_code(total, unit))
  with_multiday_totals(series, list(
    station = series$station[rows], time = clock$time[rows],
    total = in_millimetres(total[rows], unit), span = span[rows] %||% rep(NA, length(rows))
  ))
}

# NCEI's own files hold whole tenths of a mm, padded unless a spreadsheet saved them again. Climate
# Data Online has the same column names in another order, and decimals.
is_ncei_daily <- function(grid, column) {
  layout <- c("station", "date", "latitude", "longitude", "elevation", "name")
  laid_out <- identical(grid$keys[1:6], layout) && "prcp attributes" %in% grid$keys
  padded <- isTRUE(grid$padded[column]) && all(c("station", "date") %in% grid$keys)
  (laid_out || padded) && fold_text(grid$header[column]) == "prcp" &&
    all(grepl("^(-?[0-9]+|NA)?$", unique(grid$cells[[column]])))
}

climate_data_online_hint <- function(grid, column) {
  if (grid$keys[column] == "prcp" && "station" %in% grid$keys) {
    paste(" Climate Data Online writes inches with two decimals and mm with one; its older",
          "files hold whole tenths of a mm.")
  }
}

warn_of_odd_amounts <- function(amounts, time, path) {
  amounts <- amounts[order(time)]
  amounts <- amounts[!is.na(amounts)]
  largest <- max(amounts, 0)
  repeats <- sum(amounts == largest)
  if (grepl("^(9+\\.?9+|8+\\.?88+)$", largest) && (repeats >= 3 || largest > 800)) {
    file_warn(path, "the largest amount, ", largest, ", occurs ", counted(repeats, "time"),
              " and looks like a missing code. If it is one, give `na = ", largest, "`.")
  }
  changes <- diff(amounts)
  rises <- sum(changes > 0)
  if (rises >= 20 && sum(changes < 0) <= rises / 10 && any(changes == 0 & amounts[-1] > 0)) {
    file_warn(path, "the amounts hardly ever fall, like a running total. They are read as the ",
              "rain in each time step; `value` chooses another column.")
  }
}
