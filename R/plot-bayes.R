#' Plot a Bayesian or MEV fit
#'
#' * `"return_level"`: levels against return period, with a band and the fitted annual maxima.
#'   `compare` adds other models, and `observed` a longer record (figure 8 of the paper). With
#'   covariates the curve is for `newdata`, and each fitted maximum is moved to those covariates.
#' * `"trace"`: each chain's draws of each coefficient.
#' * `"posterior"` and `"prior"`, for [hmev()]: predictive checks. The densities of the annual
#'   maxima, of the yearly number of events and of their amounts, in the record and in `nsim`
#'   simulated ones (figure 7).
#' * `"qq"` and `"trend"`: as for [likelihood fits][plot.cloudburst_ml].
#'
#' @param x A fit to one site from [hmev()], [`method = "bayes"`][cloudburst_bayes_regression] or
#'   [mevfit()]. The last has only the first plot.
#' @param type String.
#' @inheritParams plot.cloudburst_ml
#' @param compare List of other fits to one site, of any kind that has [return_level()]. Its names
#'   label them.
#' @param observed Numeric vector of annual maxima to show beside the fitted ones.
#' @param nsim Whole number of simulated records.
#' @param level Number: the bands' probability.
#' @param method String, passed to [return_level()][cloudburst_bayes_levels] for `x`.
#' @return A ggplot.
#' @inherit hmev references
#' @examples
#' fit <- hmev(prcp ~ 1, simulated_daily, time = ~date)
#' maxima <- block_maxima(prcp ~ 1, simulated_daily, time = ~date)
#' plot(fit, compare = list(GEV = gevfit(prcp ~ 1, maxima, method = "bayes")))
#' plot(fit, type = "posterior", nsim = 20)
#' @export
plot.cloudburst_bayes <- function(x, type = "return_level", period = NULL, newdata = NULL,
                                  against = NULL, compare = NULL, observed = NULL, nsim = 100,
                                  level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  type <- check_choice(type, c("return_level", "trace", "posterior", "prior", "qq", "trend"))
  level <- check_level(level)
  check_one_posterior(x)
  if (type %in% c("posterior", "prior") && !inherits(x, "cloudburst_hmev")) {
    abort("The predictive checks are for hmev() fits. Use `type = \"qq\"`, or simulate().")
  }
  trend <- if (inherits(x, "cloudburst_pot")) plot_peak_trend else plot_trend
  switch(type,
    return_level = plot_level_curves(x, compare, observed, period, newdata, level, method),
    trace = plot_traces(x),
    qq = plot_gumbel_qq(residuals(x), level),
    trend = trend(x, period %||% c(10, 100), against, level, method),
    plot_predictive_check(x, check_count(nsim, upper = 1000), type == "prior")
  )
}

#' @rdname plot.cloudburst_bayes
#' @export
plot.cloudburst_mev <- function(x, type = "return_level", period = NULL, compare = NULL,
                                observed = NULL, level = 0.95, ...) {
  check_dots_empty(...)
  check_choice(type, "return_level")
  check_one_posterior(x)
  plot_level_curves(x, compare, observed, period, NULL, check_level(level), NULL)
}

plot_traces <- function(fit) {
  size <- dim(fit$draws)
  labels <- coefficient_labels(fit)
  table <- new_table(list(
    iteration = rep_len(fit$sampler$warmup + seq_len(size[1]), prod(size)),
    chain = factor(rep_len(rep(seq_len(size[2]), each = size[1]), prod(size))),
    term = factor(rep(labels, each = size[1] * size[2]), labels), value = as.vector(fit$draws)
  ))
  new_plot(table, ggplot2::aes(.data$iteration, .data$value, colour = .data$chain),
           x = "Iteration", y = NULL) +
    ggplot2::geom_line(linewidth = 0.2, alpha = 0.7) +
    ggplot2::facet_wrap(~term, ncol = 2, scales = "free_y") +
    scale_group_colours(size[2], "Chain")
}

# The fits to draw, under names that differ.
compared_fits <- function(fit, compare) {
  if (inherits(compare, "cloudburst_fit")) compare <- list(compare)
  is_single <- function(one) inherits(one, "cloudburst_fit") && !has_sites(one)
  if (!is.null(compare) && !(is.list(compare) && all(vapply(compare, is_single, NA)))) {
    refuse("compare", "a list of fits to one site", compare)
  }
  fits <- c(list(fit), compare)
  titles <- vapply(fits, function(one) model_title(one), "")
  titles <- sub(" fit( \\(Weibull parent\\))?", "", titles)
  given <- names(fits) %||% character(length(fits))
  stats::setNames(fits, make.unique(ifelse(nzchar(given), given, titles), sep = " "))
}

ranked_maxima <- function(maxima, record) {
  maxima <- sort(maxima, decreasing = TRUE)
  new_table(list(period = (length(maxima) + 1) / seq_along(maxima), estimate = maxima,
                 record = rep(record, length(maxima))))
}

# The fitted maxima, each as rare at `newdata` as it was in its own year.
maxima_at <- function(fit, newdata) {
  maxima <- tryCatch(observed_maxima(fit)$y, cloudburst_no_maxima = function(e) numeric())
  if (!has_covariates(fit) || !length(maxima)) {
    return(maxima)
  }
  period <- 1 / pmin(pmax(maxima_exceedances(fit, 200L), 1e-12), 1 - 1e-12)
  suppressWarnings(return_level(fit, period, newdata)$estimate, "cloudburst_warning")
}

