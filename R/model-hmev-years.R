# From a daily series to the events of each year, for hmev(), mevfit() and hmev_validate().
#
# The problem has a row for each usable year: its maximum `y`, number of `events`, binomial `trials`
# and covariates. `excesses` holds the events less the `threshold`, year after year.

days_in_model_year <- 366
longest_cluster <- 30L

#' @param formula,data,time,threshold,decluster,max_missing,by,start_month As for `hmev()`.
#' @return What a regression's setup has, with `data` holding the yearly covariates; the `years`,
#'   usable or not; and for each site the declustering `lag`, a `doubt` and a `refusal`.
#' @noRd
hmev_setup <- function(formula, data, time, threshold, decluster, max_missing, by, start_month) {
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
  covariates <- take_rows(covariates, used)
  built <- yearly_part(formula, covariates)
  list(
    formulas = list(mu_delta = formula), parts = list(mu_delta = built$part), data = covariates,
    sites = sites$keys, rows = seq_along(used), years = years, time = series$time,
    threshold = rep(threshold, length(refusal)), lag = events$lag, refusal = refusal,
    doubt = joined_doubts(events$doubt, coverage_of_years(years, length(refusal))),
    problem = list(
      y = years$maximum[used], events = years$events[used], excesses = events$excesses,
      trials = days_in_model_year - years$n_missing[used], threshold = threshold,
      designs = list(leading = built$design),
      starts = c(0L, cumsum(tabulate(years$site[used], length(refusal))))
    )
  )
}

#' The observed days, in order of site and time
#' @param formula,data,time,start_month As for `hmev()`.
#' @param sites The result of `split_sites()`.
#' @return Each day's `row` in the data, `amount`, `day`, `site` and `year`, which is a row of the
#'   table `years`; and the names of the `response` and the `time`.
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
       year = year, years = new_table(years), response = response, time = time)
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

site_sums <- function(values, site, sites) {
  vapply(split(values, factor(site, seq_len(sites))), sum, 0, na.rm = TRUE, USE.NAMES = FALSE)
}

# The yearly number of events is scaled up for missing days, as if they were like the others.
coverage_of_years <- function(years, sites) {
  total <- function(values) site_sums(values * years$used, years$site, sites)
  share <- total(years$n_missing) / total(365.25)
  doubt_if(share > 0.15, sprintf(paste(
    "%.0f%% of the days in the fitted years are missing, and are taken to be like the others;",
    "if they were dry, give them as 0, or the levels are too high"
  ), 100 * share))
}

#' What became of each site's years and wet days
#' @param fit A fit or setup.
#' @noRd
record_counts <- function(fit) {
  years <- fit$years
  total <- function(values) as.integer(site_sums(values, years$site, site_count(fit)))
  list(years_dropped = total(!years$used), wet_days = total(years$wet_days),
       events = total(years$events), lag = fit$lag)
}

record_lines <- function(fit) {
  counts <- record_counts(fit)
  dropped <- fit$years$year[!fit$years$used]
  lags <- paste(unique(range(fit$lag)), collapse = " to ")
  c(
    paste0(counted(sum(fit$years$used), "year"), if (length(dropped)) paste0(
      "; ", length(dropped), " more dropped for missing values",
      if (!has_sites(fit)) paste0(" (", listed(dropped), ")")
    )),
    paste0(counted(sum(counts$events), "event"), " above ", in_digits(fit$threshold[1], 4),
           if (all(fit$lag == 1)) ": every such day, with no declustering" else
             paste0(", declustered from ", counted(sum(counts$wet_days), "day"), " at a lag of ",
                    lags, " days"))
  )
}

report_record <- function(fit) {
  if (!all(fit$years$used) || any(fit$lag > 1)) {
    inform("Using ", paste(record_lines(fit), collapse = ". "), ".")
  }
}

#' Rust's reasons for refusing sites, with what R knows of their days
#' @param setup The result of `hmev_setup()`.
#' @param reasons Character vector: `""` for a site with a fit.
#' @noRd
explained_refusals <- function(setup, reasons) {
  dropped <- record_counts(setup)$years_dropped
  short <- startsWith(reasons, "there are too few usable years") & dropped > 0
  reasons[short] <- paste0(
    reasons[short], ", after dropping ", dropped[short], " that lack a covariate or more days ",
    "than `max_missing` allows (dry days must be present as 0)"
  )
  ifelse(is.na(setup$refusal), reasons, setup$refusal)
}

# The part of the problem for some consecutive sites.
years_for_sites <- function(problem, sites) {
  ends <- problem$starts[c(sites[1], max(sites) + 1)]
  share <- problem_for_sites(problem, sites)
  share[c("events", "trials")] <- lapply(problem[c("events", "trials")], `[`, site_span(ends, 1))
  share$excesses <- problem$excesses[site_span(c(0, cumsum(problem$events))[ends + 1], 1)]
  share$threshold <- problem$threshold
  share
}

#' One site's share of what `hmev_setup()` made, and of the fields that every fit has
#' @param fits A fit with sites.
#' @param site Integer position.
#' @noRd
site_record <- function(fits, site) {
  fit <- unclass(fits)
  per_site <- c("nobs", "status", "message", "threshold", "lag", "doubt", "refusal")
  fit[per_site] <- lapply(fit[per_site], `[`, site)
  fit$coefficients <- site_slice(fit$coefficients, site)
  fit$data <- take_rows(fit$data, site_span(fit$problem$starts, site))
  fit$rows <- seq_len(nrow(fit$data))
  fit$problem <- years_for_sites(fit$problem, site)
  fit$years <- take_rows(fit$years, which(fit$years$site == site))
  fit$years$site <- rep(1L, nrow(fit$years))

  # The days are not kept, so update() finds this site's in the caller's data.
  fit$call$data <- as.call(list(rows_of_site, fit$call$data, fit$call$by,
                                exact_keys(take_rows(fit$sites, site))))
  fit$call$by <- NULL
  fit["sites"] <- list(NULL)
  structure(fit, class = setdiff(class(fits), "cloudburst_sites"))
}

rows_of_site <- function(data, by, key) {
  data <- check_data(data)
  take_rows(data, which(exact_keys(formula_columns(by, data)) == key))
}
