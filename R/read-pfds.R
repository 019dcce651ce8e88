#' Read a NOAA Atlas 14 table of design rainfall
#'
#' Reads the official design rainfall of one place in the United States: how much rain to expect in
#' each duration, once in 2 years, 100 years and so on. Use it to compare your own [idffit()] with
#' the official figures, or to make a [design_storm()] from them.
#'
#' The file is the CSV that NOAA's Precipitation Frequency Data Server (PFDS) gives for a point. It
#' may hold depths or intensities, in inches or mm, with or without their 90% confidence limits.
#'
#' The server offers two kinds of return period. In the *partial duration* series, it is the mean
#' time between storms that exceed an amount. In the *annual maximum* series, it is the mean time
#' between years that have such a storm. The two differ little beyond 10 years. Both are read.
#'
#' @param file String: the path of one file, which may be compressed.
#' @inheritParams read_rain
#' @return A data frame with a row for each `duration` (hours) and `period` (years). `estimate`,
#'   `lower` and `upper` are depths in mm, the limits `NA` if the file has none, and `intensity` is
#'   in mm an hour. `series` is `"partial"` or `"annual"`: see
#'   [return_level()][return_level.cloudburst_idf]. `name`, `lon` and `lat` give the place.
#'   [idf_table()], [design_storm()], [return_level()][return_level.cloudburst_idf] and
#'   [plot()][plot.cloudburst_idf] take it as they do a fit. Depths from a file of intensities are
#'   coarse at long durations, where that has only one or two digits.
#' @inherit read_ams references
#' @examples
#' atlas <- read_pfds(system.file("extdata", "simulated-pfds.csv", package = "cloudburst"))
#' idf_table(atlas, units = "in")
#' head(design_storm(atlas, 100, "24 hours", "30 min"))
#' @export
read_pfds <- function(file, ..., encoding = NULL) {
  check_dots_empty(...)
  lines <- latin_lines(open_source(single_input_path(file), encoding))
  # Spreadsheets add quotes and empty cells, and may change the separator and the decimal mark.
  text <- gsub("\"", "", lines$text, fixed = TRUE)
  if (any(grepl("^\\s*\\d+-\\w+:? *[;\t]", text))) {
    text <- chartr(";\t", ",,", gsub("(\\d),(\\d)", "\\1.\\2", text))
  }
  text <- trimws(text, whitespace = "[\\h,]")
  about <- pfds_heading(text, lines$path)
  depths <- pfds_blocks(fold_text(text), lines)
  period <- rep_len(depths$period, length(depths$values$estimate))
  hours <- rep(depths$hours, each = length(depths$period))
  found <- lapply(c(estimate = "estimate", lower = "lower", upper = "upper"), function(name) {
    values <- as.vector(depths$values[[name]] %||% NA_real_) * if (about$is_rate) hours else 1
    rep_len(in_millimetres(values, about$unit), length(hours))
  })
  table <- bind_columns(
    list(duration = hours, period = period), found, list(intensity = found$estimate / hours),
    lapply(about[c("series", "name", "lon", "lat")], rep, length(hours))
  )
  structure(table, class = c("cloudburst_pfds", "data.frame"))
}

#' @param text Character vector: the file's lines.
#' @param path String.
#' @noRd
pfds_heading <- function(text, path) {
  field <- function(pattern) {
    found <- captured_groups(text, paste0("(?i)^", pattern))[, 1]
    trimws(found[!is.na(found)][1], whitespace = "[\\h,]")
  }
  unit <- field("point\\s+precipitation\\s+frequency\\s+estimates\\s*\\((.*)\\)")
  if (is.na(unit)) {
    file_abort(path, "this is not a table from NOAA's Precipitation Frequency Data Server, which ",
               "starts like \"Point precipitation frequency estimates (inches)\".")
  }
  unit <- fold_text(unit)
  if (!grepl("^(inches|millimet(er|re)s|in|mm)( ?/ ?h(ou)?r?)?$", unit)) {
    file_abort(path, "the unit ", excerpt(unit), " is neither inches nor millimeters.")
  }
  series <- captured_groups(fold_text(field("time\\s+series\\s+type:(.*)")), "(partial|annual)")[1]
  if (is.na(series)) {
    file_abort(path, "no line says \"Time series type: Partial duration\" or \"Annual maximum\".")
  }
  degrees <- function(name) {
    as.double(captured_groups(fold_text(field(paste0(name, ":(.*)"))), "^(-?\\d+\\.?\\d*)")[1])
  }
  list(unit = if (startsWith(unit, "in")) "in" else "mm", is_rate = grepl("/", unit),
       series = series, name = gsub(",\\s*", ", ", field("location name[^:]*:(.*)")),
       lon = degrees("longitude"), lat = degrees("latitude"))
}

#' The estimates and any limits
#' @param text Character vector: the folded lines, with commas between cells.
#' @param lines The result of `source_lines()`.
#' @return `hours`, `period`, and `values`: a matrix by period and duration for each block.
#' @noRd
pfds_blocks <- function(text, lines) {
  is_title <- grepl("^precipitation\\s+frequency\\s+estimates", text)
  is_header <- grepl("^by\\s+duration", text)
  block <- cumsum(is_title)
  is_row <- block > 0 & grepl("^\\d+\\s*-?\\s*[a-z]+:?\\s*(,|$)", text)
  is_after <- seq_along(text) > max(which(is_row), 0) & !grepl("^\\d", text)
  check_lines(lines, block == 0 | is_title | is_header | is_row | is_after | startsWith(text, "#"),
              "a row of the table")
  kinds <- captured_groups(text[is_title], "(upper|lower)")[, 1]
  kinds[is.na(kinds)] <- "estimate"
  if (!"estimate" %in% kinds || anyDuplicated(kinds) || !all(seq_along(kinds) %in% block[is_row]) ||
        !identical(block[is_header], seq_along(kinds))) {
    file_abort(lines$path, "there must be one table of estimates, and at most one of each limit, ",
               "each under its title and its row of periods. The file may be cut short.")
  }
  cells <- lapply(strsplit(text, ",", fixed = TRUE), trimws)
  # An annual table heads its columns with probabilities: '1/2, '1/5 and so on.
  numbers <- lapply(cells, function(own) suppressWarnings(as.double(sub("^'?1/", "", own[-1]))))
  period <- numbers[is_header][[1]]
  check_lines(lines, !is_header | (vapply(numbers, identical, NA, period) & !anyNA(period) &
                                     length(period) > 0 & isTRUE(all(diff(c(0, period)) > 0))),
              "the row of return periods in rising order")
  hours <- hours_from_text(sub(":$", "", vapply(cells, `[`, "", 1)))
  is_whole <- vapply(numbers, function(own) {
    length(own) == length(period) && all(is.finite(own) & own > 0) && !is.unsorted(own)
  }, NA)
  check_lines(lines, !is_row | (is_whole & hours > 0) %in% TRUE,
              "a duration with a positive amount for each period, in rising order")
  each <- split(hours[is_row], block[is_row])
  if (!all(vapply(each, identical, NA, each[[1]])) || is.unsorted(each[[1]], strictly = TRUE)) {
    file_abort(lines$path, "the tables must have the same durations, in rising order. The file ",
               "may be cut short.")
  }
  values <- lapply(split(numbers[is_row], block[is_row]), function(rows) do.call(cbind, rows))
  list(hours = each[[1]], period = period, values = stats::setNames(values, kinds))
}
