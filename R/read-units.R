# Amounts of rain: their unit, their codes and their size in mm.

#' The unit that each label states, or NA
#' @param label Character vector, such as "Rain (0.1 mm)".
#' @noRd
unit_in_label <- function(label) {
  text <- gsub("_", " ", fold_text(gsub("([a-z])(MM|Mm|In)\\b", "\\1 \\2", label)))
  has <- function(pattern) grepl(pattern, text, perl = TRUE)
  mm <- has("(?<![a-z])mm(?![a-z])|millimet|milimet|\\b(l|kg)[/ ]m\\^?-?2")
  inches <- has("inch|pulgada|pouce|\\bzoll|[(\\[] *ins?\\b[^a-z]|(?<![a-z])ins?\\.?[)\\]]?$")
  tenths <- has("(?<![0-9a-z])(0[., ]|\\.)1 ?(mm|mil|in)|1/10(?!0)") |
    has("tenth|zehntel|dixieme|decim[aeio]s? d")
  hundredths <- has("(?<![0-9a-z])(0[., ]|\\.)01 ?(mm|mil|in)|1/100(?!0)|hundredth")
  scaled <- tenths | hundredths |
    has("(?<![0-9])(10+(?![0-9]| ?min)|0+1 ?(mm|in(?! mm)))|[0-9][.,][0-9]|[x*] ?[0-9]|thousandth")
  unit <- rep(NA_character_, length(text))
  cm <- has("(?<![a-z])cm(?![a-z])|centimet")
  unit[cm & !scaled] <- "cm"
  unit[inches & !scaled] <- "in"
  unit[inches & hundredths] <- "0.01in"
  unit[mm & !scaled] <- "mm"
  unit[mm & tenths] <- "0.1mm"
  unit[mm + cm + inches > 1] <- NA
  unit
}

#' The seconds in the unit of time of a rate such as "mm/h"; 0 if unknown, and NA for an amount
#' @param label String.
#' @noRd
rate_period <- function(label) {
  per <- captured_groups(fold_text(label), paste0(
    "(?:mm|(?<![a-z])in|inch|inches|m-?2)( ?/ ?|[ _]per[ _]|[ _.*])(\\d*) ?([a-z]+)"
  ))
  words <- list("1" = "s sec", "60" = "min", "3600" = "h hr hour std stunde heure hora ora uur",
                "86400" = "d day tag j jour dia giorno dag")
  known <- vapply(words, function(text) per[3] %in% word_list(text), NA)
  if (any(known)) {
    as.double(names(words)[known]) * max(1, whole_numbers(per[2]), na.rm = TRUE)
  } else if (grepl("/|per", per[1])) {
    0
  } else {
    NA_real_
  }
}

# A title counts only where it plainly declares the unit: "a 127 mm gauge" does not.
unit_in_titles <- function(titles) {
  text <- fold_text(titles)
  declared <- grepl(paste0("^\\W*(", paste(usual_column_names("unit"), collapse = "|"), ")\\b"),
                    text) |
    (grepl(rain_name_pattern(), text, perl = TRUE) &
       grepl("([(\\[]|\\b(in|en|em) )(mm|milli|inches|in[)\\]])", text, perl = TRUE))
  unique(stats::na.omit(unit_in_label(titles[declared])))
}

# A line that explains the column by name: "RR : precipitation amount in 0.1 mm".
unit_in_legend <- function(titles, key) {
  parts <- captured_groups(titles, "^[\\W\\d]*([^:=]+?) *[:=](.*)")
  own <- which(column_key(replace(parts[, 1], is.na(parts[, 1]), "")) == key & nzchar(key))
  declared <- captured_groups(parts[own, 2], "(?i)(?:\\bin |[(\\[])((?:0[.,]0?1 ?)?(?:mm|inch))")
  unique(stats::na.omit(unit_in_label(declared[!is.na(declared)])))
}

