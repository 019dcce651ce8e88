# Environment and Climate Change Canada's method: a Gumbel distribution by moments at each duration.

# The official tables use Euler's constant to four places.
eccc_euler <- 0.5772

# Of the mean and the standard deviation of n Gumbel values, in units of the variance over n.
eccc_moment_covariance <- matrix(c(1, 1.1396 / 2, 1.1396 / 2, 1.1), 2)

#' Fit each site
#' @param fit The result of `idf_setup()`, with `nobs`.
#' @noRd
fit_eccc <- function(fit) {
  hours <- sort(unique(fit$problem$duration))
  labels <- paste0(rep(c("mean:", "sd:"), each = length(hours)), duration_labels(hours))
  found <- lapply(seq_len(site_count(fit)), function(site) {
    eccc_moments(by_block_and_duration(fit, fit$problem$y, site, hours))
  })
  field <- function(name) unlist(lapply(found, `[[`, name), use.names = FALSE)
  years <- matrix(field("years"), length(hours))
  usable <- matrix(field("usable"), length(hours))
  reasons <- ifelse(colSums(usable) < 2, "fewer than two durations have 5 maxima that vary", "")
  refuse_single_site(fit, reasons[1])
  fit$hours <- hours
  fit$durations <- lapply(found, function(own) hours[own$usable])
  fit$coefficients <- matrix(field("coefficients"), length(labels), dimnames = list(labels, NULL))
  fit$vcov <- array(field("vcov"), c(length(labels), length(labels), length(found)),
                    list(labels, labels, NULL))
  fit$df <- rep(Inf, length(found))
  fit$status <- ifelse(nzchar(reasons), "failed", "ok")
  fit$message <- with_code_doubts(ifelse(nzchar(reasons), reasons, joined_doubts(
    doubt_if(colSums(!usable & years > 0) > 0, "a duration without 5 maxima that vary is left out"),
    doubt_if(colSums(usable & years < 10) > 0, "a duration has fewer than 10 maxima"),
    idf_unit_doubts(fit)
  )), fit$problem)
  structure(fit, class = "cloudburst_idf_eccc")
}

#' One site's values, with a row for each of its blocks and a column for each duration
#' @param fit A fit from `idffit()`.
#' @param values Numeric vector over the problem's rows.
#' @param site Integer position.
#' @param hours Numeric vector: the columns' durations.
#' @noRd
by_block_and_duration <- function(fit, values, site, hours) {
  rows <- site_span(fit$problem$starts, site)
  block <- dense_rank(fit$problem$block[rows])
  table <- matrix(NA_real_, max(block, 0), length(hours))
  table[cbind(block, match(fit$problem$duration[rows], hours))] <- values[rows]
  table
}

#' The correlation between columns, which stays positive semi-definite where cells are missing
#' @param table Numeric matrix.
#' @noRd
correlation_with_gaps <- function(table) {
  centred <- sweep(table, 2, colMeans(table, na.rm = TRUE))
  products <- crossprod(replace(centred, is.na(centred), 0))
  diag(products)[diag(products) == 0] <- 1
  stats::cov2cor(products)
}

eccc_moments <- function(depths) {
  years <- colSums(!is.na(depths))
  deviation <- apply(depths, 2, stats::sd, na.rm = TRUE)
  usable <- years >= 5 & deviation > 0
  error <- ifelse(usable, deviation / sqrt(years), 0)
  list(
    years = years, usable = usable,
    coefficients = replace(c(colMeans(depths, na.rm = TRUE), deviation),
                           !usable | sum(usable) < 2, NA),
    vcov = kronecker(eccc_moment_covariance, correlation_with_gaps(depths) * tcrossprod(error))
  )
}

