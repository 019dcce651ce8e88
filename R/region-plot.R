#' Map design rainfall, and check a regional fit
#'
#' Draws a map of the rainfall of one return period from a [regionfit()], a map of how well it is
#' known, or a plot that shows whether the fit suits the records.
#'
#' @param x A result of [regionfit()].
#' @param type String:
#'   * `"map"`: the return level, with the gauges. Those set aside, because they disagree with their
#'     neighbours, are crosses.
#'   * `"uncertainty"`: a map of half the width of its confidence interval, as a percentage of the
#'     level. It shows where another gauge would help most.
#'   * `"return_level"`: a gauge's record against its pooled curve. The largest few points scatter
#'     widely even when the curve is right. This is the default with `site`.
#'   * `"lmoments"`: each gauge's L-kurtosis (the weight in its tails) against its L-skewness (how
#'     lopsided its maxima are), with the curves of five distributions. The regional mean should lie
#'     near the curve of the one that is used.
#'   * `"qq"`: all the maxima, put on one standard Gumbel scale, against the values expected of
#'     their ranks. Points along the diagonal fit well.
#' @param period Number: the return period that is mapped. For `"return_level"`, a numeric vector.
#' @param newdata For the maps, the places, as for [return_level()][return_level.cloudburst_region].
#'   The default is a grid near the gauges, or the gauges alone if the fit has site covariates. One
#'   row of yearly covariates sets the climate, which is otherwise that of the latest block.
#' @param site Character vector: the names of the gauges to draw. By default, the longest record.
#' @param level Number: the confidence level.
#' @param ... Unused.
#' @return A ggplot.
#' @inherit regionfit references
#' @examples
#' fit <- regionfit(max_mm ~ 1, simulated_network, ~lon + lat, ~station)
#' plot(fit, site = "SIM07")
#' \donttest{
#' plot(fit, period = 100)
#' plot(fit, "uncertainty")
#' plot(fit, "lmoments")
#' }
#' @export
plot.cloudburst_region <- function(x, type = NULL, period = NULL, newdata = NULL, site = NULL,
                                   level = 0.95, ...) {
  check_dots_empty(...)
  type <- check_choice(type %||% if (is.null(site)) "map" else "return_level",
                       c("map", "uncertainty", "return_level", "lmoments", "qq"), "type")
  level <- check_level(level)
  switch(
    type,
    return_level = plot_pooled_curves(x, site, period, newdata, level),
    lmoments = plot_lmoment_ratios(x),
    qq = plot_region_qq(x),
    plot_region_map(x, type, check_number(period %||% 100, 1, open = TRUE, "period"), newdata,
                    level)
  )
}

# About 2,500 square cells over the gauges, less those far from all.
map_grid <- function(gauges) {
  reach <- network_reach(gauges)
  ends <- lapply(gauges$places, range)
  shrink <- if (gauges$lonlat) max(cospi(mean(ends[[2]]) / 180), 0.1) else 1
  widths <- c(diff(ends[[1]]) * shrink, diff(ends[[2]]))
  step <- max(sqrt(prod(widths)) / 45, max(widths) / 150) / c(shrink, 1)
  grid <- expand.grid(Map(function(x, by) seq(x[1] - 2.4 * by, x[2] + 2.6 * by, by), ends, step))
  if (gauges$lonlat) grid <- grid[abs(grid[[1]]) <= 360 & abs(grid[[2]]) <= 90, ]
  near <- nearest_gauge(gauges$points, in_space(grid, gauges$lonlat))$distance < reach / 2
  take_rows(grid, which(near))
}

