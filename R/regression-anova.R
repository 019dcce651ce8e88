#' Test whether a trend or another term improves a fit
#'
#' Answers "is this trend more than chance?", by comparing how well the record is fitted with the
#' term and without it (a likelihood-ratio test). A small p-value says that the term in that row
#' improves on the row above.
#'
#' Given several fits to the same data, each of which contains the one before, it tests each against
#' that one. Given one fit, it adds the terms one at a time, in the order of the coefficients: an
#' [mf()] term enters with flat weights, which are set free last.
#'
#' @section Pooled sites and mf() terms:
#' Pooled gauges see the same storms, so they hold less evidence than their number suggests. For a
#' fit with `block`, the statistic is therefore rescaled as in Chandler and Bate (2007), by the
#' ratio of the Wald statistics with and without an allowance for that (the *sandwich*). `logLik`
#' and `AIC` are not rescaled. With a few dozen blocks the statistic is still larger than
#' chi-squared, so its p-value is the share of simulated records that reach it. They are simulated
#' from the smaller fit, with Gaussian dependence within blocks, until 20 do, there are `B`, or the
#' verdict is beyond doubt. The data fix the seed.
#'
#' A test that brings in a `"best"` start has its p-value multiplied by the number of starts, which
#' errs on the safe side. By chi-squared, one that brings in a slope and its weights together is
#' only approximate, since the weights mean nothing in the smaller model.
#'
#' @param object,... Likelihood fits of one model to the same rows.
#' @param method String: `"calibrated"` on replicates, the default for pooled sites and only for
#'   them; or `"chisq"`, which for pooled sites rejects too often.
#' @param B Whole number: the most replicates for a test. A p-value below `1 / (B + 1)` is
#'   extrapolated from the largest of them, and gives only an order of magnitude.
#' @return A data frame with a row for each model (and site): `model`, `npar`, `logLik`, `AIC`, and
#'   the test's `statistic`, `df` and `p.value`.
#' @references Chandler, R. E. and Bate, S. (2007). Inference for clustered data using the
#'   independence loglikelihood. *Biometrika*, 94, 167-183.
#' @examples
#' station <- subset(simulated_maxima, station == "SIM01")
#' anova(pgev(max_mm ~ temp, station, scale = ~temp))
#' anova(gevfit(max_mm ~ 1, station), gevfit(max_mm ~ year, station))
#' @importFrom stats anova
#' @export
anova.cloudburst_ml <- function(object, ..., method = NULL, B = 999) {
  fits <- list(object, ...)
  for (k in seq_along(fits)[-1]) check_nested(fits[[k - 1]], fits[[k]], k)
  choices <- c(if (any(vapply(fits, is_pooled, NA))) "calibrated", "chisq")
  calibrated <- check_choice(method %||% choices[1], choices, "method") == "calibrated"
  count <- check_count(B, 19, 1e6)
  models <- if (length(fits) == 1) term_sequence(object) else lapply(fits, compared_model)
  likelihood_ratio_table(object, with_adjustments(models), if (calibrated) count)
}

model_label <- function(fit) {
  sides <- vapply(fit$formulas, function(formula) deparse1(right_side(formula)), "")
  varying <- sides != "1"
  if (any(varying)) toString(paste(names(sides), "~", sides)[varying]) else "stationary"
}

#' @param fit The fit that supplies the sites.
#' @param models List of `model`, `npar`, and each site's `loglik` and `status`; and what
#'   `with_adjustments()` adds, if anything.
#' @param replicates The most replicates for a test of pooled sites, or `NULL` for chi-squared.
#' @noRd
likelihood_ratio_table <- function(fit, models, replicates = NULL) {
  field <- function(name) do.call(rbind, lapply(models, `[[`, name))
  loglik <- field("loglik")
  npar <- drop(field("npar"))
  df <- c(NA, diff(npar))
  statistic <- 2 * rbind(NA, diff(loglik)) * sign(df)
  unreliable <- colSums(field("status") == "boundary" | statistic < -1e-4, na.rm = TRUE) > 0
  if (any(unreliable)) {
    warn("The chi-squared test does not hold", naming_sites(fit, which(unreliable)),
         ": an estimate is on a boundary, or the larger model has the lower likelihood.")
  }
  factors <- lapply(models, function(model) rep_len(model$factor %||% 1, ncol(loglik)))
  tries <- vapply(models, function(model) model$tries %||% 1, 0)
  statistic <- pmax(statistic, 0) * do.call(rbind, factors)
  p_value <- matrix(stats::pchisq(statistic, abs(df), lower.tail = FALSE), nrow(statistic))
  simulated <- vapply(models, function(model) !is.null(replicates) && !is.null(model$factor), NA)
  for (k in which(simulated)) {
    p_value[k, ] <- simulated_p_values(fit, models[k - 1:0], statistic[k, ], replicates)
  }
  columns <- list(
    model = drop(field("model")), npar = npar, logLik = as.vector(loglik),
    AIC = as.vector(2 * (npar - loglik)), statistic = as.vector(statistic), df = abs(df),
    p.value = as.vector(pmin(tries * p_value, 1))
  )
  # Measured on 36 blocks of dependent sites, such a test rejects 15% to 20% of the time at 5%.
  doubtful <- unlist(lapply(models, function(model) isTRUE(model$frees_weights))) & !simulated &
    do.call(rbind, factors) < 0.5 & columns$p.value > 1e-4 & columns$p.value < 0.05
  if (any(doubtful, na.rm = TRUE)) {
    warn("With sites this dependent, a test that frees the weights of an mf() term rejects too ",
         "often", naming_sites(fit, which(colSums(doubtful, na.rm = TRUE) > 0)),
         ". Check it with flat_weights_test().")
  }
  with_sites(fit, new_table(lapply(columns, rep_len, length(loglik))))
}

