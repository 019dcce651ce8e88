#' Fits as data frames
#'
#' For a report, a map or further work, above all with many gauges. `tidy()` tabulates the
#' coefficients, `glance()` says how each site's fit went, and `augment()` sets the fitted values
#' beside the data.
#'
#' @param x A likelihood fit.
#' @param conf.int Logical: add `conf.low` and `conf.high`?
#' @param conf.level Number: their confidence level.
#' @param method String: the interval's method, as for [return_level()].
#' @param newdata Data frame to add the columns to, instead of the fitted rows.
#' @param ... Unused.
#' @return Data frames that start with the `by` columns. `tidy()` has a row for each coefficient,
#'   with a test that it is 0 from its standard error (Wald's test); [anova()] is more reliable. For
#'   pooled sites that test rejects too often, so `p.value` takes the standard error that the
#'   calibrated 95% interval implies, unless another `method` is named. `glance()` has a row for
#'   each site, with its `status` and `message`. `augment()` adds `.fitted` (the median), `.resid`
#'   and the columns of [predict()][predict.cloudburst_ml] to the data.
#' @inherit gevfit references
#' @examples
#' fits <- pgev(max_mm ~ temp, simulated_maxima, by = ~station)
#' head(tidy(fits, conf.int = TRUE))
#' head(glance(fits))
#' head(augment(fits))
#' @export
tidy.cloudburst_ml <- function(x, conf.int = FALSE, conf.level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  labels <- coefficient_labels(x)
  estimate <- as.vector(x$coefficients)
  error <- standard_errors(x)
  columns <- list(
    term = rep(labels, site_count(x)), estimate = estimate, std.error = error,
    statistic = estimate / error, p.value = 2 * stats::pnorm(-abs(estimate / error))
  )
  level <- if (check_flag(conf.int)) check_number(conf.level, 0, 1, open = TRUE)
  if (conf.int) {
    intervals <- coefficient_intervals(x, seq_along(labels), level, method)
    columns <- c(columns, list(conf.low = intervals$lower, conf.high = intervals$upper))
  }
  if (is_pooled(x) && interval_method(x, method) == "calibrated") {
    if (!identical(level, 0.95)) {
      intervals <- suppressWarnings(coefficient_intervals(x, seq_along(labels), 0.95, method))
    }
    columns$p.value <- p_value_of_interval(intervals)
  }
  with_sites(x, new_table(columns))
}

# Wald's test with the standard error that the 95% interval implies on the side of 0.
p_value_of_interval <- function(intervals) {
  estimate <- intervals$estimate
  margin <- ifelse(estimate > 0, estimate - intervals$lower, intervals$upper - estimate)
  2 * stats::pnorm(-stats::qnorm(0.975) * abs(estimate) / pmax(margin, 0))
}

#' @rdname tidy.cloudburst_ml
#' @export
glance.cloudburst_ml <- function(x, ...) {
  check_dots_empty(...)
  size <- length(coefficient_labels(x))
  columns <- list(
    status = x$status, message = x$message, logLik = x$loglik, AIC = 2 * (size - x$loglik),
    BIC = size * log(x$nobs) - 2 * x$loglik, nobs = x$nobs,
    n_missing = tabulate(x$site[x$na.action], site_count(x))
  )
  columns$threshold <- x$threshold
  columns$failed_refits <- x$bootstrap$failed
  with_sites(x, new_table(columns))
}

#' @rdname tidy.cloudburst_ml
#' @export
augment.cloudburst_ml <- function(x, newdata = NULL, ...) {
  check_dots_empty(...)
  added <- list(.fitted = predict(x, newdata, type = "median"))
  if (is.null(newdata)) {
    rows <- if (inherits(x$na.action, "exclude")) seq_len(nrow(x$data)) else sort(x$rows)
    table <- take_rows(x$data, rows)
    added$.resid <- residuals(x)
  } else {
    table <- scenarios(x, newdata)$table
  }
  parameters <- as.list(predict(x, newdata))
  if (has_sites(x)) parameters <- parameters[-seq_along(x$sites)]
  bind_columns(table, added, stats::setNames(parameters, paste0(".", names(parameters))))
}
