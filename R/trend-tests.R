#' Test many stations for more frequent or more intense storms
#'
#' Use `trend_tests()` to screen a network of gauges for trends in heavy rainfall, as in section 4c
#' of Olafsdottir, Rootzen and Bolin (2021). At each station it tests whether storms have become
#' more frequent, more intense, or both. One station in twenty has p < 0.05 by chance alone, so
#' judge the network as a whole, with the result's [plot()][plot.cloudburst_trend_tests].
#'
#' Each of these models has two parameters that may follow the covariates:
#'
#' | `model` | Fitted to | Trends |
#' |---|---|---|
#' | `"PGEV"`, as in [pgev()] | Annual maxima | The storms' `"rate"` and their `"scale"` |
#' | `"GEV"`, as in [gevfit()] | Annual maxima | The maxima's `"location"` and their `"scale"` |
#' | `"PoT"`, as in [potfit()] | Peaks over a threshold | The storms' `"rate"` and their `"scale"` |
#'
#' A trend in the rate is one in frequency, and a trend in the storms' scale is one in intensity.
#' The location and scale of the maxima are their typical size and spread. The tests are
#' likelihood-ratio tests, which ask whether adding a trend improves the fit by more than chance
#' would. Each single trend is tested against none, and `"both"` against the better single trend.
#'
#' In annual maxima either trend can stand in for the other, so a small p-value for one alone does
#' not tell frequency from intensity. The test of `"both"` says whether the second is needed. Where
#' there is no trend at all, it rejects less often than its p-value suggests.
#'
#' @inheritParams potfit
#' @param formula Formula: the rainfall on the left, and on the right the terms that each trend
#'   uses.
#' @param data Data frame of annual maxima; or, with `time`, of whole series.
#' @param by One-sided formula naming the columns that identify a station. Include a region, as in
#'   `~ region + station`, to split the plot by it.
#' @param time One-sided formula naming the dates of whole series, or `NULL` for annual maxima. With
#'   it the PoT tests are run too, and the maxima are taken from the series, whose covariates must
#'   then be constant within each calendar year.
#' @param quantile Number: the quantile of all the series' values above which rain counts as a
#'   storm. For PoT it gives the threshold. For PGEV it gives the number of storms in a year, which
#'   is `1 - quantile` of the time steps; without `time` these are days.
#' @param max_missing Number: the most that a year may lack and still give a maximum, as in
#'   [block_maxima()].
#' @return A data frame with a row for each station and test. It has the `by` columns, `model`,
#'   `trend`, the model that the trend is tested `against`, the added coefficient's `estimate` and
#'   `std.error` (if there is only one), `statistic`, `df`, `p.value`, `nobs`, `status` and
#'   `message`. A test that could not be made keeps its row, with `NA` and the reason, and a warning
#'   counts such stations.
#' @inherit pgev references
#' @seealso [trend_sign_test()], [station_trends()]
#' @examples
#' tests <- trend_tests(max_mm ~ temp, simulated_maxima, by = ~station)
#' head(tests)
#' aggregate(p.value < 0.05 ~ trend + model, tests, mean)
#' @export
trend_tests <- function(formula, data, by = NULL, time = NULL, quantile = 0.995, decluster = 7,
                        max_missing = 0.1, resolution = NULL) {
  data <- check_data(data)
  quantile <- check_number(quantile, 0, 1, open = TRUE)
  records <- trend_records(formula, data, by, time, max_missing)
  maxima <- records$maxima
  peaks <- if (!is.null(time)) {
    pot_setup(records$series, records$times, NULL, quantile, cluster_steps(decluster),
              check_resolution(resolution))
  }
  rate <- storms_a_year(quantile, peaks$series$step_years %||% (1 / 365.25))
  families <- list(PGEV = trend_models(maxima, "rate", rate),
                   GEV = trend_models(maxima, "location"))
  if (!is.null(time)) families$PoT <- trend_models(peaks, "rate")
  tables <- Map(function(models, name) cbind(model = name, trend_table(models)), families,
                names(families))
  table <- do.call(rbind, unname(tables))
  table <- take_rows(table, order(table$site))
  report_trend_tests(maxima, table)
  coefficients <- lapply(families$PGEV, `[[`, "coefficients")
  structure(
    with_sites(maxima, table[names(table) != "site"], table$site),
    class = c("cloudburst_trend_tests", "data.frame"),
    pgev = c(maxima[c("sites", "parts", "problem")], list(rate = rate, coefficients = coefficients))
  )
}

