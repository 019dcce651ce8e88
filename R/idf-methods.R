#' Standard methods for a fit across durations
#'
#' Use these to look inside a fit from [idffit()]: `summary()`, `tidy()` and `confint()` give its
#' coefficients with their errors, `glance()` sums it up in a row, and `predict()` gives the
#' distribution of a year's greatest depth over any duration. For design depths, use [idf_table()]
#' instead. All errors and limits allow for one storm appearing at many durations.
#'
#' `predict()` gives the `location`, `scale` and `shape` of that generalized extreme value (GEV)
#' distribution, and `fitted()` its median. `residuals()` are on the standard Gumbel scale, where
#' 4.6 is the 100-year storm. `augment()` adds all of these to the data.
#'
#' `AIC()` and `BIC()` rank fits to the same maxima, and lower is better. The likelihood treats the
#' durations as independent, so they use an *effective* number of parameters that makes up for it
#' (Varin and Vidoni 2005), which `logLik()` gives as its degrees of freedom. A fit by
#' `method = "eccc"` has no likelihood. Nor has one of pooled gauges, whose `coef()` are the
#' network's means and common values.
#'
#' @param object,x A fit from [idffit()].
#' @param parm Character or numeric vector: the coefficients wanted; by default all.
#' @param level,conf.level Number: the confidence level.
#' @param conf.int Logical: add `conf.low` and `conf.high`?
#' @param type String: `"parameters"` or `"median"`.
#' @param period Numeric vector: the return periods of Environment Canada's `equation`.
#' @inheritParams return_level.cloudburst_idf
#' @return As for a [gevfit()]: see [cloudburst_methods], [tidy.cloudburst_ml()] and
#'   [predict.cloudburst_ml()]. `predict()` gives the GEV of the depth, at the fitted rows or at
#'   each row of `newdata` and each duration. `glance()` also counts the `years` and `durations`.
#'   For Environment Canada's method, `summary()` has the data frame `equation`.
#' @references Varin, C. and Vidoni, P. (2005). A note on composite likelihood inference and model
#'   selection. *Biometrika*, 92, 519-528.
#' @examples
#' fit <- idffit(max_mm ~ temp, subset(simulated_durations, station == "SIM01"))
#' summary(fit)
#' predict(fit, data.frame(temp = 1, duration = "90 min"))
#' @name cloudburst_idf_methods
#' @export
summary.cloudburst_idf <- function(object, level = 0.95, ...) {
  check_dots_empty(...)
  level <- check_level(level)
  if (has_sites(object)) {
    return(new_summary(idf_heading(object), site_spread(object), character()))
  }
  table <- tidy(object, conf.int = TRUE, conf.level = level)
  # Only a covariate that enters plainly and alone has one effect for each unit.
  slopes <- table[table$term %in% paste0("size:", covariate_names(object)) &
                    has_plain_terms(object$parts$size), ]
  percent <- function(slope) paste0(in_digits(100 * expm1(slope), 2), "%")
  words <- c(
    sprintf("One unit of %s changes every depth by %s (%s to %s).", substring(slopes$term, 6),
            percent(slopes$estimate), percent(slopes$conf.low), percent(slopes$conf.high)),
    if (length(object$reference)) {
      paste0("The size and the dispersion are the logs of the GEV's location",
             if (!is.na(object$units)) paste0(" (", object$units, ")"),
             " and of its scale over that, at ", duration_labels(object$reference), ".")
    },
    paste0("Intervals: ", 100 * level, "%.")
  )
  new_summary(idf_heading(object), table[c("term", "estimate", "std.error", "conf.low",
                                           "conf.high")], words)
}

idf_heading <- function(fit) {
  hours <- duration_labels(range(fit$problem$duration))
  years <- fit$block_labels[range(fit$problem$block)]
  dropped <- length(fit$na.action)
  shape <- if (is.null(fit$fixed_shape)) {
    c(shrunken = "shrunken", mle = "by maximum likelihood", eccc = "")[[fit$method]]
  } else {
    paste("fixed at", fit$fixed_shape)
  }
  c(
    title_line(fit),
    if (has_covariates(fit)) paste("  size ~", deparse1(right_side(formula(fit)))),
    heading_notes(fit) %||% if (length(fit$form)) paste0("Form: ", fit$form, "; shape ", shape),
    strwrap(exdent = 2, paste0(
      counted(sum(fit$nobs), "maximum", "maxima"), " over ", hours[1], " to ", hours[2], " in ",
      counted(length(unique(fit$problem$block)), "year"), ", ", years[1], " to ", years[2],
      if (dropped) paste0(" (", counted(dropped, "row"), " with missing values dropped)")
    )),
    bootstrap_line(fit$bootstrap),
    status_lines(fit)
  )
}

#' @rdname cloudburst_idf_methods
#' @export
vcov.cloudburst_idf <- function(object, ...) vcov.cloudburst_ml(object, ...)

# The default method would take `form` for an abbreviation of its own `formula.`.
#' @importFrom stats update
#' @export
update.cloudburst_idf <- function(object, formula., ..., form, evaluate = TRUE) { # nolint
  request <- match.call()
  request[[1]] <- quote(stats::update.default)
  request[c("object", "evaluate")] <- list(object, FALSE)
  call <- eval(request[names(request) != "form"], parent.frame())
  if (!missing(form)) call$form <- form
  if (evaluate) eval(call, parent.frame()) else call
}

