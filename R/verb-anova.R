#' Likelihood-ratio tests
#'
#' Given several nested fits to the same data, tests each against the one before. Given one, adds
#' its terms one at a time, in the order of the coefficients.
#'
#' @param object,... Likelihood fits of one model to the same rows.
#' @return A data frame with a row for each model (and site): `model`, `npar`, `logLik`, `AIC`, and
#'   the test's `statistic`, `df` and `p.value`.
#' @examples
#' station <- subset(simulated_maxima, station == "SIM01")
#' anova(pgev(max_mm ~ temp, station, scale = ~temp))
#' anova(gevfit(max_mm ~ 1, station), gevfit(max_mm ~ year, station))
#' @importFrom stats anova
#' @export
anova.cloudburst_ml <- function(object, ...) {
  fits <- list(object, ...)
  if (length(fits) == 1) {
    return(likelihood_ratio_table(object, term_sequence(object)))
  }
  for (k in seq_along(fits)[-1]) check_nested(fits[[k - 1]], fits[[k]], k)
  likelihood_ratio_table(object, lapply(fits, function(fit) {
    list(model = model_label(fit), npar = length(coefficient_labels(fit)), loglik = fit$loglik,
         status = fit$status)
  }))
}

model_label <- function(fit) {
  sides <- vapply(fit$formulas, function(formula) deparse1(right_side(formula)), "")
  varying <- sides != "1"
  if (any(varying)) toString(paste(names(sides), "~", sides)[varying]) else "stationary"
}

#' @param fit The fit that supplies the sites.
#' @param models List of `model`, `npar`, and each site's `loglik` and `status`.
#' @noRd
likelihood_ratio_table <- function(fit, models) {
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
  statistic <- pmax(as.vector(statistic), 0)
  columns <- list(
    model = drop(field("model")), npar = npar, logLik = as.vector(loglik),
    AIC = as.vector(2 * (npar - loglik)), statistic = statistic, df = abs(df),
    p.value = stats::pchisq(statistic, abs(df), lower.tail = FALSE)
  )
  with_sites(fit, new_table(lapply(columns, rep_len, length(loglik))))
}

# The models that add one term at a time, refitted on the columns of the full designs.
term_sequence <- function(fit) {
  term_counts <- vapply(fit$parts, function(part) max(0L, part$assign), 0L)
  # A part without an intercept needs its first term from the start.
  kept <- pmin(term_counts, vapply(fit$parts, function(part) !0 %in% part$assign, NA))
  if (all(kept == term_counts)) {
    abort("This fit has no term to test: give anova() a second, nested fit.")
  }
  refit <- function(model) {
    problem <- fit$problem
    used <- Map(function(part, count) part$assign <= count, fit$parts, kept)
    for (k in 1:3) problem$designs[[k]]$x <- problem$designs[[k]]$x[, used[[k]], drop = FALSE]
    labels <- coefficient_labels(fit)[unlist(used)]
    result <- run_engine(rust_fit_sites, problem = problem, names = labels, .label = "Refitting")
    list(model = model, npar = length(labels), loglik = result$loglik, status = statuses[result$status])
  }
  models <- list(refit(if (any(kept > 0)) "first terms" else "intercepts"))
  for (k in rep(1:3, term_counts - kept)) {
    kept[k] <- kept[k] + 1L
    term <- attr(fit$parts[[k]]$terms, "term.labels")[kept[k]]
    models <- c(models, list(refit(paste0("+ ", names(fit$parts)[k], ":", term))))
  }
  models
}

check_nested <- function(one, other, position) {
  if (!inherits(other, "cloudburst_ml") || !identical(names(one$parts), names(other$parts))) {
    abort("anova() compares fits of one model, and argument ", position, " is ", describe(other),
          ". Use AIC() to compare different models.")
  }
  shared <- c("y", "count", "exposure", "starts")
  if (!identical(one$problem[shared], other$problem[shared]) || !identical(one$sites, other$sites)) {
    abort("Fits ", position - 1, " and ", position, " use different data (", nobs(one), " and ",
          nobs(other), " rows). A missing covariate drops its row: remove such rows first.")
  }
  sizes <- c(length(coefficient_labels(one)), length(coefficient_labels(other)))
  pair <- list(one, other)[order(sizes)]
  designs <- lapply(pair, function(fit) fit$problem$designs)
  rows <- length(one$problem$y)
  nested <- sizes[1] != sizes[2] && all(mapply(spans, designs[[2]], designs[[1]], rows))
  # The threshold is part of the model once the excesses' scale varies.
  moved <- !is.null(pair[[1]]$parts$scale$terms) && !identical(one$threshold, other$threshold)
  if (!nested || moved) {
    abort("Fits ", position - 1, " and ", position, " are not nested, so a likelihood-ratio test ",
          "does not apply. Use AIC() to compare them.")
  }
}

# Whether every predictor of the smaller design is also one of the larger.
spans <- function(larger, smaller, rows) {
  expand <- function(x) x[rep_len(seq_len(nrow(x)), rows), , drop = FALSE]
  wanted <- cbind(expand(smaller$x), smaller$offset - larger$offset)
  finite <- is.finite(rowSums(wanted) + rowSums(expand(larger$x)))
  wanted <- wanted[finite, , drop = FALSE]
  left <- qr.resid(qr(expand(larger$x)[finite, , drop = FALSE], tol = 1e-12), wanted)
  all(colSums(left^2) <= 1e-16 * colSums(wanted^2))
}
