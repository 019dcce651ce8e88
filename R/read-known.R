# Recognising a table of `rain_formats`, and finding its columns.

#' The known format whose header is among a file's first lines
#' @param top Character: those lines.
#' @param chosen The user's `value`, which settles between two formats that share a header.
#' @param separators Character: those to try.
#' @return `NULL`, or the entry with the header's position `row` in `top`, and its `separator`.
#' @noRd
known_format <- function(top, chosen, separators = c("\t", ";", ",", "|")) {
  rows <- grep("^[ \"]*\\d", top, invert = TRUE, perl = TRUE)
  tried <- list(row = rep(rows, length(separators)),
                separator = rep(separators, each = length(rows)))
  cells <- strsplit(unlist(lapply(separators, marked_fields, text = top[rows])), "\037",
                    fixed = TRUE)
  trial <- rep(seq_along(cells), lengths(cells) * (lengths(cells) > 1))
  cells <- as.character(unlist(cells[lengths(cells) > 1]))
  # Rows of data are many, and their numbers head nothing.
  lettered <- grepl("[\\p{L}_]", cells, perl = TRUE)
  trial <- trial[lettered]
  words <- by_distinct(cells[lettered], plain_words)
  fitting <- list()
  for (format in rain_formats) {
    found <- trial
    for (pattern in c(paste(format$value, collapse = "|"), format$time, format$also)) {
      if (length(found)) found <- intersect(found, trial[is_heading(words, pattern)])
    }
    if (length(found) && any(grepl(format$mark %||% "", words, perl = TRUE))) {
      fitting <- c(fitting, list(c(format, lapply(tried, `[`, found[which.min(tried$row[found])]))))
    }
  }
  wanted <- vapply(fitting, function(format) {
    is.character(chosen) && !all(is.na(heading_columns(plain_words(chosen), format$value)))
  }, NA)
  if (length(fitting)) fitting[[which.max(wanted)]]
}

#' @param grid A grid whose first row is the header.
#' @param format The result of `known_format()`.
#' @param top Character: the lines in which it was found.
#' @param options List of `read_rain()`'s arguments, with the file's `label`.
#' @noRd
read_known_table <- function(grid, format, top, options) {
  grid <- headed_grid(grid, row = 1, ragged = isTRUE(format$ragged))
  grid$titles <- top[seq_len(format$row - 1)]
  grid$words <- plain_words(grid$header)
  grid <- with_format_columns(grid, format, options)
  if (!is.null(format$label) && !options$own_label) {
    label <- captured_groups(paste(grid$titles, collapse = "\n"), format$label)[1]
    if (!is.na(label)) options$label <- label
  }
  options$na <- c(options$na, format[["na"]])
  options$trace <- c(options$trace, format[["trace"]])
  options$usual_order <- format$order
  if (!is.null(format$prepare)) grid <- format$prepare(grid, options)
  if (!length(grid$line)) file_abort(grid$path, "this ", format$title, " file has no rows of rain.")
  (format$read %||% read_rain_columns)(grid, options)
}

# The user's choices come first. Another column than the format's own keeps its own unit.
with_format_columns <- function(grid, format, options) {
  own <- heading_columns(grid$words, format$value)
  value <- if (is.null(options$value)) own[!is.na(own)][1] else
    chosen_columns(grid, options$value, "value")
  kind <- vapply(value, function(i) match(TRUE, mapply(is_heading, grid$words[i], format$value)),
                 0L)
  if (anyNA(kind)) format$unit <- NULL
  flag <- heading_columns(grid$words, format$flag)
  grid$columns <- list(
    time = if (is.null(options$time)) heading_columns(grid$words, format$time) else
      time_columns(grid, options$time),
    value = value, flag = if (length(flag) > 1) flag[kind] else flag[kind / kind],
    span = stats::na.omit(heading_columns(grid$words, format$span)),
    station = station_column(grid, options$station)
  )
  grid$format <- format
  grid <- without_footer(grid, grid$columns$time, value)
  if (length(grid$columns$station)) grid else with_format_station(grid, options$own_label)
}

# A name that the user gave the file stands, unless the file holds several stations.
with_format_station <- function(grid, named) {
  own <- which(is_heading(grid$words, grid$format$station %||% "(?!)"))
  columns <- c(own, which(is_heading(grid$words, grid$format$apart %||% "(?!)")))
  if (!length(columns)) {
    return(grid)
  }
  stations <- sub("^https?://.*/", "", do.call(paste, grid$cells[columns]), perl = TRUE)
  if (length(unique(stations)) > 1 || (length(own) && !named)) {
    grid <- with_role(grid, "station", stations)
  }
  grid
}
