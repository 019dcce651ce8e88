#' Estimates and intervals of a quantity of a field
#' @param fit A field's fit.
#' @param quantity Function from a matrix of working coefficients to a matrix with a row for each
#'   value, on a scale without limits.
#' @param inverse Function that takes such a matrix to the users' scale.
#' @param level,method,bias_correct The user's arguments.
#' @return A data frame of `estimate`, `lower` and `upper`.
#' @noRd
field_intervals <- function(fit, quantity, inverse, level, method, bias_correct = FALSE) {
  tails <- (1 + c(-1, 1) * check_level(level)) / 2
  method <- field_method(fit, method)
  if ((check_flag(bias_correct) || method == "boot") && is.null(fit$bootstrap)) fit <- bootfit(fit)
  estimate <- quantity(working_estimate(fit))[, 1]
  if (bias_correct || method == "boot") reflected <- reflected_replicates(fit, quantity)
  limits <- switch(method,
    none = matrix(NA_real_, length(estimate), 2),
    sandwich = estimate + outer(sandwich_errors(fit, quantity), stats::qnorm(tails)),
    boot = basic_limits(reflected, level)
  )
  values <- cbind(if (bias_correct) rowMeans(reflected) else estimate, limits)
  values[] <- inverse(values)
  values <- unname(values)
  new_table(list(estimate = values[, 1], lower = values[, 2], upper = values[, 3]))
}

field_method <- function(fit, method) {
  default <- if (is.null(fit$bootstrap)) "sandwich" else "boot"
  method <- check_choice(method %||% default, c("sandwich", "boot", "none", "delta"), "method")
  if (method == "delta") "sandwich" else method
}

# Twice the estimate less each replicate: their quantiles are the basic interval.
reflected_replicates <- function(fit, quantity) {
  replicates <- fit$bootstrap$coefficients
  replicates <- replicates[, !is.na(colSums(replicates)), drop = FALSE]
  working <- to_working(replicates) + (fit$bootstrap$shift %||% 0)
  2 * quantity(working_estimate(fit))[, 1] - quantity(working)
}

basic_limits <- function(reflected, level) {
  needed <- ceiling(2 / (1 - level) - 1 - 1e-6)
  if (ncol(reflected) < needed) {
    warn("With ", counted(ncol(reflected), "replicate"), " the interval is too narrow: this level ",
         "needs at least ", needed, ".")
  }
  do.call(cbind, bootstrap_limits(t(reflected), level, exact = TRUE))
}

# The delta method, by differences along the columns of a root of the covariance.
sandwich_errors <- function(fit, quantity) {
  working <- working_estimate(fit)
  if (!length(working)) {
    return(0 * quantity(working)[, 1])
  }
  if (anyNA(fit$vcov)) {
    warn("There is no sandwich interval, because the fit's status is \"", fit$status,
         "\". Its limits are NA", if (fit$status != "failed") "; bootfit() may give them", ".")
    return(NA * quantity(working)[, 1])
  }
  errors <- pmax(sqrt(diag(fit$vcov)), .Machine$double.xmin^0.25)
  spectrum <- eigen(fit$vcov / tcrossprod(errors), symmetric = TRUE)
  errors <- errors / ifelse(is_logged(rownames(working)), fit$coefficients, 1)
  steps <- 1e-4 * errors * t(t(spectrum$vectors) * sqrt(pmax(spectrum$values, 0)))
  sqrt(rowSums((quantity(working[, 1] + steps) - quantity(working[, 1] - steps))^2)) / 2e-4
}

field_coefficient_intervals <- function(fit, level, method, bias_correct = FALSE) {
  labels <- names(fit$coefficients)
  inverse <- function(values) {
    values <- from_working(`rownames<-`(values, labels))
    values[labels == "smooth", ] <- field_inverse_link(fit, "smooth")(values[labels == "smooth", ])
    values
  }
  if (!length(labels)) method <- "none"
  field_intervals(fit, identity, inverse, level, method, bias_correct)
}

