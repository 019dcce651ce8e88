#' Plot a peaks-over-threshold fit
#'
#' These plots show the design rainfall and the trend that a [potfit()] implies, and help to choose
#' its threshold. A good threshold is the lowest above which the last two plots behave as described.
#' `type` is one of:
#'
#' * `"return_level"`: rainfall against return period, with the peaks as points.
#' * `"qq"`: the ordered peaks against what the model expects. A good fit follows the line.
#' * `"trend"`: the peaks and the return levels over time. With `by`, each site's trends instead.
#' * `"rate"`: each year's number of peaks, scaled up for its missing steps, and the fitted rate.
#'   With `by`, both are averages over the sites.
#' * `"stability"`: the model refitted at other thresholds, with the peaks found afresh for each.
#'   Above a good threshold the shape \eqn{\xi} stays level, within its interval. So does the
#'   modified scale \eqn{\sigma_u - \xi u}, which is the scale less the growth that a higher
#'   threshold \eqn{u} brings by itself. So do the trends in the rate, if the scale has none.
#' * `"mean_excess"`: the mean amount by which the peaks exceed each threshold, also called the mean
#'   residual life plot. Above a good threshold it is straight, like the fitted model's line.
#'
#' @inheritParams plot.cloudburst_ml
#' @param x A fit from [potfit()].
#' @param against One-sided formula naming the column on the x axis of `"trend"`; by default the
#'   time.
#' @param thresholds Numeric vector for `"stability"` and `"mean_excess"`. By default they run from
#'   one with ten times the fit's exceedances to one with about 20 left.
#' @return A ggplot.
#' @inherit pgev references
#' @examples
#' fit <- potfit(prcp ~ 1, simulated_daily, quantile = 0.99, time = ~date)
#' plot(fit, type = "stability")
#' plot(fit, type = "mean_excess")
#' @export
plot.cloudburst_pot <- function(x, type = NULL, period = NULL, newdata = NULL, against = NULL,
                                thresholds = NULL, level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  default <- if (has_sites(x) || has_covariates(x)) "trend" else "return_level"
  types <- c("return_level", "qq", "trend", "rate", "stability", "mean_excess")
  type <- check_choice(type %||% default, types, "type")
  level <- check_level(level)
  if (has_sites(x) && type %in% c("return_level", "stability", "mean_excess")) {
    abort("This plot is for one site: pick it with `fits[[name]]`.")
  }
  if (all(x$status == "failed") && !type %in% c("stability", "mean_excess")) {
    abort("The fit failed, so there is nothing to plot.")
  }
  switch(type,
    qq = plot_gumbel_qq(peak_residuals(peaks_only(x)), level),
    return_level = plot_peak_levels(x, period, newdata, level, method),
    trend = if (has_sites(x)) plot_site_slopes(x, level, method) else
      plot_trend(x, period %||% c(10, 100), against, level, method),
    rate = plot_peak_rate(x),
    stability = plot_threshold_stability(x, trial_thresholds(x, thresholds), level),
    mean_excess = plot_mean_excess(x, trial_thresholds(x, thresholds), level)
  )
}

plot_peak_levels <- function(fit, period, newdata, level, method) {
  newdata <- plotted_scenario(fit, newdata, fit$series$row[length(fit$series$row)])
  at <- scenarios(fit, newdata)
  # The k-th largest of n peaks is exceeded at k / (n + 1) of the threshold's rate.
  rate <- exp(row_parameters(fit, at)$leading)
  chance <- exp(-exp(-sort(peak_residuals(peaks_only(fit)), decreasing = TRUE)))
  observed <- new_table(list(
    period = -1 / expm1(-rate * seq_along(chance) / (length(chance) + 1)),
    estimate = distribution("gp_quantile", chance, peak_sizes(fit, at))
  ))
  shortest <- max(1.05, -1.001 / expm1(-rate))
  longest <- max(200, 2 * observed$period[1])
  period <- period %||% exp(seq(log(shortest), log(longest), length.out = 40))
  new_plot(plotted_levels(fit, period, newdata, level, method),
           ggplot2::aes(.data$period, .data$estimate),
           x = period_label(fit), y = amount_label(fit), caption = band_caption(level),
           subtitle = scenario_subtitle(fit, newdata)) +
    band_layer(fill = plot_colours[1]) +
    ggplot2::geom_line(colour = plot_colours[1]) +
    observed_layer(data = observed[observed$period >= min(period), ]) +
    scale_return_period()
}

#' @export
plot_trend.cloudburst_pot <- function(fit, period, against, level, method) {
  if (is.null(against)) {
    clock <- fit$series$clock[match(fit$rows, fit$series$row)]
    share <- season_days(fit$series$months %||% 1:12) / 365.25
    axis <- list(Year = 1970 + clock * share * fit$series$step_years / fit$series$step)
  } else {
    axis <- take_rows(formula_columns(against, fit$data)[1], fit$rows)
  }
  is_peak <- fit$problem$count > 0
  peaks <- new_table(list(x = axis[[1]][is_peak], y = fit$problem$y[is_peak]))
  curves <- plotted_levels(fit, period, NULL, level, method)
  curves <- take_rows(curves[c("period", "estimate", "lower", "upper")],
                      rep_len(seq_len(nrow(curves)), nrow(peaks) * length(period)))
  curves$x <- rep(peaks$x, each = length(period))
  curves$period <- factor(curves$period)
  new_plot(curves, ggplot2::aes(.data$x), x = names(axis), y = amount_label(fit),
           caption = paste0(band_caption(level), ". Dashed: the threshold")) +
    band_layer(ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$period)) +
    ggplot2::geom_line(ggplot2::aes(y = .data$estimate, colour = .data$period)) +
    ggplot2::geom_hline(yintercept = fit$threshold, linetype = "dashed") +
    observed_layer(ggplot2::aes(y = .data$y), peaks) +
    scale_group_colours(length(period), period_label(fit))
}

