#' Plot intensity-duration-frequency curves, and check them
#'
#' Draws the design rainfall of an [idffit()] as the curves that engineers read, or shows whether
#' the fit suits the record. Look at the check before you use the table.
#'
#' * `"curves"` has intensity or depth against duration on log axes, with a line and a confidence
#'   band for each return period. The points are the observed annual maxima.
#' * `"check"` has a panel for each duration, with its observed maxima against what the fit expects
#'   of the largest, the second largest and so on. Points along the diagonal fit well. For one gauge
#'   without covariates, a band holds each point with probability `level`, and a panel whose points
#'   mostly lie outside it calls for another `form`.
#'
#' @param x A fit from [idffit()], or for the curves a table from [read_pfds()].
#' @param type String: `"curves"` or `"check"`.
#' @param period Numeric vector of return periods, in years.
#' @param value String: `"intensity"` or `"depth"`.
#' @param newdata Data frame of sites, places or covariates, with a row for each panel of curves.
#'   By default the first six sites, with their last year's covariates. The check shows all sites
#'   together.
#' @param compare `NULL`, or a table from [read_pfds()] or another fit, to draw in dashes. It is
#'   converted to the same unit and scale of periods.
#' @param level Number: the bands' confidence level; by default 0.95, or a table's own.
#' @param ... Unused.
#' @inheritParams idf_table
#' @return A ggplot.
#' @inherit idffit references
#' @examples
#' fit <- idffit(max_mm ~ 1, subset(simulated_durations, station == "SIM01"))
#' plot(fit)
#' plot(fit, type = "check")
#' @export
plot.cloudburst_idf <- function(x, type = c("curves", "check"), period = c(2, 10, 100),
                                value = c("intensity", "depth"), units = NULL, newdata = NULL,
                                series = NULL, compare = NULL, level = NULL, ...) {
  check_dots_empty(...)
  if (all(x$status == "failed")) abort("The fit failed, so there is nothing to plot.")
  fit <- at_gauges(x)
  if (check_choice(type, c("curves", "check")) == "check") {
    return(plot_idf_check(fit, units, check_level(level %||% 0.95)))
  }
  value <- check_choice(value, c("intensity", "depth"))
  if (is.null(newdata) && has_sites(fit)) {
    newdata <- in_last_climate(x, NULL) %||% fit$sites
    newdata <- take_rows(newdata, utils::head(which(fit$status[match_sites(fit, newdata)$site] !=
                                                      "failed"), 6))
  }
  hours <- range(x$problem$duration)
  hours <- unique(c(exp(seq(log(hours[1]), log(hours[2]), length.out = 40)), x$problem$duration))
  found <- without_range_warning(
    design_depths(x, period, hours, value, units, newdata, series, level, limits = TRUE)
  )
  curves <- with_panels(found$levels)
  years <- x$block_labels[range(x$problem$block)]
  maxima <- panel_maxima(fit, curves, value, found$units)
  plot_curves(curves, found, value, compare, unique(x$problem$duration),
              observed_layer(data = maxima, ggplot2::aes(.data$duration, .data$value),
                             inherit.aes = FALSE, shape = 1),
              if (nrow(maxima)) paste0("; points: annual maxima, ", years[1], " to ", years[2]))
}

#' @rdname plot.cloudburst_idf
#' @export
plot.cloudburst_pfds <- function(x, period = NULL, value = c("intensity", "depth"), units = NULL,
                                 series = NULL, compare = NULL, ...) {
  check_dots_empty(...)
  value <- check_choice(value, c("intensity", "depth"))
  found <- design_depths(x, period, NULL, value, units, NULL, series, NULL, limits = TRUE)
  plot_curves(with_panels(found$levels), found, value, compare, unique(x$duration))
}

without_range_warning <- function(expr) {
  suppressWarnings(expr, classes = "cloudburst_outside_durations")
}

# Return levels with a `panel` that names each site and climate.
with_panels <- function(levels) {
  leading <- levels[seq_len(match("duration", names(levels)) - 1)]
  phrases <- Map(function(name, values) {
    if (is.numeric(values)) paste(name, "=", in_digits(take_first(values), 4)) else values
  }, names(leading), leading)
  labels <- if (length(phrases)) do.call(paste, c(unname(phrases), sep = ", ")) else ""
  levels$panel <- factor(labels, unique(labels))
  if (nlevels(levels$panel) > 24) abort("`newdata` asks for more than 24 panels.")
  levels
}

take_first <- function(values) if (is.matrix(values)) values[, 1] else values

