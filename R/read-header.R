# Finding a grid's header among titles, notes and rows of units.

#' The position of the header among the first rows, or 0 where there is none
#' @param top Character matrix of the first rows.
#' @param landmarks Character vector of keys, one of which a usual header holds.
#' @noRd
find_header_row <- function(top, landmarks) {
  in_row <- function(test) rowSums(matrix(test, nrow(top)))
  filled <- in_row(nzchar(top))
  dates <- in_row(is_date_text(top))
  named <- in_row(column_key(top) %in% landmarks) > 0 & filled >= 2 & dates == 0
  is_data <- in_row(is_datum(top)) > 0 & !named
  if (!any(is_data)) {
    return(if (any(named)) which(named)[1] else 1L)
  }
  runs <- rle(is_data)
  longest <- which.max(runs$lengths * runs$values)
  start <- sum(runs$lengths[seq_len(longest - 1)]) + 1
  above <- which(named & seq_along(named) < start)
  if (length(above)) {
    # The same header may recur, as when files were joined end to end.
    same <- vapply(above, function(row) identical(top[row, ], top[max(above), ]), NA)
    return(above[same][1])
  }
  first <- which(is_data & filled >= 2 & (dates > 0 | !any(dates > 0)))[1]
  if (is.na(first)) first <- start
  if (first > 1 && filled[first - 1] >= 2) first - 1L else 0L
}

#' Split a grid into titles, header and data
#' @param grid A grid.
#' @param landmarks Character vector of keys, one of which a usual header holds.
#' @param row Integer: the header's position, where it is known.
#' @param ragged Logical: may rows be longer than the header?
#' @noRd
headed_grid <- function(grid, landmarks, row = NULL, ragged = FALSE) {
  top <- do.call(cbind, lapply(grid$cells, utils::head, 300))
  row <- row %||% find_header_row(top, landmarks[nchar(landmarks) > 1])
  above <- top[seq_len(max(0, row - 1)), , drop = FALSE]
  header <- if (row > 0) top[row, ] else character(ncol(top))
  header_fields <- grid$n_fields[row]
  header_line <- grid$line[row]
  grid$titles <- trimws(apply(above, 1, paste, collapse = " "))
  leading <- packed_runs(grid$cells[[1]])
  again <- rows_of_runs(leading, leading$values == header[1])
  for (i in seq_along(header)[-1]) again <- again[grid$cells[[i]][again] == header[i]]
  dropped <- c(seq_len(row), again, comment_rows(grid, leading))
  grid <- grid_rows(grid, rows_without(dropped, length(grid$line)))

  top <- do.call(cbind, lapply(grid$cells, utils::head, 10))
  first <- which(rowSums(matrix(is_datum(top), nrow(top))) > 0)[1]
  if (is.na(first) || (row > 0 && is_prose(grid))) {
    file_abort(grid$path, "this is not a table, or it has no rows of data.")
  }
  grid$subheader <- apply(top[seq_len(first - 1) * (row > 0), , drop = FALSE], 2, paste,
                          collapse = " ")
  grid <- grid_rows(grid, first:length(grid$line))
  if (holds_data(above, grid_row(grid, 1))) {
    file_abort(grid$path, "this header follows other rows of data. Put each table in a file of ",
               "its own.", line = header_line)
  }
  if (row > 0 && !ragged) check_row_widths(grid, header, header_fields)

  used <- nzchar(header)
  used[!used] <- vapply(grid$cells[!used], function(x) any(nzchar(x)), NA)
  grid$position <- which(used)
  grid$clocks <- grid$clocks[which(used)]
  grid$cells <- grid$cells[used]
  grid$subheader <- grid$subheader[used]
  grid$padded <- grid$padded[used]
  grid$header <- header[used]
  grid$keys <- column_key(grid$header)
  grid
}

rows_of_runs <- function(runs, chosen) {
  sequence(runs$lengths[chosen], (cumsum(runs$lengths) - runs$lengths + 1L)[chosen])
}

# Usually only the top goes, and a range of rows takes no memory.
rows_without <- function(dropped, count) {
  top <- max(dropped, 0)
  if (top < count && length(unique(dropped)) == top) (top + 1):count else
    setdiff(seq_len(count), dropped)
}

# A row of data may also start with "#": a station "#12", or a spreadsheet's "#N/A".
comment_rows <- function(grid, leading) {
  marked <- rows_of_runs(leading, startsWith(leading$values, "#"))
  has_data <- Reduce(`|`, lapply(grid$cells[-1], function(x) is_datum(x[marked])), FALSE)
  marked[!has_data | grid$cells[[1]][marked] == "#"]
}

#' Do the rows above a header hold a table of their own?
#' @param above Character matrix.
#' @param first Character: the first row of data under the header.
#' @noRd
holds_data <- function(above, first) {
  kind <- function(text) is_date_text(text) + is_datum(text)
  kinds <- matrix(kind(above), ncol = length(first))
  alike <- colSums(t(kinds) != kind(first)) == 0 & sum(is_datum(first)) >= 2
  any(alike) || any(colSums(kinds == 2) > 5)
}

is_prose <- function(grid) {
  grid$separator == " " && mean(grid$n_fields == commonest(grid$n_fields)) < 0.5
}

# A decimal comma between commas, or an empty cell between spaces, moves values to other columns.
check_row_widths <- function(grid, header, header_fields) {
  if (!grid$separator %in% c(",", " ")) {
    return(invisible())
  }
  named <- max(which(nzchar(header)))
  beyond <- Reduce(`|`, lapply(grid$cells[-seq_len(named)], grepl, pattern = "^[-+.0-9]"), FALSE)
  if (length(header_fields)) {
    longer <- if (max(grid$n_fields) > header_fields) grid$n_fields > header_fields
    follows_time <- column_key(header[max(named - 1, 1)]) %in% time_column_names()
    if (grid$separator == " ") {
      beyond <- grid$n_fields != header_fields
    } else if (any(longer) && !(all(longer) && follows_time)) {
      is_digits <- function(column) grepl("^[0-9]+$", grid$cells[[max(column, 1)]])
      beyond <- beyond | (longer & is_digits(named) & is_digits(named - 1))
    }
  }
  wrong <- which(beyond)
  wrong <- wrong[Reduce(`|`, lapply(grid$cells[1:2], function(x) is_datum(x[wrong])))]
  if (length(wrong)) {
    file_abort(
      grid$path, "this row does not have the header's ", counted(named, "field"), ". ",
      if (grid$separator == ",") "A number with a comma in it needs quotes or another separator.",
      if (grid$separator == " ") "Between spaces, no field can be empty or hold a space.",
      line = grid$line[wrong[1]]
    )
  }
}
