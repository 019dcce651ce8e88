#' Tables of levels and coefficients from an `fevd()` fit
#'
#' Gives an [fevd()] fit's design rainfall, chances of exceedance and coefficients as tables, so
#' that they can stand beside those of the other models. The fit answers [coef()], [vcov()],
#' [confint()], [logLik()], [nobs()], [AIC()], [BIC()], [update()], [tidy()], [glance()],
#' [return_level()] and [exceedance_prob()] as those models do. [predict.fevd()] has more, and
#' [cloudburst_terms] explains the terms.
#'
#' Coefficients keep extRemes's names, and a constant scale is never a log. A Bayesian fit gives
#' posterior means and percentiles. An L-moment fit gives bootstrap intervals and covariances, which
#' are random. `logLik()` is taken at the estimate and leaves any prior out. `nobs()` counts the
#' exceedances of a threshold model.
#'
#' `return_level()` is always the level that a year's maximum exceeds with probability
#' `1 / period`. For `"GP"` fits and short periods that is a little below [return.level()].
#'
#' @param object,x,fit A fit from [fevd()].
#' @param method String, for likelihood fits: `"profile"` (the default), `"delta"`, `"boot"` or
#'   `"none"`.
#' @inheritParams return_level
#' @inheritParams cloudburst_methods
#' @inheritParams tidy.cloudburst_ml
#' @return As for [cloudburst_methods], [tidy.cloudburst_ml()] and [return_level()].
#' @inherit fevd references
#' @examples
#' fit <- fevd(max_mm, subset(simulated_maxima, station == "SIM01"), location.fun = ~temp)
#' tidy(fit, conf.int = TRUE)
#' AIC(fit, update(fit, location.fun = ~1))
#' return_level(fit, 100, newdata = data.frame(temp = c(0, 1)))
#' @export
coef.fevd <- function(object, ...) fevd_estimates(check_fevd(object))

#' @rdname coef.fevd
#' @export
vcov.fevd <- function(object, ...) fevd_covariance(check_fevd(object))

#' @rdname coef.fevd
#' @export
logLik.fevd <- function(object, ...) {
  fit <- check_fevd(object)
  value <- if (fit$method == "MLE") -fit$results$value else fevd_loglik(fit, fevd_coefficients(fit))
  structure(unname(value), df = length(fit$engine$labels), nobs = nobs.fevd(fit), class = "logLik")
}

#' @rdname coef.fevd
#' @export
nobs.fevd <- function(object, ...) {
  if (has_threshold(object$type)) length(check_fevd(object)$engine$exceed) else object$n
}

own_interval_method <- function(fit, method) {
  names <- c(profile = "proflik", delta = "normal", boot = "boot", none = "none")
  if (!is.null(method)) method <- names[[check_choice(method, names(names))]]
  fevd_interval_method(fit, method, "proflik")
}

#' @rdname coef.fevd
#' @export
confint.fevd <- function(object, parm, level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  fit <- check_fevd(object)
  labels <- fit$engine$labels
  position <- if (missing(parm)) seq_along(labels) else coefficient_positions(parm, labels)
  found <- fevd_intervals(fit, fevd_parameters(fit, position), check_level(level),
                          own_interval_method(fit, method))
  confint_result(fit, labels[position], as.data.frame(found), level)
}

#' @rdname coef.fevd
#' @export
tidy.fevd <- function(x, conf.int = FALSE, conf.level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  fit <- check_fevd(x)
  columns <- list(term = fit$engine$labels, estimate = unname(fevd_estimates(fit)),
                  std.error = unname(sqrt(diag(fevd_covariance(fit)))))
  if (fit$method != "Bayesian") {
    columns$statistic <- columns$estimate / columns$std.error
    columns$p.value <- 2 * stats::pnorm(-abs(columns$statistic))
  }
  if (check_flag(conf.int)) {
    level <- check_number(conf.level, 0, 1, open = TRUE)
    limits <- unname(confint.fevd(fit, level = level, method = method))
    columns <- c(columns, list(conf.low = limits[, 1], conf.high = limits[, 2]))
  }
  new_table(columns)
}

#' @rdname coef.fevd
#' @export
glance.fevd <- function(x, ...) {
  check_dots_empty(...)
  fit <- check_fevd(x)
  loglik <- logLik.fevd(fit)
  new_table(list(
    status = fit$status, message = fit$message %||% NA_character_, logLik = c(loglik),
    AIC = stats::AIC(loglik), BIC = stats::BIC(loglik), nobs = nobs.fevd(fit),
    n_missing = sum(fit$missing.values)
  ))
}

#' @rdname coef.fevd
#' @export
return_level.fevd <- function(fit, period, newdata = NULL, level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  fit <- check_fevd(fit)
  period <- check_period(period)
  levels_at <- function(at, rows) fevd_levels(fit, at, period, NULL, TRUE, rows)
  fevd_tail_table(fit, list(period = period), levels_at, newdata, level, method)
}

#' @rdname coef.fevd
#' @export
exceedance_prob.fevd <- function(fit, value, newdata = NULL, level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  fit <- check_fevd(fit)
  value <- check_values_asked(value)
  variates_at <- function(at, rows) {
    if (any(min(value) < at$threshold)) {
      warn("A `value` is below the threshold, where the model says nothing of the data.")
    }
    fevd_variates(fit, at, value, rows)
  }
  fevd_tail_table(fit, list(value = value), variates_at, newdata, level, method,
                  transform = function(variate) -expm1(-exp(-variate)))
}

#' Every scenario at every value, with the values varying fastest
#' @param shown Named list of one vector: the periods or levels.
#' @param quantities Function of the scenarios and some of their rows.
#' @param ... Passed to `fevd_intervals()`.
#' @noRd
fevd_tail_table <- function(fit, shown, quantities, newdata, level, method, ...) {
  at <- fevd_scenarios(fit, newdata = newdata, use_blocks = TRUE)
  found <- scenario_intervals(fit, at, function(rows) quantities(at, rows), NULL,
                              check_level(level), own_interval_method(fit, method), ...)
  table <- if (is.null(newdata)) fitted_covariates(fit, at) else check_data(newdata)
  row <- rep(seq_len(nrow(table)), each = length(shown[[1]]))
  found <- found[pmin(row, at$n) + at$n * (seq_along(shown[[1]]) - 1), , drop = FALSE]
  columns <- lapply(c(estimate = 2, lower = 1, upper = 3), function(j) unname(found[, j]))
  table <- bind_columns(take_rows(table, row), lapply(shown, rep_len, length(row)), columns)
  labelled_levels(table, fit, level, fevd_amount_label(fit))
}

fitted_covariates <- function(fit, at) {
  if (is.fixedfevd(fit)) {
    return(new_table(list(), 1L))
  }
  table <- if (fit$type == "PP" && !is.null(fit$blocks)) fit$blocks[["data"]] else fit$cov.data
  table <- table %||% new_table(list(), at$n)
  columns <- as.list(with_outside_variables(fit$engine$parts, table))
  columns <- columns[intersect(unlist(fit$par.models$term.names), names(columns))]
  if (isFALSE(fit$const.thresh)) columns$threshold <- at$threshold
  new_table(columns, at$n)
}
