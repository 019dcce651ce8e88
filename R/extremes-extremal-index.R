#' A series and its exceedances
#' @param x,threshold,groups,na.action As in `decluster()`.
#' @return The kept `values`, `threshold` and `groups`; the positions `above` the threshold; and the
#'   `gaps` in time between them, which are infinite from one group to the next.
#' @noRd
exceedance_series <- function(x, threshold, groups = NULL, na.action = stats::na.fail) {
  x <- series_values(x)
  if (missing(threshold)) abort("`threshold` is missing: give one number, or one for each value.")
  if (!is.numeric(threshold) || anyNA(threshold)) {
    refuse("threshold", "one number, or one for each value", threshold)
  }
  threshold <- recycled(threshold, length(x), "threshold")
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

#' The extremal index
#'
#' Measures how far days of heavy rain come in spells. The values above a threshold are its
#' *exceedances*, and a spell of them is a *cluster*. The index is one over a cluster's mean size: 1
#' where they come alone, and 0.5 where they come in twos.
#'
#' `"runs"` is the share of exceedances that start a cluster, as [decluster()] defines them.
#' `"intervals"` is the estimator of Ferro and Segers (2003), from the first two moments of the
#' times between exceedances, and itself chooses the *run length*, the gap that ends a cluster.
#' `ci()` resamples the clusters and the times between them.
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
  method <- as_choice(method, c("intervals", "runs"))
  series <- exceedance_series(x, threshold, groups, na.action)
  by_runs <- method == "runs"
  if (!length(series$above)) {
    warn("No value exceeds the threshold, so there is no extremal index.")
    return(numeric())
  }
  if (length(series$above) < 2 && !by_runs) {
    abort("The intervals estimator needs at least 2 exceedances, and there is 1.")
  }
  gaps <- series$gaps
  index <- index_of_gaps(gaps, if (by_runs) check_number(run.length, 0))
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

index_names <- c("extremal.index", "number.of.clusters", "run.length")

#' @param gaps Numeric times between exceedances.
#' @param run Number: the run length; `NULL` for the intervals estimator.
#' @noRd
index_of_gaps <- function(gaps, run = NULL) {
  stats::setNames(run_engine(rust_extremal_index, gaps = gaps, run = run)$values, index_names)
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
  samples <- run_engine(
    rust_extremal_index_bootstrap,
    gaps = gaps, separation = x[[3]], run = if (about$method == "runs") x[[3]],
    replicates = as_count(R, 2), seed = draw_seed(), .label = "Bootstrapping"
  )$values
  samples <- matrix(samples, ncol = 3, byrow = TRUE, dimnames = list(NULL, index_names))
  if (as_flag(return.samples)) {
    return(samples)
  }
  limits <- bootstrap_limits(samples, level)
  intervals <- cbind(limits$lower, c(x), limits$upper)
  colnames(intervals) <- limit_names(level, "Estimate")
  new_ci(intervals, about$call, "Ferro-Segers Bootstrap", level, ei.method = about$method)
}
