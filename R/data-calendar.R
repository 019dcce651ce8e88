# Times, time steps and calendar blocks of a series.

#' The column that `time = ~date` names, as dates or date-times
#' @param time A one-sided formula.
#' @param data A data frame.
#' @return A data frame of that one column.
#' @noRd
time_column <- function(time, data) {
  column <- formula_columns(time, data, "time")
  if (length(column) != 1) refuse("time", "a formula that names one column", time)
  values <- column[[1]]
  if (is.character(values) || is.factor(values)) {
    text <- unique(as.character(values))
    dates <- as.Date(text, "%Y-%m-%d")
    if (all(is.na(text) | (grepl("^\\d{4}-\\d\\d-\\d\\d$", text) & !is.na(dates)))) {
      values <- dates[match(values, text)]
    }
  }
  if (!inherits(values, c("Date", "POSIXct"))) {
    abort("`time` must name a Date or POSIXct column, or text such as \"2001-12-31\", and ",
          backticked(names(column)), " is ", class(values)[1], ". Convert it with as.Date().")
  }
  unknown <- which(!is.finite(unclass(values)))
  if (length(unknown)) {
    abort(backticked(names(column)), " is missing in ", counted(length(unknown), "row"),
          ", first in row ", unknown[1], ".")
  }
  column[[1]] <- values
  column
}

#' Sort a series by site and time, and refuse a time that is repeated
#' @param times Date or POSIXct vector.
#' @param sites The result of `split_sites()`.
#' @return `rows` in order; their `site` and `clock` (days for dates, else seconds); and each
#'   site's `step` on that clock: a day for dates, else its commonest spacing up to a day.
#' @noRd
order_series <- function(times, sites) {
  if (anyNA(sites$site)) abort("`by` is missing in ", counted(sum(is.na(sites$site)), "row"), ".")
  daily <- inherits(times, "Date")
  clock <- if (daily) floor(as.double(times)) else as.double(times)
  rows <- order(sites$site, clock, method = "radix")
  site <- sites$site[rows]
  clock <- clock[rows]
  gaps <- diff(clock)
  gaps[diff(site) != 0] <- NA
  repeated <- which(gaps == 0)
  if (length(repeated)) {
    abort("The time ", format(times[rows[repeated[1]]]), " is repeated",
          naming_sites(list(sites = sites$keys), site[repeated[1]]), " (",
          counted(length(repeated), "repeat"), " in all). ",
          if (is.null(sites$keys)) "For several stations give `by`; else keep" else "Keep",
          " one value for each time.")
  }
  step <- rep(1, max(site))
  if (!daily) step <- vapply(split(c(gaps, NA), site), commonest_gap, 0, USE.NAMES = FALSE)
  list(rows = rows, site = site, clock = clock, step = step)
}

commonest_gap <- function(seconds) {
  distinct <- sort(unique(seconds))
  min(distinct[which.max(tabulate(match(seconds, distinct)))], 86400, na.rm = TRUE)
}

#' The calendar blocks that cover some times, in their own time zone
#' @param times Date or POSIXct vector.
#' @param block String: `"year"`, `"month"` or `"season"`.
#' @param start_month Integer: a month in which a block starts.
#' @return `edges` on the clock of `order_series()`, and a data frame of `labels`, one row fewer.
#' @noRd
calendar_blocks <- function(times, block, start_month) {
  length <- c(year = 12L, season = 3L, month = 1L)[[block]]
  years <- as.POSIXlt(range(times))$year + 1900L
  if (anyNA(years) || years[1] < 2 || years[2] > 9997) {
    abort("`time` must lie within the years 2 to 9997, and runs from ", years[1], " to ", years[2],
          ".")
  }
  months <- seq(12L * (years[1] - 1L) + start_month - 1L, 12L * (years[2] + 2L), by = length)
  days <- sprintf("%04d-%02d-01", months %/% 12L, months %% 12L + 1L)
  edges <- if (inherits(times, "Date")) as.Date(days) else local_midnights(days, times)
  first <- months[-length(months)]
  labels <- list(year = (first + length - 1L) %/% 12L)
  if (block == "month") labels$month <- first %% 12L + 1L
  if (block == "season") {
    initials <- substr(month.abb, 1, 1)
    name <- paste0(initials[first %% 12 + 1], initials[(first + 1) %% 12 + 1],
                   initials[(first + 2) %% 12 + 1])
    labels$season <- factor(name, unique(name[order((first + 2) %% 12)]))
  }
  list(edges = as.double(edges), labels = new_table(labels))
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
