#' Test the form and the covariates of a fit across durations
#'
#' Tells whether a more flexible curve, or a covariate such as temperature, describes the maxima
#' better than chance would. A p-value below 0.05 is the usual sign that a row's model improves on
#' the one above it.
#'
#' Given one fit from [idffit()], it starts from the `"simple"` form and adds the terms of the fit's
#' form, and then its covariates, one at a time. Given several fits to the same maxima, it tests
#' each against the one before. They must be *nested*: one has all the other's coefficients, and
#' more.
#'
#' An ordinary likelihood-ratio test would count a storm once for each duration that it tops, and so
#' find too much. Following Chandler and Bate (2007), each ratio is therefore rescaled by the ratio
#' of two Wald statistics (squared estimates over their variances): one with errors from leaving out
#' whole years, and one with those of the likelihood. The p-value is from the F distribution. It
#' errs on the safe side for the offset and the flattening, which cannot be negative. With the
#' default method, the shape is held at the larger model's value.
#'
#' @param object,... Fits from [idffit()] by one method, `"shrunken"` or `"mle"`, from the smallest
#'   to the largest or the reverse.
#' @return A data frame with a row for each model (and site): `model`, `npar`, `logLik`, `AIC`, and
#'   the test's rescaled `statistic`, `df` and `p.value`.
#' @inherit anova.cloudburst_ml references
#' @examples
#' station <- subset(simulated_durations, station == "SIM01")
#' anova(idffit(max_mm ~ temp, station, form = "multiscaling"))
#' @export
anova.cloudburst_idf_scaling <- function(object, ...) {
  fits <- list(object, ...)
  if (length(fits) == 1) fits <- growing_idf_fits(object)
  tests <- lapply(seq_along(fits)[-1], function(k) idf_test(fits[[k - 1]], fits[[k]]))
  tests <- c(list(list(statistic = NA_real_, df = NA_integer_, p.value = NA_real_)), tests)
  models <- Map(function(fit, test) {
    c(list(
      model = paste0(fit$form, if (length(slope_labels(fit))) " + ",
                     paste(fit$parts$size$columns[-1], collapse = " + ")),
      npar = length(coefficient_labels(fit)) - length(fit$fixed_shape), logLik = fit$loglik,
      AIC = 2 * (effective_parameters(fit) - fit$loglik)
    ), test)
  }, fits, tests)
  columns <- lapply(stats::setNames(nm = names(models[[1]])), function(name) {
    as.vector(do.call(rbind, lapply(models, function(x) rep_len(x[[name]], site_count(object)))))
  })
  with_sites(object, new_table(columns))
}

growing_idf_fits <- function(fit) {
  smaller <- function(form, terms) {
    setup <- unclass(fit)
    kept <- fit$parts$size$assign <= terms
    setup$parts$size$columns <- fit$parts$size$columns[kept]
    setup$problem$designs$size$x <- fit$problem$designs$size$x[, kept, drop = FALSE]
    setup$form <- form
    new_idf_fit(fit_scaling(setup))
  }
  forms <- unique(c("simple", if (fit$form != "simple" && !has_two_durations(fit)) "curvature",
                    if (fit$form == "full") "multiscaling", fit$form))
  terms <- seq_len(max(fit$parts$size$assign))
  if (length(forms) + length(terms) == 1) {
    abort("This fit has no term to test: give anova() a second, nested fit.")
  }
  c(lapply(forms, smaller, 0), lapply(terms, smaller, form = fit$form))
}

#' The two fits, as `smaller` and `larger`, or an error
#' @param one A fit across durations.
#' @param other Anything.
#' @noRd
nested_idf_fits <- function(one, other) {
  shared <- function(fit) {
    list(class(fit), fit$problem[c("y", "duration", "block", "starts")], fit$method,
         fit$fixed_shape, fit$problem$designs$size$offset)
  }
  if (!is.list(other) || !identical(shared(one), shared(other))) {
    abort("anova() compares fits from idffit() to the same maxima, by one `method` and `shape`.")
  }
  fits <- list(one, other)[order(lengths(lapply(list(one, other), coefficient_labels)))]
  labels <- lapply(fits, coefficient_labels)
  common <- match(fits[[1]]$parts$size$columns, fits[[2]]$parts$size$columns)
  if (length(labels[[1]]) == length(labels[[2]]) || !all(labels[[1]] %in% labels[[2]]) ||
        !same_values(fitted_cases(fits[[1]])$x, fitted_cases(fits[[2]])$x[, common])) {
    abort("The fits are not nested: one must have all the coefficients of the other, and more.")
  }
  stats::setNames(fits, c("smaller", "larger"))
}

idf_test <- function(one, other) {
  fits <- nested_idf_fits(one, other)
  smaller <- fits$smaller
  larger <- fits$larger
  labels <- coefficient_labels(larger)
  added <- !labels %in% coefficient_labels(smaller)
  coefficients <- as.matrix(larger$coefficients)
  loglik <- smaller$loglik
  if (larger$method == "shrunken" && any(added & startsWith(labels, "size:"))) {
    smaller$fixed_shape <- coefficients["shape:(Intercept)", ]
    loglik <- scaling_logliks(smaller, run_scaling(scaling_request(smaller), "none"))
  }
  # Each tested quantity is 0 in the smaller model.
  contrasts <- diag(length(labels))[added, , drop = FALSE]
  contrasts[labels[added] == "duration:scale_exponent", labels == "duration:exponent"] <- -1
  factor <- vapply(seq_len(site_count(larger)), function(site) {
    jackknife_rescaling(contrasts, coefficients[, site], site_matrix(larger$vcov, site),
                        site_matrix(larger$information, site),
                        off_bounds(larger, coefficients[, site]))
  }, 0)
  statistic <- 2 * pmax(larger$loglik - loglik, 0) * factor
  df <- sum(added)
  spare <- pmax(larger$blocks - df, 1)
  list(statistic = statistic, df = df,
       p.value = stats::pf(statistic * spare / (df * larger$df), df, spare, lower.tail = FALSE))
}

#' Wald's statistic under `covariance`, over that under the inverse `information`
#' @param contrasts Matrix with a row for each tested quantity.
#' @param estimate Numeric vector.
#' @param covariance,information Matrices.
#' @param free Logical vector: the coefficients that the likelihood chose, and no bound holds.
#' @noRd
jackknife_rescaling <- function(contrasts, estimate, covariance, information, free) {
  if (anyNA(covariance)) {
    return(NA_real_)
  }
  contrasts <- contrasts[rowSums(contrasts[, free, drop = FALSE] != 0) > 0, , drop = FALSE]
  if (!nrow(contrasts)) {
    return(0)
  }
  values <- contrasts %*% estimate
  wald <- function(variance) sum(values * solve(variance, values, tol = 0))
  on_free <- contrasts[, free, drop = FALSE]
  tryCatch(
    wald(contrasts %*% covariance %*% t(contrasts)) /
      wald(on_free %*% solve(information[free, free], t(on_free), tol = 0)),
    error = function(e) NA_real_
  )
}
