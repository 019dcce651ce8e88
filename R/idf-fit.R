#' Design rainfall for any duration
#'
#' Makes the table that a drain or a culvert is sized from: the depth of rain by duration and return
#' period. The 100-year depth is the one that a year's heaviest storm exceeds with a chance of 1 in
#' 100. Drawn as intensities, the table is a set of intensity-duration-frequency (IDF) curves.
#'
#' Give it each year's greatest depth over several durations, as [block_maxima()] finds them. One
#' distribution serves all the durations, so a longer storm never gets less rain or a higher
#' intensity than a shorter one, and durations between those measured have a value too. Print the
#' fit to see the table, check it with `plot(fit, type = "check")`, and turn it into a storm with
#' [design_storm()].
#'
#' @section The curve:
#' The year's greatest depth over \eqn{d} hours has a generalized extreme value (GEV) distribution,
#' the usual one for maxima. Its *location* is the depth in an ordinary year, its *scale* is how
#' much years differ, and its *shape* sets how fast depth grows with the return period. A shape of 0
#' is the Gumbel distribution, and a greater one means a heavier tail.
#'
#' Following Koutsoyiannis et al. (1998) and Fauer et al. (2021), all durations have one shape. The
#' location is proportional to \eqn{d \{(d + \theta)^{-\eta} + f\}}, and the scale to the same with
#' \eqn{\eta'} for \eqn{\eta}. `form` says which of these terms are used, and
#' [anova()][anova.cloudburst_idf_scaling] tests whether they are needed:
#'
#' | `form` | Coefficients | Intensity against duration, on log axes |
#' |---|---|---|
#' | `"simple"` | `exponent` \eqn{\eta} | Parallel straight lines |
#' | `"curvature"` | and `offset` \eqn{\theta} | They level off at short durations |
#' | `"multiscaling"` | curvature and `scale_exponent` \eqn{\eta'} | Each period has its own slope |
#' | `"flattening"` | curvature and `flattening` \eqn{f} | They level off at long durations |
#' | `"full"` | all four | |
#'
#' The exponents lie from 0 to 1. The coefficient `size` is the log of the location, and
#' `dispersion` is the log of the scale over the location. Both are stated at `fit$reference` hours.
#' For a gauge alone that is 1, or the fitted duration nearest to it if 1 is outside their range.
#'
#' Covariates, such as temperature, act on `size`, so a slope of 0.07 means about 7% more rain for
#' each unit, at every duration and period. A larger form never has a lower likelihood than one that
#' it contains. A fit warns if the curve clearly misses a duration's maxima.
#'
#' @section Methods:
#' * `"shrunken"`, the default, steadies the shape, about which one record says little. The gauge's
#'   own estimate is averaged with 0.11, a value typical of the United States, as if that came from
#'   150 years of record. The own estimate is from L-moments, measures of spread and skewness that
#'   an outlier moves little. The rest is fitted by maximum likelihood. The intervals rest mostly on
#'   the gauge's own shape, so they reach far to one side of the estimate where that is unusual.
#' * `"mle"` fits everything by maximum likelihood. With `form = "curvature"` it is the IDF
#'   package's default model. That package's log-likelihood is of intensities, so it is this one
#'   plus `sum(log(duration))`.
#' * `"eccc"` is Environment and Climate Change Canada's official method: a Gumbel distribution from
#'   the mean and standard deviation of each duration alone. Between durations, those two are
#'   interpolated on log axes, and `summary()` gives the official interpolation equation. Its curves
#'   can cross, which warns, and its intervals take the Gumbel's light tail as certain.
#'
#' One storm often gives a year's maxima at many durations, so the rows are far from independent.
#' The first two methods therefore find their errors, intervals and tests by refitting without each
#' whole year in turn, which is called the jackknife.
#'
#' @section Pooling gauges:
#' With `coords` and `site`, each gauge borrows from its neighbours, and the table can be had at any
#' place. The size, dispersion, shape and exponents each vary smoothly in space, as in
#' [regionfit()]. The offset, the flattening and the slopes of covariates that change from year to
#' year are common to all gauges. A covariate that is constant at each gauge, such as elevation,
#' helps to map the size. A gauge that disagrees with its neighbours is named in a warning, keeps
#' its own value and informs no other place.
#'
#'
#' @param formula Formula: the maximum **depths** on the left, and on the right `1` or covariates
#'   such as temperature.
#' @param data Data frame with a row for each year and duration (and gauge), as from
#'   [block_maxima()] with `duration`, or [read_ams()].
#' @param duration One-sided formula naming the durations: text such as `"15 min"`, a difftime, or
#'   numbers of hours.
#' @param block One-sided formula naming the year of each maximum.
#' @param form String: `"simple"`, `"curvature"`, `"multiscaling"`, `"flattening"` or `"full"`. The
#'   default is `"curvature"` for gauges alone, and `"multiscaling"` for pooled ones. Two durations
#'   cannot show curvature, so the first is then `"simple"`, and the second has no offset.
#' @param method String: `"shrunken"`, `"mle"` or `"eccc"`.
#' @param coords,site One-sided formulas naming two coordinates and the gauge, to pool gauges.
#' @param lonlat Logical: are `coords` longitude and latitude in degrees?
#' @param shape `NULL`, or a number at which to fix the shape; 0 gives the Gumbel distribution.
#' @param units String, `"mm"` or `"in"`: the unit of the depths. By default it is the one in their
#'   name, as in `max_in`, or else mm, which the readers give. Depths that are too small or too
#'   large for mm, or are all whole numbers, get no unit: converting them or writing a storm then
#'   needs this argument.
#' @param ... Unused.
#' @inheritParams gevfit
#' @return A fit, which prints as the table. See [idf_table()], [design_storm()],
#'   [return_level()][return_level.cloudburst_idf], [plot()][plot.cloudburst_idf] and the
#'   [standard methods][cloudburst_idf_methods].
#' @references Koutsoyiannis, D., Kozonis, D. and Manetas, A. (1998). A mathematical framework for
#'   studying rainfall intensity-duration-frequency relationships. *Journal of Hydrology*, 206,
#'   118-135.
#'
#'   Fauer, F. S., Ulrich, J., Jurado, O. E. and Rust, H. W. (2021). Flexible and consistent
#'   quantile estimation for intensity-duration-frequency curves. *Hydrology and Earth System
#'   Sciences*, 25, 6479-6494.
#' @examples
#' file <- system.file("extdata", "simulated-hourly.csv.xz", package = "cloudburst")
#' rain <- read_rain(file, stamp = "start")
#' maxima <- block_maxima(prcp ~ 1, rain, ~time, duration = c(1, 2, 3, 6, 12, 24, 48))
#' fit <- idffit(prcp ~ 1, maxima)
#' fit
#' return_level(fit, 100, duration = "90 min")
#'
#' pooled <- idffit(max_mm ~ 1, simulated_durations, coords = ~ lon + lat, site = ~station)
#' idf_table(pooled, newdata = data.frame(lon = -90, lat = 40))
#' @export
idffit <- function(formula, data, duration = ~duration, block = ~year, form = NULL,
                   method = c("shrunken", "mle", "eccc"), by = NULL, coords = NULL, site = NULL,
                   ..., lonlat = TRUE, shape = NULL, units = NULL,
                   na.action = getOption("na.action", "na.omit")) {
  check_dots_empty(...)
  check_formula(formula, 2)
  data <- check_data(data)
  # The defaults would keep this function's frame in the fit.
  if (missing(duration)) environment(duration) <- baseenv()
  if (missing(block)) environment(block) <- baseenv()
  method <- check_choice(method, c("shrunken", "mle", "eccc"))
  pooled <- check_pooling(coords, site, by, method, shape)
  fit <- idf_setup(formula, data, duration, block, if (pooled) site else by, units, na.action)
  fit <- c(fit, list(method = method, call = match.call(), format_version = format_version,
                     nobs = diff(fit$problem$starts)))
  if (method == "eccc") {
    if (!is.null(form) || !is.null(shape) || has_covariates(fit)) {
      abort("`method = \"eccc\"` is one fixed recipe: it takes no `form`, `shape` or covariates.")
    }
    fit <- new_idf_fit(fit_eccc(fit))
  } else {
    hours <- unique(fit$problem$duration)
    fit$form <- check_idf_form(form, length(hours), pooled)
    fit$fixed_shape <- if (!is.null(shape)) check_number(shape, -0.5, 0.5)
    fit$shape_prior <- if (method == "shrunken") idf_shape_prior
    fit$reference <- min(max(1, min(hours)), max(hours))
    fit <- if (pooled) fit_pooled_idf(fit, coords, site, lonlat) else new_idf_fit(fit_scaling(fit))
  }
  warn_about_status(fit)
  fit
}

