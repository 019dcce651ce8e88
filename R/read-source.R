# From a path to bytes: the one place that opens and decompresses.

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
    # DWD packs its one table with descriptions of the station.
    if (length(grep("^produkt_", basename(members))) == 1) {
      members <- members[grepl("^produkt_", basename(members))]
    }
    if (length(members) != 1) {
      file_abort(path, "this archive holds ", counted(length(members), "file"), ". Unpack it ",
                 "and give the files or their folder; save a spreadsheet as xlsx or CSV.")
    }
    bytes <- drain_connection(unz(full, members, "rb"), path)
    if (length(bytes) != sizes[[members]]) abort_damaged(path)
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
