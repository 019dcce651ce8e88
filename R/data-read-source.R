# From a path to text: the one place that decompresses and decodes.

file_byte_limit <- function() {
  check_number(getOption("cloudburst.max_file_bytes", 1e9), 1, .Machine$integer.max,
               name = "options(cloudburst.max_file_bytes)")
}

#' Signal a condition about a file, and about one of its lines
#' @param path String.
#' @param ... Character or numeric scalars.
#' @param line Integer line number, or `NULL`.
#' @noRd
file_abort <- function(path, ..., line = NULL) {
  abort(file_place(path, line), ..., class = "cloudburst_read_error")
}

file_warn <- function(path, ...) warn(file_place(path), ...)

file_inform <- function(path, ...) inform(file_place(path), ...)

file_place <- function(path, line = NULL) {
  paste0(quoted(path), if (!is.null(line)) sprintf(", line %d", as.integer(line)), ": ")
}

excerpt <- function(text) {
  quoted(ifelse(nchar(text) > 60, paste0(substr(text, 1, 57), "..."), text))
}

#' Check that files exist, and put each folder's files in its place
#' @param file Character vector of paths, perhaps named.
#' @noRd
input_paths <- function(file) {
  if (missing(file)) abort("`file` is missing: give the path of a file.")
  if (!is.character(file) || !length(file) || anyNA(file)) {
    refuse("file", "the path of one file or more", file)
  }
  absent <- file[!file.exists(file)]
  if (length(absent)) {
    abort("`file` names a file that does not exist: ", listed(quoted(absent)), ".",
          if (any(grepl("^[a-z]+://", absent))) " Download it first: addresses are not read.")
  }
  paths <- lapply(file, function(path) {
    if (!dir.exists(path)) {
      return(path)
    }
    inside <- list.files(path, full.names = TRUE)
    inside <- inside[!dir.exists(inside)]
    if (!length(inside)) file_abort(path, "this folder holds no files.")
    inside
  })
  labels <- names(file) %||% character(length(file))
  stats::setNames(unlist(paths, use.names = FALSE), rep(labels, lengths(paths)))
}

single_input_path <- function(file) {
  path <- input_paths(file)
  if (length(path) > 1) abort("`file` must be one file, not ", length(path), ".")
  unname(path)
}

starts_with_bytes <- function(bytes, ...) {
  prefix <- as.raw(c(...))
  length(bytes) >= length(prefix) && identical(bytes[seq_along(prefix)], prefix)
}

check_file_size <- function(size, path) {
  if (size > file_byte_limit()) {
    file_abort(path, "it holds more than ", counted(file_byte_limit(), "byte"), ", the limit ",
               "for one file. Split it, or raise `options(cloudburst.max_file_bytes)`.")
  }
}

#' Open a file
#' @param path String.
#' @param encoding String, or `NULL` to detect it.
#' @return A list of `path`, `encoding`, and either `workbook` (`"xlsx"` or `"xls"`) or the
#'   decompressed `bytes`.
#' @noRd
open_source <- function(path, encoding = NULL) {
  if (!is.null(encoding)) check_string(encoding)
  size <- file.size(path)
  check_file_size(size, path)
  if (file.access(path, 4) != 0) file_abort(path, "there is no permission to read it.")
  # A full path keeps file() from taking "stdin" or "clipboard" for a device.
  full <- normalizePath(path)
  bytes <- drain_connection(file(full, "rb", raw = TRUE), path, size)
  source <- list(path = path, encoding = encoding)
  if (starts_with_bytes(bytes, 0xd0, 0xcf, 0x11, 0xe0)) {
    return(c(source, workbook = "xls"))
  }
  if (starts_with_bytes(bytes, 0x50, 0x4b, 3, 4)) {
    sizes <- zip_member_sizes(full, path)
    members <- names(sizes)
    if ("xl/workbook.xml" %in% members) {
      return(c(source, workbook = "xlsx"))
    }
    if (length(members) != 1) {
      file_abort(path, "this archive holds ", counted(length(members), "file"), ". Unpack it ",
                 "and give the files or their folder; save a spreadsheet as xlsx or CSV.")
    }
    bytes <- drain_connection(unz(full, members, "rb"), path)
    if (length(bytes) != sizes) abort_damaged(path)
  } else {
    bytes <- decompressed_bytes(bytes, full, path)
  }
  if (length(bytes) > 262 && identical(bytes[258:262], charToRaw("ustar"))) {
    file_abort(path, "this is a tar archive. Unpack it with untar() and give the folder.")
  }
  c(source, list(bytes = bytes))
}

abort_damaged <- function(path) {
  file_abort(path, "the file is damaged or cut short. Download or copy it again.")
}

