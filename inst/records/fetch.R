# From addresses to pieces. A piece is what the tables need of one download. It is saved as soon as
# that is read, and the download is dropped, so a run can stop anywhere and the disk holds little.

#' The state of one part's run: the settings, its folders, and `notes` of what went wrong
#' @param settings The result of `command_settings()`.
new_job <- function(settings) {
  job <- list2env(settings)
  job$pieces <- file.path(job$folder, "pieces")
  job$scratch <- file.path(job$pieces, "unfinished")
  unlink(job$scratch, recursive = TRUE, expand = FALSE)
  if (!dir.create(job$scratch, showWarnings = FALSE, recursive = TRUE)) {
    stop("Cannot write in ", job$folder, ".")
  }
  job$notes <- data.frame(kind = character(), item = character(), reason = character(),
                          url = character())
  job
}

add_notes <- function(job, kind, item, reason, url) {
  if (length(item) && length(reason)) {
    job$notes <- rbind(job$notes, data.frame(kind, item, reason, url = mirrored(job, url)))
  }
}

mirrored <- function(job, url) {
  if (nzchar(job$mirror)) paste0(job$mirror, sub("^https:/", "", url)) else url
}

#' One of the lists of stations, as text
#' @param name String: the file's name, without `.csv`.
#' @param columns Character: those that it must have, besides `station`.
station_list <- function(job, name, columns = NULL) {
  path <- Filter(file.exists, file.path(job$lists, paste0(name, ".csv")))[1]
  lines <- cloudburst:::source_lines(cloudburst:::open_source(path))$text
  table <- utils::read.csv(text = lines, colClasses = "character", strip.white = TRUE)
  names(table) <- tolower(names(table))
  columns <- c("station", columns)
  if (!all(columns %in% names(table)) || !nrow(table)) {
    stop(path, " must have rows under the headings ", toString(columns), ", with commas between.")
  }
  # Identifiers become parts of paths and addresses.
  odd <- table$station[!grepl("^[A-Z0-9][A-Z0-9-]*$", table$station)]
  if (length(odd)) stop(path, " lists \"", odd[1], "\", which is not a station's identifier.")
  if (anyDuplicated(table[columns])) stop(path, " has a row twice.")
  table
}

piece_path <- function(job, key) file.path(job$pieces, paste0(key, ".rds"))

# Unlike readRDS(), the package's reader goes on to the checksum at the end of the file.
load_piece <- function(job, key) unserialize(cloudburst:::open_source(piece_path(job, key))$bytes)

piece <- function(job, key) load_piece(job, key)$value

#' Download a file, and save what `read` makes of it
#' @param key,url Strings: the piece's name, and the producer's address.
#' @param read Function of a path and `key`. An error marks the file as bad, to be fetched again.
#' @return `NULL`, or the package's account of the failure.
fetch_piece <- function(job, key, url, read) {
  made <- NULL
  problem <- function(path) {
    without_path <- function(condition) {
      sub("^\"[^\"]*\\.part\"[:,] ", "", conditionMessage(condition))
    }
    warnings <- character()
    tryCatch({
      value <- withCallingHandlers(suppressMessages(read(path, key)), warning = function(w) {
        warnings <<- c(warnings, without_path(w))
        invokeRestart("muffleWarning")
      })
      made <<- list(value = value, warnings = warnings)
      NULL
    }, error = without_path)
  }
  path <- file.path(job$scratch, "download")
  failure <- cloudburst:::download_checked(mirrored(job, url), path, problem, job$waits)
  if (is.null(failure)) {
    saveRDS(made, path)
    move_file(path, piece_path(job, key))
  }
  failure
}

#' Fetch the pieces that are absent or damaged, and note those that fail
#' @param keys,urls Character vectors of one length.
#' @param read As for `fetch_piece()`.
#' @return The keys that are in hand.
gather <- function(job, keys, urls, read) {
  in_hand <- logical(length(keys))
  in_a_row <- 0
  for (k in seq_along(keys)) {
    held <- tryCatch(load_piece(job, keys[k]), error = function(e) NULL)
    failure <- if (is.null(held)) fetch_piece(job, keys[k], urls[k], read)
    in_hand[k] <- is.null(failure)
    if (in_hand[k]) {
      if (is.null(held)) held <- load_piece(job, keys[k])
      add_notes(job, "warning", basename(keys[k]), held$warnings, urls[k])
    } else {
      add_notes(job, "failure", basename(keys[k]), failure$reason, urls[k])
    }
    in_a_row <- if (in_hand[k] || failure$unknown) 0 else in_a_row + 1
    if (in_a_row == 5 && k < length(keys)) {
      stop("Five files in a row failed, so the other ", length(keys) - k, " were not tried.")
    }
    if (k %% 50 == 0) message("  ", k, " of ", length(keys))
  }
  if (!any(in_hand)) stop("A file that it needs could not be had.")
  keys[in_hand]
}

#' The piece of one file that a part cannot do without
needed <- function(job, key, url, read) piece(job, gather(job, key, url, read))

#' The rows of `stations` in a file of many
#' @param stations,required Character. A required station that the file lacks is a failure.
#' @param read As for `fetch_piece()`, giving a data frame with the column `station`.
station_rows <- function(job, stations, key, url, read, required = stations) {
  table <- needed(job, key, url, read)
  absent <- setdiff(required, table$station)
  add_notes(job, "failure", absent, paste("not in", basename(url)), url)
  # The file may have been cut short between two lines, so the next run fetches it again.
  if (length(absent)) unlink(piece_path(job, key), expand = FALSE)
  if (all(required %in% absent)) stop("None of its stations is in ", basename(url), ".")
  table[order(match(table$station, stations), na.last = NA), ]
}

#' Stop unless a text file ends with a whole line: a number that is cut short is still a number
check_last_line <- function(path) {
  bytes <- readBin(path, "raw", file.size(path))
  if (!identical(bytes[length(bytes)], as.raw(10))) stop("the file stops in the middle of a line.")
}

#' A NOAA list of stations, with the columns that the tables have
read_inventory <- function(path, key) {
  check_last_line(path)
  table <- cloudburst::read_stations(path)
  table$elev_m <- table$elevation
  columns <- c("station", "name", "state", "lon", "lat", "elev_m", "utc_offset")
  table[intersect(columns, names(table))]
}
