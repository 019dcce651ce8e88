#' How much each hour of a covariate counts
#'
#' Gives the fitted weight of each hour of the day, or other column, of an [mf()] term. The weights
#' sum to 1, so with 24 hours one above 1/24 marks an hour that matters more than average for the
#' maxima. [plot()][plot.cloudburst_mixed] draws them, and [flat_weights_test()] says whether their
#' differences could be chance.
#'
#' @section Intervals:
#' The weights all follow from one parameter, \eqn{\phi}, and a weight's interval is its range as
#' \eqn{\phi} runs over its own interval. The families `"beta2"` and `"almon"` have two parameters.
#' For them, `"profile"` and `"delta"` both take the range over an ellipse drawn from the
#' parameters' covariance (the Wald ellipse), and `"calibrated"` gives each weight's percentiles
#' over simulated records. For any family, `"boot"` gives the percentiles over the refits of
#' [bootfit()].
#'
#' @param object A fit with [mf()] terms.
#' @param term String: the covariate's name. It may be left out if there is only one.
#' @param conf.int Logical: give a data frame with intervals?
#' @param method String, as for [return_level()]. After [bootfit()] the default is `"boot"`.
#'   Weights on a boundary have no `"delta"` interval.
#' @inheritParams return_level
#' @param ... Unused.
#' @return The weights in the order of the covariate's columns: a named vector, or with `by` a
#'   matrix with a row for each site. For several covariates and no `term`, a list of these. With
#'   `conf.int`, a data frame of `term`, `column`, `label`, `estimate`, `lower` and `upper`.
#'   [glance()] gives the start of each covariate.
#' @inherit mfgev references
#' @examples
#' set.seed(1)
#' fit <- mfgev(y ~ mf(x), simulate_mfgev(), block = ~block)
#' round(weights(fit), 3)
#' head(weights(fit, conf.int = TRUE))
#' @importFrom stats weights
#' @export
weights.cloudburst_mixed <- function(object, term = NULL, conf.int = FALSE, level = 0.95,
                                     method = NULL, ...) {
  check_dots_empty(...)
  covariates <- chosen_covariates(object, term, weighted = FALSE)
  if (check_flag(conf.int)) {
    level <- check_level(level)
    tables <- lapply(covariates, weight_table, fit = object, level = level, method = method)
    return(do.call(rbind, c(unname(tables), make.row.names = FALSE)))
  }
  each <- lapply(covariates, function(covariate) {
    weights <- `rownames<-`(fitted_weights(object, covariate), covariate$labels)
    if (has_sites(object)) `rownames<-`(t(weights), names(object)) else weights[, 1]
  })
  if (length(each) == 1) each[[1]] else each
}

chosen_covariates <- function(fit, term, weighted) {
  covariates <- if (inherits(fit, "cloudburst_ml")) mf_covariates(fit$parts, weighted)
  if (!length(covariates)) {
    abort("This needs a fit with an mf() term", if (weighted) " whose weights are estimated", ".")
  }
  if (is.null(term)) covariates else covariates[check_choice(term, names(covariates), "term")[1]]
}

#' `weights`, with a column for each set of parameters, and the parameters' `bounds`
#' @param covariate What `mf()` recorded.
#' @param parameters Numeric: one set after another.
#' @param start Integer: one for all sets, or one for each.
#' @noRd
evaluate_weights <- function(covariate, parameters, start) {
  size <- mf_weightings[[covariate$weights]]
  result <- run_engine(
    rust_mf_weights,
    weighting = match(covariate$weights, names(mf_weightings)), length = covariate$length,
    parameters = as.double(parameters), start = rep_len(start, length(parameters) / size)
  )
  list(weights = matrix(result$weights, covariate$length), bounds = matrix(result$bounds, 2))
}

# What a covariate's columns are, where their names are those that mf_aggregate() gives.
column_kind <- function(covariate) {
  hours <- as.character(24 * (seq_len(covariate$length) - 1) / covariate$length)
  if (identical(covariate$labels, hours)) "Hour" else
    if (all(covariate$labels %in% month.abb)) "Month" else "Column"
}

# A column for each site.
fitted_weights <- function(fit, covariate) {
  if (covariate$weights == "uniform") {
    return(matrix(1 / covariate$length, covariate$length, site_count(fit)))
  }
  parameters <- as.matrix(fit$coefficients)[weight_names(covariate), ]
  evaluate_weights(covariate, parameters, fit$problem$mf_start[covariate$name, ])$weights
}

weight_table <- function(covariate, fit, level, method) {
  estimate <- fitted_weights(fit, covariate)
  # A weight is a function of the weights' parameters alone, whose calibration is by percentiles.
  method <- interval_method(fit, method %||% if (!is.null(fit$bootstrap)) "boot")
  limits <- if (method == "none") {
    matrix(NA_real_, length(estimate), 2)
  } else if (covariate$weights == "uniform") {
    matrix(estimate, length(estimate), 2)
  } else if (method == "boot") {
    weight_percentiles(if (is.null(fit$bootstrap)) bootfit(fit) else fit, covariate, level)
  } else if (method == "calibrated" && mf_weightings[[covariate$weights]] > 1) {
    weight_percentiles(with_seed(1, bootfit(fit, 199, "parametric")), covariate, level)
  } else {
    implied_weight_limits(fit, covariate, level, method)
  }
  columns <- list(term = covariate$name, column = seq_len(covariate$length),
                  label = covariate$labels, estimate = as.vector(estimate), lower = limits[, 1],
                  upper = limits[, 2])
  with_sites(fit, new_table(lapply(columns, rep_len, length(estimate))))
}

