#' Read and check a Bayesian fit
#'
#' A fit from [hmev()] or [`method = "bayes"`][cloudburst_bayes_regression] is a few thousand
#' plausible sets of coefficients, the *draws* from the posterior. An estimate is the mean of the
#' draws, and a 95% (credible) interval holds the middle 95% of them.
#'
#' The draws come from several independent runs, or *chains*, and `summary()` and `tidy()` say
#' whether they can be trusted (Vehtari and others 2021).
#'
#' * R-hat (rank-normalised and split) is near 1 if the chains agree.
#' * The effective sample size says how many independent draws they are worth, for the bulk and for
#'   the tails. The Monte Carlo error is how much the mean would change with another seed.
#' * A *divergence* is a step on which the sampler lost its way. One that ends by stepping out of a
#'   regression's support is not counted.
#'
#' A fit warns, and says what to do, if an R-hat is above 1.01, an effective size is below 400, or
#' more than 1 step in 400 diverged. `summary()` and `glance()` count the divergences however few
#' they are.
#'
#' For a regression, [predict()], [fitted()], [residuals()] and [augment()] use the posterior means
#' of the coefficients, and [simulate()] makes each record from its own draw. There is no maximised
#' likelihood: compare fits by [model_scores()] or [log_lik()], not by `AIC()` or `anova()`.
#'
#' @param object,x A Bayesian fit.
#' @param parm Character or numeric vector: the coefficients wanted; by default all.
#' @param level,conf.level Number: the intervals' probability.
#' @param conf.int Logical: add `conf.low` and `conf.high`?
#' @param ... Unused.
#' @return As for [likelihood fits][cloudburst_methods]. `nobs()` of an `hmev()` fit counts years.
#' @references Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Buerkner, P.-C. (2021).
#'   Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of
#'   MCMC. *Bayesian Analysis*, 16, 667-718.
#' @examples
#' fit <- gevfit(max_mm ~ 1, subset(simulated_maxima, station == "SIM01"), method = "bayes")
#' confint(fit)
#' tidy(fit)
#' glance(fit)
#' @name cloudburst_bayes
#' @export
summary.cloudburst_bayes <- function(object, level = 0.95, ...) {
  check_dots_empty(...)
  level <- check_level(level)
  heading <- bayes_heading(object)
  if (all(object$status == "failed")) {
    return(new_summary(heading, tidy(object), character()))
  }
  if (has_sites(object)) {
    return(new_summary(heading, site_spread(object), sampler_in_words(object)))
  }
  table <- tidy(object, conf.int = TRUE, conf.level = level)
  words <- estimates_in_words(object, table, level)
  table$rhat <- round(table$rhat, 3)
  table[c("ess_bulk", "ess_tail")] <- round(table[c("ess_bulk", "ess_tail")])
  new_summary(heading, table[names(table) != "mcse"], c(
    words, sampler_in_words(object),
    paste0("Estimates are posterior means, with ", 100 * level, "% credible intervals.")
  ))
}

sampler_in_words <- function(fit) {
  worst <- function(name, pick) pick(worst_diagnostic(fit, name)[fit$status != "failed"])
  sprintf(
    "Sampler: R-hat is at most %.3f; effective sizes are at least %.0f (bulk) and %.0f (tail); %s.",
    worst("rhat", max), worst("ess_bulk", min), worst("ess_tail", min),
    counted(sum(fit$divergent, na.rm = TRUE), "divergent transition")
  )
}

bayes_heading <- function(fit) {
  c(
    title_line(fit), formula_lines(fit), record_summary(fit), heading_notes(fit),
    paste0(counted(fit$sampler$chains, "chain"), " of ", counted(fit$sampler$draws, "draw"),
           ", after ", format(fit$sampler$warmup, big.mark = ","), " of warm-up"),
    status_lines(fit)
  )
}

