# From delimited text to columns of text under a header.
#
# A grid is a list of `path`, `cells` (character columns), `line` (each row's line in the file)
# and `separator`; from delimited text, also `n_fields` (for each row) and `padded` (for each
# column: are its numbers right-aligned in five characters, as NCEI's are?). Where cells are dates
# with a time of day, they may hold the date alone, and that column's entry in `clocks` the time,
# as a factor. A headed grid also has `header`, `keys` (the header in comparable form), `titles`
# (the lines above it), `subheader` (text between it and the data, such as units) and each column's
# `position` in the file.

grid_rows <- function(grid, rows) {
  if (length(rows) == length(grid$line) && !is.unsorted(rows, strictly = TRUE)) {
    return(grid)
  }
  grid$cells <- lapply(grid$cells, `[`, rows)
  grid$clocks <- lapply(grid$clocks %||% vector("list", length(grid$cells)), `[`, rows)
  grid$offset <- grid$offset[rows]
  grid$line <- grid$line[rows]
  grid$n_fields <- grid$n_fields[rows]
  grid
}

grid_row <- function(grid, row) vapply(grid$cells, `[`, "", row)

# The cells of several columns, one row after another. A column that is NA is blank.
cells_by_row <- function(grid, columns) {
  blank <- character(length(grid$line))
  as.vector(do.call(rbind, lapply(columns, function(i) if (is.na(i)) blank else grid$cells[[i]])))
}

without_quoted_text <- function(text) gsub("\"[^\"]*\"", "", text, perl = TRUE)

count_character <- function(text, character) {
  nchar(text, "bytes") - nchar(gsub(character, "", text, fixed = TRUE), "bytes")
}

# The comma comes last because it is also a decimal mark. Titles are at the top and notes at the
# bottom, so the lines to judge by are the later ones with most digits.
guess_separator <- function(text) {
  text <- utils::head(text, 400)
  digits <- nchar(gsub("[^0-9]", "", text))
  text <- without_quoted_text(text)
  rows <- text[digits >= min(4, max(digits))]
  rows <- utils::tail(rows, max(3, length(rows) / 2))
  share <- function(separator, text) mean(grepl(separator, text, fixed = TRUE))
  usual <- Filter(function(separator) share(separator, rows) >= 0.5, c("\t", ";", "|", ","))
  # Semicolons in every row's notes are not separators if the header has only commas.
  first <- match(TRUE, grepl(c(usual, " ")[1], text, fixed = TRUE))
  commas <- count_character(text[first - 1:0], ",")
  under_commas <- length(usual) > 1 && first > 1 && digits[first] >= 4 && digits[first - 1] < 4
  if (under_commas && commas[1] >= 2 && commas[1] == commas[2]) "," else c(usual, " ")[1]
}

ruling_line <- function(text) grep("^-+( +-+){2,} *$", utils::head(text, 20))[1]

#' @param lines A list from `source_lines()`.
#' @param separator String, or `NULL` to find it.
#' @noRd
text_grid <- function(lines, separator = NULL) {
  rule <- ruling_line(lines$text)
  if (is.null(separator) && !is.na(rule)) {
    return(ruled_grid(lines, rule))
  }
  separator <- separator %||% guess_separator(lines$text)
  if (separator == " ") lines$text <- trimws(gsub("[ \t]+", " ", lines$text, perl = TRUE))
  lines <- with_notes_joined(lines, separator)
  # Blank lines put each row back on the line that it had in the file.
  text <- replace(character(max(lines$line)), lines$line, lines$text)
  split_grid(list(path = lines$path, bytes = charToRaw(paste(text, collapse = "\n"))), separator)
}

#' Like `text_grid()`, but without making a string of each line unless a note may span several
#' @param source A list from `decoded_source()`.
#' @param separator String.
#' @noRd
source_grid <- function(source, separator) {
  grid <- split_grid(source, separator)
  if (grid$open_quotes) text_grid(source_lines(source), separator) else grid
}

