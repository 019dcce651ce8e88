#' Decluster a series above a threshold
#'
#' Exceedances belong to one cluster until `r` values in a row are not above the threshold. Each
#' cluster keeps one value, at the place of its maximum, and the rest are replaced, so the series
#' keeps its length and can go straight to [fevd()]. With `method = "intervals"`, `r` is the run
#' length that [extremalindex()] estimates.
#'
#' @param x Numeric series, or a data frame. For `plot()`, a declustered series.
#' @param threshold One number, or one for each value.
#' @param method String.
#' @param clusterfun Function, or its name, that gives a cluster's one value.
#' @param r Whole number: the run length.
#' @param groups Vector with a label for each value, such as its station or season. A cluster ends
#'   where the label changes.
#' @param replace.with The value for the other exceedances; by default the threshold.
#' @param na.action Function for missing values. After [na.omit()] the series is shorter, but the
#'   missing values still count towards a run.
#' @param which.cols The column to decluster, and perhaps that of the groups.
#' @param which.plot String: the series, or its [atdf()].
#' @param qu Number: the level for [atdf()].
#' @param xlab,ylab,main,col As in [plot()]; `col` is the colour of the replaced values.
#' @param ... Passed to `clusterfun`, or to [plot()].
#' @return The series, with the class `"declustered"`. Its attributes include `run.length`, the
#'   cluster of each exceedance as `clusters`, and the original as `data`.
#' @inherit extremalindex references
#' @examples
#' peaks <- decluster(simulated_daily$prcp, threshold = 20, r = 2)
#' peaks
#' fevd(peaks, threshold = 20, type = "GP")
#' @export
decluster <- function(x, threshold, ...) UseMethod("decluster")

#' @rdname decluster
#' @export
decluster.default <- function(x, threshold, ..., method = c("runs", "intervals"),
                              clusterfun = "max", r = 1, groups = NULL, replace.with = NULL,
                              na.action = na.fail) {
  method <- check_choice(method, c("runs", "intervals"))
  series <- exceedance_series(x, threshold, groups, na.action)
  run <- if (method == "runs") check_count(r, 0) else intervals_estimate(series$gaps)[[3]]
  cluster <- cumsum(c(1, series$gaps > run))[seq_along(series$above)]
  heights <- series$values[series$above]
  by_height <- order(cluster, -heights)
  peaks <- series$above[by_height[!duplicated(cluster[by_height])]]
  summarise <- with_context(match.fun(clusterfun), "Cannot use `clusterfun`")

  values <- series$values
  if (!is.null(replace.with) && !length(evd_numbers(replace.with, "replace.with"))) {
    refuse("replace.with", "a number or NA", replace.with)
  }
  values[series$above] <- replace.with %||% on_rows(series$threshold, series$above)
  values[peaks] <- if (identical(summarise, max)) {
    warn_ignored(..., .known = "na.rm")
    series$values[peaks]
  } else {
    with_context(vapply(split(heights, cluster), summarise, 0, ...), "`clusterfun` failed")
  }
  attributes(values) <- list(
    call = match.call(), data = series$values, data.name = expression_text(substitute(x)),
    decluster.function = summarise, method = method, threshold = series$threshold,
    groups.name = expression_text(substitute(groups)), groups = series$groups,
    run.length = as.double(run), na.action = na.action, clusters = cluster, class = "declustered"
  )
  values
}

#' @rdname decluster
#' @export
decluster.data.frame <- function(x, threshold, ..., which.cols = if (length(x) == 1) 1) {
  if (!length(which.cols) %in% 1:2) {
    refuse("which.cols", "the column to decluster, and perhaps that of the groups", which.cols)
  }
  columns <- with_context(x[which.cols], "Cannot use `which.cols`")
  result <- if (length(columns) == 1) {
    decluster.default(columns[[1]], threshold, ...)
  } else {
    decluster.default(columns[[1]], threshold, ..., groups = columns[[2]])
  }
  `attr<-`(result, "data.name", c(expression_text(substitute(x)), which.cols))
}

