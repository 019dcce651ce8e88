#' Test whether some hours of a covariate matter more than others
#'
#' Fitted weights always have some peak, if only by chance. This tests them against *flat* (equal)
#' weights, which give the covariate's plain mean. A small p-value says that some hours, or other
#' columns of the [mf()] term, matter more than the rest. With a large one the record does not show
#' that, and the simpler `mf(x, "uniform")` will serve. Read `identified` before the p-value.
#'
#' @section The test:
#' It is the likelihood-ratio test of \eqn{\phi = 0}, where \eqn{\phi} is the weights' parameter.
#' The statistic is rescaled for pooled sites, as in [anova()][anova.cloudburst_ml]. With
#' `start = "best"` the p-value is multiplied by the number of starts tried, which errs on the safe
#' side. Dupuis and Trapin (2023) instead ask whether a bootstrap interval of \eqn{\phi} leaves out
#' 0, with the start held fixed.
#'
#' When sites are dependent, the likelihood has chance peaks far from \eqn{\phi = 0}, which would
#' make the test reject too often. So a fit with `block` is tested for a small departure from flat
#' weights: the plain mean is joined by the weighted mean's derivative in \eqn{\phi} at 0, as an
#' ordinary covariate. The *sandwich* covariance, which allows for the dependence, is taken at the
#' flat fit. This form of the test is less likely to detect sharply peaked weights.
#'
#' @section Weak covariates:
#' If the covariate has no effect, its slope is 0 and any weights fit equally well: they are not
#' *identified*, and the test says nothing. So a covariate whose largest slope is within 3 standard
#' errors of 0 has `identified = FALSE`, with a warning. Choosing the best start flatters the slope,
#' so the bar then rises with the starts tried: to 3.9 for 24.
#'
#' @param fit A fit with [mf()] terms.
#' @param term String: one covariate's name. By default each is tested in turn.
#' @return A data frame with a row for each covariate: the `by` columns, `term`, the test's
#'   `statistic`, degrees of freedom `df` and `p.value`, the largest slope in standard errors as
#'   `slope_z`, and whether that is enough for the weights to be `identified`.
#' @inherit mfgev references
#' @examples
#' # Records whose true weights peak at midday, and are flat.
#' set.seed(1)
#' flat_weights_test(mfgev(y ~ mf(x), simulate_mfgev(phi = 1), block = ~block))
#' flat_weights_test(mfgev(y ~ mf(x), simulate_mfgev(phi = 0), block = ~block))
#' @export
flat_weights_test <- function(fit, term = NULL) {
  covariates <- chosen_covariates(fit, term, weighted = TRUE)
  if (all(fit$status == "failed")) abort("The fit failed, so there is nothing to test.")
  every_column <- lapply(fit$parts, function(part) rep(TRUE, length(part$columns)))
  tables <- lapply(names(covariates), function(name) {
    covariate <- covariates[[name]]
    flat <- submodel(fit, every_column, name, "flat")
    free <- if (is_pooled(fit)) with_null_sandwich(linearised_model(fit, covariate), flat) else
      compared_model(fit)
    models <- with_adjustments(list(flat, free))
    models[[2]]$tries <- if (covariate$start == 0) covariate$length else 1
    tests <- likelihood_ratio_table(fit, models)
    tests <- take_rows(tests[c("statistic", "df", "p.value")], 2L * seq_len(site_count(fit)))
    strength <- mf_slope_strength(fit, name)
    least <- least_slope_strength(covariate, 3)
    if (any(strength < least, na.rm = TRUE)) {
      warn("The slope of ", backticked(name), " is too weak to identify its weights",
           naming_sites(fit, which(strength < least)), ": it is within ", in_digits(least, 2),
           " standard errors of 0. The test of flat weights is not reliable.")
    }
    with_sites(fit, bind_columns(list(term = rep(name, nrow(tests))), tests,
                                 list(slope_z = strength, identified = strength >= least)))
  })
  do.call(rbind, tables)
}

# The refit in which each term of `covariate` has flat weights, and their derivatives beside it.
linearised_model <- function(fit, covariate) {
  size <- mf_weightings[[covariate$weights]]
  starts <- fit$problem$mf_start[covariate$name, ]
  site <- problem_sites(fit)
  derivatives <- lapply(seq_len(size), function(k) {
    at <- function(step) {
      evaluate_weights(covariate, rep(step * (seq_len(size) == k), length(starts)), starts)$weights
    }
    t(at(1e-6) - at(-1e-6))[site, , drop = FALSE] / 2e-6
  })
  designs <- lapply(fit$problem$designs, function(design) {
    columns <- seq_len(ncol(design$x))
    flat <- design_columns(design, columns > 0, covariate$name)
    for (column in design$mf$layout["column", colnames(design$mf$layout) == covariate$name]) {
      values <- design_columns(design, columns == column)$mf$values
      for (slopes in derivatives) flat$x <- cbind(flat$x, derivative = rowSums(values * slopes))
    }
    flat
  })
  refit_designs(fit, designs, "linearised")
}

# A sandwich at the larger model's own estimate is too small with few blocks. At the smaller's it
# is not, as in a score test; but far from the optimum it may not exist.
with_null_sandwich <- function(larger, smaller) {
  within <- embedding(larger, smaller)
  coefficients <- within$map %*% matrix(smaller$coefficients, smaller$npar) + within$shift
  problem <- larger$problem
  problem$mf_start <- smaller$problem$mf_start
  at_null <- run_engine(rust_sandwich, problem = problem, coefficients = coefficients)$vcov
  usable <- colSums(matrix(is.na(at_null) != is.na(larger$vcov), larger$npar^2)) == 0
  replaced <- rep(usable, each = larger$npar^2)
  larger$vcov[replaced] <- at_null[replaced]
  larger
}
