#' Pool gauges, for design rainfall at any place
#'
#' Estimates rare rainfall, such as the 100-year day, from a whole network of gauges, both at the
#' gauges and between them. One record is too short to say how large its rarest storms are, so every
#' gauge borrows from its neighbours. No regions need be drawn, and the fit allows for neighbours
#' having seen the same storms.
#'
#' Give it each gauge's maximum in each *block* of time, usually a year, as [block_maxima()] finds
#' them. Look into any gauge that it warns of, then ask
#' [return_level()][return_level.cloudburst_region] for design values or
#' [plot()][plot.cloudburst_region] for a map. For several durations at once, use [idffit()].
#'
#' @section Smooth fields:
#' With `method = "field"`, the maxima at a place follow a generalized extreme value (GEV)
#' distribution, the usual one for maxima. It has three parameters. The *size* (the GEV's location)
#' is the maximum in an ordinary year. The *dispersion* (the scale over the location) is how much
#' years differ, for that size. The *shape* sets how fast rainfall grows with the return period: the
#' greater it is, the heavier the tail.
#'
#' Each parameter is a *field*: a regression on the covariates plus a random surface over the map,
#' whose height, reach and local roughness are learnt from the data. Where gauges differ by no more
#' than chance, they are pooled; where they really differ, each keeps its own value. A record counts
#' for the years that it has, even one. The maxima must be rainfall: positive amounts, not their
#' logs.
#'
#' A gauge whose size or dispersion is far from what its neighbours lead one to expect is *set
#' aside*, with a warning that names it. It keeps its own value, in its own unit, and informs no
#' other place. Check its unit and its coordinates.
#'
#' @section Covariates:
#' A *site* covariate, such as elevation, is constant at each gauge, and must be known wherever you
#' want an answer. A *yearly* covariate, such as global temperature, changes within records. Its
#' slope is the same for the whole region, and comes from those changes alone. So give a local
#' temperature as departures from each gauge's mean; the fit warns if a yearly covariate mostly
#' tells gauges apart. The slope's standard error comes from leaving out one block at a time, with
#' blocks taken as independent.
#'
#' A covariate in `formula` stretches ordinary and rare years by the same factor. If they change at
#' different rates, put it in `scale` too. The fit tests for that, and warns at the 1% level. The
#' test misses small changes, so for rare levels in another climate, limits with `scale` are safer.
#'
#' @section How the fields are estimated:
#' This is the Max-and-Smooth scheme of Hrafnkelsson et al. (2021), which estimates the parameters
#' at each gauge and then smooths them, with two changes. A gauge's estimate is one step up its
#' likelihood from its smoothed value, which exists even for a short record. And the errors of two
#' gauges are correlated according to their distance and the years that they share.
#'
#' The lowest and the very highest maxima count only as being low or high (below the 15% or above
#' the 99.9% point of the fitted distribution), so no single value can carry a gauge. The region's
#' mean shape is drawn gently towards 0.1, by a normal prior with a standard deviation of 0.15.
#'
#' @section Index flood:
#' `method = "lmoments"` is the classical analysis of Hosking and Wallis (1997), which many agencies
#' require. All the gauges form one region. A gauge's level is its mean maximum, the *index*, times
#' a factor for each return period that all gauges share, the *growth curve*. Between gauges, the
#' log of the index is smoothed as above, with any site covariates.
#'
#' The curve is fitted to *L-moment ratios*: measures of spread (L-CV), lopsidedness (L-skewness)
#' and weight in the tails (L-kurtosis) that an outlier moves little. [summary()] and
#' [tidy()][tidy.cloudburst_region] give Hosking and Wallis's three checks, and the fit warns when
#' one fails:
#'
#' * The *discordancy* D marks a gauge whose ratios stand apart. It stays in the region, so look for
#'   wrong values there.
#' * The *heterogeneity* H compares the gauges' scatter with that of a uniform region. Above 2, one
#'   growth curve does not serve. Shared storms lower H, so a low value proves little.
#' * Z compares each candidate distribution's L-kurtosis with the region's. Within 1.645 of 0, the
#'   distribution is accepted. A rejection warns only if it stands once shared storms are allowed
#'   for.
#'
#' Limits come from simulated regions with the gauges' own years and their observed mean
#' correlation. They take the region as uniform and the distribution as right. They are too narrow
#' where the largest storms are the most widespread, which `"field"` allows for.
#'
#' @param formula Formula: block maxima on the left. The right side acts on the log of the size of
#'   the whole distribution, so a slope of 0.07 makes every level about 7% larger. It may hold site
#'   covariates, such as elevation, and yearly ones, such as temperature.
#' @param data Data frame with a row for each gauge and block, from five gauges or more.
#' @param coords One-sided formula for the two coordinates, longitude first: `~lon + lat`.
#' @param site One-sided formula for the gauge's name: `~station`.
#' @param block One-sided formula for the time that gauges share, usually the year.
#' @param scale One-sided formula for the log of the dispersion.
#' @param lonlat Logical: are the coordinates degrees? Otherwise they are on a plane, in any unit.
#' @param method String: `"field"` or `"lmoments"`.
#' @param ... Unused.
#' @param distribution String, for `"lmoments"`: the growth curve. One of the generalized extreme
#'   value `"gev"`, logistic `"glo"`, normal `"gno"` and Pareto `"gpa"`, Pearson's type III `"pe3"`,
#'   or `"best"` for that with the smallest Z.
#' @param nsim Whole number, for `"lmoments"`: the regions to simulate for H and Z, and for limits.
#' @param na.action Function: [na.omit()], [na.exclude()] or [na.fail()].
#' @return A fit for [return_level()][return_level.cloudburst_region] and the
#'   [other verbs][tidy.cloudburst_region], and for [plot()][plot.cloudburst_region].
#'
#'   With `"field"`, the coefficients `location:*` are those of the log size, and `scale:*` those of
#'   the log dispersion. With `"lmoments"` they are the growth curve's parameters. A positive shape
#'   is a heavy tail, so it is minus Hosking's k; for `"pe3"` the three are the mean, the standard
#'   deviation and the skewness.
#' @references Hosking, J. R. M. and Wallis, J. R. (1997). *Regional Frequency Analysis: An Approach
#'   Based on L-Moments*. Cambridge University Press.
#'
#'   Hrafnkelsson, B., Siegert, S., Huser, R., Bakka, H. and Johannesson, A. V. (2021).
#'   Max-and-Smooth: a two-step approach for approximate Bayesian inference in latent Gaussian
#'   models. *Bayesian Analysis*, 16, 611-638.
#' @examples
#' fit <- regionfit(max_mm ~ elevation, simulated_network, ~lon + lat, ~station)
#' summary(fit)
#' head(return_level(fit, 100))
#' return_level(fit, c(10, 100), data.frame(lon = 11, lat = 46, elevation = 400))
#'
#' # The index-flood method, without the one gauge that it would name as discordant.
#' region <- subset(simulated_network, station != "SIM12")
#' classical <- regionfit(max_mm ~ 1, region, ~lon + lat, ~station, method = "lmoments")
#' summary(classical)
#' @export
regionfit <- function(formula, data, coords, site, block = ~year, scale = ~1, lonlat = TRUE,
                      method = c("field", "lmoments"), ..., distribution = "gev", nsim = 1000,
                      na.action = stats::na.omit) {
  check_dots_empty(...)
  method <- check_choice(method, c("field", "lmoments"))
  formulas <- list(location = check_formula(formula, 2), scale = check_formula(scale, 1),
                   shape = stats::as.formula("~1", baseenv()))
  if (method == "field" && (!identical(distribution, "gev") || !missing(nsim))) {
    abort("`distribution` and `nsim` are for method = \"lmoments\": the fields are a GEV's.")
  }
  setup <- region_setup(formulas, check_data(data), coords, site, block, lonlat, na.action)
  found <- switch(method, field = fit_region_fields(setup),
                  lmoments = fit_index_flood(setup, distribution, nsim))
  fit <- c(found, setup, list(nobs = length(setup$rows), call = match.call(),
                              format_version = format_version))
  class(fit) <- c(paste0("cloudburst_region_", method), "cloudburst_region", "cloudburst_fit")
  fit$gauges$doubted <- which(rowSums(fit$smooth$aside) > 0)
  doubts <- c(gauge_doubts(fit), method_doubts(fit))
  fit$status <- if ("boundary" %in% names(doubts)) "boundary" else "ok"
  fit$message <- if (length(doubts)) paste(doubts, collapse = "; ") else NA_character_
  warn_about_status(fit)
  fit
}

