#' Diagnostic plots of an `fevd()` fit
#'
#' Shows whether a fitted distribution matches the record, above all in its largest storms, and
#' draws the frequency curve: rainfall against its return period. Where a plot has a diagonal, the
#' points of a good fit lie near it.
#'
#' These are base graphics, as in extRemes. A fit without covariates is *stationary*. With
#' covariates, the values are first turned into *residuals*, which have the trend taken out and
#' should follow the standard Gumbel or exponential distribution.
#'
#' * `"primary"`: `"qq"`, `"qq2"`, `"density"` and `"rl"` together. A point process with
#'   covariates has `"Zplot"` for the density.
#' * `"probprob"`, `"qq"`: the model's probabilities or quantiles against the data's.
#' * `"qq2"`: a sample simulated from the fit against the data, with a 95% band.
#' * `"hist"`, `"density"`: the data's distribution and the model's. A stationary point process
#'   shows the yearly maxima.
#' * `"rl"`: return levels with [ci()]'s default interval. With covariates, the series and its
#'   *effective* return levels, those of each row's covariates. The axis shows the data's `year`
#'   if each row has its own, though its coordinates stay the row numbers.
#' * `"Zplot"`: for a point process, the expected number of exceedances between each and the next,
#'   which should be standard exponential, with a 95% band for each point.
#' * `"trace"`: the negative log-likelihood and its slope along each parameter, with the others at
#'   their estimates. For a Bayesian fit, each parameter's density and chain.
#'
#' @param x A fit from [fevd()].
#' @param type String.
#' @param rperiods Numeric return periods; with covariates the default is 2, 20 and 100.
#' @param a Number: the offset of [ppoints()].
#' @param hist.args,density.args Lists of arguments for [hist()] and [density()].
#' @param d Number of values in a year for `"Zplot"`; by default the fit's.
#' @param ... Passed to [plot()].
#' @param burn.in Whole number: the first draws of a Bayesian fit to drop.
#' @param period String: what the return periods count.
#' @param prange Matrix with the two ends of each parameter's trace in a column; by default two
#'   standard errors either side.
#' @return What a single plot drew, invisibly.
#' @inherit fevd references
#' @examples
#' fit <- fevd(max_mm, subset(simulated_maxima, station == "SIM01"), units = "mm")
#' plot(fit)
#' plot(fit, "rl", main = "An invented station")
#' @export
plot.fevd <- function(x,
                      type = c("primary", "probprob", "qq", "qq2", "Zplot", "hist", "density", "rl",
                               "trace"),
                      rperiods = c(2, 5, 10, 20, 50, 80, 100, 120, 200, 250, 300, 500, 800), a = 0,
                      hist.args = NULL, density.args = NULL, d = NULL, ..., burn.in = 499,
                      period = x$period.basis, prange = NULL) {
  fit <- check_fevd(x)
  type <- as_choice(type, eval(formals(plot.fevd)$type))
  if (missing(rperiods) && !is.fixedfevd(fit)) rperiods <- c(2, 20, 100)
  view <- fevd_view(fit, burn.in, a)
  draw <- function(type, style) {
    switch(
      type,
      probprob = draw_probabilities(view, style),
      qq = draw_quantiles(view, style),
      qq2 = draw_simulated_quantiles(view, style),
      hist = draw_histogram(density_view(view), hist.args, style),
      density = draw_density(density_view(view), density.args, style),
      Zplot = draw_waiting_times(view, d, style),
      rl = draw_levels(view, rperiods, period, style),
      trace = draw_traces(view, prange, style)
    )
  }
  style <- list(...)
  title <- style$main %||% expression_text(fit$call)
  if (type != "primary") {
    if (type != "trace") style <- utils::modifyList(list(main = title, cex.main = 0.9), style)
    return(invisible(draw(type, style)))
  }
  before <- graphics::par(mfrow = c(2, 2), oma = c(0, 0, 2, 0), mar = c(4.1, 4.1, 1.1, 1.1))
  on.exit(graphics::par(before))
  style$main <- ""
  waits <- fit$type == "PP" && !is.fixedfevd(fit) && is.null(fit$blocks)
  for (panel in c("qq", "qq2", if (waits) "Zplot" else "density", "rl")) draw(panel, style)
  graphics::mtext(title, outer = TRUE, line = 0.5, cex = 0.9)
  invisible()
}

# What the plots compare: sorted `values`, their plotting `positions`, and one `model` for all.
fevd_view <- function(fit, burn.in, a) {
  coefficients <- fevd_coefficients(fit, burn.in)
  model <- fitted_distribution(fit, coefficients)
  values <- model$values
  unit <- unit_in_brackets(amount_unit(fit))
  label <- fevd_amount_label(fit)
  if (!is.fixedfevd(fit)) {
    values <- evd_apply(model, "reduce", values)
    model <- list(family = model$family, location = 0, scale = 1, shape = 0)
    label <- paste(if (model$family == "gev") "Gumbel" else "Exponential", "residuals")
    unit <- NULL
  }
  list(fit = fit, coefficients = coefficients, burn.in = burn.in, a = a, values = sort(values),
       positions = stats::ppoints(length(values), a), model = model, label = label, unit = unit)
}

