#' Methods for peaks-over-threshold fits
#'
#' These methods list the storms behind a [potfit()], check the fit against them, and simulate new
#' ones. They work as they do for [pgev()], except that an observation is a storm's peak and not a
#' year's maximum. [nobs()] counts the peaks, and [predict()], [fitted()], [residuals()],
#' [augment()] and, without `newdata`, [return_level()] have a row for each. So `augment()` gives
#' the partial-duration series: the rows of the record that hold a peak.
#'
#' * `fitted()` and `predict(type = "median")` give the median size of a peak, not of the annual
#'   maximum.
#' * `residuals()` and [gof_test()] check the peaks' sizes. If the model is right, the residuals
#'   follow the standard Gumbel distribution.
#' * `simulate()` gives series with the rows of the data. They hold the threshold at steps without
#'   a peak, and `NA` at those not observed. Where the gauge rounds, the peaks are rounded as it
#'   does, and the other steps hold the recorded value just below the threshold. Each storm lasts
#'   one step, so refit them with `decluster = 1`.
#' * [bootfit()] finds intervals by refitting simulated records, in which both the number and the
#'   sizes of the peaks vary. With `type = "cases"` it draws whole calendar years from the real
#'   record instead, which also allows for stormy and quiet years.
#' * [glance()] adds the observed `years` and the `dispersion`, which is the variance of the yearly
#'   number of peaks over what the model expects. Well above 1, the rate's intervals are too narrow
#'   unless they come from `bootfit(type = "cases")`, and `summary()` says so.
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
  series <- object$series
  series$years <- rep.int(series$step_years, diff(series$starts)) * (series$weight %||% 1)
  simulate_records(object, nsim, seed, series[c("starts", "stretch", "years")], function(values) {
    replace(rep(NA_real_, nrow(object$data)), series$row, as_recorded(values, object))
  })
}

#' Simulated steps as the gauge would record them, so that the quiet ones are no peaks in a refit
#' @param values Numeric vector over the observed steps.
#' @param fit A fit to peaks.
#' @noRd
as_recorded <- function(values, fit) {
  years <- fit$series$resolution
  if (is.null(years)) {
    return(values)
  }
  by_step <- function(x) rep.int(x, years$rows)
  step <- by_step(years$step)
  origin <- by_step(years$origin)
  threshold <- by_step(fit$threshold[years$site])
  quiet <- threshold - by_step(stats::ave(years$step, years$site, FUN = max)) / 2
  peaks <- ifelse(step > 0, origin + step * round((values - origin) / step), values)
  signif(ifelse(values > threshold, peaks, quiet), 12)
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
  result <- run_replicates(unrounded_peaks(fit, checkpoint), rust_peak_goodness_of_fit, B,
                           c("as_large", "refitted"), checkpoint = checkpoint,
                           .label = "Testing the fit")
  result$statistic <- result$statistic[seq_len(site_count(fit))]
  gof_result(fit, result, B)
}

unrounded_peaks <- function(fit, checkpoint) {
  years <- fit$series$resolution
  if (is.null(years)) {
    return(fit)
  }
  year <- match(problem_sites(fit) * 1e4 + fit$problem$year, years$site * 1e4 + years$year)
  rounding <- take_rows(years, year)
  rounding$step <- rounding$step * fit$problem$count
  refit_unrounded(fit, rounding, peak_sizes(fit), checkpoint)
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
    sprintf("%.1f ", sum(observed_years(fit))), period_unit(fit)
  ), lines)
}

#' @export
heading_notes.cloudburst_pot <- function(fit) {
  months <- fit$series$months
  c(if (length(months)) paste("Season:", toString(month.abb[months])),
    resolution_line(fit$series$resolution), NextMethod())
}
