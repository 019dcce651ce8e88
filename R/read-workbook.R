# Grids from what is not text: worksheets and data frames.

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
  text[is_number] <- number_text(as.double(unlist(cells[is_number])))
  seconds <- round(as.double(unlist(cells[is_time])))
  stamps <- format(.POSIXct(seconds, "UTC"), "%Y-%m-%d %H:%M:%S")
  text[is_time] <- sub("^1899-12-31 ", "", stamps)
  text[is_other] <- trimmed_cells(vapply(cells[is_other], as.character, ""))
  text
}

# An exponent keeps 1.234 from being taken for a thousand and more in a column of text.
number_text <- function(x) {
  replace(sub("^([1-9]\\d{0,2}\\.\\d{3})$", "\\1e0", sprintf("%.15g", x)), is.na(x), "")
}

# Seconds east of UTC, for each of some date-times.
utc_offsets <- function(times) {
  local <- as.POSIXlt(times)
  seconds <- 86400 * as.double(as.Date(local)) + 3600 * local$hour + 60 * local$min + local$sec
  round(seconds - as.double(times))
}

#' A grid whose first row is the names, and whose `line` is each row's number
#' @param data A data frame.
#' @noRd
frame_grid <- function(data) {
  columns <- Map(column_text, data, names(data), USE.NAMES = FALSE)
  list(
    path = "data frame", line = 0:nrow(data), separator = "",
    cells = Map(function(name, column) c(name, column$cells), trimmed_cells(enc2utf8(names(data))),
                columns, USE.NAMES = FALSE),
    clocks = lapply(columns, function(column) {
      if (!is.null(column$clocks)) as.factor(c("", column$clocks))
    })
  )
}

column_text <- function(x, name) {
  if (inherits(x, "POSIXt")) {
    x <- as.POSIXct(x)
    offset <- utc_offsets(x)
    local <- round(as.double(x) + offset)
    clock <- by_distinct(local %% 86400, function(seconds) format(.POSIXct(seconds, "UTC"), "%T"))
    zone <- by_distinct(offset, function(east) {
      sprintf("%s%02.0f:%02.0f", ifelse(east < 0, "-", "+"), abs(east) %/% 3600,
              abs(east) %/% 60 %% 60)
    })
    return(list(cells = trimmed_cells(by_distinct(local %/% 86400, format_days)),
                clocks = replace(paste0(clock, zone), is.na(x), "")))
  }
  if (!is.atomic(x) || !is.null(dim(x))) {
    abort("The data frame's column ", backticked(name), " is a list or a matrix: leave it out.")
  }
  list(cells = if (inherits(x, "Date")) {
    trimmed_cells(by_distinct(as.double(x), format_days))
  } else if (is.numeric(x) && !inherits(x, "integer64")) {
    by_distinct(as.double(x), number_text)
  } else {
    by_distinct(as.character(x), function(text) trimmed_cells(enc2utf8(text)))
  })
}
