#' Plots for choosing a threshold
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
#' @param r Two numbers: the lowest and highest threshold. By default the 75th and 99th percentiles.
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
  highest <- if (values[1] - lowest > 2) values[1] - 1 else values[values < values[1]][1]
  thresholds <- seq(lowest, highest, length.out = check_size(nint, 2))
  excesses <- t(vapply(thresholds, function(threshold) {
    above <- values[seq_len(sum(values > threshold))] - threshold
    margin <- stats::qnorm(1 - alpha / 2) * stats::sd(above) / sqrt(length(above))
    c(mean(above) - margin, mean(above), mean(above) + margin)
  }, numeric(3)))
  percent <- paste0(100 * (1 - alpha), "%")
  colnames(excesses) <- c(paste(percent, "lower"), "Mean Excess", paste(percent, "upper"))
  base_plot(thresholds, excesses[, 2], list(...), type = "l", xlab = xlab, ylab = "Mean excess",
            ylim = range(excesses, finite = TRUE))
  graphics::matlines(thresholds, excesses[, -2], lty = 2, col = "grey50")
  invisible(excesses)
}

is_call_for_evd <- function(call, second) {
  theirs <- any(names(call) %in% c("data", "tlim", "pscale", "nt", "conf")) || length(second) == 2
  theirs && isNamespaceLoaded("evd")
}

complete_series <- function(x, na.action, name = "x") {
  as.double(handle_missing(stats::setNames(list(series_values(x, name)), name), na.action)$x)
}

#' @rdname mrlplot
#' @export
threshrange.plot <- function(x, r, type = c("GP", "PP", "Exponential"), nint = 10, alpha = 0.05,
                             na.action = na.fail, set.panels = TRUE, verbose = FALSE, ...) {
  values <- complete_series(x, na.action)
  type <- check_choice(type, c("GP", "PP", "Exponential"))
  r <- if (missing(r)) stats::quantile(values, c(0.75, 0.99)) else check_numbers(r)
  thresholds <- seq(min(r), max(r), length.out = check_size(nint))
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
  draw_threshold_ranges(thresholds, intervals, labels, check_flag(set.panels))
  invisible(intervals)
}

draw_threshold_ranges <- function(thresholds, intervals, labels, set_panels) {
  if (set_panels) {
    before <- graphics::par(mfrow = c(length(labels), 1), mar = c(4.1, 4.1, 1.1, 1.1))
    on.exit(graphics::par(before))
  }
  for (j in seq_along(labels)) {
    own <- intervals[, j + length(labels) * 0:2, drop = FALSE]
    if (all(is.na(own))) next
    graphics::plot(thresholds, own[, 2], type = "b", xlab = "Threshold",
                   ylim = range(own, finite = TRUE),
                   ylab = sub("t.scale", "scale - shape * threshold", labels[j], fixed = TRUE))
    graphics::segments(thresholds, own[, 1], y1 = own[, 3], col = plot_colours[1])
  }
}

#' Block maxima, as extRemes takes them
#'
#' The largest value in each block, with the rest of its row. [block_maxima()] does the same by the
#' calendar, and counts missing values.
#'
#' @param x Numeric vector, matrix or data frame; or a threshold model from [fevd()], whose blocks
#'   are years.
#' @param which The number or name of the column whose maxima are taken.
#' @param blocks Vector with the block of each value.
#' @param blen,span Instead of `blocks`: the values in a block, which may be a fraction such as
#'   365.25, and the number of blocks. The last block takes all that remain.
#' @param ... Passed to [max()], such as `na.rm = TRUE`.
#' @return A vector, or the rows of the maxima, in the order of the blocks. Of tied maxima the first
#'   is taken. A block whose maximum is missing gives `NA`.
#' @inherit fevd references
#' @examples
#' head(blockmaxxer(simulated_daily, which = "prcp", blocks = format(simulated_daily$date, "%Y")))
#' @export
blockmaxxer <- function(x, ...) UseMethod("blockmaxxer")

#' @rdname blockmaxxer
#' @export
blockmaxxer.default <- function(x, ..., blocks = NULL, blen = NULL, span = NULL) {
  x <- series_values(x)
  as.vector(x)[maximum_rows(x, blocks, blen, span, ...)]
}

#' @rdname blockmaxxer
#' @export
blockmaxxer.data.frame <- function(x, ..., which = 1, blocks = NULL, blen = NULL, span = NULL) {
  values <- series_values(with_context(x[, which], "Cannot use `which`"), "which")
  x[maximum_rows(values, blocks, blen, span, ...), , drop = FALSE]
}

#' @export
blockmaxxer.matrix <- blockmaxxer.data.frame

#' @export
blockmaxxer.fevd <- function(x, ...) {
  if (!has_threshold(x$type) || !is.null(x$blocks)) {
    abort("`x` must be a threshold model that was fitted to the whole series.")
  }
  blockmaxxer.data.frame(datagrabber.fevd(x), ..., blen = x$npy, span = max(1, round(x$n / x$npy)))
}

maximum_rows <- function(values, blocks, blen, span, ...) {
  if (is.null(blocks)) {
    if (is.null(blen) || is.null(span)) abort("Give `blocks`, or both `blen` and `span`.")
    blocks <- pmin(ceiling((seq_along(values) - 0.5) / check_number(blen, 0, open = TRUE)),
                   check_count(span))
  }
  if (!is.list(blocks) && length(blocks) != length(values)) {
    refuse("blocks", "a label for each value", blocks)
  }
  vapply(split(seq_along(values), blocks, drop = TRUE), function(rows) {
    if (all(is.na(values[rows]))) {
      return(rows[1])
    }
    rows[match(max(values[rows], ...), values[rows])]
  }, 0L, USE.NAMES = FALSE)
}
