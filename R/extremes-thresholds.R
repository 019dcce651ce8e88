#' Plots for choosing a threshold
#'
#' Helps to decide how heavy a day's rain must be to count as extreme. Too low a *threshold* biases
#' the fit, and too high a one leaves few storms. The *excess* is the part of a value above the
#' threshold, and the generalized Pareto (GP) distribution is the model for it. Choose the lowest
#' threshold from which the plots behave as follows.
#'
#' Above a threshold at which the generalized Pareto distribution holds, the mean excess that
#' `mrlplot()` draws is linear in the threshold, and the parameters that `threshrange.plot()` draws
#' are constant. For the GP those are the shape and `scale - shape * threshold`.
#'
#' A call to `mrlplot()` with the arguments of evd's function of that name goes to evd, if it is
#' loaded.
#'
#' @param x Numeric series.
#' @param nint Whole number of thresholds. For `mrlplot()` they run from the smallest value to 1
#'   below the largest, or to the second largest if the values span 2 or less.
#' @param r Two numbers: the first and last threshold. By default the 75th and 99th percentiles.
#' @param type String: the model.
#' @param alpha Number: one minus the level of the normal intervals.
#' @param na.action Function for missing values.
#' @param xlab String.
#' @param set.panels Logical: divide the device among the parameters?
#' @param verbose Unused.
#' @param ... Passed to [plot()] by `mrlplot()`, and to [fevd()] by `threshrange.plot()`.
#' @return A matrix with a row for each threshold, invisibly: the lower limits, the estimates and
#'   the upper limits. A threshold that cannot be fitted gives `NA`, with a warning.
#' @inherit fevd references
#' @examples
#' mrlplot(simulated_daily$prcp)
#' threshrange.plot(simulated_daily$prcp, c(15, 45))
#' @export
mrlplot <- function(x, nint = 100, alpha = 0.05, na.action = na.fail, xlab = "Threshold", ...) {
  if (is_call_for_evd(sys.call(), nint)) {
    call <- sys.call()
    call[[1]] <- getExportedValue("evd", "mrlplot")
    return(invisible(eval(call, parent.frame())))
  }
  values <- sort(complete_series(x, na.action), decreasing = TRUE)
  if (!all(is.finite(values)) || values[1] == values[length(values)]) {
    abort("`x` must have finite values that are not all the same.")
  }
  alpha <- check_number(alpha, 0, 1, open = TRUE)
  lowest <- values[length(values)]
  highest <- values[1] - 1
  if (values[1] - lowest <= 2) {
    highest <- values[values < values[1]][1]
    inform_once("mrlplot", "The values span 2 or less, so the thresholds end at the second ",
                "largest, and not 1 below the largest as in extRemes.")
  }
  thresholds <- seq(lowest, highest, length.out = as_count(nint, whole = ceiling))
  excesses <- t(vapply(thresholds, function(threshold) {
    above <- values[seq_len(sum(values > threshold))] - threshold
    margin <- stats::qnorm(1 - alpha / 2) * stats::sd(above) / sqrt(length(above))
    c(mean(above) - margin, mean(above), mean(above) + margin)
  }, numeric(3)))
  percent <- paste0(100 * (1 - alpha), "%")
  colnames(excesses) <- c(paste(percent, "lower"), "Mean Excess", paste(percent, "upper"))
  base_plot(thresholds, excesses[, 2], list(...), type = "l", xlab = xlab, ylab = "Mean excess",
            ylim = range(excesses, finite = TRUE))
  graphics::matlines(thresholds, excesses[, -2, drop = FALSE], lty = 2, col = "grey50")
  invisible(excesses)
}

is_call_for_evd <- function(call, second) {
  theirs <- any(names(call) %in% c("data", "tlim", "pscale", "nt", "conf")) || length(second) == 2
  theirs && isNamespaceLoaded("evd")
}

#' @rdname mrlplot
#' @export
threshrange.plot <- function(x, r, type = c("GP", "PP", "Exponential"), nint = 10, alpha = 0.05,
                             na.action = na.fail, set.panels = TRUE, verbose = FALSE, ...) {
  values <- complete_series(x, na.action)
  type <- as_choice(type, c("GP", "PP", "Exponential"))
  r <- if (missing(r)) stats::quantile(values, c(0.75, 0.99)) else check_numbers(r)
  if (length(r) > 2) {
    warn("`r` has ", length(r), " values: the thresholds span them all, where extRemes reads only ",
         "the first two.")
    r <- range(r)
  }
  thresholds <- seq(r[[1]], r[[length(r)]], length.out = as_count(nint, whole = ceiling))
  check_number(alpha, 0, 1, open = TRUE)
  labels <- switch(type, GP = c("t.scale", "shape"), PP = c("location", "scale", "shape"), "scale")
  attempts <- lapply(thresholds, function(threshold) {
    tryCatch(suppressWarnings(classes = "cloudburst_warning", {
      fit <- fevd(values, threshold = threshold, type = type, ...)
      c(ci.fevd(fit, alpha, "parameter", tscale = type == "GP"))
    }), cloudburst_error = identity)
  })
  refused <- !vapply(attempts, is.numeric, NA)
  if (all(refused)) stop(attempts[[1]])
  attempts[refused] <- list(rep(NA_real_, 3 * length(labels)))
  intervals <- matrix(unlist(attempts), length(thresholds), byrow = TRUE)
  short <- sub("location", "loc", labels)
  colnames(intervals) <- c(paste0("low.", short), labels, paste0("up.", short))
  if (anyNA(intervals)) {
    warn("There is no interval at the threshold ",
         listed(signif(thresholds[!stats::complete.cases(intervals)], 4)),
         ": too few values are above it, or the shape is at its limit.")
  }
  draw_threshold_ranges(thresholds, intervals, labels, as_flag(set.panels), list(...)[["units"]])
  invisible(intervals)
}

draw_threshold_ranges <- function(thresholds, intervals, labels, set_panels, unit) {
  if (set_panels) {
    before <- graphics::par(mfrow = c(length(labels), 1), mar = c(4.1, 4.1, 1.1, 1.1))
    on.exit(graphics::par(before))
  }
  for (j in seq_along(labels)) {
    own <- intervals[, j + length(labels) * 0:2, drop = FALSE]
    if (all(is.na(own))) next
    graphics::plot(thresholds, own[, 2], type = "b", ylim = range(own, finite = TRUE),
                   xlab = paste0("Threshold", unit_in_brackets(unit)),
                   ylab = sub("t.scale", "scale - shape * threshold", labels[j], fixed = TRUE))
    graphics::segments(thresholds, own[, 1], y1 = own[, 3], col = plot_colours[1])
  }
}
