# Knits each vignettes/*.Rmd.orig ahead of time, so that the package builds without the records.

if (Sys.getenv("CLOUDBURST_DATA") == "") stop("Set CLOUDBURST_DATA to the folder of records.")
options(cli.progress_show_after = 1e6)
setwd("vignettes")
for (source in list.files(pattern = paste0(commandArgs(TRUE), ".*\\.Rmd\\.orig$"))) {
  name <- sub("\\.Rmd\\.orig$", "", source)
  unlink(Sys.glob(paste0("figures/", name, "-*")))
  knitr::opts_chunk$set(
    error = FALSE, collapse = TRUE, comment = "#>", fig.path = paste0("figures/", name, "-"),
    fig.width = 7, fig.height = 4, dpi = 80, fig.cap = ""
  )
  knitr::knit(source, paste0(name, ".Rmd"), envir = new.env(), quiet = TRUE)
}
