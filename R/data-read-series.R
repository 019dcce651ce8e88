# What every format becomes: a series that is screened, sorted, joined to others and reported on.

rain_series_columns <- function() c("station", "time", "prcp", "mflag", "qflag", "sflag")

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
  if (length(pieces) > 1) {
    for (name in rain_series_columns()) {
      series[[name]] <- unlist(lapply(pieces, `[[`, name), use.names = FALSE)
    }
  }
  series
}

starts_station <- function(station) c(TRUE, station[-1] != station[-length(station)])

is_one_ordered_station <- function(series) {
  !is.unsorted(series$time, strictly = TRUE) && all(series$station == series$station[1])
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

is_accumulation <- function(mflag) mflag %in% c("a", ".", "A", ",")

#' Blank accumulations and amounts that failed quality control, and count them in `tally`
#' @param series A series.
#' @param keep_flagged Logical.
#' @param path String, for messages.
#' @noRd
screened_rain_series <- function(series, keep_flagged, path) {
  marked <- which(nzchar(series$mflag))
  accumulated <- marked[is_accumulation(series$mflag[marked])]
  series$prcp[accumulated] <- NA
  flagged <- which(nzchar(series$qflag))
  flagged <- flagged[!is.na(series$prcp[flagged])]
  largest <- max(0, series$prcp[flagged])
  if (keep_flagged) flagged <- flagged[series$prcp[flagged] < 0]
  series$prcp[flagged] <- NA
  negative <- which(series$prcp < 0)
  if (length(negative)) {
    file_abort(path, "the amount on ", series_row_label(series, negative[1]), " is negative. If ",
               "it stands for a missing value, give it as `na`, as the file writes it.")
  }
  presumed <- marked[series$mflag[marked] == "P" & series$prcp[marked] %in% 0]
  series$tally <- c(
    missing = sum(is.na(series$prcp)) - length(accumulated) - length(flagged),
    accumulated = length(accumulated), flagged = length(flagged), presumed = length(presumed),
    largest = largest
  )
  series
}

# The limits are a little above the greatest falls on record in an hour and in a day.
warn_of_impossible_amounts <- function(series, path) {
  limit <- if (is.na(series$step)) Inf else if (series$step <= 3600) 410 else 1830
  rows <- which(series$prcp > limit)
  if (length(rows)) {
    worst <- rows[which.max(series$prcp[rows])]
    file_warn(path, counted(length(rows), "amount is", "amounts are"), " above the world record, ",
              "up to ", series$prcp[worst], " mm on ", series_row_label(series, worst),
              ". Check `units`, and give missing codes as `na`.")
  }
}

#' Time steps without a row between each station's first and last
#' @param series A sorted series without repeats.
#' @noRd
count_absent_steps <- function(series) {
  if (is.na(series$step)) {
    return(0)
  }
  steps <- diff(series$time) / if (series$daily) 1 else series$step
  gaps <- which(steps > 1)
  sum(ceiling(steps[gaps[series$station[gaps] == series$station[gaps + 1]]]) - 1)
}

finished_rain_series <- function(series, options, path) {
  series <- screened_rain_series(series, options$keep_flagged, path)
  if (!is_one_ordered_station(series)) {
    series <- without_repeats(sorted_rain_series(series), options$repeated, path)
  }
  warn_of_impossible_amounts(series, path)
  series$stations <- unique(series$station)
  series$absent <- count_absent_steps(series)
  series$path <- path
  series
}

#' Join the files' series in order of station and time, and report what is NA
#' @param read Function without arguments that returns the list of finished series. Nothing else
#'   then holds them, so each column's pieces are freed once it is joined.
#' @param rule `read_rain()`'s `repeated`.
#' @noRd
joined_rain_table <- function(read, rule) {
  pieces <- read()
  steps <- vapply(pieces, `[[`, 0, "step")
  other <- which(!steps %in% steps[1])
  if (length(other)) {
    abort(quoted(pieces[[1]]$path), " and ", quoted(pieces[[other[1]]]$path), " have different ",
          "time steps. Read them separately.", class = "cloudburst_read_error")
  }
  tallies <- vapply(pieces, `[[`, numeric(5), "tally")
  stations <- lapply(pieces, `[[`, "stations")
  shared <- anyDuplicated(unlist(stations)) > 0
  if (!shared) {
    by_station <- order(vapply(stations, `[`, "", 1), method = "radix")
    pieces <- pieces[by_station]
    stations <- stations[by_station]
  }
  series <- pieces[[1]][c("daily", "step")]
  absent <- sum(vapply(pieces, `[[`, 0, "absent"))
  for (name in rain_series_columns()) {
    series[[name]] <- unlist(lapply(pieces, `[[`, name), use.names = FALSE)
    pieces <- lapply(pieces, `[[<-`, name, NULL)
  }
  if (shared || is.unsorted(order(unlist(stations), method = "radix"))) {
    series <- without_repeats(sorted_rain_series(series), rule)
    absent <- count_absent_steps(series)
  }
  report_rain_tally(tallies, absent, series$step)
  series$time <- if (series$daily) .Date(series$time) else .POSIXct(series$time, "UTC")
  table <- new_table(series[rain_series_columns()])
  if (series$daily) names(table)[2] <- "date"
  table
}

report_rain_tally <- function(tallies, absent, step) {
  total <- rowSums(tallies)
  noun <- c("day", "hour", "value")[match(step, c(86400, 3600), 3)]
  part <- function(n, ...) if (n > 0) paste(counted(n, noun), ...)
  blanked <- c(
    part(total[["missing"]], "missing"),
    part(total[["flagged"]], "flagged by quality control (up to", max(tallies["largest", ]),
         "mm; `keep_flagged = TRUE` keeps them)"),
    part(total[["accumulated"]], "in totals accumulated over longer periods")
  )
  sentences <- c(
    if (length(blanked)) paste0("Set to NA: ", paste(blanked, collapse = "; "), "."),
    part(total[["presumed"]], "presumed dry by NOAA (`mflag` \"P\") kept as 0."),
    part(absent, "not listed, and so neither dry nor in the result.")
  )
  if (length(sentences)) inform(paste(sentences, collapse = "\n"), class = "cloudburst_read_counts")
}
