# From delimited text or a worksheet to columns of text under a header.
#
# A grid is a list of `path`, `cells` (character columns), `line` (each row's line in the file)
# and `separator`; from delimited text, also `n_fields` (for each row) and `padded` (for each
# column: are its numbers right-aligned in five characters, as NCEI's are?).
# A headed grid also has `header`, `keys` (the header in comparable form), `titles` (the lines
# above it) and `subheader` (text between it and the data, such as units).

grid_rows <- function(grid, rows) {
  grid$cells <- lapply(grid$cells, `[`, rows)
  grid$line <- grid$line[rows]
  grid$n_fields <- grid$n_fields[rows]
  grid
}

grid_row <- function(grid, row) vapply(grid$cells, `[`, "", row)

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

#' @param lines A list from `source_lines()`.
#' @noRd
text_grid <- function(lines) {
  rule <- grep("^-+( +-+){2,} *$", utils::head(lines$text, 20))[1]
  if (!is.na(rule)) {
    return(ruled_grid(lines, rule))
  }
  separator <- guess_separator(lines$text)
  if (separator == " ") lines$text <- trimws(gsub("[ \t]+", " ", lines$text, perl = TRUE))
  lines <- with_notes_joined(lines, separator)
  text <- marked_fields(lines$text, separator)
  n_fields <- count_character(text, "\037") + 1L
  width <- max(n_fields, 2)
  if (width * length(text) > file_byte_limit()) {
    file_abort(lines$path, "this line has ", counted(width, "field"), ", too many for a table of ",
               "this length.", line = lines$line[which.max(n_fields)])
  }
  # Given ragged rows or stray quotes, fread() may skip lines or crash R, so it gets a rectangle.
  short <- n_fields < width
  text[short] <- paste0(text[short], strrep("\037", width - n_fields[short]))
  cells <- data.table::fread(
    text = paste0(c(text, ""), collapse = "\n"), sep = "\037", quote = "", header = FALSE, skip = 0,
    colClasses = "character", na.strings = NULL, strip.white = FALSE, encoding = "UTF-8",
    data.table = FALSE, showProgress = FALSE, nThread = 1
  )
  if (nrow(cells) != length(text)) file_abort(lines$path, "cannot split the lines into fields.")
  list(path = lines$path, cells = lapply(unname(as.list(cells)), by_distinct, unquoted_cells),
       line = lines$line, separator = separator, n_fields = n_fields,
       padded = vapply(cells, function(x) any(grepl("^\" [ 0-9]{4}\"$", utils::head(x, 50))), NA))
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

#' @param source A list from `open_source()`.
#' @param sheet A worksheet's name or position, or `NULL` for the only one with data.
#' @noRd
workbook_grid <- function(source, sheet = NULL) {
  check_installed("readxl", "to read Excel workbooks")
  path <- source$path
  read <- if (source$workbook == "xls") readxl::read_xls else readxl::read_xlsx
  context <- paste0(file_place(path), "cannot read the workbook")
  sheets <- with_context(readxl::excel_sheets(path), context)
  if (!is.null(sheet)) {
    position <- if (is.numeric(sheet)) match(sheet, seq_along(sheets)) else match(sheet, sheets)
    if (length(position) != 1 || is.na(position)) {
      refuse("sheet", paste("one of", listed(quoted(sheets), 20)), sheet)
    }
    sheets <- sheets[position]
  }
  grids <- lapply(sheets, function(name) {
    cells <- with_context(read(
      path, name, range = readxl::cell_limits(c(1, 1), c(NA, NA)), col_names = FALSE,
      col_types = "list", .name_repair = "minimal", progress = FALSE
    ), context)
    cells <- lapply(unname(as.list(cells)), worksheet_text)
    grid <- list(path = path, cells = cells, line = seq_len(max(0, lengths(cells))), separator = "")
    grid_rows(grid, which(Reduce(`|`, lapply(cells, nzchar), FALSE)))
  })
  rows <- vapply(grids, function(grid) sum(Reduce(`|`, lapply(grid$cells, is_datum), FALSE)), 0)
  if (!any(rows > 0)) file_abort(path, "the workbook is empty, or holds no numbers.")
  if (sum(rows > 0) > 1) {
    file_abort(path, "several sheets hold data: ", listed(quoted(sheets[rows > 0])),
               ". Choose one with `sheet`.")
  }
  grids[[which(rows > 0)]]
}

worksheet_text <- function(cells) {
  text <- character(length(cells))
  is_time <- vapply(cells, is.object, NA)
  is_number <- vapply(cells, is.double, NA) & !is_time
  is_other <- !is_time & !is_number
  # An exponent keeps 1.234 from being taken for a thousand and more in a column of text.
  numbers <- sprintf("%.15g", as.double(unlist(cells[is_number])))
  text[is_number] <- sub("^([1-9]\\d{0,2}\\.\\d{3})$", "\\1e0", numbers)
  seconds <- round(as.double(unlist(cells[is_time])))
  stamps <- format(.POSIXct(seconds, "UTC"), "%Y-%m-%d %H:%M:%S")
  text[is_time] <- sub("^1899-12-31 ", "", stamps)
  text[is_other] <- trimmed_cells(vapply(cells[is_other], as.character, ""))
  text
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
