#' Fit trends in the frequency and intensity of storms to a full series
#'
#' The Poisson-GP model of peaks over a threshold \eqn{u}. Peaks arrive as a Poisson process with
#' the yearly rate \eqn{\lambda}, and exceed the threshold by generalized Pareto amounts,
#' \deqn{P(Y > y \mid Y > u) = \{1 + \xi (y - u) / \sigma_u\}^{-1 / \xi},}
#' with \eqn{\log \lambda} and \eqn{\log \sigma_u} linear in covariates. The coefficients mean the
#' same as those of [pgev()], and return periods are in years.
#'
#' @section Clusters:
#' A cluster is the `decluster` time steps that start at a value above the threshold, and its first
#' maximum is its peak. The next starts at the first exceedance after it has ended. Steps are
#' counted on the clock, missing ones too, so rows on the two sides of a break in the record do not
#' join because they are neighbours in the table. Sites never share a cluster.
#'
#' @section Missing values:
#' The rate is per year of observed time. A step with `NA` or with no row is not observed, so dry
#' steps must be present as zeros. This assumes that the missing times are like the others. A record
#' that lacks whole seasons, or most of its steps, gets a warning.
#'
#' @section Covariates that change within the year:
#' [return_level()] and [exceedance_prob()] describe a whole year with the given covariates. To
#' combine seasons, use [design_life_level()] with its `duration`.
#'
#' @inheritParams pgev
#' @inheritParams block_maxima
#' @param formula Formula: the whole series on the left, the log rate's terms on the right.
#' @param threshold Number in the data's units. With `by`, one for all sites, or a vector named by
#'   site. Standard errors and bootstraps hold it fixed.
#' @param decluster Whole number: a cluster's length in time steps. 1 keeps every exceedance. The
#'   default suits daily data; a week of hourly data is 168.
#' @param method String: `"mle"` for maximum likelihood, or
#'   [`"bayes"`][cloudburst_bayes_regression] to sample the posterior.
#' @param ... For `method = "bayes"`: `prior`, `chains`, `iter`, `warmup` and `target_accept`.
#' @param quantile Number between 0 and 1, to use instead of `threshold`: each site's threshold is
#'   this quantile of all its values, dry steps included. The paper takes 0.995.
#' @return A fit like that of [pgev()]. Its observations are the peaks: see
#'   [its methods][cloudburst_pot_methods] and [plots][plot.cloudburst_pot].
#' @inherit pgev references
#' @examples
#' daily <- transform(simulated_daily, decade = as.numeric(date - mean(date)) / 3652.5)
#' fit <- potfit(prcp ~ decade, daily, quantile = 0.995, time = ~date)
#' summary(fit)
#' return_level(fit, c(10, 100), newdata = data.frame(decade = 3))
#' @export
potfit <- function(formula, data, threshold = NULL, time, scale = ~1, decluster = 7,
                   method = c("mle", "bayes"), by = NULL, ..., quantile = NULL, checkpoint = NULL,
                   na.action = getOption("na.action", "na.omit")) {
  method <- check_choice(method, c("mle", "bayes"))
  if (method == "mle") check_dots_empty(...)
  formulas <- list(rate = check_formula(formula, 2), scale = check_formula(scale, 1),
                   shape = constant_formula)
  data <- check_data(data)
  check_formula(time, 1)
  decluster <- check_count(decluster)
  if (is.null(threshold) == is.null(quantile)) {
    abort("Give either `threshold`, in the data's units, or `quantile`, such as 0.995.")
  }
  if (!is.null(quantile)) quantile <- check_number(quantile, 0, 1, open = TRUE)
  setup <- regression_setup(formulas, data, by, na.action)
  setup <- pot_setup(setup, time_column(time, data), threshold, quantile, decluster)
  if (method == "bayes") {
    return(fit_bayes_regression(setup, "cloudburst_pot", match.call(), ...,
                                checkpoint = checkpoint))
  }
  fit_pot(setup, match.call(), checkpoint)
}

#' @export
model_title.cloudburst_pot <- function(fit) "Poisson-GP fit"

#' @param setup The result of `pot_setup()`.
#' @param call,checkpoint The user's call and argument.
#' @noRd
fit_pot <- function(setup, call, checkpoint) {
  refusals <- peak_refusals(setup)
  if (is.null(setup$sites) && !is.na(refusals)) {
    abort("Cannot fit ", backticked(deparse1(setup$formulas[[1]][[2]])), ": ", refusals, ".")
  }
  # The one warning comes below, when the messages are complete.
  fit <- suppressWarnings(fit_regression(setup, "cloudburst_pot", call, checkpoint = checkpoint),
                          "cloudburst_warning")
  fit$nobs <- peak_counts(setup)
  for (site in which(!is.na(refusals))) {
    fit$coefficients[, site] <- fit$vcov[, , site] <- fit$loglik[site] <- NA
    fit$status[site] <- "failed"
    fit$message[site] <- refusals[site]
  }
  fit$message <- joined_doubts(fit$message, vanishing_rate_doubts(fit), fit$series$doubt)
  warn_about_status(fit)
  fit
}

# For each site, why its peaks cannot determine the model, or NA. Stretches say nothing about the
# scale, so a scale term must vary among the peaks themselves.
peak_refusals <- function(setup) {
  problem <- setup$problem
  needed <- length(coefficient_names(setup$parts)) + 2
  vapply(seq_len(site_count(setup)), function(site) {
    rows <- site_span(problem$starts, site)
    peaks <- rows[problem$count[rows] > 0]
    x <- design_rows(problem$designs$scale, peaks)$x
    if (length(rows) && length(peaks) < needed) {
      sprintf("this model needs at least %d peaks, and there are %d above the threshold of %s",
              needed, length(peaks), in_digits(problem$threshold[site], 4))
    } else if (length(rows) && all(is.finite(x)) && qr(x, tol = 1e-9)$rank < ncol(x)) {
      "the scale's covariates are collinear at the peaks, as they are if a season has no peak"
    } else {
      NA_character_
    }
  }, "")
}

# Where some covariates never had a peak, the likelihood rises for ever as their rate falls.
vanishing_rate_doubts <- function(fit) {
  vanishes <- problem_sites(fit)[which(row_parameters(fit)$leading < log(1e-9))]
  doubt_if(seq_len(site_count(fit)) %in% vanishes, paste(
    "the fitted rate is 0 at some covariates, such as a season without a peak,",
    "so their coefficients and standard errors mean nothing"
  ))
}

peak_counts <- function(fit) tabulate(problem_sites(fit)[fit$problem$count > 0], site_count(fit))

observed_years <- function(fit) diff(fit$series$starts) * fit$series$step_years

#' @export
site_fit.cloudburst_pot <- function(fits, site) {
  fit <- NextMethod()
  series <- fits$series
  own <- site_span(series$starts, site)
  per_site <- c("step", "step_years", "doubt")
  series[per_site] <- lapply(series[per_site], `[`, site)
  series[c("y", "clock")] <- lapply(series[c("y", "clock")], `[`, own)
  series$row <- match(series$row[own], which(fits$site == site))
  series$stretch <- series$stretch[own] - fits$problem$starts[site]
  series$starts <- c(0L, length(own))
  fit$series <- series
  fit
}

site_span <- function(starts, site) starts[site] + seq_len(starts[site + 1] - starts[site])
