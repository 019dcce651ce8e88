# The GEV across durations at each gauge alone: to Rust and back.

idf_forms <- list(
  simple = "exponent", curvature = c("exponent", "offset"),
  multiscaling = c("exponent", "offset", "scale_exponent"),
  flattening = c("exponent", "offset", "flattening"),
  full = c("exponent", "offset", "scale_exponent", "flattening")
)

# In Rust's order. The covariates' slopes follow.
curve_labels <- c(paste0(c("size", "dispersion", "shape"), ":(Intercept)"),
                  paste0("duration:", idf_forms$full))

# The shape that a gauge's own is averaged with, and the years of record that it counts as. See
# docs/design-rainfall.md for how they were chosen.
idf_shape_prior <- c(shape = 0.11, years = 150)

slope_labels <- function(fit) sprintf("size:%s", fit$parts$size$columns[-1])

idf_labels <- function(fit) {
  c(curve_labels[1], slope_labels(fit), curve_labels[2:3],
    paste0("duration:", setdiff(idf_forms[[fit$form]], if (has_two_durations(fit)) "offset")))
}

# Two durations cannot show a bend.
has_two_durations <- function(fit) length(unique(fit$problem$duration)) == 2

#' What Rust needs to fit a model
#'
#' Rust sees centred covariates of unit spread, and depths over their offset.
#' @param fit A setup with `form` and `reference`, and perhaps `fixed_shape` or `shape_prior`.
#' @return `problem` and `model` for Rust; the `labels` of its parameters; and the matrix
#'   `to_coefficients` that leads from those to the same ones for the covariates as given.
#' @noRd
scaling_request <- function(fit) {
  problem <- fit$problem
  design <- problem$designs$size
  x <- full_design(design, length(problem$y))[, -1, drop = FALSE]
  centre <- colMeans(x)
  x <- sweep(x, 2, centre)
  spread <- sqrt(colMeans(x^2))
  spread[spread <= 1e-10 * abs(centre)] <- Inf
  labels <- c(curve_labels, slope_labels(fit))
  slopes <- length(curve_labels) + seq_len(ncol(x))
  to_coefficients <- structure(diag(length(labels)), dimnames = list(labels, labels))
  to_coefficients[cbind(slopes, slopes)] <- ifelse(is.finite(spread), 1 / spread, 1)
  to_coefficients[1, slopes] <- -centre / spread
  held <- matrix(NA_real_, length(labels), site_count(fit), dimnames = list(labels, NULL))
  held[setdiff(c("duration:offset", "duration:flattening"), idf_labels(fit)), ] <- 0
  held["shape:(Intercept)", ] <- fit$fixed_shape %||% NA
  list(
    problem = c(problem[c("duration", "block", "starts")],
                list(y = problem$y * exp(-design$offset), x = as.double(sweep(x, 2, spread, "/")))),
    model = list(reference = fit$reference, held = held,
                 multiscaling = "scale_exponent" %in% idf_forms[[fit$form]],
                 shape_prior = if (is.null(fit$fixed_shape)) fit$shape_prior),
    labels = labels, to_coefficients = to_coefficients
  )
}

#' @param request The result of `scaling_request()`.
#' @param errors String: `"none"`, `"covariance"` or `"replicates"`.
#' @noRd
run_scaling <- function(request, errors) {
  result <- run_engine(rust_fit_idf, problem = request$problem, model = request$model,
                       errors = errors, .label = "Fitting")
  for (part in c("estimates", "replicates")) {
    for (name in c("parameters", "gradient")) {
      result[[part]][[name]] <- matrix(result[[part]][[name]], length(request$labels),
                                       dimnames = list(request$labels, NULL))
    }
  }
  result
}

#' A V A' for each site's matrix V
#' @param values Numeric: the matrices, one after another.
#' @param by The matrix A, with row names.
#' @noRd
transformed_matrices <- function(values, by) {
  values <- matrix(values, ncol(by)^2)
  array(kronecker(by, by) %*% values, c(nrow(by), nrow(by), ncol(values)),
        list(rownames(by), rownames(by), NULL))
}

