#' Bootstrap a tail fit
#'
#' Use `bootfit()` to find how uncertain the indices and design levels from [tailfit()] are. The
#' bootstrap makes `B` new records like the real one and refits every tail to each. [confint()],
#' [return_level()] and the other verbs then take their intervals from the spread of those refits.
#'
#' The large hours of a storm come together, so a record says less than as many independent hours
#' would. Give `tailfit()` a `time`, and the default allows for that. `type` is one of:
#'
#' * `"years"` simulates records that are shorter than the real one by the *design effect*, the
#'   factor by which storms raise a fit's variance. Two variances are each divided by what
#'   independent hours would give, and the larger ratio is taken. One is the fit's variance over
#'   records made of whole years drawn with replacement. The other is the variance of the yearly
#'   number of hours in the tail. This needs `time`, and 10 years with rain.
#' * `"unadjusted_years"` takes the first ratio alone. A record that missed its big storms then has
#'   both a low level and a narrow interval.
#' * `"parametric"` simulates independent hours from each fitted tail, rounded as the gauge rounds
#'   them. It ignores storms, so its intervals are too narrow.
#' * `"cases"` draws wet values with replacement. Such records never pass the largest value, so the
#'   intervals lean to light tails and low levels, and it warns.
#'
#' No interval allows for the wrong choice of family. `vignette("tails")` shows how often the
#' intervals held the truth in simulations.
#'
#' @param fit A fit from [tailfit()].
#' @inheritParams bootfit
#' @inheritParams tailfit
#' @param type String. The default is `"years"` where the fit has them, and else `"parametric"`.
#' @param ... Unused.
#' @return The fit with `$bootstrap`, as for [bootfit()], and in it the `design_effect` of each row
#'   of `tidy()`.
#' @inherit tailfit references
#' @examples
#' set.seed(1)
#' rain <- data.frame(date = as.Date("1991-01-01") + sample(10957, 13000, replace = TRUE),
#'                    prcp = ceiling(rweibull(13000, 0.6, 15)) / 10)
#' fit <- bootfit(tailfit(prcp ~ 1, rain, p = 0.01, hours = 30 * 8766, time = ~date))
#' confint(fit)
#' @export
bootfit.cloudburst_tail <- function(fit, B = 500, type = NULL, ..., checkpoint = NULL) {
  check_dots_empty(...)
  count <- check_replicates(fit, B)
  usable <- fit$status != "failed"
  long <- fit$census$wet_years >= fewest_years
  default <- if (mean(long[usable]) >= 0.5) "years" else "parametric"
  types <- c("years", "parametric", "cases", "unadjusted_years")
  type <- check_choice(type %||% default, types, "type")
  if (endsWith(type, "years")) usable <- with_enough_years(fit, usable, long)
  if (type == "cases") {
    warn("Resampled values give intervals that lean to light tails and low levels. Prefer the ",
         "default `type`.")
  }
  run <- function(plain) {
    scheme <- if (plain) sub("unadjusted_", "", type, fixed = TRUE) else "years_and_counts"
    c(list(plain = plain), run_on_records(
      rust_tail_bootstrap, fit,
      p = fit$p, family = fit$family, ties = fit$ties, scheme = scheme, replicates = count,
      usable = as.integer(usable), seed = draw_seed(), checkpoint = checkpoint,
      .label = "Bootstrapping"
    ))
  }
  result <- run_or_resume_plain(run, type != "years", "type = \"unadjusted_years\"")
  labels <- coefficient_labels(fit)
  replicates <- array(result$coefficients, c(length(labels), count, site_count(fit)),
                      list(labels, NULL, NULL))
  estimated <- !is.na(matrix(fit$coefficients, length(labels)))
  failed <- integer(site_count(fit))
  for (site in which(usable)) {
    failed[site] <- sum(is.na(colSums(site_slice(replicates, site)[estimated[, site], ])))
  }
  warn_about_refits(fit, failed, count)
  bootstrap <- list(coefficients = replicates, type = type, failed = failed,
                    boundary = result$boundary,
                    design_effect = matrix(result$design_effect, ncol = site_count(fit)))
  if (!result$plain) bootstrap$method <- "lognormal"
  fit$bootstrap <- if (has_sites(fit)) bootstrap else site_tail_bootstrap(bootstrap, 1L)
  fit
}

