# From the arguments of fevd() to its threshold, its record's length and its blocks.

#' The fields that describe the record, from `const.thresh` to `blocks`
#' @param rows The result of `fevd_rows()`.
#' @param varies Named logical: which formulas have covariates.
#' @param stated Logical: did the user give `time.units`?
#' @param na_name String: the name of `na.action`.
#' @param type,threshold,time.units,span,blocks As in `fevd()`; `span` may be `NULL`.
#' @noRd
fevd_record <- function(rows, type, varies, threshold, time.units, span, blocks, stated, na_name) {
  n <- length(rows$x)
  record <- list(
    const.loc = if (has_location(type)) !varies[["location"]], const.scale = !varies[["scale"]],
    const.shape = !varies[["shape"]], n = n, na.action = na_name
  )
  if (!has_threshold(type)) {
    if (!is.null(threshold)) {
      warn("`threshold` is ignored: the ", type, " model is for block maxima. For values above a ",
           "threshold, give `type = \"GP\"` or `type = \"PP\"`.")
    }
    return(record)
  }
  given <- threshold
  threshold <- fevd_threshold(given, rows$built$threshold$design, rows$kept, length(rows$missing))
  above <- which(rows$x > threshold)
  rate <- length(above) / n
  if (rate == 0) abort("No value exceeds the threshold: the largest is ", format(max(rows$x)), ".")
  if (length(threshold) == 1) advise_if_rounded(as.double(rows$x[above]), threshold)
  npy <- values_per_year(time.units)
  if (!is.null(blocks)) {
    blocks <- fevd_blocks(blocks, given, rows$built$threshold, rows$table)
    if (!is.null(span)) npy <- length(rows$missing) / check_number(span, 0, open = TRUE)
    span <- blocks$nBlocks
  } else if (!is.null(span)) {
    span <- believed_span(check_number(span, 0, open = TRUE), length(rows$missing), time.units,
                          stated, looks_like_peaks(rows$x, rate))
    if (!is.null(span)) npy <- length(rows$missing) / span
  } else if (!stated && looks_like_peaks(rows$x, rate)) {
    warn("`x` seems to hold only the exceedances of some level. The default ",
         "`time.units = \"days\"` then means one every day, and return levels are far too high: ",
         "give the record's length in years as `span`, or pass the whole series. If it is whole, ",
         "give `time.units`.")
  }
  c(record, list(
    const.thresh = all(threshold == threshold[1]), time.units = time.units,
    span = span %||% ((n - 1) / npy), npy = npy, threshold = threshold, rate = rate, blocks = blocks
  ))
}

# The fit keeps extRemes's numbers, so it can only name the threshold that rounding implies.
advise_if_rounded <- function(above, threshold) {
  lowest <- min(above)
  if (length(above) < 30 || sum(above == lowest) < max(3, 0.05 * length(above))) {
    return(invisible())
  }
  step <- yearly_resolution(above, c(0L, length(above)), integer(length(above)))$step
  midway <- lowest - step / 2
  if (step > 0 && abs(midway - threshold) > 0.05 * mean(above - threshold)) {
    warn("The values are in steps of ", in_digits(step), ", so those above the threshold are ",
         "those above ", in_digits(midway, 6), ". Give that as `threshold`, or use potfit(): the ",
         "shape is biased otherwise.")
  }
}

#' Whether values were picked for being large
#'
#' Peaks crowd against a floor well above 0. So do a river's flows, but each is like the last.
#' @param x Numeric vector.
#' @param rate Number: the share above the threshold.
#' @noRd
looks_like_peaks <- function(x, rate) {
  lowest <- min(x)
  if (rate > 0.5 || !isTRUE(lowest > 0.1 * (mean(x) - lowest))) {
    return(rate > 0.5)
  }
  x <- as.double(x)
  quartiles <- stats::quantile(x, c(0.25, 0.75), names = FALSE)
  is_sorted <- !is.unsorted(x) || !is.unsorted(-x)
  is_persistent <- length(x) > 365 && !is_sorted && mean(diff(x)^2) < stats::var(x)
  quartiles[1] - lowest < 0.6 * diff(quartiles) && !is_persistent
}

