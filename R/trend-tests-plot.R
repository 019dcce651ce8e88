#' Plot the ordered p-values of many stations
#'
#' This plot shows whether a network of gauges, taken together, has a trend in heavy rainfall. Each
#' curve is one test from [trend_tests()], with the stations' p-values sorted from the smallest up.
#' Without a trend, a curve follows the diagonal. The further it falls below, the stronger the
#' evidence of a trend that many stations share.
#'
#' The bands show where the curves of the PGEV tests would lie if the stations had the trends that
#' `truth` names. Try several: a `truth` whose bands hold all three curves can explain the records.
#'
#' The bands are simulated as in appendix D of Olafsdottir, Rootzen and Bolin (2021). A normal
#' distribution is fitted to the stations' estimates under the model `truth`. Each simulated station
#' draws its coefficients from that distribution, and then its maxima at a real station's
#' covariates. Simulated stations are independent while real neighbours share storms, so the bands
#' are somewhat too narrow. The drawn trends also spread more than the true ones, because the
#' estimates include their errors.
#'
#' @param x The result of [trend_tests()], or some of its rows.
#' @param truth Character vector of the trends that the simulated stations have: `"none"`, `"rate"`,
#'   `"scale"` or `"both"`, with a panel for each. `NULL` draws no bands.
#' @param facet One-sided formula naming `by` columns, such as the region, to split the plot by.
#' @param populations Whole number of simulated sets of stations.
#' @param stations,years Whole numbers: the size of each set, and the length of its records (the
#'   last rows of the longest). By default they are those of the real stations.
#' @param level Number: the probability that a band holds its curve at any one point.
#' @param ... Unused.
#' @return A ggplot.
#' @inherit pgev references
#' @examples
#' set.seed(1)
#' tests <- trend_tests(max_mm ~ temp, simulated_maxima, by = ~station)
#' plot(tests, truth = c("none", "rate"), populations = 40)
#' @export
plot.cloudburst_trend_tests <- function(x, truth = "none", facet = NULL, populations = 100,
                                        stations = NULL, years = NULL, level = 0.95, ...) {
  check_dots_empty(...)
  check_columns(x, c("model", "trend", "p.value"))
  truth <- vapply(unique(truth), check_choice, "", c("none", "rate", "scale", "both"), "truth")
  level <- check_level(level)
  size <- list(populations = check_count(populations, 20, 1e5),
               stations = if (!is.null(stations)) check_count(stations, 2, 1e5),
               years = if (!is.null(years)) check_count(years, 10))
  if (all(is.na(x$p.value))) abort("No test has a p-value, so there is nothing to plot.")
  if (!"PGEV" %in% x$model) truth <- character()
  groups <- split(x, facet_panels(facet, x) %||% "")
  panels <- expand.grid(group = seq_along(groups), truth = if (length(truth)) truth else NA,
                        stringsAsFactors = FALSE)
  titles <- paste0(names(groups)[panels$group], if (length(truth) > 1) {
    paste0(if (!is.null(facet)) "; ", "Simulated trend: ", panels$truth)
  })
  stacked <- function(make) {
    tables <- lapply(seq_along(titles), function(k) {
      table <- make(groups[[panels$group[k]]], panels$truth[k])
      if (NROW(table)) cbind(table, panel = factor(titles[k], titles))
    })
    do.call(rbind, tables)
  }
  bands <- if (length(truth)) stacked(function(...) p_value_bands(..., size, level))
  plot_p_values(stacked(function(tests, truth) ordered_p_values(tests)), bands, c(
    if (length(truth)) {
      paste0("Bands: ", 100 * level, "% of PGEV tests on simulated stations",
             if (length(truth) == 1) paste0(" (trend: ", truth, ")"))
    },
    "Dotted: 0.05",
    if (anyNA(x$p.value)) paste("Not shown:", counted(sum(is.na(x$p.value)), "test"))
  )) + if (length(titles) > 1) ggplot2::facet_wrap(~panel)
}

# The first of a model's two trends has one colour, whatever the model calls it.
trend_factor <- function(trend) {
  factor(trend, c("rate", "location", "scale", "both"),
         c("rate or location", "rate or location", "scale", "both, against the better one"))
}

ordered_p_values <- function(tests) {
  table <- data.frame(model = factor(tests$model, c("PGEV", "GEV", "PoT")),
                      trend = trend_factor(tests$trend), p.value = tests$p.value)
  table <- table[!is.na(table$p.value), ]
  table$share <- stats::ave(table$p.value, table$model, table$trend,
                            FUN = function(p) order_within(p) / (length(p) + 1))
  table
}

