#' Average an hourly covariate by hour of the day, for each month
#'
#' To ask which hours of a covariate drive each month's heaviest rain, [mfgev()] needs the
#' covariate's mean at each hour of the day in each month. `mf_aggregate()` makes those means from a
#' raw series, as a matrix with a row for each month (the *block*) and a column for each hour, which
#' [mf()] takes. Other blocks and columns work alike, such as the months of each year. With `onto`,
#' it adds the matrix to the result of [block_maxima()].
#'
#' A time step with no row is missing, just as `NA` is, and each mean is over the values that are
#' there. A block that lacks more than `max_missing` allows, or has no value for one of the columns,
#' gets a row of `NA`, and a message counts such blocks.
#'
#' @inheritParams block_maxima
#' @param formula Formula such as `temp ~ 1`. A logical series gives the share of times it is true.
#' @param block String: `"month"`, `"year"` or `"season"`.
#' @param within What the columns are:
#'   * `"hour"`: the 24 hours of the day, from 0. A series with a longer step, such as 3 hours, has
#'     a column for each step of the day.
#'   * `"month"`: the months of the year or season, from its first.
#'   * `"day"`: the days from the block's start. There are as many columns as the shortest block in
#'     the data has days; in a longer block, a few columns then average two days.
#'   * A whole number: that many equal parts of the block.
#' @param tz String: the time zone whose clock and calendar are meant, such as `"Etc/GMT+6"` for
#'   standard time in St. Louis (note the sign). The default is the zone of `time`. A zone with
#'   daylight saving moves the hours in summer.
#' @param name String: the name of the matrix. The default is the formula's left side.
#' @param onto Data frame to which the new columns are added, such as the result of
#'   [block_maxima()]. Rows are matched by the `by` columns, `year`, and `month` or `season`.
#'   Without `by`, one series serves all of its sites.
#' @return A data frame: the `by` columns and `year` (and `month` or `season`), or else `onto`; the
#'   matrix; and the number of missing time steps, under its name followed by `_missing`.
#' @inherit mfgev references
#' @examples
#' daily <- transform(simulated_daily, wet = prcp > 1)
#' maxima <- block_maxima(prcp ~ 1, daily, time = ~date)
#' maxima <- mf_aggregate(wet ~ 1, daily, time = ~date, block = "year", within = "month",
#'                        onto = maxima)
#' round(head(maxima$wet, 3), 2)
#' mfgev(prcp ~ mf(wet, "uniform"), maxima)
#' @export
mf_aggregate <- function(formula, data, time, block, within = "hour", by = NULL, start_month = 1,
                         max_missing = 0.1, tz = NULL, name = NULL, onto = NULL) {
  if (!identical(right_side(check_formula(formula, 2)), 1)) {
    refuse("formula", "of the form `temp ~ 1` (sites go in `by`)", formula)
  }
  data <- check_data(data)
  check_formula(time, 1)
  if (missing(block)) abort("`block` is missing: give \"month\", \"year\" or \"season\".")
  block <- check_choice(block, c("month", "year", "season"))
  if (block == "season" && missing(start_month)) start_month <- 12
  start_month <- check_count(start_month, 1, 12)
  max_missing <- check_max_missing(max_missing)
  name <- check_string(name %||% deparse1(formula[[2]]), "name")
  values <- check_series_values(formula_response(formula, data, flags = TRUE), name)
  times <- in_time_zone(time_column(time, data)[[1]], tz)
  sites <- split_sites(by, data)
  series <- order_series(times, sites)
  calendar <- calendar_blocks(times, block, start_month)
  cells <- site_blocks(series, calendar)
  columns <- within_columns(within, series, times, calendar, block, start_month)

  means <- cell_means(values[series$rows], cells, columns)
  n_missing <- pmax(0L, cells$steps - means$counts)
  incomplete <- n_missing > allowed_missing(max_missing, cells$steps) | is.na(rowSums(means$x))
  means$x[incomplete, ] <- NA
  keys <- with_sites(list(sites = sites$keys), cells$labels, cells$site)
  added <- new_table(stats::setNames(list(means$x, n_missing), paste0(name, c("", "_missing"))))
  if (!is.null(onto)) {
    onto <- check_data(onto)
    added <- take_rows(added, matching_blocks(onto, keys))
    warn_about_other_years(onto, block, start_month)
    keys <- onto
  }
  taken <- intersect(names(added), names(keys))
  if (length(taken)) {
    abort("There is already a column ", backticked(taken[1]), ": give the matrix another `name`.")
  }
  report_missing_rows(is.na(added[[1]][, 1]), name, block)
  new_table(c(keys, added))
}

in_time_zone <- function(times, tz) {
  if (is.null(tz)) {
    return(times)
  }
  # R would take an unknown zone as UTC.
  if (!check_string(tz) %in% OlsonNames()) refuse("tz", "a time zone in OlsonNames()", tz)
  if (inherits(times, "Date")) abort("`tz` is for date-times, and `time` names dates.")
  structure(times, tzone = tz)
}

