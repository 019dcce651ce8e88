#' Read a temperature series or a climate index
#'
#' Reads a yearly or monthly measure of the climate, such as global temperature or the strength of
#' El Nino, so that you can ask whether heavy rain changes with it. [merge()] the result with your
#' maxima by `year`, and name its column in a model's formula as a covariate, that is, a variable on
#' which the rainfall may depend. [smooth_temperature()] takes the year-to-year noise out first.
#'
#' It reads NOAA's Climate at a Glance, NASA's GISTEMP temperature tables, and the monthly tables of
#' NOAA's Climate Prediction Center: sea temperatures in the Nino regions, the Oceanic Nino Index,
#' the Southern Oscillation Index, the North Atlantic Oscillation and the like. It also reads your
#' own table of that shape. Months may run down the rows or across the columns.
#'
#' Many of these series are anomalies: departures from the mean of a base period. Values keep the
#' file's unit and base period, except that GISTEMP's text tables are converted from hundredths of a
#' degree. A three-month season such as `DJF` (December to February) is given its middle month.
#'
#' @param file String: the path of a file, which may be compressed.
#' @param annual Logical: give one row for each calendar year? That is the file's own
#'   January-December column where it has one, and otherwise the mean of the twelve months, `NA`
#'   unless all are there.
#' @param na Numbers or strings that stand for a missing value, beyond the one that the file
#'   declares and the usual ones such as -99.9, -999 and `"***"`.
#' @inheritParams read_rain
#' @return A data frame in time order: `year`, `month` (unless the series is yearly) and `value`.
#'   A file with several series gives a column for each instead, named after its heading, such as
#'   `nino34` and `nino34_anom`, or `anomaly` and `standardized`.
#' @examples
#' path <- system.file("extdata", "simulated-index.txt", package = "cloudburst")
#' head(read_index(path))
#' tail(read_index(path, annual = TRUE))
#' @export
read_index <- function(file, annual = FALSE, ..., na = NULL, decimal = NULL, sheet = NULL,
                       encoding = NULL) {
  check_dots_empty(...)
  annual <- check_flag(annual)
  options <- list(na = check_codes(na), decimal = optional_choice(decimal, c(".", ",")))
  source <- open_source(single_input_path(file), encoding)
  grid <- if (is.null(source$workbook)) {
    text_grid(separated_index_lines(source_lines(source)))
  } else {
    workbook_grid(source, sheet)
  }
  blocks <- index_blocks(grid)
  tables <- lapply(blocks, function(block) {
    table <- index_block_table(block, options, annual)
    key <- paste0(table$year, if (!is.null(table[["month"]])) sprintf("-%02d", table[["month"]]))
    if (anyDuplicated(key)) {
      file_abort(grid$path, key[anyDuplicated(key)], " is listed more than once.")
    }
    if (annual && !is.null(table[["month"]])) yearly_index_means(table, grid$path) else table
  })
  table <- joined_index_tables(tables, vapply(blocks, `[[`, "", "title"), grid$path)
  if (anyNA(table)) {
    inform("Set to NA: ", counted(sum(is.na(table)), "value"), " missing.",
           class = "cloudburst_read_counts")
  }
  take_rows(table, order(table$year * 12 + (table[["month"]] %||% 0)))
}

index_seasons <- function() word_list("djf jfm fma mam amj mjj jja jas aso son ond ndj")

time_column_first <- function(cells) {
  keys <- matrix(column_key(cells), nrow(cells))
  numbers <- matrix(is_datum(cells), nrow(cells))
  named <- which(keys %in% c("year", "yr", "date") & rbind(numbers[-1, , drop = FALSE], FALSE))
  column <- col(cells)[named][which.min(row(cells)[named])]
  cells[, union(column, seq_len(ncol(cells))), drop = FALSE]
}

