# From a file's bytes to its lines.

# The encoding that a byte-order mark, or the zero bytes of UTF-16 without one, gives away.
marked_encoding <- function(bytes) {
  marks <- list(
    "UTF-8" = c(0xef, 0xbb, 0xbf), "UTF-32LE" = c(0xff, 0xfe, 0, 0),
    "UTF-32BE" = c(0, 0, 0xfe, 0xff), "UTF-16LE" = c(0xff, 0xfe), "UTF-16BE" = c(0xfe, 0xff)
  )
  for (name in names(marks)) {
    if (starts_with_bytes(bytes, marks[[name]])) {
      return(name)
    }
  }
  zeros <- rowMeans(matrix(bytes[seq_len(min(length(bytes) %/% 2, 500) * 2)] == 0, 2))
  if (isTRUE(max(zeros) > 0.6 && min(zeros) < 0.1)) c("UTF-16BE", "UTF-16LE")[which.max(zeros)]
}

# JMA's downloads are in Shift-JIS, and head their dates with these three characters.
legacy_encoding <- function(bytes, path) {
  date <- as.raw(c(0x94, 0x4e, 0x8c, 0x8e, 0x93, 0xfa))
  if (length(grepRaw(date, utils::head(bytes, 1e5), fixed = TRUE))) {
    return("CP932")
  }
  file_inform(path, "the text is not UTF-8 and is read as Windows-1252. If names look wrong, give ",
              "`encoding`.")
  "CP1252"
}

utf8_bytes <- function(source) {
  bytes <- source$bytes
  facts <- run_engine(rust_text_facts, bytes = bytes)
  marked <- marked_encoding(bytes)
  # A mark that the text belies gives way to the user's word.
  if (identical(marked, "UTF-8") && !facts$is_utf8 && !is.null(source$encoding)) {
    return(utf8_bytes(`[[<-`(source, "bytes", bytes[-(1:3)])))
  }
  encoding <- marked %||% source$encoding
  # Loggers leave a few zero bytes in their headings.
  is_binary <- facts$zeros > 10 * facts$is_utf8 || starts_with_bytes(bytes, 37, 80, 68)
  if ((encoding %||% "UTF-8") == "UTF-8") {
    if (is_binary) file_abort(source$path, "this is neither text nor an Excel workbook.")
    if (facts$is_utf8) {
      return(bytes)
    }
  }
  from <- encoding %||% legacy_encoding(bytes, source$path)
  text <- tryCatch(iconv(list(bytes), from, "UTF-8", sub = if (is.null(encoding)) "?" else NA),
                   error = function(e) NA)
  if (is.na(text) || !validUTF8(text)) {
    file_abort(source$path, "the text cannot be read as ", quoted(from), ". Check `encoding`.")
  }
  charToRaw(text)
}

#' The same source, with its `bytes` in UTF-8
#' @param source A list from `open_source()`.
#' @noRd
decoded_source <- function(source) {
  if (!is.null(source$workbook)) {
    file_abort(source$path, "this is a workbook, but the format is one of plain text.")
  }
  if (is.null(source$decoded)) source[c("bytes", "decoded")] <- list(utf8_bytes(source), TRUE)
  source
}

#' A file's lines that are not blank
#' @param source A list from `open_source()`, perhaps with the number of lines to `skip`.
#' @param most Number: how many to take.
#' @return A list of `path`, `text` (UTF-8) and `line` (each one's number in the file).
#' @noRd
source_lines <- function(source, most = Inf) {
  lines <- run_engine(rust_text_lines, bytes = decoded_source(source)$bytes,
                      skip = source$skip %||% 0L, most = as.double(most))
  if (!length(lines$line)) {
    file_abort(source$path, "the file is empty", if (isTRUE(source$skip > 0)) " after `skip`", ".")
  }
  if (grepl("^\\s*<(!doctype|html|\\?xml)", lines$text[1], ignore.case = TRUE)) {
    file_abort(source$path, "this is a web page or XML, not data. The download may have failed.")
  }
  c(list(path = source$path), lines)
}

#' Stop at the first line of a fixed layout that is not `valid`
#' @param lines A list from `source_lines()`.
#' @param valid Logical, one for each line.
#' @param what String: what each line should be.
#' @noRd
check_lines <- function(lines, valid, what) {
  if (!all(valid)) {
    first <- which(!valid)[1]
    file_abort(lines$path, excerpt(lines$text[first]), " is not ", what, ".",
               line = lines$line[first])
  }
}

#' The groups that a regular expression captures, as a character matrix; NA where it fails
#' @param text Character vector.
#' @param pattern String: a Perl regular expression with groups.
#' @noRd
captured_groups <- function(text, pattern) {
  found <- regexpr(pattern, text, perl = TRUE)
  start <- attr(found, "capture.start")
  groups <- substring(text, start, start + attr(found, "capture.length") - 1)
  groups <- matrix(groups, length(text), ncol(start))
  groups[is.na(found) | found < 0, ] <- NA
  groups
}
