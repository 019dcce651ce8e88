# gevfit(method = "lmoments"). The fit is laid out as a likelihood fit, whose verbs it takes.

fewest_moment_values <- 5

#' @param setup The result of `regression_setup()`.
#' @param class String: the model's class.
#' @param call The user's call.
#' @param checkpoint Unused: all sites take less time than one file would.
#' @noRd
fit_lmoments <- function(setup, class, call, checkpoint = NULL) {
  sizes <- lengths(lapply(setup$parts, `[[`, "columns"))
  if (has_covariates(setup) || any(sizes[1:2] != 1)) {
    abort("`method = \"lmoments\"` takes no covariates: use \"mle\" or \"bayes\" for a trend.")
  }
  result <- run_engine(rust_moment_fits, problem = setup$problem, fixed_shape = held_shape(setup))
  estimates <- matrix(result$coefficients, sum(sizes))
  reasons <- moment_refusals(setup, estimates)
  failed <- !is.na(reasons)
  estimates[, failed] <- NA
  result$vcov[rep(failed, each = sum(sizes)^2)] <- NA
  shape <- if (sizes[3]) estimates[3, ] else rep(NA_real_, length(failed))
  fit <- new_ml_fit(setup, list(
    coefficients = estimates, vcov = result$vcov, loglik = rep(NA_real_, length(failed)),
    status = 1L + 2L * failed, reasons = reasons[failed], bad_input = any(failed),
    lowest_shape = shape, highest_shape = shape
  ), c("cloudburst_lmoments", class), call)
  beyond <- problem_sites(fit)[is.infinite(gumbel_residuals(fit))]
  fit$message <- joined_doubts(fit$message, doubt_if(seq_along(failed) %in% beyond, paste(
    "a maximum lies beyond the end of the fitted distribution; fix `shape`, or use",
    "`method = \"bayes\"`"
  )))
  warn_about_status(fit)
  fit
}

held_shape <- function(fit) {
  if (!length(fit$parts$shape$columns)) fit$problem$designs$shape$offset[1]
}

moment_refusals <- function(setup, estimates) {
  counts <- diff(setup$problem$starts)
  reasons <- doubt_if(!is.finite(colSums(estimates)),
                      "the values are all the same, or all but one, so no GEV has their L-moments")
  reasons[problem_sites(setup)[is.infinite(setup$problem$y)]] <- "it has infinite values"
  short <- counts < fewest_moment_values
  replace(reasons, short, sprintf("the record is too short: L-moments need %d values, not %d",
                                  fewest_moment_values, counts[short]))
}

#' @export
model_title.cloudburst_lmoments <- function(fit) "L-moment GEV fit"

#' @export
interval_method.cloudburst_lmoments <- function(fit, method) {
  check_choice(method %||% "boot", c("boot", "none"), "method")
}

# Its replicates are made to keep their level at any period.
#' @export
warn_if_narrow.cloudburst_lmoments <- function(fit, period) invisible()

#' @export
bootfit.cloudburst_lmoments <- function(fit, B = 1000, ..., checkpoint = NULL) {
  check_dots_empty(...)
  result <- run_replicates(fit, rust_moment_replicates, B, "boundary", checkpoint = checkpoint,
                           fixed_shape = held_shape(fit), .label = "Matching L-moments")
  result$source <- NULL
  attach_replicates(fit, result, "matched L-moments")
}

refuse_moments <- function(verb) {
  abort(verb, " needs a fit by maximum likelihood, and this one is by L-moments.")
}

#' @export
logLik.cloudburst_lmoments <- function(object, ...) refuse_moments("logLik(), like AIC(),")

#' @export
anova.cloudburst_lmoments <- function(object, ...) refuse_moments("anova()")

#' @export
gof_test.cloudburst_lmoments <- function(fit, ...) refuse_moments("gof_test()")
