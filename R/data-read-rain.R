#' Read rainfall records
#'
#' Reads NOAA downloads and your own CSV, TSV or Excel files into one tidy table in millimetres.
#' The format is detected from the content, and gzip, bzip2, xz and zip files are unpacked. Where a
#' file can be read in two ways, the error names the argument that settles it.
#'
#' @section Formats:
#' * GHCN-Daily: `.dly` files, CSV files by station, and NCEI's CSV files with `_ATTRIBUTES`.
#' * Climate Data Online, daily and hourly. Its daily files do not state their unit: give `units`.
#' * COOP Hourly Precipitation Data version 2, and DSI-3240.
#' * Any table with times and amounts. The separator, decimal mark, encoding, title rows and date
#'   spelling are detected. Columns are found by their usual names in the main European languages,
#'   or by being the only candidate.
#'
#' @section Conventions:
#' Missing codes, amounts with a quality flag, and totals accumulated over several days or hours
#' become `NA`; the flags stay, and a message counts them. A trace is 0, with `mflag` `"T"`.
#'
#' DSI-3240 and Climate Data Online leave out dry hours, which are restored as 0; hours in a gap,
#' or in a month without any record, are `NA`. In other formats, a time that the file does not
#' list has no row.
#'
#' `time` is the **start** of the interval, on the file's own clock (local standard time in NOAA's
#' files). It is labelled UTC so that no summer time or time zone shifts it.
#'
#' @section Limits:
#' A file may hold 1 GB once unpacked, and the result 200 million rows, at 48 bytes each.
#' `options(cloudburst.max_file_bytes = )` and `options(cloudburst.max_rows = )` change them.
#'
#' @param file Character: paths of files, or of folders whose files are all read. A table without
#'   a station column takes the path's name in this vector, or else the file's name.
#' @param units `"mm"`, `"in"`, `"0.1mm"`, `"0.01in"` or `"cm"`, for files that do not state theirs.
#'   It overrides a unit in a header, with a warning, but not one that a NOAA format fixes.
#' @param ... Must be empty: name the arguments that follow.
#' @param value,time,station Columns of a table, as names, positions or one-sided formulas. Several
#'   `value` columns become one station each. `time` is a date; a date and a time of day; or year,
#'   month, day, and perhaps hour and minute.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`, for dates such as 01/02/2020.
#' @param last_year Integer: two-digit years fall in the hundred years that end with this one.
#' @param step `"hour"` or `"day"` if each row of a table is that period's rain though the rows are
#'   farther apart, or `"month"` to accept monthly totals.
#' @param stamp `"start"` or `"end"`: which end of its interval a table's time marks.
#' @param na,trace Numbers or strings that stand for a missing value or a trace, beyond the usual
#'   ones such as -9999, `"NA"` and `"T"`.
#' @param decimal `"."` or `","`, for numbers such as 1,234.
#' @param repeated What to do where a station has one time twice with different amounts: `"error"`,
#'   keep the `"first"` or `"last"`, take the `"sum"`, or make it `"missing"`.
#' @param keep_flagged Logical: keep amounts that failed quality control? A true extreme can fail
#'   an outlier test, so they are worth a look.
#' @param sheet A worksheet's name or position, if several hold data.
#' @param encoding String, as in [iconv()], for text that is not Unicode or Windows-1252.
#' @return A data frame in order of station and time: `station`; `date` (Date) or, for records
#'   finer than a day, `time` (POSIXct); `prcp` in mm; and the measurement, quality and source
#'   flags `mflag`, `qflag` and `sflag`, which are `""` where there is none.
#' @references Menne, M. J., Durre, I., Vose, R. S., Gleason, B. E. and Houston, T. G. (2012). An
#'   overview of the Global Historical Climatology Network-Daily database. *Journal of Atmospheric
#'   and Oceanic Technology*, 29, 897-910. \doi{10.1175/JTECH-D-11-00103.1}
#' @seealso [download_ghcn()], [read_stations()], [read_ams()], [read_index()]
#' @examples
#' # A simulated record in GHCN-Daily's format
#' rain <- read_rain(system.file("extdata", "simulated.dly.xz", package = "cloudburst"))
#' head(rain)
#'
#' # A spreadsheet saved in Germany
#' path <- tempfile(fileext = ".csv")
#' writeLines(c("Datum;Niederschlag (mm)", "13.07.2021;12,4", "14.07.2021;96,5"), path)
#' read_rain(c(garden = path))
#' @export
read_rain <- function(file, units = NULL, ..., value = NULL, time = NULL, station = NULL,
                      date_order = NULL, last_year = NULL, step = NULL, stamp = NULL, na = NULL,
                      trace = NULL, decimal = NULL,
                      repeated = c("error", "first", "last", "sum", "missing"),
                      keep_flagged = FALSE, sheet = NULL, encoding = NULL) {
  check_dots_empty(...)
  options <- list(
    units = optional_choice(units, rain_units()),
    value = check_column_choice(value, Inf), time = check_column_choice(time, 5),
    station = check_column_choice(station, 1),
    date_order = optional_choice(date_order, c("dmy", "mdy", "ymd")),
    last_year = if (!is.null(last_year)) check_count(last_year, 1700, 2199),
    step = optional_choice(step, c("hour", "day", "month")),
    stamp = optional_choice(stamp, c("start", "end")),
    na = check_codes(na), trace = check_codes(trace),
    decimal = optional_choice(decimal, c(".", ",")),
    repeated = check_choice(repeated, c("error", "first", "last", "sum", "missing")),
    keep_flagged = check_flag(keep_flagged), sheet = sheet, encoding = encoding
  )
  paths <- input_paths(file)
  joined_rain_table(function() read_rain_files(paths, options), options$repeated)
}

