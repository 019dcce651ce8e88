# Knits each vignettes/*.Rmd.orig ahead of time, so that the package builds without the records.

if (Sys.getenv("CLOUDBURST_DATA") == "") stop("Set CLOUDBURST_DATA to the folder of records.")

#' @param name String: the vignette's name.
knit_vignette <- function(name) {
  options(cli.progress_show_after = 1e6, width = 90, knitr.kable.NA = "")
  unlink(Sys.glob(paste0("figures/", name, "-*")))
  knitr::opts_chunk$set(
    error = FALSE, collapse = TRUE, comment = "#>", fig.path = paste0("figures/", name, "-"),
    fig.width = 7, fig.height = 4, dpi = 72, fig.cap = ""
  )
  # `fold = "A label"` puts a chunk's code behind a click. Its results and warnings stay in view.
  knitr::render_markdown()
  shown <- knitr::knit_hooks$get("source")
  knitr::opts_hooks$set(fold = function(options) {
    if (options$results == "markup") options$results <- "hold"
    utils::modifyList(options, list(collapse = FALSE, fig.show = "hold"))
  })
  knitr::knit_hooks$set(source = function(x, options) {
    code <- shown(x, options)
    if (is.null(options$fold)) code else
      paste0("\n<details><summary>", options$fold, "</summary>\n", code, "</details>\n\n")
  })
  # knitr wraps warnings but not messages, whose ends the page would cut off.
  said <- knitr::knit_hooks$get("message")
  knitr::knit_hooks$set(message = function(x, options) {
    lines <- strwrap(sub("^#> ", "", strsplit(x, "\n")[[1]]), getOption("width"), prefix = "#> ")
    said(paste0(lines, "\n", collapse = ""), options)
  })
  knitted <- paste0(name, ".Rmd")
  knitr::knit(paste0(knitted, ".orig"), knitted, envir = new.env(), quiet = TRUE)

  # Messages name files by paths that hold on one machine only.
  folders <- c(cloudburst = system.file(package = "cloudburst"), `tempdir()` = tempdir(),
               `$CLOUDBURST_DATA` = Sys.getenv("CLOUDBURST_DATA"))
  text <- readLines(knitted)
  for (label in names(folders)) text <- gsub(folders[[label]], label, text, fixed = TRUE)
  writeLines(text, knitted)
}

# Each in a new process, so that one's options do not reach the next.
for (source in list.files("vignettes", paste0(commandArgs(TRUE), ".*\\.Rmd\\.orig$"))) {
  callr::r(knit_vignette, list(sub("\\.Rmd\\.orig$", "", source)), wd = "vignettes", show = TRUE)
}
