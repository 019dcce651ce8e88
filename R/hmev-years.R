# From a daily series to the events of each year, for hmev(), mevfit() and hmev_validate().
#
# The problem has a row for each usable year: its maximum `y`, number of `events`, binomial `trials`
# and covariates. `excesses` holds the events less the `threshold`, year after year.
# For rounded amounts the problem's threshold is, at each site, the recorded value at or below the
# user's, and each year has its `step` and the excess below which events were `lost`.

days_in_model_year <- 366
longest_cluster <- 30L

#' @param formula,data,time,threshold,decluster,max_missing,by,start_month,resolution As for
#'   `hmev()`.
#' @return What a regression's setup has, with `data` holding the yearly covariates; the `years`,
#'   usable or not; and for each site the declustering `lag`, a `doubt` and a `refusal`.
#' @noRd
hmev_setup <- function(formula, data, time, threshold, decluster, max_missing, by, start_month,
                       resolution) {
  resolution <- check_resolution(resolution)
  check_formula(formula, 2)
  data <- check_data(data)
  check_formula(time, 1)
  threshold <- check_number(threshold, 0)
  if (!identical(max_missing, Inf)) max_missing <- check_number(max_missing, 0)
  if (max_missing < 1) max_missing <- max_missing * 365
  sites <- split_sites(by, data)
  series <- daily_series(formula, data, time, sites, check_count(start_month, 1, 12))
  years <- series$years
  covariates <- yearly_covariates(formula, data, series)
  has_covariates <- if (length(covariates)) stats::complete.cases(covariates) else TRUE
  refusal <- negative_amounts(series, site_count(list(sites = sites$keys)))
  years$used <- years$n_missing <= max_missing & !is.na(years$maximum) & has_covariates &
    is.na(refusal[years$site])
  events <- yearly_events(series, years$used, threshold, decluster, length(refusal))
  years[c("wet_days", "events")] <- events[c("wet_days", "counts")]

  used <- which(years$used)
  starts <- c(0L, cumsum(tabulate(years$site[used], length(refusal))))
  covariates <- take_rows(covariates, used)
  built <- yearly_part(formula, covariates)
  setup <- list(
    formulas = list(mu_delta = formula), parts = list(mu_delta = built$part), data = covariates,
    sites = sites$keys, rows = seq_along(used), years = years, time = series$time,
    threshold = rep(threshold, length(refusal)), lag = events$lag, refusal = refusal,
    doubt = joined_doubts(events$doubt, odd_used_stretches(series, years$used),
                          coverage_of_years(years, length(refusal)),
                          unit_change_doubts(years$maximum[used], starts, years$year[used])),
    problem = list(
      y = years$maximum[used], events = years$events[used], excesses = events$excesses,
      trials = days_in_model_year - years$n_missing[used], threshold = threshold,
      designs = list(leading = built$design), starts = starts
    )
  )
  with_gauge_steps(setup, series, resolution)
}

#' A setup that knows what its gauges could not record
#' @param setup What `hmev_setup()` has so far.
#' @param series The result of `daily_series()`.
#' @param resolution `NULL`, or the user's number.
#' @noRd
with_gauge_steps <- function(setup, series, resolution) {
  kept <- which(setup$years$used[series$year])
  amounts <- series$amount[kept]
  starts <- c(0L, cumsum(tabulate(series$site[kept], site_count(setup))))
  years <- yearly_resolution(amounts, starts, setup$years$year[series$year[kept]], resolution)
  if (!any(years$step > 0)) {
    return(setup)
  }
  problem <- setup$problem
  below <- rep(problem$threshold, nrow(years))
  before <- c(0L, cumsum(years$rows))
  rounded <- which(years$step > 0)
  for (own in split(rounded, paste(years$site, years$step)[rounded])) {
    y <- amounts[sequence(years$rows[own], before[own] + 1L)]
    below[own] <- multiple_below(y, years$step[own[1]], problem$threshold)
  }
  origin <- vapply(split(below, factor(years$site, seq_along(setup$threshold))), min, 0,
                   problem$threshold, USE.NAMES = FALSE)
  problem$excesses <- problem$excesses + rep.int(problem$threshold - origin[years$site],
                                                 problem$events)
  problem[c("threshold", "step", "lost")] <-
    list(origin, years$step, below + years$step / 2 - origin[years$site])
  setup[c("problem", "resolution")] <- list(problem, years)
  setup
}

# What the excesses of each year are measured from.
yearly_origins <- function(fit) rep_len(fit$problem$threshold, site_count(fit))[problem_sites(fit)]