weight_percentiles <- function(fit, covariate, level) {
  count <- ncol(fit$bootstrap$coefficients)
  replicates <- matrix(fit$bootstrap$coefficients, ncol = count * site_count(fit))
  position <- match(weight_names(covariate), coefficient_labels(fit))
  index <- match(covariate$name, rownames(fit$problem$mf_start))
  own <- fit$bootstrap$mf_start
  starts <- if (is.null(own)) rep(fit$problem$mf_start[index, ], each = count) else
    matrix(own, ncol = ncol(replicates))[index, ]
  weights <- evaluate_weights(covariate, replicates[position, ], starts)$weights
  dim(weights) <- c(covariate$length, count, site_count(fit))
  do.call(cbind, bootstrap_limits(matrix(aperm(weights, c(2, 1, 3)), count), level))
}

# The range of each weight over a fine grid on the parameters' confidence region.
implied_weight_limits <- function(fit, covariate, level, method) {
  position <- match(weight_names(covariate), coefficient_labels(fit))
  if (length(position) == 1) {
    limits <- coefficient_intervals(fit, position, level, method)
    grid <- function(site) {
      rbind(limits$lower[site] + (limits$upper[site] - limits$lower[site]) * 0:400 / 400)
    }
  } else {
    covariances <- array(fit$vcov, c(dim(fit$vcov)[1:2], site_count(fit)))
    covariances <- covariances[position, position, , drop = FALSE]
    lacking <- which(apply(is.na(covariances), 3, any) & fit$status != "failed")
    if (length(lacking)) {
      warn("The weights have no interval", naming_sites(fit, lacking), ", because the estimate is ",
           "on a boundary; bootfit() may give one.")
    }
    grid <- function(site) {
      as.matrix(fit$coefficients)[position, site] + wald_disc(covariances[, , site], level)
    }
  }
  bounds <- evaluate_weights(covariate, 0 * position, 1L)$bounds
  do.call(rbind, lapply(seq_len(site_count(fit)), function(site) {
    parameters <- pmin(pmax(grid(site), bounds[1, ]), bounds[2, ])
    start <- fit$problem$mf_start[covariate$name, site]
    t(apply(evaluate_weights(covariate, parameters, start)$weights, 1, range))
  }))
}

# Points that fill the ellipse whose shadow on any line is that line's Wald interval.
wald_disc <- function(covariance, level) {
  if (anyNA(covariance)) {
    return(matrix(NA_real_, 2))
  }
  angle <- rep(2 * pi * (1:120) / 120, each = 11)
  radius <- stats::qnorm((1 + level) / 2) * 0:10 / 10
  axes <- eigen(covariance, symmetric = TRUE)
  axes$vectors %*% (sqrt(pmax(axes$values, 0)) * rbind(radius * cos(angle), radius * sin(angle)))
}

#' @export
glance.cloudburst_mixed <- function(x, ...) {
  table <- NextMethod()
  if (is_pooled(x)) table$n_blocks <- block_counts(x$problem)
  for (name in rownames(x$problem$mf_start)) {
    table[[paste0("start_", name)]] <- unname(x$problem$mf_start[name, ])
  }
  table
}

#' @export
heading_notes.cloudburst_mixed <- function(fit) {
  lines <- vapply(mf_covariates(fit$parts), function(covariate) {
    start <- if (covariate$start > 0) {
      paste("column", covariate$start)
    } else if (has_sites(fit)) {
      "each site's best"
    } else {
      paste("column", fit$problem$mf_start[covariate$name, ], "(the best)")
    }
    paste0("Weights of ", covariate$name, ": ", covariate$weights, " on ", covariate$length,
           " columns, starting at ", start)
  }, "", USE.NAMES = FALSE)
  c(lines, if (is_pooled(fit)) {
    paste("Standard errors are clustered in", counted(length(unique(fit$problem$block)), "block"))
  })
}

#' @export
estimates_in_words.cloudburst_mixed <- function(fit, table, level) {
  c(trends_in_words(fit, table, level), weights_in_words(fit), shape_in_words(fit, table))
}

weights_in_words <- function(fit) {
  vapply(mf_covariates(fit$parts), function(covariate) {
    weights <- fitted_weights(fit, covariate)
    heaviest <- covariate$labels[weights > max(weights) * (1 - 1e-9)]
    peak <- if (column_kind(covariate) != "Hour") listed(quoted(heaviest)) else
      paste(if (length(heaviest) > 1) "hours" else "hour", listed(heaviest))
    paste0("Weights: those of ", covariate$name, " peak at ", peak, ", at ",
           in_digits(max(weights) * covariate$length, 2), " times the flat weight. ",
           if (covariate$start == 0) "Their p-value above does not allow for choosing the start. ",
           "flat_weights_test() says whether the peak could be chance.")
  }, "", USE.NAMES = FALSE)
}
