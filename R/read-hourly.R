# NOAA's hourly formats. Every result is stamped with the start of its hour.

#' COOP hourly or 15-minute, version 2: a row for each day, in hundredths of an inch
#' @param grid A headed grid.
#' @param options List of `read_rain()`'s arguments, with the file's `label`.
#' @noRd
read_coop_days <- function(grid, options) {
  step <- if ("hr00val" %in% grid$keys) 3600 else 900
  starts <- seq(0, 86399, step)
  slots <- if (step == 3600) sprintf("hr%02d", 0:23) else format(.POSIXct(starts, "UTC"), "%H%M")
  columns <- function(suffix) match(paste0(slots, suffix), sub("^x", "", grid$keys))
  if (anyNA(columns("val"))) {
    file_abort(grid$path, "this COOP file lacks some of the columns ", toupper(slots[1]), "Val to ",
               toupper(slots[length(slots)]), "Val.")
  }
  by_hour <- function(suffix) cells_by_row(grid, columns(suffix))
  each <- length(slots)
  times <- time_columns(grid, options$time)
  days <- grid_stamps(grid, times[names(times) != "hour"], options)$days
  station <- grid_stations(grid, station_column(grid, options$station), options$label)
  hours <- list(path = grid$path, separator = grid$separator, line = rep(grid$line, each = each))
  amounts <- cell_numbers(hours, by_hour("val"), options)
  whole <- all(amounts %% 1 == 0, na.rm = TRUE)
  unit <- settle_unit(if (whole) "0.01in" else NA, options$units, grid$path, fixed = whole)
  qflag <- by_hour("qf")
  series <- new_rain_series(
    rep(station, each = each), rep(days * 86400, each = each) + starts,
    checked_millimetres(hours, amounts, unit, qflag), by_hour("mf"), qflag, by_hour("s1"),
    daily = FALSE, step = step
  )
  series$mflag[series$qflag == "A"] <- "A"
  if (anyNA(columns("qf"))) series <- with_doubtful_hours(series, grid$path)
  series
}

# Without flags, a total over several hours looks like one wet hour after missing ones.
with_doubtful_hours <- function(series, path) {
  series <- sorted_rain_series(series)
  after_missing <- c(FALSE, utils::head(is.na(series$prcp), -1) & diff(series$time) == series$step)
  doubtful <- which(after_missing & !row_changes(series$station) & series$prcp > 0)
  series$qflag[doubtful] <- "?"
  file_warn(path, "the file has no quality flags, so values that failed NOAA's checks remain. ",
            if (length(doubtful)) {
              paste0(counted(length(doubtful), "wet hour"), " straight after missing ones may ",
                     "hold several hours' rain (`qflag` is \"?\"). ")
            }, "Download it with its flags if you can.")
  series
}

# Climate Data Online writes the flag "," without quotes, which adds a field to its row.
has_comma_flags <- function(top) any(grepl("HPCP,Measurement Flag,Quality Flag$", top))

quote_comma_flags <- function(lines) {
  lines$text <- sub("(,(99999|999\\.99|25399\\.75)),,,( ?)$", "\\1,\",\",\\3", lines$text)
  lines
}

#' Climate Data Online hourly: wet hours and the ends of gaps, stamped with the hour's end
#' @param grid A headed grid.
#' @param options List of `read_rain()`'s arguments, with the file's `label`.
#' @noRd
read_cdo_hourly <- function(grid, options) {
  times <- time_columns(grid, options$time)
  stamps <- grid_stamps(grid, times, options)
  check_cells(grid, paste(grid$cells[[times[1]]], grid$clocks[[times[1]]]),
              stamps$seconds %% 3600 == 0, "is not on the hour.")
  text <- grid$cells[[match("hpcp", grid$keys)]]
  amounts <- cell_numbers(grid, text, options)
  # The missing code is 99999 hundredths of an inch in the file's unit, which gives that away.
  codes <- c("0.01in" = 99999, "in" = 999.99, mm = 25399.75)
  stated <- names(codes)[codes %in% amounts]
  if (length(stated) > 1) {
    file_abort(grid$path, "the file has the missing codes of several units: ",
               listed(codes[stated]), ". Read each download by itself.")
  }
  fixed <- length(stated) == 1
  if (!fixed) stated <- if (all(grepl("^[0-9]*$", text))) "0.01in" else NA
  unit <- settle_unit(stated, options$units, grid$path, fixed)
  flag <- function(name) if (name %in% grid$keys) grid$cells[[match(name, grid$keys)]]
  mflag <- flag("measurement flag")
  qflag <- flag("quality flag") %||% ""
  if (is.null(mflag) && !is.null(flag("hpcp attributes"))) {
    packed <- captured_groups(flag("hpcp attributes"), "^(,(?=,)|[^,]?) ?,? ?([^,]?)")
    mflag <- trimws(packed[, 1])
    qflag <- trimws(packed[, 2])
  }
  listed_hours <- sorted_rain_series(new_rain_series(
    grid_stations(grid, station_column(grid, options$station), options$label),
    stamps$days * 86400 + stamps$seconds - 3600,
    checked_millimetres(grid, replace(amounts, amounts %in% codes, NA), unit, qflag),
    mflag %||% "", qflag, daily = FALSE, step = 3600
  ))
  listed_hours <- without_repeats(listed_hours, options$repeated, grid$path)
  if (is.null(mflag)) listed_hours <- with_inferred_spells(listed_hours, grid$path)
  with_unlisted_hours(listed_hours, grid$path)
}

