#' Plot a regional fit
#'
#' * `"trend"`: a map of the kriged trends at the stations.
#' * `"probability"`: a map of the marginal contour-avoiding probabilities. Rings mark the joint
#'   contour-avoiding set.
#' * `"qq"`: the estimates less their region's mean, divided by their standard errors, against the
#'   standard normal distribution. They follow the line if all stations have the same true trend.
#'
#' @param x A fit from [regional_trend()].
#' @param type String.
#' @param level Number: the probability of the set, or of the QQ plot's band.
#' @param ... Unused.
#' @return A ggplot. Crosses on a map are stations that were left out.
#' @inherit pgev references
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
    return(map + scale_signed_fill("Kriged trend"))
  }
  avoiding <- stations[which(stations$joint >= level), ]
  map +
    ggplot2::geom_point(data = avoiding, shape = 1, size = 4, colour = plot_colours[2]) +
    ggplot2::scale_fill_gradient("Probability", low = "white", high = plot_colours[1],
                                 limits = c(0.5, 1)) +
    ggplot2::labs(subtitle = paste0(
      "Contour-avoiding set", if (has_sites(x)) " of each region", " at ", level, ": ",
      if (nrow(avoiding)) paste0(counted(nrow(avoiding), "station"), ", ringed") else "empty"
    ))
}
