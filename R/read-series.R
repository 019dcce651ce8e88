# What every format becomes: a series that is screened, sorted and packed.

rain_series_columns <- function() c("station", "time", "prcp", "mflag", "qflag", "sflag")

#' A coded series holds each distinct row of one station once, with its `counts`. It also has each
#' time's position among them in `codes`, the times' `packed_changes()`, and their two `ends`.
#' @param station,mflag,qflag,sflag Character, of length 1 or one for each time.
#' @param time Numeric: days since 1970 if `daily`, otherwise seconds.
#' @param prcp Numeric, in mm.
#' @param daily Logical.
#' @param step Seconds that each amount covers, or NA for months.
#' @noRd
new_rain_series <- function(station, time, prcp, mflag = "", qflag = "", sflag = "", daily = TRUE,
                            step = 86400) {
  columns <- list(station = station, time = time, prcp = prcp, mflag = mflag, qflag = qflag,
                  sflag = sflag)
  short <- lengths(columns) != length(time)
  columns[short] <- lapply(columns[short], rep_len, length(time))
  c(columns, daily = daily, step = step)
}

rain_series_rows <- function(series, rows) {
  series[rain_series_columns()] <- lapply(series[rain_series_columns()], `[`, rows)
  series
}

bind_rain_series <- function(pieces) {
  series <- pieces[[1]]
  for (name in rain_series_columns()) series[[name]] <- joined_column(pieces, name)
  series
}

joined_column <- function(pieces, name) {
  columns <- lapply(pieces, `[[`, name)
  if (length(columns) == 1) unname(columns[[1]]) else unlist(columns, use.names = FALSE)
}

is_one_ordered_station <- function(series) {
  !is.unsorted(series$time, strictly = TRUE) && length(run_starts(list(series$station))) == 1
}

sorted_rain_series <- function(series) {
  rows <- order(series$station, series$time, method = "radix")
  if (is.unsorted(rows)) rain_series_rows(series, rows) else series
}

check_row_count <- function(n, path) {
  limit <- check_number(getOption("cloudburst.max_rows", 2e8), 1, .Machine$integer.max,
                        name = "options(cloudburst.max_rows)")
  if (n > limit) {
    file_abort(path, "the result would have more than ", counted(limit, "row"), ". Read fewer ",
               "stations at a time, or raise `options(cloudburst.max_rows)`.")
  }
}

series_row_label <- function(series, row) {
  time <- series$time[row]
  paste(if (series$daily) format_days(time) else format(.POSIXct(time, "UTC"), "%Y-%m-%d %H:%M"),
        "at", quoted(series$station[row]))
}

#' Leave one row for each station and time
#' @param series A sorted series.
#' @param rule `read_rain()`'s `repeated`.
#' @param path String, or `NULL` for repeats between files.
#' @noRd
without_repeats <- function(series, rule, path = NULL) {
  tied <- which(diff(series$time) == 0)
  tied <- tied[series$station[tied] == series$station[tied + 1]]
  if (!length(tied)) {
    return(series)
  }
  again <- replace(logical(length(series$time)), tied + 1, TRUE)
  group <- cumsum(!again)
  # A row that is merely empty yields to one with an amount or a verdict on it.
  empty <- is.na(series$prcp) & series$qflag %in% c("", "M") & !is_accumulation(series$mflag)
  ranked <- order(group, empty, if (rule == "last") -seq_along(group) else seq_along(group))
  kept <- ranked[!again]
  amount <- replace(series$prcp, is.na(series$prcp), -1)
  differs <- !empty & abs(amount - amount[kept][group]) > 1e-9
  place <- if (is.null(path)) "The files overlap: " else file_place(path)
  if (rule == "error" && any(differs)) {
    row <- which(differs)[1]
    abort(place, series_row_label(series, row), " is repeated with different amounts, ",
          series$prcp[kept[group[row]]], " and ", series$prcp[row], " mm. Give `repeated` as ",
          "\"first\", \"last\", \"sum\" or \"missing\"; or name the column that tells the rows ",
          "apart as `station` or in `time`.", class = "cloudburst_read_error")
  }
  if (rule == "error") {
    (if (is.null(path)) inform else warn)(
      place, "left out ", counted(sum(again), "repeated row"), " that added nothing, the first on ",
      series_row_label(series, which(again)[1]), ". `repeated` chooses another rule."
    )
  }
  result <- rain_series_rows(series, kept)
  if (rule == "sum") result$prcp <- as.vector(rowsum(series$prcp, group))
  if (rule == "missing") result$prcp[group[differs]] <- NA
  result
}

