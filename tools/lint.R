# Lints the files named, or else all R code. The installed package supplies the namespace.

files <- commandArgs(TRUE)
if (!length(files)) {
  files <- list.files(c("R", "tests", "tools", "bench", "inst"), "\\.R$",
                      recursive = TRUE, full.names = TRUE)
  files <- c(files, "src/rust/windows-target.R")
}
for (package in c("cloudburst", "lintr")) loadNamespace(package)

# Tests see testthat and their helpers unnamed, and scripts see the files that they source.
library(testthat)
helpers <- attach(NULL, name = "test helpers")
invisible(source_test_helpers("tests/testthat", helpers))
shared <- c("bench/harness.R", "tools/accuracy-score.R",
            paste0("inst/studies/", c("read-records", "storm-gauges", "mfgev-records"), ".R"),
            setdiff(Sys.glob("inst/records/*.R"), "inst/records/build.R"))
for (file in shared) sys.source(file, helpers)

# lintr knows a method only where its generic is in the same file. A method's name is not ours to
# choose, so the name check passes over those that the package registers.
methods <- getNamespaceInfo("cloudburst", "S3methods")[, 3]
lint_file <- function(file) {
  Filter(function(lint) {
    lint$linter != "object_name_linter" || !sub(" .*", "", lint$line) %in% methods
  }, lintr::lint(file))
}

cores <- if (.Platform$OS.type == "unix") 2 else 1
found <- Filter(length, parallel::mclapply(files, lint_file, mc.cores = cores))
for (lints in found) print(lints)
cat("lintr:", sum(lengths(found)), "lints in", length(files), "files\n")
quit(status = as.integer(length(found) > 0))
