#' Methods for peaks-over-threshold fits
#'
#' A [potfit()] answers the same verbs as [pgev()], but its observations are the peaks. [nobs()]
#' counts them, and [predict()], [fitted()], [residuals()], [augment()] and, without `newdata`,
#' [return_level()] have a row for each. `augment()` is thus the declustered record.
#'
#' * `fitted()` and `predict(type = "median")` give the median of a peak, not of the annual maximum.
#' * `residuals()` and [gof_test()] concern the peaks' sizes, on the standard Gumbel scale.
#' * `simulate()` gives series with the rows of the data, which hold the threshold at steps without
#'   a peak and `NA` at those not observed. They have no clusters: refit with `decluster = 1`.
#' * [bootfit()] simulates both the number and the sizes of the peaks. With `type = "cases"` it
#'   resamples whole calendar years, which also allows for counts that vary more than Poisson's.
#' * [glance()] adds the observed `years`, and the `dispersion`: the yearly counts' variance over
#'   Poisson's. Well above 1, the rate's other intervals are too narrow, and `summary()` says so.
#' * The model says nothing below the threshold, so a return level or a `value` there warns.
#'
#' @param object,x A fit from [potfit()].
#' @inheritParams predict.cloudburst_ml
#' @param ... Passed on to the method for likelihood fits.
#' @return As for [other fits][predict.cloudburst_ml].
#' @inherit pgev references
#' @examples
#' fit <- potfit(prcp ~ 1, simulated_daily, threshold = 50, time = ~date)
#' head(augment(fit))
#' glance(fit)
#' @name cloudburst_pot_methods
#' @export
predict.cloudburst_pot <- function(object, newdata = NULL, type = c("parameters", "median"), ...) {
  check_dots_empty(...)
  peaks <- peaks_only(object)
  if (check_choice(type, c("parameters", "median")) == "parameters") {
    return(predict.cloudburst_ml(peaks, newdata))
  }
  at <- if (is.null(newdata)) fitted_rows(peaks) else scenarios(peaks, newdata)
  medians <- distribution("gp_quantile", 0.5, peak_sizes(peaks, at))
  if (is.null(newdata)) in_data_order(peaks, medians) else medians
}

# The fit without its stretches, for the methods that go row by row. It cannot be refitted.
peaks_only <- function(fit) {
  kept <- which(fit$problem$count > 0)
  if (!length(kept)) abort("No value is above the threshold, so there are no peaks.")
  fit$problem$starts <- c(0L, cumsum(peak_counts(fit)))
  by_row <- c("y", "count", "exposure", "year")
  fit$problem[by_row] <- lapply(fit$problem[by_row], `[`, kept)
  fit$problem$designs <- lapply(fit$problem$designs, design_rows, kept)
  fit$rows <- fit$rows[kept]
  fit["na.action"] <- list(NULL)
  fit
}

# The GP distribution of a peak in each scenario.
peak_sizes <- function(fit, at = fitted_rows(fit)) {
  parameters <- row_parameters(fit, at)
  list(location = fit$threshold[at$site], scale = parameters$excess_scale, shape = parameters$shape)
}

peak_residuals <- function(peaks) {
  -log(-log1p(-distribution("gp_exceedance", peaks$problem$y, peak_sizes(peaks))))
}

#' @rdname cloudburst_pot_methods
#' @export
residuals.cloudburst_pot <- function(object, ...) {
  check_dots_empty(...)
  peaks <- peaks_only(object)
  in_data_order(peaks, peak_residuals(peaks))
}

#' @rdname cloudburst_pot_methods
#' @export
augment.cloudburst_pot <- function(x, newdata = NULL, ...) {
  augment.cloudburst_ml(peaks_only(x), newdata, ...)
}

#' @rdname cloudburst_pot_methods
#' @export
glance.cloudburst_pot <- function(x, ...) {
  bind_columns(NextMethod(),
               list(years = observed_years(x), dispersion = count_dispersion(x)$ratio))
}

# For each site, Pearson's statistic of the yearly counts over its degrees of freedom, and its test.
count_dispersion <- function(fit) {
  problem <- fit$problem
  site <- problem_sites(fit)
  expected <- problem$exposure * exp(row_parameters(fit)$leading)
  cell <- site * 1e4 + problem$year
  totals <- rowsum(cbind(problem$count, expected), cell, reorder = FALSE)
  # A year that was hardly observed would swamp the sum with a single peak.
  informative <- which(totals[, 2] > 0.2)
  site <- factor(site[!duplicated(cell)][informative], seq_len(site_count(fit)))
  terms <- (totals[, 1] - totals[, 2])^2 / totals[, 2]
  pearson <- as.vector(tapply(terms[informative], site, sum))
  df <- tabulate(site, nlevels(site)) - length(fit$parts$rate$columns)
  df[df < 1] <- NA
  list(ratio = pearson / df, p.value = stats::pchisq(pearson, df, lower.tail = FALSE))
}