#' What one method finds wrong with a fit
#' @param fit A regional fit.
#' @return Character vector of clauses; one named `boundary` sets the status.
#' @noRd
method_doubts <- function(fit) UseMethod("method_doubts")

# Unlike other messages, this names up to 20 gauges: each is one to look at.
naming_gauges <- function(fit, which) {
  labels <- quoted(site_labels(take_rows(fit$gauges$sites, which)))
  paste0(" at ", counted(length(which), "gauge"), " (", listed(labels, 20), ")")
}

gauge_doubts <- function(fit) {
  problem <- fit$problem
  size <- fit$smooth$fields[[1]]
  odd <- which(size$aside > 0 & rowSums(fit$smooth$aside) == 1)
  odd <- odd[order(-abs(size$departure[odd]))]
  ratio <- exp(size$departure[odd[1]])
  coded <- which(!is.na(with_code_doubts(rep(NA_character_, length(size$aside)), problem)))
  c(
    if (length(odd)) {
      paste0("the maxima disagree in size with their neighbours'", naming_gauges(fit, odd),
             ", by a factor of up to ", in_digits(max(ratio, 1 / ratio), 2), ", so they inform no ",
             "other place: check the unit and the coordinates, or add a covariate such as ",
             "elevation")
    },
    if (length(coded)) {
      paste0("a maximum is 0 or looks like a code for a missing value", naming_gauges(fit, coded),
             ": if it is one, make it NA")
    },
    if (max(problem$block) < 10) {
      paste("with only", max(problem$block), "blocks, the limits may be too narrow")
    },
    if (!fit$smooth$converged) "the smoothing did not settle: look for wrong values"
  )
}

