#' Predictions, residuals and tests of an `fevd()` fit
#'
#' Gives the distribution of a year's heaviest rain in any climate, shows how unusual each observed
#' value was, and tests which covariates matter. An [fevd()] fit answers these functions as a fit
#' from [gevfit()] does, or if it has a threshold as one from [potfit()] does. Its rows are then the
#' values above the threshold. A *residual* is a value with the fitted trend and spread taken out,
#' and two fits are *nested* if one is a special case of the other.
#'
#' `predict()` describes a year's maximum. `fitted()` gives each row's median, since the mean need
#' not exist. `residuals()` are standard Gumbel for maxima and standard exponential above a
#' threshold. `simulate()` draws a new value for each row. A Bayesian fit is taken at its posterior
#' mean.
#'
#' `anova()` tests nested likelihood fits to the same values, each against the one before, or adds
#' the terms of one fit in turn. `model.frame()` holds the values and every formula's variables, and
#' `terms()` describes one formula.
#'
#' @param object,x,formula A fit from [fevd()].
#' @inheritParams predict.cloudburst_ml
#' @param part The name or position of a parameter's formula.
#' @param ... For `anova()`, further fits.
#' @return As for [predict.cloudburst_ml()], [augment.cloudburst_ml()] and [anova.cloudburst_ml()].
#' @inherit fevd references
#' @examples
#' fit <- fevd(max_mm, subset(simulated_maxima, station == "SIM01"), location.fun = ~temp)
#' predict(fit, data.frame(temp = c(0, 1)))
#' head(augment(fit))
#' anova(fit)
#' @export
predict.fevd <- function(object, newdata = NULL, type = c("parameters", "median"), ...) {
  check_dots_empty(...)
  fit <- check_fevd(object)
  at <- fevd_scenarios(fit, newdata = newdata)
  rows <- if (is.null(newdata)) counted_rows(fit) else seq_len(nrow(check_data(newdata)))
  each_row <- function(values) rep_len(on_rows(values, rows), length(rows))
  if (fit$type == "PP" && is.null(at$threshold)) {
    abort("The threshold varies, so `newdata` needs a numeric column `threshold`.")
  }
  if (check_choice(type, c("parameters", "median")) == "median") {
    return(each_row(evd_apply(fevd_distribution(fit, at), "quantile", 0.5)))
  }
  new_table(lapply(yearly_parameters(fit, at), each_row))
}

# The GEV of a year's maximum, and for a threshold model its exceedances' rate and scale.
yearly_parameters <- function(fit, at) {
  model <- fevd_row_parameters(fit, at, fevd_coefficients(fit))
  if (fit$type == "PP") {
    return(c(model, list(rate = exp(-distribution("gev_reduce", at$threshold, model)),
                         excess_scale = implied_gp(model, at$threshold)$scale)))
  }
  if (has_location(fit$type)) {
    return(model)
  }
  rate <- event_frequency(fit)
  list(location = distribution("gev_restore", log(rate), model),
       scale = model$scale * rate^model$shape, shape = model$shape, rate = rate,
       excess_scale = model$scale)
}

#' @rdname predict.fevd
#' @export
fitted.fevd <- function(object, ...) predict.fevd(object, type = "median", ...)

#' @rdname predict.fevd
#' @export
residuals.fevd <- function(object, ...) {
  check_dots_empty(...)
  model <- fitted_distribution(check_fevd(object))
  evd_apply(model, "reduce", model$values)
}

#' @rdname predict.fevd
#' @export
simulate.fevd <- function(object, nsim = 1, seed = NULL, ...) {
  check_dots_empty(...)
  model <- fitted_distribution(check_fevd(object))
  rows <- length(model$values)
  nsim <- check_count(nsim, upper = floor(most_values() / rows))
  draws <- with_seed(seed, evd_apply(model, "draw", numeric(rows * nsim)))
  record_table(draws, nsim, identity)
}

#' @rdname predict.fevd
#' @export
augment.fevd <- function(x, newdata = NULL, ...) {
  check_dots_empty(...)
  fit <- check_fevd(x)
  added <- list(.fitted = predict.fevd(fit, newdata, "median"))
  if (is.null(newdata)) {
    table <- if (isTRUE(fit$in.data)) fit$cov.data else as.data.frame(datagrabber.fevd(fit))
    table <- take_rows(table, counted_rows(fit))
    added$.resid <- residuals.fevd(fit)
  } else {
    table <- check_data(newdata)
  }
  parameters <- as.list(predict.fevd(fit, newdata))
  bind_columns(table, added, stats::setNames(parameters, paste0(".", names(parameters))))
}

#' @rdname predict.fevd
#' @export
terms.fevd <- function(x, part = 1, ...) {
  check_dots_empty(...)
  fit <- check_fevd(x)
  parts <- names(fit$engine$sizes)[fit$engine$sizes > 0]
  if (is.numeric(part)) part <- parts[check_count(part, 1, length(parts))]
  part <- check_choice(part, parts)
  formula <- fit$par.models[[part]]
  response <- if (is.null(fit$x.fun)) fit$call[["x"]] else fit$x.fun[[2]]
  response <- if (part == parts[1]) if (is.language(response)) response else quote(x)
  whole <- as.call(c(quote(`~`), response, right_side(formula)))
  terms <- stats::terms(stats::as.formula(whole, environment(formula)), data = fit$cov.data)
  frozen <- as.list(attr(fit$engine$parts[[part]]$terms, "predvars"))[-1]
  if (length(frozen)) attr(terms, "predvars") <- as.call(c(quote(list), response, frozen))
  terms
}

#' @rdname predict.fevd
#' @export
model.frame.fevd <- function(formula, ...) {
  check_dots_empty(...)
  fit <- check_fevd(formula)
  terms <- terms.fevd(fit)
  rows <- counted_rows(fit)
  covariates <- lapply(Filter(length, unname(fit$engine$parts[-1])), function(part) {
    frame <- with_context(stats::model.frame(part$terms, fit$cov.data, na.action = stats::na.pass),
                          "Cannot evaluate the covariates")
    # Covariates from outside the data still have the rows that were left out.
    lapply(frame, take, if (nrow(frame) == fit$n) rows else which(!fit$missing.values)[rows])
  })
  columns <- c(stats::setNames(list(as.vector(fit$x)[rows]), deparse1(terms[[2]])),
               do.call(c, covariates))
  structure(new_table(columns[!duplicated(names(columns))], length(rows)), row.names = rows,
            terms = terms)
}