#' The columns of the matrix
#' @param within,block,start_month As for `mf_aggregate()`.
#' @param series,calendar Results of `order_series()` and `calendar_blocks()`.
#' @param times Date or POSIXct vector, which gives the clock its meaning.
#' @return Their `labels`, and the column `of_row` in the series' order.
#' @noRd
within_columns <- function(within, series, times, calendar, block, start_month) {
  within <- if (is.numeric(within)) check_count(within) else
    check_choice(within, c("hour", "day", "month"))
  # Sites share their times, and conversion to the calendar is slow.
  clock <- unique(series$clock)
  daily <- inherits(times, "Date")
  local <- as.POSIXlt(if (daily) .Date(clock) else .POSIXct(clock, attr(times, "tzone")[1]))
  columns <- if (within == "hour") {
    hour_columns(local, max(series$step) * if (daily) 86400 else 1)
  } else if (within == "month") {
    if (block == "month") abort("`within = \"month\"` needs `block` to be \"year\" or \"season\".")
    q <- if (block == "year") 12L else 3L
    list(of_row = (local$mon + 1L - start_month) %% q + 1L,
         labels = if (q == 12) month.abb[(start_month + -1:10) %% 12 + 1] else as.character(1:3))
  } else {
    own <- findInterval(clock, calendar$edges)
    edges <- calendar$edges
    if (within == "day" && !daily) {
      edges <- as.double(as.Date(as.POSIXlt(.POSIXct(edges, attr(times, "tzone")[1]))))
    }
    position <- (if (within == "day") as.double(as.Date(local)) else clock) - edges[own]
    lengths <- diff(edges)[own]
    q <- if (within == "day") min(lengths) else
      check_count(within, upper = floor(min(lengths) / max(series$step)))
    list(of_row = (position * q) %/% lengths + 1L, labels = as.character(seq_len(q)))
  }
  columns$of_row <- columns$of_row[match(series$clock, clock)]
  columns
}

hour_columns <- function(local, step) {
  hours <- max(1, step / 3600)
  if (!hours %in% c(1:4, 6, 8, 12)) {
    abort("`within = \"hour\"` needs a time step that divides the day, and this series has one of ",
          in_digits(hours), " hours. For a daily series use \"day\" or \"month\".")
  }
  list(of_row = local$hour %/% hours + 1L, labels = as.character(seq(0, 23, by = hours)))
}

# The matrix `x` of means, NaN where there is no value, and each row's number of values.
cell_means <- function(values, cells, columns) {
  rows <- length(cells$site)
  present <- which(!is.na(values))
  place <- as.integer(cells$of_row + rows * (columns$of_row - 1L))[present]
  counts <- matrix(tabulate(place, rows * length(columns$labels)), rows,
                   dimnames = list(NULL, columns$labels))
  sums <- counts * 0
  sums[counts > 0] <- rowsum(values[present], place)
  list(x = sums / counts, counts = as.integer(rowSums(counts)))
}

# The row of `keys` for each row of `onto`, or NA.
matching_blocks <- function(onto, keys) {
  absent <- setdiff(names(keys), names(onto))
  if (length(absent)) {
    abort("`onto` lacks the column ", listed(backticked(absent)), ", by which rows are matched.")
  }
  rows <- match(exact_keys(onto[names(keys)]), exact_keys(keys))
  if (all(is.na(rows))) {
    abort("No row of `onto` matches the series in ", listed(backticked(names(keys))), ".")
  }
  rows
}

# block_maxima() gives each maximum's time, which shows whether its years are these.
warn_about_other_years <- function(onto, block, start_month) {
  times <- Filter(function(column) inherits(column, c("Date", "POSIXct")), onto)
  known <- if (length(times) == 1) which(is.finite(times[[1]]))
  if (!length(known)) {
    return(invisible())
  }
  calendar <- calendar_blocks(times[[1]][known], block, start_month)
  years <- calendar$labels$year[findInterval(as.double(times[[1]][known]), calendar$edges)]
  outside <- sum(years != onto$year[known], na.rm = TRUE)
  if (outside) {
    warn("In ", counted(outside, "row"), " of `onto`, ", backticked(names(times)), " lies outside ",
         "the ", block, " that is aggregated. Give the `start_month` that the maxima have.")
  }
}

report_missing_rows <- function(incomplete, name, block) {
  if (all(incomplete)) {
    warn(backticked(name), " is NA throughout: every ", block, " lacks more than `max_missing` ",
         "allows, or has no value for one of the columns.")
  } else if (any(incomplete)) {
    inform(backticked(name), " is NA in ", format(sum(incomplete), big.mark = ","), " of ",
           counted(length(incomplete), "row"), ", where too much of the ", block, " is missing.")
  }
}
