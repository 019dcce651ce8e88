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

#' Turn a regression on every step into one on stretches and peaks
#' @param setup The result of `regression_setup()`.
#' @param times The result of `time_column()`.
#' @param threshold,quantile,decluster As for `potfit()`.
#' @noRd
pot_setup <- function(setup, times, threshold, quantile, decluster) {
  check_series_values(setup$problem$y, deparse1(setup$formulas[[1]][[2]]), amounts = TRUE)
  ordered <- order_series(times[[1]], list(keys = setup$sites, site = setup$site))
  position <- integer(nrow(times))
  position[setup$rows] <- seq_along(setup$rows)
  observed <- position[ordered$rows] > 0
  row <- ordered$rows[observed]
  position <- position[row]
  series <- list(
    row = row, y = setup$problem$y[position], clock = ordered$clock[observed],
    starts = setup$problem$starts, step = ordered$step,
    step_years = ordered$step / (365.25 * if (inherits(times[[1]], "Date")) 1 else 86400),
    time = names(times), decluster = decluster
  )
  calendar <- calendar_blocks(times[[1]], "month", 1L)
  month <- findInterval(series$clock, calendar$edges)
  series$doubt <- coverage_doubts(series, month, calendar)
  year <- calendar$labels$year[month]

  opens <- row_changes(year)
  for (design in setup$problem$designs) opens <- opens | design_changes(design, position)
  opens[series$starts[which(diff(series$starts) > 0)] + 1L] <- TRUE
  series$stretch <- position
  setup$problem$year[position] <- year
  threshold <- if (is.null(quantile)) site_thresholds(threshold, setup$sites) else
    series_quantiles(series, quantile)
  uneven <- uneven_season_doubts(series, calendar$labels$month[month], threshold)
  series$doubt <- joined_doubts(ifelse(is.na(series$doubt), uneven, series$doubt),
                                low_threshold_doubts(series, threshold))
  setup$series <- series
  with_peak_rows(setup, threshold, opens)
}

row_changes <- function(x) c(TRUE, x[-1] != x[-length(x)])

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

low_threshold_doubts <- function(series, threshold) {
  share <- vapply(seq_along(threshold), function(site) {
    mean(series$y[site_span(series$starts, site)] > threshold[site])
  }, 0)
  doubt_if(share > 0.2, paste0(round(100 * share), "% of the values exceed the threshold, which ",
                               "is too low for a model of extremes"))
}

# Missing steps are taken to be like the others, which fails if they favour the wet or dry season.
uneven_season_doubts <- function(series, month, threshold) {
  ratio <- vapply(seq_along(threshold), function(site) {
    own <- site_span(series$starts, site)
    steps <- tabulate(month[own], 12)
    above <- tabulate(month[own][series$y[own] > threshold[site]], 12)
    sum(above) / sum(steps) / stats::weighted.mean(above / steps, month_lengths)
  }, 0)
  doubt_if(abs(ratio - 1) > 0.1, sprintf(paste(
    "some seasons are missing more often than others, which makes the yearly rate about %.0f%% too",
    "%s and can look like a trend; leave out the partial years"
  ), 100 * abs(ratio - 1), ifelse(ratio > 1, "high", "low")))
}

#' The problem at other thresholds, or with finer stretches
#' @param fit A fit or setup, in which `series$stretch` gives each step's row of the designs.
#' @param threshold Numeric vector with a value for each site.
#' @param opens Logical vector over the steps: does a stretch start here?
#' @noRd
with_peak_rows <- function(fit, threshold, opens = row_changes(fit$series$stretch)) {
  series <- fit$series
  # Half a step short, so that clock changes and rounding do not move a cluster's end.
  window <- if (series$decluster > 1) (series$decluster - 0.5) * series$step else 0 * series$step
  peaks <- run_engine(rust_cluster_peaks, y = series$y, clock = series$clock,
                      starts = series$starts, threshold = threshold, window = window)$peaks
  firsts <- which(opens)
  lengths <- diff(c(firsts, length(opens) + 1L))
  site <- findInterval(c(firsts, peaks) - 1L, series$starts)
  ranked <- order(site, method = "radix")
  site <- site[ranked]
  step <- c(firsts, peaks)[ranked]
  is_peak <- ranked > length(firsts)
  fit$problem[c("y", "count", "exposure", "year", "designs", "starts", "threshold")] <- list(
    ifelse(is_peak, series$y[step], threshold[site]), as.double(is_peak),
    c(lengths, numeric(length(peaks)))[ranked] * series$step_years[site],
    fit$problem$year[series$stretch[step]],
    lapply(fit$problem$designs, design_rows, series$stretch[step]),
    c(0L, cumsum(tabulate(site, length(threshold)))), threshold
  )
  fit$rows <- series$row[step]
  fit$series$stretch <- rep.int(which(!is_peak), lengths)
  fit
}

#' For each site, why its observed time may not stand for whole years, or `NA`
#' @param series The list described above.
#' @param month Integer: each step's block in `calendar`.
#' @param calendar The result of `calendar_blocks()`, by month.
#' @noRd
coverage_doubts <- function(series, month, calendar) {
  vapply(seq_along(series$step), function(site) {
    own <- site_span(series$starts, site)
    if (length(own) < 2) {
      return(NA_character_)
    }
    step <- series$step[site]
    in_month <- tabulate(month[own], nrow(calendar$labels))
    # Whole months without a value are a break in the record, and say nothing about dry steps.
    share <- length(own) * step / sum(diff(calendar$edges)[in_month > 0])
    in_season <- drop(rowsum(in_month, calendar$labels$month))
    unseen <- in_season < 0.25 * max(in_season)
    if (min(diff(series$clock[own])) < 0.9 * step) {
      paste("some times are closer than the usual time step, so the observed time is overstated",
            "and the rate is too low; bring the series to one step")
    } else if (share < 0.5 || (share < 0.8 && min(series$y[own]) > 0)) {
      paste0("only ", round(100 * share), "% of the time steps have a value; if the others were ",
             "dry, give them as 0, or the rate is too high")
    } else if (any(unseen)) {
      paste0("there are few or no values for ", listed(month.abb[unseen], 12), ", so the yearly ",
             "rate and return levels take those months to be like the others")
    } else {
      NA_character_
    }
  }, "")
}
