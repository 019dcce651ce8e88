#' Fit the GEV distribution to block maxima
#'
#' Fits the generalized extreme value distribution
#' \deqn{P(Y \le y) = \exp[-\{1 + \xi (y - \mu) / \sigma\}^{-1 / \xi}]}
#' with the location \eqn{\mu}, the log of the scale \eqn{\sigma} and the shape \eqn{\xi} each
#' linear in covariates. A positive shape is a heavy tail.
#'
#' Data and covariates are standardised inside, so units and calendar years need no care. The
#' likelihood is unbounded for shapes below -1: estimates stay at or above it, and one on that limit
#' has the status `"boundary"`. A shape beyond -0.5 or 0.5 is implausible for rainfall, and warns.
#' So does a maximum that looks like a code for a missing value, such as 9999 or a lone 0.
#'
#' On new data a term keeps what it learnt from the fitted rows, so `I(year - mean(year))` is safe.
#' One that cannot, such as `rank(year)`, is refused there.
#'
#' @param formula Formula: the block maxima on the left, the location's terms on the right. As in
#'   [lm()], it may have factors, interactions, [poly()], splines and [offset()].
#' @param data Data frame with one row for each block.
#' @param scale,shape One-sided formulas for the log of the scale and for the shape. `shape = ~0`
#'   gives the Gumbel distribution.
#' @param method String: `"mle"` for maximum likelihood, or
#'   [`"bayes"`][cloudburst_bayes_regression] to sample the posterior.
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
#' @examples
#' station <- subset(simulated_maxima, station == "SIM01")
#' fit <- gevfit(max_mm ~ year, station)
#' summary(fit)
#' return_level(fit, c(10, 100), newdata = data.frame(year = 2020))
#' @export
gevfit <- function(formula, data, scale = ~1, shape = ~1, method = c("mle", "bayes"), by = NULL,
                   ..., na.action = getOption("na.action", "na.omit"), checkpoint = NULL) {
  method <- check_choice(method, c("mle", "bayes"))
  if (method == "mle") check_dots_empty(...)
  formulas <- list(
    location = check_formula(formula, 2), scale = check_formula(scale, 1),
    shape = check_formula(shape, 1)
  )
  data <- check_data(data)
  setup <- regression_setup(formulas, data, by, na.action)
  fit <- if (method == "bayes") fit_bayes_regression else fit_regression
  fit(setup, "cloudburst_gev", match.call(), ..., checkpoint = checkpoint)
}

#' @export
model_title.cloudburst_gev <- function(fit) "GEV fit"
