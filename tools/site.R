# Builds the pkgdown site in out/site, from a copy of the sources.

source_copy <- file.path("out", "site-source")
if (system2("sh", c("tools/stage.sh", source_copy)) != 0) stop("Could not copy the sources.")

# pkgdown renders only the top folder's Markdown, so the pages of docs/ move up there.
pages <- Sys.glob(file.path(source_copy, "docs", "*.md"))
stopifnot(file.rename(pages, file.path(source_copy, basename(pages))))
for (page in Sys.glob(file.path(source_copy, "*.md"))) {
  # The changelog's page is in a folder of its own.
  up <- if (basename(page) == "NEWS.md") "](../" else "]("
  writeLines(gsub("\\]\\((docs|\\.\\.)/", up, readLines(page)), page)
}

# Else it asks CRAN whether the package is there.
options(pkgdown.internet = FALSE)
# downlit has no such option, and stops offline at `library(extRemes)` unless that is installed.
if (exists("CRAN_urls", asNamespace("downlit"))) {
  utils::assignInNamespace("CRAN_urls", function() NULL, "downlit")
}
site <- file.path(getwd(), "out", "site")
unlink(site, recursive = TRUE)
pkgdown::build_site(source_copy, override = list(destination = site), install = FALSE,
                    new_process = FALSE, preview = FALSE)
unlink(source_copy, recursive = TRUE)

#' Turn a page's TeX into MathML, which needs no script: Debian's pkgdown cannot load its MathJax
#' @param page String: the path of an HTML file.
typeset <- function(page) {
  html <- paste(readLines(page, warn = FALSE), collapse = "\n")
  html <- gsub("<script src=\"[^\"]*mathjax[^>]*></script>", "", html)
  found <- gregexpr(paste0(
    "(?s)<(head|pre|code|script)\\b.*?</\\1>(*SKIP)(*F)|",
    "\\\\\\(.*?\\\\\\)|\\\\\\[.*?\\\\\\]|\\$\\$.*?\\$\\$"
  ), html, perl = TRUE)
  tex <- gsub("\n", " ", regmatches(html, found)[[1]])
  if (length(tex)) {
    options <- "-f html+tex_math_single_backslash+tex_math_dollars --mathml --wrap=none"
    mathml <- system2("pandoc", options, stdout = TRUE, input = paste0("<p>", tex, "</p>"))
    stopifnot(length(mathml) == length(tex))
    regmatches(html, found) <- list(gsub("^<p>|</p>$", "", mathml))
  }
  writeLines(html, page)
}
for (page in list.files(site, "\\.html$", recursive = TRUE, full.names = TRUE)) typeset(page)
cat("Open out/site/index.html.\n")
