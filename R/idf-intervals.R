# Intervals that allow for one storm appearing at many durations.

# A record that happens to lack a great storm has both a low shape and small errors. So its own
# shape is never taken as better known than from one duration, whose variance is about this over
# the years.
least_shape_variance <- 0.7

# The prior that steadies a shrunken estimate would drag its limits off a shape far from it. So for
# the limits it counts as only these `years`. The L-moment shape of a heavy tail is too low by
# about `bias` over the years of record.
limits_shape_prior <- c(years = 10, bias = 1.5)

# Pooled gauges have no `information`, and their errors allow for the smoothing.
has_shrunken_shape <- function(fit) {
  fit$method == "shrunken" && is.null(fit$fixed_shape) && !is.null(fit$information)
}

# For each site, the weight of the record's own shape in the limits.
own_shape_weight <- function(fit) {
  if (has_shrunken_shape(fit)) fit$blocks / (fit$blocks + limits_shape_prior[["years"]]) else
    as.double(is.null(fit$fixed_shape))
}

#' Whether each coefficient was estimated by maximum likelihood
#' @param fit A fit across durations.
#' @noRd
likelihood_chooses <- function(fit) {
  coefficient_parts(fit) != "shape" | (fit$method == "mle" && is.null(fit$fixed_shape))
}

#' Whether each coefficient of one site was free to move
#' @param fit A fit across durations.
#' @param values Numeric vector: the site's coefficients.
#' @noRd
off_bounds <- function(fit, values) {
  likelihood_chooses(fit) & !(coefficient_parts(fit) == "duration" & values %in% 0:1)
}

# One site's matrix, whether or not the fit has sites.
site_matrix <- function(values, site) {
  matrix(values[(site - 1) * nrow(values)^2 + seq_len(nrow(values)^2)], nrow(values))
}

#' The change in the coefficients when the shape is moved and the likelihood sets the rest again
#' @param fit A result of `idf_at()`.
#' @param steps Numeric vector: the change in each site's shape.
#' @return A matrix with a column for each site.
#' @noRd
following_shape <- function(fit, steps) {
  values <- as.matrix(fit$coefficients)
  changes <- 0 * values
  is_shape <- coefficient_parts(fit) == "shape"
  for (site in which(steps != 0)) {
    others <- off_bounds(fit, values[, site]) & !is_shape
    information <- site_matrix(fit$information, site)
    changes[others, site] <- -solve(information[others, others], information[others, is_shape],
                                    tol = 0)
    changes[, site] <- (changes[, site] + is_shape) * steps[site]
  }
  changes
}

#' The error to add to each site's coefficients, so that the shape has its least variance
#' @param fit A result of `idf_at()`.
#' @param variance Numeric vector: the variance of each site's shape.
#' @noRd
shape_shortfall <- function(fit, variance) {
  least <- own_shape_weight(fit)^2 * least_shape_variance / fit$blocks
  following_shape(fit, sqrt(pmax(least - variance, 0)))
}

#' The change in the coefficients from a shrunken estimate to the centre of its limits
#' @param fit A result of `idf_at()`.
#' @param site Integer: the site of each column wanted.
#' @noRd
shape_release <- function(fit, site) {
  years <- fit$blocks
  pulled <- as.matrix(fit$coefficients)["shape:(Intercept)", ] - fit$shape_prior[["shape"]]
  own <- pulled * (years + fit$shape_prior[["years"]]) / years
  steps <- own_shape_weight(fit) * (own + limits_shape_prior[["bias"]] / years) - pulled
  following_shape(fit, steps * (seq_along(steps) %in% site))[, site, drop = FALSE]
}

idf_interval_method <- function(fit, method) {
  method <- check_choice(method %||% if (is.null(fit$bootstrap)) "delta" else "boot",
                         c("delta", "boot", "none"), "method")
  if (method == "boot" && is.null(fit$bootstrap)) {
    abort("`method = \"boot\"` needs replicates: call bootfit() first.")
  }
  method
}

#' Intervals for any function of the coefficients
#' @param fit A result of `idf_at()`.
#' @param site Integer: the site of each answer.
#' @param quantity Function from a matrix of coefficients, with a column for each answer, to the
#'   answers.
#' @param level,method The user's arguments.
#' @param logged Logical: are the answers depths, whose limits are found on the log scale?
#' @noRd
idf_intervals <- function(fit, site, quantity, level, method, logged = FALSE) {
  level <- check_level(level)
  centre <- as.matrix(fit$coefficients)[, site, drop = FALSE]
  estimate <- quantity(centre)
  scaled <- if (logged) function(values) log(quantity(values)) else quantity
  errors <- switch(idf_interval_method(fit, method), none = NA_real_,
                   delta = delta_errors(fit, site, scaled, centre),
                   boot = replicate_errors(fit, site, scaled, centre))
  margin <- stats::qt((1 + level) / 2, pmax(fit$df[site], 1)) * errors
  margin[!is.finite(margin) | is.na(estimate)] <- NA
  # A greater depth has a greater error even on the log scale, so the upper limit lies further out.
  below <- margin
  above <- if (logged) margin + margin^2 / 2 else margin
  if (has_shrunken_shape(fit) && !all(is.na(margin))) {
    shift <- change_along(scaled, centre, shape_release(fit, site))
    if (logged) below <- margin / (1 + margin)
    # However far the record's own shape is from the prior, the limits enclose the estimate.
    below <- pmax(below - shift, margin / 10)
    above <- pmax(above + shift, margin / 10)
  }
  new_table(list(estimate = estimate,
                 lower = if (logged) estimate * exp(-below) else estimate - below,
                 upper = if (logged) estimate * exp(above) else estimate + above))
}

# The change in `quantity` along `steps`, a matrix like `centre`, if it were linear.
change_along <- function(quantity, centre, steps) {
  (quantity(centre + 1e-5 * steps) - quantity(centre - 1e-5 * steps)) / 2e-5
}

#' Standard errors from the covariance, or from bootstrap replicates
#' @param fit,site,quantity As for `idf_intervals()`.
#' @param centre Matrix of coefficients, with a column for each answer.
#' @noRd
delta_errors <- function(fit, site, quantity, centre) {
  size <- nrow(centre)
  covariance <- function(j, k) fit$vcov[(site - 1) * size^2 + (j - 1) * size + k]
  slopes <- lapply(seq_len(size), function(j) {
    error <- sqrt(covariance(j, j))
    ifelse(error == 0, 0, change_along(quantity, centre, outer(seq_len(size) == j, error)) / error)
  })
  variance <- 0
  for (j in seq_len(size)) {
    for (k in seq_len(size)) variance <- variance + slopes[[j]] * slopes[[k]] * covariance(j, k)
  }
  sqrt(pmax(variance, 0))
}

replicate_errors <- function(fit, site, quantity, centre) {
  replicates <- fit$bootstrap$coefficients
  count <- ncol(replicates)
  dim(replicates) <- c(nrow(centre), count, site_count(fit))
  variances <- function(values) apply(values, 2, function(x) stats::var(x[is.finite(x)]))
  values <- vapply(seq_len(count), function(k) {
    quantity(replace(centre, TRUE, replicates[, k, site]))
  }, numeric(length(site)))
  shapes <- matrix(replicates[coefficient_parts(fit) == "shape", , ], count)
  shortfall <- shape_shortfall(fit, variances(shapes))[, site, drop = FALSE]
  sqrt(variances(t(matrix(values, ncol = count))) + change_along(quantity, centre, shortfall)^2)
}