# A stationary point process is judged by its yearly maxima, where the record has them.
density_view <- function(view) {
  fit <- view$fit
  if (fit$type != "PP" || !is.fixedfevd(fit) || !is.null(fit$blocks) || fit$span < 5) {
    return(view)
  }
  view$values <- sort(blockmaxxer.fevd(fit)[, 1])
  view$positions <- stats::ppoints(length(view$values), view$a)
  view$model <- c(fevd_row_parameters(fit, fevd_scenarios(fit), view$coefficients), family = "gev")
  view$label <- paste("Yearly maxima of", view$label)
  view
}

draw_diagonal <- function() graphics::abline(0, 1, col = plot_colours[1])

draw_probabilities <- function(view, style) {
  drawn <- data.frame(empirical = view$positions, model = evd_apply(view$model, "cdf", view$values))
  base_plot(drawn$empirical, drawn$model, style, xlab = "Empirical probability",
            ylab = "Model probability")
  draw_diagonal()
  drawn
}

draw_quantiles <- function(view, style) {
  drawn <- data.frame(empirical = view$values,
                      model = evd_apply(view$model, "quantile", view$positions))
  base_plot(drawn$model, drawn$empirical, style, xlab = paste0("Model quantile", view$unit),
            ylab = view$label)
  draw_diagonal()
  drawn
}

draw_simulated_quantiles <- function(view, style) {
  drawn <- quantile_band(view$values, evd_draw(view$model, length(view$values)))
  base_plot(drawn$x, drawn$y, style, xlab = view$label, pch = 20,
            ylab = paste0("Simulated from the model", view$unit))
  graphics::matlines(drawn$x, drawn[c("lower", "upper")], lty = 2, col = "grey50")
  draw_diagonal()
  regression <- stats::lm(y ~ x, drawn[is.finite(drawn$x), ])
  graphics::abline(regression, col = plot_colours[2], lty = 3)
  graphics::legend("bottomright", c("1:1", "Regression", "95% band"), lty = c(1, 3, 2),
                   bty = "n", cex = 0.8, col = c(plot_colours[1:2], "grey50"))
  list(call = view$fit$call, names = list(x = view$label, y = "simulated"),
       regression = regression, qdata = drawn)
}

#' The quantiles of `y` at the sorted `x`, with Doksum and Sievers's simultaneous 95% band
#' @param x,y Numeric samples.
#' @noRd
quantile_band <- function(x, y) {
  x <- sort(x)
  y <- sort(y)
  share <- seq_along(x) / length(x)
  margin <- 1.358 * sqrt(1 / length(x) + 1 / length(y))
  ordered <- function(rank) y[replace(rank, rank < 1, NA)]
  data.frame(
    x = x, y = stats::quantile(y, seq(0, 1, length.out = length(x)), names = FALSE),
    lower = ordered(ceiling(length(y) * (share - margin))),
    upper = ordered(floor(length(y) * (share + margin)) + 1)
  )
}

model_density <- function(view, limits) {
  grid <- seq(limits[1], limits[2], length.out = 400)
  list(x = grid, y = exp(evd_apply(view$model, "log_density", grid)))
}

draw_histogram <- function(view, arguments, style) {
  values <- view$values[is.finite(view$values)]
  counting <- c(arguments, style)[intersect(c("breaks", "right"), names(c(arguments, style)))]
  count <- function(values, counting) {
    do.call(function(...) graphics::hist(values, ..., plot = FALSE), as.list(counting))
  }
  if (view$model$family == "gp") {
    # A bar that reached below the threshold would be too low, and look like a poor fit.
    edge <- view$model$location
    is_given <- is.numeric(counting$breaks) && length(counting$breaks) > 1
    breaks <- if (is_given) sort(counting$breaks) else edge + count(values - edge, counting)$breaks
    counting$breaks <- c(max(edge, breaks[1]), breaks[-1][breaks[-1] > edge])
  }
  drawn <- count(values, counting)
  curve <- model_density(view, range(drawn$breaks))
  style <- c(style, arguments)
  style <- style[setdiff(names(style), c(names(counting), "freq", "probability"))]
  base_plot(drawn, FALSE, style, xlab = view$label, col = "grey85",
            ylim = c(0, max(drawn$density, curve$y)))
  graphics::lines(curve, col = plot_colours[1], lty = 2, lwd = 1.5)
  drawn
}

draw_density <- function(view, arguments, style) {
  values <- view$values[is.finite(view$values)]
  smooth <- function(values, arguments) {
    do.call(function(...) stats::density(values, ...), as.list(arguments))
  }
  drawn <- smooth(values, arguments)
  if (view$model$family == "gp") {
    # Mirrored, so that what the kernel spills below the threshold does not look like a poor fit.
    edge <- view$model$location
    fixed <- list(bw = drawn$bw, adjust = 1, from = edge, to = max(drawn$x))
    drawn <- smooth(c(values, 2 * edge - values), utils::modifyList(as.list(arguments), fixed))
    drawn$y <- 2 * drawn$y
  }
  curve <- model_density(view, range(drawn$x))
  base_plot(drawn$x, drawn$y, style, type = "l", xlab = view$label, ylab = "Density",
            ylim = c(0, max(drawn$y, curve$y)))
  graphics::lines(curve, col = plot_colours[1], lty = 2, lwd = 1.5)
  graphics::legend("topright", c("Data", "Model"), lty = 1:2, col = c("black", plot_colours[1]),
                   bty = "n")
  drawn
}

