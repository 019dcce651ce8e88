# Table 1 of Environment and Climate Change Canada's intensity-duration-frequency files.

# For a format whose producer writes Latin-1, so that finding it is no news.
latin_lines <- function(source, most = Inf) suppressMessages(source_lines(source, most))

is_eccc_idf <- function(text) {
  any(grepl("short\\s+duration\\s+rainfall\\s+intensity", fold_text(utils::head(text, 20))))
}

#' The columns of `read_ams()`
#' @param lines The result of `source_lines()`.
#' @param units `NULL`, or the user's unit.
#' @noRd
read_eccc_lines <- function(lines, units) {
  path <- lines$path
  text <- trimws(fold_text(lines$text))
  title <- grep("^table\\s+1\\s*:\\s*annual\\s+max", text)
  if (length(title) != 1) {
    file_abort(path, "an Environment Canada file must have one \"Table 1 : Annual Maximum\".")
  }
  after <- function(line, pattern) which(seq_along(text) > line & grepl(pattern, text))[1]
  header <- after(title, "^year\\s")
  # The list of warnings below the rule has rows that start with a year too.
  rule <- after(header, "^-{10,}")
  if (is.na(rule)) abort_damaged(path)
  unit <- settle_unit(unit_in_label(text[title]), units, path, fixed = TRUE)
  labels <- regmatches(text[header], gregexpr("\\d+\\s*[a-z]+", text[header]))[[1]]
  hours <- hours_from_text(labels)
  check_lines(lines, seq_along(text) != header | (length(hours) > 0 && !anyNA(hours)),
              "a row of durations")
  is_row <- seq_along(text) > header & seq_along(text) < rule & !grepl("^ann\\S*e$", text)
  if (!any(is_row)) file_abort(path, "the file lists no maxima.")
  pattern <- sprintf("^\\d{4}(\\s+(-99\\.9|\\d+\\.?\\d*)){%d}$", length(hours))
  check_lines(lines, !is_row | grepl(pattern, text),
              paste("a year with", length(hours), "amounts, or -99.9 for those missing"))
  values <- do.call(rbind, lapply(strsplit(text[is_row], "\\s+"), as.double))
  values <- values[order(values[, 1]), , drop = FALSE]
  amounts <- as.vector(t(values[, -1, drop = FALSE]))
  gauge <- lapply(eccc_gauge(lines, text, title), rep, length(amounts))
  c(gauge["station"], list(
    year = rep(as.integer(values[, 1]), each = length(hours)), date = .Date(NA * amounts),
    prcp = in_millimetres(replace(amounts, amounts < 0, NA), unit),
    duration = rep_len(duration_labels(hours), length(amounts))
  ), gauge[-1])
}

#' @param lines The result of `source_lines()`.
#' @param text Character vector: the same lines, folded.
#' @param title Integer: the position of Table 1.
#' @noRd
eccc_gauge <- function(lines, text, title) {
  above <- seq_len(title)
  named <- captured_groups(trimws(lines$text[above]), "^(.*\\S)\\s+([A-Z]{2})\\s+(\\d[0-9A-Z]{6})$")
  angle <- "(\\d+)\\D+(\\d+)\\W*"
  place <- captured_groups(text[above], paste0(
    "^latitude:\\s*", angle, "n\\s+longitude:\\s*", angle, "w\\s+elevation\\S*\\s*(-?\\d+\\.?\\d*)?"
  ))
  first <- function(groups) groups[which(!is.na(groups[, 1]))[1], ]
  named <- first(named)
  place <- as.double(first(place))
  if (is.na(named[1]) || is.na(place[1])) {
    file_abort(lines$path, "the lines that give the station's name, province and number, and its ",
               "latitude and longitude, are missing above Table 1.")
  }
  list(station = named[3], name = named[1], state = named[2], lon = -place[3] - place[4] / 60,
       lat = place[1] + place[2] / 60, elevation = replace(place[5], which(place[5] <= -99), NA))
}
