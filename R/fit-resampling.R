#' Measure a fit's uncertainty by refitting it to many new records
#'
#' The bootstrap asks how different the answer would have been from another record of the same
#' length. `bootfit()` makes `B` such records, the *replicates*, refits the model to each, and keeps
#' the results with the fit. [confint()], [return_level()] and the other verbs then take their
#' intervals from them. Use it when the record is short or gauges share storms.
#'
#' A refit that fails is kept as `NA`, counted and warned about; one that ends on the limit of a
#' coefficient's range is used, and counted.
#'
#' @section Calibrated intervals:
#' The replicates' percentiles (`method = "boot"`) are too low for a long return period. So a fit by
#' maximum likelihood uses `"calibrated"` intervals. These hold the values that fit the record
#' nearly as well as the best one (the profile likelihood), with each end's cut-off set so that it
#' would miss the estimate in 2.5% of the replicates, for a 95% interval. Without replicates, or
#' with too few to leave two beyond each end, the method simulates its own: 199, or more above 95%.
#' The data fix their seed, so the same call gives the same interval. After resampling blocks, each
#' end is the farther of those from both kinds of replicate.
#'
#' Percentiles remain the default with `choose_start` or `type = "unadjusted_block"`, for a shape on
#' its limit of -1, and for the parameters of [mf()] weights.
#'
#' @param fit A fit.
#' @param B Whole number of replicates.
#' @param type String: `"parametric"` simulates from the fit at the same covariates; `"cases"` draws
#'   whole rows with replacement. For an [mfgev()] with `block`, the default is `"block"`, which
#'   splits the blocks into consecutive strata and draws whole blocks within each: one fewer than
#'   there are, which keeps the variance of a small stratum. `"unadjusted_block"` is that of Dupuis
#'   and Trapin (2023), which draws as many as there are.
#' @param strata Whole number of strata, for `"block"`.
#' @param choose_start Logical: should each replicate choose again the start of an
#'   [`mf(start = "best")`][mf] term? Otherwise the fit's start is held, and the intervals ignore
#'   that it was chosen. Weight parameters then refer to different starts: look at
#'   [weights()][weights.cloudburst_mixed] instead.
#' @param checkpoint `NULL`, or the path of a folder that keeps finished chunks, so that a run that
#'   was cut short resumes. See [cloudburst_large_runs].
#' @param ... Passed to methods.
#' @return The fit, with `$bootstrap`: a list of `coefficients` (one column for each replicate),
#'   `type`, the counts `failed` and `boundary`, and with `choose_start` the starts `mf_start`.
#' @inherit gevfit references
#' @examples
#' set.seed(1)
#' fit <- bootfit(gevfit(max_mm ~ 1, subset(simulated_maxima, station == "SIM01")))
#' confint(fit)
#' return_level(fit, 100)
#' @export
bootfit <- function(fit, B = 500, ...) UseMethod("bootfit")

#' @export
bootfit.default <- function(fit, B = 500, ...) refuse_fit(fit, "bootfit")

check_replicates <- function(fit, count) {
  if (all(fit$status == "failed")) abort("The fit failed, so there is nothing to resample.")
  most <- min(1e7, floor(most_values() / length(fit$coefficients)))
  check_count(count, 2, most, name = "B")
}

warn_about_refits <- function(fit, failed, count) {
  if (any(failed > 0)) {
    warn(sum(failed), " of ", counted(count * sum(failed > 0), "refit"), " failed",
         naming_sites(fit, which(failed > 0)), ". The results rest on the others.")
  }
}

site_bootstrap <- function(bootstrap, site) {
  bootstrap$coefficients <- site_slice(bootstrap$coefficients, site)
  if (!is.null(bootstrap$mf_start)) bootstrap$mf_start <- site_slice(bootstrap$mf_start, site)
  bootstrap$failed <- bootstrap$failed[site]
  bootstrap$boundary <- bootstrap$boundary[site]
  bootstrap
}

#' Test whether the model suits the record
#'
#' Asks whether the record could have come from the fitted distribution. A small p-value, say below
#' 0.05, says that it could not: look for wrong values, a trend, or two kinds of storm, with
#' `plot(fit, type = "qq")`. A large one does not prove the model right, least of all for a short
#' record.
#'
#' The test is Anderson and Darling's, which gives most weight to the tails. Its p-value comes from
#' refitting records simulated from the fit, so it allows for the coefficients having been
#' estimated. Tied values would pass for misfit, so where the gauge rounds by over a twentieth of
#' the fitted scale, each value is first drawn afresh from among the amounts that round to it. The
#' statistic then depends on the random seed.
#'
#' For an [mfgev()] with `block`, the simulated records have to share storms as the gauges do. Half
#' come from the Gaussian or the Gumbel copula (two patterns of dependence: see [cloudburst_terms]),
#' whichever fits better. The others are whole blocks drawn with replacement, after the maxima have
#' been moved to the fitted distribution with their ranks kept. A chosen start of an [mf()] term is
#' held.
#'
#' @inheritParams bootfit
#' @param copula String, for pooled sites: `"any"`, as above; or `"gaussian"` for that copula alone,
#'   which rejects too often if the largest storms are the most widely shared.
#' @return An `htest`; for a fit with `by`, a data frame with `statistic`, `p.value` and the number
#'   of `replicates` that could be refitted.
#' @inherit gevfit references
#' @examples
#' set.seed(1)
#' gof_test(gevfit(max_mm ~ temp, subset(simulated_maxima, station == "SIM01")))
#' @export
gof_test <- function(fit, ...) UseMethod("gof_test")

#' @export
gof_test.default <- function(fit, ...) refuse_fit(fit, "gof_test")

#' @param fit Any fit.
#' @param result List of `statistic`, `as_large` and `refitted`, each with a value for each site.
#' @param count Whole number of replicates that were tried.
#' @noRd
gof_result <- function(fit, result, count) {
  warn_about_refits(fit, pmax(0, count - result$refitted, na.rm = TRUE), count)
  p_value <- ifelse(result$refitted > 0, (1 + result$as_large) / (1 + result$refitted), NA_real_)
  if (has_sites(fit)) {
    columns <- list(statistic = result$statistic, p.value = p_value, replicates = result$refitted)
    return(with_sites(fit, new_table(columns)))
  }
  structure(class = "htest", list(
    statistic = c(A2 = result$statistic), parameter = c(replicates = result$refitted),
    p.value = p_value, method = "Anderson-Darling test with a parametric bootstrap",
    data.name = paste(model_title(fit), "of", deparse1(stats::formula(fit)))
  ))
}
