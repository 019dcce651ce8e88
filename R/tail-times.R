# What the times in an hourly record tell: how long a row lasts, and whether it is what it seems.

#' Examine each site's times, one site at a time
#' @param fit A list with `record` and `sites`.
#' @param data A data frame. Without `time`, its first column of times is used.
#' @param hours_given Logical: did the user say how long each site was observed?
#' @return `step`, the hours that a row stands for (1 without times, `NA` if they leave it in
#'   doubt); and for each site its `repeats` of `time`, the calendar `months` with a value, and a
#'   `doubt`.
#' @noRd
examine_times <- function(fit, data, hours_given) {
  counts_rows <- !hours_given & lists_dry_hours(fit$census)
  record <- fit$record
  is_text <- function(x, pattern) (is.character(x) || is.factor(x)) && grepl(pattern, x[1])
  day <- "^\\d{4}-\\d\\d-\\d\\d"
  minute <- paste0(day, "[ T]\\d\\d:\\d\\d")
  times <- record$time %||% Find(function(x) inherits(x, "POSIXt") || is_text(x, minute), data) %||%
    Find(function(x) inherits(x, "Date") || is_text(x, paste0(day, "$")), data)
  if (is.null(times)) {
    return(list(step = 1))
  }
  if (inherits(times, "POSIXlt")) times <- as.POSIXct(times)
  found <- lapply(seq_len(site_count(fit)), function(site) {
    rows <- record_rows(record, site)
    rows <- rows[!is.na(record$y[rows])]
    own <- times[rows]
    doubt <- if (counts_rows[site]) odd_stretches(own, record$y[rows])
    own <- sort(sortable(if (is.factor(own)) as.character(own) else own), method = "radix")
    spread <- own[seq(1, length(own), length.out = min(length(own), 3000))]
    list(
      doubt = doubt %||% NA_character_, step = step_of_times(as_times(utils::head(own, 3000))),
      repeats = if (inherits(record$time, "POSIXct")) sum(diff(as.double(own)) == 0) else 0,
      months = length(unique(as.POSIXlt(as_times(spread))$mon))
    )
  })
  steps <- unique(unlist(lapply(found, `[[`, "step")))
  list(step = if (length(steps) > 1) NA_real_ else steps %||% 1,
       repeats = vapply(found, `[[`, 0, "repeats"), months = vapply(found, `[[`, 0, "months"),
       doubt = vapply(found, `[[`, "", "doubt"))
}

# Odd stretches and changes of unit in one site's rows, if each has a time of its own.
odd_stretches <- function(times, values) {
  times <- as_times(if (is.factor(times)) as.character(times) else times)
  if (length(times) == length(values) && !anyDuplicated(times)) {
    series <- order_series(times, list(site = rep.int(1L, length(times))))
    values <- values[series$rows]
    calendar <- calendar_blocks(times, "year", 1L)
    year <- calendar$labels$year[findInterval(series$clock, calendar$edges)]
    joined_doubts(stretch_doubts(series, values, new_table(list(time = times))),
                  series_unit_doubts(values, year, c(0L, length(values))))
  }
}

as_times <- function(x) {
  if (is.character(x) && isTRUE(nchar(x[1]) > 10)) {
    x <- as.POSIXct(sub("T", " ", x), tz = "UTC", format = "%Y-%m-%d %H:%M")
  }
  if (is.character(x)) x <- as.Date(x, "%Y-%m-%d")
  x[!is.na(x)]
}

step_of_times <- function(times) {
  if (length(times) < 50) {
    return(NULL)
  }
  if (!inherits(times, "POSIXt")) {
    rows <- tabulate(dense_rank(times))
    return(if (all(rows == 1)) 24 else if (stats::median(rows) == 24) 1 else NA_real_)
  }
  minutes <- round(diff(sort(as.double(times))) / 60)
  usual <- c(1440, 720, 360, 180, 120, 60, 30, 20, 15, 10, 6, 5, 2, 1)
  (Find(function(step) mean(minutes > 0 & minutes %% step == 0) > 0.9, usual) %||% NA_real_) / 60
}

#' @param fit A list with `census` and `sites`.
#' @param times The result of `examine_times()`.
#' @param whole_years Logical: will a year be taken to have all its hours?
#' @noRd
warn_about_times <- function(fit, times, whole_years) {
  # Several stations pooled by mistake would pass for one that is wetter.
  if (any(times$repeats > 0)) {
    warn("`time` has ", counted(sum(times$repeats), "repeat"),
         naming_sites(fit, which(times$repeats > 0)), ". ",
         if (has_sites(fit)) "Keep" else "For several stations give `by`; else keep",
         " one value for each time.")
  }
  odd <- which(!is.na(times$doubt))
  if (length(odd)) warn("Check the record", naming_sites(fit, odd), ": ", times$doubt[odd[1]], ".")
  seasonal <- which(times$months %in% 1:11 & lists_dry_hours(fit$census))
  if (whole_years && length(seasonal)) {
    warn("The record lacks some months of the year", naming_sites(fit, seasonal), ", and return ",
         "levels take them to be like the others. For a season's levels, give `year_hours`.")
  }
}