#' Read the estimates from a model of how far extremes reach
#'
#' These are the usual methods for a fit from [brfit()], the model of Koh, Koch and Davison (2022).
#' Start with `summary()`, which also puts the dependence into words. `predict()` gives the range,
#' the distance over which maxima are large together, and the other parameters for any season or
#' climate. `tidy()`, `glance()` and `augment()` give data frames with a row for each coefficient,
#' for the fit, and for each row of the data.
#'
#' `logLik()` is the log-likelihood summed over pairs of sites, on the unit Frechet scale. It counts
#' each value many times, so [AIC()], [BIC()] and [anova()] are refused: use [clic()]. `vcov()` is
#' the *sandwich* covariance, which allows for that counting by taking whole times as the
#' independent units.
#'
#' @param object,x A fit from [brfit()].
#' @param parm Character or numeric vector: the coefficients wanted; by default all.
#' @param level Number: the confidence level.
#' @param conf.level Number: the same, for `tidy()`.
#' @param method String: how to find intervals. `"sandwich"` uses the fit's standard errors, and is
#'   too narrow if the sites' own distributions were estimated. `"boot"` uses the refits of
#'   [bootfit()][bootfit.cloudburst_field], and runs it if need be. `"none"` gives no intervals. The
#'   default is `"boot"` if the fit has refits, and else `"sandwich"`.
#' @param bias_correct Logical: subtract the bias that the bootstrap's refits show? Like intervals,
#'   this works on the link scale: for the range, on its log.
#' @param conf.int Logical: add the limits `conf.low` and `conf.high`?
#' @param newdata Data frame of covariates; by default those of the fitted times.
#' @param type String: `"parameters"` for all of them, or the name of one, such as `"range"`, for
#'   its interval.
#' @param ... Unused.
#' @return `predict()` gives a data frame of the covariates, followed by the parameters or by
#'   `estimate`, `lower` and `upper`. The range is in km with `lonlat`, and else in the unit of the
#'   coordinates.
#'
#'   For each row of the data, `fitted()` gives the range, and `residuals()` the maximum on the
#'   standard Gumbel scale (the log of the unit Frechet), where 4.6 is exceeded at one time in 100.
#'   `augment()` adds both to the data.
#'
#'   In `tidy()`, `std.error` is the refits' standard deviation if the method is `"boot"`. `p.value`
#'   tests a formula's coefficient against 0 (Wald's test). That means nothing for an intercept, and
#'   a summary does not print it.
#' @inherit brfit references
#' @examples
#' set.seed(1)
#' maxima <- simulate_field(40, expand.grid(x = 1:4, y = 1:4), range = 2)
#' fit <- bootfit(brfit(z ~ 1, maxima, ~x + y, ~time), B = 100)
#' confint(fit)
#' predict(fit, type = "range", bias_correct = TRUE)
#' glance(fit)
#' @name field_methods
#' @export
coef.cloudburst_field <- function(object, bias_correct = FALSE, ...) {
  if (!check_flag(bias_correct)) {
    return(object$coefficients)
  }
  corrected <- field_coefficient_intervals(object, 0.95, "none", TRUE)$estimate
  stats::setNames(corrected, names(object$coefficients))
}

#' @rdname field_methods
#' @export
vcov.cloudburst_field <- function(object, ...) object$vcov

#' @rdname field_methods
#' @export
confint.cloudburst_field <- function(object, parm, level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  labels <- names(object$coefficients)
  position <- if (missing(parm)) seq_along(labels) else coefficient_positions(parm, labels)
  intervals <- take_rows(field_coefficient_intervals(object, level, method), position)
  confint_result(object, labels[position], intervals, level)
}

#' @rdname field_methods
#' @export
logLik.cloudburst_field <- function(object, ...) {
  structure(object$loglik, df = length(object$coefficients), nobs = object$nobs, class = "logLik")
}

refuse_full_likelihood <- function(verb) {
  abort(verb, "() does not apply to a pairwise likelihood, which counts each value many times. ",
        "Compare fits with clic().")
}

#' @importFrom stats AIC BIC
#' @export
AIC.cloudburst_field <- function(object, ..., k = 2) refuse_full_likelihood("AIC")

#' @export
BIC.cloudburst_field <- function(object, ...) refuse_full_likelihood("BIC")

#' @export
anova.cloudburst_field <- function(object, ...) refuse_full_likelihood("anova")

#' @rdname field_methods
#' @export
predict.cloudburst_field <- function(object, newdata = NULL, type = "parameters", level = 0.95,
                                     method = NULL, bias_correct = FALSE, ...) {
  check_dots_empty(...)
  shown <- setdiff(field_parameter_names, if (object$model != "extremal_t") "df")
  type <- check_choice(type, c("parameters", shown))
  at <- field_scenarios(object, newdata)
  one <- function(name, method) {
    field_intervals(object, function(working) field_predictors(at$designs, working)[[name]],
                    field_inverse_link(object, name), level, method, bias_correct)
  }
  if (type != "parameters") {
    return(bind_columns(at$table, one(type, method)))
  }
  if (check_flag(bias_correct) && is.null(object$bootstrap)) object <- bootfit(object)
  bind_columns(at$table, sapply(shown, function(name) one(name, "none")$estimate, simplify = FALSE))
}

#' @rdname field_methods
#' @export
fitted.cloudburst_field <- function(object, ...) {
  check_dots_empty(...)
  time <- (object$cells - 1L) %% nrow(object$times) + 1L
  in_data_order(object, exp(field_parameters(object)$log_range)[time])
}

#' @rdname field_methods
#' @export
residuals.cloudburst_field <- function(object, ...) {
  check_dots_empty(...)
  in_data_order(object, object$gumbel[object$cells])
}