#' Fit each site
#' @param fit A setup, as for `scaling_request()`.
#' @noRd
fit_scaling <- function(fit) {
  request <- scaling_request(fit)
  result <- run_scaling(request, "covariance")
  if (!grepl("^the search", result$reasons[1])) refuse_single_site(fit, result$reasons[1])
  kept <- idf_labels(fit)
  forward <- request$to_coefficients[kept, , drop = FALSE]
  backward <- t(solve(request$to_coefficients, tol = 0))[kept, , drop = FALSE]
  fit[c(idf_site_arrays, "loglik", "df")] <- list(
    coefficients = forward %*% result$estimates$parameters,
    vcov = transformed_matrices(result$vcov, forward),
    information = transformed_matrices(result$information, backward),
    loglik = scaling_logliks(fit, result), df = fit$blocks - 1
  )
  shortfall <- shape_shortfall(fit, fit$vcov["shape:(Intercept)", "shape:(Intercept)", ])
  fit$vcov <- fit$vcov + as.vector(apply(shortfall, 2, tcrossprod))
  limits <- limits_reached(fit$coefficients, fit$durations)
  fit$status <- ifelse(nzchar(result$reasons), "failed", ifelse(is.na(limits), "ok", "boundary"))
  fit$message <- replace(limits, nzchar(result$reasons), result$reasons[nzchar(result$reasons)])
  class(fit) <- "cloudburst_idf_scaling"
  shape <- fit$coefficients["shape:(Intercept)", ]
  fit$message <- with_code_doubts(joined_doubts(
    fit$message, misfit_doubts(fit), idf_unit_doubts(fit),
    doubt_if(abs(shape) > 0.5, sprintf("the shape of %.2f is implausible for rainfall", shape)),
    doubt_if(fit$status != "failed" & !has_covariance(fit),
             "there are no intervals, as the fit fails when one of the years is left out")
  ), fit$problem)
  fit
}

scaling_logliks <- function(fit, result) {
  offsets <- rep_len(fit$problem$designs$size$offset, length(fit$rows))
  result$estimates$loglik - site_sums(offsets, problem_sites(fit), site_count(fit))
}

#' A phrase, or `NA`, for each curve. An offset or flattening of 0 is only the simpler form.
#' @param coefficients Matrix with a column for each curve.
#' @param durations List of each curve's durations.
#' @noRd
limits_reached <- function(coefficients, durations) {
  values <- whole_curves(coefficients)
  exponents <- values[c("duration:exponent", "duration:scale_exponent"), , drop = FALSE]
  longest <- vapply(durations, function(hours) max(hours, 0), 0)
  joined_doubts(
    doubt_if(colSums(exponents == 0 | exponents == 1) > 0,
             "an exponent is held at 0 or 1, beyond which intensity would rise or depth fall"),
    doubt_if(values["duration:offset", ] == longest, "the offset is held at the longest duration"),
    doubt_if(values["shape:(Intercept)", ] %in% c(-0.9, 1), "the shape is at its limit")
  )
}

#' A doubt for each site at which the curve misses a duration's maxima, clearly and by much
#' @param fit A fit with a column of `coefficients` for each site.
#' @noRd
misfit_doubts <- function(fit) {
  cases <- fitted_cases(fit)
  gev <- case_distributions(fit, cases)
  first <- row_changes(cases$site) | row_changes(cases$duration)
  group <- cumsum(first)
  count <- tabulate(group)
  mean_of <- function(values) rowsum(values, group)[, 1] / count
  # A year's probability is uniform if the curve is right, and no wild value can sway its mean.
  excess <- mean_of(distribution("gev_cdf", fit$problem$y, gev)) - 0.5
  ratio <- mean_of(fit$problem$y) / mean_of(distribution("gev_restore", 0.6, gev))
  missed <- which(abs(excess) * sqrt(12 * count) > 3.5 & abs(log(ratio)) > 0.1)
  missed <- missed[order(abs(log(ratio[missed])))]
  doubts <- rep(NA_character_, site_count(fit))
  doubts[cases$site[first][missed]] <- sprintf(
    "the maxima over %s are about %.0f%% %s the curve: see plot(type = \"check\"), and try %s",
    duration_labels(cases$duration[first][missed]), 100 * abs(ratio[missed] - 1),
    ifelse(ratio[missed] > 1, "above", "below"), "a larger `form` or fewer durations"
  )
  doubts
}

#' All the curve's parameters, with those that the form leaves out
#' @param coefficients Matrix with named rows.
#' @noRd
whole_curves <- function(coefficients) {
  position <- match(curve_labels, rownames(coefficients))
  if (is.na(position[6])) position[6] <- position[4]
  values <- coefficients[position, , drop = FALSE]
  values[is.na(position), ] <- 0
  `rownames<-`(values, curve_labels)
}

#' @export
idf_curve.cloudburst_idf_scaling <- function(fit, coefficients, cases, variate = NULL) {
  parameters <- whole_curves(coefficients)
  sizes <- coefficients[seq_len(ncol(cases$x)), , drop = FALSE]
  parameters[1, ] <- colSums(sizes * t(cases$x)) + cases$offset
  run_engine(rust_idf_curve, parameters = parameters, duration = cases$duration,
             reference = fit$reference, variate = variate)
}

#' @export
model_title.cloudburst_idf_scaling <- function(fit) "GEV fit across durations"