#' Each site's p-value, from replicates of the smaller of two pooled models
#' @param fit The fit that supplies the sites.
#' @param pair List of two results of `compared_model()`.
#' @param statistic Numeric vector over the sites.
#' @param replicates Integer.
#' @noRd
simulated_p_values <- function(fit, pair, statistic, replicates) {
  pair <- pair[order(vapply(pair, `[[`, 0, "npar"))]
  within <- embedding(pair[[2]], pair[[1]])
  found <- run_engine(
    rust_nested_test,
    smaller = pair[[1]]$problem, larger = pair[[2]]$problem, coefficients = pair[[1]]$coefficients,
    map = within$map, shift = within$shift, statistic = statistic, replicates = replicates,
    .label = "Calibrating the test"
  )$p_value
  lost <- which(is.na(found) & !is.na(statistic))
  if (length(lost)) {
    warn("Most replicates of the smaller model could not be fitted", naming_sites(fit, lost),
         ", so the p-value is NA. There may be too few blocks for so many terms.")
  }
  found
}

#' What a test needs to know about a model
#' @param fit A fit; or a result of `fit_problem()`, with its `problem` and `status` as strings.
#' @param model String: its name in the table.
#' @noRd
compared_model <- function(fit, model = model_label(fit)) {
  list(
    model = model, npar = length(fit$coefficients) %/% length(fit$status), loglik = fit$loglik,
    status = ifelse(fit$status == "boundary" & has_covariance(fit), "ok", fit$status),
    coefficients = fit$coefficients, vcov = fit$vcov, naive_vcov = fit$naive_vcov,
    designs = fit$problem$designs, problem = fit$problem
  )
}

#' A smaller model, refitted on the columns of the full designs
#' @param fit A regression fit.
#' @param used List of three logical vectors, over each design's columns.
#' @param flat Character vector of the `mf()` covariates whose weights are flat.
#' @param model String: its name in the table.
#' @noRd
submodel <- function(fit, used, flat, model) {
  refit_designs(fit, Map(design_columns, fit$problem$designs, used, list(flat)), model)
}

refit_designs <- function(fit, designs, model) {
  problem <- fit$problem
  problem$designs <- link_weights(designs)
  problem$mf_start <- NULL
  weighted <- mf_covariates(fit$parts)[colnames(weight_layout(designs))]
  labels <- c(lapply(designs, function(design) colnames(design$x)), lapply(weighted, weight_names))
  result <- fit_problem(problem, unlist(labels, use.names = FALSE), label = "Refitting")
  problem$mf_start <- result$mf_start
  result$status <- statuses[result$status]
  compared_model(c(result, list(problem = problem)), model)
}

# The models that add one term at a time with flat weights, and then free each covariate's weights.
term_sequence <- function(fit) {
  term_counts <- vapply(fit$parts, function(part) max(0L, part$assign), 0L)
  # A part without an intercept needs its first term from the start.
  kept <- pmin(term_counts, vapply(fit$parts, function(part) !0 %in% part$assign, NA))
  flat <- names(mf_covariates(fit$parts))
  if (all(kept == term_counts) && !length(flat)) {
    abort("This fit has no term to test: give anova() a second, nested fit.")
  }
  refit <- function(model) {
    submodel(fit, Map(function(part, count) part$assign <= count, fit$parts, kept), flat, model)
  }
  models <- list(refit(if (any(kept > 0)) "first terms" else "intercepts"))
  for (k in rep(1:3, term_counts - kept)) {
    kept[k] <- kept[k] + 1L
    term <- attr(fit$parts[[k]]$terms, "term.labels")[kept[k]]
    models <- c(models, list(refit(paste0("+ ", names(fit$parts)[k], ":", term))))
  }
  for (name in flat) {
    flat <- flat[-1]
    models <- c(models, list(refit(paste0("+ weight:", name))))
  }
  models
}
