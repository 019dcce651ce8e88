# Records that change unit part of the way through, as where two sources were joined.

#' For each site, where its maxima change size for good, or `NA`
#' @param maxima Numeric vector in time order, one site after another.
#' @param starts Integer vector: the maxima before each site, and after the last.
#' @param years The year of each, or `NULL` to count the maxima instead.
#' @noRd
unit_change_doubts <- function(maxima, starts, years = NULL) {
  doubts <- rep(NA_character_, length(starts) - 1)
  jumps <- run_engine(rust_jumps, y = as.double(maxima), starts = as.integer(starts))
  if (!length(jumps$site)) {
    return(doubts)
  }
  place <- if (is.null(years)) paste("number", jumps$row - starts[jumps$site]) else years[jumps$row]
  replace(doubts, jumps$site, sprintf(
    "from %s on the maxima are about %.0f times %s than before; check for a change of unit",
    place, pmax(jumps$factor, 1 / jumps$factor), ifelse(jumps$factor > 1, "larger", "smaller")
  ))
}

#' The same from a series, by the maxima of its years that are at least half as full as usual
#' @param y,year Numeric vectors: the observed steps, in order of site and time.
#' @param starts Integer vector: the steps before each site, and after the last.
#' @noRd
series_unit_doubts <- function(y, year, starts) {
  before <- sort(unique(c(starts, run_starts(list(year)) - 1L)))
  sizes <- diff(before)
  full <- which(sizes >= 0.5 * stats::median(sizes))
  maxima <- vapply(full, function(k) max(y[site_span(before, k)]), 0)
  unit_change_doubts(maxima, findInterval(starts - 1L, before[full]), year[before[full] + 1L])
}

#' Add the doubts that a regression's maxima raise before any fit
#' @param messages Character vector over the sites.
#' @param problem A regression's problem.
#' @noRd
with_maxima_doubts <- function(messages, problem) {
  messages <- with_code_doubts(messages, problem)
  y <- problem$y
  if (!is.null(problem$exposure) || !length(y) || max(y) < 6 * min(y)) {
    return(messages)
  }
  doubts <- unit_change_doubts(y, problem$starts)
  found <- which(!is.na(doubts))
  # A factor or an offset in the model may be there to explain the change.
  if (length(found) && !has_steps(problem$designs$leading)) {
    messages[found] <- joined_doubts(messages[found], doubts[found])
  }
  messages
}

has_steps <- function(design) {
  columns <- c(if (length(design$x)) asplit(design$x, 2), list(design$offset))
  any(lengths(lapply(columns, unique)) == 2)
}
