# `missing` prints the packages in DESCRIPTION that are not installed; `install` installs them.

missing_packages <- function() {
  fields <- read.dcf("DESCRIPTION", c("Imports", "Suggests", "Config/Needs/development"))
  wanted <- trimws(sub("\\(.*", "", unlist(strsplit(fields[!is.na(fields)], ","))))
  wanted[!nzchar(vapply(wanted, function(name) system.file(package = name), ""))]
}

if (commandArgs(TRUE)[1] == "missing") {
  writeLines(missing_packages())
} else if (length(missing_packages())) {
  if (identical(getOption("repos")[["CRAN"]], "@CRAN@")) utils::chooseCRANmirror(ind = 1)
  utils::install.packages(missing_packages())
  if (length(missing_packages())) {
    stop("Could not install ", toString(missing_packages()),
         ". The lines above name the system library or tool that is missing.", call. = FALSE)
  }
}
