# Durations: read from what users and agencies write, held as hours, and written for people.

duration_units <- list(
  seconds = c(minute = 60, hour = 3600, day = 86400, week = 604800, second = 1),
  spellings = c(minute = "m|mins?|minutes?", hour = "h|hrs?|hours?", day = "d|days?",
                week = "weeks?", second = "s|secs?|seconds?")
)

#' Hours from text such as "15 min", "1-h" or "day"; NA where it is no duration
#' @param text Character vector. A bare number is of hours.
#' @noRd
hours_from_text <- function(text) {
  text <- tolower(trimws(iconv(text, to = "ASCII", sub = " ")))
  pattern <- "^(\\d+\\.?\\d*|\\.\\d+)?[ _-]*([a-z]*)$"
  text[!grepl(pattern, text) | !nzchar(text)] <- NA
  number <- as.double(sub("^$", "1", sub(pattern, "\\1", text)))
  unit <- sub("^$", "h", sub(pattern, "\\2", text))
  seconds <- rep(NA_real_, length(text))
  for (name in names(duration_units$spellings)) {
    spelled <- grepl(paste0("^(", duration_units$spellings[[name]], ")$"), unit)
    seconds[spelled] <- duration_units$seconds[[name]]
  }
  number * seconds / 3600
}

#' Check durations, and return them as hours in the order given
#' @param x Text (or a factor) such as `"15 min"`, a difftime, or numbers of hours.
#' @param name String: the argument's name.
#' @noRd
check_durations <- function(x, name = deparse1(substitute(x))) {
  force(name)
  if (is.factor(x)) x <- as.character(x)
  hours <- if (inherits(x, "difftime")) {
    as.double(x, units = "secs") / 3600
  } else if (is.character(x)) {
    hours_from_text(unique(x))[match(x, unique(x))]
  } else if (is.numeric(x)) {
    as.double(x)
  }
  usable <- is.finite(hours) & hours > 0
  if (!length(hours) || !all(usable)) {
    refuse(name, "positive lengths of time, such as \"15 min\", \"2 days\" or a number of hours",
           if (length(hours)) as.vector(x[!usable][1]) else x)
  }
  # So that 0.0833 hours, 5 / 60 and "5 min" are one duration.
  seconds <- round(3600 * hours)
  ifelse(seconds >= 1, seconds / 3600, hours)
}

check_duration <- function(x, name = deparse1(substitute(x))) {
  if (length(x) != 1) refuse(name, "one length of time, such as \"15 min\"", x)
  check_durations(x, name)
}

#' "15 min", "24 h", "3 days": text that `check_durations()` reads back
#' @param hours Numeric vector.
#' @noRd
duration_labels <- function(hours) {
  seconds <- round(3600 * hours, 3)
  unit <- 1 + (seconds %% 60 == 0) + (seconds %% 3600 == 0) + (seconds %% 86400 == 0 & hours > 24)
  sprintf("%.10g %s", seconds / c(1, 60, 3600, 86400)[unit], c("s", "min", "h", "days")[unit])
}

#' How much greater sliding maxima are, on average, than those over some fixed clock intervals
#' @param steps Numeric: the intervals in a window. The curve follows the ratios of mean annual
#'   maxima at 174 hourly US gauges: 1.12 to 1.14 for one day, 1.047 for two and 1.031 for three.
#' @noRd
sliding_factor <- function(steps) round(1 + 0.13 * steps^-1.35, 3)
