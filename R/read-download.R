# One file from a server, which gets its name only once it is known to be whole.
# download_ghcn() and inst/records both fetch through it.

#' @param url,path Strings.
#' @param problem Function of a file's path: what is wrong with that file, or `NULL`.
#' @param waits Numeric: the seconds before each retry.
#' @param noun String: what the server lacks if it answers 404.
#' @return `NULL` on success, or the last `download_failure()`.
#' @noRd
download_checked <- function(url, path, problem, waits, noun = "file") {
  failure <- download_once(url, path, problem, noun)
  for (seconds in waits) {
    if (is.null(failure) || !failure$passing) break
    Sys.sleep(seconds)
    failure <- download_once(url, path, problem, noun)
  }
  failure
}

download_failure <- function(reason, passing = TRUE, unknown = FALSE) {
  list(reason = reason, passing = passing, unknown = unknown)
}

download_once <- function(url, path, problem, noun) {
  # In the same folder, so that renaming is atomic; hidden, so that read_rain(dir) passes it by.
  partial <- tempfile(paste0(".", basename(path), "-"), dirname(path), ".part")
  on.exit(unlink(partial, expand = FALSE))
  complaints <- character()
  note <- function(condition) complaints <<- c(complaints, conditionMessage(condition))
  tryCatch(
    withCallingHandlers(
      utils::download.file(url, partial, method = "libcurl", quiet = TRUE, mode = "wb"),
      warning = function(w) {
        note(w)
        invokeRestart("muffleWarning")
      }
    ),
    error = note
  )
  if (length(complaints)) {
    return(transfer_failure(complaints, noun))
  }
  reason <- problem(partial)
  if (!is.null(reason)) {
    return(download_failure(reason))
  }
  if (!suppressWarnings(file.rename(partial, path))) {
    download_failure(paste("cannot write", quoted(path)), passing = FALSE)
  }
}

transfer_failure <- function(complaints, noun) {
  status <- stats::na.omit(as.integer(captured_groups(complaints, "'([45]\\d\\d)[ ']")))[1]
  if (is.na(status)) {
    download_failure(complaints[1])
  } else if (status %in% c(404, 410)) {
    download_failure(paste0("no such ", noun, ": HTTP ", status), passing = FALSE, unknown = TRUE)
  } else {
    download_failure(paste("HTTP", status), passing = status >= 500 || status %in% c(408, 429))
  }
}
