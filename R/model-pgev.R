#' Fit trends in the frequency and intensity of storms to annual maxima
#'
#' Storms above a threshold \eqn{u} arrive at the yearly rate \eqn{\lambda}, and exceed it by
#' generalized Pareto amounts with scale \eqn{\sigma_u} and shape \eqn{\xi}. Annual maxima are then
#' GEV with that shape and
#' \deqn{\mu = u + \sigma_u (\lambda^\xi - 1) / \xi, \quad \sigma = \sigma_u \lambda^\xi.}
#' With \eqn{\log \lambda} and \eqn{\log \sigma_u} linear in covariates, the maxima alone tell
#' whether storms are becoming more frequent, more intense, or both.
#'
#' With a constant scale, neither the rate's trend nor the likelihood depends on the threshold. With
#' a trend in the scale both do, although the paper's appendix B says otherwise. Standard errors and
#' bootstraps hold the threshold fixed.
#'
#' @section The distribution function:
#' In evd, mev and SpatialExtremes, `pgev()` is the GEV distribution function. So that their
#' scripts keep working, it is that here too when given numbers:
#' `pgev(q, loc = 0, scale = 1, shape = 0, lower.tail = TRUE, log.p = FALSE)`. If you attach one of
#' those packages after this one, write `cloudburst::pgev()` to fit.
#'
#' @inheritParams gevfit
#' @param formula Formula: the annual maxima on the left, the log rate's terms on the right.
#' @param scale One-sided formula for the log of the excesses' scale.
#' @param rate Number of exceedances a year that defines the threshold, in the stationary GEV fit.
#'   The default corresponds to the 99.5% quantile of daily values.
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
                 checkpoint = NULL, na.action = getOption("na.action", "na.omit")) {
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
  fit_regression(setup, "cloudburst_pgev", match.call(), rate, checkpoint)
}

constant_formula <- stats::as.formula("~1", env = baseenv())

#' @export
model_title.cloudburst_pgev <- function(fit) "PGEV fit"

#' One threshold for each site, `NA` where it is to be estimated
#' @param threshold `NULL`, one number, or numbers named by site.
#' @param keys Data frame of sites, or `NULL`.
#' @noRd
site_thresholds <- function(threshold, keys) {
  sites <- max(1L, nrow(keys))
  if (is.null(threshold)) {
    return(rep(NA_real_, sites))
  }
  labels <- if (!is.null(keys)) site_labels(keys)
  if (is.null(keys) || (length(threshold) == 1 && !any(names(threshold) %in% labels))) {
    return(rep(check_number(threshold), sites))
  }
  absent <- setdiff(labels, names(threshold))
  if (length(absent)) {
    abort("`threshold` must be one number or be named by site, and has no ",
          listed(quoted(absent)), ".")
  }
  check_numbers(threshold[labels], name = "threshold")
}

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