#' Cut a grid into its tables
#' @param grid A grid.
#' @return A list of grids, each with `header` (or `NULL`), `title`, and the file's `notes`.
#' @noRd
index_blocks <- function(grid) {
  cells <- do.call(cbind, grid$cells)
  cells <- cells[, colSums(cells != "") > 0, drop = FALSE]
  if (ncol(cells) < 2) abort_unknown_index(grid$path)
  cells <- time_column_first(cells)
  grid$cells <- lapply(seq_len(ncol(cells)), function(i) cells[, i])
  keys <- matrix(column_key(cells), nrow(cells))
  is_time <- function(text) grepl("^(1[6-9]|2[01])\\d\\d(\\d\\d|-\\d\\d.*)?(\\.0+)?$", text)
  filled <- rowSums(cells != "")
  is_data <- is_time(cells[, 1]) | (is_date_text(cells[, 1]) & is_number_text(cells[, 2]))
  # The Physical Sciences Laboratory opens with the span of years, and closes with the missing code.
  spanned <- filled[1] == 2 && all(is_time(cells[1, 1:2])) && identical(filled[2], 13)
  if (spanned) is_data <- is_data & filled == 13
  time_names <- c(usual_column_names("year"), usual_column_names("date"), "time", "month")
  is_header <- !is_data & filled >= 2 &
    (keys[, 1] %in% time_names | rowSums(matrix(month_from_name(keys), nrow(keys)) > 0, TRUE) >= 12)
  if (!any(is_data)) abort_unknown_index(grid$path)
  text <- trimws(do.call(paste, grid$cells))
  grid$notes <- text[!is_data]
  grid$declared <- c(captured_groups(fold_text(grid$notes), "missing[a-z ]*[:=] *(-?[0-9.]+)"),
                     if (spanned) text[max(which(is_data)) + 1])
  header_of <- cummax(seq_along(is_header) * is_header)
  sections <- split(which(is_data), header_of[is_data])
  mistyped <- grepl("^\\d|^$", cells[, 1]) & is_number_text(cells[, 2]) & !spanned
  for (rows in sections) {
    span <- (seq_along(text) > min(rows) & seq_along(text) < max(rows)) |
      (seq_along(text) %in% (range(rows) + c(-1, 1)) & mistyped)
    check_cells(grid, text, is_data | !span | startsWith(text, "#"), "does not start with a year.")
  }
  # A header that recurs without a title above it continues its table.
  headers <- as.integer(names(sections))
  titled <- !c(TRUE, TRUE, is_data)[headers + 1]
  same <- c(FALSE, text[pmax(headers[-1], 1)] == text[pmax(headers[-length(headers)], 1)])
  lapply(unname(split(seq_along(headers), cumsum(titled | !same))), function(members) {
    header <- headers[members[1]]
    block <- grid_rows(grid, unlist(sections[members], use.names = FALSE))
    block$header <- if (header > 0) cells[header, ]
    block$title <- if (titled[members[1]]) text[header - 1] else ""
    block
  })
}

abort_unknown_index <- function(path) {
  file_abort(path, "this is not a table of an index: no rows start with a year or a date.")
}

index_numbers <- function(block, column, options) {
  options$na <- c(options$na, stats::na.omit(block$declared))
  values <- cell_numbers(block, block$cells[[column]], options,
                         " If it stands for a missing value, give it as `na`.")
  if (any(grepl("in 0.01 degrees", block$notes, fixed = TRUE))) {
    return(values / 100)
  }
  # An undeclared code must stand clear of the series: -9.99 is an ordinary stratospheric wind.
  coded <- abs(values) %in% c(9.99, 99, 99.9, 99.99, 999, 999.9, 999.99, 9999)
  reach <- max(abs(values[!coded]), 0, na.rm = TRUE)
  replace(values, coded & (values <= -99 | abs(values) > 2 * reach) & !values %in% c(9.99, 99), NA)
}

index_block_table <- function(block, options, annual) {
  width <- max(which(vapply(block$cells, function(x) any(nzchar(x)), NA)))
  header <- block[["header"]] %||% switch(
    as.character(width), "2" = c("year", "value"), "3" = c("year", "month", "value"),
    "13" = c("year", month.abb),
    file_abort(block$path, "a table of ", counted(width, "column"), " needs a header.")
  )
  if (!is.na(month_from_name(column_key(header[1])))) header <- c("year", header)
  header <- header[seq_len(max(which(nzchar(header))))]
  if (width > length(header)) {
    check_cells(block, block$cells[[width]], !nzchar(block$cells[[width]]),
                "is beyond the last column of the header.")
  }
  block$header <- header
  block$keys <- column_key(header)
  months <- match(1:12, month_from_name(block$keys))
  # Between spaces, an empty cell moves the later ones; only the latest year may stop early.
  if (block$separator == " ") {
    short <- !nzchar(block$cells[[length(header)]])
    if (!anyNA(months)) short[length(short)] <- FALSE
    check_cells(block, block$cells[[1]], !short, "starts a row with fewer fields than the header.")
  }
  if (anyNA(months)) {
    long_index_table(block, options)
  } else {
    wide_index_table(block, months, options, annual)
  }
}

