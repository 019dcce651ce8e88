# The "trace" plots of plot.fevd(). `view` is the result of fevd_view().

draw_traces <- function(view, ranges, style) {
  fit <- view$fit
  if (fit$method == "Lmoments") abort("An L-moment fit has no trace to plot.")
  labels <- fit$engine$labels
  before <- graphics::par(mfcol = c(2, min(length(labels), 4)), mar = c(4.1, 4.1, 1.6, 1.1))
  on.exit(graphics::par(before))
  for (j in seq_along(labels)) {
    if (fit$method == "Bayesian") draw_chain(view, j, style) else draw_slice(view, j, ranges, style)
  }
}

draw_chain <- function(view, j, style) {
  fit <- view$fit
  chain <- as_parameters(fevd_draws(fit, 0), fit$engine)[, j]
  kept <- kept_iterations(fit, view$burn.in)
  label <- fit$engine$labels[j]
  density <- stats::density(chain[kept])
  base_plot(density$x, density$y, style, type = "l", xlab = label, ylab = "Posterior density")
  base_plot(seq_along(chain), chain, style, type = "l", xlab = "Iteration", ylab = label)
  graphics::abline(h = mean(chain[kept]), v = kept[1], lty = 2, col = plot_colours[2])
}

draw_slice <- function(view, j, ranges, style) {
  fit <- view$fit
  estimate <- fevd_estimates(fit)
  margin <- 2 * sqrt(fevd_covariance(fit)[j, j])
  if (is.na(margin)) margin <- abs(estimate[[j]]) / 5
  ends <- if (is.null(ranges)) estimate[[j]] + c(-margin, margin) else as.matrix(ranges)[, j]
  sets <- matrix(estimate, 201, length(estimate), byrow = TRUE)
  grid <- sets[, j] <- seq(ends[1], ends[2], length.out = 201)
  heights <- -fevd_loglik(fit, t(suppressWarnings(as_coefficients(sets, fit$engine))))
  slopes <- diff(heights) / diff(grid)
  label <- names(estimate)[j]
  base_plot(grid, heights, style, type = "l", xlab = label, ylab = "Negative log-likelihood",
            ylim = range(heights, fit$results$value, finite = TRUE))
  graphics::abline(v = estimate[[j]], lty = 2, col = plot_colours[1])
  base_plot(grid[-1] - diff(grid) / 2, slopes, style, type = "l", xlab = label, ylab = "Slope",
            ylim = range(slopes, 0, finite = TRUE))
  graphics::abline(h = 0, v = estimate[[j]], lty = 2, col = plot_colours[1])
}