#' @export
decluster.runs <- function(x, threshold, ..., data = NULL, method = "runs") {
  expression <- substitute(x)
  x <- fevd_response(x, expression, fevd_table(data), parent.frame())$x
  `attr<-`(decluster.default(x, threshold, ..., method = method), "data.name",
           expression_text(expression))
}

#' @export
decluster.intervals <- function(x, threshold, ..., method = "intervals") {
  `attr<-`(decluster.default(x, threshold, ..., method = method), "data.name",
           expression_text(substitute(x)))
}

#' A series and its exceedances
#' @param x,threshold,groups,na.action As in `decluster()`.
#' @return The kept `values`, `threshold` and `groups`; the positions `above` the threshold; and the
#'   `gaps` in time between them, which are infinite from one group to the next.
#' @noRd
exceedance_series <- function(x, threshold, groups = NULL, na.action = stats::na.fail) {
  x <- series_values(x)
  if (missing(threshold)) abort("`threshold` is missing: give one number, or one for each value.")
  if (!is.numeric(threshold) || !length(threshold) %in% c(1, length(x)) || anyNA(threshold)) {
    refuse("threshold", "one number, or one for each value", threshold)
  }
  if (!is.null(groups) && (length(groups) != length(x) || anyNA(groups))) {
    refuse("groups", "a label for each value", groups)
  }
  kept <- handle_missing(list(x = x), na.action)
  threshold <- on_rows(threshold, kept$kept)
  values <- as.double(kept$x)
  above <- which(values > as.double(threshold))
  gaps <- as.double(diff(kept$kept[above]))
  if (!is.null(groups)) {
    stretch <- cumsum(c(TRUE, groups[-1] != groups[-length(groups)]))
    gaps[diff(stretch[kept$kept[above]]) > 0] <- Inf
  }
  list(values = values, threshold = threshold, groups = groups[kept$kept], above = above,
       gaps = gaps)
}

#' @export
print.declustered <- function(x, ...) {
  about <- attributes(x)
  remaining <- exceedance_series(c(x), about$threshold, about[["groups"]], stats::na.omit)
  writeLines(c(
    paste0(about$data.name[1], ", declustered by ", about$method),
    paste("Clusters:", max(0, about$clusters)),
    paste("Run length:", about$run.length),
    paste("Extremal index of what remains (intervals estimate):",
          signif(intervals_estimate(remaining$gaps)[[1]], 7))
  ))
  invisible(x)
}

#' @rdname decluster
#' @export
plot.declustered <- function(x, which.plot = c("scatter", "atdf"), qu = 0.85, xlab = NULL,
                             ylab = NULL, main = NULL, col = "gray", ...) {
  if (check_choice(which.plot, c("scatter", "atdf")) == "atdf") {
    return(invisible(atdf(c(x), qu, na.action = stats::na.omit, ...)))
  }
  original <- datagrabber.declustered(x)
  replaced <- is.na(x) | c(x) != original
  base_plot(seq_along(original), original, list(...), col = ifelse(replaced, col, "black"),
            xlab = xlab %||% "Index", ylab = ylab %||% attr(x, "data.name")[1], main = main)
  graphics::lines(rep_len(attr(x, "threshold"), length(x)), lty = 2, col = plot_colours[1])
  invisible()
}

