#' Test the goodness of a fit
#'
#' The Anderson-Darling statistic of the residuals. Its p-value comes from a parametric bootstrap
#' that refits each sample, so it allows for the estimated coefficients. It does not allow for
#' rounding: heavily tied values make the test reject too often.
#'
#' For an [mfgev()] with `block`, the sites of a simulated block share a Gaussian copula with the
#' residuals' mean correlation. A chosen start of an [mf()] term is held.
#'
#' @inheritParams bootfit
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

#' @rdname gof_test
#' @export
gof_test.cloudburst_ml <- function(fit, B = 999, ..., checkpoint = NULL) {
  check_dots_empty(...)
  result <- run_replicates(fit, rust_goodness_of_fit, B, c("as_large", "refitted"),
                           checkpoint = checkpoint, .label = "Testing the fit")
  result$statistic <- result$statistic[seq_len(site_count(fit))]
  gof_result(fit, result, B)
}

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
