# The agencies' and loggers' tables. To add one, write its entry here and a fixture in
# tests/testthat/helper-formats.R, then run tools/document-formats.R.

#' One entry of `rain_formats`
#'
#' Headings are given as regular expressions that match the whole of their `plain_words()`.
#' @param title String.
#' @param time Character: the headings of the time, named by their roles in `grid_stamps()`. With
#'   `value` and `also`, they are how the header is recognised.
#' @param value Character: the headings that can hold the rain, best first.
#' @param ... Any of:
#'   * `also`: other headings that the header has. `mark`: a pattern in any of the first cells.
#'   * `unit`, unless the heading states it. `step` in seconds, unless the spacing shows it.
#'     `stamp`, if times mark the `"start"`. `order`: that of a date which could be either.
#'   * `station`: a heading that is not a usual one. `apart`: headings that tell several places in
#'     one file apart. `label`: a pattern whose group finds the station above the header.
#'   * `na`, `trace`: codes among the amounts. `span`: the heading of the steps that a total covers.
#'   * `flag`: the heading of the codes, one for each `value`; and those that mean `missing`,
#'     `unknown` (missing, with the code kept), `traced`, `suspect`, `accumulated`, or `noted` but
#'   kept.
#'   * `prepare`: a function of the grid and the options that returns the grid to read, or `read`:
#'     one that returns the series. `ragged`: rows may be longer than the header. `uneven`: rows may
#'     be closer than the step.
#'   * `note`: for the docs. `unconfirmed`: what the agency's own description did not settle.
#' @noRd
rain_format <- function(title, time, value, ...) {
  utils::modifyList(list(title = title, time = time, value = value, stamp = "end"), list(...))
}

dwd_format <- function(name, value, ...) {
  rain_format(paste("DWD", name), c(date = "mess datum"), value, also = "stations id", unit = "mm",
              ...)
}

knmi_format <- function(name, time, value, ...) {
  rain_format(paste("KNMI", name), c(date = "yyyymmdd", time), value, also = "stn", unit = "0.1mm",
              trace = -1, ...)
}

canada_format <- function(name, value, flag, ...) {
  rain_format(paste("Environment Canada", name), c(date = "date time( lst| utc)?|local date"),
              value,
              flag = flag, also = paste(flag, collapse = "|"), unit = "mm", missing = "M",
              unknown = c("C", "L"),
              traced = "T", suspect = "^", accumulated = c("A", "F"), noted = "E",
              label = "(?m)^\"?Station Name\"?[,;\t]\"?([^\",;\t\n]+)", ...)
}

meteofrance_format <- function(name, date, value, ...) {
  rain_format(paste("Meteo-France", name), c(date = date), value, also = "num poste", unit = "mm",
              flag = paste0("q", value), suspect = "2", ...)
}

midas_format <- function(name, date, span, ...) {
  rain_format(paste("MIDAS", name), c(date = date), "prcp amt", also = span, span = span,
              unit = "mm", station = "id", prepare = function(...) midas_current_rows(...),
              note = "Each `id` is a station. The digits of `prcp_amt_q` are not applied", ...)
}

meteoswiss_format <- function(name, value, ...) {
  rain_format(paste("MeteoSwiss", name), c(date = "reference timestamp|time|date"), value,
              unit = "mm", station = "station abbr|station location", order = "dmy", ...)
}

smhi_format <- function(name, time, ...) {
  rain_format(paste("SMHI", name), time, "nederbordsmangd", unit = "mm", flag = "kvalitet",
              noted = "Y", label = "Stationsnamn.*\n[^;,\t]*[;,\t]\"?(\\d+)", ...)
}

power_format <- function(name, time, ...) {
  rain_format(paste("NASA POWER", name), c(year = "year", time), "prectot(corr)?",
              apart = "lat|lon", stamp = "start", ...)
}

lcd_format <- function(name, value, ...) {
  rain_format(paste("NOAA LCD", name), c(date = "date"), value, also = "report type", suspect = "s",
              prepare = function(...) lcd_totals(...), ...)
}

jma_format <- function(name, time, ...) {
  rain_format(paste("JMA", name), time, "\u964d\u6c34\u91cf(\u306e\u5408\u8a08)? mm", unit = "mm",
              missing = c("0", "1"), suspect = c("2", "4"), noted = "5",
              prepare = function(...) jma_gauges(...), ...)
}

