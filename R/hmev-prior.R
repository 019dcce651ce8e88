#' What hmev() assumes before it sees the record
#'
#' Describes what is plausible for a gauge's wet days before its record is read: their usual size,
#' how heavy their tail is, and how much the years differ. This is the prior of [hmev()], which
#' explains the coefficients. The default needs no tuning for daily rain, in any unit. Change it if
#' you know more, as from nearby gauges, and pass the result as `hmev(prior = )`. To see the records
#' that it implies, use `plot(fit, type = "prior")`.
#'
#' In the model of Zorzetto, Canale and Marani (2020), each of `mu_delta`, `sigma_delta`, `mu_gamma`
#' and `sigma_gamma` has the prior InverseGamma(\eqn{k}, \eqn{k m}). That is a distribution of
#' positive numbers about a typical value \eqn{m}, with the mean \eqn{m k / (k - 1)}, where \eqn{k}
#' is `strength`. For `mu_gamma`, \eqn{m} is `shape`. For `mu_delta` it is the scale at which
#' amounts with that shape have the mean `intensity`.
#'
#' That prior keeps the two sigmas away from 0, and so forces the years to differ. If they are
#' alike, its levels are too high and most of its intervals miss. [hmev()] therefore gives each
#' sigma an exponential prior with the mean \eqn{m}, which allows values near 0. It keeps the
#' inverse gamma if it fits the published model (`resolution = 0, censor = 0`), or if you set
#' `scale_spread`, `shape_spread` or `strength`. `spread_prior` overrules both.
#'
#' @param shape Number: the typical shape of the wet days' distribution. For the Weibull, a smaller
#'   one means a heavier tail, and physical arguments give 2/3.
#' @param intensity Number: the mean amount of a wet day above the threshold, in the data's units.
#'   `NULL` takes the record's own, so that results do not depend on the unit.
#' @param scale_spread,shape_spread Numbers: how much the years differ. They are the typical
#'   `sigma_delta` and `sigma_gamma`, as shares of the typical `mu_delta` and `mu_gamma`.
#' @param strength Number: a larger one gives tighter inverse gamma priors. At 10, each has a
#'   standard deviation of 35% of its mean.
#' @param rate Two numbers: the beta prior of `lambda`, the chance of an event on a day. They act as
#'   that many days with and without an event, added to the record.
#' @param slope Number: how large a trend is plausible. It is the standard deviation of the normal
#'   prior on the change in log `mu_delta` over one standard deviation of a covariate.
#' @param spread_prior String: `"exponential"` or `"inverse_gamma"` for the two sigmas, or `NULL`
#'   to choose as described under Details.
#' @return A list of class `cloudburst_hmev_prior`, for [hmev()] or [hmev_validate()].
#' @inherit hmev references
#' @examples
#' # Wet days of about 10 mm, for a record in mm
#' hmev_prior(shape = 0.7, intensity = 10)
#' @export
hmev_prior <- function(shape = 2 / 3, intensity = NULL, scale_spread = 0.25, shape_spread = 0.05,
                       strength = 10, rate = c(4, 4), slope = 0.25, spread_prior = NULL) {
  spreads_given <- !missing(scale_spread) || !missing(shape_spread) || !missing(strength)
  spread_prior <- check_choice(spread_prior %||% if (spreads_given) "inverse_gamma" else "auto",
                               c("auto", "exponential", "inverse_gamma"), "spread_prior")
  if (length(rate) != 2) refuse("rate", "two positive numbers", rate)
  structure(class = "cloudburst_hmev_prior", list(
    shape = check_number(shape, 0.05, 100),
    intensity = if (!is.null(intensity)) check_number(intensity, 0, open = TRUE),
    scale_spread = check_number(scale_spread, 0, 10, open = TRUE),
    shape_spread = check_number(shape_spread, 0, 10, open = TRUE),
    strength = check_number(strength, 0, 1e8, open = TRUE),
    rate = check_numbers(rate, 0, 1e12, open = TRUE), slope = check_number(slope, 0, open = TRUE),
    spread_prior = spread_prior
  ))
}

# The prior as Rust takes it. Without `spread_prior`, as in format 1, it is the paper's.
check_hmev_prior <- function(prior, as_paper) {
  if (!inherits(prior, "cloudburst_hmev_prior")) refuse("prior", "made by hmev_prior()", prior)
  prior <- unclass(do.call(hmev_prior, unclass(prior)))
  exponential <- prior$spread_prior == "exponential" || (prior$spread_prior == "auto" && !as_paper)
  prior$spread_prior <- if (exponential) "exponential"
  prior
}

#' @export
print.cloudburst_hmev_prior <- function(x, ...) {
  typical <- c(
    mu_delta = paste("the scale at which the mean event is",
                     if (is.null(x$intensity)) "the record's" else in_digits(x$intensity)),
    sigma_delta = paste(in_digits(x$scale_spread), "times that"), mu_gamma = in_digits(x$shape),
    sigma_gamma = in_digits(x$shape * x$shape_spread)
  )
  writeLines(c(
    paste0("HMEV prior: inverse gamma, of strength ", in_digits(x$strength), ", about"),
    paste(" ", format(names(typical)), typical),
    switch(x$spread_prior %||% "", exponential = "The sigmas are exponential, with those means",
           auto = "The sigmas are exponential, with those means, except in the published model"),
    paste0("lambda ~ Beta(", toString(in_digits(x$rate)), "); standardised slopes ~ Normal(0, ",
           in_digits(x$slope), ")")
  ))
  invisible(x)
}

# Each site's mean excess over the threshold.
mean_excesses <- function(fit) {
  site <- rep.int(problem_sites(fit), fit$problem$events)
  site_sums(fit$problem$excesses, site, site_count(fit)) / tabulate(site, site_count(fit))
}

#' The fit with draws from its prior in place of those from its posterior
#' @param fit An `hmev()` fit.
#' @noRd
with_prior_draws <- function(fit) {
  intensity <- rep_len(fit$prior$intensity %||% mean_excesses(fit), site_count(fit))
  x <- fit$problem$designs$leading$x
  fit$draws[] <- vapply(seq_along(intensity), function(site) {
    if (fit$status[site] == "failed") {
      return(site_draws(fit, site))
    }
    spreads <- if (ncol(x) > 1) {
      apply(x[site_span(fit$problem$starts, site), -1, drop = FALSE], 2, stats::sd)
    }
    drawn <- run_engine(rust_hmev_prior, prior = fit$prior, parent = fit$parent,
                        intensity = intensity[site], spreads = as.double(spreads),
                        count = draw_count(fit), seed = draw_seed())$draws
    matrix(drawn, draw_count(fit), byrow = TRUE)
  }, numeric(length(fit$draws) / length(intensity)))
  fit
}
