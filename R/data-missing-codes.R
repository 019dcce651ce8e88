# Numbers that stand for a missing value in many records, and that R takes as amounts.

missing_codes <- c(-99999, -32768, -32767, -9999.9, -9999, -8888, -999.9, -999, -99.99, -99.9, -99,
                   999.9, 999.99, 9999, 9999.9, 32767, 99999)

#' Refuse infinite values, and warn of those that look like codes
#' @param values Numeric vector, which is returned.
#' @param response String: its name.
#' @param amounts Logical: if many are 0, is a negative one suspect?
#' @noRd
check_series_values <- function(values, response, amounts = FALSE) {
  if (any(is.infinite(values))) abort(backticked(response), " has infinite values.")
  extremes <- if (!all(is.na(values))) range(values, na.rm = TRUE)
  codes <- intersect(extremes, missing_codes)
  if (amounts && isTRUE(extremes[1] < 0) && length(unique(values[which(values < 0)])) <= 3 &&
        mean(values == 0, na.rm = TRUE) > 0.1) {
    codes <- union(extremes[1], codes)
  }
  for (code in codes) {
    warn(backticked(response), " has the value ", code, ", which looks like a code for a missing ",
         "value but is taken as an amount. If it is a code, make it NA.")
  }
  values
}

#' Add a doubt for each site whose least or greatest maximum looks like a code
#' @param messages Character vector over the sites.
#' @param problem A regression's problem. Its peaks, if it has any, were checked as a series.
#' @noRd
with_code_doubts <- function(messages, problem) {
  y <- problem$y
  if (!is.null(problem$exposure) || !length(y) || (min(y) > 0 && max(y) < 999)) {
    return(messages)
  }
  for (site in unique(findInterval(which(y %in% c(0, missing_codes)) - 1L, problem$starts))) {
    own <- y[site_span(problem$starts, site)]
    codes <- intersect(range(own), c(if (min(own) == 0 && zero_stands_apart(own)) 0, missing_codes))
    if (length(codes)) {
      messages[site] <- joined_doubts(messages[site], paste(
        "a maximum is", codes[1], "and may stand for a missing value; if so, make it NA"
      ))
    }
  }
  messages
}

# A year that was stored as dry lies far below the others; a dry month in a desert does not.
zero_stands_apart <- function(y) any(y > 0) && min(y[y > 0]) > 0.1 * stats::median(y)
