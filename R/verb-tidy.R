#' Fits as data frames
#'
#' @param x A likelihood fit.
#' @param conf.int Logical: add `conf.low` and `conf.high`?
#' @param conf.level Number: their confidence level.
#' @param method String: the interval's method, as for [return_level()].
#' @param newdata Data frame to add the columns to, instead of the fitted rows.
#' @param ... Unused.
#' @return Data frames that start with the `by` columns. `tidy()` has a row for each coefficient,
#'   with Wald's test; [anova()] gives the more reliable likelihood-ratio test. `glance()` has a row
#'   for each site, with its `status` and `message`. `augment()` adds `.fitted` (the median),
#'   `.resid` and the columns of [predict()][predict.cloudburst_ml] to the data.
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
  if (check_flag(conf.int)) {
    level <- check_number(conf.level, 0, 1, open = TRUE)
    intervals <- coefficient_intervals(x, seq_along(labels), level, method)
    columns <- c(columns, list(conf.low = intervals$lower, conf.high = intervals$upper))
  }
  with_sites(x, new_table(columns))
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
