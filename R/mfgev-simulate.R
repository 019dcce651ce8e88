#' Simulate rainfall maxima at gauges that share storms
#'
#' `simulate_mfgev()` invents a network of gauges whose maxima depend on an hourly covariate, with
#' weights that you choose. Use it to try [mfgev()] where the truth is known, or to see how many
#' gauges and years it would take to detect such weights. `simulate()` draws new maxima from a fit,
#' at its own covariates: compare them with the observed ones to check the fit.
#'
#' @section The design:
#' `simulate_mfgev()` follows the simulation study in appendix C of Dupuis and Trapin (2023). The
#' maximum of block \eqn{t} (say, the July of year \eqn{t}) has a generalized extreme value (GEV)
#' distribution with location \eqn{\kappa_0 + \kappa_1 w(\phi) \cdot x + \kappa_2 t}, where \eqn{w}
#' are the Beta weights of [mf()]. Each column of the covariate \eqn{x} is `scaling` times a Poisson
#' count.
#'
#' A *copula* is a rule that makes values at several sites dependent, and leaves each site's own
#' distribution as it is. Under the Gaussian copula the dependence fades for the very largest
#' values, and under the Gumbel copula it does not. `copula` joins the maxima of a block. The counts
#' are joined by a Gaussian copula of their own, with `correlation`.
#'
#' Dupuis and Trapin give no values for `rates`, `scaling` or `correlation`. Our defaults mimic the
#' percentage of a month's 31 days with a storm system: 1% on average, with a daily cycle. The
#' chance of detecting the weights depends on them. With dependent maxima, `correlation = 0.4` comes
#' closer than the default to the chances that they report: see `vignette("mfgev")`.
#'
#' @param blocks,sites Whole numbers: of blocks of time, and of gauges.
#' @param location Numeric vector of the intercept \eqn{\kappa_0}, the covariate's slope
#'   \eqn{\kappa_1} and the trend per block \eqn{\kappa_2}.
#' @param log_scale,shape Numbers: the log of the GEV's scale (its spread), and its shape (larger
#'   for a heavier tail).
#' @param phi Number: 0 gives equal weights, more gives a peak at the middle columns, and less gives
#'   a peak at the first and last.
#' @param copula String: the dependence between the maxima of one block, `"independence"`,
#'   `"gaussian"` or `"gumbel"`. For a fit with `block`, the default is the Gaussian copula.
#' @param dependence Number: the Gaussian copula's correlation, from 0 to 1, or the Gumbel copula's
#'   parameter, from 1 up. The defaults are 0.5 and 2; for a fit, the Gaussian default is the mean
#'   correlation of its residuals' normal scores.
#' @param rates Numeric vector: the Poisson mean of each of the covariate's q columns.
#' @param scaling Number that multiplies the counts.
#' @param correlation Number from 0 to 1: that of the copula of the sites' covariates.
#' @param object A fit from [mfgev()].
#' @inheritParams predict.cloudburst_ml
#' @return `simulate_mfgev()` gives a data frame of `block`, `site`, the maximum `y` and the matrix
#'   `x`. `simulate()` gives a data frame with a column for each record.
#' @inherit mfgev references
#' @examples
#' set.seed(1)
#' pooled <- simulate_mfgev(copula = "gumbel")
#' fit <- mfgev(y ~ mf(x) + block, pooled, block = ~block)
#' coef(fit)
#' head(simulate(fit, 2, copula = "gumbel", dependence = 2))
#' @export
simulate_mfgev <- function(blocks = 36, sites = 35, location = c(5, 1.65, 0.015), log_scale = 1.2,
                           shape = 0.05, phi = 1, copula = c("independence", "gaussian", "gumbel"),
                           dependence = NULL,
                           rates = 0.31 * (1 + cos(2 * pi * (1:24 - 3) / 24) / 2),
                           scaling = 100 / 31, correlation = 0.8) {
  rates <- check_numbers(rates, 0, 1e4)
  if (length(rates) < 3) refuse("rates", "at least 3 numbers", rates)
  blocks <- check_count(blocks, upper = floor(most_values() / length(rates)))
  sites <- check_count(sites, upper = floor(most_values() / length(rates) / blocks))
  if (length(check_numbers(location)) != 3) refuse("location", "3 numbers", location)
  covariate <- list(weights = "beta", length = length(rates))
  weights <- evaluate_weights(covariate, check_number(phi, -50, 50), 1L)$weights
  copula <- check_copula(copula, dependence)
  counts <- run_engine(rust_mf_counts, rates = rates, blocks = blocks, sites = sites,
                       correlation = check_number(correlation, 0, 1), seed = draw_seed())$counts
  x <- matrix(check_number(scaling) * counts, ncol = length(rates))
  block <- rep(seq_len(blocks), each = sites)
  parameters <- list(
    location = location[1] + location[2] * drop(x %*% weights) + location[3] * block,
    scale = exp(check_number(log_scale, -700, 700)), shape = check_number(shape)
  )
  new_table(list(block = block, site = rep(seq_len(sites), blocks),
                 y = dependent_maxima(parameters, block, copula, 1L), x = x))
}

#' @rdname simulate_mfgev
#' @export
simulate.cloudburst_mfgev <- function(object, nsim = 1, seed = NULL, copula = NULL,
                                      dependence = NULL, ...) {
  check_dots_empty(...)
  pooled <- is_pooled(object)
  chosen <- check_copula(copula %||% if (pooled) "gaussian" else "independence", dependence)
  if (chosen$name == "independence") {
    return(simulate.cloudburst_ml(object, nsim, seed))
  }
  if (!pooled) abort("A copula joins the sites of one block: fit again with `block`.")
  residuals <- NULL
  if (chosen$name == "gaussian" && is.null(dependence)) {
    residuals <- gumbel_residuals(object)
  }
  rows <- length(object$rows)
  nsim <- check_count(nsim, upper = floor(most_values() / rows))
  draws <- matrix(NA_real_, rows, nsim)
  parameters <- row_parameters(object)
  groups <- split(seq_len(rows), factor(problem_sites(object), which(object$status != "failed")))
  with_seed(seed, for (own in groups) {
    draws[own, ] <- dependent_maxima(lapply(parameters, `[`, own), object$problem$block[own],
                                     chosen, nsim, residuals[own])
  })
  record_table(draws, nsim, function(values) in_data_order(object, values))
}

check_copula <- function(copula, dependence) {
  name <- check_choice(copula, c("independence", "gaussian", "gumbel"), "copula")
  if (name == "independence" && !is.null(dependence)) {
    abort("`dependence` needs `copula` to be \"gaussian\" or \"gumbel\".")
  }
  list(name = name, dependence = switch(name,
    independence = 1,
    gaussian = check_number(dependence %||% 0.5, 0, 1, name = "dependence"),
    gumbel = check_number(dependence %||% 2, 1, name = "dependence")
  ))
}

#' Records of GEV values, one after another
#' @param parameters List of each row's `location`, `scale` and `shape`.
#' @param block Integer vector.
#' @param copula The result of `check_copula()`.
#' @param records Integer.
#' @param residuals Gumbel residuals whose correlation a Gaussian copula is to take, or `NULL`.
#' @noRd
dependent_maxima <- function(parameters, block, copula, records, residuals = NULL) {
  # Independence is the Gumbel copula with parameter 1.
  name <- if (!is.null(residuals)) "matching" else sub("independence", "gumbel", copula$name)
  variates <- run_engine(rust_copula_draws, block = block, copula = name, records = records,
                         dependence = copula$dependence, residuals = residuals,
                         seed = draw_seed())$variates
  distribution("gev_restore", variates, parameters)
}
