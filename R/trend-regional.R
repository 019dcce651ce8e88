#' Fit a common trend and a spatial field to a region's station trends
#'
#' The trend at one gauge is noisy. Use `regional_trend()` to estimate the trend that a region's
#' gauges have in common, and to ask whether any part of the region differs from it. It fits the
#' model in appendix E of Olafsdottir, Rootzen and Bolin (2021) to the table from
#' [station_trends()].
#'
#' `summary()` gives the common trend with its interval, and counts the stations that differ from
#' it. [predict()][cloudburst_regional_methods] gives the trend at any place, with or without a
#' gauge, and [plot()][plot.cloudburst_regional] maps it.
#'
#' @section The model:
#' A station's estimated trend is
#' \deqn{Y_i = m + X(s_i) + e_i.}
#' Here \eqn{m} is the region's trend. The *field* \eqn{X} is a random departure from it that is
#' alike at places \eqn{s} near each other. The *nugget* \eqn{e_i} is the station's own noise, whose
#' standard deviation is \eqn{\rho} times the station's standard error. The field is Gaussian, and
#' at the great-circle distance \eqn{h} it has the Matern covariance
#' \deqn{C(h) = \sigma^2 2^{1 - \nu} (\kappa h)^\nu K_\nu(\kappa h) / \Gamma(\nu),}
#' where \eqn{K_\nu} is a modified Bessel function. The field holds the errors that neighbours
#' share as well as any real differences in trend: the estimates alone cannot tell them apart.
#'
#' The coefficients are estimated by maximum likelihood:
#'
#' * `trend` is \eqn{m}, in the units of the stations' trends.
#' * `smoothness` is \eqn{\nu}. The larger it is, the smoother the field.
#' * `range` is \eqn{\sqrt{8 \nu} / \kappa}, the distance in km at which the field's correlation has
#'   fallen to about 0.1.
#' * `field_sd` is \eqn{\sigma}, the field's standard deviation.
#' * `nugget_ratio` is \eqn{\rho}.
#'
#' @section Stations share storms:
#' A wet year is wet across a region, so part of every station's error is the same. The intervals
#' of Olafsdottir et al. (2021) miss that part, and their probabilities take shared errors for real
#' differences. A table from [station_trends()] remembers each year's share of each station's error,
#' and by default the fit sums those over the stations, year by year. The estimates are the same
#' either way, but two things change:
#'
#' * The variance of the common trend, or of the trend at a place, is that of the yearly sums, plus
#'   that of whatever part of the field and the nugget the stations' errors cannot explain.
#' * A station is said to differ only if its field is larger than those errors alone would make it
#'   at any station. This is Westfall and Young's test, on fields simulated from the yearly shares.
#'   Its p-value is about doubled, because the field was fitted to those same errors.
#'
#' This needs 10 years, which are taken as independent. Given only estimates and standard errors,
#' the fit follows the published method and says so.
#'
#' @section Limits on the estimates:
#' The data say little about the smoothness, so it often ends on a limit, which hardly moves the
#' trend. The range stays between a quarter of the median distance to the nearest station and four
#' times the widest distance. An estimate on a limit gives the status `"boundary"` and a warning,
#' and is taken as known in the intervals of the others. So does a `field_sd` of 0, where there is
#' no range.
#'
#' @section Small networks:
#' The published method takes the fitted covariance as known. With a few dozen stations, or a range
#' near the region's width, that too makes the interval narrow. A field can also be fitted to pure
#' noise, and stations then seem to differ. Under that method, the fit warns of such stations if
#' the field does not lower the AIC, which weighs a better fit against more parameters.
#'
#' @section Stations that cannot be used:
#' A station without a finite estimate, a positive standard error or coordinates is left out of the
#' likelihood, as is a row that repeats another's place, estimate and error. Different stations at
#' one place share the field's value, and all count. A warning or message counts each kind, and
#' [augment()] keeps every row, with the reason in `.note`.
#'
#' @param formula Formula such as `estimate ~ 1`.
#' @param data Data frame with a row for each station, such as that of [station_trends()].
#' @param se One-sided formula naming the standard errors.
#' @param coords One-sided formula naming longitude and latitude in degrees, in that order.
#' @param by One-sided formula naming the region; each is then fitted on its own.
#' @param smoothness Two numbers that limit \eqn{\nu}, or one that fixes it, from 0.1 to 50.
#' @param draws Whole number of simulated fields, from which the stations that differ are found.
#' @param ... Must be empty.
#' @param method String: `"years"` allows for shared years where `data` remembers them. `"paper"`
#'   never does, and so follows Olafsdottir et al. (2021).
#' @inheritParams pgev
#' @return A fit, with [its own methods][cloudburst_regional_methods] and
#'   [plots][plot.cloudburst_regional].
#' @references Olafsdottir, H. K., Rootzen, H. and Bolin, D. (2021). *Journal of Climate*, 34,
#'   8863-8877, appendix E.
#'
#'   Bolin, D. and Lindgren, F. (2015). Excursion and contour uncertainty regions for latent
#'   Gaussian models. *Journal of the Royal Statistical Society B*, 77, 85-106.
#' @examples
#' set.seed(1)
#' invented <- data.frame(lon = runif(80, -80, -70), lat = runif(80, 40, 45), std.error = 0.2)
#' invented$estimate <- 0.5 + 0.3 * sin(invented$lon) + rnorm(80, sd = 0.2)
#' fit <- regional_trend(estimate ~ 1, invented, smoothness = 1.5)
#' summary(fit)
#' predict(fit, data.frame(lon = -74, lat = 41))
#' @export
regional_trend <- function(formula, data, se = ~std.error, coords = ~ lon + lat, by = NULL,
                           smoothness = c(0.25, 10), draws = 20000, ..., checkpoint = NULL,
                           method = c("years", "paper")) {
  check_dots_empty(...)
  if (!identical(right_side(check_formula(formula, 2)), 1)) {
    refuse("formula", "of the form `estimate ~ 1` (regions go in `by`)", formula)
  }
  by_years <- check_choice(method, c("years", "paper")) == "years"
  data <- structure(check_data(data), error_shares = attr(data, "error_shares"))
  limits <- check_numbers(smoothness, 0.1, 50)
  if (length(limits) > 2) refuse("smoothness", "one number or two", smoothness)
  limits <- range(limits)
  draws <- check_size(draws, 100)
  sites <- split_sites(by, data)
  fit <- list(
    call = match.call(), formulas = list(trend = formula), coords = coords, data = data,
    sites = sites$keys, site = sites$site, smoothness = limits, format_version = format_version,
    stations = regional_stations(formula, data, se, coords, sites$site)
  )
  fit <- c(fit, estimate_regions(fit, checkpoint))
  fit$error_shares <- if (by_years) share_matrix(data)
  fields <- conditional_fields(fit, draws)
  fit$stations <- bind_columns(fit$stations, fields$stations)
  fit$vcov <- with_trend_errors(fit$vcov, fields$trend_errors)
  fit$message <- joined_doubts(fit$message, doubt_if(has_doubtful_set(fit, 0.9), weak_field_note))
  class(fit) <- c(if (has_sites(fit)) "cloudburst_sites", "cloudburst_regional", "cloudburst_fit")
  report_stations(fit$stations)
  if (by_years && length(unshared_note(fit))) {
    inform(unshared_note(fit), " To allow for them, give the table of station_trends(), from ",
           "records of 10 years or more with a `year` column or `block`.",
           class = "cloudburst_narrow_interval")
  }
  warn_about_status(fit)
  fit
}