draw_levels <- function(view, periods, unit, style) {
  fit <- view$fit
  if (!is.fixedfevd(fit)) {
    return(draw_effective_levels(view, periods, unit, style))
  }
  periods <- sort(periods)
  model <- ci.fevd(fit, return.period = periods, method = NULL, burn.in = view$burn.in)
  levels <- matrix(model, ncol = 3)
  view <- density_view(view)
  # An exceedance's return period counts events; a maximum's counts years with one.
  events <- if (view$model$family == "gp") (1 - view$positions) * event_frequency(fit)
  waits <- if (is.null(events)) -1 / log(view$positions) else 1 / events
  along <- if (has_location(fit$type)) -1 / log1p(-1 / periods) else periods
  shown <- waits >= min(along, 1) / 2
  base_plot(along, levels[, 2], style, type = "l", log = "x", col = plot_colours[1], xaxt = "n",
            xlim = range(along, waits[shown]), xlab = paste0("Return period (", unit, "s)"),
            ylim = range(levels, view$values[shown], finite = TRUE),
            ylab = paste0("Return level", view$unit))
  if (is.null(style$xaxt)) draw_period_axis(has_location(fit$type))
  graphics::matlines(along, levels[, -2, drop = FALSE], lty = 2, col = "grey50")
  graphics::points(waits, view$values)
  list(model = model,
       empirical = data.frame(transformed.period = waits, sorted.level = view$values))
}

# For maxima the axis is -1 / log(1 - 1 / period), on which a Gumbel's levels are straight.
draw_period_axis <- function(of_maxima) {
  ticks <- c(if (of_maxima) 1.2 else c(0.5, 1), c(2, 5, 10) * rep(10^(0:5), each = 3))
  graphics::axis(1, if (of_maxima) -1 / log1p(-1 / ticks) else ticks,
                 format(ticks, scientific = FALSE, trim = TRUE, drop0trailing = TRUE))
}

draw_effective_levels <- function(view, periods, unit, style) {
  fit <- view$fit
  at <- fevd_scenarios(fit)
  levels <- matrix(fevd_values(fit, fevd_levels(fit, at, periods), view$coefficients), at$n)
  series <- as.double(fit$x)
  limits <- range(series, levels, finite = TRUE)
  colours <- rep_len(plot_colours[-7], length(periods))
  # Scripts add to this plot by row number, so only the axis is in years, unless they set it.
  years <- if (!any(c("xaxt", "axes", "xlab") %in% names(style))) fevd_years(fit)
  base_plot(seq_along(series), series, style, type = "l", col = "grey50",
            xlab = if (is.null(years)) "Index" else "Year", xaxt = if (is.null(years)) "s" else "n",
            ylab = fevd_amount_label(fit), ylim = limits + c(0, 0.15 * diff(limits)))
  if (!is.null(years)) {
    graphics::axis(1, stats::approx(years, seq_along(years), pretty(years))$y, pretty(years))
  }
  graphics::matlines(levels, lty = 1, col = colours)
  graphics::legend("top", paste0(periods, "-", unit), lty = 1, col = colours, bty = "n", cex = 0.8,
                   ncol = min(length(periods), 5), seg.len = 1)
  list(series = series, level = levels)
}

draw_waiting_times <- function(view, per_year, style) {
  fit <- view$fit
  if (fit$type != "PP" || !is.null(fit$blocks)) {
    abort("The Z plot needs a fit with `type = \"PP\"` to the whole series.")
  }
  at <- fevd_scenarios(fit)
  variate <- distribution("gev_reduce", at$threshold,
                          fevd_row_parameters(fit, at, view$coefficients))
  expected <- cumsum(rep_len(exp(-variate), fit$n)) / (per_year %||% fit$npy)
  waits <- diff(c(0, expected[fit$engine$exceed]))
  rank <- seq_along(waits)
  band <- vapply(c(0.025, 0.975), function(p) stats::qexp(stats::qbeta(p, rank, rev(rank))), waits)
  base_plot(stats::qexp(view$positions), sort(waits), style, xlab = "Exponential quantile",
            ylab = "Scaled time between exceedances", ylim = range(waits, band))
  graphics::matlines(stats::qexp(view$positions), band, lty = 2, col = "grey50")
  draw_diagonal()
  graphics::legend("topleft", c("1:1", "95% band"), lty = 1:2, bty = "n", cex = 0.8,
                   col = c(plot_colours[1], "grey50"))
  cbind("Exceed Time" = fit$engine$exceed, Zk = waits)
}
