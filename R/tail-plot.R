#' Plot a tail fit
#'
#' These plots check a [tailfit()] against the record, show its design rainfall, and compare gauges.
#' For one site, `type` is one of:
#'
#' * `"survival"`: the observed and fitted chances that a wet hour exceeds an amount, on logarithmic
#'   axes, with a panel for each top share `p`. A good curve follows the points to the far right.
#'   Values that [tail_screen()] doubts are crosses.
#' * `"return_level"`: rainfall against return period, with its interval and the observed hours.
#'
#' For a fit with `by`, it is one of:
#'
#' * `"index"`: box plots of the sites' tail indices, with whiskers that hold 95% of them. The index
#'   of the right family stays the same as `p` shrinks.
#' * `"error"`: the same for the error that the fit minimises, the PRMSE. Lower is better.
#' * `"parameters"`: each site's index against its scale, marking the central 90% from which
#'   [tail_success()] simulates.
#'
#' @param x A fit from [tailfit()].
#' @param type String. The default is `"survival"`, or with `by`, `"index"`.
#' @param p,family The top shares and the families to draw. By default `"return_level"` and
#'   `"parameters"` draw the smallest share, and the other plots draw all.
#' @inheritParams return_level.cloudburst_tail
#' @return A ggplot.
#' @inherit tailfit references
#' @examples
#' set.seed(1)
#' rain <- data.frame(prcp = ceiling(rweibull(13000, 0.6, 15)) / 10)
#' fit <- tailfit(prcp ~ 1, rain, p = c(0.1, 0.01), hours = 30 * 8766)
#' plot(fit)
#' plot(fit, type = "return_level")
#' @export
plot.cloudburst_tail <- function(x, type = NULL, p = NULL, family = NULL, period = NULL,
                                 level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  single <- c("survival", "return_level")
  type <- check_choice(type %||% if (has_sites(x)) "index" else "survival",
                       c(single, "index", "error", "parameters"), "type")
  if (has_sites(x) == type %in% single) {
    abort("The ", quoted(type), " plot is for ",
          if (has_sites(x)) "one site: pick it with `fits[[name]]`." else "a fit with `by`.")
  }
  if (type %in% c("return_level", "parameters")) p <- p %||% min(x$p)
  laws <- take_rows(x$estimates, estimate_rows(x, p, family))
  laws <- take_rows(laws, which(!is.na(laws$index)))
  if (!nrow(laws)) abort("The fit failed, so there is nothing to plot.")
  switch(
    type,
    survival = plot_tail_survival(x, laws),
    return_level = plot_tail_levels(x, laws, period, level, method),
    parameters = plot_tail_parameters(x, laws),
    plot_tail_boxes(laws, if (type == "index") "index" else "prmse")
  )
}

# Adds the labels of the levels and families, in the order in which they are drawn.
with_tail_labels <- function(table) {
  levels <- sort(unique(table$p), decreasing = TRUE)
  table$level <- factor(table$p, levels, in_percent(levels))
  if (!is.null(table$family)) {
    table$name <- factor(table$family, names(tail_families), tail_families)
  }
  table
}

scale_family_colours <- function() {
  ggplot2::scale_colour_manual(NULL, values = stats::setNames(plot_colours[2:1], tail_families),
                               aesthetics = c("colour", "fill"), limits = force)
}

facet_levels <- function(...) {
  ggplot2::facet_wrap(~level, labeller = ggplot2::as_labeller(function(x) paste("p =", x)), ...)
}

top_share_label <- "Top share of the wet values (p)"

plain_numbers <- function(x) sprintf("%g", x)

in_percents <- function(x) ifelse(is.na(x), "", in_percent(x))

# The observed amounts in each level's tail.
observed_tails <- function(fit, laws) {
  amounts <- tail_amounts(fit, max(laws$p))
  amounts$survival <- empirical_survival(fit, amounts)
  doubted <- fit$screening$value[!is.na(fit$screening$row)]
  amounts$shape <- ifelse(amounts$amount >= min(doubted, Inf), 4, 16)
  levels <- take_rows(laws, which(!duplicated(laws$p)))
  sizes <- vapply(levels$n, function(n) sum(amounts$above < n), 0L)
  observed <- take_rows(amounts, sequence(sizes))
  observed$p <- rep(levels$p, sizes)
  with_tail_labels(observed)
}

plot_tail_survival <- function(fit, laws) {
  observed <- observed_tails(fit, laws)
  curves <- with_tail_labels(take_rows(laws, rep(seq_len(nrow(laws)), each = 80)))
  along <- rep_len(seq(0, 1, length.out = 80), nrow(curves))
  curves$amount <- curves$threshold * (1.1 * max(observed$amount) / curves$threshold)^along
  curves$survival <- exp(-tail_hazard(curves, curves$amount))
  curves <- take_rows(curves, which(curves$survival > min(observed$survival) / 10))
  new_plot(curves, ggplot2::aes(.data$amount, .data$survival), x = amount_label(fit),
           y = "Exceedance probability") +
    observed_layer(ggplot2::aes(shape = .data$shape), observed) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$name)) +
    ggplot2::scale_shape_identity() +
    ggplot2::scale_x_log10(labels = plain_numbers) +
    ggplot2::scale_y_log10(labels = plain_numbers) +
    scale_family_colours() +
    facet_levels(scales = "free_x")
}

