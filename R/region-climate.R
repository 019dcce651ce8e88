# A regional fit in a changing climate.

#' Cases in which every row of covariates applies to every place
#' @param fit A regional fit.
#' @param places The result of `region_places()`.
#' @param climates Data frame of yearly covariates.
#' @param name String: the argument that held them.
#' @return As from `region_cases()`, with each row's `place`.
#' @noRd
crossed_cases <- function(fit, places, climates, name) {
  if (has_places(fit, climates)) abort("With `at`, `", name, "` must hold covariates only.")
  climates <- check_data(climates, name)
  place <- rep(seq_along(places$gauge), each = nrow(climates))
  own <- places$table[setdiff(names(places$table), names(climates))]
  places$table <- bind_columns(take_rows(own, place),
                               take_rows(climates, rep_len(seq_len(nrow(climates)), length(place))))
  places[c("gauge", "points", "place")] <- list(places$gauge[place], take(places$points, place),
                                                place)
  with_designs(fit, places, name)
}

has_places <- function(fit, newdata) {
  !is.data.frame(newdata) || inherits(newdata, "sf") ||
    any(c(all.vars(fit$gauges$coords), all.vars(fit$gauges$by)) %in% names(newdata))
}

# The columns of a table of cases that say where they are.
place_columns <- function(fit, table) {
  fixed <- c(names(fit$gauges$sites), all.vars(fit$gauges$by), all.vars(fit$gauges$coords),
             setdiff(covariate_names(fit), fit$changing))
  table[names(table) %in% fixed]
}

#' @rdname return_level.cloudburst_region
#' @export
design_life_level.cloudburst_region <- function(fit, newdata, prob, level = 0.95, method = NULL,
                                                duration = 1, at = NULL, ...) {
  check_dots_empty(...)
  if (missing(newdata) || is.null(newdata)) {
    abort("`newdata` is missing: give a row for each block of the life.")
  }
  if (missing(prob)) abort("`prob` is missing: give the risk over the whole life, such as 0.05.")
  prob <- check_numbers(prob, 0, 1, open = TRUE)
  duration <- check_number(duration, 0, open = TRUE)
  if (is.null(at)) {
    cases <- region_cases(fit, newdata)
    places <- place_columns(fit, cases$table)
    life <- distinct_rows(cbind(cases$gauge, cases$points, data.matrix(places)))
  } else {
    cases <- crossed_cases(fit, region_places(fit$gauges, at, "at"), newdata, "newdata")
    places <- cases$table[setdiff(names(cases$table), names(newdata))]
    life <- cases$place
  }
  table <- bind_columns(take_rows(places, which(!duplicated(life))),
                        list(blocks = tabulate(life) * duration))
  intervals <- life_intervals(fit, cases, life, prob, duration, check_level(level))
  answer_table(fit, cases, table, list(prob = prob), intervals, level, method)
}

#' The `estimate`, `lower` and `upper` for every life at every probability
#' @param fit A regional fit.
#' @param at The result of `region_cases()`.
#' @param life Integer vector from 1: the life that each case is a stage of.
#' @param prob,duration,level As for `design_life_level()`.
#' @noRd
life_intervals <- function(fit, at, life, prob, duration, level) UseMethod("life_intervals")

# The slopes' error is taken at the life's mean covariates.
#' @export
life_intervals.cloudburst_region_field <- function(fit, at, life, prob, duration, level) {
  found <- smoothed_parameters(fit, at)
  covariance <- found$covariance[, !duplicated(life), drop = FALSE] +
    yearly_covariance(rowsum(found$yearly, life) / tabulate(life), fit$trend)
  stage <- distinct_rows(cbind(life, found$mean))
  rows <- which(!duplicated(stage))
  rows <- rows[order(life[rows])]
  predictive_levels(
    take(found$mean, rows), covariance, prob, level, rep(seq_len(max(life)), each = length(prob)),
    starts = c(0L, cumsum(tabulate(life[rows]))), blocks = duration * tabulate(stage)[stage[rows]],
    df = fit$trend$df
  )
}

