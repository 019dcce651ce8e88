# A series' times, its order and its time step.

#' The column that `time = ~date` names, as dates or date-times
#' @param time A one-sided formula.
#' @param data A data frame.
#' @param complete Logical: refuse missing times?
#' @return A data frame of that one column.
#' @noRd
time_column <- function(time, data, complete = TRUE) {
  column <- formula_columns(time, data, "time")
  if (length(column) != 1) refuse("time", "a formula that names one column", time)
  if (is.character(column[[1]]) || is.factor(column[[1]])) {
    column <- new_table(Map(times_from_text, column, names(column)))
  }
  if (!inherits(column[[1]], c("Date", "POSIXct"))) {
    abort("`time` must name a Date or POSIXct column, or text such as \"2001-12-31\", and ",
          backticked(names(column)), " is ", class(column[[1]])[1], ". Convert it with as.Date() ",
          "or as.POSIXct().")
  }
  if (complete) check_times_known(column)
  column
}

check_times_known <- function(column) {
  unknown <- which(!is.finite(unclass(column[[1]])))
  if (length(unknown)) {
    abort(backticked(names(column)), " is missing in ", counted(length(unknown), "row"),
          ", first in row ", unknown[1], ".")
  }
}

# Times of day are taken as UTC, where no change of the clocks drops or repeats an hour.
times_from_text <- function(values, name) {
  text <- unique(as.character(values))
  row <- match(values, text)
  shaped <- grepl("^\\d{4}-\\d\\d-\\d\\d([ T]\\d\\d:\\d\\d(:\\d\\d)?Z?)?$", text, useBytes = TRUE)
  known <- replace(text, !shaped, NA)
  field <- function(first, last) as.integer(substr(known, first, last))
  times <- as.Date(substr(known, 1, 10), "%Y-%m-%d")
  if (any(nchar(known) > 10, na.rm = TRUE)) {
    clock <- cbind(field(12, 13), field(15, 16), field(18, 19))
    clock[is.na(clock)] <- 0
    seconds <- drop(clock %*% c(3600, 60, 1))
    seconds[seconds > 86400 | clock[, 2] > 59 | clock[, 3] > 59] <- NA
    times <- .POSIXct(86400 * as.double(times) + seconds, "UTC")
  }
  bad <- which(is.na(times) & !is.na(text))[1]
  if (!is.na(bad)) {
    abort(backticked(name), " has ", quoted(text[bad]), " in row ", match(bad, row), ", which ",
          if (shaped[bad]) {
            "is not in the calendar. For a model's 360-day calendar, see gridfit()."
          } else {
            c("is not like \"2001-12-31\" or \"2001-12-31 23:00\". Make it a Date or POSIXct ",
              "column, with as.Date() or as.POSIXct() and their `format`.")
          })
  }
  times[row]
}

#' Each site's time step, and the stretches that have another
#' @param clock Numeric vector.
#' @param first,last Integer: each site's first and last position in it.
#' @param day Number: a day on the clock, 1 for dates and else 86400.
#' @return The arguments; whether the times are `in_order`, and if so each site's `step` (a day for
#'   dates, else its commonest spacing up to a day), the stretches with `others`, and those that are
#'   `crowded` with times closer than a step. Stretches have a `site`, `first`, `last` and `step`.
#' @noRd
series_spacing <- function(clock, first, last, day) {
  c(list(clock = clock, first = first, last = last, day = day),
    run_engine(rust_series_spacing, clock = clock, first = first, last = last, day = day))
}