index_years <- function(block, column) {
  year <- whole_numbers(block$cells[[column]])
  check_cells(block, block$cells[[column]], year %in% 1600:2199, "is not a year.")
  as.integer(year)
}

wide_index_table <- function(block, months, options, annual) {
  year <- index_years(block, 1)
  if (annual && "j d" %in% block$keys) {
    return(list(year = year, value = index_numbers(block, match("j d", block$keys), options)))
  }
  values <- do.call(rbind, lapply(months, index_numbers, block = block, options = options))
  list(year = rep(year, each = 12), month = rep(1:12, length(year)), value = as.vector(values))
}

long_index_table <- function(block, options) {
  year <- columns_named(block, "year")[1]
  month <- c(setdiff(columns_named(block, "month"), 1), which(block$keys == "seas"))[1]
  if (is.na(year)) year <- 1
  if (!is.na(month)) {
    key <- column_key(block$cells[[month]])
    number <- pmax(whole_numbers(key), month_from_name(key), match(key, index_seasons()),
                   na.rm = TRUE)
    check_cells(block, block$cells[[month]], number %in% 1:12, "is not a month.")
    table <- list(year = index_years(block, year), month = as.integer(number))
  } else if (all(nchar(block$cells[[year]]) == 4)) {
    table <- list(year = index_years(block, year))
  } else {
    # Monthly dates are the first of the month, whichever field comes first.
    text <- block$cells[[year]]
    order <- c("dmy", "mdy")[c(all(grepl("^0?1[/.-]", text)), all(grepl("^\\d\\d?/0?1/", text)))]
    days <- cell_stamps(block, text, list(date_order = if (length(order)) order[1]))$days
    date <- as.POSIXlt(.Date(days))
    table <- list(year = date$year + 1900L, month = date$mon + 1L)
  }
  columns <- setdiff(which(nzchar(block$header)), c(year, month))
  has_numbers <- vapply(block$cells[columns], function(x) any(is_number_text(x)), NA)
  if (any(has_numbers)) columns <- columns[has_numbers]
  if (!length(columns)) abort_unknown_index(block$path)
  labels <- index_column_names(block$header[columns])
  table[labels] <- lapply(columns, index_numbers, block = block, options = options)
  table
}

# "NINO3.4 ANOM" gives nino34 and nino34_anom.
index_column_names <- function(header) {
  if (length(header) == 1) {
    return("value")
  }
  labels <- gsub(" ", "_", column_key(gsub("[.+]", "", header)))
  anomalies <- which(labels == "anom" & seq_along(labels) > 1)
  if (length(anomalies) > 1) labels[anomalies] <- paste0(labels[anomalies - 1], "_anom")
  make.unique(c("year", "month", make.names(labels)), sep = "_")[-(1:2)]
}

yearly_index_means <- function(table, path) {
  counts <- as.vector(rowsum(rep(1, length(table$year)), table$year))
  if (all(counts == 1) && length(counts) > 1) {
    file_abort(path, "the file has one value a year, so there are no months to average. Leave ",
               "`annual = FALSE`.")
  }
  means <- lapply(table[-(1:2)], function(x) {
    replace(as.vector(rowsum(x, table$year)) / 12, counts != 12, NA)
  })
  c(list(year = sort(unique(table$year))), means)
}

joined_index_tables <- function(tables, titles, path) {
  if (length(tables) == 1) {
    return(new_table(tables[[1]]))
  }
  times <- setdiff(names(tables[[1]]), "value")
  alike <- vapply(tables, function(table) identical(names(table), c(times, "value")), NA)
  if (!all(alike) || !all(nzchar(titles))) {
    file_abort(path, "the file holds several tables of different shapes or without titles. Put ",
               "each in a file of its own.")
  }
  labels <- index_column_names(sub(" +data$", "", fold_text(titles)))
  tables <- Map(function(table, label) new_table(stats::setNames(table, c(times, label))),
                tables, labels)
  Reduce(function(x, y) merge(x, y, by = times, all = TRUE), tables)
}