regional_terms <- c("trend", "smoothness", "range", "field_sd", "nugget_ratio")

#' @export
model_title.cloudburst_regional <- function(fit) "Regional Matern fit"

#' The columns `lon` and `lat` that `coords` names, as doubles
#' @param coords A one-sided formula.
#' @param data A data frame.
#' @noRd
degree_columns <- function(coords, data) {
  columns <- formula_columns(coords, data, "coords")
  if (length(columns) != 2 || !all(vapply(columns, is.numeric, NA))) {
    refuse("coords", "a formula that names numeric longitude and latitude", coords)
  }
  check_longitude_first(columns)
  places <- new_table(list(lon = as.double(columns[[1]]), lat = as.double(columns[[2]])))
  outside <- which(places$lon < -180 | places$lon > 360 | abs(places$lat) > 90)
  if (length(outside)) {
    abort("`coords` must be longitude and latitude in degrees, and row ", outside[1], " has ",
          places$lon[outside[1]], " and ", places$lat[outside[1]], ".")
  }
  places
}

shared_place_note <- "at the same place as another"

# A row for each of the data's: y, se, lon, lat, whether it is `used`, and a `note`.
regional_stations <- function(formula, data, se, coords, site) {
  errors <- formula_columns(se, data, "se")
  if (length(errors) != 1 || !is.numeric(errors[[1]])) {
    refuse("se", "a formula that names one numeric column", se)
  }
  terms <- data[["term"]]
  if (length(unique(terms)) > 1 && any(tapply(terms, site, function(x) length(unique(x))) > 1)) {
    abort("`data` mixes the terms ", listed(quoted(unique(terms))), ": keep the rows of one.")
  }
  stations <- bind_columns(list(y = formula_response(formula, data), se = as.double(errors[[1]])),
                           degree_columns(coords, data))
  note <- rep(NA_character_, nrow(data))
  note[duplicated(cbind(stations, site))] <- "a repeat of an earlier row"
  note[is.na(site)] <- "no region"
  note[is.na(stations$lon + stations$lat)] <- "no coordinates"
  note[!(is.finite(stations$se) & stations$se > 0)] <- "no usable standard error"
  note[!is.finite(stations$y)] <- "no estimate"
  used <- is.na(note)
  place <- paste(site, round(stations$lon %% 360, 5), round(stations$lat, 5))
  note[used & place %in% place[used][duplicated(place[used])]] <- shared_place_note
  bind_columns(stations, list(used = used, note = note))
}

