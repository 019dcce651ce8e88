#' Check an hmev() fit year by year, and simulate new records
#'
#' These functions show what an [hmev()] fit expects of each year, how unusual each observed annual
#' maximum was, and what other records the same climate could have given. Use them to find years
#' that the model does not explain, or to make synthetic rainfall. For design amounts use
#' [return_level()][cloudburst_bayes_levels]. The model is that of Zorzetto, Canale and Marani
#' (2020).
#'
#' Results are for the fitted years, in order of site and time, and not for the days. A posterior
#' mean is the average over the fit's draws of the coefficients.
#'
#' @param object,x A fit from [hmev()].
#' @inheritParams predict.cloudburst_ml
#' @param type String. For `predict()`, `"parameters"` or `"median"`. For `simulate()`, the annual
#'   `"maxima"`, the yearly `"counts"` of events (wet days), or all the `"events"`.
#' @param prior Logical: draw the coefficients from the [prior][hmev_prior], to see what it assumes,
#'   and not from the fit?
#' @return
#' * `predict()` gives the posterior means of the five coefficients at the covariates. With
#'   `type = "median"` it gives that of the median annual maximum, which is the 2-year level and is
#'   also what `fitted()` gives.
#' * `residuals()` gives each annual maximum's rarity under the fit, on the standard Gumbel scale:
#'   0.37 is a 2-year storm, 2.25 a 10-year one and 4.6 a 100-year one. Too many large residuals
#'   mean that the levels are too low.
#' * `augment()` adds both to the table of years, as `.fitted` and `.resid`. Its `delta` and `gamma`
#'   are the posterior means of each year's scale and shape.
#' * `simulate()` makes each record from its own draw, with new yearly scales and shapes. Maxima and
#'   counts have a column for each record; a year without events has the threshold as its maximum.
#'   Events come as a long table of `sim`, `year` and `amount`, without dates. Those that the gauge
#'   would have lost are left out.
#' @inherit hmev references
#' @examples
#' set.seed(1)
#' fit <- hmev(prcp ~ 1, simulated_daily, time = ~date)
#' head(augment(fit))
#' head(simulate(fit, 3))
#' @export
predict.cloudburst_hmev <- function(object, newdata = NULL, type = c("parameters", "median"), ...) {
  check_dots_empty(...)
  if (check_choice(type, c("parameters", "median")) == "median") {
    medians <- return_level(object, 2, newdata)$estimate
    one_for_each_site <- is.null(newdata) && !has_covariates(object)
    return(if (one_for_each_site) medians[problem_sites(object)] else medians)
  }
  at <- if (is.null(newdata)) fitted_rows(object) else scenarios(object, newdata)
  means <- matrix(object$coefficients, ncol = site_count(object))
  columns <- lapply(1:5, function(j) means[j, at$site])
  names(columns) <- coefficient_labels(object)[1:5]
  if (has_covariates(object)) {
    columns$mu_delta <- vapply(seq_along(at$site), function(i) {
      design <- design_rows(at$designs$leading, at$row[i])
      departure <- c(design$offset, design$x[-1]) - object$centre[, at$site[i]]
      draws <- site_draws(object, at$site[i])
      mean(draws[, 1] * exp(cbind(1, draws[, -(1:5), drop = FALSE]) %*% departure))
    }, 0)
  }
  with_sites(object, new_table(columns), at$site)
}

#' @rdname predict.cloudburst_hmev
#' @export
residuals.cloudburst_hmev <- function(object, ...) {
  check_dots_empty(...)
  -log(-log1p(-maxima_exceedances(object)))
}

# The usable years, with the `by` columns in front.
fitted_years <- function(fit) {
  years <- take_rows(fit$years, which(fit$years$used))
  with_sites(fit, years[setdiff(names(years), c("site", "used"))], years$site)
}