# Abbreviations are not taken: "m" is not "mm".
optional_choice <- function(x, choices, name = deparse1(substitute(x))) {
  if (!is.null(x) && !(is.character(x) && length(x) == 1 && x %in% choices)) {
    refuse(name, paste("one of", listed(quoted(choices), Inf)), x)
  }
  x
}

check_column_choice <- function(x, most, name = deparse1(substitute(x))) {
  columns <- if (inherits(x, "formula")) all.vars(x) else x
  usable <- (is.character(columns) || is.numeric(columns)) && !anyNA(columns)
  if (!is.null(x) && !(usable && length(columns) >= 1 && length(columns) <= most)) {
    refuse(name, paste0("the name or position of a column",
                        if (most > 1) ", or of several", if (most == 5) " (at most 5)"), x)
  }
  columns
}

check_codes <- function(x, name = deparse1(substitute(x))) {
  if (!is.null(x) && !is.numeric(x) && !is.character(x)) refuse(name, "numbers or strings", x)
  x[!is.na(x)]
}

read_rain_files <- function(paths, options) {
  labels <- file_labels(paths)
  pieces <- vector("list", length(paths))
  rows <- 0
  cli::cli_progress_bar("Reading files", total = length(paths))
  for (i in seq_along(paths)) {
    path <- paths[[i]]
    options$label <- labels[i]
    # Many GHCN-Daily stations measure only temperature; one of them must not stop a batch.
    series <- tryCatch(read_rain_file(path, options), cloudburst_no_rain = function(e) {
      if (length(paths) == 1) stop(e)
    })
    if (!is.null(series)) pieces[[i]] <- finished_rain_series(series, options, path)
    rows <- rows + length(series$time)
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
  ifelse(nzchar(names(paths)), names(paths), stems)
}

read_rain_file <- function(path, options) {
  source <- open_source(path, options$encoding)
  records <- regular_dly_records(source$bytes)
  if (!is.null(records)) {
    return(read_dly(records, path, options))
  }
  if (!is.null(source$workbook)) {
    return(read_rain_grid(workbook_grid(source, options$sheet), options))
  }
  lines <- source_lines(source)
  top <- utils::head(lines$text, 20)
  if (any(grepl(dly_start_pattern(), top))) {
    read_dly(padded_dly_records(lines), path, options, lines$line)
  } else if (any(grepl("^HPD\\d{8}HPCP", top))) {
    read_dsi3240(lines, options)
  } else {
    refuse_other_text(top, path)
    read_rain_grid(text_grid(quote_comma_flags(lines)), options)
  }
}

refuse_other_text <- function(top, path) {
  if (is_ams_title(top[1])) {
    file_abort(path, "these are NOAA Atlas 14 annual maxima. Read them with read_ams().")
  }
  if (all(grepl(inventory_line_pattern(), top, perl = TRUE)) || startsWith(top[1], "StnID,Lat,") &&
        grepl("POR_Date_Range", top[1], fixed = TRUE)) {
    file_abort(path, "this is a list of stations. Read it with read_stations().")
  }
  if (any(grepl("^Year,Jan,Feb,.*J-D|^\\W*Units: Degrees", top))) {
    file_abort(path, "this is a temperature series. Read it with read_index().")
  }
}

read_rain_grid <- function(grid, options) {
  if (is_by_station_grid(grid)) {
    return(read_by_station(grid, options))
  }
  chosen <- Filter(is.character, options[c("time", "value")])
  landmarks <- lapply(c("date", "year", "day"), usual_column_names)
  grid <- headed_grid(grid, c(unlist(landmarks), "time", column_key(as.character(unlist(chosen)))))
  if ("hr00val" %in% grid$keys) {
    read_coop_hourly(grid, options)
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
    file_abort(grid$path, "NOAA's 15-minute format (DSI-3260) is not supported.")
  }
  if ("frshtt" %in% grid$keys) {
    file_abort(grid$path, "Global Summary of the Day files are not supported: their totals can ",
               "cover part of a day, and 0 can mean no report. Use the station's GHCN-Daily file.")
  }
}
