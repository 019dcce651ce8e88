#' Maxima of calendar years, seasons or months
#'
#' Blocks follow the calendar in the time zone of `time`. A time step with no row counts as missing,
#' just as `NA` does, so dry days must be present as zeros. A block with too much missing keeps its
#' row, with `NA` for the maximum, and a message counts such blocks.
#'
#' @param formula Formula such as `prcp ~ 1`.
#' @param data Data frame with one row for each time step (and site), in any order.
#' @param time One-sided formula naming a `Date` or `POSIXct` column. The step is a day for dates,
#'   and else each site's commonest spacing.
#' @param block String: `"year"`, `"month"` or `"season"`.
#' @param by One-sided formula naming the columns that identify a site.
#' @param start_month Whole number: the month in which the year starts, such as 10 for water years.
#'   Seasons are DJF, MAM, JJA and SON unless it is given. A block that spans New Year is labelled
#'   with the year in which it ends.
#' @param max_missing Number: the most that a block may lack. Below 1 it is a share of the block,
#'   and from 1 up a number of time steps; `Inf` keeps every block.
#' @return A data frame: the `by` columns, `year` (and `month` or `season`), the maximum under the
#'   response's name, the first time that it was reached under the name of `time`, and `n_missing`.
#' @inherit gevfit references
#' @examples
#' head(block_maxima(prcp ~ 1, simulated_daily, time = ~date))
#' head(block_maxima(prcp ~ 1, simulated_daily, time = ~date, block = "season"))
#' @export
block_maxima <- function(formula, data, time, block = c("year", "month", "season"), by = NULL,
                         start_month = 1, max_missing = 0.1) {
  if (!identical(right_side(check_formula(formula, 2)), 1)) {
    refuse("formula", "of the form `prcp ~ 1` (sites go in `by`)", formula)
  }
  data <- check_data(data)
  check_formula(time, 1)
  block <- check_choice(block, c("year", "month", "season"))
  if (block == "season" && missing(start_month)) start_month <- 12
  start_month <- check_count(start_month, 1, 12)
  max_missing <- check_max_missing(max_missing)
  response <- deparse1(formula[[2]])
  values <- check_series_values(formula_response(formula, data), response, amounts = TRUE)
  times <- time_column(time, data)
  sites <- split_sites(by, data)
  series <- order_series(times[[1]], sites)
  cells <- site_blocks(series, calendar_blocks(times[[1]], block, start_month))
  warn_about_finer_steps(series, sites)

  present <- which(!is.na(values[series$rows]))
  cell <- cells$of_row[present]
  rows <- series$rows[present]
  ranked <- order(cell, -values[rows], method = "radix")
  largest <- rows[ranked][match(seq_along(cells$site), cell[ranked])]
  n_missing <- pmax(0L, cells$steps - tabulate(cell, length(cells$site)))
  largest[n_missing > allowed_missing(max_missing, cells$steps)] <- NA
  report_incomplete(is.na(largest), block, n_missing)

  maxima <- stats::setNames(list(values[largest]), response)
  table <- bind_columns(cells$labels, maxima, take_rows(times, largest),
                        list(n_missing = n_missing))
  with_sites(list(sites = sites$keys), table, cells$site)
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
  ends <- cumsum(tabulate(series$site))
  first <- block[c(1L, ends[-length(ends)] + 1L)]
  counts <- block[ends] - first + 1L
  site <- rep.int(seq_along(counts), counts)
  blocks <- sequence(counts, first)
  list(
    site = site, labels = take_rows(calendar$labels, blocks),
    steps = as.integer(round(diff(calendar$edges)[blocks] / series$step[site])),
    of_row = (cumsum(counts) - counts - first + 1L)[series$site] + block
  )
}

warn_about_finer_steps <- function(series, sites) {
  site <- series$site[-1]
  finer <- unique(site[diff(series$clock) < 0.9 * series$step[site] & diff(series$site) == 0])
  if (length(finer)) {
    warn("Some times are closer than the usual time step",
         naming_sites(list(sites = sites$keys), finer), ". Their values cover less time than the ",
         "others, and hide missing steps: bring the series to one step.")
  }
}

report_incomplete <- function(incomplete, block, n_missing) {
  if (all(incomplete)) {
    warn("No ", block, " is complete enough for a maximum: each lacks at least ",
         counted(min(n_missing), "time step"), ". Dry steps must be present as 0. For a record ",
         "that covers part of each ", block, ", raise `max_missing`.")
  } else if (any(incomplete)) {
    inform("The maximum is NA for ", sum(incomplete), " of ", counted(length(incomplete), block),
           " that lack more than `max_missing` allows.")
  }
}