split_grid <- function(source, separator) {
  table <- run_engine(rust_text_table, bytes = source$bytes, skip = source$skip %||% 0L,
                      separator = separator, most_cells = file_byte_limit(), .label = "Reading")
  if (!is.null(table$too_wide)) {
    file_abort(source$path, "this line has ", counted(table$fields, "field"), ", too many for a ",
               "table of this length.", line = table$too_wide)
  }
  list(
    path = source$path, line = table$line, separator = separator, n_fields = table$n_fields,
    cells = lapply(table$cells, function(column) unquoted_cells(column$values)[column$codes]),
    clocks = lapply(table$clocks, function(column) {
      if (length(column$codes)) structure(column$codes, levels = column$values, class = "factor")
    }),
    padded = vapply(table$cells, function(column) {
      any(grepl("^\" [ 0-9]{4}\"$", column$values[utils::head(column$codes, 50)]))
    }, NA),
    open_quotes = table$open_quotes
  )
}

# Puts the unit separator character between fields. Only quotes around a whole field count.
marked_fields <- function(text, separator) {
  mark <- paste0("[", separator, "]")
  quoted_field <- paste0("(?<![^", separator, "]) *+\"(?:[^\"]++|\"\")*+\" *?(?=", mark, "|$)")
  plain <- !grepl("\"", text, fixed = TRUE)
  text[plain] <- gsub(separator, "\037", text[plain], fixed = TRUE)
  text[!plain] <- gsub(paste0(quoted_field, "(*SKIP)(*FAIL)|", mark), "\037", text[!plain],
                       perl = TRUE)
  text
}

trimmed_cells <- function(text) {
  text[is.na(text)] <- ""
  padded <- grepl("^\\s|\\s$|[^ -~]", text, perl = TRUE)
  replace(text, padded, trimws(text[padded], whitespace = "[\\h\\v]"))
}

unquoted_cells <- function(text) {
  text <- trimmed_cells(text)
  rows <- grep("\"", text, fixed = TRUE)
  inner <- sub("^=?\"(.*)\"$", "\\1", text[rows], perl = TRUE)
  replace(text, rows, trimmed_cells(gsub("\"\"", "\"", inner, fixed = TRUE)))
}

# A quoted note may span lines, but a stray quote must not swallow rows of data.
with_notes_joined <- function(lines, separator) {
  odd <- grep("^(?:[^\"]*+\"[^\"]*+\")*+[^\"]*+\"", lines$text, perl = TRUE)
  opens <- grepl("(^|\037) *\"([^\"]|\"\")*$", marked_fields(lines$text[odd], separator))
  like_data <- paste0("(\\d[-/.]\\w+[-/.]\\d+[^ ]*( [0-9:]+)?|\\d{4})[", separator, "]")
  kept <- rep(TRUE, length(lines$text))
  for (i in which(opens & c(diff(odd) <= 50, FALSE))) {
    rest <- (odd[i] + 1):odd[i + 1]
    closes <- grepl(paste0("^([^\"]|\"\")*\" *([", separator, "]|$)"), lines$text[odd[i + 1]])
    inside <- c(lines$text[rest[-length(rest)]], sub("\".*", "", lines$text[odd[i + 1]]))
    if (kept[odd[i]] && closes && !any(grepl(like_data, inside))) {
      lines$text[odd[i]] <- paste(lines$text[c(odd[i], rest)], collapse = " ")
      kept[rest] <- FALSE
    }
  }
  list(path = lines$path, text = lines$text[kept], line = lines$line[kept])
}

# Climate Data Online's text output marks out its columns with a row of dashes.
ruled_grid <- function(lines, rule) {
  starts <- gregexpr("-+", lines$text[rule])[[1]]
  ends <- c(starts[-1] - 1, 1e6)
  text <- lines$text[-rule]
  cells <- Map(function(from, to) trimws(substring(text, from, to)), starts, ends)
  list(path = lines$path, cells = cells, line = lines$line[-rule], separator = "")
}

#' Stop at the first cell that is not `valid`
#' @param grid A grid.
#' @param text Character: the cells, one for each row.
#' @param valid Logical, one for each row.
#' @param ... The rest of the message, after the cell's text.
#' @noRd
check_cells <- function(grid, text, valid, ...) {
  if (!all(valid)) {
    first <- which(!valid)[1]
    file_abort(grid$path, excerpt(text[first]), " ", ..., line = grid$line[first])
  }
}
