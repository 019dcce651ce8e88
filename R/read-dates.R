# Dates from text, as days since 1970-01-01.

#' A month's number from its name, whole or cut to three letters or more; otherwise NA
#' @param folded Character vector from `fold_text()`.
#' @noRd
month_from_name <- function(folded) {
  names <- word_list(
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "janner feber mrz apr maj jun jul augusti sep okt nov desember",
    "jan feb mrt apr mai jun jul aug sep okt nov des"
  )
  months <- rep_len(1:12, length(names))
  starts <- substring(rep(names, each = 8), 1, 3:10)
  known <- starts != "jui"
  rep(months, each = 8)[known][match(folded, starts[known])]
}

#' The three fields of each date, with a month's name turned into a number
#' @param text Character vector of folded dates without times.
#' @param order `"dmy"`, `"mdy"`, `"ymd"` or `NULL`.
#' @return A list of `fields` (character matrix), `order` (NA where the spelling leaves it open)
#'   and `monthly` (logical: the date has no day).
#' @noRd
date_fields <- function(text, order) {
  # Long records nearly always spell all their dates in digits, which needs none of the rest.
  plain <- "^(\\d{4}(?=[-/.])|\\d\\d?(?=[-/.])|\\d{4}(?=\\d{4}$))[-/.]?(\\d\\d?)[-/.]?(\\d+)$"
  shape <- paste0("^\\d+[-/.]\\d\\d?[-/.]\\d+$", if (is.null(order)) "|^\\d{8}$")
  fields <- if (all(grepl(shape, text, perl = TRUE))) captured_groups(text, plain) else NA
  if (!anyNA(fields)) {
    return(list(fields = fields, order = c(NA, "ymd")[1 + (nchar(fields[, 1]) == 4)],
                monthly = logical(length(text))))
  }
  weekday <- "^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +"
  text <- gsub("(?<=\\d)(st|nd|rd|th|er)\\b|\\b(de|of)\\b", "", sub(weekday, "", text), perl = TRUE)
  if (!is.null(order) && order != "ymd") {
    text <- sub("^(\\d\\d?)(\\d\\d)(\\d{4})$", "\\1 \\2 \\3", text)
  }
  if (!is.null(order)) text <- sub("^(\\d\\d)(\\d\\d)(\\d\\d)$", "\\1 \\2 \\3", text)
  text <- sub("^(\\d{4})(\\d\\d)(\\d\\d)?(\\.0+)?$", "\\1 \\2 \\3", text)
  text <- gsub("(?<=\\d)(?=[a-z])|(?<=[a-z])(?=\\d)", " ", text, perl = TRUE)
  text <- trimws(gsub("[-/., ]+", " ", text))
  monthly <- grepl("^(\\d{4} (\\d\\d?|[a-z]+)|(\\d\\d?|[a-z]+) \\d{4})$", text)
  text[monthly] <- paste(sub("^(\\w+) (\\d{4})$", "\\2 \\1", text[monthly]), "1")
  fields <- captured_groups(text, "^(\\d+|[a-z]+) (\\d+|[a-z]+) (\\d+)$")
  spelled <- rep(NA_character_, length(text))
  for (column in 1:2) {
    month <- month_from_name(fields[, column])
    named <- !is.na(month)
    fields[named, column] <- month[named]
    spelled[named] <- c("mdy", if (identical(order, "ymd")) "ymd" else "dmy")[column]
  }
  spelled[grepl("^\\d{4}$", fields[, 1])] <- "ymd"
  list(fields = fields, order = spelled, monthly = monthly)
}

#' @param fields Character matrix of three columns.
#' @param order Character: `"dmy"`, `"mdy"` or `"ymd"` for each row.
#' @param last_year Integer: two-digit years fall in the century that ends with it.
#' @noRd
days_in_order <- function(fields, order, last_year) {
  field <- function(letter) fields[cbind(seq_along(order), regexpr(letter, order, fixed = TRUE))]
  year <- whole_numbers(field("y"))
  short <- which(nchar(field("y")) == 2)
  year[short] <- last_year - (last_year - year[short]) %% 100
  calendar_days(year, whole_numbers(field("m")), whole_numbers(field("d")))
}

