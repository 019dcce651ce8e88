#' Design depths and their probabilities, for any duration
#'
#' These answer design questions from an [idffit()], each with a confidence interval:
#'
#' * `return_level()` gives the depth of rain over each duration that is exceeded once in `period`
#'   years on average. [idf_table()] lays the same depths out as a table.
#' * `exceedance_prob()` gives the chance that a year brings more than a given depth.
#' * `risk_change()` says what becomes of a design storm in another climate.
#' * `design_life_level()` gives the depth that has a given chance of being exceeded at least once
#'   in a structure's whole life.
#'
#' @section Two scales of return period:
#' On the `"annual"` scale, a year's maximum exceeds the depth with probability `1 / period`, so the
#' period must be above 1. On the `"partial"` (partial-duration) scale, which NOAA Atlas 14 and most
#' drainage codes use, storms exceed it once in `period` years on average, counting every storm of a
#' year. The two differ only for frequent storms: 1 year on the partial scale is 1.58 on the annual
#' one, and 10 years are 10.5.
#'
#' @section Intervals:
#' The `"delta"` method carries the coefficients' errors, which come from leaving out whole years,
#' over to the log of the depth. `"boot"` takes that error from the spread of the refits made by
#' [bootfit()][bootfit.cloudburst_idf_scaling], and is the default once they are attached. With
#' \eqn{m} the error times Student's t, the limits are the depth times \eqn{e^{-m}} and
#' \eqn{e^{m + m^2 / 2}}, since records more often understate a rare storm than overstate it. A
#' record's own shape is given a variance of at least 0.7 over the number of years.
#'
#' By default, [idffit()] pulls a single gauge's shape towards 0.11, and limits around that estimate
#' would miss a much heavier tail. So they are centred on a curve whose shape is mostly the record's
#' own: the 0.11 counts as 10 years instead of 150, and 1.5 over the number of years is added for
#' the bias of short records. The lower factor is then \eqn{e^{-m / (1 + m)}}. The limits always
#' enclose the estimate. If it lies close to the lower one, the record suggests a heavier tail than
#' usual, and it is worth pooling nearby gauges.
#'
#' In simulated records of 15 to 70 years with shapes from 0 to 0.25, these 95% intervals held the
#' true 100-year depth 92 to 97% of the time. Those of a rare depth's probability are wider than
#' they need be. All take the form of the curve as right. Environment Canada's method has its
#' official intervals.
#'
#' @param fit A fit from [idffit()]. `return_level()` also takes a table from [read_pfds()], and
#'   interpolates it on log axes.
#' @param period Numeric vector of return periods, in years.
#' @param value Numeric vector of depths, in the unit of the maxima.
#' @param newdata Data frame of covariates, sites or, for pooled gauges, places, which may
#'   also be sf points. It may have a `duration` for each row. By default, each site with each
#'   fitted year's covariates, or each pooled gauge with its last year's.
#' @param level Number: the interval's confidence level.
#' @param method String: `"delta"`, `"boot"` or `"none"`.
#' @param duration Durations to give for every row: text such as `"15 min"`, a difftime, or numbers
#'   of hours. By default those fitted. One outside their range warns.
#' @param series String: `"annual"` or `"partial"`, the scale of `period`.
#' @param from,to Data frames of covariates: the present climate and the other one, as for
#'   [risk_change()].
#' @param prob Numeric vector: the chances of at least one exceedance in the whole life. Each row of
#'   `newdata` is then one year of that life.
#' @param ... Unused.
#' @return A data frame: the site and covariates, `duration` in hours, `period` or `value`,
#'   `estimate`, `lower` and `upper`. `return_level()` adds `intensity`, the estimate per hour.
#'   `risk_change()` and `design_life_level()` give their usual rows for each duration.
#' @inherit idffit references
#' @examples
#' fit <- idffit(max_mm ~ temp, subset(simulated_durations, station == "SIM01"))
#' now <- data.frame(temp = 1)
#' return_level(fit, c(1, 100), now, duration = c("90 min", "1 day"), series = "partial")
#' exceedance_prob(fit, 80, now, duration = "6 hours")
#' risk_change(fit, now, data.frame(temp = 2), 50, duration = 1)
#' @export
return_level.cloudburst_idf <- function(fit, period, newdata = NULL, level = 0.95, method = NULL,
                                        duration = NULL, series = c("annual", "partial"), ...) {
  check_dots_empty(...)
  series <- check_choice(series, idf_series)
  variates <- period_variates(period, series)
  query <- idf_query(fit, newdata, duration)
  case <- rep(seq_along(query$scenario), each = length(variates))
  cases <- take_cases(query$cases, case)
  variates <- rep_len(variates, length(case))
  depths <- function(coefficients) idf_curve(query$fit, coefficients, cases, variates)$depth
  found <- idf_intervals(query$fit, cases$site, depths, level, method, depths_are_logged(fit))
  if (min(variates) < log(0.2)) {
    warn("Annual maxima say little about storms that come more than five times a year: those ",
         "depths are extrapolated.")
  }
  warn_if_crossing(fit, found$estimate, cases, variates)
  period <- rep_len(as.double(period), length(case))
  table <- bind_columns(take_rows(query$table, case), list(period = period), found,
                        list(intensity = found$estimate / cases$duration))
  labelled_depths(table, fit, level, series)
}

