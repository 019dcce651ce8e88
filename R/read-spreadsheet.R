# Tables with a column of times and one of amounts: users' own, and the agencies'.

#' @param grid A headed grid.
#' @param options List of `read_rain()`'s arguments, with the file's `label`.
#' @return A series: see `new_rain_series()`.
#' @noRd
read_rain_table <- function(grid, options) {
  grid <- rows_of_rain(grid)
  times <- time_columns(grid, options$time)
  station <- station_column(grid, options$station)
  values <- amount_columns(grid, options$value, c(times, station))
  grid$columns <- list(time = times, station = station, value = values,
                       span = span_column(grid, c(times, station, values)))
  if (is.null(options$bucket)) read_rain_columns(grid, options) else read_tip_counter(grid, options)
}

#' @param grid A headed grid with the positions of its `columns` by role, and its `format` if known.
#' @param options List of `read_rain()`'s arguments, with the file's `label`.
#' @noRd
read_rain_columns <- function(grid, options) {
  values <- grid$columns$value
  grid <- without_footer(grid, grid$columns$time, values)
  stamps <- grid_stamps(grid, grid$columns$time, options)
  rows <- rows_of_daily_totals(grid, stamps, options)
  if (length(rows)) {
    return(read_rain_columns(grid_rows(grid, rows), options))
  }
  station <- grid_stations(grid, grid$columns$station, options$label)
  clock <- table_clock(grid, stamps, station, options)
  distinct <- unique(station[run_starts(list(station))])
  if (is.null(options$step)) warn_of_odd_spacing(station, clock, grid$path)
  warn_of_respelled_stations(distinct, grid$path)
  if (length(values) > 1 && length(distinct) > 1) {
    file_abort(grid$path, "`value` must be one column, as the file holds several stations.")
  }
  series <- bind_rain_series(lapply(values, function(column) {
    if (length(values) > 1) {
      station <- grid$header[column]
      if (!nzchar(station)) station <- paste("column", grid$position[column])
    }
    table_series(grid, column, station, clock, options)
  }))
  reading <- table_reading(grid, series$unit, clock)
  if (!is.null(clock$sum_into)) {
    series <- summed_into_steps(series, clock$sum_into, grid$path, dry = is.null(grid$format))
  }
  c(series, list(reading = reading, zone = stamps$zone, guessed_stamp = clock$guessed_stamp))
}

# What was taken, for the one message about all files.
table_reading <- function(grid, unit, clock) {
  paste0(
    if (!is.null(grid$format)) paste0(grid$format$title, ": "),
    column_labels(grid, grid$columns$value), " is read as the rain (", unit, "), ", clock$reading,
    if (length(grid$columns$span) && is.null(grid$format)) {
      paste0(" Where ", column_labels(grid, grid$columns$span), " is above 1, a total covers ",
             "several steps.")
    }
  )
}

# A table of hours may also hold a column that is filled once a day.
rows_of_daily_totals <- function(grid, stamps, options) {
  if (!is.null(grid$format) || isTRUE(options$step < 86400)) {
    return(NULL)
  }
  filled <- Reduce(`|`, lapply(grid$cells[grid$columns$value], nzchar))
  if (sum(filled) >= 2 && mean(filled) <= 0.2 && any(stamps$seconds != stamps$seconds[1]) &&
        length(unique(stamps$seconds[filled])) == 1) {
    which(filled)
  }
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
  if (!all(nzchar(grid$cells[[times[1]]]))) {
    grid <- grid_rows(grid, which(Reduce(`|`, lapply(grid$cells[c(times, values)], nzchar))))
  }
  text <- grid$cells[[times[1]]]
  if (!length(text)) file_abort(grid$path, "no row has a time or an amount.")
  if (grepl("^'?\\d", text[length(text)])) {
    return(grid)
  }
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
  # That is how MIDAS's files close.
  if (footer[1] != "end data" || length(text) > last + 1) {
    report(grid$path, "left out ", counted(length(text) - last, "row"), " without a date at the ",
           "end, from line ", grid$line[last + 1], ": ",
           excerpt(paste(footer[nzchar(footer)], collapse = " ")), ".")
  }
  grid_rows(grid, seq_len(last))
}