# The order is the one under which every date exists. It is never chosen for looking likelier,
# though a known format has its `usual` one.
settle_date_order <- function(fields, text, last_year, path, usual = NULL) {
  readings <- lapply(c(dmy = "dmy", mdy = "mdy", ymd = "ymd"), function(order) {
    days_in_order(fields, rep(order, nrow(fields)), last_year)
  })
  valid <- vapply(readings, function(days) sum(!is.na(days)), 0)
  dmy_only <- which(!is.na(readings$dmy) & is.na(readings$mdy))
  mdy_only <- which(is.na(readings$dmy) & !is.na(readings$mdy))
  if (valid[["ymd"]] == nrow(fields) && max(valid[1:2]) < nrow(fields)) {
    return("ymd")
  }
  if (length(dmy_only) && length(mdy_only)) {
    file_abort(path, quoted(text[dmy_only[1]]), " has the day first but ",
               quoted(text[mdy_only[1]]), " has the month first. Correct the file; `date_order` ",
               "shows which rows do not fit an order.")
  }
  differing <- which(readings$dmy != readings$mdy)
  if (!length(c(dmy_only, mdy_only)) && length(differing)) {
    if (!is.null(usual)) {
      file_inform(path, quoted(text[differing[1]]), " is read as ",
                  format_days(readings[[usual]][differing[1]]), ". `date_order` changes that.")
      return(usual)
    }
    file_abort(path, "the dates are ambiguous: ", quoted(text[differing[1]]), " could have the ",
               "day or the month first. Give `date_order = \"dmy\"` or `date_order = \"mdy\"`.")
  }
  if (length(mdy_only)) "mdy" else "dmy"
}

# A spreadsheet set to the other order converts the dates that it can, swapping day and month,
# and leaves those past the 12th as text.
check_half_converted <- function(days, is_open, text, path) {
  early <- function() as.POSIXlt(.Date(days))$mday <= 12
  if (any(is_open) && !all(is_open) && isTRUE(all(early() != is_open))) {
    file_abort(path, "dates after the 12th are spelled like ", quoted(text[is_open][1]),
               " and the others like ", quoted(text[!is_open][1]), ". A spreadsheet has probably ",
               "swapped their days and months: import the original again with dates as text.")
  }
}

# Spreadsheets count from 1900-01-01 and include a 29 February 1900. Small numbers alone are more
# likely years or row numbers.
spreadsheet_days <- function(text, path) {
  numbers <- grep("^(?!\\d{4}\\.\\d\\d$)\\d{1,5}([.,]\\d+)?$", text, perl = TRUE)
  serial <- replace(rep(NA_real_, length(text)), numbers, text_to_numbers(text[numbers], ","))
  serial[which(serial < 1 | floor(serial) == 60)] <- NA
  if (!any(serial > 3000, na.rm = TRUE)) {
    return(rep(NA_real_, length(text)))
  }
  days <- round((serial - 25569 + (serial < 60)) * 1440) / 1440
  first <- which(!is.na(days))[1]
  file_inform(path, "the dates are spreadsheet day numbers, so ", text[first], " is read as ",
              format_days(floor(days[first])), ".")
  days
}

#' Days since 1970, with a fraction where a spreadsheet number holds a time
#' @param text Character vector of distinct folded dates.
#' @param options List that may hold `date_order` and `last_year`.
#' @param path String, for messages.
#' @noRd
spelled_days <- function(text, options, path) {
  if (all(grepl("^\\d{4}-\\d\\d-\\d\\d$", text, perl = TRUE))) {
    field <- function(first, last) as.integer(substr(text, first, last))
    return(structure(calendar_days(field(1, 4), field(6, 7), field(9, 10)), monthly = FALSE))
  }
  spelling <- date_fields(text, options$date_order)
  last_year <- options$last_year %||% as.integer(format(Sys.Date(), "%Y"))
  serial <- spreadsheet_days(text, path)
  order <- spelling$order
  is_open <- is.na(order) & !is.na(spelling$fields[, 1])
  if (any(is_open)) {
    order[is_open] <- options$date_order %||%
      settle_date_order(spelling$fields[is_open, , drop = FALSE], text[is_open], last_year, path,
                        options$usual_order)
  }
  order[is.na(order)] <- "ymd"
  days <- ifelse(is.na(serial), days_in_order(spelling$fields, order, last_year), serial)
  # Among days, a date without one was cut short or labels a monthly total.
  if (!all(spelling$monthly[!is.na(days)])) days[spelling$monthly & is.na(serial)] <- NA
  check_half_converted(days, is_open, text, path)
  short <- which(!is.na(days) & is.na(serial) & rowSums(nchar(spelling$fields) == 4) == 0)
  if (length(short) && is.null(options$last_year)) {
    file_warn(path, "the years have two digits, and ", quoted(text[short[1]]), " is read as ",
              format_days(days[short[1]]), ". Give `last_year`, the last year of the record, to ",
              "settle the century.")
  }
  structure(days, monthly = all(spelling$monthly))
}
