#' Bayesian hierarchical extremes from ordinary days
#'
#' Estimates the distribution of the annual maximum from every wet day, not from the largest alone.
#' Year \eqn{j} has \eqn{n_j} events, whose excesses over the threshold are \eqn{x_{ij}}:
#' \deqn{n_j \sim \mathrm{Binomial}(366, \lambda), \quad
#'   x_{ij} \sim \mathrm{Weibull}(\mathrm{shape}\ \gamma_j, \mathrm{scale}\ \delta_j),}
#' \deqn{\delta_j \sim \mathrm{Gumbel}(\mu_\delta, \sigma_\delta), \quad
#'   \gamma_j \sim \mathrm{Gumbel}(\mu_\gamma, \sigma_\gamma),}
#' with both Gumbel distributions cut off at 0. The posterior is sampled by the No-U-Turn sampler.
#'
#' The intervals are much narrower than a GEV's, because the ordinary days fix the tail. **They hold
#' only if the parent distribution does**, and on real records the levels tend to be too low: see
#' `vignette("hmev")`. `summary()` therefore compares the observed maxima with the fit, and a clear
#' disagreement warns. A `threshold` of 1 or 2 mm can lessen it.
#'
#' @section From days to events:
#' A day with `NA` or with no row is missing, so dry days must be present as zeros. A year that
#' lacks more than `max_missing` days is dropped; in the others, the missing days are taken off the
#' binomial's 366. A year without rain is valid. At least five years are needed.
#'
#' Declustering finds the first lag at which the series' autocorrelation is below 0.1, and keeps a
#' day only if it is the largest of all the days closer to it than that lag. Events are then at
#' least the lag apart, and a lag of 1 keeps every wet day.
#'
#' @section Covariates:
#' Terms on the right of the formula act on \eqn{\log \mu_\delta}, and must be constant within each
#' year. Their coefficients are named `mu_delta:term`. They are centred, so `mu_delta` itself is
#' the value at the covariates' means over the fitted years.
#'
#' @inheritParams gevfit
#' @param formula Formula: every day's amount on the left, `1` or yearly covariates on the right.
#' @param data Data frame with one row for each day (and site), in any order.
#' @param time One-sided formula naming the dates.
#' @param prior The result of [hmev_prior()].
#' @param threshold Number in the data's units: events are the days above it.
#' @param decluster `TRUE`, `FALSE`, or the lag as a whole number of days.
#' @param max_missing Number of days that a year may lack. Below 1 it is a share of the year.
#' @param chains Whole number of chains, which run in parallel.
#' @param iter Whole number of iterations in each chain, the warm-up included.
#' @param ... Must be empty.
#' @param parent String: the distribution of the amounts, `"weibull"` or `"gamma"`. Both have the
#'   shape \eqn{\gamma_j} and the scale \eqn{\delta_j}. The gamma has the lighter tail.
#' @param start_month Whole number: the month in which the year starts, such as 10 for water years,
#'   which are labelled with the year in which they end.
#' @param warmup Whole number of iterations that tune the sampler and are dropped; half by default.
#' @param target_accept Number between 0 and 1: a higher one takes smaller steps, which is slower
#'   and diverges less.
#' @return A fit, whose `coefficients` are the posterior means of `mu_delta`, `sigma_delta`,
#'   `mu_gamma`, `sigma_gamma`, `lambda` and the slopes. Its table `years` says what became of each
#'   year. It answers [return_level()][cloudburst_bayes_levels], [model_scores()], [log_lik()], the
#'   [verbs for Bayesian fits][cloudburst_bayes], [predictions and
#'   simulations][predict.cloudburst_hmev] and [plots][plot.cloudburst_bayes].
#' @references Zorzetto, E., Canale, A. and Marani, M. (2020). Bayesian non-asymptotic extreme value
#'   models for environmental data. Preprint of 26 May 2020.
#' @examples
#' fit <- hmev(prcp ~ 1, simulated_daily, time = ~date)
#' summary(fit)
#' return_level(fit, c(10, 100))
#' @export
hmev <- function(formula, data, time, prior = hmev_prior(), threshold = 0, decluster = TRUE,
                 max_missing = 30, chains = 4, iter = 2000, by = NULL, ...,
                 parent = c("weibull", "gamma"), start_month = 1, warmup = NULL,
                 target_accept = 0.8, checkpoint = NULL) {
  check_dots_empty(...)
  model <- list(prior = check_hmev_prior(prior),
                parent = check_choice(parent, c("weibull", "gamma")))
  sampler <- sampler_settings(chains, iter, warmup, target_accept)
  setup <- hmev_setup(formula, data, time, threshold, decluster, max_missing, by, start_month)
  terms <- coefficient_names(setup$parts)
  labels <- c("mu_delta", "sigma_delta", "mu_gamma", "sigma_gamma", "lambda", terms[-1])
  # While a site is sampled, its years' scales and shapes are kept too.
  yearly <- 2 * max(diff(setup$problem$starts))
  check_draws_fit(sampler, length(labels) * site_count(setup) + yearly)
  result <- sample_sites(rust_hmev, setup, years_for_sites, names = terms, prior = model$prior,
                         parent = model$parent, sampler = sampler, checkpoint = checkpoint)
  result$reasons <- explained_refusals(setup, result$reasons)
  setup$years <- with_yearly_parameters(setup$years, result$yearly, c("delta", "gamma"))
  model$centre <- matrix(result$centre, length(terms),
                         dimnames = list(c("offset", terms[-1]), NULL))
  fit <- new_bayes_fit(c(setup, model), result, labels, sampler,
                       c("cloudburst_hmev", "cloudburst_bayes"), match.call())
  fit$maxima_check <- check_of_maxima(fit)
  fit$message <- joined_doubts(fit$message, fit$doubt, intensity_conflicts(fit), maxima_doubts(fit))
  report_record(fit)
  warn_about_status(fit)
  fit
}