zip_member_sizes <- function(full, path) {
  listing <- tryCatch(utils::unzip(full, list = TRUE), error = function(e) abort_damaged(path))
  check_file_size(sum(listing$Length), path)
  stats::setNames(listing$Length, listing$Name)[!grepl("/$|^__MACOSX/", listing$Name)]
}

#' Read a connection to its end and close it, stopping as soon as the size limit is passed
#' @param connection A call that opens a binary connection.
#' @param path String, for messages.
#' @param size The number of bytes, where it is known.
#' @noRd
drain_connection <- function(connection, path, size = NULL) {
  force(connection)
  on.exit(close(connection))
  if (!is.null(size)) {
    return(readBin(connection, "raw", size))
  }
  chunks <- list(raw())
  repeat {
    chunk <- tryCatch(readBin(connection, "raw", 2^22), warning = identity, error = identity)
    if (!is.raw(chunk)) abort_damaged(path)
    if (!length(chunk)) break
    chunks[[length(chunks) + 1]] <- chunk
    check_file_size(sum(lengths(chunks)), path)
  }
  do.call(c, chunks)
}

# R's connections return what they can of a truncated stream, often without a word, so each
# format's closing bytes are checked.
decompressed_bytes <- function(packed, full, path) {
  ending <- packed[seq.int(to = length(packed), length.out = min(length(packed), 11))]
  if (starts_with_bytes(packed, 0x1f, 0x8b)) {
    bytes <- drain_connection(gzfile(full, "rb"), path)
    last_member_size <- sum(as.integer(utils::tail(ending, 4)) * 256^(0:3))
    whole <- length(packed) >= 18 && last_member_size <= length(bytes)
  } else if (starts_with_bytes(packed, 0x42, 0x5a, 0x68)) {
    bytes <- drain_connection(bzfile(full, "rb"), path)
    bits <- function(x) paste(as.integer(rev(rawToBits(rev(as.raw(x))))), collapse = "")
    whole <- grepl(bits(c(0x17, 0x72, 0x45, 0x38, 0x50, 0x90)), bits(ending), fixed = TRUE)
  } else if (starts_with_bytes(packed, 0xfd, 0x37, 0x7a, 0x58, 0x5a)) {
    bytes <- drain_connection(xzfile(full, "rb"), path)
    whole <- identical(utils::tail(ending[ending != 0], 2), charToRaw("YZ"))
  } else {
    return(packed)
  }
  if (!whole) abort_damaged(path)
  bytes
}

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

decoded_text <- function(source) {
  bytes <- source$bytes
  encoding <- marked_encoding(bytes) %||% source$encoding
  if (is.null(encoding)) {
    if (length(grepRaw(as.raw(0), bytes, fixed = TRUE)) || starts_with_bytes(bytes, 37, 80, 68)) {
      file_abort(source$path, "this is neither text nor an Excel workbook.")
    }
    text <- rawToChar(bytes)
    if (validUTF8(text)) {
      return(`Encoding<-`(text, "UTF-8"))
    }
    file_inform(source$path, "the text is not UTF-8 and is read as Windows-1252. If names look ",
                "wrong, give `encoding`.")
    return(iconv(text, "CP1252", "UTF-8", sub = "?"))
  }
  text <- tryCatch(iconv(list(bytes), encoding, "UTF-8"), error = function(e) NA)
  if (is.na(text) || !validUTF8(text)) {
    file_abort(source$path, "the text cannot be read as ", quoted(encoding), ". Check `encoding`.")
  }
  text
}

#' A file's lines that are not blank
#' @param source A list from `open_source()`.
#' @return A list of `path`, `text` (UTF-8) and `line` (each one's number in the file).
#' @noRd
source_lines <- function(source) {
  if (!is.null(source$workbook)) {
    file_abort(source$path, "this is a workbook, but the format is one of plain text.")
  }
  # Bytewise work is linear in the length of the text, which work on UTF-8 characters is not.
  swap <- function(text, from, to) gsub(from, to, text, perl = TRUE, useBytes = TRUE)
  text <- swap(decoded_text(source), "\r+\n|\r", "\n")
  text <- swap(swap(text, "\\xef\\xbb\\xbf|\\xe2\\x80\\x8b|\\x1a", ""),
               "\\xc2\\xa0|\\xe2\\x80\\xaf", " ")
  text <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1]]
  Encoding(text) <- "UTF-8"
  line <- which(grepl("[^ \t,;\"]", text, perl = TRUE))
  if (!length(line)) file_abort(source$path, "the file is empty.")
  if (grepl("^\\s*<(!doctype|html|\\?xml)", text[line[1]], ignore.case = TRUE)) {
    file_abort(source$path, "this is a web page or XML, not data. The download may have failed.")
  }
  list(path = source$path, text = text[line], line = line)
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