#' @rdname predict.cloudburst_hmev
#' @export
augment.cloudburst_hmev <- function(x, newdata = NULL, ...) {
  check_dots_empty(...)
  added <- list(.fitted = predict(x, newdata, type = "median"))
  if (!is.null(newdata)) {
    return(bind_columns(scenarios(x, newdata)$table, added))
  }
  years <- fitted_years(x)
  covariates <- x$data[setdiff(names(x$data), names(years))]
  bind_columns(years, covariates, added, list(.resid = residuals(x)))
}

#' @rdname predict.cloudburst_hmev
#' @export
simulate.cloudburst_hmev <- function(object, nsim = 1, seed = NULL, ...,
                                     type = c("maxima", "counts", "events"), prior = FALSE) {
  check_dots_empty(...)
  type <- check_choice(type, c("maxima", "counts", "events"))
  prior <- check_flag(prior)
  years <- length(object$rows)
  nsim <- check_count(nsim, upper = floor(most_values() / 10 / years /
                                            if (type == "events") days_in_model_year else 1))
  found <- with_seed(seed, simulated_years(object, nsim, prior, type == "events"))
  if (type == "events") {
    cell <- rep.int(seq_along(found$counts) - 1L, replace(found$counts, is.na(found$counts), 0))
    row <- cell %% years + 1L
    events <- list(sim = cell %/% years + 1L, year = used_years(object)[row],
                   amount = found$excesses + yearly_origins(object)[row])
    return(with_sites(object, new_table(events), problem_sites(object)[row]))
  }
  values <- if (type == "counts") as.integer(found$counts) else
    found$largest + yearly_origins(object)
  record_table(values, nsim, identity)
}

#' New records with the fitted years' covariates and missing days
#' @param fit An `hmev()` fit.
#' @param nsim Integer.
#' @param prior,events Logical: draw from the prior, and keep every excess?
#' @return `counts` and the `largest` excess, for each year of each record, and the `excesses`.
#' @noRd
simulated_years <- function(fit, nsim, prior, events) {
  if (prior) fit <- with_prior_draws(fit)
  ask_draws(
    fit, rust_hmev_simulate,
    designs = fit$problem$designs, site = problem_sites(fit), trials = fit$problem$trials,
    nsim = nsim, events = events, lost = fit$problem$lost %||% numeric(length(fit$rows)),
    seed = draw_seed(), .label = "Simulating"
  )
}

#' @export
estimates_in_words.cloudburst_hmev <- function(fit, table, level) {
  check <- fit$maxima_check
  covariates <- plain_slopes(fit)[-1]
  slopes <- table[-(1:5), ]
  # The mean of a centred column is rounding noise.
  centre <- fit$centre[-1] * (abs(fit$centre[-1]) > 1e-12 * max(abs(fit$problem$designs$leading$x)))
  trends <- sprintf(
    "Trend: one unit more of %s changes the events' scale by %s (%s%% interval %s to %s).",
    covariates, effect_size("scale", slopes$estimate), 100 * level,
    effect_size("scale", slopes$conf.low), effect_size("scale", slopes$conf.high)
  )
  c(
    paste0("A wet day's amount has a typical scale mu_delta (in ", unit_in_words(fit), ") and ",
           "shape mu_gamma. The sigmas say how these vary between years, and lambda is the daily ",
           "chance of an event."),
    trends[!is.na(covariates)],
    if (nrow(slopes)) {
      paste0("mu_delta is for ", toString(paste(fit$parts$mu_delta$columns[-1], "=",
                                                in_digits(centre, 5))), ".")
    },
    sprintf(paste(
      "Check: %.0f%% of the annual maxima are above the fitted median, and their mean rank is %.1f",
      "standard errors %s what the fit expects. The chance of a year as extreme as the largest is",
      "%s. The intervals assume that the parent distribution holds: see plot(type = \"posterior\")."
    ), 100 * check$above, abs(check$z), if (check$z > 0) "above" else "below",
    in_digits(check$record, 2))
  )
}

# The fit keeps its years' events, not the days that the formula names.
#' @export
model.frame.cloudburst_hmev <- function(formula, ...) refuse_verb("model.frame")