series_row_count <- function(series, rows) {
  if (is.null(series$counts)) length(rows) else sum(series$counts[rows])
}

# Most columns of flags are empty throughout.
filled_rows <- function(text) {
  if (identical(text[run_starts(list(text))], "")) integer() else which(nzchar(text))
}

is_accumulation <- function(mflag) mflag %in% c("a", ".", "A", ",")

#' Blank accumulations and amounts that failed quality control, and count them in `tally`
#' @param series A series.
#' @param keep_flagged Logical.
#' @param path String, for messages.
#' @noRd
screened_rain_series <- function(series, keep_flagged, path) {
  marked <- filled_rows(series$mflag)
  accumulated <- marked[is_accumulation(series$mflag[marked])]
  if (length(accumulated)) series$prcp[accumulated] <- NA
  flagged <- filled_rows(series$qflag)
  flagged <- flagged[!is.na(series$prcp[flagged]) & !series$qflag[flagged] %in% series$excused]
  largest <- max(0, series$prcp[flagged])
  if (keep_flagged) flagged <- flagged[series$prcp[flagged] < 0]
  if (length(flagged)) series$prcp[flagged] <- NA
  if (min(0, series$prcp, na.rm = TRUE) < 0) {
    negative <- which(series$prcp < 0)
    file_abort(path, "the amount on ", series_row_label(series, negative[1]), " is negative. If ",
               "it stands for a missing value, give it as `na`, as the file writes it.")
  }
  presumed <- marked[series$mflag[marked] == "P" & series$prcp[marked] %in% 0]
  count <- function(rows) series_row_count(series, rows)
  blank <- if (anyNA(series$prcp)) which(is.na(series$prcp))
  series$tally <- c(
    missing = count(blank) - count(accumulated) - count(flagged),
    accumulated = count(accumulated), flagged = count(flagged), presumed = count(presumed),
    largest = largest
  )
  series
}

# The limits are a little above the greatest falls on record in an hour and in a day.
warn_of_impossible_amounts <- function(series, path) {
  limit <- if (is.na(series$step)) Inf else if (series$step <= 3600) 410 else 1830
  if (max(0, series$prcp, na.rm = TRUE) > limit) {
    rows <- which(series$prcp > limit)
    worst <- rows[which.max(series$prcp[rows])]
    file_warn(path, counted(series_row_count(series, rows), "amount is", "amounts are"),
              " above the world record, up to ", series$prcp[worst], " mm on ",
              series_row_label(series, worst), ". Check `units`, and give missing codes as `na`.")
  }
}

#' Time steps without a row between each station's first and last
#' @param series A series with packed `station` and `changes`.
#' @noRd
count_absent_steps <- function(series) {
  if (is.na(series$step)) {
    return(0)
  }
  changes <- changes_within_stations(series$changes, series$station)
  absent <- pmax(0, ceiling(changes$values / if (series$daily) 1 else series$step) - 1)
  sum(absent * changes$lengths)
}

#' Packed changes of time, without those from one station to the next
#' @param changes,stations Lists from `packed_changes()` and `packed_runs()`.
#' @noRd
changes_within_stations <- function(changes, stations) {
  opening <- findInterval(utils::head(cumsum(stations$lengths), -1), cumsum(changes$lengths)) + 1
  changes$lengths <- changes$lengths - tabulate(opening, length(changes$lengths))
  changes
}

finished_rain_series <- function(series, options, path) {
  series <- screened_rain_series(series, options$keep_flagged, path)
  if (is.null(series$codes) && !is_one_ordered_station(series)) {
    series <- without_repeats(sorted_rain_series(series), options$repeated, path)
  }
  warn_of_impossible_amounts(series, path)
  c(packed_rain_series(series), path = path)
}

# Stations and time steps come in runs, so they take no room while files wait to be joined.
packed_rain_series <- function(series) {
  if (is.null(series$codes)) {
    series$changes <- packed_changes(series$time)
    series$ends <- series$time[c(1, length(series$time))]
    series$station <- packed_runs(series$station)
  } else {
    series$station <- list(values = series$station[1], lengths = length(series$codes))
  }
  series$time <- NULL
  series
}

packed_runs <- function(x) {
  starts <- run_starts(list(x))
  list(values = x[starts], lengths = c(starts[-1], length(x) + 1L) - starts)
}

# The first change is 0, and a run of its own.
packed_changes <- function(time) {
  runs <- run_engine(rust_change_runs, values = as.double(time))
  list(values = c(0, runs$values), lengths = c(1L, runs$lengths))
}
