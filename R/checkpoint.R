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

#' Start a checkpoint, or take up the one that this same run left
#' @param folder The user's `checkpoint`.
#' @param identity Any value without environments that determines the run's result, bar its seed.
#' @param size Whole number of tasks in a chunk.
#' @param seed `NULL`, or the result of `draw_seed()`.
#' @return The `folder` and `run`, and the `size` and `seed` to use.
#' @noRd
open_checkpoint <- function(folder, identity, size, seed) {
  check_string(folder, "checkpoint")
  if (!dir.exists(folder) && !dir.create(folder, showWarnings = FALSE, recursive = TRUE)) {
    refuse("checkpoint", "a folder that exists or can be made", folder)
  }
  path <- file.path(folder, "checkpoint.rds")
  wanted <- list(format = checkpoint_format, input = checksum(identity), size = size, seed = seed)
  if (!file.exists(path)) write_whole(wanted, path)
  found <- read_whole(path)
  problem <- if (is.null(found)) {
    "is damaged"
  } else if (found$format > checkpoint_format) {
    "was written by a later version of cloudburst"
  } else if (!identical(found$input, wanted$input)) {
    "belongs to a run with other data or arguments"
  }
  if (!is.null(problem)) {
    abort("The checkpoint ", quoted(folder), " ", problem, ". Name another folder, or delete it.")
  }
  if (!identical(found$seed, seed)) {
    inform("The random seed differs from the checkpoint's; the run goes on with the checkpoint's.")
  }
  list(folder = folder, run = checksum(found), size = found$size, seed = found$seed)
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