#' The extremal index
#'
#' One over the mean size of a cluster of exceedances; it is 1 where extremes come alone. `"runs"`
#' is the share of exceedances that start a cluster, as [decluster()] defines them. `"intervals"`
#' is Ferro and Segers's estimator, from the first two moments of the times between exceedances,
#' and chooses the run length itself. `ci()` resamples the clusters and the times between them.
#'
#' @param x Numeric series. For `ci()`, the result of `extremalindex()`.
#' @param run.length Whole number, for `"runs"`.
#' @param groups Vector with a label for each value. Times from one group to the next are not used.
#' @inheritParams decluster
#' @inheritParams ci
#' @param return.samples Logical: return the replicates instead?
#' @param ... Unused.
#' @return A vector of `extremal.index`, `number.of.clusters` and `run.length`, with the class
#'   `"extremalindex"`.
#' @references Ferro, C. A. T. and Segers, J. (2003) Inference for clusters of extreme values.
#'   *Journal of the Royal Statistical Society B* 65, 545-556.
#' @examples
#' index <- extremalindex(simulated_daily$prcp, threshold = 20)
#' index
#' ci(index, R = 200)
#' @export
extremalindex <- function(x, threshold, method = c("intervals", "runs"), run.length = 1,
                          na.action = na.fail, ..., groups = NULL) {
  warn_ignored(...)
  method <- check_choice(method, c("intervals", "runs"))
  series <- exceedance_series(x, threshold, groups, na.action)
  if (length(series$above) < 2) {
    abort("The extremal index needs at least 2 exceedances, and there are ", length(series$above),
          ".")
  }
  gaps <- series$gaps
  by_runs <- method == "runs"
  index <- if (by_runs) runs_estimate(gaps, check_count(run.length)) else intervals_estimate(gaps)
  label <- expression_text(substitute(x))
  attributes(index) <- list(
    theta.type = if (!by_runs) c("theta.hat", "theta.tilde")[1 + any(gaps > 2 & gaps < Inf)],
    cluster = if (by_runs) cumsum(c(1, gaps > run.length)), names = names(index),
    data = series$values, method = method, data.name = strsplit(label, "$", fixed = TRUE)[[1]],
    data.call = label, call = match.call(), na.action = na.action, threshold = series$threshold,
    gaps = gaps, class = "extremalindex"
  )
  index
}

runs_estimate <- function(gaps, run) {
  clusters <- 1 + sum(gaps > run)
  c(extremal.index = clusters / (length(gaps) + 1), number.of.clusters = clusters, run.length = run)
}

intervals_estimate <- function(gaps) {
  times <- gaps[is.finite(gaps)]
  ratio <- if (any(times > 2)) {
    mean(times - 1)^2 / mean((times - 1) * (times - 2))
  } else {
    mean(times)^2 / mean(times^2)
  }
  index <- min(1, 2 * ratio, na.rm = TRUE)
  # The largest gaps separate the clusters; ties at the last of them do not.
  clusters <- floor(index * (length(gaps) + 1)) + 1
  run <- if (clusters > length(gaps)) 1 else -sort(-gaps, partial = clusters)[clusters]
  run <- min(run, max(times, 1))
  c(extremal.index = index, runs_estimate(gaps, run)[-1])
}

#' @export
print.extremalindex <- function(x, ...) {
  writeLines(c(paste("Extremal index, by the", attr(x, "method"), "estimator"), ""))
  print(bare_values(x), ...)
  invisible(x)
}

#' @rdname extremalindex
#' @export
ci.extremalindex <- function(x, alpha = 0.05, R = 502, return.samples = FALSE, ...) {
  warn_ignored(...)
  level <- 1 - check_number(alpha, 0, 1, open = TRUE)
  about <- attributes(x)
  gaps <- about$gaps %||% exceedance_series(about[["data"]], about$threshold)$gaps
  separates <- gaps > x[[3]]
  between <- gaps[separates]
  within <- split(gaps[!separates], factor(cumsum(separates)[!separates], 0:length(between)))
  estimate <- if (about$method == "runs") function(gaps) runs_estimate(gaps, x[[3]])
  estimate <- estimate %||% intervals_estimate
  resample <- function(values) values[sample.int(length(values), replace = TRUE)]
  samples <- t(replicate(check_size(R, 2), {
    estimate(c(resample(between), unlist(resample(within), use.names = FALSE)))
  }))
  if (check_flag(return.samples)) {
    return(samples)
  }
  limits <- apply(samples, 2, stats::quantile, c(alpha / 2, 1 - alpha / 2))
  intervals <- cbind(limits[1, ], c(x), limits[2, ])
  colnames(intervals) <- limit_names(level, "Estimate")
  new_ci(intervals, about$call, "Ferro-Segers Bootstrap", level, ei.method = about$method)
}