#' The unit that a table states for a column, or NA
#' @param grid A headed grid.
#' @param column Integer position.
#' @param suffixes Character vector: the units written after the numbers, if any.
#' @noRd
stated_unit <- function(grid, column, suffixes) {
  labels <- c(grid$header[column], grid$subheader[column], suffixes,
              unique(unlist(grid$cells[columns_named(grid, "unit")])))
  units <- unique(stats::na.omit(unit_in_label(labels)))
  if (length(units) > 1) {
    file_abort(grid$path, column_labels(grid, column), " is given in several units: ",
               listed(quoted(units)), ". Convert it to one.")
  }
  if (!length(units)) units <- unit_in_legend(grid$titles, grid$keys[column])
  if (!length(units)) units <- unit_in_titles(grid$titles)
  if (length(units) == 1) units else NA_character_
}

#' The unit to use, from what the file states and what the user gave
#' @param stated String or NA.
#' @param given String or `NULL`.
#' @param path String, for messages.
#' @param fixed Logical: does a specification fix the unit, so that the user cannot override it?
#' @param hint String that ends the message about an unstated unit.
#' @noRd
settle_unit <- function(stated, given, path, fixed = FALSE, hint = NULL) {
  if (is.na(stated) && is.null(given)) {
    file_abort(path, "the file does not state its unit. Give `units` as one of ",
               listed(quoted(rain_units())), ".", hint)
  }
  unit <- if (fixed) stated else given %||% stated
  if (!is.na(stated) && !is.null(given) && stated != given) {
    file_warn(path, "the file's unit is ", quoted(stated), " but `units` is ", quoted(given),
              ". It is read as ", quoted(unit), ".")
  }
  unit
}

# Runs of nines that no gauge would report. 99.9 mm and 999 tenths are real amounts.
is_missing_code <- function(amounts, unit) {
  codes <- c(-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -9.99, -9.9,
             999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999,
             if (unit == "in") c(99.9, 99.99, 999))
  amounts %in% codes
}

code_advice <- function() {
  " If it stands for a missing value or a trace, give it as `na` or `trace`."
}

#' Read a column of amounts, in the file's unit
#' @param grid A grid.
#' @param text Character: the cells, one for each row.
#' @param options List that may hold `na`, `trace` and `decimal`.
#' @return A list of `amounts`, `trace` (logical) and `suffixes` (units written after numbers).
#' @noRd
cell_amounts <- function(grid, text, options) {
  grid <- distinct_cells(grid, text)
  distinct <- grid$text
  row <- grid$of_row
  folded <- fold_text(distinct)
  parts <- captured_groups(folded, "^(.*\\d) ?(mm|cm|in|inch|inches)$")
  suffixed <- !is.na(parts[, 1])
  distinct[suffixed] <- folded[suffixed] <- parts[suffixed, 1]
  numbers <- text_to_numbers(folded)
  trace <- grepl("^(t|tr\\.?|traces?|ip|spur|traza|traccia|< ?0?[.,]\\d+)$", folded) &
    !matches_code(folded, numbers, options$na)
  trace <- trace | matches_code(folded, numbers, options$trace)
  amounts <- cell_numbers(grid, replace(distinct, trace, "0"), options, code_advice())
  list(amounts = amounts[row], trace = trace[row], suffixes = unique(parts[suffixed, 2]))
}

#' Blank the missing codes, refuse negative amounts and convert to mm
#' @param grid A grid.
#' @param amounts Numeric, one for each row.
#' @param unit String.
#' @param qflag Character: quality flags, which excuse a negative amount.
#' @noRd
checked_millimetres <- function(grid, amounts, unit, qflag = "") {
  prcp <- by_distinct(amounts, function(amounts) {
    in_millimetres(replace(amounts, is_missing_code(amounts, unit), NA), unit)
  })
  if (any(prcp < 0, na.rm = TRUE)) {
    check_cells(grid, as.character(amounts), is.na(prcp) | prcp >= 0 | nzchar(qflag),
                "is a negative amount.", code_advice())
  }
  prcp
}
