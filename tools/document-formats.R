# Rewrites the table of known formats in docs/reading-files.md from R/read-formats.R.

source("R/read-formats.R", encoding = "UTF-8")

code <- function(x) paste0("`", gsub("|", "\\|", x, fixed = TRUE), "`", collapse = ", ")

format_row <- function(format) {
  meanings <- c(na = "missing", missing = "missing", unknown = "amount unknown", trace = "trace",
                traced = "trace", suspect = "suspect", accumulated = "accumulated", noted = "kept",
                span = "above 1 is accumulated")
  meanings <- meanings[names(meanings) %in% names(format)]
  marks <- c(start = "Start", end = "End")[format$stamp]
  if (identical(format[["step"]], 86400)) marks <- "Date"
  if (!is.null(format[["read"]])) marks <- "Tip"
  cells <- c(
    format$title, code(format$value), c(format[["unit"]], "From the file")[1], marks,
    paste(vapply(format[names(meanings)], code, ""), meanings, collapse = "; "),
    paste(c(format[["note"]], sprintf("**Unconfirmed:** %s", format[["unconfirmed"]])),
          collapse = ". ")
  )
  paste("|", paste(cells, collapse = " | "), "|")
}

page <- readLines("docs/reading-files.md", encoding = "UTF-8")
marks <- match(paste0("<!-- tools/document-formats.R: ", c("start", "end"), " -->"), page)
writeLines(c(
  page[seq_len(marks[1])], "| Format | Heading of the rain | Unit | A time marks | Codes | Notes |",
  "|---|---|---|---|---|---|", vapply(rain_formats, format_row, ""), page[marks[2]:length(page)]
), "docs/reading-files.md", useBytes = TRUE)
