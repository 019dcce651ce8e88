# The look that all plots share. ggplot2 is called with `::`, so that it loads only to plot.

# Okabe and Ito's colours, which stay apart for colour-blind readers.
plot_colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

#' A ggplot in the package's style
#' @param data A data frame.
#' @param mapping The result of `ggplot2::aes()`.
#' @param ... Strings for `ggplot2::labs()`.
#' @noRd
new_plot <- function(data, mapping = ggplot2::aes(), ...) {
  ggplot2::ggplot(data, mapping) +
    ggplot2::labs(...) +
    ggplot2::theme_minimal(base_size = 12) +
    ggplot2::theme(panel.grid.minor = ggplot2::element_blank(), legend.position = "bottom")
}

# For data with `lower` and `upper`.
band_layer <- function(mapping = ggplot2::aes(ymin = .data$lower, ymax = .data$upper), ...) {
  ggplot2::geom_ribbon(mapping, alpha = 0.18, colour = NA, na.rm = TRUE, ...)
}

observed_layer <- function(...) {
  ggplot2::geom_point(..., colour = "grey20", size = 1.3, alpha = 0.8, na.rm = TRUE)
}

scale_group_colours <- function(groups, name = NULL) {
  colours <- if (groups <= length(plot_colours)) plot_colours else grDevices::hcl.colors(groups)
  ggplot2::scale_colour_manual(name, values = colours, aesthetics = c("colour", "fill"))
}

scale_return_period <- function() {
  ggplot2::scale_x_log10(
    breaks = c(1, 2, 5) * rep(10^(0:6), each = 3),
    labels = function(x) format(x, big.mark = ",", scientific = FALSE, trim = TRUE)
  )
}

band_caption <- function(level) paste0("Band: ", 100 * level, "% pointwise interval")

order_within <- function(x) rank(x, ties.method = "first")