#' The maxima of each panel's gauge, if it has one
#' @param fit A result of `idf_at()` at the gauges.
#' @param curves A result of `with_panels()`.
#' @param value,units Strings; the latter may be `NA`.
#' @noRd
panel_maxima <- function(fit, curves, value, units) {
  panels <- take_rows(curves, which(!duplicated(curves$panel)))
  keys <- names(fit$sites)
  site <- if (!has_sites(fit)) {
    rep(1L, nrow(panels))
  } else if (all(keys %in% names(panels))) {
    match(exact_keys(panels[keys]), exact_keys(fit$sites))
  }
  rows <- lapply(site, function(k) if (!is.na(k)) site_span(fit$problem$starts, k))
  hours <- fit$problem$duration[unlist(rows)]
  depth <- fit$problem$y[unlist(rows)] * unit_conversion(fit, if (!is.na(units)) units)$factor
  new_table(list(duration = hours, value = replace(depth, depth == 0, NA) /
                   (if (value == "depth") 1 else hours),
                 panel = panels$panel[rep(seq_along(rows), lengths(rows))]))
}

#' @param curves A result of `with_panels()`.
#' @param found The result of `design_depths()`.
#' @param value,compare The user's arguments.
#' @param hours Numeric vector: the durations measured.
#' @param points `NULL`, or a layer.
#' @param note String that ends the caption.
#' @noRd
plot_curves <- function(curves, found, value, compare, hours, points = NULL, note = NULL) {
  by_period <- function(table) replace(table, "period", list(factor(table$period)))
  banded <- !all(is.na(curves$lower))
  if (!is.null(compare)) {
    other <- design_depths(compare, found$period, NULL, value, if (!is.na(found$units)) found$units,
                           NULL, found$series, NULL, limits = FALSE)
    if (!identical(other$units, found$units) || nlevels(with_panels(other$levels)$panel) > 1) {
      abort("`compare` must be of one place, and both must have known `units`.")
    }
    shown <- other$levels$duration >= min(hours) & other$levels$duration <= max(hours)
    if (sum(shown) > length(found$period)) other$levels <- take_rows(other$levels, which(shown))
    note <- paste0(note, "; dashes: ", compared_name(compare))
  }
  new_plot(
    by_period(curves),
    ggplot2::aes(.data$duration, .data$estimate, colour = .data$period, fill = .data$period),
    x = "Duration", y = found$label,
    caption = sub("^; ", "", paste0(if (banded) band_caption(found$level), note, ""))
  ) +
    points + (if (banded) band_layer()) + ggplot2::geom_line(linewidth = 0.8, na.rm = TRUE) +
    (if (!is.null(compare)) ggplot2::geom_line(data = by_period(other$levels), linetype = "22")) +
    ggplot2::scale_x_log10(breaks = duration_breaks, labels = duration_labels) +
    ggplot2::scale_y_log10(breaks = c(1, 2, 5) * rep(10^(-3:4), each = 3), labels = in_digits) +
    scale_group_colours(length(found$period),
                        paste0("Return period (years, ", series_words[[found$series]], ")")) +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(1.5, "lines")) +
    if (any(nzchar(levels(curves$panel)))) ggplot2::facet_wrap(~panel)
}

compared_name <- function(x) UseMethod("compared_name")

#' @export
compared_name.cloudburst_pfds <- function(x) "NOAA Atlas 14"

#' @export
compared_name.cloudburst_idf <- function(x) "the fit compared"

duration_breaks <- function(limits) {
  usual <- c(c(1, 5, 15) / 60, 1, 3, 6, 24, 24 * c(3, 10, 30))
  usual <- usual[usual >= limits[1] & usual <= limits[2]]
  if (length(usual) > 5) usual <- setdiff(usual, 3)
  if (length(usual) >= 2) usual else pretty(limits, 3)[pretty(limits, 3) > 0]
}

#' Each maximum against its own distribution's value for its rank within its site and duration
#' @param fit A result of `idf_at()`.
#' @param units,level The user's arguments.
#' @noRd
plot_idf_check <- function(fit, units, level) {
  conversion <- unit_conversion(fit, units)
  hours <- fit$problem$duration
  group <- cumsum(row_changes(problem_sites(fit)) | row_changes(hours))
  rank <- stats::ave(idf_residuals(fit), group, FUN = order_within)
  gev <- case_distributions(fit)
  at_share <- function(share) {
    probability <- stats::qbeta(share, rank, tabulate(group)[group] + 1 - rank)
    conversion$factor * distribution("gev_quantile", probability, gev)
  }
  points <- new_table(list(
    duration = factor(hours, sort(unique(hours)), duration_labels(sort(unique(hours)))),
    observed = conversion$factor * fit$problem$y, expected = at_share(0.5),
    lower = at_share((1 - level) / 2), upper = at_share((1 + level) / 2)
  ))
  # Sites and covariates give each point a band of its own.
  banded <- !has_sites(fit) && !has_covariates(fit)
  label <- tolower(depth_label("depth", conversion$units))
  new_plot(points, ggplot2::aes(.data$expected, .data$observed), x = paste("Fitted", label),
           y = paste("Observed", label), caption = if (banded) band_caption(level)) +
    (if (banded) band_layer(fill = plot_colours[1])) +
    ggplot2::geom_abline(colour = plot_colours[1]) + observed_layer() +
    ggplot2::facet_wrap(~duration, scales = "free")
}