#' @rdname cloudburst_pot_methods
#' @export
simulate.cloudburst_pot <- function(object, nsim = 1, seed = NULL, ...) {
  check_dots_empty(...)
  nsim <- check_count(nsim, upper = floor(most_replicate_values / nrow(object$data)))
  stretch <- object$series$stretch
  sizes <- peak_sizes(object)
  chance <- exp(row_parameters(object)$leading) * object$series$step_years[problem_sites(object)]
  calm <- ifelse(is.na(chance), NA_real_, sizes$location)[stretch]
  chance <- chance[stretch]
  one_record <- function(k) {
    values <- calm
    peaks <- which(stats::runif(length(chance)) < chance)
    values[peaks] <- distribution("gp_draw", peaks, lapply(sizes, `[`, stretch[peaks]))
    replace(rep(NA_real_, nrow(object$data)), object$series$row, values)
  }
  records <- with_seed(seed, lapply(seq_len(nsim), one_record))
  new_table(stats::setNames(records, paste0("sim_", seq_len(nsim))))
}

#' @export
bootfit.cloudburst_pot <- function(fit, B = 500, type = NULL, ..., checkpoint = NULL) {
  check_dots_empty(...)
  type <- check_choice(type %||% "parametric", c("parametric", "cases"), "type")
  result <- run_replicates(fit, rust_peak_bootstrap, B, "boundary", scheme = type,
                           checkpoint = checkpoint, .label = "Bootstrapping")
  attach_replicates(fit, result, type)
}

#' @export
gof_test.cloudburst_pot <- function(fit, B = 999, ..., checkpoint = NULL) {
  check_dots_empty(...)
  result <- run_replicates(fit, rust_peak_goodness_of_fit, B, c("as_large", "refitted"),
                           checkpoint = checkpoint, .label = "Testing the fit")
  result$statistic <- result$statistic[seq_len(site_count(fit))]
  gof_result(fit, result, B)
}

# Each fit merges the steps that its own covariates do not tell apart, so to compare the designs
# they are first put on common stretches.
#' @export
anova.cloudburst_pot <- function(object, ...) {
  fits <- list(object, ...)
  if (length(fits) > 1 && all(vapply(fits, inherits, NA, "cloudburst_pot"))) {
    record <- function(fit) c(fit$series[c("y", "clock", "starts", "decluster")], fit$threshold)
    if (length(unique(lapply(fits, record))) > 1) {
      abort("These fits use different data, thresholds or clusters, so their likelihoods cannot ",
            "be compared. A missing covariate drops its row: remove such rows first.")
    }
    opens <- Reduce(`|`, lapply(fits, function(fit) row_changes(fit$series$stretch)))
    fits <- lapply(fits, with_peak_rows, object$threshold, opens)
  }
  do.call(anova.cloudburst_ml, fits)
}

#' @export
return_level.cloudburst_pot <- function(fit, period, newdata = NULL, level = 0.95, ...) {
  levels <- return_level.cloudburst_ml(fit, period, newdata %||% peak_covariates(fit), level, ...)
  warn_below_threshold(fit, levels, levels$estimate)
}

#' @export
exceedance_prob.cloudburst_pot <- function(fit, value, newdata = NULL, level = 0.95, ...) {
  newdata <- newdata %||% peak_covariates(fit)
  chances <- exceedance_prob.cloudburst_ml(fit, value, newdata, level, ...)
  warn_below_threshold(fit, chances, chances$value)
}

peak_covariates <- function(fit) if (has_covariates(fit)) scenarios(peaks_only(fit), NULL)$table

#' @param fit Any regression; only a `potfit()` has a threshold below which it says nothing.
#' @param table Data frame that starts with the `by` columns. It is returned.
#' @param levels Numeric vector with a value for each of its rows.
#' @noRd
warn_below_threshold <- function(fit, table, levels) {
  if (inherits(fit, "cloudburst_pot")) {
    site <- match_sites(fit, table)$site
    below <- unique(site[which(levels < fit$threshold[site])])
    if (length(below)) {
      warn("A level is below the threshold", naming_sites(fit, below), ", where the model was not ",
           "fitted. Ask about rarer storms, or lower the threshold.")
    }
  }
  table
}

#' @export
print.cloudburst_pot <- function(x, ...) {
  writeLines(pot_heading(x, utils::capture.output(NextMethod())))
  invisible(x)
}

#' @export
summary.cloudburst_pot <- function(object, ...) {
  result <- NextMethod()
  result$heading <- pot_heading(object, result$heading)
  dispersion <- count_dispersion(object)
  uneven <- which(dispersion$p.value < 0.01)
  if (length(uneven) && !identical(object$bootstrap$type, "cases")) {
    result$meaning <- c(result$meaning, paste0(
      "Counts: the yearly number of peaks varies more than Poisson's", naming_sites(object, uneven),
      " (by a factor of ", in_digits(stats::median(dispersion$ratio[uneven]), 2), "), so the ",
      "rate's intervals are too narrow. bootfit(type = \"cases\") allows for that."
    ))
  }
  result
}

# The line that counts the values says instead what they are.
pot_heading <- function(fit, lines) {
  steps <- fit$series$decluster
  sub("^[0-9,]+ values?", paste0(
    counted(sum(fit$nobs), "peak"), if (steps > 1) paste0(" of ", steps, "-step clusters"), " in ",
    sprintf("%.1f", sum(observed_years(fit))), " years"
  ), lines)
}
