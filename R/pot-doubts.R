# Why a series may not give the yearly rate of its peaks.

low_threshold_doubts <- function(series, threshold) {
  share <- vapply(seq_along(threshold), function(site) {
    mean(series$y[site_span(series$starts, site)] > threshold[site])
  }, 0)
  doubt_if(share > 0.2, paste0(round(100 * share), "% of the values exceed the threshold, which ",
                               "is too low for a model of extremes"))
}

# Missing steps are taken to be like the others, which fails if they favour the wet or dry season.
uneven_season_doubts <- function(series, month, threshold) {
  months <- series$months %||% 1:12
  ratio <- vapply(seq_along(threshold), function(site) {
    own <- site_span(series$starts, site)
    steps <- tabulate(month[own], 12)
    above <- tabulate(month[own][series$y[own] > threshold[site]], 12)
    sum(above) / sum(steps) / stats::weighted.mean((above / steps)[months], month_lengths[months])
  }, 0)
  doubt_if(abs(ratio - 1) > 0.1, sprintf(paste(
    "some seasons are missing more often than others, which makes the yearly rate about %.0f%% too",
    "%s and can look like a trend; leave out the partial years"
  ), 100 * abs(ratio - 1), ifelse(ratio > 1, "high", "low")))
}

#' For each site, why its observed time may not stand for whole years, or `NA`
#' @param series The list described in pot-series.R.
#' @param month Integer: each step's block in `calendar`.
#' @param calendar The result of `calendar_blocks()`, by month.
#' @noRd
coverage_doubts <- function(series, month, calendar) {
  vapply(seq_along(series$step), function(site) {
    own <- site_span(series$starts, site)
    if (length(own) < 2) {
      return(NA_character_)
    }
    step <- series$step[site]
    in_month <- tabulate(month[own], nrow(calendar$labels))
    # Whole months without a value are a break in the record, and say nothing about dry steps.
    share <- length(own) * step / sum(diff(calendar$edges)[in_month > 0])
    in_season <- drop(rowsum(in_month, calendar$labels$month))
    unseen <- in_season < 0.25 * max(in_season) & 1:12 %in% (series$months %||% 1:12)
    if (share < 0.5 || (share < 0.8 && min(series$y[own]) > 0)) {
      paste0("only ", round(100 * share), "% of the time steps have a value; if the others were ",
             "dry, give them as 0, or the rate is too high")
    } else if (any(unseen)) {
      paste0("there are few or no values for ", listed(month.abb[unseen], 12), ", so the yearly ",
             "rate and return levels take those months to be like the others; for a season's ",
             "levels, give `months`")
    } else {
      NA_character_
    }
  }, "")
}