#' What was fitted, as lines of the heading and as columns of `glance()`
#' @param fit A Bayesian fit.
#' @noRd
record_summary <- function(fit) UseMethod("record_summary")

record_columns <- function(fit) UseMethod("record_columns")

#' @export
record_summary.default <- function(fit) {
  paste0(counted(sum(fit$nobs), "value"),
         if (length(fit$na.action)) paste0(" (", length(fit$na.action), " dropped as missing)"),
         if (length(fit$threshold) == 1) paste0("; threshold ", in_digits(fit$threshold, 4)))
}

#' @export
record_columns.default <- function(fit) NULL

#' @rdname cloudburst_bayes
#' @export
print.cloudburst_bayes <- function(x, ...) {
  writeLines(c(bayes_heading(x), ""))
  print_table(if (has_sites(x)) site_spread(x) else tidy(x)[c("term", "estimate", "std.error")])
  invisible(x)
}

#' @rdname cloudburst_bayes
#' @export
vcov.cloudburst_bayes <- function(object, ...) vcov.cloudburst_ml(object)

# For each site, the coefficients at `position`.
credible_intervals <- function(fit, position, level) {
  cells <- matrix(seq_along(fit$coefficients), ncol = site_count(fit))[position, ]
  count <- draw_count(fit)
  interval_table(vapply(cells, function(cell) {
    c(fit$coefficients[cell], central_limits(fit$draws[(cell - 1) * count + seq_len(count)], level))
  }, numeric(3)))
}

#' @rdname cloudburst_bayes
#' @export
confint.cloudburst_bayes <- function(object, parm, level = 0.95, ...) {
  check_dots_empty(...)
  labels <- coefficient_labels(object)
  position <- if (missing(parm)) seq_along(labels) else coefficient_positions(parm, labels)
  level <- check_level(level)
  confint_result(object, labels[position], credible_intervals(object, position, level), level)
}

#' @rdname cloudburst_bayes
#' @export
tidy.cloudburst_bayes <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  check_dots_empty(...)
  labels <- coefficient_labels(x)
  columns <- list(term = rep(labels, site_count(x)), estimate = as.vector(x$coefficients),
                  std.error = standard_errors(x))
  if (check_flag(conf.int)) {
    level <- check_number(conf.level, 0, 1, open = TRUE)
    intervals <- credible_intervals(x, seq_along(labels), level)
    columns <- c(columns, list(conf.low = intervals$lower, conf.high = intervals$upper))
  }
  with_sites(x, new_table(c(columns, x$diagnostics)))
}

#' @rdname cloudburst_bayes
#' @export
glance.cloudburst_bayes <- function(x, ...) {
  check_dots_empty(...)
  worst <- sapply(c("rhat", "ess_bulk", "ess_tail"), worst_diagnostic, fit = x, simplify = FALSE)
  columns <- c(
    list(status = x$status, message = x$message, logLik = rep(NA_real_, site_count(x)),
         nobs = x$nobs),
    record_columns(x), worst, list(divergent = x$divergent)
  )
  columns$threshold <- x$threshold
  with_sites(x, new_table(columns))
}

refuse_likelihood <- function(verb, instead) {
  abort(verb, " needs a fit by maximum likelihood, and this one is Bayesian. ", instead, ".")
}

#' @export
logLik.cloudburst_bayes <- function(object, ...) {
  refuse_likelihood("logLik(), like AIC(),", "Use model_scores(), or log_lik() for the loo package")
}

#' @export
anova.cloudburst_bayes <- function(object, ...) {
  refuse_likelihood("anova()", "Compare fits by model_scores(), or by log_lik() and loo")
}

#' @export
bootfit.cloudburst_bayes <- function(fit, ...) {
  refuse_likelihood("bootfit()", "Its intervals already come from the posterior draws")
}

#' @export
gof_test.cloudburst_bayes <- function(fit, ...) {
  refuse_likelihood("gof_test()", "Check it with plot(type = \"qq\") or simulate()")
}
