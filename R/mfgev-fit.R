#' Find which hours of a covariate drive the heaviest rain
#'
#' A month has one heaviest hour of rain, but what drives it, such as storm activity or
#' temperature, is recorded many times within the month. `mfgev()` relates the maxima to a weighted
#' mean of those records, and estimates the weights, so you learn which hours of the day (or months
#' of the year) matter. This is the mixed-frequency GEV regression of Dupuis and Trapin (2023).
#'
#' Take the maximum of each *block*, such as a month or a year, with [block_maxima()]. Add the
#' covariate with [mf_aggregate()], and wrap it in [mf()] in the formula. Then `plot()` draws the
#' weights, [flat_weights_test()] asks whether a plain mean would do as well, and [return_level()]
#' and [growth_rate()] give the rainfall under a scenario. Weights need much data: even decades of
#' a dozen gauges may not fix them, as `vignette("mfgev")` shows.
#'
#' @section The model:
#' The maxima follow the generalized extreme value (GEV) distribution. Its *location* \eqn{\mu} is a
#' typical maximum, its *scale* \eqn{\sigma} their spread, and its *shape* \eqn{\xi} says how heavy
#' the tail is. The location is
#' \deqn{\mu = \kappa_0 + \sum_j \kappa_j \, w(\phi_j) \cdot x_j,}
#' where the covariate \eqn{x_j} has a slope \eqn{\kappa_j}, and weights \eqn{w} that sum to 1 and
#' are equal (*flat*) when \eqn{\phi_j = 0}. The same form serves for \eqn{\log \sigma} and
#' \eqn{\xi}. Any of the three formulas may also have ordinary terms, such as `year`.
#'
#' @section Pooled sites:
#' All rows share one set of coefficients, so nearby gauges with a like climate can be fitted
#' together, or *pooled*. One storm often hits several of them, so their maxima in one block are
#' dependent. The fit ignores that. Its estimates still approach the truth as the record grows, but
#' the usual standard errors are too small. Give `block`, and the results allow for it:
#'
#' * [vcov()] is the *sandwich* covariance, which treats whole blocks, not rows, as independent. It
#'   has the factor G / (G - 1) for G blocks. With a few dozen blocks, the intervals made from it
#'   (`method = "sandwich"`) are too narrow.
#' * Intervals are therefore `"calibrated"` by default. They are *profile* intervals, which hold the
#'   values that fit nearly as well as the best. They are widened to match the sandwich, and records
#'   simulated from the fit decide how near is near enough. See [bootfit()].
#' * [anova()] and [flat_weights_test()] adjust their test statistics, and [gof_test()] its
#'   simulated records.
#' * [bootfit()] refits the model to blocks drawn at random, each with all its gauges, from each of
#'   a few stretches of the record (*strata*). For Dupuis and Trapin's own intervals, use
#'   `bootfit(type = "unadjusted_block")`.
#' * [simulate()][simulate_mfgev] draws gauges that are as correlated, on average, as the fit's
#'   residuals.
#'
#' [logLik()], [AIC()] and [BIC()] are not adjusted: with dependent sites they favour large models.
#'
#' @inheritParams gevfit
#' @param formula Formula: the block maxima on the left, the location's terms on the right.
#' @param data Data frame with one row for each block (and site).
#' @param block One-sided formula naming the block of time that pooled sites share, such as `~year`
#'   or `~year + month`. Its values must sort in the order of time.
#' @param by One-sided formula naming groups of rows, such as regions, that are each fitted on their
#'   own. See [cloudburst_sites].
#' @param ... Must be empty.
#' @param checkpoint `NULL`, or the path of a folder that keeps finished chunks, so that a run that
#'   was cut short resumes. See [cloudburst_large_runs].
#' @return A fit like that of [gevfit()], which also answers [weights()][weights.cloudburst_mixed],
#'   [growth_rate()] and [residual_dependence()], and has [more plots][plot.cloudburst_mixed]. For
#'   `mf(x)` in `formula`, the coefficient `location:x` is the slope and `weight:x` is \eqn{\phi}.
#' @references Dupuis, D. J. and Trapin, L. (2023). Mixed-frequency extreme value regression:
#'   estimating the effect of mesoscale convective systems on extreme rainfall intensity. *Annals of
#'   Applied Statistics*, 17.
#' @examples
#' # 35 gauges and 36 blocks. The covariate `x` has a column for each hour of the day.
#' set.seed(1)
#' pooled <- simulate_mfgev(copula = "gaussian")
#' fit <- mfgev(y ~ mf(x) + block, pooled, block = ~block)
#' summary(fit)
#' confint(bootfit(fit, 200))
#' @export
mfgev <- function(formula, data, scale = ~1, shape = ~1, block = NULL, by = NULL, ...,
                  checkpoint = NULL, na.action = getOption("na.action", "na.omit")) {
  check_dots_empty(...)
  formulas <- list(
    location = check_formula(formula, 2), scale = check_formula(scale, 1),
    shape = check_formula(shape, 1)
  )
  data <- check_data(data)
  setup <- regression_setup(formulas, data, by, na.action, block)
  fit_regression(setup, "cloudburst_mfgev", match.call(), checkpoint = checkpoint)
}

#' @export
model_title.cloudburst_mfgev <- function(fit) "Mixed-frequency GEV fit"
