#' Maxima of calendar years, seasons or months
#'
#' Finds the wettest day of each year, or its wettest hour or other `duration`: the series that
#' [gevfit()], [idffit()] and [regionfit()] are fitted to. The years are called *blocks*, and may
#' also be seasons or months. They follow the calendar in the time zone of `time`.
#'
#' A time step with no row counts as missing, just as `NA` does, so dry days must be present as
#' zeros. A block with too much missing keeps its row, with `NA` for the maximum, and a message
#' counts such blocks. A warning names any stretch that has another time step, or that seems to list
#' only its wet steps.
#'
#' @section Durations:
#' A window of each duration slides along the series a step at a time, and belongs to the block in
#' which it ends. It never runs over a missing step or outside `months`, but is cut short there, so
#' a longer duration never has a smaller total. A message counts the maxima that rain beyond a gap
#' would have raised. A block is judged complete on its time steps, once for all durations. Where
#' the step changes, as from hours to minutes, each stretch is totalled at its own step.
#'
#' Readings at fixed clock times split storms, so the wettest calendar day holds less than the
#' wettest 24 hours. `sliding = TRUE` makes up for that on average: it multiplies a total of
#' \eqn{n} steps by \eqn{1 + 0.13 n^{-1.35}}, which is 1.13, 1.05 and 1.03 for one, two and three.
#' The curve follows the ratios of mean annual maxima at 174 hourly gauges in the United States. A
#' single year's one-day maximum may then exceed its two-day one.
#'
#' @param formula Formula such as `prcp ~ 1`.
#' @param data Data frame with one row for each time step (and site), in any order.
#' @param time One-sided formula naming a `Date` or `POSIXct` column, or text such as `"2001-12-31"`
#'   or `"2001-12-31 23:00"`. The step is a day for dates, and else each site's commonest spacing.
#' @param block String: `"year"`, `"month"` or `"season"`.
#' @param by One-sided formula naming the columns that identify a site.
#' @param start_month Whole number: the month in which the year starts, such as 10 for water years.
#'   Seasons are DJF, MAM, JJA and SON unless it is given. A block that spans New Year is labelled
#'   with the year in which it ends.
#' @param max_missing Number: the most that a block may lack. Below 1 it is a share of the block,
#'   and from 1 up a number of time steps; `Inf` keeps every block.
#' @param duration Lengths of time to total over, each a multiple of the time step: text such as
#'   `c("15 min", "24 hours", "5 days")`, a `difftime`, or numbers of hours.
#' @param months Numbers or names of the months to keep, such as `6:8`. Only they count towards
#'   `max_missing`. A season that spans New Year, such as `c(11, 12, 1, 2)`, stays in one block
#'   unless `start_month` says otherwise.
#' @param sliding `TRUE` to convert maxima of fixed clock intervals to sliding ones, or your own
#'   factors: one, or one for each `duration`.
#' @return A data frame: the `by` columns, `year` (and `month` or `season`), the maximum under the
#'   response's name, the first time that it was reached under the name of `time`, and `n_missing`.
#'   With `duration`, there is a row for each block and `duration`, in hours, and the time is that
#'   of the window's last step. With `sliding`, `sliding_factor` holds the factor applied.
#' @inherit gevfit references
#' @examples
#' head(block_maxima(prcp ~ 1, simulated_daily, time = ~date))
#' head(block_maxima(prcp ~ 1, simulated_daily, time = ~date, block = "season"))
#' head(block_maxima(prcp ~ 1, simulated_daily, time = ~date, months = 6:8))
#' head(block_maxima(prcp ~ 1, simulated_daily, time = ~date, duration = c("1 day", "3 days"),
#'                   sliding = TRUE))
#' @export
block_maxima <- function(formula, data, time, block = c("year", "month", "season"), by = NULL,
                         start_month = 1, max_missing = 0.1, duration = NULL, months = NULL,
                         sliding = FALSE) {
  if (!identical(right_side(check_formula(formula, 2)), 1)) {
    refuse("formula", "of the form `prcp ~ 1` (sites go in `by`)", formula)
  }
  data <- check_data(data)
  check_formula(time, 1)
  block <- check_choice(block, c("year", "month", "season"))
  months <- check_months(months)
  if (missing(start_month)) start_month <- usual_start_month(block, months)
  start_month <- check_count(start_month, 1, 12)
  max_missing <- check_max_missing(max_missing)
  windows <- check_windows(duration, sliding)
  response <- deparse1(formula[[2]])
  series <- site_series(formula_response(formula, data), time_column(time, data, complete = FALSE),
                        site_runs(by, data))
  cells <- block_peaks(series, block, start_month, months, windows$hours)
  check_peak_values(series$values, cells, response, !is.null(duration))

  incomplete <- cells$value == -Inf | cells$n_missing > allowed_missing(max_missing, cells$steps)
  cells$value[incomplete] <- cells$row[incomplete] <- NA
  report_blocks(series, cells, block, windows$hours)
  factor <- applied_factors(windows, cells, series$day)
  table <- bind_columns(
    cells$labels,
    if (!is.null(duration)) list(duration = rep_len(windows$hours, length(cells$row))),
    stats::setNames(list(cells$value * (factor %||% 1)), response),
    take_rows(series$times, cells$row), list(n_missing = cells$n_missing),
    if (!is.null(factor)) list(sliding_factor = factor)
  )
  with_sites(series, table, cells$site)
}

