#' Plot which hours matter, or check the fit at each gauge
#'
#' Two plots for the mixed-frequency regression of Dupuis and Trapin (2023):
#'
#' * `"weights"` shows how much each hour (or other column) of an [mf()] term counts, with a
#'   confidence band. The dashed line is the *flat* weight, at which all count equally. Hours whose
#'   band lies above it seem to matter more. The band takes a `"best"` start as known, unless it is
#'   from `bootfit(choose_start = TRUE)`, so confirm a peak with [flat_weights_test()].
#' * `"qq"` with `site` checks the fit at each of the gauges that were fitted together. A *residual*
#'   is a maximum with its fitted distribution taken out, and follows the standard Gumbel
#'   distribution if the model is right. A gauge's sorted residuals should then lie near the line,
#'   each within the band with probability `level`. Points above it are heavier rain than the model
#'   expects. Without `site`, all gauges share one panel, whose band is too narrow if they are
#'   dependent.
#'
#' Other types are those of [gevfit()][plot.cloudburst_ml], or of [potfit()].
#'
#' @param x A fit from [mfgev()], or another with [mf()] terms.
#' @param type String. The default is `"weights"` where there are any, and `"qq"` with `site`.
#' @param term String: the covariate's name; by default the first.
#' @param clock Logical: draw the weights round a dial? By default, for 24 or 12 columns.
#' @param site One-sided formula naming the columns that identify a pooled site.
#' @inheritParams weights.cloudburst_mixed
#' @param ... Passed on, for the other types.
#' @return A ggplot.
#' @inherit mfgev references
#' @examples
#' set.seed(1)
#' fit <- mfgev(y ~ mf(x), simulate_mfgev(sites = 6), block = ~block)
#' plot(fit)
#' plot(fit, type = "qq", site = ~site)
#' @export
plot.cloudburst_mixed <- function(x, type = NULL, ..., term = NULL, clock = NULL, site = NULL,
                                  level = 0.95, method = NULL) {
  has_weights <- length(mf_covariates(x$parts, weighted = FALSE)) > 0
  wants_weights <- if (is.null(type)) has_weights else identical(pmatch(type, "weights"), 1L)
  if (is.null(site) && !wants_weights) {
    return(NextMethod())
  }
  check_dots_empty(...)
  level <- check_level(level)
  if (all(x$status == "failed")) abort("The fit failed, so there is nothing to plot.")
  if (!is.null(site)) {
    check_choice(type %||% "qq", "qq", "type")
    return(plot_qq_by_site(x, site, level))
  }
  covariate <- chosen_covariates(x, term, weighted = FALSE)[[1]]
  plot_weights(x, covariate, check_flag(clock %||% covariate$length %in% c(12, 24), "clock"),
               level, method)
}

plot_weights <- function(fit, covariate, clock, level, method) {
  q <- covariate$length
  table <- weight_table(covariate, fit, level, method)[c("column", "estimate", "lower", "upper")]
  table$site <- rep(if (has_sites(fit)) names(fit) else "", each = q)
  # On a dial, the first column comes again after the last to close the curve.
  if (clock) table <- rbind(table, replace(table[table$column == 1, ], "column", q + 1))
  breaks <- seq(1, q, by = ceiling(q / if (has_sites(fit) || !clock) 12 else 24))
  top <- max(table$upper, table$estimate, na.rm = TRUE)
  new_plot(table, ggplot2::aes(.data$column, .data$estimate),
           x = paste(column_kind(covariate), "of", covariate$name), y = "Weight (all sum to 1)",
           caption = paste0(band_caption(level), ". Dashed: flat weights")) +
    band_layer(fill = plot_colours[1]) +
    ggplot2::geom_hline(yintercept = 1 / q, linetype = "dashed") +
    ggplot2::geom_line(colour = plot_colours[1], linewidth = 0.8, na.rm = TRUE) +
    ggplot2::scale_x_continuous(breaks = breaks, labels = covariate$labels[breaks]) +
    ggplot2::scale_y_continuous(limits = c(if (clock) -top / 2 else 0, top),
                                breaks = Filter(function(y) y <= top, pretty(c(0, top), 4))) +
    (if (clock) ggplot2::coord_polar()) +
    (if (has_sites(fit)) ggplot2::facet_wrap(~site))
}

plot_qq_by_site <- function(fit, site, level) {
  if (!is.null(fit$problem$exposure)) abort("`site` is for fits to block maxima.")
  residuals <- split(gumbel_residuals(fit), pooled_sites(fit, site))
  tables <- lapply(residuals, gumbel_qq_table, level)
  table <- do.call(rbind, unname(tables))
  table$site <- factor(rep(names(tables), vapply(tables, nrow, 0L)), names(tables))
  plot <- plot_gumbel_qq(residuals[[1]], level)
  plot$data <- table
  plot + ggplot2::facet_wrap(~site)
}