plot_tail_levels <- function(fit, laws, period, level, method) {
  rate <- suppressWarnings(wet_rate(fit))
  shortest <- max(1, 1.01 * exp(tail_hazard(laws, laws$threshold)) / rate)
  period <- period %||% exp(seq(log(shortest), log(max(1000, 10 * shortest)), length.out = 40))
  curves <- return_level(fit, period = period, level = level, method = method,
                         p = unique(laws$p), family = unique(laws$family))
  observed <- observed_tails(fit, laws)
  observed$period <- 1 / (rate * observed$survival)
  new_plot(with_tail_labels(curves), ggplot2::aes(.data$period), x = period_label(fit),
           y = amount_label(fit), caption = if (!anyNA(curves$lower)) band_caption(level)) +
    (if (!all(is.na(curves$lower))) {
      band_layer(ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$name))
    }) +
    ggplot2::geom_line(ggplot2::aes(y = .data$estimate, colour = .data$name), na.rm = TRUE) +
    observed_layer(ggplot2::aes(y = .data$amount, shape = .data$shape),
                   take_rows(observed, which(observed$period >= min(period)))) +
    ggplot2::scale_shape_identity() +
    scale_return_period() +
    scale_family_colours() +
    facet_levels()
}

plot_tail_boxes <- function(laws, column) {
  laws <- with_tail_labels(laws)
  box <- function(x) {
    ends <- stats::quantile(x, c(0.025, 0.25, 0.5, 0.75, 0.975), names = FALSE)
    new_table(stats::setNames(as.list(ends), c("ymin", "lower", "middle", "upper", "ymax")))
  }
  new_plot(laws, ggplot2::aes(.data$level, .data[[column]], colour = .data$name),
           x = top_share_label, y = c(index = "Tail index", prmse = "Error (PRMSE)")[[column]],
           caption = "Boxes hold half of the sites, and whiskers 95%") +
    ggplot2::stat_summary(fun.data = box, geom = "boxplot", width = 0.6,
                          position = ggplot2::position_dodge(0.75)) +
    scale_family_colours() +
    if (column == "index") ggplot2::facet_wrap(~name, scales = "free_y")
}

plot_tail_parameters <- function(fit, laws) {
  laws <- with_tail_labels(laws)
  laws$panel <- interaction(laws$name, laws$level, sep = ", p = ", drop = TRUE)
  laws$group <- "The others"
  for (own in split(seq_len(nrow(laws)), laws$panel)) {
    central <- run_engine(rust_tail_central, truth = laws$family[own[1]], scale = laws$scale[own],
                          index = laws$index[own])$central
    laws$group[own[central]] <- "Central 90%"
  }
  dense <- stats::ave(laws$index, laws$panel, FUN = stats::IQR) > 0 &
    tabulate(laws$panel)[laws$panel] >= 30
  new_plot(laws, ggplot2::aes(.data$scale, .data$index), x = name_with_unit("Scale", fit),
           y = "Tail index") +
    ggplot2::geom_point(ggplot2::aes(colour = .data$group), size = 1, alpha = 0.7) +
    (if (any(dense)) {
      ggplot2::geom_density_2d(data = take_rows(laws, which(dense)), contour_var = "ndensity",
                               bins = 5, colour = "grey20", linewidth = 0.3)
    }) +
    ggplot2::scale_colour_manual(NULL, values = c(plot_colours[2], "grey55")) +
    ggplot2::scale_x_log10(labels = plain_numbers) +
    ggplot2::facet_wrap(~panel, scales = "free")
}

#' @rdname fixed_tail
#' @export
plot.cloudburst_fixed_tail <- function(x, type = c("return_level", "excess"), period = NULL, ...) {
  check_dots_empty(...)
  type <- check_choice(type, c("return_level", "excess"))
  if (has_sites(x)) abort("Return levels are plotted for one site: pick it with `fits[[name]]`.")
  curves <- return_level(x, period %||% 10^seq(0, 3, length.out = 60))
  curves$name <- factor(curves$distribution, names(fixed_names), fixed_names)
  curves$y <- if (type == "excess") curves$over_gamma else curves$estimate
  colours <- stats::setNames(plot_colours[c(7, 1, 2)], fixed_names)
  new_plot(curves, ggplot2::aes(.data$period, .data$y, colour = .data$name),
           x = period_label(x),
           y = if (type == "excess") "Excess over the gamma" else fixed_amount_label(x)) +
    ggplot2::geom_line(linewidth = 0.8, na.rm = TRUE) +
    scale_return_period() +
    ggplot2::scale_colour_manual(NULL, values = colours, limits = force) +
    if (type == "excess") ggplot2::scale_y_continuous(labels = in_percents)
}