usual_start_month <- function(block, months) {
  if (block == "season") 12 else if (block == "year" && spans_new_year(months)) months[1] else 1
}

#' The distinct durations in rising order, as `hours`, with the user's `factors` if any
#' @param duration,sliding The arguments of `block_maxima()`.
#' @noRd
check_windows <- function(duration, sliding) {
  hours <- if (!is.null(duration)) check_durations(duration)
  if (any(hours > 366 * 24)) {
    abort("`duration` must be at most a year, not ", duration_labels(max(hours)), ".")
  }
  kept <- if (length(hours)) match(sort(unique(hours)), hours) else 1L
  if (isTRUE(sliding) || isFALSE(sliding)) {
    return(list(hours = hours[kept], sliding = sliding))
  }
  if (!is.numeric(sliding) || !length(sliding) %in% c(1, max(1, length(hours)))) {
    refuse("sliding", "TRUE, FALSE, one factor, or a factor for each duration", sliding)
  }
  factors <- rep_len(check_numbers(sliding, 1, 2), max(1, length(hours)))
  list(hours = hours[kept], sliding = TRUE, factors = factors[kept])
}

check_multiples <- function(hours, series) {
  steps <- outer(hours, 24 * series$step / series$day, "/")
  odd <- which(steps < 0.5 | abs(steps - round(steps)) > 1e-6, arr.ind = TRUE)
  if (nrow(odd)) {
    abort("A `duration` of ", duration_labels(hours[odd[1, 1]]), " is no multiple of the time ",
          "step, which is ", step_labels(series, series$step[odd[1, 2]]),
          naming_sites(series, odd[1, 2]), ".")
  }
}