# Rounded as in the paper, so that 0.995 gives pgev()'s default of 1.83.
storms_a_year <- function(quantile, step_years) {
  if (length(unique(step_years)) > 1) {
    abort("The stations differ in their time step, so `quantile` means another storm at each. ",
          "Bring them to one step, or test them apart.")
  }
  signif((1 - quantile) / step_years[1], 3)
}

#' Setups with both trends: the annual `maxima`; with `time`, also the `series` and its `times`
#' @inheritParams trend_tests
#' @noRd
trend_records <- function(formula, data, by, time, max_missing) {
  formulas <- list(rate = check_formula(formula, 2), scale = formula[-2], shape = constant_formula)
  if ("." %in% all.names(formula)) refuse("formula", "a formula that names its terms", formula)
  setup <- regression_setup(formulas, data, by, "na.omit")
  part <- setup$parts$rate
  plain <- is.null(part$mf) && is.null(attr(part$terms, "offset"))
  if (!plain || !0 %in% part$assign || all(part$assign == 0)) {
    refuse("formula", "of the form `max_mm ~ temp`: an intercept and terms, no offset() or mf()",
           formula)
  }
  if (is.null(time)) {
    longest <- max(diff(setup$problem$starts))
    if (longest > 3000) {
      warn("A station has ", counted(longest, "value"), ", which are taken as annual maxima. For ",
           "whole series give `time`, and for several stations `by`.")
    }
    return(list(maxima = setup))
  }
  times <- time_column(time, data)
  list(maxima = series_maxima(setup, times, max_missing), series = setup, times = times)
}

# A series' setup, cut down to the step that holds each complete year's maximum.
series_maxima <- function(setup, times, max_missing) {
  site <- problem_sites(setup)
  steps <- new_table(list(y = setup$problem$y, time = times[[1]][setup$rows], site = site))
  calendar <- calendar_blocks(steps$time, "year", 1L)
  edges <- calendar$edges
  cell <- function(site, time) site * length(edges) + findInterval(as.double(time), edges)
  cells <- cell(site, steps$time)
  x <- setup$problem$designs$leading$x
  if (any(is.infinite(x))) abort("A covariate has infinite values.")
  first <- match(cells, cells)
  if (any(abs(x - x[first, ]) > 1e-9 * max(abs(x)))) {
    abort("Annual maxima need covariates that are constant within each calendar year. For others, ",
          "use anova() on potfit().")
  }
  maxima <- suppressWarnings(
    block_maxima(y ~ 1, steps, ~time, by = ~site, max_missing = max_missing), "cloudburst_warning"
  )
  maxima <- maxima[!is.na(maxima$y), ]
  if (!nrow(maxima)) {
    abort("No year is complete enough for a maximum. Dry steps must be present as 0; for a record ",
          "that covers part of each year, raise `max_missing`.")
  }
  kept <- match(cell(maxima$site, maxima$time), cells)
  setup$problem[c("y", "designs", "starts")] <- list(
    maxima$y, lapply(setup$problem$designs, design_rows, kept),
    c(0L, cumsum(tabulate(maxima$site, site_count(setup))))
  )
  setup
}