report_stations <- function(stations) {
  reasons <- table(stations$note[!stations$used])
  if (length(reasons)) {
    warn("The fit leaves out ", sum(reasons), " of ", counted(nrow(stations), "station"), " (",
         toString(paste0(names(reasons), ": ", reasons)), "). augment() gives each one's `.note`.")
  }
  shared <- sum(stations$note %in% shared_place_note)
  if (shared) {
    inform(shared, " stations are ", shared_place_note,
           ". They share the field's value there, and ",
           "their errors are taken as independent.")
  }
}

# Why a region's stations cannot be fitted, or NA.
region_refusal <- function(stations) {
  places <- nrow(unique(round(stations[c("lon", "lat")], 3)))
  if (places < 8) {
    paste("the model needs usable stations at 8 places or more, and there are", places)
  } else if (nrow(stations) > 5000) {
    paste("the model takes at most 5,000 stations, and there are", nrow(stations),
          "(split them into regions with `by`)")
  } else if (all(stations$y == stations$y[1])) {
    "the estimates are all the same"
  } else {
    NA_character_
  }
}

estimate_regions <- function(fit, checkpoint) {
  regions <- lapply(seq_len(site_count(fit)), region_stations, fit = fit)
  message <- vapply(regions, region_refusal, "")
  if (!anyNA(message)) {
    abort("Cannot fit ", if (has_sites(fit)) "any region" else "the region", ": ", message[1], ".")
  }
  tried <- which(is.na(message))
  result <- run_chunks(
    rust_fit_region, length(tried), function(task) list(stations = regions[[tried[task]]]),
    smoothness = fit$smoothness, checkpoint = checkpoint, .size = 1, .identity = regions,
    .label = "Fitting the field"
  )
  by_region <- lapply(result, function(values) {
    matrix(values, ncol = length(tried))[, match(seq_along(regions), tried), drop = FALSE]
  })
  loglik <- drop(by_region$loglik)
  message[tried] <- vapply(tried, function(region) {
    bound_message(by_region$sides[, region], by_region$coefficients[, region], fit$smoothness)
  }, "")
  estimates <- list(
    coefficients = matrix(by_region$coefficients, 5, dimnames = list(regional_terms, NULL)),
    vcov = array(by_region$vcov, c(5, 5, length(regions)),
                 list(regional_terms, regional_terms, NULL))
  )
  if (!has_sites(fit)) estimates <- lapply(estimates, site_slice, 1L)
  c(estimates, list(
    loglik = loglik, loglik_no_field = drop(by_region$loglik_no_field),
    nobs = vapply(regions, nrow, 0L), message = message,
    status = ifelse(is.na(loglik), "failed", ifelse(is.na(message), "ok", "boundary"))
  ))
}

#' @param sides Integer: -1 or 1 for each coefficient on its lower or upper limit, and else 0.
#' @param estimates Numeric vector of one region's coefficients.
#' @param smoothness The two limits.
#' @noRd
bound_message <- function(sides, estimates, smoothness) {
  if (is.na(estimates[1])) {
    return("the search did not reach a maximum of the likelihood; try a fixed `smoothness`")
  }
  if (estimates[4] == 0) {
    return("the stations show no spatial field, so `field_sd` is 0 and there is no range")
  }
  if (smoothness[1] == smoothness[2]) sides[2] <- 0
  phrases <- paste0(backticked(regional_terms), " is at its ", ifelse(sides < 0, "lower", "upper"),
                    " limit of ", in_digits(estimates),
                    c("", " (the data say little about it)", "", "", ""))
  if (any(sides != 0)) paste(phrases[sides != 0], collapse = ", and ") else NA_character_
}

#' @export
site_fit.cloudburst_regional <- function(fits, site) {
  fit <- unclass(fits)
  own <- which(fit$site == site)
  changes <- c(
    lapply(fit[c("loglik", "loglik_no_field", "nobs", "status", "message")], `[`, site),
    lapply(fit[c("coefficients", "vcov")], site_slice, site),
    lapply(fit[c("data", "stations")], take_rows, own),
    list(sites = NULL, site = rep(1L, length(own)))
  )
  fit[names(changes)] <- changes
  fit$error_shares <- fit$error_shares[own, , drop = FALSE]
  fit$call$data <- structure(fit$data, error_shares = attr(fits$data, "error_shares"))
  fit$call$by <- NULL
  structure(fit, class = setdiff(class(fits), "cloudburst_sites"))
}