fewest_years <- 10

with_enough_years <- function(fit, usable, long) {
  if (is.null(fit$record$time)) abort("To resample years, give tailfit() a `time`.")
  needs <- paste("Resampling years needs", fewest_years, "years with rain, and there are fewer")
  if (!any(usable & long)) abort(needs, ": use `type = \"parametric\"`.")
  if (any(usable & !long)) {
    warn(needs, naming_sites(fit, which(usable & !long)), ". Their intervals are NA.")
  }
  usable & long
}

site_tail_bootstrap <- function(bootstrap, site) {
  bootstrap$design_effect <- bootstrap$design_effect[, site]
  site_bootstrap(bootstrap, site)
}

#' Some coefficients' replicates, as a matrix with a column for each coefficient
#' @param fit A tail fit with replicates.
#' @param position Integer positions in `fit$coefficients`.
#' @noRd
tail_replicates <- function(fit, position) {
  replicates <- fit$bootstrap$coefficients
  size <- nrow(replicates)
  count <- ncol(replicates)
  first <- (position - 1) %% size + 1 + (position - 1) %/% size * size * count
  matrix(replicates[as.vector(outer((seq_len(count) - 1) * size, first, `+`))], count)
}

#' Limits for many queries, a few at a time to bound the memory
#' @param fit A tail fit; without replicates the limits are `NA`.
#' @param estimate Numeric vector with a value for each query.
#' @param level Number.
#' @param replicates Function from queries' positions to a matrix with a column for each.
#' @param threshold `NULL` for percentiles; or for lognormal limits of levels, the smallest value
#'   of each query's tail.
#' @noRd
tail_intervals <- function(fit, estimate, level, replicates, threshold = NULL) {
  lower <- upper <- rep(NA_real_, length(estimate))
  known <- if (!is.null(fit$bootstrap)) which(!is.na(estimate)) else integer()
  for (queries in split(known, seq_along(known) %/% 2000L)) {
    values <- matrix(replicates(queries), ncol = length(queries))
    limits <- bootstrap_limits(values, level)
    if (!is.null(threshold)) {
      limits <- lognormal_limits(limits, estimate[queries], threshold[queries], values, level)
    }
    lower[queries] <- limits$lower
    upper[queries] <- limits$upper
  }
  new_table(list(estimate = estimate, lower = lower, upper = upper))
}

# An error in the index multiplies the log of a level over the threshold, so it is that log which
# is taken as lognormal. The percentiles stay where a level is 0 or infinite.
lognormal_limits <- function(percentiles, estimate, threshold, values, level) {
  margin <- stats::qnorm((1 + level) / 2) * apply(log(values), 2, stats::sd, na.rm = TRUE)
  height <- pmax(1, log(estimate / threshold))
  limit <- function(sign, otherwise) {
    ifelse(is.finite(margin + log(estimate)),
           estimate * exp(height * expm1(sign * margin / height)), otherwise)
  }
  list(lower = limit(-1, percentiles$lower), upper = limit(1, percentiles$upper))
}

#' The fit with replicates, or without, as a verb's `method` asks
#' @param fit A tail fit.
#' @param method The user's string, or `NULL` for the default.
#' @noRd
for_tail_method <- function(fit, method) {
  if (is.null(method) && has_sites(fit) && is.null(fit$bootstrap)) {
    inform("With many sites there are no intervals until you call bootfit().")
    method <- "none"
  }
  if (check_choice(method %||% "boot", c("boot", "lognormal", "none"), "method") == "none") {
    fit$bootstrap <- NULL
  } else if (is.null(fit$bootstrap) && any(fit$status != "failed")) {
    fit <- bootfit(fit)
  }
  fit
}
