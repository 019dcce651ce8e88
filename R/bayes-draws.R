#' Pass a Bayesian fit to posterior, bayesplot or loo
#'
#' A Bayesian fit is a few thousand plausible sets of coefficients, its *draws*. These functions
#' hand them to the R packages that check and compare such fits. `as.array()`, `as.matrix()` and
#' `posterior::as_draws()` give the draws, under the coefficients' names, and bayesplot takes any of
#' them. `log_lik()` gives how probable each year's record is under each draw, which `loo::loo()`
#' and `loo::waic()` take to estimate how well a model would predict a year that it has not seen.
#' `loo::loo(fit)` calls it with the chains' efficiencies.
#'
#' With `type = "maxima"` an observation is an annual maximum, so [hmev()], [gevfit()] and
#' [potfit()] fits to the same years can be compared, as in Zorzetto, Canale and Marani (2020). For
#' `hmev()` and `potfit()`, leaving out a maximum leaves the rest of its year in the fit, so loo is
#' then only approximate; [hmev_validate()] scores years that were left out whole. A year without
#' events has its log probability. `potfit()` uses the calendar years that lack at most 30 days.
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
  if (whole_years) yearly_log_lik(object) else maxima_log_lik(object)
}

maxima_log_lik <- function(fit) {
  maxima <- observed_maxima(fit)
  `colnames<-`(posterior_values(fit, maxima, "log_density", draw_count(fit)), maxima$year)
}

#' The log-likelihood of all that the model saw of each year, with a row for each draw
#' @param fit A Bayesian fit to one site.
#' @noRd
yearly_log_lik <- function(fit) UseMethod("yearly_log_lik")

#' @export
yearly_log_lik.default <- function(fit) maxima_log_lik(fit)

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
