#' The prior of the hierarchical model
#'
#' Each of `mu_delta`, `sigma_delta`, `mu_gamma` and `sigma_gamma` has the prior
#' InverseGamma(\eqn{k}, \eqn{k m}), where \eqn{k} is `strength`. Its mean is \eqn{m k / (k - 1)}.
#' The typical value \eqn{m} is `shape` for `mu_gamma`; for `mu_delta` it is the scale at which the
#' parent with that shape has the mean `intensity`.
#'
#' @param shape Number: the parent's typical shape. Physical arguments give 2/3 for the Weibull.
#' @param intensity Number: the mean excess of an event over the threshold, in the data's units.
#'   `NULL` takes the record's own, so that results do not depend on the unit.
#' @param scale_spread,shape_spread Numbers: the typical `sigma_delta` and `sigma_gamma`, as shares
#'   of the typical `mu_delta` and `mu_gamma`.
#' @param strength Number: a larger one gives tighter priors. At 10, each has a standard deviation
#'   of 35% of its mean.
#' @param rate Two numbers: the beta prior of `lambda`, the chance of an event on a day.
#' @param slope Number: the standard deviation of the normal prior on the change in log `mu_delta`
#'   over one standard deviation of a covariate.
#' @return A list of class `cloudburst_hmev_prior`.
#' @inherit hmev references
#' @examples
#' hmev_prior(shape = 0.7, intensity = 10)
#' @export
hmev_prior <- function(shape = 2 / 3, intensity = NULL, scale_spread = 0.25, shape_spread = 0.05,
                       strength = 10, rate = c(4, 4), slope = 0.25) {
  if (length(rate) != 2) refuse("rate", "two positive numbers", rate)
  structure(class = "cloudburst_hmev_prior", list(
    shape = check_number(shape, 0.05, 100),
    intensity = if (!is.null(intensity)) check_number(intensity, 0, open = TRUE),
    scale_spread = check_number(scale_spread, 0, 10, open = TRUE),
    shape_spread = check_number(shape_spread, 0, 10, open = TRUE),
    strength = check_number(strength, 0, 1e8, open = TRUE),
    rate = check_numbers(rate, 0, 1e12, open = TRUE), slope = check_number(slope, 0, open = TRUE)
  ))
}

check_hmev_prior <- function(prior) {
  if (!inherits(prior, "cloudburst_hmev_prior")) refuse("prior", "made by hmev_prior()", prior)
  unclass(do.call(hmev_prior, unclass(prior)))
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
  prior <- fit$prior
  count <- draw_count(fit)
  unit_mean <- if (fit$parent == "gamma") prior$shape else gamma(1 + 1 / prior$shape)
  scales <- rep_len(prior$intensity %||% mean_excesses(fit), site_count(fit)) / unit_mean
  fit$draws[] <- vapply(seq_along(scales), function(site) {
    typical <- c(scales[site] * c(1, prior$scale_spread), prior$shape * c(1, prior$shape_spread))
    if (fit$status[site] == "failed") {
      return(site_draws(fit, site))
    }
    x <- fit$problem$designs$leading$x
    spreads <- if (ncol(x) > 1) {
      apply(x[site_span(fit$problem$starts, site), -1, drop = FALSE], 2, stats::sd)
    }
    c(1 / stats::rgamma(4 * count, prior$strength, prior$strength * rep(typical, each = count)),
      stats::rbeta(count, prior$rate[1], prior$rate[2]),
      stats::rnorm(length(spreads) * count, 0, prior$slope / rep(spreads, each = count)))
  }, numeric(length(fit$draws) / length(scales)))
  fit
}
