# The places and covariates at which a regional fit is asked, and its distribution there.

#' The places of `region_places()`, with their covariates
#'
#' A gauge brings its own site covariates, and without `newdata` its latest yearly ones too.
#' @param fit A regional fit.
#' @param newdata A data frame, sf points, a terra raster or `NULL`.
#' @param name String: the argument's name.
#' @return Also `data`, the table with those covariates, and their `designs`.
#' @noRd
region_cases <- function(fit, newdata, name = "newdata") {
  at <- region_places(fit$gauges, newdata, name)
  if (is.null(newdata)) at$table <- bind_columns(at$table, fit$latest[fit$changing])
  with_designs(fit, at, name)
}

with_designs <- function(fit, at, name) {
  absent <- setdiff(covariate_names(fit), names(at$table))
  lacking <- if (anyNA(at$gauge)) absent else intersect(absent, fit$changing)
  if (length(lacking)) abort("`", name, "` lacks the covariate ", listed(backticked(lacking)), ".")
  at$data <- new_table(c(at$table, take_rows(fit$latest[absent], at$gauge)), length(at$gauge))
  at$designs <- new_designs(fit, at$data)
  warn_beyond_covariates(fit, at$data, name)
  at
}

# A warmer climate than any seen is what a yearly covariate is for, so it has more room.
warn_beyond_covariates <- function(fit, data, name) {
  for (covariate in covariate_names(fit)) {
    new <- data[[covariate]]
    if (!is.numeric(new) || !is.null(dim(new))) next
    known <- range(fit$data[[covariate]][fit$rows])
    room <- diff(known) * (if (covariate %in% fit$changing) 3 else 0.1)
    beyond <- which(new < known[1] - room | new > known[2] + room)
    if (length(beyond)) {
      farthest <- new[beyond][which.max(abs(new[beyond] - mean(known)))]
      warn("`", name, "` has ", counted(length(beyond), "row"), " beyond the gauges' covariates: ",
           backticked(covariate), " reaches ", in_digits(farthest, 4), ", and was fitted from ",
           paste(in_digits(known, 4), collapse = " to "), ". The answer is an extrapolation.",
           class = "cloudburst_outside")
    }
  }
}

# The fitted rows as cases, in the problem's order.
fitted_places <- function(fit) {
  gauge <- fit$problem$site
  list(gauge = gauge, points = fit$gauges$points[gauge, , drop = FALSE],
       designs = fit$problem$designs)
}

# Numbers the distinct rows of a matrix, in the order in which they first appear.
distinct_rows <- function(values) {
  group <- rep(1, nrow(values))
  for (k in seq_len(ncol(values))) {
    key <- group * (nrow(values) + 1) + match(values[, k], values[, k])
    group <- match(key, unique(key))
  }
  group
}

# predict_smooth(), once for each distinct place, unless all are gauges as they were fitted.
smoothed_at <- function(smooth, at, designs) {
  as_fitted <- function(design, field) {
    isTRUE(all(abs(design %*% field$basis - take(field$estimates$design, at$gauge)) < 1e-10))
  }
  if (all(mapply(as_fitted, designs, smooth$fields))) {
    return(list(mean = take(smooth$mean, at$gauge),
                covariance = smooth$covariance[, , at$gauge, drop = FALSE]))
  }
  place <- distinct_rows(do.call(cbind, c(list(at$gauge, at$points), designs)))
  first <- which(!duplicated(place))
  found <- predict_smooth(smooth, take(at$points, first), at$gauge[first],
                          lapply(designs, take, first))
  list(mean = take(found$mean, place), covariance = found$covariance[, , place, drop = FALSE])
}

#' The three smoothed parameters in some cases
#' @param fit A fit with fields.
#' @param at The result of `region_cases()`.
#' @return Their `mean`; the `covariance` of the fields' errors, as a column for each case; and the
#'   centred `yearly` covariates, whose slopes' errors are to be added.
#' @noRd
smoothed_parameters <- function(fit, at) {
  rows <- lapply(at$designs, full_design, length(at$gauge))
  trend <- fit$trend
  found <- smoothed_at(fit$smooth, at, site_columns(rows, trend$is_yearly))
  yearly <- sweep(yearly_columns(rows, trend$is_yearly), 2, trend$centre)
  shift <- offsets(at$designs, length(at$gauge)) + yearly_shift(yearly, trend$part, trend)
  list(mean = found$mean + shift, covariance = matrix(found$covariance, 9), yearly = yearly)
}

#' The `location`, `scale` and `shape` of `fit$distribution` in some cases
#' @inheritParams smoothed_parameters
#' @noRd
place_parameters <- function(fit, at) UseMethod("place_parameters")

#' @export
place_parameters.cloudburst_region_field <- function(fit, at) {
  gev_parameters(smoothed_parameters(fit, at)$mean)
}

row_distributions <- function(fit) place_parameters(fit, fitted_places(fit))
