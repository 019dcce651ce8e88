#' Fit the GEV distribution to block maxima
#'
#' From the wettest day of each year at a gauge, estimates how much rain falls once in 10 or 100
#' years. The years are the *blocks*, and [block_maxima()] finds their maxima. It fits the
#' generalized extreme value (GEV) distribution, which such maxima tend to follow (Coles 2001):
#' \deqn{P(Y \le y) = \exp[-\{1 + \xi (y - \mu) / \sigma\}^{-1 / \xi}]}
#' The location \eqn{\mu} is the size of a typical maximum, and the scale \eqn{\sigma} says how much
#' years differ. A positive shape \eqn{\xi} is a heavy tail, in which rare storms can be far larger
#' than any yet seen. The location, the log of the scale and the shape can each change linearly with
#' covariates, such as the year or a temperature.
#'
#' A few decades of maxima say little about the shape, so the 100-year level by the default, maximum
#' likelihood, is exceeded over twice as often as it promises. For a design, use `method = "bayes"`,
#' which tames the shape with what is known of rainfall worldwide. Pooling neighbouring gauges with
#' [regionfit()] does better still.
#'
#' Data and covariates are standardised inside, so units and calendar years need no care. The
#' likelihood is unbounded for shapes below -1: estimates stay at or above it, and one on that limit
#' has the status `"boundary"`. A shape beyond -0.5 or 0.5 is implausible for rainfall, and warns.
#' So does a maximum that looks like a code for a missing value, such as 9999 or a lone 0.
#'
#' On new data a term keeps what it learnt from the fitted rows, so `I(year - mean(year))` is safe.
#' One that cannot, such as `rank(year)`, is refused there.
#'
#' @section L-moments:
#' `method = "lmoments"` matches the mean, spread and skewness of the ordered maxima (Hosking 1990),
#' as many agencies require. It takes no covariates. Standard errors are the jackknife's. Intervals
#' are percentiles over 1,000 replicates, each the GEV under which a new random sample would have
#' the observed L-moments; [bootfit()] keeps a set for reuse.
#'
#' @section Blocks without rain:
#' In a desert some years have a maximum of 0. Their share is taken as the chance of a dry block,
#' and the GEV is fitted to the others, which [nobs()] counts. Levels, probabilities, predictions
#' and simulations are for all blocks; intervals take the dry share as known. Dry blocks have no
#' residual.
#'
#' @param formula Formula: the block maxima on the left, the location's terms on the right. As in
#'   [lm()], it may have factors, interactions, [poly()], splines and [offset()].
#' @param data Data frame with one row for each block.
#' @param scale,shape One-sided formulas for the log of the scale and for the shape. A number as
#'   `shape` fixes it; 0, like `~0`, gives the Gumbel distribution.
#' @param method String: `"mle"` for maximum likelihood, [`"bayes"`][cloudburst_bayes_regression] to
#'   sample the posterior, or `"lmoments"`.
#' @param dry Logical: are maxima of 0 blocks without rain? By default they are where no maximum is
#'   negative, unless there is only one among other small values.
#' @param by One-sided formula naming the columns that identify a site; each site is then fitted
#'   on its own. See [cloudburst_sites].
#' @param ... For `method = "bayes"`: `prior`, `chains`, `iter`, `warmup` and `target_accept`.
#' @param na.action [na.omit], [na.exclude] or [na.fail], applied to the variables used.
#' @param checkpoint `NULL`, or the path of a folder that keeps finished chunks, so that a run that
#'   was cut short resumes. See [cloudburst_large_runs].
#' @return A fit: a list with `coefficients` (named `part:term`), `status` and `message`, which
#'   answers [return_level()], [exceedance_prob()], [bootfit()], [gof_test()] and the
#'   [standard methods][cloudburst_methods].
#' @references Coles, S. (2001). *An Introduction to Statistical Modeling of Extreme Values*.
#'   Springer.
#'
#'   Hosking, J. R. M. (1990). L-moments: analysis and estimation of distributions using linear
#'   combinations of order statistics. *Journal of the Royal Statistical Society B*, 52, 105-124.
#' @examples
#' station <- subset(simulated_maxima, station == "SIM01")
#' fit <- gevfit(max_mm ~ year, station)
#' summary(fit)
#' return_level(fit, c(10, 100), newdata = data.frame(year = 2020))
#' @export
gevfit <- function(formula, data, scale = ~1, shape = ~1, method = c("mle", "bayes", "lmoments"),
                   by = NULL, ..., na.action = getOption("na.action", "na.omit"),
                   checkpoint = NULL, dry = NULL) {
  if (identical(method, c("mle", "bayes"))) method <- "mle"
  method <- check_choice(method, c("mle", "bayes", "lmoments"))
  if (method != "bayes") check_dots_empty(...)
  fixed_shape <- if (is.numeric(shape)) check_number(shape, -1, 1, open = TRUE)
  formulas <- list(
    location = check_formula(formula, 2), scale = check_formula(scale, 1),
    shape = if (is.null(fixed_shape)) check_formula(shape, 1) else ~0
  )
  data <- check_data(data)
  setup <- regression_setup(formulas, data, by, na.action)
  if (!is.null(fixed_shape)) {
    setup$parts$shape$fixed <- setup$problem$designs$shape$offset <- fixed_shape
  }
  fit <- switch(method, mle = fit_regression, bayes = fit_bayes_regression, lmoments = fit_lmoments)
  call <- match.call()
  fit_with_dry_blocks(setup, dry, function(setup) {
    fit(setup, "cloudburst_gev", call, ..., checkpoint = checkpoint)
  })
}

#' @export
model_title.cloudburst_gev <- function(fit) "GEV fit"

#' @export
period_unit.cloudburst_gev <- function(fit) block_unit(fit, problem_sites(fit))

#' @export
is_of_series.cloudburst_gev <- function(fit) FALSE
