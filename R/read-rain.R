#' Read rainfall records
#'
#' Turns a rain gauge's record into a table of times and amounts in millimetres, which is where most
#' analyses start. The record may be a weather service's download, a logger's export, or your own
#' CSV, TSV or Excel file. Pass the result to [block_maxima()] for each year's heaviest rain, or to
#' [potfit()] for all the storms above a threshold.
#'
#' The format is detected from the content, and gzip, bzip2, xz and zip files are unpacked. Where a
#' file can be read in two ways, the function stops, and the error names the argument that settles
#' it. Read the messages too: they count the amounts that were set aside.
#'
#' @section Formats:
#' * GHCN-Daily, the Global Historical Climatology Network's daily records (Menne and others 2012):
#'   `.dly` files, CSV files by station, and NOAA's CSV files with `_ATTRIBUTES` columns.
#' * NOAA's Climate Data Online, daily and hourly. Its daily files do not state their unit: give
#'   `units`.
#' * Other records of the United States: the cooperative (COOP) gauges' hourly and 15-minute data of
#'   version 2, their older archive DSI-3240, Local Climatological Data, airports' ASOS reports from
#'   the Iowa Mesonet, and the Geological Survey's (USGS) gauges.
#' * Other agencies, each with its own unit, time stamp and codes: Germany's DWD, the Netherlands'
#'   KNMI, Meteo-France, MeteoSwiss, Sweden's SMHI, the European ECA&D, the Met Office's MIDAS,
#'   England's Environment Agency, Environment Canada, Australia's Bureau of Meteorology, Brazil's
#'   ANA and INMET, Japan's JMA, Open-Meteo and NASA POWER.
#' * HOBO logs of a tipping bucket (give `bucket`), and the rain files of the Storm Water Management
#'   Model, SWMM (give `units`). They list rain only when it falls: `step` makes them a regular
#'   series.
#' * Any table with times and amounts. The separator, decimal mark, encoding, title rows and date
#'   spelling are detected. Columns are found by their usual names in the main European languages,
#'   or by being the only candidate. A message says which column, unit and stamp were taken.
#'
#' @section Conventions:
#' Agencies mark amounts with letters called flags. The measurement flag says how an amount was
#' taken, the quality flag that it failed a check, and the source flag where it came from.
#'
#' Missing codes, amounts with a quality flag, and totals accumulated over several days or hours
#' become `NA`; the flags stay, and a message counts them. A trace, which is rain too slight to
#' measure, is 0 with `mflag` `"T"`.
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
#'   a station column takes the path's name in this vector, or else the file's name. Or a data frame
#'   from another reader, which gets the same checks.
#' @param units `"mm"`, `"in"`, `"0.1mm"`, `"0.01in"` or `"cm"`, for files that do not state theirs.
#'   It overrides a unit in a header, with a warning, but not one that a NOAA format fixes.
#'   `"mm/h"` and `"in/h"` turn intensities into the amount in each step.
#' @param ... Must be empty: name the arguments that follow.
#' @param value,time,station Columns of a table, as names, positions or one-sided formulas. Several
#'   `value` columns become one station each. `time` is a date; a date and a time of day; or year,
#'   month, day, and perhaps hour and minute.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`, for dates such as 01/02/2020.
#' @param last_year Integer: two-digit years fall in the hundred years that end with this one.
#' @param step A length of time that divides a day, such as `"5 min"`, `"hour"` or `"day"`: what
#'   each row covers though the rows are farther apart, or the step to gather tips into. `"month"`
#'   accepts monthly totals.
#' @param stamp String, `"start"` or `"end"`: which end of its interval a table's time marks. With
#'   `"end"`, an hourly row at 09:00 holds the rain of 08:00 to 09:00.
#' @param na,trace Numbers or strings that stand for a missing value or a trace, beyond the usual
#'   ones such as -9999, `"NA"` and `"T"`.
#' @param decimal `"."` or `","`, for numbers such as 1,234.
#' @param repeated What to do where a station has one time twice with different amounts: `"error"`,
#'   keep the `"first"` or `"last"`, take the `"sum"`, or make it `"missing"`. With `step`, `"sum"`
#'   adds up a table's rows within each step, and takes the steps without a row as dry.
#' @param keep_flagged Logical: keep amounts that failed quality control? A true extreme can fail
#'   an outlier test, so they are worth a look.
#' @param sheet A worksheet's name or position, if several hold data.
#' @param encoding String, as in [iconv()], for text that is not Unicode or Windows-1252.
#' @param skip Integer: the lines, or a worksheet's rows, to leave out at the top.
#' @param bucket Number: the mm in one tip, for a logger's running count of tips.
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
#' head(block_maxima(prcp ~ 1, rain, time = ~date))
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
                      keep_flagged = FALSE, sheet = NULL, encoding = NULL, skip = 0,
                      bucket = NULL) {
  check_dots_empty(...)
  units <- optional_choice(units, c(rain_units(), "mm/h", "in/h"))
  options <- list(
    units = if (!is.null(units)) sub("/h", "", units), per_hour = any(grepl("/h", units)),
    value = check_column_choice(value, Inf), time = check_column_choice(time, 5),
    station = check_column_choice(station, 1),
    date_order = optional_choice(date_order, c("dmy", "mdy", "ymd")),
    last_year = if (!is.null(last_year)) check_count(last_year, 1700, 2199),
    step = check_reading_step(step),
    stamp = optional_choice(stamp, c("start", "end")),
    na = check_codes(na), trace = check_codes(trace),
    decimal = optional_choice(decimal, c(".", ",")),
    repeated = check_choice(repeated, c("error", "first", "last", "sum", "missing")),
    keep_flagged = check_flag(keep_flagged), sheet = sheet, encoding = encoding,
    skip = check_count(skip, 0), bucket = if (!is.null(bucket)) check_number(bucket, 0, 100, TRUE)
  )
  if (!missing(file) && is.data.frame(file)) {
    return(joined_rain_table(function() read_rain_frame(file, options), options$repeated))
  }
  paths <- input_paths(file)
  joined_rain_table(function() read_rain_files(paths, options), options$repeated)
}