# A Poisson-GP curve starts where its levels are clear of the threshold.
shortest_period <- function(fit, newdata) {
  rate <- if (inherits(fit, "cloudburst_pot")) predict(fit, newdata)$rate else Inf
  max(1.1, -1 / expm1(-0.9 * rate), na.rm = TRUE)
}

plot_level_curves <- function(fit, compare, observed, period, newdata, level, method) {
  fits <- compared_fits(fit, compare)
  covariates <- covariate_names(fit)
  newdata <- check_data(newdata %||% take_rows(fit$data[covariates], max(fit$rows)), "newdata")
  if (nrow(newdata) != 1) abort("`newdata` must have one row, not ", nrow(newdata), ".")
  points <- ranked_maxima(maxima_at(fit, newdata), "Fitted years")
  if (!is.null(observed)) {
    observed <- check_numbers(observed[!is.na(observed)], name = "observed")
    points <- rbind(ranked_maxima(observed, "Whole record"), points)
  }
  ends <- c(max(vapply(fits, shortest_period, 0, newdata)), max(200, 2 * points$period))
  period <- period %||% exp(seq(log(ends[1]), log(ends[2]), length.out = 30))
  curves <- do.call(rbind, Map(function(one, name, method) {
    curve <- plotted_levels(one, period, newdata, level, method)
    bind_columns(curve[c("period", "estimate", "lower", "upper")],
                 list(model = factor(rep(name, length(period)), names(fits))))
  }, fits, names(fits), c(list(method), vector("list", length(fits) - 1))))
  values <- vapply(newdata[covariates], function(x) toString(format(x, digits = 3), 20), "")
  unit <- if (inherits(fit, "cloudburst_gev")) "blocks" else "years"
  new_plot(curves, ggplot2::aes(.data$period, .data$estimate), y = response_label(fit),
           x = paste0("Return period (", unit, ")"), caption = band_caption(level),
           subtitle = if (length(values)) paste("At", toString(paste(covariates, "=", values)))) +
    band_layer(ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$model)) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$model)) +
    observed_layer(ggplot2::aes(shape = .data$record), points[points$period >= min(period), ]) +
    ggplot2::scale_shape_manual(NULL, values = c("Fitted years" = 17, "Whole record" = 1)) +
    scale_group_colours(length(fits)) +
    scale_return_period()
}

#' The kernel densities of one record's three quantities
#' @param record List of the `largest` excesses, the `counts` and all `excesses`.
#' @param threshold Number.
#' @param bandwidths Three numbers, or `NULL` for the record's own, which the result then carries.
#' @noRd
record_densities <- function(record, threshold, bandwidths = NULL) {
  logged <- function(excesses) log10(threshold + excesses[excesses > 0 & is.finite(excesses)])
  values <- list(logged(record$largest), record$counts, logged(record$excesses))
  bandwidths <- bandwidths %||% vapply(values, stats::bw.nrd0, 0)
  curves <- lapply(which(lengths(values) > 0), function(k) {
    found <- stats::density(values[[k]], bandwidths[k], n = 128)
    cbind(panel = k, x = found$x, density = found$y)
  })
  structure(do.call(rbind, curves), bandwidths = bandwidths)
}

plot_predictive_check <- function(fit, nsim, prior) {
  problem <- fit$problem
  record <- list(largest = problem$y - problem$threshold, counts = problem$events,
                 excesses = problem$excesses)
  observed <- record_densities(record, problem$threshold)
  simulated <- simulated_years(fit, nsim, prior, TRUE)
  sim <- factor(rep(seq_len(nsim), each = length(problem$y)))
  records <- Map(list, largest = split(simulated$largest, sim),
                 counts = split(simulated$counts, sim),
                 excesses = split(simulated$excesses, rep.int(sim, simulated$counts)))
  curves <- lapply(records, record_densities, problem$threshold, attr(observed, "bandwidths"))
  panels <- c("log10 annual maximum", "Events in a year", "log10 amount of an event")
  as_table <- function(curves) {
    all <- do.call(rbind, curves)
    new_table(list(panel = factor(panels[all[, "panel"]], panels), x = all[, "x"],
                   density = all[, "density"],
                   sim = rep(seq_along(curves), vapply(curves, nrow, 0L))))
  }
  curves <- as_table(curves)
  # The smallest simulated amounts run far below any gauge's resolution.
  lowest <- min(observed[observed[, "panel"] == 3, "x"]) - 1
  new_plot(curves[curves$panel != panels[3] | curves$x > lowest, ],
           ggplot2::aes(.data$x, .data$density, group = .data$sim), x = NULL, y = "Density",
           caption = paste0("Black: the record. Blue: ", counted(nsim, "record"), " from the ",
                            if (prior) "prior" else "posterior")) +
    ggplot2::geom_line(colour = plot_colours[6], alpha = 0.3, linewidth = 0.3) +
    ggplot2::geom_line(data = as_table(list(observed)), linewidth = 0.7) +
    ggplot2::facet_wrap(~panel, scales = "free")
}