check_pooling <- function(coords, site, by, method, shape) {
  if (is.null(coords) != is.null(site)) {
    abort("Pooling gauges needs both `coords` and `site`. To fit each gauge alone, give `by`.")
  }
  if (!is.null(site) && (!is.null(by) || method != "shrunken" || !is.null(shape))) {
    abort("Pooled gauges take no `by`, `shape` or other `method`: those are for gauges alone.")
  }
  !is.null(site)
}

check_idf_form <- function(form, durations, pooled) {
  usual <- if (pooled) "multiscaling" else if (durations > 2) "curvature" else "simple"
  form <- check_choice(form %||% usual, names(idf_forms), "form")
  needed <- c(simple = 2, curvature = 3, multiscaling = 2, flattening = 4, full = 4)[[form]]
  if (durations < needed) {
    abort("`form = \"", form, "\"` needs maxima of at least ", needed, " durations, not ",
          durations, ".")
  }
  form
}

#' @param fit A fit with a last dimension for the site, and its method's class alone.
#' @noRd
new_idf_fit <- function(fit) {
  kind <- class(fit)
  fit <- unclass(fit)
  if (!has_sites(fit)) {
    arrays <- intersect(idf_site_arrays, names(fit))
    fit[arrays] <- lapply(fit[arrays], site_slice, 1L)
  }
  structure(fit, class = c(if (has_sites(fit)) "cloudburst_sites", kind, "cloudburst_idf",
                           "cloudburst_fit"))
}

