# Writing a part's tables, so that the folder never holds half of one.

#' The content of a table that is written a station at a time, and so is never whole in memory
#' @param keys Character: the pieces.
#' @param rows Function of a piece's value that gives a data frame.
piece_by_piece <- function(job, keys, rows) {
  lapply(keys, function(key) function() rows(piece(job, key)))
}

#' @param contents List named by file: each a data frame, a `piece_by_piece()`, or raw bytes.
write_tables <- function(contents, job) {
  staged <- file.path(job$scratch, basename(names(contents)))
  for (k in seq_along(contents)) {
    content <- contents[[k]]
    if (is.raw(content)) {
      writeBin(content, staged[k])
      whole <- file.size(staged[k]) == length(content)
    } else {
      lines <- write_rows(if (is.data.frame(content)) list(function() content) else content,
                          staged[k])
      whole <- count_lines(staged[k]) == lines
    }
    # A compressed connection does not report a full disk.
    if (!whole) stop("Could not write all of ", names(contents)[k], ". Is the disk full?")
  }
  Map(move_file, staged, file.path(job$folder, names(contents)))
}

#' @param makers List of functions that each give some rows.
#' @param path String, whose ending picks the compression.
#' @return The number of lines written.
write_rows <- function(makers, path) {
  connection <- switch(tools::file_ext(path), xz = xzfile, gz = gzfile, file)(path, "wb")
  on.exit(close(connection))
  lines <- 0
  for (make in makers) {
    rows <- make()
    if (lines == 0) writeLines(paste(names(rows), collapse = ","), connection)
    named <- which(names(rows) == "name")
    utils::write.table(rows, connection, quote = if (length(named)) named else FALSE, sep = ",",
                       row.names = FALSE, col.names = FALSE, qmethod = "double")
    lines <- max(lines, 1) + nrow(rows)
  }
  lines
}

count_lines <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  lines <- 0
  while (length(bytes <- readBin(connection, "raw", 2^20))) {
    lines <- lines + sum(bytes == as.raw(10))
  }
  lines
}

move_file <- function(from, to) {
  dir.create(dirname(to), showWarnings = FALSE, recursive = TRUE)
  if (!file.rename(from, to)) stop("Cannot write ", to, ".")
}