#' Where values lie among knots, on the log scale
#' @param x Positive numbers.
#' @param knots Two or more positive numbers in rising order.
#' @return The knot `below` each, and the `share` of the way to the next; beyond the ends, the share
#'   is outside 0 to 1.
#' @noRd
between_knots <- function(x, knots) {
  below <- findInterval(x, knots, all.inside = TRUE)
  list(below = below, share = log(x / knots[below]) / log(knots[below + 1] / knots[below]))
}

on_log_line <- function(from, to, share) ifelse(share == 1, to, from * (to / from)^share)

#' @export
idf_curve.cloudburst_idf_eccc <- function(fit, coefficients, cases, variate = NULL) {
  from <- to <- share <- rep(NA_real_, length(cases$site))
  for (own in split(seq_along(cases$site), cases$site)) {
    knots <- fit$durations[[cases$site[own[1]]]]
    if (length(knots) < 2) next
    found <- between_knots(cases$duration[own], knots)
    from[own] <- match(knots, fit$hours)[found$below]
    to[own] <- match(knots, fit$hours)[found$below + 1]
    share[own] <- found$share
  }
  moment <- function(skipped) {
    at <- function(knot) coefficients[cbind(skipped + knot, seq_along(knot))]
    as.double(on_log_line(at(from), at(to), share))
  }
  scale <- moment(length(fit$hours)) * sqrt(6) / pi
  location <- moment(0) - eccc_euler * scale
  if (is.null(variate)) {
    return(list(location = location, scale = scale, shape = 0 * scale))
  }
  list(depth = pmax(location + scale * variate, 0))
}

#' @export
depths_are_logged.cloudburst_idf_eccc <- function(fit) FALSE

#' @export
warn_if_crossing.cloudburst_idf_eccc <- function(fit, depth, cases, variate) {
  sorted <- order(cases$site, variate, cases$duration)
  same_curve <- !(row_changes(cases$site[sorted]) | row_changes(variate[sorted]))[-1]
  wrong <- diff(depth[sorted]) < 0 | diff((depth / cases$duration)[sorted]) > 0
  crossed <- sorted[-1][which(same_curve & wrong)]
  if (length(crossed)) {
    warn("The storm of ", duration_labels(cases$duration[crossed[1]]), " has less rain or a ",
         "higher intensity than a shorter one", naming_sites(fit, unique(cases$site[crossed])),
         ", since this method fits each duration alone. The default `method` never does that.",
         class = "cloudburst_crossing")
  }
}

#' @export
model_title.cloudburst_idf_eccc <- function(fit) "Environment Canada's Gumbel fit"

#' The official interpolation equation: intensity = A hours^B, by least squares on the logs
#' @param fit A fit by this method.
#' @param period Numeric vector.
#' @noRd
eccc_equation <- function(fit, period) {
  levels <- suppressWarnings(return_level(fit, period, method = "none"))
  site <- if (has_sites(fit)) match_sites(fit, levels)$site else rep(1L, nrow(levels))
  curve <- (site - 1) * length(period) + seq_along(period)
  mean_of <- function(values) as.vector(tapply(values, curve, mean))
  x <- log(levels$duration)
  y <- log(levels$intensity)
  slope <- (mean_of(x * y) - mean_of(x) * mean_of(y)) / (mean_of(x^2) - mean_of(x)^2)
  with_sites(fit, new_table(list(period = rep_len(period, length(slope)),
                                 A = exp(mean_of(y) - slope * mean_of(x)), B = slope)))
}

#' @rdname cloudburst_idf_methods
#' @export
summary.cloudburst_idf_eccc <- function(object, level = 0.95,
                                        period = c(2, 5, 10, 25, 50, 100, 200), ...) {
  result <- summary.cloudburst_idf(object, level, ...)
  equation <- result$equation <- eccc_equation(object, check_period(period))
  if (!has_sites(object)) {
    result$meaning <- c(
      result$meaning, "The official interpolation equation is intensity = A * hours^B:",
      sprintf("%g years: A = %.1f, B = %.3f", equation$period, equation$A, equation$B)
    )
  }
  result
}
