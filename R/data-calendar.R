# The calendar: days, months, seasons and the blocks that they make.

month_lengths <- c(31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)

#' The day on which each month starts, on a running count of the calendar's days
#' @param year,month Numeric vectors.
#' @param calendar String: `"gregorian"`, `"julian"`, `"mixed"` (Julian until October 1582),
#'   `"noleap"`, `"all_leap"` or `"360_day"`.
#' @param day Numeric day of the month, which matters only for October 1582.
#' @noRd
month_start <- function(year, month, calendar, day = 1) {
  if (calendar == "360_day") {
    return(360 * year + 30 * (month - 1))
  }
  last <- year - (month <= 2)
  julian <- last %/% 4
  gregorian <- julian - last %/% 100 + last %/% 400 + 2
  leap_days <- switch(calendar,
    noleap = 0, all_leap = last, julian = julian, gregorian = gregorian,
    mixed = ifelse(10000 * year + 100 * month + day < 15821015, julian, gregorian)
  )
  365 * year + leap_days + cumsum(c(0, month_lengths))[month]
}

days_before_month <- function(year, month) {
  month_start(year, month, "gregorian") - month_start(1970, 1, "gregorian")
}

known_month_starts <- days_before_month(rep(1600:2200, each = 12), 1:12)

#' Days since 1970, or NA where there is no such date between the years 1600 and 2199
#' @param year,month,day Numeric vectors.
#' @noRd
calendar_days <- function(year, month, day) {
  starts <- known_month_starts
  index <- (match(year, 1600:2199) - 1L) * 12L + match(month, 1:12)
  days <- (starts - 1)[index] + day
  days[day < 1 | day > diff(starts)[index]] <- NA
  days
}

format_days <- function(days) format(.Date(days))

#' Check a season of the user's choice
#' @param months Numbers from 1 to 12, English names of months, or `NULL` for the whole year.
#' @return Distinct integers in the season's order: a season that spans New Year starts before it,
#'   so the first is the month in which its year starts.
#' @noRd
check_months <- function(months) {
  if (is.null(months)) {
    return(1:12)
  }
  numbers <- if (is.numeric(months)) match(months, 1:12)
  if (is.character(months)) numbers <- pmatch(tolower(months), tolower(month.name), NA, TRUE)
  if (!length(numbers) || anyNA(numbers)) {
    refuse("months", "months of the year, such as `6:8` or `c(\"Dec\", \"Jan\", \"Feb\")`",
           if (length(numbers)) months[is.na(numbers)][1] else months)
  }
  first <- if (spans_new_year(numbers)) max(setdiff(1:12, numbers)) + 1L else 1L
  intersect(c(first:12, 1:12), numbers)
}

spans_new_year <- function(months) all(c(12, 1) %in% months) && !all(1:12 %in% months)

#' The calendar blocks that cover some times, in their own time zone
#' @param times Date or POSIXct vector.
#' @param block String: `"year"`, `"month"` or `"season"`.
#' @param start_month Integer: a month in which a block starts.
#' @return `edges` on the clock of `order_series()`, a data frame of `labels`, one row fewer, and
#'   each block's first month since the year 0 in `months`.
#' @noRd
calendar_blocks <- function(times, block, start_month) {
  length <- c(year = 12L, season = 3L, month = 1L)[[block]]
  years <- as.POSIXlt(range(times))$year + 1900L
  if (anyNA(years) || years[1] < 2 || years[2] > 9997) {
    abort("`time` must lie within the years 2 to 9997, and runs from ", years[1], " to ", years[2],
          ".")
  }
  months <- seq(12L * (years[1] - 1L) + start_month - 1L, 12L * (years[2] + 2L), by = length)
  first <- months[-length(months)]
  labels <- list(year = (first + length - 1L) %/% 12L)
  if (block == "month") labels$month <- first %% 12L + 1L
  if (block == "season") {
    initials <- substr(month.abb, 1, 1)
    name <- paste0(initials[first %% 12 + 1], initials[(first + 1) %% 12 + 1],
                   initials[(first + 2) %% 12 + 1])
    labels$season <- factor(name, unique(name[order((first + 2) %% 12)]))
  }
  list(edges = month_edges(months, times), labels = new_table(labels), months = first)
}

# When months, counted from the year 0, begin on the clock of `times`.
month_edges <- function(months, times) {
  year <- months %/% 12L
  month <- months %% 12L + 1L
  if (inherits(times, "Date")) {
    return(days_before_month(year, month))
  }
  as.double(local_midnights(sprintf("%04d-%02d-01", year, month), times))
}

# An hour before 01:00, because some zones skip midnight when the clocks go forward.
local_midnights <- function(days, times) {
  zone <- attr(times, "tzone")[1] %||% ""
  one_oclock <- as.POSIXct(paste(days, "01:00"), tz = zone, format = "%Y-%m-%d %H:%M")
  midnight <- one_oclock - 3600
  skipped <- format(midnight, "%d") != "01"
  midnight[skipped] <- one_oclock[skipped]
  midnight
}

#' The stretches of time that a season keeps of each block
#' @param times,block,start_month As for `calendar_blocks()`.
#' @param months The result of `check_months()`.
#' @return The `labels` of the blocks that keep something, and `spans`: for each run of kept months
#'   its `block`, its ends `from` and `to`, and `reach`, the start of the season that it is in.
#' @noRd
calendar_spans <- function(times, block, start_month, months) {
  calendar <- calendar_blocks(times, block, start_month)
  each <- diff(calendar$months[1:2])
  all_months <- calendar$months[1] + seq_len(each * length(calendar$months)) - 1L
  kept <- all_months[(all_months %% 12L + 1L) %in% months]
  of_month <- findInterval(kept, calendar$months)
  opens_season <- c(TRUE, diff(kept) > 1)
  opens <- opens_season | c(TRUE, diff(of_month) > 0)
  from <- month_edges(kept[opens], times)
  list(labels = take_rows(calendar$labels, unique(of_month)), spans = list(
    block = match(of_month[opens], unique(of_month)), from = from,
    to = month_edges(kept[c(opens[-1], TRUE)] + 1L, times),
    reach = from[opens_season[opens]][cumsum(opens_season[opens])]
  ))
}
