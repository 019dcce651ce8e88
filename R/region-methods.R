#' Coefficients, gauges, predictions and simulations of a regional fit
#'
#' Use these to look inside a [regionfit()]: what its covariates do (`summary()`, `tidy()`,
#' `confint()`), which gauges stand out (`tidy(type = "sites")`), and what distribution the maxima
#' have at a place (`predict()`). For design values, use
#' [return_level()][return_level.cloudburst_region] instead. The fit also answers [coef()],
#' [nobs()], [formula()], [update()], [AIC()] and [BIC()].
#'
#' `anova()` tells whether covariates matter: a p-value below 0.05 is the usual sign that they do.
#' It tests each term of one fit, or what each of several fits adds to the one before. These are
#' Wald tests, which compare coefficients with their errors, and they allow for gauges sharing
#' storms. Prefer them to `AIC()`.
#'
#' `logLik()` adds up the log densities as if gauges were independent. Its degrees of freedom are
#' the number of parameters that the smooth surfaces are worth, with a yearly slope counted as many
#' times as shared storms multiply its variance. An index-flood fit has neither `anova()` nor
#' `logLik()`. The intervals already allow for shared storms, so there is no [bootfit()].
#'
#' @param x,object A result of [regionfit()].
#' @param type String. For `tidy()`: `"coefficients"`; `"sites"`; `"fields"`, for what the smoother
#'   learnt; or, for an index-flood fit, `"distributions"`. For `predict()`: `"parameters"` or
#'   `"median"`.
#' @param conf.int Logical: add `conf.low` and `conf.high`?
#' @param conf.level,level Number: the confidence level.
#' @param parm Character or numeric vector: the coefficients wanted; by default all.
#' @param newdata Places and covariates, as for [return_level()][return_level.cloudburst_region].
#' @param nsim Whole number of records to simulate.
#' @param seed `NULL`, or a number for [set.seed()] that is used for this call only.
#' @param ... For `anova()`, larger fits to the same data. Otherwise unused.
#' @return `tidy(type = "sites")` has a row for each gauge. It gives the record's length `n` and
#'   `mean`; its L-moment ratios `t`, `t3` and `t4`, which measure spread, skewness and weight in
#'   the tails; and the fitted parameters. `size_ratio` is the gauge's size over what its neighbours
#'   lead one to expect, `size_z` is that departure in standard deviations, and `set_aside` says
#'   whether the gauge informs no other place. An index-flood fit adds the discordancy `D`, and
#'   `discordant`.
#'
#'   `tidy(type = "fields")` has a row for each smoothed parameter. It gives the standard deviations
#'   of its `smooth` and `rough` surfaces and of each gauge's `own` part; the `range` over which the
#'   surfaces vary, in km if the coordinates are degrees; the number of parameters that they are
#'   worth, `edf`; and the `shared` correlation of the errors of neighbouring gauges.
#'   `tidy(type = "distributions")` has each candidate's parameters, its measure of fit `Z`, and
#'   whether it is `accepted`. `glance()` has one row, with the measures of heterogeneity `H1`, `H2`
#'   and `H3` for an index-flood fit. [regionfit()] explains D, H and Z.
#'
#'   `predict()` gives the distribution's `location`, `scale` and `shape`, and `fitted()` its
#'   medians. `residuals()` are on the standard Gumbel scale, where 4.6 is the 100-year storm.
#'   `augment()` adds them all to the data. `simulate()` gives a column for each artificial record,
#'   in which gauges share storms as the data do.
#' @inherit regionfit references
#' @examples
#' fit <- regionfit(max_mm ~ elevation + temp, simulated_network, ~lon + lat, ~station)
#' tidy(fit, conf.int = TRUE)
#' head(tidy(fit, type = "sites"))
#' anova(fit)
#' predict(fit, data.frame(lon = 11, lat = 46, elevation = 400, temp = 1))
#' @export
tidy.cloudburst_region <- function(x, conf.int = FALSE, conf.level = 0.95, type = "coefficients",
                                   ...) {
  check_dots_empty(...)
  tables <- list(coefficients = NULL, sites = gauge_table, fields = surface_table)
  if (!is.null(x$Z)) tables$distributions <- candidate_table
  type <- check_choice(type, names(tables))
  if (type != "coefficients") {
    return(tables[[type]](x))
  }
  estimate <- unname(x$coefficients)
  error <- standard_errors(x)
  df <- coefficient_df(x)
  table <- list(term = names(x$coefficients), estimate = estimate, std.error = error,
                statistic = estimate / error, p.value = 2 * stats::pt(-abs(estimate / error), df))
  if (check_flag(conf.int)) {
    margin <- stats::qt((1 + check_number(conf.level, 0, 1, open = TRUE)) / 2, df) * error
    table <- c(table, list(conf.low = estimate - margin, conf.high = estimate + margin))
  }
  new_table(table)
}