#' @export
method_doubts.cloudburst_region_field <- function(fit) {
  mean <- t(fit$smooth$mean)
  beyond <- which(colSums(mean < pooling_settings$lower | mean > pooling_settings$upper) > 0)
  scattered <- which(fit$smooth$aside[, 2])
  parameters <- row_distributions(fit)
  variates <- distribution("gev_reduce", fit$problem$y, parameters)
  # One network in a hundred has so rare a maximum; a bounded tail alone makes none impossible.
  too_high <- variates > log(100 * nobs(fit)) & fit$problem$y > 15 * parameters$location
  wild <- unique(fit$problem$site[too_high | is_impossibly_low(fit$problem$y, parameters)])
  c(
    if (length(scattered)) {
      paste0("the maxima disagree in dispersion with their neighbours'",
             naming_gauges(fit, scattered), ", so they inform no other place: look for a change ",
             "of unit or a stuck gauge")
    },
    if (length(wild)) {
      paste0("some maxima are far too low or too high for the rest of their record",
             naming_gauges(fit, wild), ", and count for little: augment() shows which")
    },
    fit$yearly_doubt,
    boundary = if (length(beyond)) {
      paste0("the dispersion or the shape is beyond what rainfall has", naming_gauges(fit, beyond))
    }
  )
}
