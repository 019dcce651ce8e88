#' Block maxima, as extRemes takes them
#'
#' Picks the wettest day of each year from a record, with the rest of its row, ready for [fevd()].
#' The years, or any other stretches of time, are the *blocks*. [block_maxima()] does the same by
#' the calendar, and counts missing values.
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
                   as_count(span))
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