depths_are_logged <- function(fit) UseMethod("depths_are_logged")

#' @export
depths_are_logged.default <- function(fit) TRUE

#' Warn of a longer storm with less rain, for a method that allows it
#' @param fit A fit from `idffit()`.
#' @param depth,variate Numeric vectors like `cases$site`.
#' @param cases A list from `new_cases()`.
#' @noRd
warn_if_crossing <- function(fit, depth, cases, variate) UseMethod("warn_if_crossing")

#' @export
warn_if_crossing.default <- function(fit, depth, cases, variate) NULL

#' Intervals for the probability that a year's maximum exceeds a depth
#' @param fit A result of `idf_at()`.
#' @param cases A list from `new_cases()`.
#' @param depth Function from the coefficients to a depth for each case.
#' @param level,method The user's arguments.
#' @noRd
idf_probabilities <- function(fit, cases, depth, level, method) {
  variate <- function(coefficients) {
    distribution("gev_reduce", depth(coefficients), idf_curve(fit, coefficients, cases))
  }
  found <- idf_intervals(fit, cases$site, variate, level, method)
  if (any(found$estimate == Inf, na.rm = TRUE)) {
    warn("A depth lies above the upper end of the fitted distribution, so its probability is 0 ",
         "and has no interval. That end is poorly known: use the default `method` of idffit().")
  }
  found <- lapply(found[c("estimate", "upper", "lower")], function(t) -expm1(-exp(-t)))
  new_table(stats::setNames(found, c("estimate", "lower", "upper")))
}

#' @rdname return_level.cloudburst_idf
#' @export
exceedance_prob.cloudburst_idf <- function(fit, value, newdata = NULL, level = 0.95, method = NULL,
                                           duration = NULL, ...) {
  check_dots_empty(...)
  value <- check_values_asked(value)
  query <- idf_query(fit, newdata, duration)
  case <- rep(seq_along(query$scenario), each = length(value))
  value <- rep_len(value, length(case))
  table <- bind_columns(take_rows(query$table, case), list(value = value), idf_probabilities(
    query$fit, take_cases(query$cases, case), function(coefficients) value, level, method
  ))
  labelled_depths(table, fit, level)
}

# Left as it is, since pooled gauges also take sf points and rasters.
needed_table <- function(x, name = deparse1(substitute(x))) {
  if (missing(x) || is.null(x)) check_data(x, name)
  x
}

