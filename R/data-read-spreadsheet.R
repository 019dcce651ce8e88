# Tables with a column of times and one of amounts: users' own, and NOAA's daily CSV files.

#' @param grid A headed grid.
#' @param options List of `read_rain()`'s arguments, with the file's `label`.
#' @return A series: see `new_rain_series()`.
#' @noRd
read_rain_table <- function(grid, options) {
  grid <- rows_of_rain(grid)
  times <- time_columns(grid, options$time)
  station <- station_column(grid, options$station)
  values <- amount_columns(grid, options$value, c(times, station))
  grid <- without_footer(grid, times, values)
  clock <- table_clock(grid, grid_stamps(grid, times, options), station, options)
  if (is.null(options$step)) warn_of_odd_spacing(grid_stations(grid, station, ""), clock, grid$path)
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

# A long table lists several quantities, and names each row's in a column.
rows_of_rain <- function(grid) {
  column <- match(TRUE, grid$keys %in% c("element", "datatype", "variable", "parameter"))
  quantities <- setdiff(if (is.na(column)) "" else grid$cells[[column]], "")
  keys <- column_key(quantities)
  if (length(keys) <= 1 && !any(grepl(other_quantity_pattern(), keys))) {
    return(grid)
  }
  rain <- quantities[grepl(rain_name_pattern(), keys, perl = TRUE)]
  if (length(rain) != 1) {
    file_abort(grid$path, column_labels(grid, column), " lists ", listed(quoted(quantities)),
               ". Keep only the rows of rainfall.")
  }
  file_inform(grid$path, "only the rows of ", quoted(rain), " are read.")
  grid_rows(grid, which(grid$cells[[column]] == rain))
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

table_series <- function(grid, column, station, clock, options) {
  cells <- cell_amounts(grid, grid$cells[[column]], options)
  unit <- if (is_ncei_daily(grid, column)) {
    settle_unit("0.1mm", options$units, grid$path, fixed = TRUE)
  } else {
    settle_unit(stated_unit(grid, column, cells$suffixes), options$units, grid$path,
                hint = climate_data_online_hint(grid, column))
  }
  period <- rate_period(paste(grid$header[column], grid$subheader[column]))
  if (isTRUE(period != clock$step)) {
    report <- if (is.null(options$units)) file_abort else file_warn
    report(grid$path, column_labels(grid, column), " is a rate, not the amount in each time ",
           "step. Convert it; with `units` given, it is read as amounts.")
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
