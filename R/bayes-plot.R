#' Plot a Bayesian or MEV fit
#'
#' Shows the design rainfall, or checks the fit. `type` chooses the plot.
#'
#' * `"return_level"`: the frequency curve, of rainfall against return period, with a band and the
#'   fitted annual maxima. `compare` adds other models, and `observed` a longer record, as in figure
#'   8 of Zorzetto, Canale and Marani (2020). With covariates the curve is for `newdata`, and each
#'   fitted maximum is moved to those covariates.
#' * `"trace"`: the draws of each coefficient in each of the sampler's runs (chains). They should
#'   overlap, and look like noise.
#' * `"posterior"` and `"prior"`, for [hmev()]: does the record look like `nsim` simulated from the
#'   fit, or from the prior alone? They compare the annual maxima, the yearly number of wet days and
#'   their amounts, as in that paper's figure 7.
#' * `"qq"` and `"trend"`: as for [likelihood fits][plot.cloudburst_ml].
#'
#' @param x A fit to one site from [hmev()], [`method = "bayes"`][cloudburst_bayes_regression] or
#'   [mevfit()]. The last has only the first plot.
#' @param type String.
#' @inheritParams plot.cloudburst_ml
#' @param compare List of other fits to one site, of any kind that has [return_level()]. Its names
#'   label them.
#' @param observed Numeric vector of annual maxima to show beside the fitted ones.
#' @param nsim Whole number of simulated records.
#' @param level Number: the bands' probability.
#' @param method String, passed to [return_level()][cloudburst_bayes_levels] for `x`.
#' @return A ggplot.
#' @inherit hmev references
#' @examples
#' fit <- hmev(prcp ~ 1, simulated_daily, time = ~date)
#' maxima <- block_maxima(prcp ~ 1, simulated_daily, time = ~date)
#' plot(fit, compare = list(GEV = gevfit(prcp ~ 1, maxima, method = "bayes")))
#' plot(fit, type = "posterior", nsim = 20)
#' @export
plot.cloudburst_bayes <- function(x, type = "return_level", period = NULL, newdata = NULL,
                                  against = NULL, compare = NULL, observed = NULL, nsim = 100,
                                  level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  type <- check_choice(type, c("return_level", "trace", "posterior", "prior", "qq", "trend"))
  level <- check_level(level)
  check_one_posterior(x)
  switch(type,
    return_level = plot_level_curves(x, compare, observed, period, newdata, level, method),
    trace = plot_traces(x),
    qq = plot_gumbel_qq(residuals(x), level),
    trend = plot_trend(x, period %||% c(10, 100), against, level, method),
    plot_predictive_check(x, check_count(nsim, upper = 1000), type == "prior")
  )
}

plot_traces <- function(fit) {
  size <- dim(fit$draws)
  labels <- coefficient_labels(fit)
  table <- new_table(list(
    iteration = rep_len(fit$sampler$warmup + seq_len(size[1]), prod(size)),
    chain = factor(rep_len(rep(seq_len(size[2]), each = size[1]), prod(size))),
    term = factor(rep(labels, each = size[1] * size[2]), labels), value = as.vector(fit$draws)
  ))
  new_plot(table, ggplot2::aes(.data$iteration, .data$value, colour = .data$chain),
           x = "Iteration", y = NULL) +
    ggplot2::geom_line(linewidth = 0.2, alpha = 0.7) +
    ggplot2::facet_wrap(~term, ncol = 2, scales = "free_y") +
    scale_group_colours(size[2], "Chain")
}

# The fits to draw, under names that differ.
compared_fits <- function(fit, compare) {
  if (inherits(compare, "cloudburst_fit")) compare <- list(compare)
  is_single <- function(one) inherits(one, "cloudburst_fit") && !has_sites(one)
  if (!is.null(compare) && !(is.list(compare) && all(vapply(compare, is_single, NA)))) {
    refuse("compare", "a list of fits to one site", compare)
  }
  fits <- c(list(fit), compare)
  titles <- vapply(fits, function(one) model_title(one), "")
  titles <- sub(" fit( \\(Weibull parent\\))?", "", titles)
  given <- names(fits) %||% character(length(fits))
  stats::setNames(fits, make.unique(ifelse(nzchar(given), given, titles), sep = " "))
}

ranked_maxima <- function(maxima, record) {
  maxima <- sort(maxima, decreasing = TRUE)
  new_table(list(period = (length(maxima) + 1) / seq_along(maxima), estimate = maxima,
                 record = rep(record, length(maxima))))
}

# The fitted maxima, each as rare at `newdata` as it was in its own year.
maxima_at <- function(fit, newdata) {
  maxima <- tryCatch(observed_maxima(fit)$y, cloudburst_no_maxima = function(e) numeric())
  if (!has_covariates(fit) || !length(maxima)) {
    return(maxima)
  }
  period <- 1 / pmin(pmax(maxima_exceedances(fit, 200L), 1e-12), 1 - 1e-12) / (1 - dry_share(fit))
  suppressWarnings(return_level(fit, period, newdata)$estimate, "cloudburst_warning")
}

plot_level_curves <- function(fit, compare, observed, period, newdata, level, method) {
  fits <- compared_fits(fit, compare)
  newdata <- plotted_scenario(fit, newdata)
  points <- ranked_maxima(maxima_at(fit, newdata), "Fitted years")
  points$period <- points$period / (1 - dry_share(fit))
  if (!is.null(observed)) {
    observed <- check_numbers(observed[!is.na(observed)], name = "observed")
    points <- rbind(ranked_maxima(observed, "Whole record"), points)
  }
  ends <- c(max(vapply(fits, shortest_period, 0, newdata)), max(200, 2 * points$period))
  period <- period %||% exp(seq(log(ends[1]), log(ends[2]), length.out = 30))
  curves <- do.call(rbind, Map(function(one, name, method) {
    curve <- plotted_levels(one, period, newdata, level, method)
    bind_columns(curve[c("period", "estimate", "lower", "upper")],
                 list(model = factor(rep(name, length(period)), names(fits))))
  }, fits, names(fits), c(list(method), vector("list", length(fits) - 1))))
  new_plot(curves, ggplot2::aes(.data$period, .data$estimate), y = amount_label(fit),
           x = period_label(fit), caption = band_caption(level),
           subtitle = scenario_subtitle(fit, newdata)) +
    band_layer(ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$model)) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$model)) +
    observed_layer(ggplot2::aes(shape = .data$record), points[points$period >= min(period), ]) +
    ggplot2::scale_shape_manual(NULL, values = c("Fitted years" = 17, "Whole record" = 1)) +
    scale_group_colours(length(fits)) +
    scale_return_period()
}

#' The record beside simulated ones
#' @param fit A Bayesian fit to one site.
#' @param nsim Integer.
#' @param prior Logical: simulate from the prior?
#' @noRd
plot_predictive_check <- function(fit, nsim, prior) UseMethod("plot_predictive_check")

#' @export
plot_predictive_check.default <- function(fit, nsim, prior) {
  abort("The predictive checks are for hmev() fits. Use `type = \"qq\"`, or simulate().")
}