#' What a map shows
#' @param fit A regional fit.
#' @param newdata The user's argument.
#' @return The `cases`; their `places`; whether they are `cells` of a grid; and the `climate`, if
#'   they have one.
#' @noRd
mapped_cases <- function(fit, newdata) {
  gauges <- fit$gauges
  if (!is.null(newdata) && has_places(fit, newdata)) {
    cases <- region_cases(fit, newdata)
    shown <- list(cells = !is.null(cases$grid))
  } else {
    climate <- unique(newdata %||% fit$latest[fit$changing])
    if (!is.null(newdata) && nrow(check_data(newdata)) != 1) {
      abort("`newdata` must have places, or one row of yearly covariates.")
    }
    shown <- list(cells = all(covariate_names(fit) %in% fit$changing) && nrow(climate) <= 1 &&
                    identical(names(gauges$places), all.vars(gauges$coords)),
                  climate = if (nrow(climate) == 1) climate)
    if (shown$cells) {
      grid <- map_grid(gauges)
      newdata <- bind_columns(grid, take_rows(climate, rep(1L, nrow(grid))))
    }
    cases <- region_cases(fit, newdata)
  }
  located <- all(all.vars(gauges$coords) %in% names(cases$table))
  places <- if (located) formula_columns(gauges$coords, cases$table) else
    take_rows(gauges$places, cases$gauge)
  # The cells of a projected raster are not in rows once they are in degrees.
  shown$cells <- shown$cells && sum(lengths(lapply(places, unique))) <= nrow(places) + 1
  c(shown, list(cases = cases, places = places))
}

plot_region_map <- function(fit, type, period, newdata, level) {
  shown <- mapped_cases(fit, newdata)
  found <- place_intervals(fit, shown$cases, 1 / period, "level", level)
  table <- new_table(list(lon = shown$places[[1]], lat = shown$places[[2]], value = found$estimate))
  title <- paste0(format(period, big.mark = ","), "-", block_noun(fit), " level")
  legend <- amount_label(fit)
  if (type == "uncertainty") {
    table$value <- 50 * (found$upper - found$lower) / found$estimate
    title <- paste("Uncertainty of the", title)
    legend <- paste0("Half the ", 100 * level, "% interval (% of the level)")
  }
  gauges <- new_table(list(lon = fit$gauges$places[[1]], lat = fit$gauges$places[[2]]))
  aside <- seq_len(nrow(gauges)) %in% fit$gauges$doubted
  labels <- list(title = title, caption = if (any(aside)) "Crosses: gauges set aside",
                 subtitle = if (length(shown$climate)) climate_subtitle(shown$climate))
  cells <- if (shown$cells) {
    ggplot2::geom_tile(ggplot2::aes(fill = .data$value, colour = .data$value))
  }
  plot <- if (fit$gauges$lonlat) {
    do.call(new_map, c(list(table, under = cells), labels))
  } else {
    do.call(new_plot, c(list(table, ggplot2::aes(.data$lon, .data$lat)), labels,
                        x = names(fit$gauges$places)[1], y = names(fit$gauges$places)[2])) +
      cells + ggplot2::coord_fixed() +
      ggplot2::theme(legend.key.width = ggplot2::unit(2.2, "lines"))
  }
  if (shown$cells) {
    plot <- plot + ggplot2::geom_point(data = gauges[!aside, ], shape = 21, fill = "white",
                                       stroke = 0.2, size = if (nrow(gauges) > 200) 0.6 else 1.5)
  } else {
    plot <- plot + ggplot2::geom_point(ggplot2::aes(fill = .data$value), shape = 21, stroke = 0.1,
                                       size = if (nrow(table) > 200) 1.8 else 3.5)
  }
  plot + ggplot2::geom_point(data = gauges[aside, ], shape = 4, colour = plot_colours[2]) +
    ggplot2::scale_fill_viridis_c(legend, option = if (type == "map") "mako" else "rocket",
                                  direction = -1, begin = 0.1, na.value = "transparent",
                                  aesthetics = c("fill", "colour"))
}

climate_subtitle <- function(climate) {
  paste("At", toString(paste(names(climate), "=", format(climate, digits = 3))))
}

