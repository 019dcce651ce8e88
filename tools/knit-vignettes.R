# Knits each vignettes/*.Rmd.orig ahead of time, so that the package builds without the records.

if (Sys.getenv("CLOUDBURST_DATA") == "") stop("Set CLOUDBURST_DATA to the folder of records.")

#' @param name String: the vignette's name.
knit_vignette <- function(name) {
  options(cli.progress_show_after = 1e6)
  unlink(Sys.glob(paste0("figures/", name, "-*")))
  knitr::opts_chunk$set(
    error = FALSE, collapse = TRUE, comment = "#>", fig.path = paste0("figures/", name, "-"),
    fig.width = 7, fig.height = 4, dpi = 80, fig.cap = ""
  )
  knitr::knit(paste0(name, ".Rmd.orig"), paste0(name, ".Rmd"), envir = new.env(), quiet = TRUE)
}

# Each in a new process, so that one's options do not reach the next.
for (source in list.files("vignettes", paste0(commandArgs(TRUE), ".*\\.Rmd\\.orig$"))) {
  callr::r(knit_vignette, list(sub("\\.Rmd\\.orig$", "", source)), wd = "vignettes", show = TRUE)
}
