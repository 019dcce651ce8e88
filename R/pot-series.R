# From a series to the rows of the Poisson-GP likelihood.
#
# A "stretch" is a run of one site's observed steps with the same year and covariates. The problem
# has, for each site, a row for each stretch and then one for each peak, and the `year` of each row.
# `fit$series` keeps the observed steps in order of site and time:
#
#   row, y, clock, stretch    each step's row of the data, value, time, and row of the problem
#   starts                    the steps before each site, and after the last
#   step, step_years, doubt   each site's step on the clock and in years, and a worry or NA
#   time, decluster           the time column's name, and a cluster's length in steps
#   weight                    each step's length over the site's usual one, if any differs
#   resolution, months        the result of yearly_resolution(), if not all exact; a season, if any

#' Turn a regression on every step into one on stretches and peaks
#' @param setup The result of `regression_setup()`.
#' @param times The result of `time_column()`.
#' @param threshold,quantile,decluster,resolution As for `potfit()`.
#' @param months The result of `check_months()`.
#' @noRd
pot_setup <- function(setup, times, threshold, quantile, decluster, resolution = NULL,
                      months = 1:12) {
  check_series_values(setup$problem$y, deparse1(setup$formulas[[1]][[2]]), amounts = TRUE)
  ordered <- order_series(times[[1]], list(keys = setup$sites, site = setup$site))
  position <- rep(NA_integer_, nrow(times))
  position[setup$rows] <- seq_along(setup$rows)
  position <- position[ordered$rows]
  odd_stretches <- stretch_doubts(ordered, setup$problem$y[position], times)
  observed <- which(!is.na(position))
  position <- position[observed]
  series <- list(
    row = ordered$rows[observed], y = setup$problem$y[position], clock = ordered$clock[observed],
    starts = setup$problem$starts, step = ordered$step,
    step_years = ordered$step / (season_days(months) * ordered$day),
    time = names(times), decluster = decluster
  )
  if (length(months) < 12) series$months <- months
  if (length(ordered$others$site)) {
    series$weight <- (row_steps(ordered) / ordered$step[ordered$site])[observed]
  }
  calendar <- calendar_blocks(times[[1]], "month", 1L)
  month <- findInterval(series$clock, calendar$edges)
  series$doubt <- ifelse(is.na(odd_stretches), coverage_doubts(series, month, calendar),
                         odd_stretches)
  year <- calendar$labels$year[month]
  if (spans_new_year(months)) year <- year + (calendar$labels$month[month] >= months[1])
  steps <- yearly_resolution(series$y, series$starts, year, resolution)
  if (any(steps$step > 0)) series$resolution <- steps

  opens <- row_changes(year)
  for (design in setup$problem$designs) opens <- opens | design_changes(design, position)
  opens[series$starts[which(diff(series$starts) > 0)] + 1L] <- TRUE
  series$stretch <- position
  setup$problem$year[position] <- year
  threshold <- if (is.null(quantile)) site_thresholds(threshold, setup$sites) else
    series_quantiles(series, quantile)
  uneven <- uneven_season_doubts(series, calendar$labels$month[month], threshold)
  series$doubt <- joined_doubts(ifelse(is.na(series$doubt), uneven, series$doubt),
                                low_threshold_doubts(series, threshold),
                                series_unit_doubts(series$y, year, series$starts))
  setup$series <- series
  with_peak_rows(setup, threshold, opens)
}

season_days <- function(months) sum(month_lengths[months]) + 0.25 * (2 %in% months)

# Each site's threshold, midway between two of the values that its coarsest years can record.
between_recorded <- function(series, threshold) {
  resolution <- series$resolution
  before <- c(0L, cumsum(resolution$rows))
  for (years in split(seq_along(resolution$site), resolution$site)) {
    site <- resolution$site[years[1]]
    step <- max(resolution$step[years])
    if (step > 0 && !is.na(threshold[site])) {
      coarse <- years[resolution$step[years] == step]
      y <- series$y[sequence(resolution$rows[coarse], before[coarse] + 1L)]
      origin <- resolution$origin[years[1]]
      below <- origin + multiple_below(y - origin, step, threshold[site] - origin)
      threshold[site] <- signif(below + step / 2, 14)
    }
  }
  threshold
}

cluster_steps <- function(decluster) {
  if (is.logical(decluster)) c(1L, 7L)[check_flag(decluster) + 1] else check_count(decluster)
}

# Whether anything in a design differs from the step before; `position` puts it in time order.
design_changes <- function(design, position) {
  if (is.list(design)) {
    return(Reduce(`|`, lapply(design, design_changes, position), FALSE))
  }
  changes <- FALSE
  if (is.numeric(design) && NROW(design) == length(position)) {
    design <- as.matrix(design)
    for (j in seq_len(ncol(design))) changes <- changes | row_changes(design[position, j])
  }
  changes | is.na(changes)
}

series_quantiles <- function(series, probability) {
  vapply(seq_along(series$step), function(site) {
    stats::quantile(series$y[site_span(series$starts, site)], probability, names = FALSE)
  }, 0)
}

#' The problem at other thresholds, or with finer stretches
#' @param fit A fit or setup, in which `series$stretch` gives each step's row of the designs.
#' @param threshold Numeric vector with a value for each site.
#' @param opens Logical vector over the steps: does a stretch start here?
#' @noRd
with_peak_rows <- function(fit, threshold, opens = row_changes(fit$series$stretch)) {
  series <- fit$series
  if (!is.null(series$resolution)) threshold <- between_recorded(series, threshold)
  found <- series_peaks(series, threshold)
  peaks <- found$peaks
  firsts <- which(opens)
  lengths <- diff(c(firsts, length(opens) + 1L))
  watched <- if (is.null(series$weight)) lengths else
    diff(c(0, cumsum(series$weight)[cumsum(lengths)]))
  site <- findInterval(c(firsts, peaks) - 1L, series$starts)
  ranked <- order(site, method = "radix")
  site <- site[ranked]
  step <- c(firsts, peaks)[ranked]
  is_peak <- ranked > length(firsts)
  fit$problem[c("y", "count", "exposure", "year", "designs", "starts", "threshold")] <- list(
    ifelse(is_peak, c(firsts, found$sizes)[ranked], threshold[site]), as.double(is_peak),
    c(watched, numeric(length(peaks)))[ranked] * series$step_years[site],
    fit$problem$year[series$stretch[step]],
    lapply(fit$problem$designs, design_rows, series$stretch[step]),
    c(0L, cumsum(tabulate(site, length(threshold)))), threshold
  )
  fit$rows <- series$row[step]
  fit$series$stretch <- rep.int(which(!is_peak), lengths)
  fit
}

# The `peaks` among the steps, and their `sizes`, which allow for rounding.
series_peaks <- function(series, threshold) {
  # Half a step short, so that clock changes and rounding do not move a cluster's end.
  window <- if (series$decluster > 1) (series$decluster - 0.5) * series$step else 0 * series$step
  years <- series$resolution
  origin <- replace(0 * series$step, years$site, years$origin)
  from_origin <- if (any(origin != 0)) series$y - rep.int(origin, diff(series$starts)) else series$y
  found <- run_engine(
    rust_cluster_peaks,
    y = from_origin, clock = series$clock, starts = series$starts, threshold = threshold - origin,
    window = window, resolution = if (!is.null(years)) rep.int(years$step, years$rows)
  )
  found$sizes <- found$sizes + origin[findInterval(found$peaks - 1L, series$starts)]
  found
}
