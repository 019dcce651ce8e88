#' Fit trends in the frequency and intensity of storms to annual maxima
#'
#' Use `pgev()` to ask whether heavy storms at a gauge are becoming more frequent, more intense, or
#' both, when all that you have is each year's largest rainfall. It fits the PGEV model of
#' Olafsdottir, Rootzen and Bolin (2021). If you have every day of the record, [potfit()] fits the
#' same model to all the storms.
#'
#' Read the trends in `summary()`: a coefficient `rate:temp` of 0.6 means that one unit more of
#' `temp` makes storms `exp(0.6)` = 1.8 times as frequent. Test whether a trend in intensity is
#' needed too with [anova()][anova.cloudburst_ml]. Then [return_level()] gives design rainfall in a
#' chosen climate, and [risk_change()] says what becomes of today's design storm.
#'
#' @section The model:
#' A storm is a rainfall above a high threshold \eqn{u}. Storms arrive at random, at the yearly
#' *rate* \eqn{\lambda}. The amounts by which they exceed the threshold follow the generalized
#' Pareto distribution, whose *scale* \eqn{\sigma_u} is their typical size and whose *shape*
#' \eqn{\xi} says how heavy the tail is: above 0, rare storms can be far larger than common ones.
#' The annual maxima then follow the generalized extreme value (GEV) distribution with the same
#' shape, and with the location and scale
#' \deqn{\mu = u + \sigma_u (\lambda^\xi - 1) / \xi, \quad \sigma = \sigma_u \lambda^\xi.}
#' Both \eqn{\log \lambda} and \eqn{\log \sigma_u} are linear in covariates, such as temperature.
#' The first carries the trend in frequency, and the second the trend in intensity.
#'
#' @section The threshold:
#' Annual maxima do not show the threshold, so it is set to the level that is exceeded `rate` times
#' a year in a GEV fit without trends. With a constant scale, neither the trend in the rate nor the
#' likelihood depends on this choice. With a trend in the scale both do, although appendix B of
#' Olafsdottir et al. (2021) says otherwise. Standard errors and bootstraps hold the threshold
#' fixed.
#'
#' @section The distribution function:
#' In the packages evd, mev and SpatialExtremes, `pgev()` is the GEV distribution function. So that
#' their scripts keep working, it is that here too when it is given numbers:
#' `pgev(q, loc = 0, scale = 1, shape = 0, lower.tail = TRUE, log.p = FALSE)`. If you attach one of
#' those packages after this one, write `cloudburst::pgev()` to fit.
#'
#' @inheritParams gevfit
#' @param formula Formula such as `max_mm ~ temp`: the annual maxima on the left, and on the right
#'   the covariates that the log of the storms' rate follows.
#' @param scale One-sided formula: the covariates that the log of the storms' scale follows. The
#'   default, `~1`, allows no trend in intensity.
#' @param rate Number: how many storms a year the threshold should let through. The default
#'   corresponds to the wettest 0.5% of all days.
#' @param threshold Number in the data's units, to use instead of `rate`. With `by`, one for all
#'   sites, or a vector named by site.
#' @param ... Must be empty when fitting.
#' @param checkpoint `NULL`, or the path of a folder that keeps finished chunks, so that a run that
#'   was cut short resumes. See [cloudburst_large_runs].
#' @return A fit like that of [gevfit()], with the threshold in `$threshold`.
#' @seealso [risk_change()] and [design_life_level()] for what the trends imply; [trend_tests()] and
#'   [regional_trend()] for many stations.
#' @references Olafsdottir, H. K., Rootzen, H. and Bolin, D. (2021). Extreme rainfall events in the
#'   northeastern United States become more frequent with rising temperatures, but their intensity
#'   distribution remains stable. *Journal of Climate*, 34, 8863-8877.
#' @examples
#' station <- subset(simulated_maxima, station == "SIM01")
#' more_frequent <- pgev(max_mm ~ temp, station)
#' summary(more_frequent)
#' anova(more_frequent, update(more_frequent, scale = ~temp))
#'
#' pgev(2, loc = 1, scale = 0.5, shape = 0.1)
#' @export
pgev <- function(formula, data, scale = ~1, rate = 1.83, threshold = NULL, by = NULL, ...,
                 checkpoint = NULL, na.action = getOption("na.action", "na.omit"), dry = NULL) {
  if (missing(formula) || !inherits(formula, "formula")) {
    return(do.call(gev_cdf, arguments_as_given(sys.call(), environment(), parent.frame()),
                   quote = TRUE))
  }
  check_dots_empty(...)
  if (!missing(rate) && !is.null(threshold)) abort("Give `rate` or `threshold`, not both.")
  rate <- check_number(rate, 0, open = TRUE)
  formulas <- list(rate = check_formula(formula, 2), scale = check_formula(scale, 1),
                   shape = constant_formula)
  data <- check_data(data)
  setup <- regression_setup(formulas, data, by, na.action)
  setup$problem$threshold <- site_thresholds(threshold, setup$sites)
  call <- match.call()
  fit_with_dry_blocks(setup, dry, function(setup) {
    fit_regression(setup, "cloudburst_pgev", call, rate, checkpoint)
  })
}

#' @export
model_title.cloudburst_pgev <- function(fit) "PGEV fit"

#' The arguments of a call to `pgev()` in the caller's order and names, each evaluated once
#' @param call The call.
#' @param frame,caller Environments of `pgev()` and of its caller.
#' @noRd
arguments_as_given <- function(call, frame, caller) {
  given <- as.list(match.call(function(...) NULL, call, envir = caller))[-1]
  values <- stats::setNames(as.list(seq_along(given)), names(given))
  matched <- as.list(match.call(pgev, as.call(c(quote(pgev), values)), expand.dots = FALSE))[-1]
  for (name in setdiff(names(matched), "...")) values[matched[[name]]] <- list(get(name, frame))
  values[unlist(matched[["..."]])] <- eval(quote(list(...)), frame)
  values
}
