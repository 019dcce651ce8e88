# Totals that run on from a fixed hour, or from the start of a model's run, and not amounts.

#' Whether a grid holds running totals, and when they start again
#' @param source A grid source.
#' @param reading As for `band_maxima()`.
#' @param accumulated The user's argument: `NULL` to tell from the values.
#' @return `NULL` for amounts; else the steps of the day, from 0, at which the totals start.
#' @noRd
running_total_starts <- function(source, reading, accumulated) {
  step <- reading$blocks$step
  is_stated <- !is.null(accumulated) && check_flag(accumulated)
  if (is_stated && is.na(step)) abort("`accumulated` needs daily or finer values, not maxima.")
  if (!is_stated && (isFALSE(accumulated) || is.na(step + reading$factor))) {
    return(NULL)
  }
  changes <- sampled_changes(source, reading)
  starts <- unique(step_of_day(source$time$days[changes$falls], step))
  is_daily <- length(starts) <= min(2, 0.25 / step + 0.01) && length(changes$falls) >= 4
  if (is_stated || shows_running_totals(changes, is_daily)) starts[is_daily]
}

# Rain falls off about as often as it picks up, and at any hour.
shows_running_totals <- function(changes, is_daily) {
  found <- changes$rises >= 20 && (is_daily || length(changes$falls) < 0.1 * changes$rises)
  if (found) {
    warn("The values are running totals, since they ",
         if (is_daily) "fall only at a fixed hour" else "hardly ever fall",
         ", so the amounts between them are fitted. Give `accumulated` to say whether that is so.")
  }
  found
}

step_of_day <- function(days, step) floor(days / step + 0.25) %% round(1 / step)

# From a few stretches of the record: the layers in which some cell `falls`, and the number in which
# one `rises`.
sampled_changes <- function(source, reading) {
  sorted <- order(source$time$days)
  size <- min(length(sorted), max(40, round(10 / reading$blocks$step)), 1500)
  height <- max(1, min(length(source$y), 5e5 %/% (size * length(source$x))))
  factor <- if (is.na(reading$factor)) 1 else reading$factor
  falls <- integer()
  rises <- 0
  for (share in c(4, 2, 6, 3, 5, 1, 7, 0) / 7) {
    layers <- sorted[floor(share * (length(sorted) - size)) + seq_len(size)]
    rows <- floor(share * (length(source$y) - height)) + seq_len(height)
    values <- factor * read_grid_values(source, rows, layers, -0.5 / factor)
    change <- values[, -1, drop = FALSE] - values[, -size, drop = FALSE]
    # Packed totals wobble in their last digit.
    noise <- 0.02 + 1e-6 * values[, -1, drop = FALSE]
    falls <- union(falls, layers[-1][colSums(change < -noise, na.rm = TRUE) > 0])
    rises <- rises + sum(colSums(change > noise, na.rm = TRUE) > 0)
    if (rises >= 30 && (length(falls) >= 8 || rises >= 100)) break
  }
  list(falls = falls, rises = rises)
}
