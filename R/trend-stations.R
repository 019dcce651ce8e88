#' Each station's trend, beside its place
#'
#' Use `station_trends()` to map and compare the trends at many gauges. It takes one coefficient
#' from a fit made with `by`, such as the trend in storm frequency from [pgev()], and joins it to
#' the stations' coordinates without losing a station. Pass the result to [regional_trend()] to
#' estimate the trend that the gauges have in common, or plot it with one of these types:
#'
#' * `"map"`: the trends by colour and size, with a cross for a station that has no estimate.
#' * `"histogram"`: their distribution, with the median as a solid line.
#' * `"qq"`: each trend less the mean trend, divided by its standard error, against the standard
#'   normal distribution. The points follow the line if all stations have the same true trend.
#'
#' @param fits A maximum-likelihood fit made with `by`, such as one from [pgev()] or [potfit()].
#' @param stations Data frame with the `by` columns and one row for each station, such as that of
#'   [read_stations()]; or `NULL`.
#' @param term String: the coefficient. By default the only one that is not an intercept.
#' @param block One-sided formula naming the time that stations share, in the data that were
#'   fitted. By default it is their column `year`, if there is one, or the years of a [potfit()].
#' @return A data frame with a row for each fitted station: the `by` columns, the other columns of
#'   `stations`, and `term`, `estimate`, `std.error`, `status` and `message`. Stations that have no
#'   estimate or standard error, or are not in `stations`, get `NA` and a warning.
#'
#'   The table also remembers how much each year contributed to each station's error, so that
#'   [regional_trend()] can allow for storms that stations shared. That lasts through `[`,
#'   `subset()`, `transform()`, `rbind()`, `cbind()` and `merge()` (as its first table), but not
#'   through a text file.
#' @inherit pgev references
#' @examples
#' fits <- pgev(max_mm ~ temp, simulated_maxima, by = ~station)
#' invented <- data.frame(station = names(fits), lon = -79 + 1:12 / 2, lat = 41 + sin(1:12))
#' trends <- station_trends(fits, invented)
#' head(trends)
#' plot(trends)
#' @export
station_trends <- function(fits, stations = NULL, term = NULL, block = NULL) {
  if (!inherits(fits, "cloudburst_ml") || !has_sites(fits)) {
    refuse("fits", "a likelihood fit made with `by`", fits)
  }
  labels <- coefficient_labels(fits)
  slopes <- labels[!endsWith(labels, ":(Intercept)")]
  if (is.null(term) && length(slopes) != 1) {
    abort("`term` must say which coefficient to take: ", listed(quoted(labels), 12), ".")
  }
  position <- match(check_choice(term %||% slopes, labels, "term"), labels)
  error <- matrix(standard_errors(fits), length(labels))[position, ]
  if (anyNA(error)) {
    warn("There is no estimate or no standard error", naming_sites(fits, which(is.na(error))),
         "; `message` gives the reasons.")
  }
  table <- bind_columns(
    fits$sites, if (!is.null(stations)) station_columns(fits, check_data(stations)),
    list(term = rep(labels[position], length(error)),
         estimate = unname(fits$coefficients[position, ]),
         std.error = error, status = fits$status, message = fits$message)
  )
  as_station_trends(table, error_shares(fits, position, block))
}

station_columns <- function(fits, stations) {
  keys <- intersect(names(fits$sites), names(stations))
  if (!length(keys)) {
    abort("`stations` lacks the `by` column ", listed(backticked(names(fits$sites))), ".")
  }
  wanted <- exact_keys(fits$sites[keys])
  known <- exact_keys(stations[keys])
  repeated <- which(wanted %in% known[duplicated(known)])
  if (length(repeated)) abort("`stations` has more than one row", naming_sites(fits, repeated), ".")
  row <- match(wanted, known)
  if (anyNA(row)) {
    warn("`stations` has no row", naming_sites(fits, which(is.na(row))),
         ", so its columns are NA there.")
  }
  take_rows(stations[setdiff(names(stations), keys)], row)
}

#' @rdname station_trends
#' @param x The result of `station_trends()`, or some of its rows.
#' @param type String. The default is `"map"` if there are coordinates.
#' @param facet One-sided formula naming columns, such as the region, that split the plot into
#'   panels.
#' @inheritParams regional_trend
#' @param level Number: the probability that the QQ plot's band holds any one point.
#' @param ... Unused.
#' @export
plot.cloudburst_station_trends <- function(x, type = NULL, facet = NULL, coords = ~ lon + lat,
                                           level = 0.95, ...) {
  check_dots_empty(...)
  default <- if (all(all.vars(coords) %in% names(x))) "map" else "histogram"
  type <- check_choice(type %||% default, c("map", "histogram", "qq"), "type")
  check_columns(x, c("term", "estimate", "std.error"))
  if (all(is.na(x$estimate))) abort("No station has an estimate, so there is nothing to plot.")
  panel <- facet_panels(facet, x)
  if (type == "qq") {
    return(plot_standardised(x$estimate, x$std.error, panel, check_level(level)))
  }
  if (type == "histogram") {
    return(plot_trend_histogram(x$estimate, panel, trend_term_label(x$term[1])))
  }
  stations <- bind_columns(degree_columns(coords, x), list(value = x$estimate))
  stations$panel <- panel
  station_map(stations, ggplot2::aes(fill = .data$value, size = abs(.data$value))) +
    scale_signed_fill(trend_term_label(x$term[1], "\n")) +
    ggplot2::scale_size(range = c(1, if (nrow(x) > 200) 3.5 else 6), guide = "none") +
    panel_layer(panel)
}

