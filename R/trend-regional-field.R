# A fitted region's errors and field, and the stations at which it differs from 0.

region_rows <- function(fit, region) which(fit$site == region & fit$stations$used)

region_stations <- function(fit, region) {
  take_rows(fit$stations[c("y", "se", "lon", "lat")], region_rows(fit, region))
}

regional_size <- function(fit) 5L - (fit$smoothness[1] == fit$smoothness[2])

fewest_shared_years <- 10

# Each year's share of the error at a region's stations, or NULL if they cannot all be had.
region_shares <- function(fit, region) {
  if (is.null(fit$error_shares)) {
    return(NULL)
  }
  rows <- region_rows(fit, region)
  shares <- fit$error_shares[rows, , drop = FALSE] * fit$stations$se[rows]
  shares <- shares[, colSums(shares != 0) > 0, drop = FALSE]
  if (ncol(shares) >= fewest_shared_years && all(rowSums(shares != 0) > 0)) shares
}

# The number of years that each region's errors are summed over, or NA where they are not.
shared_years <- function(fit) {
  vapply(seq_len(site_count(fit)), function(k) ncol(region_shares(fit, k)) %||% NA_integer_, 0L)
}

# The covariance with each region's standard error for the trend, where there is one.
with_trend_errors <- function(covariance, errors) {
  ratios <- errors / sqrt(matrix(covariance, 25)[1, ])
  factors <- vapply(ratios, function(ratio) tcrossprod(c(ratio, 1, 1, 1, 1)), diag(5))
  covariance * as.vector(replace(factors, is.na(factors), 1))
}

# NULL if every region that has a fit allows for shared years.
unshared_note <- function(fit) {
  lacking <- which(is.na(shared_years(fit)) & fit$status != "failed")
  if (length(lacking)) {
    paste0(
      "The fit does not allow for errors that stations share through the same years",
      if (length(lacking) < site_count(fit)) paste0(" in ", listed(quoted(names(fit)[lacking]))),
      ". If they have years in common, the trend's interval is too narrow, and stations that seem ",
      "to differ from it may be noise."
    )
  }
}

#' One region's field at some places
#' @param fit A regional fit.
#' @param region Integer position.
#' @param places Data frame of finite `lon` and `lat`.
#' @param ... `draws` and `seed`, for joint probabilities.
#' @noRd
krige_region <- function(fit, region, places, ...) {
  run_engine(
    rust_krige_region,
    stations = region_stations(fit, region), coefficients = matrix(fit$coefficients, 5)[, region],
    shares = region_shares(fit, region), at = places, ..., .label = "Kriging"
  )
}

# The field at each row of the data, also those that were left out but have a place; and the
# standard error of each region's trend where shared years give one.
conditional_fields <- function(fit, draws) {
  stations <- fit$stations
  names <- c("field", "field_se", "trend_se", "joint")
  columns <- matrix(NA_real_, nrow(stations), 4, dimnames = list(NULL, names))
  trend_errors <- rep(NA_real_, site_count(fit))
  for (region in which(fit$status != "failed")) {
    used <- region_rows(fit, region)
    rows <- union(used, which(fit$site == region & !is.na(stations$lon + stations$lat)))
    found <- krige_region(fit, region, take_rows(stations[c("lon", "lat")], rows), draws = draws,
                          seed = draw_seed())
    columns[rows, 1:3] <- unlist(found[names[1:3]])
    trend_errors[region] <- found$mean_se[1]
    # The field was fitted to the errors that it is tested against, which doubles the false alarms
    # in simulated and in shuffled real regions. So it counts as two tests.
    if (!is.na(trend_errors[region])) found$joint <- found$joint^2
    # Simulation error must not lift a joint probability above the marginal one.
    columns[used, 4] <- pmin(found$joint, marginal_probability(found)[seq_along(used)])
  }
  list(stations = as.data.frame(columns), trend_errors = trend_errors)
}

weak_field_note <- paste("AIC prefers no field at all, so the stations that seem to differ from",
                         "the common trend may be noise")

avoiding_counts <- function(fit, level) {
  tabulate(fit$site[which(fit$stations$joint >= level)], site_count(fit))
}

# The paper's probabilities take the covariance as known, so a field fitted to noise looks certain.
has_doubtful_set <- function(fit, level) {
  field_size <- regional_size(fit) - 2
  avoiding_counts(fit, level) > 0 & fit$loglik - fit$loglik_no_field < field_size &
    is.na(shared_years(fit))
}

# Without a field there is no sign to be sure of.
marginal_probability <- function(field) {
  ifelse(field$field == 0, 0.5, stats::pnorm(abs(field$field) / field$field_se))
}