#' @rdname field_methods
#' @export
tidy.cloudburst_field <- function(x, conf.int = FALSE, conf.level = 0.95, method = NULL,
                                  bias_correct = FALSE, ...) {
  check_dots_empty(...)
  method <- field_method(x, method)
  if ((check_flag(bias_correct) || method == "boot") && is.null(x$bootstrap)) x <- bootfit(x)
  level <- check_number(conf.level, 0, 1, open = TRUE)
  intervals <- field_coefficient_intervals(x, level, if (check_flag(conf.int)) method else "none",
                                           bias_correct)
  error <- unname(sqrt(diag(x$vcov)))
  if (method == "boot") error <- unname(apply(x$bootstrap$coefficients, 1, stats::sd, na.rm = TRUE))
  labels <- as.character(names(x$coefficients))
  statistic <- ifelse(labels %in% field_parameter_names, NA_real_, intervals$estimate / error)
  new_table(c(
    list(term = labels, estimate = intervals$estimate, std.error = error, statistic = statistic,
         p.value = 2 * stats::pnorm(-abs(as.double(statistic)))),
    if (conf.int) list(conf.low = intervals$lower, conf.high = intervals$upper)
  ))
}

#' @rdname field_methods
#' @export
glance.cloudburst_field <- function(x, ...) {
  check_dots_empty(...)
  columns <- list(
    status = x$status, message = x$message, logLik = x$loglik, CLIC = field_clic(x), nobs = x$nobs,
    n_missing = nrow(x$data) - x$nobs, n_sites = nrow(x$locations), n_times = nrow(x$times),
    n_pairs = length(x$problem$first)
  )
  if (!is.null(x$bootstrap)) {
    columns$CLICb <- mean(clic_terms(x, x$bootstrap), na.rm = TRUE)
    columns$failed_refits <- x$bootstrap$failed
  }
  new_table(columns)
}

#' @rdname field_methods
#' @export
augment.cloudburst_field <- function(x, newdata = NULL, ...) {
  check_dots_empty(...)
  if (!is.null(newdata)) {
    at <- field_scenarios(x, newdata)
    range <- exp(field_parameters(x, at$designs)$log_range[, 1])
    return(bind_columns(at$table, list(.fitted = range)))
  }
  rows <- if (inherits(x$na.action, "exclude")) seq_len(nrow(x$data)) else x$rows
  bind_columns(take_rows(x$data, rows), list(.fitted = fitted(x), .resid = residuals(x)))
}

#' How closely extremes at two places go together
#'
#' Gives the *extremal coefficient* \eqn{\theta} of two sites a given distance apart, from a fit of
#' the model of Koh, Koch and Davison (2022). It is 1 if their maxima move as one, and 2 if they are
#' independent. When one site has a very rare maximum, the other has one too with chance
#' \eqn{2 - \theta}, which is called their *tail dependence*. So 1.7 means that 3 in 10 such events
#' are shared.
#'
#' Intervals and bias correction work on \eqn{\log((\theta - 1) / (2 - \theta))}, which keeps them
#' between 1 and 2.
#'
#' @param fit A fit from [brfit()].
#' @param distance Numeric vector of distances between the two sites: in km if the fit has `lonlat`,
#'   and else in the unit of its coordinates.
#' @param direction Number: the direction from one site to the other, in radians anticlockwise from
#'   the first axis (east). It matters only if the fitted field is longer in one direction.
#' @inheritParams field_methods
#' @return A data frame of the covariates, `distance`, the coefficient's `estimate`, and its limits
#'   `lower` and `upper`.
#' @seealso [pair_coefficients()] for estimates without a model.
#' @inherit brfit references
#' @examples
#' set.seed(1)
#' maxima <- simulate_field(40, expand.grid(x = 1:4, y = 1:4), range = 2)
#' extremal_coefficient(brfit(z ~ 1, maxima, ~x + y, ~time, "frechet"), c(1, 2, 5))
#' @export
extremal_coefficient <- function(fit, distance, newdata = NULL, direction = 0, level = 0.95,
                                 method = NULL, bias_correct = FALSE) {
  check_field_fit(fit)
  if (missing(distance)) abort("`distance` is missing: give distances between two sites.")
  distance <- check_numbers(distance, 0)
  direction <- check_number(direction)
  at <- field_scenarios(fit, newdata)
  row <- rep(seq_len(nrow(at$table)), each = length(distance))
  distance <- rep_len(distance, length(row))
  designs <- designs_at(at$designs, row)
  lag <- outer(distance, c(cos(direction), sin(direction)))
  logit <- function(working) extremal_logit(fit$model, field_parameters(fit, designs, working), lag)
  bind_columns(take_rows(at$table, row), list(distance = distance),
               field_intervals(fit, logit, from_extremal_logit, level, method, bias_correct))
}