#' @param years The table of all years.
#' @param values Numeric vector: a pair for each usable year.
#' @param labels Two strings.
#' @noRd
with_yearly_parameters <- function(years, values, labels) {
  position <- match(seq_len(nrow(years)), which(years$used))
  years[labels] <- list(values[2 * position - 1], values[2 * position])
  years
}

#' @export
model_title.cloudburst_hmev <- function(fit) {
  paste0("HMEV fit (", c(weibull = "Weibull", gamma = "gamma")[[fit$parent]], " parent)")
}

#' @export
site_fit.cloudburst_hmev <- function(fits, site) {
  fit <- with_site_draws(site_record(fits, site), fits, site)
  fit$vcov <- site_slice(fits$vcov, site)
  fit$centre <- fits$centre[, site, drop = FALSE]
  fit$maxima_check <- lapply(fits$maxima_check, `[`, site)
  fit
}

intensity_conflicts <- function(fit) {
  if (is.null(fit$prior$intensity)) {
    return(NULL)
  }
  observed <- mean_excesses(fit)
  doubt_if(abs(log(observed / fit$prior$intensity)) > log(4), sprintf(
    "the prior's `intensity` is %s but the mean event is %s, so check that their units agree",
    in_digits(fit$prior$intensity), in_digits(observed)
  ))
}

#' Whether the annual maxima look like draws from the fit
#' @param fit An `hmev()` fit.
#' @return For each site: `above`, the share of its maxima above their fitted median; `z`, the mean
#'   of their probability transforms in standard errors from 1/2; and `record`, the chance that some
#'   year is as rare as the rarest.
#' @noRd
check_of_maxima <- function(fit) {
  chance <- maxima_exceedances(fit, 50L)
  site <- problem_sites(fit)
  average <- function(values) site_sums(values, site, site_count(fit)) / fit$nobs
  rarest <- as.vector(tapply(chance, factor(site, seq_len(site_count(fit))), min))
  check <- list(above = average(chance < 0.5), z = (0.5 - average(chance)) * sqrt(12 * fit$nobs),
                record = -expm1(fit$nobs * log1p(-rarest)))
  lapply(check, replace, fit$status == "failed", NA)
}

maxima_doubts <- function(fit) {
  check <- fit$maxima_check
  joined_doubts(
    doubt_if(abs(check$z) > 3.5, sprintf(paste(
      "%.0f%% of the annual maxima are above the fitted median, so the parent distribution does",
      "not suit this record and return levels are probably too %s; try a higher `threshold`, and",
      "compare with gevfit()"
    ), 100 * check$above, ifelse(check$z > 0, "low", "high"))),
    doubt_if(check$record < 5e-4, sprintf(paste(
      "the fit gives a chance of only %s to a year as extreme as the record's largest, so its tail",
      "is too light or that value is wrong"
    ), in_digits(check$record, 1)))
  )
}