idf_coefficient_intervals <- function(fit, position, level, method) {
  site <- rep(seq_len(site_count(fit)), each = length(position))
  position <- rep_len(position, length(site))
  found <- idf_intervals(fit, site, function(values) values[cbind(position, seq_along(site))],
                         level, method)
  labels <- coefficient_labels(fit)[position]
  found$lower <- pmax(found$lower, ifelse(startsWith(labels, "duration:"), 0, -Inf))
  found$upper <- pmin(found$upper, ifelse(grepl("^duration:.*exponent$", labels), 1, Inf))
  found
}

#' @rdname cloudburst_idf_methods
#' @export
confint.cloudburst_idf <- function(object, parm, level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  labels <- coefficient_labels(object)
  position <- if (missing(parm)) seq_along(labels) else coefficient_positions(parm, labels)
  confint_result(object, labels[position],
                 idf_coefficient_intervals(object, position, level, method), level)
}

#' @rdname cloudburst_idf_methods
#' @export
tidy.cloudburst_idf <- function(x, conf.int = FALSE, conf.level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  labels <- coefficient_labels(x)
  estimate <- as.vector(x$coefficients)
  error <- replace(standard_errors(x), is.na(estimate), NA)
  statistic <- ifelse(error > 0, estimate / error, NA_real_)
  columns <- list(
    term = rep(labels, site_count(x)), estimate = estimate, std.error = error,
    statistic = statistic,
    p.value = 2 * stats::pt(-abs(statistic), rep(pmax(x$df, 1), each = length(labels)))
  )
  if (check_flag(conf.int)) {
    level <- check_number(conf.level, 0, 1, open = TRUE)
    columns[c("conf.low", "conf.high")] <-
      idf_coefficient_intervals(x, seq_along(labels), level, method)[c("lower", "upper")]
  }
  with_sites(x, new_table(columns))
}

# For each site, the trace of the information times the covariance. A shape that the likelihood
# did not choose costs nothing.
effective_parameters <- function(fit) {
  chosen <- likelihood_chooses(fit)
  terms <- matrix(fit$information * fit$vcov, length(chosen)^2)
  colSums(terms[as.vector(outer(chosen, chosen, "&")), , drop = FALSE])
}

#' @rdname cloudburst_idf_methods
#' @export
logLik.cloudburst_idf_scaling <- function(object, ...) {
  kept <- counted_in_totals(object)
  structure(sum(object$loglik[kept]), df = sum(effective_parameters(object)[kept]),
            nobs = sum(object$blocks[kept]), class = "logLik")
}

#' @rdname cloudburst_idf_methods
#' @export
glance.cloudburst_idf <- function(x, ...) {
  check_dots_empty(...)
  loglik <- x$loglik %||% rep(NA_real_, site_count(x))
  size <- if (length(x$information)) effective_parameters(x) else NA
  with_sites(x, new_table(list(
    status = x$status, message = x$message, logLik = loglik, AIC = 2 * (size - loglik),
    BIC = size * log(x$blocks) - 2 * loglik, nobs = x$nobs, years = x$blocks,
    durations = lengths(x$durations)
  )))
}

#' @rdname cloudburst_idf_methods
#' @export
predict.cloudburst_idf <- function(object, newdata = NULL, type = c("parameters", "median"), ...) {
  check_dots_empty(...)
  type <- check_choice(type, c("parameters", "median"))
  if (is.null(newdata)) {
    fit <- at_gauges(object)
    rows <- lapply(c(fitted_cases(fit)[c("site", "duration")], case_distributions(fit)),
                   in_data_order, fit = fit)
    table <- with_sites(fit, new_table(rows[-1]), rows$site)
  } else {
    query <- idf_query(object, newdata)
    table <- bind_columns(query$table, case_distributions(query$fit, query$cases))
  }
  if (type == "median") distribution("gev_quantile", 0.5, table) else table
}

#' @rdname cloudburst_idf_methods
#' @export
fitted.cloudburst_idf <- function(object, ...) predict(object, type = "median", ...)

idf_residuals <- function(fit) distribution("gev_reduce", fit$problem$y, case_distributions(fit))

#' @rdname cloudburst_idf_methods
#' @export
residuals.cloudburst_idf <- function(object, ...) {
  check_dots_empty(...)
  fit <- at_gauges(object)
  in_data_order(fit, idf_residuals(fit))
}

#' @rdname cloudburst_idf_methods
#' @export
augment.cloudburst_idf <- function(x, newdata = NULL, ...) {
  check_dots_empty(...)
  table <- predict(x, newdata)
  gev <- table[c("location", "scale", "shape")]
  added <- list(.fitted = distribution("gev_quantile", 0.5, gev))
  if (is.null(newdata)) {
    fit <- at_gauges(x)
    table <- take_rows(fit$data, if (nrow(gev) == nrow(fit$data)) seq_len(nrow(gev)) else
      sort(fit$rows))
    added$.resid <- residuals(x)
  } else {
    table <- table[setdiff(names(table), names(gev))]
  }
  bind_columns(table, added, stats::setNames(gev, paste0(".", names(gev))))
}

#' @export
terms.cloudburst_idf <- function(x, ...) terms.cloudburst_ml(x, ...)

#' @export
model.frame.cloudburst_idf <- function(formula, ...) model.frame.cloudburst_ml(formula, ...)
