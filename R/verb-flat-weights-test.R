#' Test whether the weights of an mf() term are flat
#'
#' The likelihood-ratio test of \eqn{\phi = 0}: would the covariate's plain mean do as well? It is
#' adjusted for pooled sites and for a chosen start as in [anova()][anova.cloudburst_ml]. Dupuis and
#' Trapin instead ask whether `confint(bootfit(fit))` leaves out 0.
#'
#' Weights have no effect when their slope is 0, and near there neither test holds its level. So a
#' covariate whose largest slope is within 3 standard errors of 0 is marked, with a warning. A
#' chosen start flatters the slope, so the mark then rises with the starts tried: to 3.9 for 24.
#'
#' @param fit A fit with [mf()] terms.
#' @param term String: one covariate's name. By default each is tested in turn.
#' @return A data frame: the `by` columns, `term`, `statistic`, `df`, `p.value`, the largest slope
#'   in standard errors as `slope_z`, and whether the weights are `identified`.
#' @inherit mfgev references
#' @examples
#' set.seed(1)
#' flat_weights_test(mfgev(y ~ mf(x), simulate_mfgev(phi = 1), block = ~block))
#' flat_weights_test(mfgev(y ~ mf(x), simulate_mfgev(phi = 0), block = ~block))
#' @export
flat_weights_test <- function(fit, term = NULL) {
  covariates <- chosen_covariates(fit, term, weighted = TRUE)
  if (all(fit$status == "failed")) abort("The fit failed, so there is nothing to test.")
  every_column <- lapply(fit$parts, function(part) rep(TRUE, length(part$columns)))
  tables <- lapply(names(covariates), function(name) {
    models <- list(submodel(fit, every_column, name, "flat"), compared_model(fit))
    tests <- likelihood_ratio_table(fit, with_adjustments(models))
    tests <- take_rows(tests[c("statistic", "df", "p.value")], 2L * seq_len(site_count(fit)))
    strength <- mf_slope_strength(fit, name)
    least <- least_slope_strength(covariates[[name]], 3)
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
