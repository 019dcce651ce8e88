#' Predictions and simulations from the hierarchical model
#'
#' The observations of these verbs are the fitted years, in order of site and time.
#'
#' @param object,x A fit from [hmev()].
#' @inheritParams predict.cloudburst_ml
#' @param type String. For `predict()`, `"parameters"` or `"median"`. For `simulate()`, `"maxima"`,
#'   `"counts"` or `"events"`.
#' @param prior Logical: draw the parameters from the prior instead of the posterior?
#' @return `predict()` gives the posterior means of the five parameters at the covariates, or of the
#'   median annual maximum, which is also what `fitted()` gives. `residuals()` puts the annual
#'   maxima on the standard Gumbel scale of their posterior predictive distribution. `augment()`
#'   adds both to the table of years, in which `delta` and `gamma` are each year's posterior means.
#'
#'   `simulate()` makes each record from its own draw, with new yearly scales and shapes. Maxima and
#'   counts have a column for each record; a year without events has the threshold as its maximum.
#'   Events come as a long table of `sim`, `year` and `amount`.
#' @inherit hmev references
#' @examples
#' fit <- hmev(prcp ~ 1, simulated_daily, time = ~date)
#' head(augment(fit))
#' head(simulate(fit, 3, seed = 1))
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

#' The posterior mean probability of exceeding each of `observed_maxima()`
#' @param fit A Bayesian fit.
#' @param ndraws Integer: the most draws to use.
#' @noRd
maxima_exceedances <- function(fit, ndraws = 1000L) {
  maxima <- observed_maxima(fit)
  if (inherits(fit, "cloudburst_hmev")) maxima$y <- pmax(maxima$y, fit$threshold[1])
  colMeans(posterior_values(fit, maxima, "probability", min(ndraws, draw_count(fit))))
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
  nsim <- check_count(nsim, upper = floor(most_replicate_values / 10 / years /
                                            if (type == "events") days_in_model_year else 1))
  found <- with_seed(seed, simulated_years(object, nsim, prior, type == "events"))
  if (type == "events") {
    cell <- rep.int(seq_along(found$counts) - 1L, replace(found$counts, is.na(found$counts), 0))
    row <- cell %% years + 1L
    events <- list(sim = cell %/% years + 1L, year = object$years$year[object$years$used][row],
                   amount = found$excesses + object$threshold[1])
    return(with_sites(object, new_table(events), problem_sites(object)[row]))
  }
  values <- if (type == "counts") as.integer(found$counts) else found$largest + object$threshold[1]
  records <- split(values, rep(seq_len(nsim), each = years))
  new_table(stats::setNames(records, paste0("sim_", seq_len(nsim))))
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
    pick = sample.int(draw_count(fit), nsim, replace = nsim > draw_count(fit)), events = events,
    seed = draw_seed(), .label = "Simulating"
  )
}

hmev_in_words <- function(fit, table, level) {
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
