#' Plot a regional trend
#'
#' These plots show how the trend from [regional_trend()] varies across a region, and whether that
#' variation is more than noise. `type` is one of:
#'
#' * `"trend"`: a map of the trend at each station, smoothed by kriging, which is a weighted average
#'   of the station and its neighbours.
#' * `"probability"`: a map of how sure it is that the trend at each station, taken alone, lies on
#'   the side of the common trend where it is estimated. Among many stations some are high by
#'   chance, so heed only the ringed ones: they differ when all are tested together (the
#'   contour-avoiding set of Bolin and Lindgren 2015).
#' * `"qq"`: each estimate less its region's mean, divided by its standard error, against the
#'   standard normal distribution. The points follow the line if all stations have the same true
#'   trend.
#'
#' @param x A fit from [regional_trend()].
#' @param type String: one of the plots above.
#' @param level Number: how sure one must be of the ringed stations, or the QQ band's probability.
#' @param ... Unused.
#' @return A ggplot. Crosses on a map are stations that were left out.
#' @inherit regional_trend references
#' @examples
#' set.seed(1)
#' invented <- data.frame(lon = runif(80, -80, -70), lat = runif(80, 40, 45), std.error = 0.2)
#' invented$estimate <- 0.5 + 0.3 * sin(invented$lon) + rnorm(80, sd = 0.2)
#' plot(regional_trend(estimate ~ 1, invented, smoothness = 1.5), type = "probability")
#' @export
plot.cloudburst_regional <- function(x, type = c("trend", "probability", "qq"), level = 0.95, ...) {
  check_dots_empty(...)
  type <- check_choice(type, c("trend", "probability", "qq"))
  level <- check_level(level)
  if (all(x$status == "failed")) abort("The fit failed, so there is nothing to plot.")
  stations <- x$stations
  stations$y[!stations$used] <- NA
  if (type == "qq") {
    panel <- if (has_sites(x)) factor(names(x), names(x))[x$site]
    return(plot_standardised(stations$y, stations$se, panel, level))
  }
  stations$value <- if (type == "trend") fitted(x) else marginal_probability(stations)
  stations$value[!stations$used] <- NA
  map <- station_map(stations, size = 2.4)
  if (type == "trend") {
    return(map + scale_signed_fill("Trend, smoothed by kriging"))
  }
  avoiding <- stations[which(stations$joint >= level), ]
  map +
    ggplot2::geom_point(data = avoiding, shape = 1, size = 4, colour = plot_colours[2]) +
    ggplot2::scale_fill_gradient("Probability of the\nlocal departure's sign", low = "white",
                                 high = plot_colours[1], limits = c(0.5, 1)) +
    ggplot2::labs(subtitle = paste0(
      "Differing from ", if (has_sites(x)) "their region's" else "the common", " trend, at ",
      in_digits(100 * level), "%: ",
      if (nrow(avoiding)) paste0(counted(nrow(avoiding), "station"), ", ringed") else "none"
    ))
}
