# Which reader each file goes to.

read_rain_files <- function(paths, options) {
  labels <- file_labels(paths)
  pieces <- vector("list", length(paths))
  rows <- 0
  batch <- 32
  cli::cli_progress_bar("Reading files", total = length(paths))
  for (i in seq_along(paths)) {
    path <- paths[[i]]
    options[c("label", "own_label")] <- list(labels[i], nzchar(names(paths)[i]))
    place <- (i - 1) %% batch + 1
    if (place == 1) dly <- regular_dly_elements(paths[i:min(i + batch - 1, length(paths))])
    read <- function() {
      if (is.null(dly[[place]]) || options$skip > 0) read_rain_file(path, options) else
        read_dly(dly[[place]], path, options)
    }
    # Many GHCN-Daily stations measure only temperature; one of them must not stop a batch.
    series <- tryCatch(read(), cloudburst_no_rain = function(e) {
      if (length(paths) == 1) stop(e)
    })
    if (!is.null(series)) pieces[[i]] <- finished_rain_series(series, options, path)
    rows <- rows + length(series$codes %||% series$time)
    check_row_count(rows, path)
    cli::cli_progress_update()
  }
  rainless <- lengths(pieces) == 0
  if (any(rainless)) {
    (if (all(rainless)) abort else warn)(
      "No precipitation (PRCP) records in ", listed(quoted(paths[rainless])), "."
    )
  }
  pieces[!rainless]
}

# Files of one name in different folders are told apart by their paths.
file_labels <- function(paths) {
  stems <- tools::file_path_sans_ext(sub("\\.(gz|bz2|xz|zip)$", "", basename(paths)))
  clashing <- stems %in% stems[duplicated(stems)]
  stems[clashing] <- paths[clashing]
  sortable(ifelse(nzchar(names(paths)), names(paths), stems))
}

read_rain_frame <- function(data, options) {
  if (!nrow(data) || !length(data)) refuse("file", "paths, or a data frame with rows", data)
  options[c("label", "own_label")] <- list("gauge", FALSE)
  grid <- frame_grid(data)
  list(finished_rain_series(read_rain_cells(grid, options, row = 1), options, grid$path))
}

read_rain_file <- function(path, options) {
  source <- open_source(path, options$encoding)
  records <- if (options$skip == 0) regular_dly_records(source$bytes)
  if (!is.null(records)) {
    return(read_dly(dly_elements(records, path), path, options))
  }
  if (is.null(source$workbook)) {
    return(read_rain_text(c(decoded_source(source), skip = options$skip), options))
  }
  grid <- workbook_grid(source, options$sheet)
  if (all(grid$line <= options$skip)) file_abort(path, "the sheet is empty after `skip`.")
  read_rain_cells(grid_rows(grid, which(grid$line > options$skip)), options)
}

read_rain_text <- function(source, options) {
  first <- source_lines(source, 1000)
  top <- utils::head(first$text, 20)
  if (any(grepl(dly_start_pattern(), top))) {
    lines <- source_lines(source)
    records <- padded_dly_records(lines)
    return(read_dly(dly_elements(records, source$path, lines$line), source$path, options))
  }
  if (any(grepl("^HPD\\d{8}HPCP", top))) {
    return(read_dsi3240(source_lines(source), options))
  }
  if (any(grepl(dsi3240_row_pattern(), top, perl = TRUE))) {
    return(read_dsi3240(dsi3240_records(source_lines(source)), options))
  }
  if (is.null(options$time) && is_swmm_text(first$text)) {
    return(read_swmm(source_lines(source), options))
  }
  refuse_other_text(top, source$path)
  format <- known_format(first$text, options$value)
  if (!is.null(format)) {
    source$skip <- first$line[format$row] - 1L
    return(read_known_table(source_grid(source, format$separator), format, first$text, options))
  }
  grid <- if (has_comma_flags(top)) {
    text_grid(quote_comma_flags(source_lines(source)))
  } else if (is.na(ruling_line(top))) {
    source_grid(source, guess_separator(first$text))
  } else {
    text_grid(source_lines(source))
  }
  read_rain_grid(grid, options)
}

#' A worksheet or a data frame, which may hold an agency's table too
#' @param grid A grid.
#' @param options List of `read_rain()`'s arguments, with the file's `label`.
#' @param row Integer: the header's position, where it is known.
#' @noRd
read_rain_cells <- function(grid, options, row = NULL) {
  top <- lapply(grid$cells, utils::head, if (is.null(row)) 1000 else 3)
  top <- do.call(paste, c(top, sep = "\t"))
  format <- known_format(top, options$value, "\t")
  if (is.null(format)) {
    return(read_rain_grid(grid, options, row))
  }
  read_known_table(grid_rows(grid, format$row:length(grid$line)), format, top, options)
}

refuse_other_text <- function(top, path) {
  if (is_ams_title(top[1])) {
    file_abort(path, "these are NOAA Atlas 14 annual maxima. Read them with read_ams().")
  }
  if (all(grepl(inventory_line_pattern(), top, perl = TRUE)) || is_dwd_inventory(top) ||
        grepl("^StnID,Lat,.*POR_Date_Range", top[1])) {
    file_abort(path, "this is a list of stations. Read it with read_stations().")
  }
  if (any(grepl("^Year,Jan,Feb,.*J-D|^\\W*Units: Degrees", top))) {
    file_abort(path, "this is a temperature series. Read it with read_index().")
  }
}

read_rain_grid <- function(grid, options, row = NULL) {
  if (is_by_station_grid(grid)) {
    return(read_by_station(grid, options))
  }
  chosen <- Filter(is.character, options[c("time", "value")])
  landmarks <- lapply(c("date", "year", "day"), usual_column_names)
  landmarks <- c(unlist(landmarks), "time", column_key(as.character(unlist(chosen))))
  grid <- headed_grid(grid, landmarks, row)
  if (any(c("hr00val", "0015val", "x0015val") %in% grid$keys)) {
    read_coop_days(grid, options)
  } else if ("hpcp" %in% grid$keys) {
    read_cdo_hourly(grid, options)
  } else {
    refuse_other_table(grid, options)
    read_rain_table(grid, options)
  }
}

# NOAA tables that look like rainfall tables but follow other rules.
refuse_other_table <- function(grid, options) {
  if (any(c("qpcp", "qgag") %in% grid$keys)) {
    file_abort(grid$path, "NOAA's older 15-minute format (DSI-3260) is not supported. Use the ",
               "station's file of version 2.")
  }
  if ("frshtt" %in% grid$keys) {
    file_abort(grid$path, "Global Summary of the Day files are not supported: their totals can ",
               "cover part of a day, and 0 can mean no report. Use the station's GHCN-Daily file.")
  }
}