# A yearly slope rests on the blocks, and any other coefficient on the gauges.
coefficient_df <- function(fit) {
  yearly <- unlist(fit$trend$is_yearly, use.names = FALSE) %||% logical(3)
  ifelse(yearly, fit$trend$df, site_count(fit$gauges) - ncol(fit$smooth$fields[[1]]$basis))
}

gauge_table <- function(fit) {
  size <- fit$smooth$fields[[1]]
  checks <- list(size_ratio = exp(size$departure), size_z = size$score,
                 set_aside = rowSums(fit$smooth$aside) > 0)
  if (!is.null(fit$D)) {
    checks <- c(checks, list(D = fit$D, discordant = fit$D > critical_discordancy(length(fit$D))))
  }
  with_sites(fit$gauges, bind_columns(fit$gauges$places, gauge_lmoments(fit$problem),
                                      place_parameters(fit, region_cases(fit, NULL)), checks))
}

surface_table <- function(fit) {
  fields <- fit$smooth$fields
  kernels <- unname(vapply(fields, `[[`, numeric(4), "kernel"))
  points <- fit$gauges$points
  spacing <- stats::median(nearest_gauge(points, points, 2L)$distance)
  shared <- function(field) {
    sharing <- field$estimates$sharing
    sharing[["common"]] + sharing[["local"]] * exp(-spacing / sharing[["reach"]])
  }
  new_table(list(
    parameter = unname(c(location = "size", scale = "dispersion", shape = "shape",
                         index = "index")[names(fields)]),
    smooth = kernels[2, ], rough = kernels[3, ], own = kernels[4, ], range = kernels[1, ],
    edf = surface_edf(fit), shared = unname(vapply(fields, shared, 0))
  ))
}

# The gauges' weights on their own estimates, and what the coefficients take of the rest.
surface_edf <- function(fit) {
  weights <- unname(colSums(fit$smooth$own_weight))
  terms <- vapply(fit$smooth$fields, function(field) ncol(field$basis), 0, USE.NAMES = FALSE)
  weights + terms * (1 - weights / site_count(fit$gauges))
}

candidate_table <- function(fit) {
  curves <- vapply(names(fit$Z), function(family) {
    unlist(growth_curve(family, fit$ratios[["t"]], fit$ratios[["t3"]]))
  }, numeric(3), USE.NAMES = FALSE)
  new_table(list(distribution = names(fit$Z), location = unname(curves[1, ]),
                 scale = unname(curves[2, ]), shape = unname(curves[3, ]), Z = unname(fit$Z),
                 accepted = unname(abs(fit$Z) <= accepted_z)))
}

#' @rdname tidy.cloudburst_region
#' @export
glance.cloudburst_region <- function(x, ...) {
  check_dots_empty(...)
  new_table(c(
    list(status = x$status, message = x$message, nobs = x$nobs, n_missing = length(x$na.action),
         n_sites = site_count(x$gauges), n_blocks = max(x$problem$block),
         n_set_aside = length(x$gauges$doubted), distribution = x$distribution),
    method_statistics(x)
  ))
}

