#' @rdname plot.cloudburst_bayes
#' @export
plot.cloudburst_mev <- function(x, type = "return_level", period = NULL, compare = NULL,
                                observed = NULL, level = 0.95, ...) {
  check_dots_empty(...)
  check_choice(type, "return_level")
  check_one_posterior(x)
  plot_level_curves(x, compare, observed, period, NULL, check_level(level), NULL)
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

#' @export
plot_predictive_check.cloudburst_hmev <- function(fit, nsim, prior) {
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
  logged <- paste0(" (log10", unit_if_known(fit), ")")
  panels <- c(paste0("Annual maximum", logged), "Events in a year", paste0("Event size", logged))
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

# The classical MEV's band would mislead at any length of record, and is left out.
#' @export
plotted_levels.cloudburst_mev <- function(fit, period, newdata, level, method) {
  if (fit$method == "mev") return_level(fit, period, newdata, method = "none") else NextMethod()
}
