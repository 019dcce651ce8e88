# The text of cells: names in comparable form, numbers and missing codes.

#' Apply a vectorised function once to each distinct value
#' @param x A vector or matrix.
#' @param f Function that returns a vector as long as its argument.
#' @noRd
by_distinct <- function(x, f, ...) {
  distinct <- distinct_values(as.vector(x))
  f(distinct$values, ...)[distinct$of_row]
}

#' @param x A vector.
#' @return A list of the distinct `values`, the `first` row of each, and each row's position
#'   `of_row` among them.
#' @noRd
distinct_values <- function(x) {
  found <- run_engine(rust_distinct, values = if (is.character(x)) x else as.double(x))
  c(list(values = x[found$first]), found)
}

word_list <- function(...) strsplit(paste(...), " ", fixed = TRUE)[[1]]

# Lower case without accents, the same in every locale.
fold_text <- function(text) {
  accented <- list(
    a = c(0xc0:0xc5, 0xe0:0xe5, 0x102:0x105), c = c(0xc7, 0xe7, 0x106, 0x107, 0x10c, 0x10d),
    e = c(0xc8:0xcb, 0xe8:0xeb, 0x118:0x11b), i = c(0xcc:0xcf, 0xec:0xef),
    n = c(0xd1, 0xf1, 0x143, 0x144), o = c(0xd2:0xd6, 0xd8, 0xf2:0xf6, 0xf8),
    u = c(0xd9:0xdc, 0xf9:0xfc), s = c(0x15a, 0x15b, 0x160, 0x161), z = 0x179:0x17e,
    "2" = 0xb2
  )
  from <- intToUtf8(c(65:90, unlist(accented)))
  to <- paste(c(letters, rep(names(accented), lengths(accented))), collapse = "")
  text <- gsub("[\u2010-\u2015\u2212]", "-", chartr(from, to, enc2utf8(text)), perl = TRUE)
  gsub("[\u0300-\u036f]", "", text, perl = TRUE)
}

# "Precipitacion  Total (mm)" becomes "precipitacion total".
column_key <- function(text) {
  by_distinct(text, function(text) {
    text <- gsub("(?<=\\S)\\s*[(\\[].*?[)\\]]", " ", fold_text(text), perl = TRUE)
    trimws(gsub("[^\\p{L}0-9]+", " ", text, perl = TRUE))
  })
}

is_number_text <- function(text) {
  grepl("^[-+\u2212]?([0-9][0-9.,]*|[.,][0-9]+)([eE][-+]?[0-9]+)?$", text, perl = TRUE)
}

is_date_text <- function(text) {
  pattern <- paste0(
    "^'?(\\p{L}+[.,]* )?(\\d{1,4}[-/. ]+\\d{1,2}[-/. ]+\\d{1,4}|",
    "(1[6-9]|2[01])\\d\\d[01]\\d[0-3]\\d|",
    "\\d{1,4}(st|nd|rd|th|er)?[-/. ]*(de )?\\p{L}{3,10}[-/., ]*(de )?\\d{1,4}|",
    "\\p{L}{3,10}[-. ]+\\d{1,2}(st|nd|rd|th)?[-, ]+\\d{2,4})|^\\d{4}-\\d\\d$"
  )
  by_distinct(text, function(text) grepl(pattern, text, perl = TRUE))
}

is_datum <- function(text) is_number_text(text) | is_date_text(text)

is_missing_word <- function(folded) {
  words <- word_list("na n/a #n/a n.a. nan null none missing m mq nd n/d n.d. s/d #nv k.a.")
  folded %in% words | grepl("^[-*?./]*$|^#[a-z/0]+[!?]$", folded)
}

#' The decimal mark of a column, where its numbers show it
#' @param text Character vector of distinct numbers.
#' @param separator String: the file's field separator.
#' @return `"."`, `","`, or NA where a mark could be grouping thousands.
#' @noRd
guess_decimal_mark <- function(text, separator) {
  grouped <- grepl("^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$", text)
  last_mark <- sub("^.*([.,])[^.,]*$|^[^.,]*$", "\\1", text)
  plain <- intersect(c(".", ","), last_mark[!grouped])
  doubtful <- setdiff(last_mark[grouped], plain)
  if (!length(doubtful)) {
    c(plain, ".")[1]
  } else if (identical(doubtful, ".") && !length(plain) && separator != ";") {
    "."
  } else {
    NA_character_
  }
}

#' Numbers from text, with NA for what is not one
#' @param text Character vector.
#' @param decimal `"."` or `","`: how to take a mark that could be grouping thousands.
#' @noRd
text_to_numbers <- function(text, decimal = ".") {
  marks <- if (decimal == ".") "[, ']" else "[. ']"
  grouped <- grepl(paste0("^[-+]?[1-9]\\d{0,2}(", marks, "\\d{3})+([", decimal, "]\\d+)?$"), text)
  text[grouped] <- gsub(marks, "", text[grouped])
  text <- chartr(",", ".", text)
  valid <- grepl("^[-+]?([0-9]+\\.?[0-9]*|\\.[0-9]+)(e[-+]?[0-9]{1,2})?$", text)
  numbers <- rep(NA_real_, length(text))
  numbers[valid] <- as.double(text[valid])
  numbers
}

#' Read a column of numbers, and stop at a cell that is neither a number nor missing
#' @param grid A grid.
#' @param text Character: the cells, one for each row.
#' @param options List that may hold `na` and `decimal`.
#' @param advice String that ends the message about an unreadable cell.
#' @noRd
cell_numbers <- function(grid, text, options = list(), advice = "") {
  grid <- distinct_cells(grid, text)
  text <- grid$text
  folded <- sub("^'", "", fold_text(text))
  decimal <- options$decimal %||% guess_decimal_mark(folded[is_number_text(folded)], grid$separator)
  if (is.na(decimal)) {
    check_cells(grid, text, !grepl("^[-+]?[1-9]\\d{0,2}[.,]\\d{3}$", folded),
                "could hold a decimal mark or a thousands mark. Give `decimal = \".\"` or ",
                "`decimal = \",\"`.")
  }
  numbers <- text_to_numbers(folded, decimal)
  absent <- is_missing_word(folded) | matches_code(folded, numbers, options$na)
  check_cells(grid, text, absent | !is.na(numbers), "is not a number.", advice)
  numbers[absent] <- NA
  numbers[grid$of_row]
}

# A grid of each distinct cell's `text` on its first line, with the position `of_row` among them.
distinct_cells <- function(grid, text) {
  distinct <- distinct_values(text)
  list(path = grid$path, separator = grid$separator, line = grid$line[distinct$first],
       text = distinct$values, of_row = distinct$of_row)
}

# A code matches as text or as a number, so that -1 also finds "-1,0".
matches_code <- function(folded, numbers, codes) {
  codes <- fold_text(as.character(codes))
  folded %in% codes | (!is.na(numbers) & numbers %in% text_to_numbers(codes))
}

whole_numbers <- function(text) {
  by_distinct(text, function(text) {
    valid <- grepl("^[0-9]{1,9}([.,]0*)?$", text)
    replace(rep(NA_real_, length(text)), valid, as.double(sub("[.,].*", "", text[valid])))
  })
}
