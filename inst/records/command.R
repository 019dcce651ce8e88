# The command line.

usage <- function() {
  parts <- record_parts()
  c("Usage: Rscript build.R FOLDER [parts...] [options]", "",
    "Downloads the records that cloudburst's case studies read, and builds their tables in FOLDER.",
    "Run it again to go on where it stopped. Then set CLOUDBURST_DATA to FOLDER.", "",
    "Parts (all of them, if none is named):",
    sprintf("  %-9s %s", names(parts), vapply(parts, `[[`, "", "about")), "",
    "Options:",
    "  --overwrite       Replace tables that are already in FOLDER",
    "  --without-failed  Write a part's tables even if some of its stations could not be had",
    "  --mirror=URL      Fetch https://HOST/PATH from URL/HOST/PATH; or set CLOUDBURST_MIRROR",
    "  --lists=FOLDER    Take station lists from there, where it has one of the same name",
    "  --timeout=900     Seconds allowed for one attempt at a file",
    "  --wait=2          Seconds before the first of three retries; each wait doubles")
}

#' @param arguments Character: the words after the script's name.
#' @param home String: the folder of these scripts.
#' @return The exit status: 0 if every part is in the folder, 1 if not, 2 for a mistaken command.
run_command <- function(arguments, home) {
  if (!length(arguments) || any(arguments %in% c("--help", "-h"))) {
    writeLines(usage())
    return(if (length(arguments)) 0 else 2)
  }
  settings <- tryCatch(command_settings(arguments, home), error = function(e) {
    message(conditionMessage(e), " See --help.")
  })
  if (is.null(settings)) 2 else as.integer(!build_records(settings))
}

command_settings <- function(arguments, home) {
  is_option <- startsWith(arguments, "-")
  known <- grepl("^--(overwrite|without-failed|(mirror|lists|timeout|wait)=.+)$", arguments)
  if (any(is_option & !known)) stop("There is no option ", arguments[is_option & !known][1], ".")
  value <- function(name, default) {
    given <- grep(paste0("^--", name, "="), arguments, value = TRUE)
    if (length(given)) sub("^[^=]*=", "", given[length(given)]) else default
  }
  seconds <- function(name, default, least, most) {
    number <- suppressWarnings(as.double(value(name, default)))
    if (!isTRUE(number >= least && number <= most)) {
      stop("--", name, " must be from ", least, " to ", most, " seconds.")
    }
    number
  }
  mirror <- value("mirror", Sys.getenv("CLOUDBURST_MIRROR"))
  if (!grepl("^(https?://[^[:space:]?#]+)?$", mirror)) {
    stop("The mirror must be the http or https address of a folder, not \"", mirror, "\".")
  }
  lists <- c(value("lists", NULL), file.path(home, "lists"))
  if (!dir.exists(lists[1])) stop("There is no folder of lists ", lists[1], ".")
  if (!requireNamespace("cloudburst", quietly = TRUE)) stop("Install cloudburst first.")
  c(folder_and_parts(arguments[!is_option]), list(
    overwrite = "--overwrite" %in% arguments, without_failed = "--without-failed" %in% arguments,
    mirror = sub("/+$", "", mirror), lists = lists, timeout = seconds("timeout", 900, 1, 86400),
    waits = seconds("wait", 2, 0, 60) * c(1, 2, 4)
  ))
}

folder_and_parts <- function(words) {
  parts <- names(record_parts())
  if (words[1] %in% c(NA, "", parts)) stop("Give the folder first, and then any parts.")
  unknown <- setdiff(words[-1], parts)
  if (length(unknown)) stop("There is no part \"", unknown[1], "\", only ", toString(parts), ".")
  if (file.exists(words[1]) && !dir.exists(words[1])) stop(words[1], " is a file, not a folder.")
  list(folder = path.expand(words[1]), parts = if (length(words) > 1) unique(words[-1]) else parts)
}
