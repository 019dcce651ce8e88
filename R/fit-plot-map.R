# The base map that the station maps share.

#' A ggplot of longitude and latitude, over state or national borders if maps is installed
#' @param data A data frame with the numeric columns `lon` and `lat`, which become x and y.
#' @param ... Strings for `ggplot2::labs()`.
#' @param under A layer to draw beneath the borders, or `NULL`.
#' @noRd
new_map <- function(data, ..., under = NULL) {
  limits <- lapply(data[c("lon", "lat")], function(degrees) {
    ends <- range(degrees, na.rm = TRUE)
    ends + c(-1, 1) * max(0.05 * diff(ends), 0.25)
  })
  # A degree of longitude shrinks with the cosine of the latitude.
  ratio <- 1 / max(cospi(mean(limits$lat) / 180), 0.1)
  new_plot(data, ggplot2::aes(.data$lon, .data$lat), x = NULL, y = NULL, ...) +
    under +
    border_layer(limits) +
    ggplot2::coord_fixed(ratio, limits$lon, limits$lat, expand = FALSE) +
    ggplot2::scale_x_continuous(labels = function(x) in_degrees((x + 180) %% 360 - 180, "W", "E")) +
    ggplot2::scale_y_continuous(labels = function(x) in_degrees(x, "S", "N")) +
    ggplot2::theme(panel.grid.major = ggplot2::element_line(colour = "grey95"),
                   legend.key.width = ggplot2::unit(2.2, "lines"))
}

in_degrees <- function(x, negative, positive) {
  paste0(abs(x), "\u00b0", ifelse(x < 0, negative, positive))
}

border_layer <- function(limits) {
  if (!requireNamespace("maps", quietly = TRUE)) {
    inform("Install the maps package to see borders.")
    return(NULL)
  }
  within <- function(ends, lower, upper) ends[1] > lower && ends[2] < upper
  in_states <- within(limits$lon, -130, -62) && within(limits$lat, 22, 52)
  database <- if (in_states) "state" else if (limits$lon[2] > 190) "world2" else "world"
  lines <- maps::map(database, plot = FALSE)
  ggplot2::geom_path(ggplot2::aes(.data$x, .data$y), new_table(lines[c("x", "y")]),
                     inherit.aes = FALSE, colour = "grey60", linewidth = 0.3, na.rm = TRUE)
}

#' Colours for a quantity whose sign matters, with zero in the neutral middle
#' @param name String: the legend's title.
#' @param ... For `ggplot2::scale_fill_gradient2()`.
#' @noRd
scale_signed_fill <- function(name, ...) {
  ggplot2::scale_fill_gradient2(name, low = plot_colours[2], mid = "grey97", high = plot_colours[1],
                                na.value = "grey40", ...)
}