plot_p_values <- function(curves, bands, caption) {
  # Line types are needed only where models share a panel.
  one_model <- !anyDuplicated(unique(curves[c("panel", "model")])$panel)
  plot <- new_plot(curves, ggplot2::aes(.data$share), x = "Share of the stations",
                   y = "Ordered p-value", caption = paste(caption, collapse = ". "),
                   linetype = NULL)
  if (!is.null(bands)) {
    mapping <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$trend)
    plot <- plot + band_layer(mapping, data = bands)
  }
  plot +
    ggplot2::geom_abline(colour = "grey40") +
    ggplot2::geom_hline(yintercept = 0.05, linetype = "dotted") +
    ggplot2::geom_line(ggplot2::aes(y = .data$p.value, colour = .data$trend,
                                    linetype = .data$model),
                       linewidth = 0.7) +
    scale_group_colours(3, "Trend") +
    ggplot2::scale_linetype_manual(values = if (one_model) c(1, 1, 1) else 1:3,
                                   guide = if (one_model) "none" else "legend") +
    ggplot2::scale_x_continuous(labels = as.character) +
    ggplot2::theme(legend.box = "vertical", legend.spacing.y = ggplot2::unit(0, "pt"),
                   panel.spacing = ggplot2::unit(1.2, "lines"))
}

#' Pointwise limits of the PGEV tests' ordered p-values
#' @param tests Rows of the result of `trend_tests()`.
#' @param truth String: the trends that the simulated stations have.
#' @param size List of `populations`, and `stations` and `years` or `NULL`.
#' @param level Number.
#' @noRd
p_value_bands <- function(tests, truth, size, level) {
  tests <- tests[tests$model == "PGEV" & !is.na(tests$p.value), ]
  if (!nrow(tests)) {
    return(NULL)
  }
  simulate_stations <- station_simulator(tests, truth, size)
  p_values <- lapply(cli::cli_progress_along(seq_len(size$populations), "Simulating"), function(k) {
    setup <- simulate_stations()
    table <- trend_table(trend_models(setup, "rate", setup$rate))
    split(table$p.value, table$trend)
  })
  count <- length(p_values[[1]]$rate)
  share <- seq_len(count) / (count + 1)
  bands <- lapply(unique(tests$trend), function(trend) {
    # Type 6 gives the order statistics themselves, and fills in for a test that failed.
    ordered <- vapply(p_values, function(population) {
      stats::quantile(population[[trend]], share, na.rm = TRUE, names = FALSE, type = 6)
    }, share)
    limits <- bootstrap_limits(t(ordered), level, exact = TRUE)
    data.frame(share, trend = trend_factor(trend), limits)
  })
  do.call(rbind, bands)
}

# A function that gives a new population of stations each time, as a setup for trend_models().
station_simulator <- function(tests, truth, size) {
  setup <- attr(tests, "pgev")
  known <- !is.null(setup$sites) && all(names(setup$sites) %in% names(tests))
  sites <- if (known) unique(match(exact_keys(tests[names(setup$sites)]), exact_keys(setup$sites)))
  if (!known || anyNA(sites)) {
    abort("The bands need the stations' fits, which this table does not have. Use `truth = NULL`, ",
          "or plot the result of one trend_tests() with `by`.")
  }
  estimates <- stats::na.omit(t(setup$coefficients[[truth]][, sites, drop = FALSE]))
  if (nrow(estimates) <= ncol(estimates)) {
    abort("The bands need more than ", ncol(estimates), " fitted stations in each panel, and one ",
          "has ", nrow(estimates), ". Use `truth = NULL`.")
  }
  records <- simulated_records(setup$problem$starts, sites, size)
  count <- length(records)
  designs <- lapply(setup$problem$designs, design_rows, unlist(records))
  setup$problem[c("designs", "starts")] <- list(designs, c(0L, cumsum(lengths(records))))
  setup$problem$y <- numeric(sum(lengths(records)))
  setup$sites <- new_table(list(station = seq_len(count)))
  generator <- setup
  generator$problem$threshold <- numeric(count)
  constant <- which(!(c("rate", "scale") == truth | truth == "both"))
  generator$problem$designs[constant] <- list(intercept_design)
  # A root of the covariance that exists even where that is singular.
  centre <- colMeans(estimates)
  spread <- svd(sweep(estimates, 2, centre) / sqrt(nrow(estimates) - 1), nu = 0)
  function() {
    setup$problem$y <- run_engine(rust_simulate_stations, problem = generator$problem,
                                  centre = centre, root = t(spread$d * t(spread$v)),
                                  seed = draw_seed())$y
    setup
  }
}

# For each simulated station, the rows whose covariates it has.
simulated_records <- function(starts, sites, size) {
  records <- lapply(sites, site_span, starts = starts)
  if (!is.null(size$years)) {
    longest <- records[[which.max(lengths(records))]]
    records <- list(utils::tail(longest, check_count(size$years, 10, length(longest), "years")))
  }
  rep_len(records, size$stations %||% length(sites))
}
