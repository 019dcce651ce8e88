# Warnings that name the stretches of a series that are unlike the rest.

#' "from 1990-01-01 to 1999-12-31 at "A"", for the first few stretches
#' @param series The result of `site_series()`.
#' @param stretches List of `site`, and the `first` and `last` row of each in the series.
#' @param notes Character: what to add to each.
#' @noRd
naming_stretches <- function(series, stretches, notes = "") {
  day <- function(rows) format(series$times[[1]][rows], "%Y-%m-%d")
  site <- if (has_sites(series)) paste(" at", quoted(site_labels(series$sites))[stretches$site])
  listed(paste0("from ", day(stretches$first), " to ", day(stretches$last), site, notes), 3)
}

step_labels <- function(series, step) duration_labels(24 * step / series$day)

#' @param series The result of `site_series()`.
#' @param totalled Logical: were the values added up over durations?
#' @noRd
warn_about_other_steps <- function(series, totalled) {
  others <- series$others
  if (length(others$site)) {
    usual <- series$step[others$site]
    ways <- c("closer", "farther apart")[sort(unique(1 + (others$step > usual)))]
    notes <- paste0(" (", step_labels(series, others$step), " for ",
                    step_labels(series, usual), ")")
    warn("The times are ", paste(ways, collapse = " or "), " than the usual time step ",
         naming_stretches(series, others, notes), ". ",
         if (totalled) {
           c("Each value there is taken as the total of its own step, and counts as missing for a ",
             "duration that is no multiple of that step.")
         } else {
           c("Those values cover another length of time than the rest, so the maxima are not ",
             "alike. Give a `duration` that is a multiple of every step.")
         })
  }
  if (length(series$crowded$site)) {
    warn("Some times are closer than the usual time step ",
         naming_stretches(series, series$crowded), ". Their values cover less time than the ",
         "others, and hide missing steps: bring the series to one step.")
  }
}

#' @param series The result of `site_series()`.
#' @param stretches As for `naming_stretches()`.
#' @noRd
warn_about_wet_only <- function(series, stretches) {
  warn("The record has many holes and no dry day ", naming_stretches(series, stretches),
       ", so it may list only wet steps or wet days there. Dry steps must be present as 0: ",
       "otherwise they count as missing, which leaves blocks without a maximum and cuts ",
       "totals short.")
}