check_columns <- function(x, needed) {
  absent <- setdiff(needed, names(x))
  if (length(absent)) abort("The table has lost the column ", listed(backticked(absent)), ".")
}

# A factor that names each row's panel, or NULL.
facet_panels <- function(facet, data) {
  if (!is.null(facet)) {
    panel <- interaction(formula_columns(facet, data), drop = TRUE, sep = ", ")
    levels(panel) <- c(levels(panel), if (anyNA(panel)) "(missing)")
    replace(panel, is.na(panel), levels(panel)[nlevels(panel)])
  }
}

panel_layer <- function(panel, ...) if (!is.null(panel)) ggplot2::facet_wrap(~panel, ...)

not_shown <- function(count, lacking) {
  if (count > 0) paste("Not shown:", counted(count, "station"), "without", lacking)
}

#' @param stations Data frame of `lon`, `lat` and `value`.
#' @param mapping,... For the points that have a value.
#' @noRd
station_map <- function(stations, mapping = ggplot2::aes(fill = .data$value), ...) {
  placed <- !is.na(stations$lon + stations$lat)
  if (!any(placed)) abort("No station has coordinates, so there is nothing to map.")
  stations <- stations[placed, ]
  lacking <- is.na(stations$value)
  notes <- c(if (any(lacking)) paste("Crosses:", counted(sum(lacking), "station"),
                                     "without a value"),
             not_shown(sum(!placed), "coordinates"))
  new_map(stations, caption = if (length(notes)) paste(notes, collapse = ". ")) +
    ggplot2::geom_point(mapping, stations[!lacking, ], shape = 21, colour = "grey30", stroke = 0.2,
                        ...) +
    ggplot2::geom_point(data = stations[lacking, ], shape = 4) +
    ggplot2::theme(legend.title = ggplot2::element_text(margin = ggplot2::margin(r = 12)))
}

plot_trend_histogram <- function(estimate, panel, label) {
  table <- data.frame(estimate, panel = panel %||% factor(1))[!is.na(estimate), ]
  medians <- tapply(table$estimate, table$panel, stats::median)
  medians <- data.frame(estimate = as.vector(medians),
                        panel = factor(names(medians), names(medians)))
  breaks <- pretty(table$estimate, min(30, max(8, 2 * sqrt(nrow(table)))))
  new_plot(table, ggplot2::aes(.data$estimate), x = label, y = "Stations",
           caption = paste(c("Solid line: the median",
                             not_shown(sum(is.na(estimate)), "an estimate")),
                           collapse = ". ")) +
    ggplot2::geom_histogram(breaks = breaks, fill = plot_colours[6], colour = "white") +
    ggplot2::geom_vline(xintercept = 0, linetype = "dashed") +
    ggplot2::geom_vline(ggplot2::aes(xintercept = .data$estimate), medians, na.rm = TRUE,
                        colour = plot_colours[2], linewidth = 0.9) +
    panel_layer(panel, scales = "free_y")
}

#' @param estimate,error Numeric vectors over the stations.
#' @param panel Factor, or `NULL`. Each panel has its own mean.
#' @param level Number.
#' @noRd
plot_standardised <- function(estimate, error, panel, level) {
  usable <- is.finite(estimate / error)
  table <- data.frame(estimate, error, panel = panel %||% factor(1))[usable, ]
  table$observed <- (table$estimate - stats::ave(table$estimate, table$panel)) / table$error
  rank <- stats::ave(table$observed, table$panel, FUN = order_within)
  count <- stats::ave(rank, table$panel, FUN = length)
  table[c("expected", "lower", "upper")] <- lapply((1 + c(0, -level, level)) / 2, function(p) {
    stats::qnorm(stats::qbeta(p, rank, count + 1 - rank))
  })
  caption <- c(paste(band_caption(level), "for independent stations"),
               not_shown(sum(!usable), "an estimate and its error"))
  new_plot(table, ggplot2::aes(.data$expected), x = "Standard normal quantile",
           y = "Standardised trend", caption = paste(caption, collapse = ". ")) +
    band_layer(fill = plot_colours[1]) +
    ggplot2::geom_abline(colour = plot_colours[1]) +
    observed_layer(ggplot2::aes(y = .data$observed)) +
    panel_layer(panel)
}