#' The peak of every block from each site's first time to its last, for each duration
#' @param series The result of `site_series()`.
#' @param block,start_month,months As for `calendar_spans()`.
#' @param hours Numeric durations, or `NULL` for single values.
#' @return By site, block and duration: `site`, `labels`, `steps`, `n_missing`, and the fields of
#'   Rust's `Peak`. Also the `least` and `most` of all values, and the `wet_only` stretches.
#' @noRd
block_peaks <- function(series, block, start_month, months, hours) {
  if (length(hours)) check_multiples(hours, series)
  calendar <- calendar_spans(series$times[[1]][c(series$first, series$last)], block, start_month,
                             months)
  spans <- calendar$spans
  ends <- spans$to[!duplicated(spans$block, fromLast = TRUE)]
  before <- findInterval(as.double(series$clock[series$first]), ends)
  counts <- findInterval(as.double(series$clock[series$last]),
                         spans$from[!duplicated(spans$block)]) - before
  if (!any(counts > 0)) abort("The record has no time in `months`.")
  cells <- run_engine(
    rust_block_maxima, values = series$values, clock = series$clock, first = series$first,
    last = series$last, step = series$step, others = series$others, day = series$day, spans = spans,
    blocks_before = before, block_counts = counts, durations = as.double(hours) * series$day / 24,
    .label = "Finding maxima"
  )
  each <- max(1L, length(hours))
  blocks <- rep(sequence(counts, before + 1L), each = each)
  site <- rep.int(seq_along(counts), counts * each)
  lengths <- as.vector(rowsum(spans$to - spans$from, spans$block))
  steps <- as.integer(round(lengths[blocks] / series$step[site]))
  observed <- as.integer(round(cells$observed / series$step[site]))
  c(cells, list(site = site, labels = take_rows(calendar$labels, blocks), steps = steps,
                n_missing = pmax(0L, steps - observed)))
}

# Only negative values need a look at the whole series.
check_peak_values <- function(values, cells, response, totalled) {
  if (cells$least > cells$most) {
    return(invisible())
  }
  if (totalled && cells$least < -1e-4 * cells$most) {
    abort("`duration` adds up amounts, and ", backticked(response), " has the value ", cells$least,
          ". If it is a code for a missing value, make it NA.")
  }
  check_series_values(if (cells$least < 0) values else c(cells$least, cells$most), response,
                      amounts = TRUE)
}

report_blocks <- function(series, cells, block, hours) {
  warn_about_other_steps(series, length(hours) > 0)
  lost <- matrix(is.na(cells$value), max(1L, length(hours)))
  incomplete <- colSums(lost) > 0
  wet_only <- length(cells$wet_only$site) > 0 && (any(lost) || length(hours) > 0)
  if (wet_only) warn_about_wet_only(series, cells$wet_only)
  if (all(lost) && !wet_only) {
    warn("No ", block, " is complete enough for a maximum: each lacks at least ",
         counted(min(cells$n_missing), "time step"), ". Dry steps must be present as 0. For a ",
         "record that covers part of each ", block, ", give `months` or raise `max_missing`.")
  } else if (any(lost) && !all(lost)) {
    inform("The maximum is NA for ", format(sum(incomplete), big.mark = ","), " of ",
           counted(length(incomplete), block),
           " that lack more than `max_missing` allows.")
  }
  short <- which(cells$bridged > cells$value + 0.01 * abs(cells$value))
  if (length(short)) {
    ratio <- cells$bridged[short] / cells$value[short]
    worst <- short[which.max(ratio)]
    inform("Missing steps cut the wettest window short for ", length(short), " of ",
           counted(sum(!lost), "maximum", "maxima"), ". With the rain beyond the gap, that of ",
           cells$labels$year[worst], " over ", duration_labels(rep_len(hours, worst)[worst]),
           naming_sites(series, cells$site[worst]), " would be ", signif(cells$bridged[worst], 4),
           " for ", signif(cells$value[worst], 4), ". To count a missing step as dry, make it 0.")
  }
}

#' Each maximum's factor from clock intervals to sliding ones, or `NULL` if none is wanted
#' @param windows The result of `check_windows()`.
#' @param cells The result of `block_peaks()`.
#' @param day Number: a day on the series' clock.
#' @noRd
applied_factors <- function(windows, cells, day) {
  if (!windows$sliding) {
    return(NULL)
  }
  own_step <- 24 * cells$step / day
  hours <- rep_len(windows$hours %||% own_step, length(own_step))
  factor <- rep_len(windows$factors %||% sliding_factor(hours / own_step), length(hours))
  factor[is.na(cells$value)] <- NA
  shown <- which(!is.na(factor) & !duplicated(complex(real = hours, imaginary = factor)))
  if (length(shown)) {
    inform("To stand for sliding windows, the maxima are multiplied by ",
           listed(paste0(factor[shown], " (", duration_labels(hours[shown]), ")"), 10), ".")
  }
  factor
}
