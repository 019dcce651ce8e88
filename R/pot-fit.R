#' Fit trends in the frequency and intensity of storms to a full series
#'
#' Use `potfit()` for a peaks-over-threshold, or partial-duration, analysis of a daily or hourly
#' record. It keeps the peak of every storm above a high threshold, not only each year's largest,
#' and fits how often such storms come and how large they are. Either may follow a covariate such
#' as temperature, as in Olafsdottir, Rootzen and Bolin (2021).
#'
#' Check the threshold with [`plot(fit, type = "stability")`][plot.cloudburst_pot], read the trends
#' in `summary()`, and take design rainfall from [return_level()]. Return periods are in years. For
#' design from one gauge, prefer `method = "bayes"`: on real records its rare levels were exceeded
#' about as often as they promise, and those of maximum likelihood more often.
#'
#' @section The model:
#' This is the Poisson-GP model. Peaks above the threshold \eqn{u} arrive independently (a Poisson
#' process) at the yearly *rate* \eqn{\lambda}. Their sizes follow the generalized Pareto (GP)
#' distribution,
#' \deqn{P(Y > y \mid Y > u) = \{1 + \xi (y - u) / \sigma_u\}^{-1 / \xi}.}
#' The *scale* \eqn{\sigma_u} is the typical excess over the threshold. The *shape* \eqn{\xi} says
#' how heavy the tail is: above 0, rare storms can be far larger than common ones. Both
#' \eqn{\log \lambda} and \eqn{\log \sigma_u} are linear in covariates, and the coefficients mean
#' the same as those of [pgev()].
#'
#' @section Clusters:
#' One storm can exceed the threshold several times, and should count once. A cluster is therefore
#' the `decluster` time steps that start at a value above the threshold, and only its largest value
#' (the first, if several tie) is a peak. The next cluster starts at the first exceedance after
#' this one has ended. Steps are counted on the clock, missing ones too, so storms on the two sides
#' of a break in the record stay apart. Sites never share a cluster.
#'
#' @section Missing values:
#' The rate is per year of observed time. A step with `NA` or with no row is not observed, so dry
#' steps must be present as zeros. The missing times are assumed to be like the others. A record
#' that lacks whole seasons, or most of its steps, gets a warning. So does a stretch that lists only
#' its wet steps or has another time step, and the warning gives its dates.
#'
#' @section Rounded amounts:
#' A gauge's resolution is the step in which it records. With steps of 0.1 inch it writes 0.5 for
#' anything up to 0.55, so a threshold of 0.5 is really 0.55. The threshold is therefore moved
#' midway between two recorded values, which keeps the same peaks. If the resolution changes over
#' the years, the coarsest decides. Where steps are coarse or change, tied peaks are spread over the
#' amounts that round to them. The print-out gives the resolution and the threshold that were used.
#'
#' @section Periods of a year or less:
#' A return period above 1 is for the annual maximum, which exceeds the level once in that many
#' years on average. A period of 1 or less is the mean time between storms above the level, so 0.5
#' is twice a year. `return_level(annual_max = FALSE)` takes every period in the second way, which
#' is the partial-duration scale. Langbein's formula links the two: \eqn{T} years between storms
#' are \eqn{1 / \{1 - \exp(-1 / T)\}} years on the annual scale, so 1 becomes 1.58.
#'
#' @section Covariates that change within the year:
#' [return_level()] and [exceedance_prob()] describe a whole year with the given covariates. To
#' combine seasons, use [design_life_level()] with its `duration`.
#'
#' @inheritParams pgev
#' @inheritParams block_maxima
#' @param formula Formula such as `prcp ~ temp`: the whole series on the left, and on the right the
#'   covariates that the log of the storms' rate follows. `prcp ~ 1` has no trend.
#' @param threshold Number in the data's units. With `by`, one for all sites, or a vector named by
#'   site. Standard errors and bootstraps hold it fixed.
#' @param decluster Whole number: a cluster's length in time steps. 1 keeps every exceedance. The
#'   default suits daily data; a week of hourly data is 168. `TRUE` is 7, and `FALSE` 1.
#' @param method String: `"mle"` for maximum likelihood, or
#'   [`"bayes"`][cloudburst_bayes_regression] for a Bayesian fit, whose prior steadies the shape.
#' @param ... For `method = "bayes"`: `prior`, `chains`, `iter`, `warmup` and `target_accept`.
#' @param quantile Number between 0 and 1, to use instead of `threshold`: each site's threshold is
#'   this quantile of all its values, dry steps included. Olafsdottir et al. (2021) take 0.995 for
#'   daily rainfall.
#' @param resolution Number: the step in which the gauge records, in the data's units. By default it
#'   is found from the amounts, year by year. 0 takes them as exact.
#' @param months The months of a season, such as `6:8` or `c("Dec", "Jan", "Feb")`. Only they are
#'   fitted, and rates and return periods count seasons for years.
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
                   na.action = getOption("na.action", "na.omit"), resolution = NULL,
                   months = NULL) {
  method <- check_choice(method, c("mle", "bayes"))
  if (method == "mle") check_dots_empty(...)
  formulas <- list(rate = check_formula(formula, 2), scale = check_formula(scale, 1),
                   shape = constant_formula)
  data <- check_data(data)
  check_formula(time, 1)
  decluster <- cluster_steps(decluster)
  if (is.null(threshold) == is.null(quantile)) {
    abort("Give either `threshold`, in the data's units, or `quantile`, such as 0.995.")
  }
  if (!is.null(quantile)) quantile <- check_number(quantile, 0, 1, open = TRUE)
  resolution <- check_resolution(resolution)
  times <- time_column(time, data)
  months <- check_months(months)
  setup <- regression_setup(formulas, data, by, na.action, wanted = in_months(times, months))
  call <- match.call()
  run_or_resume_plain(function(exact) {
    own_call <- if (exact) replace(call, "resolution", list(0)) else call
    peaks <- pot_setup(setup, times, threshold, quantile, decluster, if (exact) 0 else resolution,
                       months)
    if (method == "mle") {
      return(fit_pot(peaks, own_call, checkpoint))
    }
    fit_bayes_regression(peaks, "cloudburst_pot", own_call, ..., checkpoint = checkpoint)
  }, identical(resolution, 0), "resolution = 0")
}

in_months <- function(times, months) {
  if (length(months) == 12) {
    return(TRUE)
  }
  calendar <- calendar_blocks(times[[1]], "month", 1L)
  wanted <- calendar$labels$month[findInterval(as.double(times[[1]]), calendar$edges)] %in% months
  if (!any(wanted)) abort("The record has no time in `months`.")
  wanted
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
                          "cloudburst_status")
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

observed_years <- function(fit) site_sums(fit$problem$exposure, problem_sites(fit), site_count(fit))

#' @export
site_fit.cloudburst_pot <- function(fits, site) {
  fit <- NextMethod()
  series <- fits$series
  own <- site_span(series$starts, site)
  per_site <- c("step", "step_years", "doubt")
  series[per_site] <- lapply(series[per_site], `[`, site)
  series[c("y", "clock")] <- lapply(series[c("y", "clock")], `[`, own)
  series$weight <- series$weight[own]
  series$resolution <- site_resolution(series$resolution, site)
  series$row <- match(series$row[own], which(fits$site == site))
  series$stretch <- series$stretch[own] - fits$problem$starts[site]
  series$starts <- c(0L, length(own))
  fit$series <- series
  fit
}