#' @export
site_fit.cloudburst_idf <- function(fits, site) {
  fit <- unclass(fits)
  own <- site_span(fit$problem$starts, site)
  rows <- which(fit$site == site)
  each <- c("loglik", "nobs", "status", "message", "blocks", "df", "durations")
  for (name in intersect(each, names(fit))) fit[[name]] <- fit[[name]][site]
  for (name in intersect(idf_site_arrays, names(fit))) fit[[name]] <- site_slice(fit[[name]], site)
  if (!is.null(fit$bootstrap)) fit$bootstrap <- site_bootstrap(fit$bootstrap, site)
  fit$problem <- c(lapply(fit$problem[c("y", "duration", "block")], `[`, own), list(
    starts = c(0L, length(own)), designs = lapply(fit$problem$designs, design_rows, own)
  ))
  dropped <- which(rows %in% fit$na.action)
  fit$na.action <- if (length(dropped)) structure(dropped, class = class(fit$na.action))
  fit[c("data", "rows", "site", "sites")] <- list(
    take_rows(fit$data, rows), match(fit$rows[own], rows), rep(1L, length(rows)), NULL
  )
  fit$call$by <- NULL
  fit$call$data <- fit$data
  structure(fit, class = setdiff(class(fits), "cloudburst_sites"))
}
