#' Decluster a series above a threshold
#'
#' Keeps one value for each storm, so that a storm of several wet days is not counted several times.
#' The values above the threshold, the *exceedances*, belong to one storm or *cluster* until `r`
#' values in a row are not above it; `r` is the *run length*.
#'
#' Each cluster keeps one value, at the place of its maximum, and the rest are replaced, so the
#' series keeps its length and can go straight to [fevd()]. With `method = "intervals"`, `r` is the
#' run length that [extremalindex()] estimates.
#'
#' @param x Numeric series, or a data frame. For `plot()`, a declustered series.
#' @param threshold Numbers, which are recycled along the series.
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
  method <- as_choice(method, c("runs", "intervals"))
  series <- exceedance_series(x, threshold, groups, na.action)
  run <- if (method == "runs") check_number(r, 0) else index_of_gaps(series$gaps)[[3]]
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

#' @export
print.declustered <- function(x, ...) {
  about <- attributes(x)
  remaining <- exceedance_series(c(x), about$threshold, about[["groups"]], stats::na.omit)
  writeLines(c(
    paste0(about$data.name[1], ", declustered by ", about$method),
    paste("Clusters:", max(0, about$clusters)),
    paste("Run length:", about$run.length),
    paste("Extremal index of what remains (intervals estimate):",
          signif(index_of_gaps(remaining$gaps)[[1]], 7))
  ))
  invisible(x)
}

#' @rdname decluster
#' @export
plot.declustered <- function(x, which.plot = c("scatter", "atdf"), qu = 0.85, xlab = NULL,
                             ylab = NULL, main = NULL, col = "gray", ...) {
  if (as_choice(which.plot, c("scatter", "atdf")) == "atdf") {
    return(invisible(atdf(c(x), qu, na.action = stats::na.omit, ...)))
  }
  original <- datagrabber.declustered(x)
  replaced <- is.na(x) | c(x) != original
  base_plot(seq_along(original), original, list(...), col = ifelse(replaced, col, "black"),
            xlab = xlab %||% "Index", ylab = ylab %||% attr(x, "data.name")[1], main = main)
  graphics::lines(rep_len(attr(x, "threshold"), length(x)), lty = 2, col = plot_colours[1])
  invisible()
}
