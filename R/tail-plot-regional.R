# The plots of what is built on many gauges' tails.

scale_shares <- function() ggplot2::scale_y_continuous(labels = in_percents, limits = c(0, 1))

#' @export
plot.cloudburst_tail_success <- function(x, ...) {
  check_dots_empty(...)
  rates <- with_tail_labels(new_table(list(
    p = rep(x$p, 2), family = rep(names(tail_families), each = nrow(x)),
    rate = c(x$pareto, x$weibull)
  )))
  new_plot(rates, ggplot2::aes(.data$level, .data$rate, fill = .data$name), x = top_share_label,
           y = "Success rate",
           caption = "How often the true family fits better. Dashed: a coin toss") +
    ggplot2::geom_col(position = "dodge", width = 0.7, na.rm = TRUE) +
    ggplot2::geom_hline(yintercept = 0.5, linetype = "dashed") +
    scale_shares() +
    scale_family_colours()
}

#' @export
plot.cloudburst_tail_adjustment <- function(x, ...) {
  check_dots_empty(...)
  kinds <- c("Fits better", "Adjusted, with its interval")
  shares <- with_tail_labels(new_table(list(
    p = rep(x$p, 2), kind = factor(rep(kinds, each = nrow(x)), kinds),
    share = c(x$share, x$estimate), lower = c(x$share, x$lower), upper = c(x$share, x$upper)
  )))
  new_plot(shares, ggplot2::aes(.data$level, .data$share, colour = .data$kind),
           x = top_share_label, y = "Pareto II gauges") +
    ggplot2::geom_pointrange(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), na.rm = TRUE,
                             position = ggplot2::position_dodge(0.3)) +
    scale_shares() +
    ggplot2::scale_colour_manual(NULL, values = c("grey45", plot_colours[2]))
}

#' @export
plot.cloudburst_tail_averaging <- function(x, ...) {
  check_dots_empty(...)
  simulated <- attr(x, "simulated")
  if (is.null(simulated)) abort("`x` must be the whole result of tail_averaging().")
  labels <- sprintf("%s: %.0f%%", vapply(x$gauges, counted, "", "gauge"), 100 * x$probability)
  means <- simulated$means[as.character(x$gauges)]
  table <- new_table(list(index = unlist(means, use.names = FALSE),
                          label = factor(rep(labels, lengths(means)), labels)))
  close <- simulated$index * (1 + c(-1, 1) * simulated$tolerance)
  new_plot(table, ggplot2::aes(.data$index, colour = .data$label), y = "Density",
           x = paste("Mean estimate of the", tail_families[[simulated$family]], "index"),
           caption = paste("Shaded, with its probability: within", in_percent(simulated$tolerance),
                           "of the true index")) +
    ggplot2::annotate("rect", xmin = close[1], xmax = close[2], ymin = 0, ymax = Inf,
                      alpha = 0.12) +
    ggplot2::geom_line(stat = "density", linewidth = 0.8) +
    scale_group_colours(nrow(x))
}

#' @rdname tail_elevation
#' @export
plot.cloudburst_tail_elevation <- function(x, type = c("law", "correlation"), size = NULL, ...) {
  check_dots_empty(...)
  named <- function(table) {
    table$name <- unname(tail_families[table$family])
    table
  }
  if (check_choice(type, c("law", "correlation")) == "correlation") {
    return(plot_block_correlations(named(x$ensemble), named(x$law)))
  }
  count <- min(table(x$gauges$family))
  size <- size %||% x$ensemble$size[which.min(abs(log(count / x$ensemble$size / 40)))]
  size <- check_count(size, 1, count)
  blocks <- do.call(rbind, lapply(split(x$gauges, x$gauges$family), function(gauges) {
    data.frame(family = gauges$family[1], elevation_blocks(gauges, size))
  }))
  heights <- seq(min(x$gauges$elevation), max(x$gauges$elevation), length.out = 60)
  curves <- function(laws) {
    curve <- rep(seq_len(nrow(laws)), each = length(heights))
    table <- bind_columns(take_rows(laws, curve),
                          list(curve = curve, elevation = rep(heights, nrow(laws))))
    table$index <- law_at(table, table$elevation)
    named(table)
  }
  new_plot(curves(x$law), ggplot2::aes(.data$elevation, .data$index), x = "Elevation",
           y = paste("Tail index at p =", in_percent(x$p)),
           caption = paste("Grey: the curve for each block size. Points: means of", size,
                           "gauges")) +
    ggplot2::geom_line(ggplot2::aes(group = .data$curve), curves(x$ensemble), colour = "grey75") +
    observed_layer(data = named(blocks)) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$name), linewidth = 1, show.legend = FALSE) +
    scale_family_colours() +
    ggplot2::facet_wrap(~name, scales = "free_y")
}

plot_block_correlations <- function(ensemble, law) {
  law$size <- 1L
  both <- unique(rbind(law[names(ensemble)], ensemble)[c("name", "size", "pearson", "kendall")])
  table <- bind_columns(lapply(both[c("name", "size")], rep, 2), list(
    kind = rep(c("Pearson", "Kendall"), each = nrow(both)), value = c(both$pearson, both$kendall)
  ))
  new_plot(table, ggplot2::aes(.data$size, .data$value, colour = .data$name, linetype = .data$kind),
           x = "Gauges in a block", y = "Correlation with elevation", linetype = NULL) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey60") +
    ggplot2::geom_line(na.rm = TRUE) +
    ggplot2::coord_cartesian(ylim = c(-1, 1)) +
    scale_family_colours()
}
