# Lints the files named, or else all R code. The installed package supplies the namespace.

files <- commandArgs(TRUE)
if (!length(files)) {
  files <- list.files(c("R", "tests", "tools", "bench", "inst"), "\\.R$",
                      recursive = TRUE, full.names = TRUE)
}
for (package in c("cloudburst", "lintr")) loadNamespace(package)

# Test files see testthat and the helpers without naming them.
library(testthat)
helpers <- attach(NULL, name = "test helpers")
invisible(source_test_helpers("tests/testthat", helpers))

cores <- if (.Platform$OS.type == "unix") 2 else 1
found <- Filter(length, parallel::mclapply(files, lintr::lint, mc.cores = cores))
for (lints in found) print(lints)
cat("lintr:", sum(lengths(found)), "lints in", length(files), "files\n")
quit(status = as.integer(length(found) > 0))
