#' Plot a max-stable field
#'
#' * `"extremal"`: the table of [validate_field()]. Points and bars are the median and quartiles of
#'   the pairs' extremal coefficients; the line and band are the model's.
#' * `"chi"`: the same for \eqn{\chi(u) = 2 - \log P(U < u, V < u) / \log u} and
#'   \eqn{\chi'(u) = P(U > u | V > u)}, over the pairs within the fit's `max_dist`. Under
#'   max-stability the first is flat and the second levels off. Points that fall away from the line
#'   as `u` rises show dependence that weakens with rarity.
#' * `"surface"`: the range against two numeric covariates, with the fitted times as dots.
#' * `"range"`: the range against one covariate, with a band, in a panel for each row of `at`.
#'   After [bootfit()][bootfit.cloudburst_field], grey lines are replicates, reflected about the
#'   estimate as the basic interval reflects them.
#'
#' An axis covers the central 95% of its covariate, since splines swing where data are few.
#' Covariates that are not shown are held at their median, or their first level.
#'
#' @param x A fit from [brfit()].
#' @param type String. The default is `"extremal"`.
#' @inheritParams validate_field
#' @param against One-sided formula that names the covariate on each axis; by default the first in
#'   the range's formula.
#' @param at List or data frame of other covariates' values, such as `list(month = c(2, 4))`.
#' @param u Numeric vector of levels for `"chi"`.
#' @param ... Unused.
#' @return A ggplot.
#' @inherit brfit references
#' @examples
#' set.seed(1)
#' index <- rnorm(60)
#' maxima <- simulate_field(60, expand.grid(x = 1:5, y = 1:5), range = exp(0.7 + 0.3 * index))
#' maxima$index <- index[maxima$time]
#' fit <- brfit(z ~ index, maxima, ~x + y, ~time, margins = "frechet", max_dist = 3)
#' plot(fit, by = ~index > 0)
#' plot(fit, "range")
#' @export
plot.cloudburst_field <- function(x, type = c("extremal", "chi", "surface", "range"),
                                  newdata = NULL, by = NULL, breaks = 10, against = NULL, at = NULL,
                                  u = seq(0.4, 0.95, 0.05), level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  check_field_fit(x, "x")
  type <- check_choice(type, c("extremal", "chi", "surface", "range"))
  method <- field_method(x, method)
  if (method == "boot" && is.null(x$bootstrap)) x <- bootfit(x)
  switch(type,
    extremal = plot_field_coefficients(x, newdata, by, breaks, level, method),
    chi = plot_field_chi(x, newdata, by, check_numbers(u, 0, 1, open = TRUE)),
    surface = plot_range_surface(x, against, at),
    range = plot_range_slices(x, against, at, level, method)
  )
}

with_unit <- function(label, fit) if (is.null(fit$centre)) label else paste(label, "(km)")

#' Empirical quartiles beside a model's line
#' @param table Data frame that starts with the columns of `by`.
#' @param across String: the column on the x axis.
#' @param last_key Integer: how many columns `by` has.
#' @param ... Labels.
#' @noRd
comparison_plot <- function(table, across, last_key, ...) {
  labels <- if (last_key) site_labels(table[seq_len(last_key)]) else rep("", nrow(table))
  title <- toString(names(table)[seq_len(last_key)])
  table$.group <- factor(labels, unique(labels))
  apart <- ggplot2::position_dodge(diff(range(table[[across]])) / 50)
  mapping <- ggplot2::aes(.data[[across]], .data$estimate, colour = .data$.group,
                          fill = .data$.group)
  quartiles <- ggplot2::aes(y = .data$empirical, ymin = .data$q25, ymax = .data$q75)
  new_plot(table, mapping, ...) +
    ggplot2::geom_line() +
    ggplot2::geom_pointrange(quartiles, size = 0.25, position = apart, na.rm = TRUE) +
    scale_group_colours(nlevels(table$.group), title) +
    if (!last_key) ggplot2::guides(colour = "none", fill = "none")
}

field_band_caption <- function(fit, level, method) {
  if (method != "none") {
    paste0(band_caption(level),
           if (length(sandwich_caution(fit, method))) ", too narrow without bootfit()")
  }
}

quartile_caption <- "Points and bars: median and quartiles over pairs. Line: the model"

plot_field_coefficients <- function(fit, newdata, by, breaks, level, method) {
  table <- validate_field(fit, newdata, by, breaks, level, method)
  label <- if (identical(fit$held$ratio, 1)) "Distance" else "Transformed distance"
  comparison_plot(
    table, "distance", match("distance", names(table)) - 1, x = with_unit(label, fit),
    y = "Extremal coefficient",
    caption = paste(c(quartile_caption, field_band_caption(fit, level, method)), collapse = "\n")
  ) +
    ggplot2::geom_hline(yintercept = c(1, 2), colour = "grey60", linetype = 2) +
    if (!all(is.na(table$lower))) band_layer()
}

plot_field_chi <- function(fit, newdata, by, u) {
  table <- chi_table(fit, newdata, by, u)
  table$measure <- factor(table$measure, unique(table$measure))
  comparison_plot(table, "u", match("measure", names(table)) - 1, x = "Level u", y = NULL,
                  caption = paste(quartile_caption, "for the median pair")) +
    ggplot2::facet_wrap(ggplot2::vars(.data$measure)) +
    ggplot2::expand_limits(y = 0)
}