method_statistics <- function(fit) UseMethod("method_statistics")

#' @export
method_statistics.cloudburst_region_field <- function(fit) {
  loglik <- logLik(fit)
  list(logLik = as.vector(loglik), edf = attr(loglik, "df"), AIC = stats::AIC(loglik),
       BIC = stats::BIC(loglik))
}

#' @export
method_statistics.cloudburst_region_lmoments <- function(fit) {
  as.list(c(fit$ratios, fit$H, Z = fit$Z[[fit$distribution]], correlation = fit$correlation))
}

#' @rdname tidy.cloudburst_region
#' @export
vcov.cloudburst_region <- function(object, ...) object$vcov

#' @rdname tidy.cloudburst_region
#' @export
confint.cloudburst_region <- function(object, parm, level = 0.95, ...) {
  check_dots_empty(...)
  table <- tidy(object, conf.int = TRUE, conf.level = check_level(level))
  if (!missing(parm)) table <- take_rows(table, coefficient_positions(parm, table$term))
  confint_result(object, table$term, list(lower = table$conf.low, upper = table$conf.high), level)
}

#' @rdname tidy.cloudburst_region
#' @export
logLik.cloudburst_region_field <- function(object, ...) {
  value <- sum(distribution("gev_log_density", object$problem$y, row_distributions(object)))
  structure(value, df = sum(surface_edf(object)) + object$trend$cost, nobs = object$nobs,
            class = "logLik")
}

#' @rdname tidy.cloudburst_region
#' @export
anova.cloudburst_region_field <- function(object, ...) {
  fits <- list(object, ...)
  if (length(fits) == 1) {
    terms <- unlist(Map(function(part, name) {
      paste0(name, ":", c("(Intercept)", attr(part$terms, "term.labels"))[part$assign + 1])
    }, object$parts, names(object$parts)), use.names = FALSE)
    tested <- unique(terms[!endsWith(terms, ":(Intercept)")])
    if (!length(tested)) abort("This fit has no covariates to test.")
    tests <- vapply(tested, function(term) wald_test(object, terms == term), numeric(3))
    return(wald_table(list(term = tested), tests))
  }
  tests <- vapply(seq_along(fits)[-1], function(k) {
    labels <- lapply(fits[k - 1:0], function(fit) {
      same <- identical(class(fit), class(object)) &&
        identical(fit$problem[c("y", "starts")], object$problem[c("y", "starts")])
      if (!same) abort("anova() compares regional fits of one method to the same rows.")
      names(fit$coefficients)
    })
    larger <- which.max(lengths(labels))
    added <- !labels[[larger]] %in% labels[[3 - larger]]
    if (!any(added) || !all(labels[[3 - larger]] %in% labels[[larger]])) {
      abort("Fits ", k - 1, " and ", k, " are not nested: one must have all the other's terms, ",
            "and more.")
    }
    wald_test(fits[[k - 2 + larger]], added)
  }, numeric(3))
  wald_table(list(model = vapply(fits, model_label, "")), cbind(NA, tests))
}

# The statistic, its degrees of freedom, and the p-value from the F distribution.
wald_test <- function(fit, tested) {
  error <- standard_errors(fit)[tested]
  scores <- fit$coefficients[tested] / error
  statistic <- sum(scores * solve(fit$vcov[tested, tested] / tcrossprod(error), scores))
  c(statistic, sum(tested), stats::pf(statistic / sum(tested), sum(tested),
                                      min(coefficient_df(fit)[tested]), lower.tail = FALSE))
}

wald_table <- function(labels, tests) {
  tests <- unname(tests)
  bind_columns(labels, list(statistic = tests[1, ], df = tests[2, ], p.value = tests[3, ]))
}

#' @export
terms.cloudburst_region <- function(x, ...) terms.cloudburst_ml(x, ...)

#' @export
model.frame.cloudburst_region <- function(formula, ...) model.frame.cloudburst_ml(formula, ...)