refuse_duration_column <- function(fit, tables, names) {
  for (k in seq_along(tables)) {
    if (is.data.frame(tables[[k]]) && !is.null(durations_named(fit, tables[[k]]))) {
      abort("`", names[k], "` must not have a column of durations: give them in `duration`.")
    }
  }
}

#' @rdname return_level.cloudburst_idf
#' @export
risk_change.cloudburst_idf <- function(fit, from, to, period, level = 0.95, method = NULL,
                                       duration = NULL, ...) {
  check_dots_empty(...)
  local <- idf_at(fit, list(needed_table(from), needed_table(to)))
  refuse_duration_column(fit, local$tables, c("from", "to"))
  fit <- local$fit
  pairs <- climate_pairs(fit, local$tables[[1]], local$tables[[2]])
  period <- check_period(period)
  query <- at_durations(fit, replace(pairs$to, "table", list(pairs$table)), duration = duration)
  case <- rep(seq_along(query$scenario), each = length(period))
  after <- take_cases(query$cases, case)
  before <- new_cases(pairs$from$designs$size, pairs$from$row[query$scenario[case]], after$site,
                      after$duration)
  period <- rep_len(period, length(case))
  variates <- period_variates(period, "annual")
  depth <- function(coefficients, at = before) idf_curve(fit, coefficients, at, variates)$depth
  change <- function(coefficients) depth(coefficients, after) - depth(coefficients)
  table <- risk_table(take_rows(query$table, case), period,
                      idf_probabilities(fit, after, depth, level, method),
                      idf_intervals(fit, after$site, change, level, method))
  labelled_depths(table, fit, level)
}

#' @rdname return_level.cloudburst_idf
#' @export
design_life_level.cloudburst_idf <- function(fit, newdata, prob, level = 0.95, method = NULL,
                                             duration = NULL, ...) {
  check_dots_empty(...)
  local <- idf_at(fit, list(needed_table(newdata)))
  refuse_duration_column(fit, local$tables, "newdata")
  fit <- local$fit
  life <- design_lives(fit, local$tables[[1]], prob, 1)
  lives <- list(site = life$site, row = life$rows[life$starts[life$site] + 1],
                designs = life$at$designs, table = life$table[names(life$table) != "prob"])
  query <- at_durations(fit, lives, duration = duration)
  site <- query$cases$site
  prob <- life$table$prob[query$scenario]
  answer <- rep(seq_along(site), diff(life$starts)[site])
  years <- new_cases(life$at$designs$size,
                     life$rows[sequence(diff(life$starts)[site], life$starts[site] + 1)],
                     site[answer], query$cases$duration[answer])
  depths <- function(coefficients) {
    life_depths(idf_curve(fit, coefficients[, answer, drop = FALSE], years), answer, prob)
  }
  found <- idf_intervals(fit, site, depths, level, method, depths_are_logged(fit))
  labelled_depths(bind_columns(query$table, list(prob = prob), found), fit, level)
}

#' The depth that each life exceeds with probability `prob`
#'
#' Newton's method on the log of the expected number of exceedances, from the highest depth that
#' any one year reaches that often alone.
#' @param gev List of each year's `location`, `scale` and `shape`.
#' @param life Integer: the life of each year, in order.
#' @param prob Numeric vector with a value for each life.
#' @noRd
life_depths <- function(gev, life, prob) {
  expected <- -log1p(-prob)
  alone <- distribution("gev_restore", -log(expected)[life], gev)
  depth <- vapply(split(alone, life), max, 0, USE.NAMES = FALSE)
  for (iteration in 1:100) {
    variate <- distribution("gev_reduce", depth[life], gev)
    total <- rowsum(exp(-variate), life)[, 1]
    fall <- rowsum(exp(-(1 + gev$shape) * variate) / gev$scale, life)[, 1] / total
    step <- unname(log(total / expected) / fall)
    depth <- depth + step
    if (all(abs(step) < 1e-13 * abs(depth), na.rm = TRUE)) break
  }
  depth
}