#' @rdname return_level.cloudburst_region
#' @export
risk_change.cloudburst_region <- function(fit, from, to, period, level = 0.95, method = NULL,
                                          at = NULL, ...) {
  check_dots_empty(...)
  if (!length(fit$trend$part)) {
    abort("This fit has no yearly covariates, so its risk is the same in every climate. Fit a ",
          "trend, with method = \"field\".")
  }
  if (missing(from) || missing(to)) abort("`from` and `to` must both be given.")
  period <- check_period(period)
  level <- check_level(level)
  pair <- region_climates(fit, from, to, at)
  case <- rep(seq_along(pair$to$gauge), each = length(period))
  period <- rep_len(period, length(case))
  found <- lapply(pair, smoothed_parameters, fit = fit)
  answer <- function(climate, value, quantity = "level") {
    covariance <- climate$covariance + yearly_covariance(climate$yearly, fit$trend)
    predictive_levels(climate$mean, covariance, value, NA, case, quantity)$estimate
  }
  storm <- answer(found$from, 1 / period)
  limits <- risk_limits(found, fit$trend, case, period, level)
  yearly <- function(side) {
    columns <- pair[[side]]$data[fit$changing]
    stats::setNames(columns, sprintf("%s_%s", names(columns), side))
  }
  cases <- bind_columns(place_columns(fit, pair$to$table), yearly("from"), yearly("to"))
  table <- risk_table(
    take_rows(cases, case), period,
    c(list(estimate = answer(found$to, storm, "probability")), limits$probability),
    c(list(estimate = answer(found$to, 1 / period) - storm), limits$change)
  )
  table <- without_limits_if_none(table, region_method(method))
  like_places(pair$to, labelled_levels(table, fit, level), c("quantity", "period"))
}

# The cases `from` and `to`, equally many and at the same places.
region_climates <- function(fit, from, to, at) {
  given <- list(from = from, to = to)
  placed <- vapply(given, has_places, NA, fit = fit)
  if (!is.null(at) || !any(placed)) {
    from <- check_data(from)
    if (nrow(from) == 1) given$from <- take_rows(from, rep(1L, nrow(check_data(to))))
    pair <- Map(crossed_cases, list(fit), list(region_places(fit$gauges, at, "at")), given,
                names(given))
  } else {
    pair <- Map(region_cases, list(fit), given[placed], names(given)[placed])
    if (!all(placed)) {
      other <- crossed_cases(fit, pair[[1]], given[!placed][[1]], names(given)[!placed])
      pair <- c(pair, list(other))[order(!placed)]
    }
  }
  where <- lapply(pair, function(cases) {
    c(cases[c("gauge", "points")], cases$data[setdiff(covariate_names(fit), fit$changing)])
  })
  if (!isTRUE(all.equal(where[[1]], where[[2]], check.attributes = FALSE))) {
    abort("`from` and `to` must have the same places and site covariates, row by row, or one of ",
          "them must be a single row of yearly covariates.")
  }
  stats::setNames(pair, names(given))
}

#' Limits for the storm's new probability and for the change in level, by the delta method
#' @param found List of the `smoothed_parameters()` in the climates `from` and `to`.
#' @param trend The fit's yearly slopes.
#' @param case,period Vectors: the case and the return period of each answer.
#' @param level Number.
#' @noRd
risk_limits <- function(found, trend, case, period, level) {
  # Both quantities, after an error in the three fields and one in the slopes.
  quantities <- function(error) {
    moved <- lapply(found, function(climate) {
      shift <- yearly_shift(climate$yearly, trend$part, list(coefficients = error[-(1:3)]))
      gev_parameters(take(sweep(climate$mean + shift, 2, error[1:3], `+`), case))
    })
    levels <- lapply(moved, distribution, name = "gev_level", x = 1 / period)
    cbind(distribution("gev_reduce", levels$from, moved$to), levels$to - levels$from)
  }
  steps <- 1e-4 * c(1, 1, 1, sqrt(diag(trend$vcov)))
  slopes <- vapply(seq_along(steps), function(k) {
    error <- steps * (seq_along(steps) == k)
    (quantities(error) - quantities(-error)) / (2 * steps[k])
  }, matrix(0, length(case), 2))
  centre <- quantities(0 * steps)
  limits <- lapply(1:2, function(k) {
    field <- matrix(slopes[, k, 1:3], ncol = 3)
    slope <- matrix(slopes[, k, -(1:3)], length(case))
    variance <- rowSums((slope %*% trend$vcov) * slope) +
      rowSums(field[, rep(1:3, 3), drop = FALSE] * field[, rep(1:3, each = 3), drop = FALSE] *
                t(found$to$covariance[, case, drop = FALSE]))
    margin <- stats::qt((1 + level) / 2, trend$df) * sqrt(variance)
    list(lower = centre[, k] - margin, upper = centre[, k] + margin)
  })
  list(probability = list(lower = -expm1(-exp(-limits[[1]]$upper)),
                          upper = -expm1(-exp(-limits[[1]]$lower))), change = limits[[2]])
}