plot_peak_rate <- function(fit) {
  problem <- fit$problem
  rate <- exp(row_parameters(fit)$leading)
  by_row <- cbind(problem$count, problem$exposure * rate, problem$exposure)
  totals <- rowsum(by_row[!is.na(rate), ], problem$year[!is.na(rate)])
  years <- new_table(list(
    year = as.integer(rownames(totals)), observed = unname(totals[, 1] / totals[, 3]),
    fitted = unname(totals[, 2] / totals[, 3])
  ))
  # A few days scaled up to a year would set the axis.
  years$observed[totals[, 3] < min(0.5, max(totals[, 3]) / 2)] <- NA
  new_plot(years, ggplot2::aes(.data$year), x = "Year",
           y = paste("Peaks a", sub("s$", "", period_unit(fit))),
           caption = "Points: years that are at least half observed. Line: the fitted rate") +
    observed_layer(ggplot2::aes(y = .data$observed)) +
    ggplot2::geom_line(ggplot2::aes(y = .data$fitted), colour = plot_colours[1], linewidth = 0.9)
}

trial_thresholds <- function(fit, thresholds) {
  thresholds <- if (is.null(thresholds)) usual_thresholds(fit) else check_numbers(thresholds)
  if (!is.null(fit$series$resolution)) {
    thresholds <- vapply(thresholds, between_recorded, 0, series = fit$series)
  }
  sort(unique(thresholds))
}

usual_thresholds <- function(fit) {
  y <- fit$series$y
  largest <- sort(y[y > min(y)], decreasing = TRUE)
  if (length(largest) < 50) abort("The record is too short to compare thresholds.")
  ranks <- c(min(max(10 * sum(y > fit$threshold), 200), length(largest)), 20)
  ends <- range(largest[ranks], fit$threshold)
  seq(ends[1], ends[2], length.out = 30)
}

plot_by_threshold <- function(fit, table, level, y) {
  new_plot(table, ggplot2::aes(.data$threshold, .data$estimate), y = y,
           x = name_with_unit("Threshold", fit),
           caption = paste0(band_caption(level), ". Dashed: the fit's threshold")) +
    band_layer(fill = plot_colours[1]) +
    ggplot2::geom_vline(xintercept = fit$threshold, linetype = "dashed") +
    observed_layer()
}

plot_threshold_stability <- function(fit, thresholds, level) {
  labels <- coefficient_labels(fit)
  shown <- labels[labels == "shape:(Intercept)" | !endsWith(labels, ":(Intercept)")]
  pair <- c("scale:(Intercept)", "shape:(Intercept)")
  rows <- lapply(thresholds, function(threshold) {
    setup <- with_peak_rows(fit, threshold)
    refit <- tryCatch(suppressWarnings(fit_pot(setup, NULL, NULL)),
                      cloudburst_error = function(e) NULL)
    if (is.null(refit)) {
      return(NULL)
    }
    table <- data.frame(threshold, term = sub(":(Intercept)", "", shown, fixed = TRUE),
                        estimate = coef(refit)[shown], error = sqrt(diag(refit$vcov))[shown])
    if (is.null(fit$parts$scale$terms)) {
      slope <- c(exp(coef(refit)[[pair[1]]]), -threshold)
      table[nrow(table) + 1, ] <- list(
        threshold, "modified scale", sum(slope * c(1, coef(refit)[[pair[2]]])),
        sqrt(drop(slope %*% refit$vcov[pair, pair] %*% slope))
      )
    }
    table
  })
  table <- do.call(rbind, rows)
  if (is.null(table)) abort("None of the `thresholds` leaves enough peaks for a fit.")
  titles <- c(`modified scale` = name_with_unit("Modified scale", fit), shape = "Shape")
  title <- function(term) ifelse(term %in% names(titles), titles[term], trend_term_label(term))
  plot_by_threshold(fit, normal_limits(table[1:3], table$error, level), level, "Estimate") +
    ggplot2::facet_wrap(~term, ncol = 1, scales = "free_y", labeller = ggplot2::as_labeller(title))
}

plot_mean_excess <- function(fit, thresholds, level) {
  excesses <- lapply(thresholds, function(threshold) {
    problem <- with_peak_rows(fit, threshold)$problem
    problem$y[problem$count > 0] - threshold
  })
  table <- new_table(list(threshold = thresholds, estimate = vapply(excesses, mean, 0)))
  errors <- vapply(excesses, stats::sd, 0) / sqrt(lengths(excesses))
  plot <- plot_by_threshold(fit, normal_limits(table, errors, level), level,
                            name_with_unit("Mean excess", fit))
  shape <- coef(fit)[["shape:(Intercept)"]]
  if (!isTRUE(shape < 1)) {
    return(plot)
  }
  ends <- range(fit$threshold, thresholds[thresholds > fit$threshold])
  scale <- mean(peak_sizes(peaks_only(fit))$scale)
  line <- list(threshold = ends, estimate = pmax(0, scale + shape * (ends - ends[1])) / (1 - shape))
  plot + ggplot2::geom_line(data = new_table(line), colour = plot_colours[2])
}