#' `span`, or `NULL` if it is plainly not in years
#'
#' extRemes ignores `span`, so a script that was right there may hold any number.
#' @param span Number.
#' @param n Whole number of values.
#' @param time.units String, which the user may have `stated`.
#' @param of_peaks Logical: does the series seem to hold only peaks?
#' @noRd
believed_span <- function(span, n, time.units, stated, of_peaks) {
  npy <- values_per_year(time.units)
  years <- n / npy
  if (abs(log(span / years)) < 0.1 || (of_peaks && (!stated || npy >= 365))) {
    return(span)
  }
  conflict <- paste0("`span` says ", signif(span, 4), " years, but ", counted(n, "value"),
                     " with `time.units = ", quoted(time.units), "` cover ", signif(years, 3), ". ")
  mistakes <- c(365.25, 365, 366, npy, n, 365.25 * years, if (years > 1) 12 * years)
  if (any(abs(span / mistakes - 1) < 0.002) || (npy >= 365 && span > n / 2)) {
    warn(conflict, "It seems to count days, months or values, and is ignored, as in extRemes.")
    return(NULL)
  }
  warn(conflict, "The fit follows `span`, which extRemes ignores. Leave it out if it is wrong, or ",
       "if it is right give `time.units = \"", signif(n / span, 4), "/year\"`.")
  span
}

#' One threshold, or one for each kept row
#' @param threshold The user's numbers.
#' @param design The design of `threshold.fun`, or `NULL`.
#' @param kept Integer positions among the `n` rows.
#' @noRd
fevd_threshold <- function(threshold, design, kept, n) {
  if (is.null(threshold)) abort("`threshold` is missing: this model fits the values above one.")
  if (length(threshold) == n && n > 1) {
    return(check_numbers(threshold[kept], name = "threshold"))
  }
  check_numbers(threshold)
  size <- if (is.null(design)) 1 else ncol(design$x)
  if (length(threshold) != 1 && length(threshold) != size) {
    if (is.null(design)) {
      return(recycled(threshold, n, "threshold")[kept])
    }
    abort("`threshold` has ", counted(length(threshold), "value"), ": give one, one for each of ",
          "the ", counted(n, "row"), ", or one for each coefficient of `threshold.fun`.")
  }
  if (is.null(design)) {
    return(threshold)
  }
  structure(drop(design$x %*% rep_len(threshold, size)) + design$offset, coefficients = threshold)
}

#' The user's `blocks`, checked and with its defaults
#' @param blocks A list.
#' @param threshold The user's numbers.
#' @param built The part and design of `threshold.fun`, or `NULL`.
#' @param table The data, or `NULL`.
#' @noRd
fevd_blocks <- function(blocks, threshold, built, table) {
  if (!is.list(blocks)) refuse("blocks", "a list", blocks)
  blocks$data <- fevd_table(blocks[["data"]])
  count <- blocks$nBlocks <- blocks$nBlocks %||% nrow(blocks[["data"]])
  if (is.null(blocks[["data"]])) {
    check_number(count, 0, open = TRUE, name = "blocks$nBlocks")
  } else if (!isTRUE(count == nrow(blocks$data))) {
    abort("`blocks$data` must have one row for each of the `blocks$nBlocks` blocks.")
  }
  blocks$weights <- blocks$weights %||% 1
  blocks$proportionMissing <- blocks$proportionMissing %||% 0
  threshold <- blocks$threshold %||% threshold
  if (!is.null(built) && length(threshold) != count) {
    design <- designs_at_data(list(built$part), table, blocks[["data"]], "blocks$data")[[1]]
    threshold <- fevd_threshold(threshold, design, seq_len(count), count)
  }
  blocks$threshold <- as.vector(threshold)
  for (name in c("threshold", "weights", "proportionMissing")) {
    label <- paste0("blocks$", name)
    check_numbers(blocks[[name]], if (name == "threshold") -Inf else 0,
                  if (name == "proportionMissing") 1 else Inf, name = label)
    blocks[[name]] <- recycled(blocks[[name]], count, label, "block")
  }
  blocks
}
