#' A table from the folder of real records, which `CLOUDBURST_DATA` names
#' @param name String: the file's name, such as `"hpd_stations.csv.xz"`.
#' @param folder String: the folder.
#' @param ... Passed to `data.table::fread()`, which is many times faster than `read.csv()`.
read_record <- function(name, folder = Sys.getenv("CLOUDBURST_DATA"), ...) {
  path <- file.path(folder, name)
  if (!file.exists(path)) {
    stop("There is no ", path, ". Build the records with records/build.R in the installed ",
         "package, and set CLOUDBURST_DATA to their folder.", call. = FALSE)
  }
  plain <- tempfile()
  on.exit(unlink(plain))
  packed <- gzfile(path, "rb")
  unpacked <- file(plain, "wb")
  while (length(bytes <- readBin(packed, "raw", 2^24))) writeBin(bytes, unpacked)
  close(packed)
  close(unpacked)
  data.table::fread(plain, data.table = FALSE, showProgress = FALSE, ...)
}