#' Covariates on a grid
#' @param fit A field's fit.
#' @param against,at The user's arguments.
#' @param axes Whole number of covariates that vary.
#' @return `table`, with the label of its slice in `.slice`, and the axes' `names`.
#' @noRd
covariate_grid <- function(fit, against, at, axes) {
  known <- covariate_names(fit)
  if (!is.null(at) && (!is.list(at) || is.null(names(at)) || !all(names(at) %in% known))) {
    refuse("at", paste("a list with names among", listed(backticked(known))), at)
  }
  choices <- setdiff(intersect(all.vars(fit$parts$range$terms), known), names(at))
  shown <- if (is.null(against)) utils::head(choices, axes) else all.vars(check_formula(against, 1))
  if (length(shown) != axes || !all(shown %in% choices)) {
    abort("This plot needs ", counted(axes, "covariate"), " of the range, outside `at`; ",
          "the fit has ", if (length(choices)) listed(backticked(choices)) else "none", ".")
  }
  # A number that the formula turns into a factor has no values between its own.
  categories <- unlist(lapply(names(fit$parts$range$xlevels), function(x) all.vars(str2lang(x))))
  others <- setdiff(known, names(at))
  values <- Map(grid_values, fit$times[others], others %in% shown, others %in% categories)
  table <- expand.grid(values, KEEP.OUT.ATTRS = FALSE, stringsAsFactors = FALSE)
  if (!is.null(at)) {
    slices <- if (is.data.frame(at)) at else expand.grid(at, stringsAsFactors = FALSE)
    labels <- do.call(paste, c(unname(Map(paste, names(slices), "=", slices)), sep = ", "))
    slices$.slice <- factor(labels, unique(labels))
    table <- merge(table, slices, by = NULL)
  }
  list(table = table, names = shown)
}

is_continuous_covariate <- function(x) is.numeric(unclass(x)) && !is.factor(x)

grid_values <- function(x, shown, categorical) {
  if (categorical || !is_continuous_covariate(x)) {
    return(sort(unique(x))[if (shown) TRUE else 1])
  }
  if (!shown) {
    return(stats::median(x))
  }
  ends <- stats::quantile(x, c(0.025, 0.975), names = FALSE, type = 1)
  if (ends[1] == ends[2]) ends <- range(x)
  seq(ends[1], ends[2], length.out = 61)
}

times_on_grid <- function(fit, grid) {
  times <- fit$times
  for (name in Filter(function(name) is.double(times[[name]]), grid$names)) {
    ends <- range(grid$table[[name]])
    times <- take_rows(times, which(times[[name]] >= ends[1] & times[[name]] <= ends[2]))
  }
  times
}

slice_panels <- function(table) {
  if (!is.null(table$.slice)) ggplot2::facet_wrap(ggplot2::vars(.data$.slice))
}

plot_range_surface <- function(fit, against, at) {
  grid <- covariate_grid(fit, against, at, 2)
  table <- grid$table
  table$.range <- exp(field_parameters(fit, field_scenarios(fit, table)$designs)$log_range[, 1])
  fill <- ggplot2::aes(fill = .data$.range)
  layers <- if (all(vapply(table[grid$names], is.numeric, NA))) {
    list(ggplot2::geom_raster(fill),
         ggplot2::geom_contour(ggplot2::aes(z = log(.data$.range)), colour = "white", alpha = 0.5),
         ggplot2::scale_y_continuous(breaks = pretty))
  } else {
    ggplot2::geom_tile(fill)
  }
  new_plot(table, ggplot2::aes(.data[[grid$names[1]]], .data[[grid$names[2]]]),
           caption = "Dots: the fitted times") +
    layers +
    ggplot2::geom_point(data = times_on_grid(fit, grid), size = 0.4, colour = "grey10") +
    ggplot2::scale_fill_viridis_c(with_unit("Range", fit), trans = "log10") +
    ggplot2::theme(legend.position = "right") +
    slice_panels(table)
}

most_drawn_replicates <- 100

plot_range_slices <- function(fit, against, at, level, method) {
  grid <- covariate_grid(fit, against, at, 1)
  designs <- field_scenarios(fit, grid$table)$designs
  log_range <- function(working) field_predictors(designs, working)$range
  table <- bind_columns(grid$table, field_intervals(fit, log_range, exp, level, method))
  plot <- new_plot(table, ggplot2::aes(.data[[grid$names]], .data$estimate),
                   y = with_unit("Range", fit), caption = field_band_caption(fit, level, method)) +
    ggplot2::scale_y_log10(labels = in_digits) +
    slice_panels(table)
  if (!is_continuous_covariate(table[[grid$names]])) {
    limits <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
    return(plot + ggplot2::geom_linerange(limits, na.rm = TRUE) + observed_layer())
  }
  if (method == "boot") {
    curves <- reflected_replicates(fit, log_range)
    curves <- curves[, seq_len(min(ncol(curves), most_drawn_replicates)), drop = FALSE]
    replicates <- bind_columns(take_rows(grid$table, c(row(curves))),
                               list(estimate = exp(c(curves)), .curve = c(col(curves))))
    plot <- plot + ggplot2::geom_line(ggplot2::aes(group = .data$.curve), replicates,
                                      colour = "grey50", alpha = 0.15)
  }
  plot +
    list(if (!all(is.na(table$lower))) band_layer(fill = plot_colours[1])) +
    ggplot2::geom_line(colour = plot_colours[1]) +
    ggplot2::geom_rug(ggplot2::aes(.data[[grid$names]]), times_on_grid(fit, grid),
                      inherit.aes = FALSE, alpha = 0.3)
}
