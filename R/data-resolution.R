# The steps in which a gauge records. Every model that allows for rounding asks here.

check_resolution <- function(resolution) if (!is.null(resolution)) check_number(resolution, 0)

#' The resolution of each site in each year
#' @param y Numeric vector of amounts, in order of site and year.
#' @param starts Integer: the values before each site, and after the last.
#' @param year Integer vector: each value's year.
#' @param resolution `NULL` to find it, or the user's number.
#' @return A data frame of `site`, `year`, the number of `rows`, the `step` (0 for none), and the
#'   site's `origin`, from which the amounts are multiples of it.
#' @noRd
yearly_resolution <- function(y, starts, year, resolution = NULL) {
  first <- sort(union(if (length(y)) which(row_changes(year)), starts[starts < length(y)] + 1L))
  site <- findInterval(first - 1L, starts)
  sites <- length(starts) - 1L
  table <- new_table(list(site = site, year = year[first], rows = diff(c(first, length(y) + 1L)),
                          step = rep(resolution %||% 0, length(first)), origin = 0 * site))
  if (!is.null(resolution)) {
    return(table)
  }
  steps_of <- function(y) {
    signif(run_engine(rust_resolution, y = y, year_starts = as.integer(c(first - 1L, length(y))),
                      starts = c(0L, cumsum(tabulate(site, sites))))$step, 12)
  }
  table$step <- steps_of(y)
  # Degrees Celsius written as kelvins keep their step, but are no multiples of it.
  least <- vapply(seq_len(sites), function(own) min(y[site_span(starts, own)], Inf), 0)[site]
  if (any(least != 0)) {
    shifted <- steps_of(y - rep.int(least, table$rows))
    gain <- (site_sums(shifted, site, sites) / site_sums(table$step, site, sites))[site]
    better <- which(gain > 1.5 | abs(gain - 1) < 1e-6)
    table[better, c("step", "origin")] <- list(shifted[better], least[better])
  }
  table
}

site_resolution <- function(resolution, site) {
  if (!is.null(resolution)) {
    own <- take_rows(resolution, which(resolution$site == site))
    own$site[] <- 1L
    own
  }
}

#' The highest multiple of a step whose recorded value is not above a threshold
#'
#' After a change of unit the recorded value may lie on either side of the multiple itself.
#' @param y Numeric vector of amounts that were recorded in that step.
#' @param step,threshold Numbers.
#' @noRd
multiple_below <- function(y, step, threshold) {
  nearest <- round(threshold / step)
  recorded <- y[which.min(abs(y - nearest * step))]
  if (!isTRUE(abs(recorded - nearest * step) < step / 2)) recorded <- nearest * step
  step * (nearest - (recorded > threshold + 1e-9 * abs(threshold)))
}

#' The line of a print-out that gives the resolution, if the amounts have one
#' @param resolution `NULL`, or the result of `yearly_resolution()`.
#' @noRd
resolution_line <- function(resolution) {
  if (!any(resolution$step > 0)) {
    return(NULL)
  }
  steps <- unique(resolution$step)
  steps <- steps[order(-tabulate(match(resolution$step, steps)))]
  labels <- ifelse(steps > 0, in_digits(steps), "none")
  where <- vapply(steps[-1], function(step) {
    own <- resolution$step == step
    if (any(resolution$site > 1)) counted(sum(own), "site-year") else
      year_runs(resolution$year[own])
  }, "")
  paste0("Resolution: ", listed(unique(c(labels[1], sprintf("%s in %s", labels[-1], where))), 4))
}

year_runs <- function(years) {
  runs <- split(years, cumsum(c(TRUE, diff(years) != 1)))
  paste(vapply(runs, function(run) paste(unique(range(run)), collapse = "-"), ""), collapse = ", ")
}
