#' Read the annual maxima behind official design rainfall
#'
#' Reads the annual maxima, each year's heaviest rain of a given duration, from which an agency made
#' its design tables. With them you can check an official figure, or add later years to it. Fit one
#' gauge with [gevfit()], many with [regionfit()], or several durations with [idffit()].
#'
#' Two kinds of file are read:
#' * The annual maximum series of NOAA Atlas 14, the official design rainfall of the United States,
#'   such as `dur01d_ams_na14v11.txt`. It has a title with the duration and the unit, and then a
#'   line for each station followed by its maxima.
#' * Environment and Climate Change Canada's Short Duration Rainfall Intensity-Duration-Frequency
#'   text files, whose Table 1 has one station's maxima from 5 minutes to 24 hours.
#'
#' The amounts are as the agency lists them, converted to mm. A gauge that is read at a fixed hour
#' splits some storms, so its wettest day holds less than the wettest 24 hours. No factor is applied
#' for that.
#'
#' @param file Character: paths of files, which may be compressed, or of folders.
#' @param units String, `"in"` or `"mm"`, for a file whose title does not state its unit.
#' @inheritParams read_rain
#' @return A data frame in order of file, station and year: `station`, `year`, `date` (`NA` where
#'   only the year is known), `prcp` in mm (`NA` for a missing code), `duration` (text as in the
#'   file, such as `"1-d"` or `"15 min"`), `name`, `state` (or province), `lon`, `lat` and
#'   `elevation` (metres).
#'   Where the title gives a water year, which starts in a month other than January, `year` is the
#'   calendar year in which that ends.
#' @references NOAA National Weather Service. *NOAA Atlas 14: Precipitation-Frequency Atlas of the
#'   United States*.
#' @examples
#' maxima <- read_ams(system.file("extdata", "simulated-ams.txt", package = "cloudburst"))
#' head(maxima)
#' @export
read_ams <- function(file, units = NULL, ..., encoding = NULL) {
  check_dots_empty(...)
  optional_choice(units, c("in", "mm"))
  tables <- lapply(unname(input_paths(file)), function(path) {
    source <- open_source(path, encoding)
    if (is_eccc_idf(latin_lines(source, 20)$text)) {
      return(read_eccc_lines(latin_lines(source), units))
    }
    read_ams_lines(source_lines(source), units)
  })
  maxima <- do.call(Map, c(list(c), tables))
  repeated <- which(duplicated(paste(maxima$station, maxima$duration, maxima$year)))
  if (length(repeated)) {
    warn(counted(length(repeated), "maximum repeats", "maxima repeat"), " a station's year, the ",
         "first ", maxima$year[repeated[1]], " at ", quoted(maxima$station[repeated[1]]),
         ". All are kept.")
  }
  if (anyNA(maxima$prcp)) {
    noun <- if (length(unique(maxima$duration)) > 1) "value" else "year"
    inform("Set to NA: ", counted(sum(is.na(maxima$prcp)), noun), " missing.",
           class = "cloudburst_read_counts")
  }
  new_table(maxima)
}

is_ams_title <- function(text) {
  grepl("^\\W*\\d+[- ]?[a-z]+\\W+annual max", fold_text(text))
}

read_ams_lines <- function(lines, units) {
  path <- lines$path
  title <- which(is_ams_title(utils::head(lines$text, 20)))[1]
  if (is.na(title)) {
    file_abort(path, "this is not a NOAA Atlas 14 file of annual maxima, which starts like ",
               "\"1-d, Annual Maximum\", nor one of Environment Canada's short duration rainfall.")
  }
  heading <- fold_text(lines$text[title])
  stated <- unit_in_label(captured_groups(heading, "(units.*)")[1])
  unit <- settle_unit(stated, units, path, fixed = !is.na(stated))
  first_month <- as.integer(captured_groups(heading, "water ?year *= *(\\d+)")[1])
  lines[c("text", "line")] <- lapply(lines[c("text", "line")], `[`, -seq_len(title))

  text <- trimws(lines$text, whitespace = "[\\h,]")
  values <- captured_groups(text, "^(-?\\d\\d?)/ ?(-?\\d\\d?)/(\\d{4})[\\s,]+(-?\\d*\\.?\\d+)$")
  is_value <- !is.na(values[, 1])
  number <- "[\\s,]+(-?\\d+\\.?\\d*)"
  sites <- captured_groups(text[!is_value], paste0(
    "^(\\d\\d-\\d{4}|[\\w-]+)[\\s,]+(.*?)[\\s,]+(?:([A-Z]{2}))?", number, number, number, "$"
  ))
  site <- cumsum(!is_value)
  check_lines(lines, site > 0 & c(FALSE, !is.na(sites[, 1]))[site + 1],
              "a station or a maximum in NOAA Atlas 14's layout")
  if (!any(is_value)) file_abort(path, "the file lists no maxima.")
  values <- matrix(as.double(values), ncol = 4)
  days <- calendar_days(values[, 3], values[, 1], values[, 2])
  undated <- values[, 1] %in% c(0, -9, 99) | values[, 2] %in% c(0, -9, 99)
  check_lines(lines, !is_value | !is.na(days) | undated, "a maximum with a date that exists")
  amounts <- replace(values[, 4], values[, 4] == -9 | is_missing_code(values[, 4], unit), NA)
  check_lines(lines, is.na(amounts) | amounts >= 0, "an amount of 0 or more, or a missing code")
  place <- matrix(as.double(sites[, 4:6]), ncol = 3)
  check_lines(lines, (abs(place[, 1]) <= 90 & abs(place[, 2]) <= 180)[site],
              "a station with a latitude and then a longitude")
  year <- values[, 3] + (first_month %in% 2:12 & values[, 1] %in% 1:12 & values[, 1] >= first_month)

  rows <- which(is_value)
  rows <- rows[order(sortable(sites[site[rows], 1]), year[rows], method = "radix")]
  site <- site[rows]
  list(
    station = sites[site, 1], year = as.integer(year[rows]), date = .Date(days[rows]),
    prcp = in_millimetres(amounts[rows], unit),
    duration = rep(captured_groups(heading, "(\\d+[- ]?[a-z]+)")[1], length(rows)),
    name = sites[site, 2], state = replace(sites[, 3], sites[, 3] == "", NA)[site],
    lon = place[site, 2], lat = place[site, 1],
    elevation = replace(place[, 3], place[, 3] <= -999, NA)[site] * 0.3048
  )
}
