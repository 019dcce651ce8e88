# How long each row of a series was watched, and the stretches that would bend a rate.

#' Each sorted row's time step
#' @param series The result of `order_series()`.
#' @noRd
row_steps <- function(series) {
  steps <- series$step[series$site]
  others <- series$others
  lengths <- others$last - others$first + 1L
  replace(steps, sequence(lengths, others$first), rep.int(others$step, lengths))
}

#' For each site, the stretches that list only wet steps or have another time step, or `NA`
#' @param series The result of `order_series()`.
#' @param values Numeric vector: each sorted row's amount, `NA` where it is not used.
#' @param times The result of `time_column()`.
#' @noRd
stretch_doubts <- function(series, values, times) {
  steps <- row_steps(series)
  first <- which(row_changes(steps) | row_changes(series$site))
  last <- c(first[-1] - 1L, length(steps))
  # A site with negative values is not of rain, and has no dry steps to leave out.
  is_rain <- !series$site[first] %in% series$site[which(values < 0)]
  wet <- if (any(is_rain)) {
    run_engine(rust_wet_only, clock = series$clock, values = values, day = series$day,
               first = first[is_rain], last = last[is_rain], step = steps[first[is_rain]])
  }
  wet$site <- series$site[wet$first]
  sorted <- list(times = take_rows(times, series$rows))
  doubts <- function(stretches, phrase, notes = "") {
    notes <- rep_len(notes %||% "", length(stretches$site))
    found <- rep(NA_character_, length(series$step))
    for (site in unique(stretches$site)) {
      own <- stretches$site == site
      named <- naming_stretches(sorted, lapply(stretches, `[`, own), notes[own])
      found[site] <- sprintf(phrase, named)
    }
    found
  }
  other_steps <- function(way, test) {
    own <- lapply(series$others, `[`, test(series$others$step, series$step[series$others$site]))
    doubts(own, paste("the times are", way, "than the usual time step %s, so the values there",
                      "cover another length of time; bring the series to one step"),
           if (length(own$site)) paste0(" (", step_labels(series, own$step), ")"))
  }
  joined_doubts(
    doubts(wet, paste("the record has many holes and no dry day %s; if it leaves out the dry",
                      "steps there, give them as 0, or the rate is too high")),
    other_steps("closer", `<`), other_steps("farther apart", `>`),
    doubts(series$crowded, paste("some times are closer than the usual time step %s, so the",
                                 "observed time is overstated; bring the series to one step"))
  )
}
