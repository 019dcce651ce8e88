# `missing` prints the packages in DESCRIPTION that are not installed; `install` installs them.
# A second argument, such as `website`, adds that field of Config/Needs.

missing_packages <- function() {
  needs <- paste0("Config/Needs/", c("development", commandArgs(TRUE)[-1]))
  fields <- read.dcf("DESCRIPTION", c("Imports", "Suggests", needs))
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