# The first entry that fits is taken, so an hourly one stands before its daily twin.
rain_formats <- list(
  dwd_format("daily", c("rs", "rsk"), step = 86400),
  dwd_format("hourly", "r1", step = 3600),
  dwd_format("10-minute", "rws 10", step = 600),
  dwd_format("older layout", "niederschlagshoehe"),
  rain_format("ECA&D", c(date = "date"), "rr", also = "q rr", unit = "0.1mm", step = 86400,
              flag = "q rr", missing = "9", suspect = "1"),
  rain_format("Bureau of Meteorology", c(year = "year", month = "month", day = "day"),
              "rainfall amount millimetres", unit = "mm", step = 86400,
              span = "period over which rainfall was measured.*", flag = "quality",
              suspect = c("S", "W", "I"),
              unconfirmed = "the quality codes; `Y` and `N` are both kept"),
  canada_format("daily", c("total precip mm", "total rain mm", "total precipitation"),
                c("total precip flag", "total rain flag", "total precipitation flag"),
                step = 86400),
  canada_format("hourly", "precip amount( mm)?", "precip amount flag", step = 3600,
                unconfirmed = "that a time ends its hour"),
  knmi_format("hourly", c(hour = "hh?|hour"), "rh", step = 3600),
  knmi_format("daily", NULL, c("rd", "rh"), step = 86400),
  meteofrance_format("daily", "aaaammjj", "rr", step = 86400),
  meteofrance_format("hourly", "aaaammjjhh", "rr1", step = 3600,
                     unconfirmed = "that a time ends its hour"),
  midas_format("daily", "ob date", "ob day cnt", step = 86400),
  midas_format("hourly", "ob end time", "ob hour count", step = 3600),
  rain_format("Environment Agency", c(date = "datetime"), "value", also = "measure",
              mark = "rainfall t \\d+ mm", unit = "mm", apart = "measure", flag = "quality",
              missing = "Missing", suspect = "Suspect", noted = "Estimated",
              prepare = function(...) with_step_of_measure(...),
              note = "The step is in the measure's address",
              unconfirmed = "that a time ends its 15 minutes"),
  smhi_format("daily", c(date = "representativt dygn"), step = 86400),
  smhi_format("hourly or finer", c(date = "datum", hour = "tid utc"),
              unconfirmed = "that a time ends its step"),
  meteoswiss_format("daily", c("rre150d0", "rka150d0"), step = 86400),
  meteoswiss_format("hourly", "rre150h0", step = 3600,
                    note = "Before 2018 the hour ended 20 minutes before its time"),
  meteoswiss_format("10-minute", "rre150z0", step = 600),
  rain_format("ANA", c(date = "data"), "chuva01", also = "chuva31", unit = "mm", step = 86400,
              station = "estacaocodigo", order = "dmy", missing = "0", accumulated = "4",
              noted = c("2", "3"), prepare = function(...) ana_days(...),
              note = "A checked month is preferred to its raw copy"),
  rain_format("INMET", c(date = "data( yyyy mm dd| medicao)?", hour = "hora (utc|medicao)"),
              c("precipita.* total hor.*rio( mm)?", "chuva mm"), unit = "mm", step = 3600,
              order = "dmy", label = "(?i)CODIGO (?:\\(WMO\\)|Estacao):?\"?[;,\t ]+\"?(\\w+)",
              unconfirmed = "that a time ends its hour"),
  jma_format("hourly", c(date = "\u5e74\u6708\u65e5\u6642"), step = 3600,
             unconfirmed = "the codes other than 8 and 5, and that a time ends its hour"),
  jma_format("daily", c(date = "\u5e74\u6708\u65e5"), step = 86400,
             unconfirmed = "the codes other than 8 and 5"),
  rain_format("Open-Meteo", c(date = "time"),
              paste0(c("precipitation", "rain"), "( sum)? (mm|inch)"),
              mark = paste0("^(utc offset seconds|weather ?code wmo|cloud ?cover (low|mid|high)|",
                            "(precipitation|rain) sum|.*(temperature|humidity|speed) (2|10)m )"),
              apart = "location id",
              note = "Without its first lines, it is known by its other columns"),
  power_format("hourly", c(month = "mo", day = "dy", hour = "hr"), step = 3600,
               prepare = function(...) with_unit_of_power(...),
               unconfirmed = "that a time starts its hour"),
  power_format("daily", c(month = "mo", day = "dy"), unit = "mm", step = 86400),
  power_format("by day of the year", c(yday = "doy"), unit = "mm", step = 86400),
  rain_format("ASOS (Iowa Mesonet)", c(date = "valid( utc)?"), "p01i", unit = "in", step = 3600,
              trace = 0.0001, prepare = function(...) routine_reports(...),
              note = "Only routine reports count: special ones repeat the hour's running total"),
  rain_format("ASOS (Iowa Mesonet), in mm", c(date = "valid( utc)?"), "p01m", unit = "mm",
              step = 3600, trace = 0.0001, prepare = function(...) routine_reports(...)),
  lcd_format("hourly", "hourlyprecip(itation)?", step = 3600,
             note = "Routine reports only. Inches in version 1, mm in version 2"),
  lcd_format("daily", "dailyprecip(itation)?", step = 86400,
             note = "With `value = \"DailyPrecipitation\"`"),
  rain_format("USGS", c(date = "datetime|date"), c(".*00045( \\d+)?", "precip( inst)?|rain"),
              also = "agency cd", unit = "in", uneven = TRUE,
              na = c("Eqp", "Ssn", "Dis", "Mnt", "Ice", "Bkw", "Rat", "Fld", "Tst", "Zfl", -999999),
              prepare = function(...) with_zone_offsets(...),
              note = "RDB, or a dataRetrieval export. `step` adds up extra readings",
              unconfirmed = "that a time ends its step"),
  rain_format("HOBO tip log", c(date = "date time gmt.*"), c("events?( .*)?", "rain.* lgr s n.*"),
              order = "mdy", ragged = TRUE, read = function(...) read_tip_counter(...),
              note = "Needs `bucket`; `step` makes a regular series"),
  rain_format("HOBO tip log, date and time apart", c(date = "date", hour = "time gmt.*"),
              c("events?( .*)?", "rain.* lgr s n.*"), order = "mdy", ragged = TRUE,
              read = function(...) read_tip_counter(...))
)
