#' Summaries of an `fevd()` fit
#'
#' Gives the fitted parameters, how uncertain they are, and scores for choosing between models of
#' one record. `summary()` and `print()` show the estimates. `strip()` gives them as a vector,
#' `distill()` adds the negative log-likelihood `nllh` and the covariances, and `parcov.fevd()`
#' gives the covariance matrix.
#'
#' `nllh` measures misfit, and twice it is the *deviance*. The information criteria AIC, BIC and,
#' for Bayesian fits, DIC add a penalty for the number of parameters. Lower is better.
#'
#' A constant scale is reported as the scale, even if it was fitted as a log; only `strip()` of a
#' likelihood fit keeps the log. For `"GMLE"`, `nllh`, `AIC` and `BIC` leave the prior out. `BIC`
#' counts the exceedances of a threshold model. The DIC is twice the mean deviance of the draws,
#' less the deviance at their mean.
#'
#' @param object,x A fit from [fevd()]. `distill()` also flattens a list, matrix or data frame.
#' @inheritParams ci
#' @param silent Logical: print nothing?
#' @param cov Logical: add the covariances?
#' @param use.names Logical: keep the names?
#' @param ... Passed to methods.
#' @return `summary()` invisibly returns a list of `par`, `cov.theta`, `se.theta`, `nllh`, and `AIC`
#'   and `BIC`. For a Bayesian fit `par` holds intervals, and there are `acceptance.rate` and `DIC`.
#'   For L-moments it returns the estimates alone.
#' @inherit fevd references
#' @examples
#' fit <- fevd(max_mm, subset(simulated_maxima, station == "SIM01"))
#' summary(fit, silent = TRUE)$se.theta
#' distill(fit, cov = FALSE)
#' @export
summary.fevd <- function(object, FUN = "mean", burn.in = 499, ..., silent = FALSE) {
  fit <- check_fevd(object)
  result <- switch(
    fit$method,
    Lmoments = fit$results,
    Bayesian = posterior_overview(fit, FUN, burn.in),
    likelihood_overview(fit)
  )
  if (!isTRUE(as.logical(silent))) show_overview(fit, result)
  invisible(result)
}

#' @export
print.fevd <- function(x, ...) {
  summary.fevd(x, ...)
  invisible(x)
}

likelihood_overview <- function(fit) {
  covariance <- fevd_covariance(fit)
  loglik <- logLik.fevd(fit)
  list(par = fevd_estimates(fit), cov.theta = covariance, se.theta = sqrt(diag(covariance)),
       nllh = -c(loglik), AIC = stats::AIC(loglik), BIC = stats::BIC(loglik))
}

posterior_overview <- function(fit, FUN, burn.in) {
  covariance <- fevd_covariance(fit, burn.in)
  kept <- fit$chain.info[kept_iterations(fit, burn.in), , drop = FALSE]
  heights <- fevd_loglik(fit, c(fevd_coefficients(fit, burn.in, FUN),
                                colMeans(fevd_draws(fit, burn.in))))
  list(
    par = ci.fevd(fit, type = "parameter", FUN = FUN, burn.in = burn.in),
    acceptance.rate = colMeans(kept[, seq_len(nrow(covariance)), drop = FALSE], na.rm = TRUE),
    cov.theta = covariance, se.theta = sqrt(diag(covariance)), nllh = -heights[1],
    DIC = 2 * heights[2] - 4 * mean(kept[, "loglik"])
  )
}

show_overview <- function(fit, result) {
  print_call(fit$call)
  writeLines(c("", paste0(
    fit$type, " model, fitted by ", fevd_method_words[[fit$method]], " to ",
    counted(nobs.fevd(fit), if (has_threshold(fit$type)) "exceedance" else "value")
  )))
  if (!is.list(result)) result <- list(par = result)
  titles <- c(par = "Parameters", se.theta = "Standard errors", cov.theta = "Covariance",
              acceptance.rate = "Acceptance rates")
  for (field in intersect(names(titles), names(result))) {
    writeLines(c("", paste0(titles[[field]], ":")))
    print(bare_values(result[[field]]))
  }
  scores <- c("Negative log-likelihood" = result$nllh, AIC = result$AIC, BIC = result$BIC,
              DIC = result$DIC)
  if (length(scores)) writeLines(c("", paste0(names(scores), ": ", signif(scores, 7))))
  if (isFALSE(is.na(fit$message))) writeLines(c("", strwrap(paste0("Note: ", fit$message, "."))))
}

fevd_method_words <- c(MLE = "maximum likelihood", GMLE = "penalised likelihood (GMLE)",
                       Lmoments = "L-moments", Bayesian = "Bayesian sampling")

#' @rdname summary.fevd
#' @export
parcov.fevd <- function(x) fevd_covariance(check_fevd(x))

#' @rdname summary.fevd
#' @export
distill <- function(x, ...) UseMethod("distill")

#' @rdname summary.fevd
#' @export
distill.fevd <- function(x, cov = TRUE, FUN = "mean", burn.in = 499, ...) {
  fit <- check_fevd(x)
  values <- fevd_estimates(fit, burn.in, FUN)
  labels <- names(values)
  if (is.list(fit$results)) values[["nllh"]] <- -c(logLik.fevd(fit))
  if (!as_flag(cov) || fit$method == "Lmoments") {
    return(values)
  }
  c(values, stats::setNames(c(fevd_covariance(fit, burn.in)),
                            outer(labels, labels, paste, sep = ".")))
}

#' @export
distill.list <- function(x, ...) c(unlist(x))

#' @export
distill.data.frame <- distill.list

#' @export
distill.matrix <- function(x, ...) {
  labels <- outer(rownames(x) %||% seq_len(nrow(x)), colnames(x) %||% seq_len(ncol(x)), paste,
                  sep = ":")
  stats::setNames(c(x), labels)
}

#' @rdname summary.fevd
#' @export
strip <- function(x, use.names = TRUE, ...) UseMethod("strip")

#' @rdname summary.fevd
#' @export
strip.fevd <- function(x, use.names = TRUE, ..., FUN = "mean", burn.in = 499) {
  values <- if (is.list(x$results)) x$results$par else fevd_estimates(check_fevd(x), burn.in, FUN)
  if (as_flag(use.names)) values else unname(values)
}