#' One model without trends, with each, and with both, at every site
#' @param setup A setup whose first two parts have the same terms.
#' @param leading String: the first part's name.
#' @param rate Number, for a PGEV's threshold; else `NULL`.
#' @param wanted Integer: which of the four.
#' @return For each, a named list with a value (or a matrix column) for each site.
#' @noRd
trend_models <- function(setup, leading, rate = NULL, wanted = 1:4) {
  slopes <- setup$parts[[1]]$assign > 0
  full <- setup$problem
  if (!is.null(rate)) full$threshold <- rep(NA_real_, site_count(setup))
  labels <- coefficient_names(stats::setNames(setup$parts, c(leading, "scale", "shape")))
  trends <- stats::setNames(list(NULL, 1, 2, 1:2), c("none", leading, "scale", "both"))
  lapply(trends[wanted], function(trending) {
    problem <- full
    problem$designs[setdiff(1:2, trending)] <- list(intercept_design)
    own <- labels[c(!slopes | 1 %in% trending, !slopes | 2 %in% trending, TRUE)]
    result <- fit_problem(problem, own, rate)
    if (!is.null(rate)) full$threshold <<- result$threshold
    status <- statuses[result$status]
    message <- with_maxima_doubts(status_messages(status, result), problem)
    if (!is.null(setup$series)) {
      refusals <- if (2 %in% trending) peak_refusals(setup) else rep(NA, length(status))
      status[!is.na(refusals)] <- "failed"
      message <- joined_doubts(ifelse(is.na(refusals), message, refusals), setup$series$doubt)
    }
    by_site <- function(values) matrix(values, length(own), dimnames = list(own, NULL))
    list(
      coefficients = by_site(result$coefficients), loglik = result$loglik,
      errors = by_site(standard_errors(list(vcov = matrix(result$vcov, length(own))))),
      status = status, message = message,
      nobs = if (is.null(full$count)) diff(full$starts) else peak_counts(setup)
    )
  })
}

# The three tests at each site, from the result of trend_models().
trend_table <- function(models) {
  test <- function(larger, smaller) {
    table <- likelihood_ratio(models[[larger]], models[[smaller]])
    bind_columns(lapply(list(trend = names(models)[larger], against = names(models)[smaller]),
                        rep, nrow(table)), table)
  }
  both <- test(4, 2)
  scale_is_better <- which(models[[3]]$loglik > models[[2]]$loglik)
  both[scale_is_better, ] <- test(4, 3)[scale_is_better, ]
  # Without both single fits, the better one is unknown.
  unknown <- which(is.na(models[[3]]$loglik))
  both[unknown, ] <- test(4, 3)[unknown, ]
  rbind(test(2, 1), test(3, 1), both)
}

likelihood_ratio <- function(larger, smaller) {
  added <- setdiff(rownames(larger$coefficients), rownames(smaller$coefficients))
  statistic <- 2 * (larger$loglik - smaller$loglik)
  blame_smaller <- match(smaller$status, statuses) > match(larger$status, statuses)
  status <- ifelse(blame_smaller, smaller$status, larger$status)
  message <- ifelse(blame_smaller, smaller$message, larger$message)
  lower <- which(status == "ok" & statistic < -1e-4)
  status[lower] <- "failed"
  message[lower] <- "the larger model has the lower likelihood, so its fit is only a local maximum"
  statistic <- ifelse(status == "ok", pmax(statistic, 0), NA_real_)
  single <- function(values) {
    if (length(added) == 1) unname(values[added, ]) else rep(NA_real_, length(status))
  }
  new_table(list(
    estimate = single(larger$coefficients), std.error = single(larger$errors),
    statistic = statistic,
    df = rep(length(added), length(status)),
    p.value = stats::pchisq(statistic, length(added), lower.tail = FALSE), nobs = larger$nobs,
    status = status, message = message, site = seq_along(status)
  ))
}

report_trend_tests <- function(setup, table) {
  lacking <- unique(table$site[table$status != "ok"])
  doubtful <- setdiff(table$site[!is.na(table$message)], lacking)
  phrases <- c(
    if (length(lacking)) paste0("a test that could not be made", naming_sites(setup, lacking)),
    if (length(doubtful)) paste0("a doubtful fit", naming_sites(setup, doubtful))
  )
  if (length(phrases)) {
    warn("There is ", paste(phrases, collapse = ", and "), ". `message` gives the reasons.")
  }
}

# A subset keeps the fits that the plot's bands need.
#' @export
`[.cloudburst_trend_tests` <- function(x, ...) {
  result <- NextMethod()
  if (is.data.frame(result)) attr(result, "pgev") <- attr(x, "pgev")
  result
}