month_of_seconds <- function(time) {
  by_distinct(time %/% 86400, function(days) {
    date <- as.POSIXlt(.Date(days))
    date$year * 12 + date$mon
  })
}

# Without flags, the missing code marks both ends of a gap and the start of an accumulation. NOAA
# closes each within its month, so codes pair off in order, and a code left over before an amount
# opens an accumulation. Where a run of codes cannot be paired, all hours around it are missing.
with_inferred_spells <- function(series, path) {
  coded <- is.na(series$prcp)
  month <- month_of_seconds(series$time)
  new_station <- row_changes(series$station)
  new_month <- new_station | c(TRUE, diff(month) != 0)
  run <- cumsum(new_month | c(TRUE, diff(coded) != 0))
  run_length <- tabulate(run)
  opens <- coded & sequence(run_length) %% 2 == 1
  ends_month <- c(new_month[-1], TRUE)
  starts_late <- new_station & month_of_seconds(series$time - 3600) == month
  unpaired <- coded & run %in% run[(opens & ends_month) | starts_late]
  in_last_hour <- month_of_seconds(series$time + 3600) != month
  follows_opening <- c(FALSE, utils::head((opens | unpaired) & !in_last_hour, -1)) & !new_station
  total <- which(follows_opening & !coded)
  series$mflag[coded] <- ifelse(opens[coded], "[", "]")
  series$mflag[total - 1] <- "a"
  series$mflag[total] <- "A"
  series$mflag[unpaired] <- "M"
  file_warn(path, "the file has no flags, so values that failed NOAA's checks remain",
            if (any(coded)) ", and gaps and accumulations are inferred from the missing codes",
            ". Download it with its flags if you can.")
  series
}

#' The flag of the unlisted hours after each listed one: "" if dry, "M" or "." if not known
#' @param series A sorted hourly series with DSI-3240's flags.
#' @return With the attribute `inside`: does the hour lie between the two ends of such a spell?
#' @noRd
flags_between_hours <- function(series) {
  flag <- series$mflag
  n <- length(flag)
  station <- cumsum(row_changes(series$station))
  unexplained <- flag == "M" | (is.na(series$prcp) & !flag %in% word_list("[ ] { } a A ,"))
  opens <- flag %in% c("[", "{", "a", ",") | (flag == "A" & is.na(series$prcp))
  closes <- flag %in% c("]", "}", "A", ",")
  following <- function(x) c(x[-1], FALSE)
  marker <- which(opens | closes)
  place <- findInterval(seq_len(n), marker)
  before <- c(NA, marker)[place + 1]
  after <- c(marker, NA)[place + 1]
  inside <- opens[before] & closes[after] & station[before] == station[after]
  unknown <- opens | unexplained | following(closes | unexplained) | inside %in% TRUE
  accumulating <- (opens & flag %in% c("a", ",", "A")) | following(flag %in% c("A", ","))
  structure(ifelse(unknown, ifelse(accumulating, ".", "M"), ""), inside = inside %in% TRUE)
}

#' Add the hours that DSI-3240 and Climate Data Online leave out
#'
#' They are dry, except inside a gap or an accumulation, and in a month that has no row at all.
#' @param series A sorted hourly series without repeats.
#' @param path String, for messages.
#' @noRd
with_unlisted_hours <- function(series, path) {
  last <- c(row_changes(series$station)[-1], TRUE)
  hours <- ifelse(last, 1, c(diff(series$time), 0) / 3600)
  check_row_count(sum(hours), path)
  between <- flags_between_hours(series)
  series$prcp[series$mflag %in% c("[", "]", "{", "}", "M")] <- NA
  # The ruled text lists every hour of a day, and writes 0 for those inside a spell.
  fillers <- which(attr(between, "inside") & series$prcp == 0 & !nzchar(series$mflag))
  series$prcp[fillers] <- NA
  series$mflag[fillers] <- "M"
  row <- rep(seq_along(hours), hours)
  time <- series$time[row] + 3600 * (sequence(hours) - 1)
  mflag <- between[row]
  month <- month_of_seconds(time)
  listed_month <- month_of_seconds(series$time)
  mflag[month != listed_month[row] & month != c(listed_month[-1], 0)[row] & mflag == ""] <- "M"
  filled <- new_rain_series(series$station[row], time, c(0, NA)[nzchar(mflag) + 1], mflag,
                            daily = FALSE, step = 3600)
  listed_rows <- cumsum(hours) - hours + 1
  for (name in c("prcp", "mflag", "qflag")) filled[[name]][listed_rows] <- series[[name]]
  # "Z" is snow that melted in the gauge and "E" possible evaporation: neither is a failed check.
  wet <- which(series$prcp > 0)
  report_kept_codes(c(series$qflag[wet][series$qflag[wet] == "Z"],
                      series$mflag[wet][series$mflag[wet] == "E"]), path)
  c(filled, excused = "Z")
}