table_series <- function(grid, column, station, clock, options) {
  cells <- cell_amounts(grid, grid$cells[[column]], options)
  unit <- table_unit(grid, column, cells$suffixes, clock, options)
  flags <- if (is.null(grid$format)) {
    table_flags(grid, column, monthly = is.na(clock$step))
  } else {
    format_flags(grid, column)
  }
  if (any(cells$trace)) flags$mflag[cells$trace] <- "T"
  for (span in grid$columns$span) flags$mflag[which(whole_numbers(grid$cells[[span]]) > 1)] <- "A"
  if (any(flags$missing)) cells$amounts[flags$missing] <- NA
  if (!is.null(grid$format)) cells$amounts[flags$mflag == "T" & is.na(cells$amounts)] <- 0
  prcp <- checked_millimetres(grid, cells$amounts, unit, flags$qflag)
  scale <- if (options$per_hour) clock$lengths / 3600 else grid$format$scale
  if (!is.null(scale)) prcp <- round(prcp * scale, 10)
  if (anyNA(prcp)) cells$amounts[is.na(prcp)] <- NA
  warn_of_odd_amounts(cells$amounts, clock$time, grid$path)
  series <- new_rain_series(station, clock$time, prcp, flags$mflag, flags$qflag, flags$sflag,
                            daily = clock$daily, step = clock$step)
  if (clock$daily && "mdpr" %in% grid$keys) {
    series <- with_multiday_totals(series, table_multiday_totals(grid, series, unit))
  }
  c(series, unit = paste0(unit, if (options$per_hour) "/h"))
}

table_unit <- function(grid, column, suffixes, clock, options) {
  if (options$per_hour && (is.na(clock$step) || !is.null(clock$sum_into))) {
    file_abort(grid$path, "intensities need rows at a regular step of a day or less.")
  }
  if (!is.null(grid$format[["unit"]])) {
    return(settle_unit(grid$format[["unit"]], options$units, grid$path))
  }
  unit <- if (is_ncei_daily(grid, column)) {
    settle_unit("0.1mm", options$units, grid$path, fixed = TRUE)
  } else {
    settle_unit(stated_unit(grid, column, suffixes), options$units, grid$path,
                hint = climate_data_online_hint(grid, column))
  }
  period <- rate_period(paste(grid$header[column], grid$subheader[column]))
  if (isTRUE(period != if (options$per_hour) 3600 else clock$step)) {
    report <- if (is.null(options$units)) file_abort else file_warn
    report(grid$path, column_labels(grid, column), " is a rate, not the amount in each time ",
           "step. `units = \"mm/h\"` or \"in/h\" converts a rate for an hour; with other `units`, ",
           "it is read as amounts.")
  }
  unit
}

table_multiday_totals <- function(grid, series, unit) {
  column <- function(key) if (key %in% grid$keys) grid$cells[[match(key, grid$keys)]]
  total <- cell_numbers(grid, column("mdpr"))
  rows <- which(total >= 0 & !is_missing_code(total, unit))
  packed <- match("mdpr attributes", grid$keys)
  flags <- if (!is.na(packed)) packed_flags(grid, packed, FALSE)
  list(station = series$station[rows], time = series$time[rows],
       total = in_millimetres(total[rows], unit),
       span = whole_numbers(column("dapr") %||% "")[rows],
       qflag = flags[[2]][rows] %||% character(length(rows)),
       sflag = flags[[3]][rows] %||% character(length(rows)))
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
  if (is.unsorted(time)) amounts <- amounts[order(time)]
  if (anyNA(amounts)) amounts <- amounts[!is.na(amounts)]
  largest <- max(amounts, 0)
  repeats <- sum(amounts == largest)
  if (grepl("^(9+\\.?9+|8+\\.?88+)$", largest) && (repeats >= 3 || largest > 800)) {
    file_warn(path, "the largest amount, ", largest, ", occurs ", counted(repeats, "time"),
              " and looks like a missing code. If it is one, give `na = ", largest, "`.")
  }
  runs <- if (length(amounts)) packed_runs(amounts)
  changes <- diff(as.double(runs$values))
  rises <- sum(changes > 0)
  if (rises >= 20 && sum(changes < 0) <= rises / 10 && any(runs$lengths > 1 & runs$values > 0)) {
    file_warn(path, "the amounts hardly ever fall, like a running total. They are read as the ",
              "rain in each time step; `value` chooses another column.")
  }
}
