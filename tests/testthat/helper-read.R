# Small files for the readers' tests, written from NOAA's specifications.

bytes_file <- function(bytes, name = "gauge.csv") {
  folder <- tempfile()
  dir.create(folder)
  path <- file.path(folder, name)
  writeBin(bytes, path)
  path
}

lines_file <- function(..., name = "gauge.csv", end = "\n", encoding = "UTF-8", mark = NULL) {
  text <- enc2utf8(paste0(c(...), end, collapse = ""))
  bytes_file(c(as.raw(mark), iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]]), name)
}

quiet_rain <- function(...) suppressMessages(read_rain(...))

rain_from_lines <- function(lines, ...) quiet_rain(lines_file(lines), ...)

expect_rain <- function(expected, lines, ...) {
  testthat::expect_identical(rain_from_lines(lines, ...), expected)
}

# `flags` holds each day's measurement, quality and source flags.
dly_record <- function(month, values, flags = "  7", element = "PRCP", station = "ZZC00000001") {
  days <- paste0(sprintf("%5d", values), ifelse(values == -9999, "   ", flags))
  paste0(station, month, element, paste(c(days, rep("-9999   ", 31 - length(days))), collapse = ""))
}

clock_text <- function(time) format(time, "%Y-%m-%d %H:%M")

# A workbook with a sheet for each list of rows. Dates become date cells.
workbook_file <- function(...) {
  testthat::skip_if_not_installed("readxl")
  testthat::skip_if(Sys.which("zip") == "", "there is no zip program")
  sheets <- list(...)
  n <- seq_along(sheets)
  cell <- function(x) {
    if (inherits(x, "Date")) {
      sprintf("<c s='1'><v>%s</v></c>", as.double(x) + 25569)
    } else if (is.character(x)) {
      sprintf("<c t='inlineStr'><is><t>%s</t></is></c>", x)
    } else {
      sprintf("<c><v>%s</v></c>", x)
    }
  }
  element <- function(tag, inner) paste0("<", tag, ">", paste(inner, collapse = ""), "</", tag, ">")
  link <- "<Relationship Id='rId%d' Type='http://x/%s' Target='%s'/>"
  parts <- c(
    "_rels/.rels" = element("Relationships", sprintf(link, 1, "officeDocument", "xl/workbook.xml")),
    "xl/workbook.xml" = element("workbook", element(
      "sheets", sprintf("<sheet name='%s' sheetId='%d' r:id='rId%d'/>", names(sheets), n, n)
    )),
    "xl/_rels/workbook.xml.rels" = element("Relationships", c(
      sprintf(link, n, "worksheet", paste0("sheet", n, ".xml")),
      sprintf(link, 99, "styles", "styles.xml")
    )),
    "xl/styles.xml" = element("styleSheet",
                              element("cellXfs", "<xf numFmtId='0'/><xf numFmtId='14'/>")),
    stats::setNames(vapply(sheets, function(rows) {
      rows <- vapply(rows, function(row) element("row", vapply(row, cell, "")), "")
      element("worksheet", element("sheetData", rows))
    }, ""), paste0("xl/sheet", n, ".xml"))
  )
  zipped_file(parts, "gauge.xlsx")
}

zipped_file <- function(parts, name) {
  testthat::skip_if(Sys.which("zip") == "", "there is no zip program")
  folder <- tempfile()
  dir.create(folder)
  withr::local_dir(folder)
  for (part in names(parts)) {
    dir.create(dirname(part), showWarnings = FALSE, recursive = TRUE)
    writeLines(parts[[part]], part)
  }
  utils::zip(name, names(parts), flags = "-q")
  file.path(folder, name)
}