#' Sort a series by site and time, and refuse a time that is repeated
#' @param times Date or POSIXct vector.
#' @param sites The result of `split_sites()`.
#' @return `rows` in order; their `site` and `clock` (days for dates, else seconds); and the fields
#'   of `series_spacing()`.
#' @noRd
order_series <- function(times, sites) {
  if (anyNA(sites$site)) abort("`by` is missing in ", counted(sum(is.na(sites$site)), "row"), ".")
  daily <- inherits(times, "Date")
  clock <- if (daily) floor(as.double(times)) else as.double(times)
  rows <- order(sites$site, clock, method = "radix")
  site <- sites$site[rows]
  clock <- clock[rows]
  last <- cumsum(tabulate(site))
  series <- series_spacing(clock, c(0L, last[-length(last)]) + 1L, last, if (daily) 1 else 86400)
  repeated <- if (!series$in_order) which(diff(clock) == 0 & diff(site) == 0)
  if (length(repeated)) {
    abort("The time ", format(times[rows[repeated[1]]]), " is repeated",
          naming_sites(list(sites = sites$keys), site[repeated[1]]), " (",
          counted(length(repeated), "repeat"), " in all). ",
          if (is.null(sites$keys)) "For several stations give `by`; else keep" else "Keep",
          " one value for each time.")
  }
  c(list(rows = rows, site = site), series)
}

# The first row of each stretch in which all the columns stay the same.
run_starts <- function(columns) {
  comparable <- function(x) {
    if (typeof(x) %in% c("character", "double", "integer")) x else match(x, unique(x))
  }
  run_engine(rust_run_starts, columns = lapply(columns, comparable))$rows
}

#' Like `split_sites()`, for runs of consecutive rows, so that nothing is as long as the data
#' @param by A one-sided formula, or `NULL`.
#' @param data A data frame.
#' @return `keys`, and each run's `site` and `first` row.
#' @noRd
site_runs <- function(by, data) {
  if (is.null(by)) {
    return(list(keys = NULL, site = 1L, first = 1L))
  }
  columns <- formula_columns(by, data)
  first <- run_starts(columns)
  heads <- stats::setNames(take_rows(columns, first), paste0("key", seq_along(columns)))
  sites <- split_sites(stats::reformulate(names(heads)), heads)
  names(sites$keys) <- names(columns)
  c(sites, list(first = first))
}

#' Each site's series in time order, copied only if the data are not so already
#' @param values Numeric vector.
#' @param times The result of `time_column()`.
#' @param runs The result of `site_runs()`.
#' @return The fields of `series_spacing()`, and the `values`, `times` and `sites`.
#' @noRd
site_series <- function(values, times, runs) {
  last <- c(runs$first[-1] - 1L, length(values))
  clock <- times[[1]]
  series <- list(in_order = FALSE)
  if (!anyNA(runs$site) && !anyDuplicated(runs$site) && !anyNA(clock[runs$first])) {
    sorted <- order(runs$site)
    series <- series_spacing(clock, runs$first[sorted], last[sorted],
                             if (inherits(clock, "Date")) 1 else 86400)
  }
  if (!series$in_order) {
    check_times_known(times)
    site <- rep.int(runs$site, last - runs$first + 1L)
    series <- order_series(clock, list(keys = runs$keys, site = site))
    values <- values[series$rows]
    times <- take_rows(times, series$rows)
  }
  c(series, list(values = values, times = times, sites = runs$keys))
}

check_max_missing <- function(max_missing) {
  if (identical(max_missing, Inf)) Inf else check_number(max_missing, 0)
}

# How many of each block's time steps may be missing.
allowed_missing <- function(max_missing, steps) {
  if (max_missing < 1) max_missing * steps else rep(max_missing, length(steps))
}

#' Every block from each site's first time to its last
#' @param series The result of `order_series()`.
#' @param calendar The result of `calendar_blocks()`.
#' @return Each cell's `site`, `labels` and number of time `steps`, and the cell `of_row`.
#' @noRd
site_blocks <- function(series, calendar) {
  block <- findInterval(series$clock, calendar$edges)
  first <- block[series$first]
  counts <- block[series$last] - first + 1L
  site <- rep.int(seq_along(counts), counts)
  blocks <- sequence(counts, first)
  list(
    site = site, labels = take_rows(calendar$labels, blocks),
    steps = as.integer(round(diff(calendar$edges)[blocks] / series$step[site])),
    of_row = (cumsum(counts) - counts - first + 1L)[series$site] + block
  )
}