# With yearly covariates, the record is moved to the climate of the curve.
plot_pooled_curves <- function(fit, site, period, newdata, level) {
  problem <- fit$problem
  labels <- site_labels(fit$gauges$sites)
  gauge <- if (is.null(site)) which.max(diff(problem$starts)) else unique(match(site, labels))
  if (anyNA(gauge) || !length(gauge)) {
    refuse("site", paste("among", listed(quoted(labels))), site[!site %in% labels][1])
  }
  climate <- if (is.null(newdata)) take_rows(fit$latest[fit$changing], gauge) else
    take_rows(plotted_scenario(fit, newdata), rep(1L, length(gauge)))
  at <- list(table = climate, gauge = gauge, points = take(fit$gauges$points, gauge))
  at <- with_designs(fit, at, "newdata")
  period <- check_period(period %||% exp(seq(log(1.05), log(500), length.out = 40)))
  curves <- answer_table(fit, at, new_table(list(site = labels[gauge])), list(period = period),
                         place_intervals(fit, at, 1 / period, "level", level), level, NULL)
  rows <- which(problem$site %in% gauge)
  now <- lapply(place_parameters(fit, at), `[`, match(problem$site[rows], gauge))
  then <- lapply(row_distributions(fit), `[`, rows)
  moved <- now$location + now$scale * (problem$y[rows] - then$location) / then$scale
  # Gringorten's plotting positions.
  periods <- stats::ave(moved, problem$site[rows], FUN = function(y) {
    (length(y) + 0.12) / (rank(-y, ties.method = "first") - 0.44)
  })
  record <- new_table(list(site = labels[problem$site[rows]], period = periods, estimate = moved))
  new_plot(curves, ggplot2::aes(.data$period, .data$estimate), y = amount_label(fit),
           x = period_label(fit),
           subtitle = if (nrow(unique(climate)) == 1 && length(climate)) {
             climate_subtitle(unique(climate))
           },
           caption = paste0("Points: the gauge's own record. Line and ", 100 * level,
                            "% band: pooled.")) +
    band_layer(fill = plot_colours[1]) +
    ggplot2::geom_line(colour = plot_colours[1]) +
    observed_layer(data = record) +
    ggplot2::facet_wrap(~site, scales = "free_y") +
    scale_return_period()
}

plot_lmoment_ratios <- function(fit) {
  gauges <- stats::na.omit(gauge_lmoments(fit$problem))
  ends <- range(gauges$t3, 0, 0.3) + c(-0.03, 0.03)
  skewness <- seq(max(ends[1], -0.8), min(ends[2], 0.8), length.out = 30)
  curves <- do.call(rbind, lapply(names(growth_families), function(family) {
    new_table(list(t3 = skewness, t4 = family_kurtosis(family, skewness),
                   family = rep(toupper(family), length(skewness))))
  }))
  regional <- new_table(lapply(gauges[c("t3", "t4")], stats::weighted.mean, gauges$n))
  new_plot(gauges, ggplot2::aes(.data$t3, .data$t4), x = "L-skewness", y = "L-kurtosis",
           caption = "Points: gauges. Diamond: their mean, weighted by record length.") +
    ggplot2::geom_point(colour = "grey50", size = 1.3, alpha = 0.6) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$family), curves) +
    ggplot2::geom_point(data = regional, shape = 23, size = 3, fill = "white", stroke = 1) +
    scale_group_colours(length(growth_families), "Distribution")
}

# A band for independent values would be too narrow, so there is none.
plot_region_qq <- function(fit) {
  new_plot(gumbel_qq_table(region_residuals(fit), 0.95),
           ggplot2::aes(.data$expected, .data$observed), x = "Standard Gumbel quantile",
           y = "Residual (standard Gumbel scale)",
           caption = "One storm may give several of the highest points.") +
    observed_layer() +
    ggplot2::geom_abline(colour = plot_colours[1])
}
