#' Download GHCN-Daily records
#'
#' Fetches the daily records of rain gauges from NOAA's Global Historical Climatology Network
#' (GHCN-Daily; Menne and others 2012), which has gauges all over the world. Each station's record
#' is saved in a folder as a `.dly` file. Pass the result to [read_rain()] for a table of rainfall.
#'
#' Files that are already there, and whole, are not fetched again, so a call that was interrupted
#' can simply be repeated. Give `refresh = TRUE` to get the days that NOAA has added since.
#'
#' A download gets its final name only once it has been checked to be a GHCN-Daily file of that
#' station with whole records, so a failure leaves no partial file and never harms an older copy.
#' If some stations fail, the others are still fetched, and then an error lists the failures. The
#' call gives up early if three stations in a row fail for a reason other than being unknown.
#'
#' @param stations Character: identifiers of 11 characters, such as `"USW00094728"`.
#'   [read_stations()] reads NOAA's list of them.
#' @param dir String: the folder, which is created if need be.
#' @param ... Must be empty: name the arguments that follow.
#' @param refresh Logical: fetch files again even if they are in `dir`?
#' @param retries Integer: further attempts after a failure that may pass, such as a broken
#'   connection or a busy server.
#' @param wait Number: the seconds before the first retry. Each later wait is twice as long, up to a
#'   minute.
#' @param timeout Number: the seconds allowed for one attempt.
#' @param base_url String: the address of the folder of `.dly` files, to use a mirror.
#' @return The paths of the files, in the order of `stations` and named after them.
#' @inherit read_rain references
#' @examples
#' \dontrun{
#' # Needs the internet
#' rain <- read_rain(download_ghcn("USW00094728", "ghcn"))
#' }
#' @export
download_ghcn <- function(stations, dir, ..., refresh = FALSE, retries = 3, wait = 1, timeout = 300,
                          base_url = "https://www.ncei.noaa.gov/pub/data/ghcn/daily/all") {
  check_dots_empty(...)
  if (missing(stations) || missing(dir)) abort("Give both `stations` and `dir`.")
  stations <- check_ghcn_ids(stations)
  refresh <- check_flag(refresh)
  waits <- pmin(check_number(wait, 0, 60) * 2^(seq_len(check_count(retries, 0, 20)) - 1), 60)
  if (!grepl("^https?://[^\\s?#]+\\z", check_string(base_url), perl = TRUE)) {
    refuse("base_url", "the http or https address of a folder", base_url)
  }
  previous <- options(timeout = ceiling(check_number(timeout, 0, 1e6, open = TRUE)))
  on.exit(options(previous))
  prepare_download_folder(dir)

  paths <- stats::setNames(file.path(dir, paste0(stations, ".dly")), stations)
  is_cached <- function(station) !refresh && is_whole_dly(paths[[station]], station)
  wanted <- Filter(Negate(is_cached), unique(stations))
  failures <- character()
  in_a_row <- 0
  cli::cli_progress_bar("Downloading", total = length(wanted))
  for (station in wanted) {
    url <- paste0(sub("/+$", "", base_url), "/", station, ".dly")
    failure <- download_checked(url, paths[[station]], function(file) dly_problem(file, station),
                                waits, "station")
    if (!is.null(failure)) failures[station] <- failure$reason
    in_a_row <- if (is.null(failure) || failure$unknown) 0 else in_a_row + 1
    if (in_a_row == 3) break
    cli::cli_progress_update()
  }
  if (length(failures)) {
    untried <- length(wanted) - match(station, wanted)
    abort("Could not download ", listed(paste0(names(failures), " (", failures, ")")), ". ",
          if (untried > 0) paste0("Gave up with ", counted(untried, "station"), " untried. "),
          "What was fetched is kept in ", quoted(dir), ".", class = "cloudburst_download_error")
  }
  paths
}

check_ghcn_ids <- function(stations) {
  if (is.factor(stations)) stations <- as.character(stations)
  needs <- "GHCN-Daily identifiers of 11 capital letters and digits, such as \"USW00094728\""
  if (!is.character(stations) || !length(stations)) refuse("stations", needs, stations)
  valid <- grepl("^[A-Z]{2}[A-Z0-9][A-Za-z0-9_-]{8}\\z", stations, perl = TRUE, useBytes = TRUE)
  if (!all(valid)) refuse("stations", needs, stations[!valid][1])
  unname(stations)
}

prepare_download_folder <- function(dir) {
  if (!nzchar(check_string(dir))) refuse("dir", "the path of a folder", dir)
  dir.create(dir, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(dir) || file.access(dir, 2) != 0) {
    refuse("dir", "a folder that can be created and written to", dir)
  }
}

dly_problem <- function(path, station) {
  if (!is_whole_dly(path, station)) "the reply is not a whole GHCN-Daily file of this station"
}

is_whole_dly <- function(path, station) {
  size <- file.size(path)
  readable <- isTRUE(size <= file_byte_limit()) && !dir.exists(path) && file.access(path, 4) == 0
  records <- if (readable) regular_dly_records(readBin(path, "raw", size))
  !is.null(records) && all(records[1:11, ] == charToRaw(station)) &&
    is.null(run_dly_reader(rust_dly_records, bytes = records)$broken)
}
