# Writes the authors and licences of the vendored crates. Arguments: their folder, and the file.

arguments <- commandArgs(TRUE)

credit <- function(manifest) {
  text <- paste(readLines(manifest, warn = FALSE, encoding = "UTF-8"), collapse = "\n")
  field <- function(name) {
    pattern <- paste0("(?s)\n", name, " = (\"[^\"]*\"|\\[.*?\\])")
    value <- regmatches(text, regexec(pattern, text, perl = TRUE))[[1]][2]
    strings <- unlist(regmatches(value, gregexpr("\"[^\"]*\"", value)))
    toString(gsub("\"| *<[^>]*>", "", strings))
  }
  authors <- field("authors")
  sprintf("%s %s (%s): %s", field("name"), field("version"), field("license"),
          if (nzchar(authors)) authors else paste("the developers at", field("repository")))
}

writeLines(c(
  "This package is built with the following Rust crates. A release carries them, with their",
  "licences, in src/rust/vendor.tar.xz.",
  "", vapply(Sys.glob(file.path(arguments[1], "*", "Cargo.toml")), credit, "")
), arguments[2], useBytes = TRUE)
