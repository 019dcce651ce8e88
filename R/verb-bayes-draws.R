#' Draws and pointwise log-likelihoods, for posterior, bayesplot and loo
#'
#' The draws, under the coefficients' names, come from `as.array()`, `as.matrix()` or
#' `posterior::as_draws()`, and bayesplot takes any of them. `log_lik()` gives the matrix that
#' `loo::loo()` and `loo::waic()` take, and `loo::loo(fit)` calls it with the chains' efficiencies.
#'
#' With `type = "maxima"` an observation is an annual maximum, so [hmev()], [gevfit()] and
#' [potfit()] fits to the same years can be compared, as in the paper. For `hmev()` and `potfit()`,
#' leaving out a maximum leaves the rest of its year in the posterior, so loo is then only
#' approximate; [hmev_validate()] scores years that were left out whole. A year without events has
#' its log probability. `potfit()` uses the calendar years that lack at most 30 days.
#'
#' With `type = "years"` an observation is all that the model saw of a year: for `hmev()` the count
#' and the amounts, with the year's scale and shape integrated out. That is exact leave-one-year-out
#' validation, for comparing fits to the same events, such as two parents or a trend and none.
#'
#' @param object,x A Bayesian fit to one site.
#' @param type String: `"maxima"` or `"years"`. They are the same for `gevfit()`.
#' @param ... Passed on by `loo()`, and else unused.
#' @return `log_lik()` gives a matrix with a row for each draw, chain after chain, and a column for
#'   each year. `as.array()` has the dimensions iteration, chain and variable.
#' @inherit hmev references
#' @examples
#' fit <- gevfit(max_mm ~ 1, subset(simulated_maxima, station == "SIM01"), method = "bayes")
#' head(as.matrix(fit))
#' dim(log_lik(fit))
#' @export
log_lik <- function(object, ...) UseMethod("log_lik")

#' @export
log_lik.default <- function(object, ...) refuse("object", "a Bayesian fit", object)

check_one_posterior <- function(fit) {
  if (has_sites(fit)) abort("This is for one site: pick it with `fits[[name]]`.")
  if (fit$status == "failed") abort("The fit failed, so it has no draws: ", fit$message, ".")
}

#' @rdname log_lik
#' @export
log_lik.cloudburst_bayes <- function(object, type = c("maxima", "years"), ...) {
  check_dots_empty(...)
  check_one_posterior(object)
  whole_years <- check_choice(type, c("maxima", "years")) == "years"
  if (whole_years && inherits(object, "cloudburst_pot")) {
    return(peak_log_lik(object))
  }
  maxima <- observed_maxima(object)
  logs <- if (whole_years && inherits(object, "cloudburst_hmev")) {
    matrix(ask_draws(object, rust_hmev_log_lik)$values, draw_count(object), byrow = TRUE)
  } else {
    posterior_values(object, maxima, "log_density", draw_count(object))
  }
  `colnames<-`(logs, maxima$year)
}

#' @rdname log_lik
#' @exportS3Method loo::loo
loo.cloudburst_bayes <- function(x, type = c("maxima", "years"), ...) {
  logs <- log_lik(x, type)
  chain <- rep(seq_len(x$sampler$chains), each = x$sampler$draws)
  # A whole year's likelihood would underflow.
  relative <- exp(sweep(logs, 2, apply(logs, 2, max)))
  loo::loo(logs, r_eff = loo::relative_eff(relative, chain), ...)
}

#' @rdname log_lik
#' @export
as.array.cloudburst_bayes <- function(x, ...) {
  check_one_posterior(x)
  x$draws
}

#' @rdname log_lik
#' @export
as.matrix.cloudburst_bayes <- function(x, ...) {
  check_one_posterior(x)
  site_draws(x)
}

#' @rdname log_lik
#' @exportS3Method posterior::as_draws
as_draws.cloudburst_bayes <- function(x, ...) posterior::as_draws_array(as.array(x))

#' The block maxima behind a fit, in order of site
#' @param fit A Bayesian fit, or one from `mevfit()`.
#' @return `y`, with each one's `site`, `row` within `designs` and, where known, `year`.
#' @noRd
observed_maxima <- function(fit) {
  if (inherits(fit, "cloudburst_pot")) {
    return(peak_fit_maxima(fit))
  }
  year <- if (!is.null(fit$problem$excesses)) fit$years$year[fit$years$used]
  c(fitted_rows(fit), list(y = fit$problem$y, year = year))
}

peak_fit_maxima <- function(fit) {
  problem <- fit$problem
  stretches <- which(problem$count == 0)
  site <- problem_sites(fit)[stretches]
  if (!all(row_changes(site) | row_changes(problem$year[stretches]))) {
    abort("The covariates change within the year, so the annual maxima have no simple ",
          "distribution. log_lik(type = \"years\") still applies.", class = "cloudburst_no_maxima")
  }
  y <- vapply(split(fit$series$y, fit$series$stretch), max, 0, USE.NAMES = FALSE)
  whole <- problem$exposure[stretches] * 365.25 >= 335 - 1e-6
  list(site = site[whole], row = stretches[whole], designs = problem$designs, y = y[whole],
       year = problem$year[stretches[whole]])
}

#' One query for each site that has maxima
#' @param fit A Bayesian fit.
#' @param binding The `rust_*()` function.
#' @param maxima As from `observed_maxima()`.
#' @param ... The binding's own fields.
#' @noRd
query_maxima <- function(fit, binding, maxima, ...) {
  rows <- split(maxima$row, maxima$site)
  if (!has_covariates(fit)) rows <- lapply(rows, `[`, 1)
  query_draws(fit, binding, sort(unique(maxima$site)), rows, split(maxima$y, maxima$site),
              designs = maxima$designs, ...)
}

# A matrix with a row for each of `ndraws` draws and a column for each maximum.
posterior_values <- function(fit, maxima, quantity, ndraws) {
  values <- query_maxima(fit, rust_posterior_values, maxima, quantity = quantity, ndraws = ndraws)
  matrix(values, ndraws)
}
