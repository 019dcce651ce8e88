# A checkpoint is a folder: checkpoint.rds says which run it belongs to, and each finished chunk is
# a file. Every file is renamed into place once whole, and carries a checksum of its contents.

checkpoint_format <- 1L

# The same for equal values in any R version: the header that names the version is left out.
checksum <- function(value) {
  path <- tempfile()
  on.exit(unlink(path))
  connection <- file(path, "w+b")
  serialize(value, connection, version = 2)
  seek(connection, 0, rw = "write")
  writeBin(raw(14), connection)
  close(connection)
  unname(tools::md5sum(path))
}

write_whole <- function(value, path) {
  partial <- paste0(path, ".", Sys.getpid(), ".partial")
  on.exit(unlink(partial))
  written <- tryCatch({
    saveRDS(list(value = value, checksum = checksum(value)), partial, compress = FALSE)
    file.rename(partial, path)
  }, warning = identity, error = identity)
  if (!isTRUE(written)) {
    abort("Cannot write the checkpoint file ", quoted(path), ": ", conditionMessage(written))
  }
}

# NULL if the file is cut short or altered.
read_whole <- function(path) {
  stored <- tryCatch(readRDS(path), warning = function(w) NULL, error = function(e) NULL)
  if (is.list(stored) && identical(stored$checksum, checksum(stored$value))) stored$value
}

# The path of checkpoint.rds, in a folder that now exists.
checkpoint_file <- function(folder) {
  check_string(folder, "checkpoint")
  if (!dir.exists(folder) && !dir.create(folder, showWarnings = FALSE, recursive = TRUE)) {
    refuse("checkpoint", "a folder that exists or can be made", folder)
  }
  file.path(folder, "checkpoint.rds")
}

#' A seed for drawing a run's input, which a checkpoint must find the same when it is resumed
#' @param folder The user's `checkpoint`, or `NULL`.
#' @noRd
input_seed <- function(folder) {
  seed <- draw_seed()
  if (is.null(folder)) {
    return(seed)
  }
  is_begun <- file.exists(checkpoint_file(folder))
  path <- file.path(folder, "input-seed.rds")
  if (!is_begun) write_whole(seed, path)
  (if (file.exists(path)) read_whole(path)) %||% seed
}

#' Start a checkpoint, or take up the one that this same run left
#' @param folder The user's `checkpoint`.
#' @param identity Any value without environments that determines the run's result, bar its seed.
#' @param size Whole number of tasks in a chunk.
#' @param seed `NULL`, or the result of `draw_seed()`.
#' @param former `NULL`, or another identity that is accepted once `confirm_checkpoint()` agrees.
#' @return The `folder` and `run`, the `size` and `seed` to use, and whether it `is_former`.
#' @noRd
open_checkpoint <- function(folder, identity, size, seed, former = NULL) {
  path <- checkpoint_file(folder)
  wanted <- list(format = checkpoint_format, input = checksum(identity), size = size, seed = seed)
  if (!is.null(former) && !identical(former, identity)) wanted$likeness <- checksum(former)
  if (!file.exists(path)) write_whole(wanted, path)
  found <- read_whole(path)
  # The members of an ensemble differ in nothing but their values, and may well share a folder.
  if (!is.null(found$likeness) && identical(found$likeness, wanted$likeness) &&
        !identical(found$input, wanted$input)) {
    inform("The checkpoint is for another file of the same size and age, so this run keeps its ",
           "own beside it.")
    return(open_checkpoint(file.path(folder, wanted$input), identity, size, seed))
  }
  is_former <- !is.null(former) && identical(found$input, checksum(former))
  check_checkpoint(folder, found, is_former || identical(found$input, wanted$input))
  if (!identical(found$seed, seed)) {
    inform("The random seed differs from the checkpoint's; the run goes on with the checkpoint's.")
  }
  list(folder = normalizePath(folder), run = checksum(found), size = found$size, seed = found$seed,
       is_former = is_former)
}

check_checkpoint <- function(folder, found, is_own) {
  problem <- if (is.null(found)) {
    "is damaged"
  } else if (found$format > checkpoint_format) {
    "was written by a later version of cloudburst"
  } else if (!is_own) {
    "belongs to a run with other data or arguments"
  }
  if (!is.null(problem)) {
    abort("The checkpoint ", quoted(folder), " ", problem, ". Name another folder, or delete it.",
          class = "cloudburst_unusable_checkpoint")
  }
}

#' Refuse a checkpoint whose fullest chunk does not come out the same again
#' @param results List of the stored chunks, with `NULL` for the others.
#' @param compute Function of a chunk's number.
#' @noRd
confirm_checkpoint <- function(store, results, compute) {
  # A chunk of missing values would match any input.
  chunk <- which.max(vapply(results, function(result) sum(!is.na(unlist(result))), 0))
  stored <- results[[chunk]]
  if (!isTRUE(all.equal(stored, compute(chunk)[names(stored)], tolerance = 1e-6))) {
    abort("The checkpoint ", quoted(store$folder), " belongs to a run with other data or ",
          "arguments. Name another folder, or delete it.", class = "cloudburst_unusable_checkpoint")
  }
}

# On another machine the folder may be missing, or be another run's.
can_see_checkpoint <- function(store) {
  !is.null(store) &&
    identical(checksum(read_whole(file.path(store$folder, "checkpoint.rds"))), store$run)
}

chunk_path <- function(store, chunk) file.path(store$folder, sprintf("chunk-%06d.rds", chunk))

write_chunk <- function(store, chunk, result) {
  if (!is.null(store)) {
    write_whole(list(run = store$run, chunk = chunk, result = result), chunk_path(store, chunk))
  }
}

# NULL if the chunk has still to be computed.
read_chunk <- function(store, chunk) {
  if (is.null(store) || !file.exists(chunk_path(store, chunk))) {
    return(NULL)
  }
  found <- read_whole(chunk_path(store, chunk))
  if (identical(found$run, store$run) && found$chunk == chunk) {
    return(found$result)
  }
  warn("The checkpoint file ", quoted(chunk_path(store, chunk)),
       " is damaged or from another run, so its chunk is computed again.")
  NULL
}
