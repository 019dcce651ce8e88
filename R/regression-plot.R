#' Plot a fit
#'
#' Shows the design rainfall, and whether the model follows the record. `type` chooses the plot.
#'
#' * `"return_level"`: the frequency curve, of rainfall against return period, with a band and the
#'   observed maxima. With covariates the curve is for `newdata`, and each maximum is moved to those
#'   covariates.
#' * `"qq"`: a check of the fit. Each maximum is put on one standard (Gumbel) scale, and drawn
#'   against where a value of its rank should lie. The points should follow the line, mostly within
#'   the band, which ignores that the coefficients were estimated. For a fit with `by` it pools the
#'   sites.
#' * `"trend"`: the maxima and the fitted return levels against a covariate. For a fit with `by` it
#'   shows each site's slopes with their intervals.
#'
#' @param x A fit from [gevfit()] or [pgev()].
#' @param type String. The default is `"trend"` for a fit with covariates or `by`, and else
#'   `"return_level"`.
#' @param period Numeric vector of return periods to draw.
#' @param newdata Data frame of one row, for `"return_level"`; by default the last fitted row.
#' @param against One-sided formula naming the column on the x axis of `"trend"`; by default the
#'   first covariate.
#' @inheritParams return_level
#' @param ... Unused.
#' @return A ggplot.
#' @inherit gevfit references
#' @examples
#' fit <- pgev(max_mm ~ temp, subset(simulated_maxima, station == "SIM01"))
#' plot(fit, against = ~year)
#' plot(fit, type = "return_level", newdata = data.frame(temp = 1))
#' @export
plot.cloudburst_ml <- function(x, type = NULL, period = NULL, newdata = NULL, against = NULL,
                               level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  default <- if (has_sites(x) || has_covariates(x)) "trend" else "return_level"
  type <- check_choice(type %||% default, c("return_level", "qq", "trend"), "type")
  level <- check_level(level)
  if (all(x$status == "failed")) abort("The fit failed, so there is nothing to plot.")
  if (type == "qq") {
    plot_gumbel_qq(gumbel_residuals(x), level)
  } else if (type == "return_level") {
    plot_return_levels(x, period, newdata, level, method)
  } else if (has_sites(x)) {
    plot_site_slopes(x, level, method)
  } else {
    plot_trend(x, period %||% c(2, 10, 100), against, level, method)
  }
}

#' The order statistics of Gumbel residuals, with their medians and pointwise limits
#' @param residuals Numeric vector.
#' @param level Number.
#' @noRd
gumbel_qq_table <- function(residuals, level) {
  observed <- sort(residuals)
  n <- length(observed)
  # The middle of a very long record adds only ink.
  rank <- seq_len(n)
  if (n > 4000) rank <- unique(c(1:500, round(seq(500, n - 1500, length.out = 2000)), n - 1499:0))
  quantile <- function(p) -log(-log(stats::qbeta(p, rank, n + 1 - rank)))
  new_table(list(
    expected = quantile(0.5), observed = observed[rank], lower = quantile((1 - level) / 2),
    upper = quantile((1 + level) / 2)
  ))
}

plot_gumbel_qq <- function(residuals, level) {
  new_plot(gumbel_qq_table(residuals, level), ggplot2::aes(.data$expected),
           x = "Standard Gumbel quantile", y = "Residual", caption = band_caption(level)) +
    band_layer(fill = plot_colours[1]) +
    ggplot2::geom_abline(colour = plot_colours[1]) +
    observed_layer(ggplot2::aes(y = .data$observed))
}

# A plot always runs beyond the record, so its default band is not warned about.
#' @export
plotted_levels.cloudburst_ml <- function(fit, period, newdata, level, method) {
  return_level(fit, period, newdata, level, method = interval_method(fit, method))
}

plot_return_levels <- function(fit, period, newdata, level, method) {
  if (has_sites(fit)) abort("Return levels are plotted for one site: pick it with `fits[[name]]`.")
  newdata <- plotted_scenario(fit, newdata)
  period <- period %||% exp(seq(log(1.05), log(max(200, 2 * nobs(fit))), length.out = 40))
  curve <- plotted_levels(fit, period, newdata, level, method)
  moved <- distribution("gev_restore", sort(gumbel_residuals(fit), decreasing = TRUE),
                        row_parameters(fit, scenarios(fit, newdata)))
  observed <- new_table(list(period = (length(moved) + 1) / seq_along(moved) / (1 - dry_share(fit)),
                             estimate = moved))
  new_plot(curve, ggplot2::aes(.data$period, .data$estimate),
           x = period_label(fit), y = amount_label(fit), caption = band_caption(level),
           subtitle = scenario_subtitle(fit, newdata)) +
    band_layer(fill = plot_colours[1]) +
    ggplot2::geom_line(colour = plot_colours[1]) +
    observed_layer(data = observed) +
    scale_return_period()
}

trend_axis <- function(fit, against) {
  if (!is.null(against)) {
    return(take_rows(formula_columns(against, fit$data)[1], fit$rows))
  }
  continuous <- Filter(function(x) is.numeric(unclass(x)) && !is.factor(x) && is.null(dim(x)),
                       fit$data[covariate_names(fit)])
  if (length(continuous)) take_rows(continuous[1], fit$rows) else new_table(list(Row = fit$rows))
}

#' The observations and the fitted levels against a covariate
#' @param fit A fit to one site.
#' @param period,against,level,method As for `plot()`.
#' @noRd
plot_trend <- function(fit, period, against, level, method) UseMethod("plot_trend")

#' @export
plot_trend.default <- function(fit, period, against, level, method) {
  axis <- trend_axis(fit, against)
  curves <- plotted_levels(fit, period, NULL, level, method)
  curves <- take_rows(curves[c("period", "estimate", "lower", "upper")],
                      rep_len(seq_len(nrow(curves)), nrow(axis) * length(period)))
  curves$x <- rep(axis[[1]], each = length(period))
  curves$period <- factor(curves$period)
  new_plot(curves, ggplot2::aes(.data$x), x = names(axis), y = amount_label(fit),
           caption = band_caption(level)) +
    band_layer(ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$period,
                            group = .data$period)) +
    ggplot2::geom_line(ggplot2::aes(y = .data$estimate, colour = .data$period,
                                    group = .data$period)) +
    observed_layer(ggplot2::aes(y = .data$y), new_table(list(x = axis[[1]], y = fit$problem$y))) +
    scale_group_colours(length(period), period_label(fit))
}

plot_site_slopes <- function(fit, level, method) {
  labels <- coefficient_labels(fit)
  slopes <- labels[!endsWith(labels, ":(Intercept)")]
  table <- confint(fit, if (length(slopes)) slopes else labels, level, method)
  table <- table[!is.na(table$estimate), c("term", "estimate", "lower", "upper")]
  table$rank <- stats::ave(table$estimate, table$term, FUN = order_within)
  new_plot(table, ggplot2::aes(.data$rank, .data$estimate), x = "Sites, in order of the estimate",
           y = "Estimate", caption = paste0("Lines: ", 100 * level, "% intervals")) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), na.rm = TRUE,
                            colour = plot_colours[1],
                            alpha = if (site_count(fit) > 100) 0.2 else 0.6) +
    observed_layer() +
    (if (length(slopes)) ggplot2::geom_hline(yintercept = 0, linetype = "dashed")) +
    ggplot2::scale_x_continuous(breaks = function(limits) unique(round(pretty(limits)))) +
    ggplot2::facet_wrap(~term, scales = "free_y")
}
