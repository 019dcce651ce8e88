#' Check a model of how far extremes reach, or draw its range
#'
#' Two of these plots show whether a fit from [brfit()] matches the gauges. The other two show how
#' the range, the distance over which maxima are large together, changes with its covariates. They
#' follow the figures of Koh, Koch and Davison (2022).
#'
#' @section Checking the fit:
#' Points and bars are the median and quartiles over pairs of sites, and the line is the model's.
#'
#' * `"extremal"` draws the table of [validate_field()]. The extremal coefficient is 1 for two sites
#'   whose maxima move as one, and 2 for independent ones. The points should follow the line as the
#'   distance grows. The band is the line's confidence interval.
#' * `"chi"` shows whether rare events are as widespread as ordinary ones, which the model assumes
#'   (*max-stability*). It uses the pairs within the fit's `max_dist`. Let \eqn{U} and \eqn{V} be
#'   two sites' ranks, scaled to lie between 0 and 1. Then \eqn{\chi'(u) = P(U > u | V > u)} is the
#'   chance that one passes the level \eqn{u} when the other does, and levels off as \eqn{u} rises.
#'   Its relative \eqn{\chi(u) = 2 - \log P(U < u, V < u) / \log u} is the same at every level.
#'
#' Short records pull the points of `"chi"` down at high levels even if the model is right, so
#' compare them with the band, not the line. This *envelope* holds the share `level` of the medians
#' from `nsim` records, which are simulated from the fit with the sites, seasons, gaps and ties of
#' the data. It applies to each `u` alone, and leaves out the uncertainty of the estimates. Points
#' that fall below it as `u` rises show dependence that weakens with rarity, and
#' [joint_exceedance()] then overstates the chance of wide, rare events.
#'
#' @section Drawing the range:
#' * `"surface"` maps the range against two covariates, with the fitted times as dots.
#' * `"range"` draws it against one covariate, with a confidence band, in a panel for each row of
#'   `at`. After [bootfit()][bootfit.cloudburst_field], grey lines are up to 100 of the refits,
#'   reflected about the estimate as the interval reflects them.
#'
#' An axis covers the central 95% of its covariate, since splines swing where data are few.
#' Covariates that are not shown are held at their median, or their first level. Axes bear your
#' columns' names; add `ggplot2::labs()` to give them units.
#'
#' @param x A fit from [brfit()].
#' @param type String: `"extremal"` (the default), `"chi"`, `"surface"` or `"range"`.
#' @inheritParams validate_field
#' @param by One-sided formula that groups the times, such as `~month`. Each group gets a colour in
#'   `"extremal"` and `"chi"`.
#' @param against One-sided formula that names the covariate on each axis; by default the first in
#'   the range's formula.
#' @param at List or data frame of other covariates' values, such as `list(month = c(2, 4))`.
#' @param u Numeric vector of levels for `"chi"`, between 0 and 1.
#' @param ... Unused.
#' @param nsim Whole number of records to simulate for the envelope of `"chi"`, or 0 for none. Use
#'   [set.seed()] to repeat it. The default is 99. It is 0 with `method = "none"`, and, with a
#'   message, if the number of times multiplied by the squared number of sites is over 20 million.
#' @return A ggplot. Its `$data` holds the numbers.
#' @inherit brfit references
#' @examples
#' set.seed(1)
#' index <- rnorm(60)
#' maxima <- simulate_field(60, expand.grid(x = 1:5, y = 1:5), range = exp(0.7 + 0.3 * index))
#' maxima$index <- index[maxima$time]
#' fit <- brfit(z ~ index, maxima, ~x + y, ~time, margins = "frechet", max_dist = 3)
#' plot(fit, by = ~index > 0)
#' plot(fit, "chi", u = c(0.5, 0.7, 0.9), nsim = 39)
#' plot(fit, "range")
#' @export
plot.cloudburst_field <- function(x, type = c("extremal", "chi", "surface", "range"),
                                  newdata = NULL, by = NULL, breaks = 10, against = NULL, at = NULL,
                                  u = seq(0.4, 0.95, 0.05), level = 0.95, method = NULL, ...,
                                  nsim = NULL) {
  check_dots_empty(...)
  check_field_fit(x, "x")
  type <- check_choice(type, c("extremal", "chi", "surface", "range"))
  method <- field_method(x, method)
  if (type != "chi" && !is.null(nsim)) abort("`nsim` applies to `type = \"chi\"` only.")
  if (type != "chi" && method == "boot" && is.null(x$bootstrap)) x <- bootfit(x)
  switch(type,
    extremal = plot_field_coefficients(x, newdata, by, breaks, level, method),
    chi = plot_field_chi(x, newdata, by, check_numbers(u, 0, 1, open = TRUE), level,
                         nsim %||% if (method == "none") 0),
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
  label <- if (identical(fit$held$ratio, 1)) "Distance" else "Distance, adjusted for direction"
  comparison_plot(
    table, "distance", match("distance", names(table)) - 1, x = with_unit(label, fit),
    y = "Extremal coefficient\n(1: as one, 2: independent)",
    caption = paste(c(quartile_caption, field_band_caption(fit, level, method)), collapse = "\n")
  ) +
    ggplot2::geom_hline(yintercept = c(1, 2), colour = "grey60", linetype = 2) +
    if (!all(is.na(table$lower))) band_layer()
}

chi_panels <- c(`chi(u)` = "chi(u): the same at all u if max-stable",
                `chi'(u)` = "chi'(u): chance above u, if a neighbour is")

plot_field_chi <- function(fit, newdata, by, u, level, nsim) {
  table <- chi_table(fit, newdata, by, u, level, nsim)
  table$measure <- factor(table$measure, unique(table$measure))
  has_envelope <- !all(is.na(table$lower))
  caption <- paste0(
    quartile_caption, " for the median pair",
    if (has_envelope) paste0("\nBand: where ", 100 * level, "% of the medians lie in records ",
                             "simulated from the model")
  )
  comparison_plot(table, "u", match("measure", names(table)) - 1, caption = caption,
                  x = "Level u (share of a site's maxima below it)", y = "Strength of dependence") +
    ggplot2::facet_wrap(ggplot2::vars(.data$measure), labeller = ggplot2::as_labeller(chi_panels)) +
    ggplot2::expand_limits(y = 0) +
    if (has_envelope) band_layer()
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
  fill <- ggplot2::aes(fill = log10(.data$.range))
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
    ggplot2::scale_fill_viridis_c(
      with_unit("Range of\ndependence", fit), labels = function(logs) in_digits(10^logs),
      breaks = function(limits) log10(grDevices::axisTicks(limits, log = TRUE))
    ) +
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
                   y = with_unit("Range of dependence", fit),
                   caption = field_band_caption(fit, level, method)) +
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