#' The observed days, in order of site and time
#' @param formula,data,time,start_month As for `hmev()`.
#' @param sites The result of `split_sites()`.
#' @return Each day's `row` in the data, `amount`, `day`, `site` and `year`, which is a row of the
#'   table `years`; the names of the `response` and the `time`; and all rows' `dates`, their
#'   order (`ordered`), and which of those are `observed`.
#' @noRd
daily_series <- function(formula, data, time, sites, start_month) {
  response <- deparse1(formula[[2]])
  amounts <- formula_response(formula, data)
  check_series_values(amounts[which(amounts >= 0 | is.infinite(amounts))], response)
  times <- time_column(time, data)
  dates <- as_daily(times[[1]], sites)
  ordered <- order_series(dates, sites)
  cells <- site_blocks(ordered, calendar_blocks(dates, "year", start_month))
  observed <- which(!is.na(amounts[ordered$rows]))
  row <- ordered$rows[observed]
  year <- cells$of_row[observed]
  amount <- amounts[row]
  counts <- tabulate(year, length(cells$site))
  before <- c(0L, cumsum(counts))
  maximum <- rep(NA_real_, length(counts))
  maximum[counts > 0] <- vapply(which(counts > 0), function(j) max(amount[site_span(before, j)]), 0)
  years <- list(site = cells$site, year = cells$labels$year, n_missing = cells$steps - counts,
                maximum = maximum)
  list(row = row, amount = amount, day = ordered$clock[observed], site = ordered$site[observed],
       year = year, years = new_table(years), response = response, time = time,
       ordered = ordered, observed = observed, dates = dates)
}

# A year that is dropped bends no count.
odd_used_stretches <- function(series, used) {
  kept <- used[series$year]
  amounts <- replace(NA * series$ordered$clock, series$observed[kept], series$amount[kept])
  stretch_doubts(series$ordered, amounts, list(series$dates))
}

as_daily <- function(times, sites) {
  if (inherits(times, "Date")) {
    return(times)
  }
  if (any(order_series(times, sites)$step < 23 * 3600)) {
    abort("`time` has steps shorter than a day, and the model takes daily amounts: sum each day.")
  }
  as.Date(as.POSIXlt(times))
}

# For each site, why its amounts cannot be rainfall, or NA.
negative_amounts <- function(series, sites) {
  negative <- which(series$amount < 0)
  first <- negative[match(seq_len(sites), series$site[negative])]
  doubt_if(!is.na(first), sprintf(paste(
    "it has negative amounts (%d, the first being %s on %s), and rainfall cannot be negative;",
    "if that is a code for a missing value, make it NA"
  ), tabulate(series$site[negative], sites), in_digits(series$amount[first], 7),
  format(.Date(series$day[first]))))
}

#' The variables of the formula's right side, with a row for each year
#' @param formula,data As for `hmev()`.
#' @param series The result of `daily_series()`.
#' @noRd
yearly_covariates <- function(formula, data, series) {
  wanted <- all.vars(right_side(formula))
  if (any(c(".", "$") %in% all.names(right_side(formula)))) {
    refuse("formula", "a formula that names each yearly covariate as a column of `data`", formula)
  }
  data <- with_outside_variables(list(list(terms = formula[-2])), data)
  columns <- data[intersect(wanted, names(data))]
  years <- seq_len(nrow(series$years))
  new_table(Map(function(column, name) {
    daily <- take(column, series$row)
    known <- which(stats::complete.cases(daily))
    yearly <- take(daily, known[match(years, series$year[known])])
    changes <- which(rowSums(as.matrix(daily != take(yearly, series$year))) > 0)
    if (length(changes)) {
      abort("The covariate ", backticked(name), " changes within the year ",
            series$years$year[series$year[changes[1]]], ", and the model takes one value a year. ",
            "Give each day its year's value, such as the mean from ave().")
    }
    yearly
  }, columns, names(columns)), length(years))
}

yearly_part <- function(formula, covariates) {
  if (nrow(covariates) == 0) {
    return(build_part(NULL))
  }
  built <- build_part(part_frame(formula, covariates, "event scale"), seq_len(nrow(covariates)))
  if (!identical(built$part$columns[1], "(Intercept)")) {
    refuse("formula", "a formula with an intercept, which is `mu_delta`", formula)
  }
  built
}

#' Decluster the days of the usable years
#' @param series The result of `daily_series()`.
#' @param used Logical vector over its years.
#' @param threshold,decluster As for `hmev()`.
#' @param sites Integer number of sites.
#' @noRd
yearly_events <- function(series, used, threshold, decluster, sites) {
  if (!isTRUE(decluster) && !isFALSE(decluster) && !is.numeric(decluster)) {
    refuse("decluster", "TRUE, FALSE or a whole number of days", decluster)
  }
  lag <- if (isFALSE(decluster)) 1L else if (!isTRUE(decluster)) check_count(decluster, 1, 365)
  kept <- which(used[series$year])
  amounts <- series$amount[kept]
  year <- series$year[kept]
  found <- run_engine(
    rust_daily_events,
    days = series$day[kept], amounts = amounts, threshold = threshold, lag = lag,
    starts = c(0L, cumsum(tabulate(series$site[kept], sites))), longest = longest_cluster
  )
  count <- function(days) replace(tabulate(year[days], length(used)), !used, NA)
  list(
    excesses = amounts[found$events] - threshold, counts = count(found$events),
    wet_days = count(amounts > threshold * (1 + 1e-9)),
    lag = replace(as.integer(found$lag), is.na(found$lag), longest_cluster),
    doubt = doubt_if(is.na(found$lag), paste(
      "the autocorrelation stays above 0.1 for", longest_cluster, "days, as with a strong seasonal",
      "cycle, so declustering has left few events; give `decluster` a number of days"
    ))
  )
}
