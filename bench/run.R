# Runs bench/bench-*.R, or those whose names match the argument. A full run rewrites the table
# in docs/performance.md.

library(cloudburst)
options(cli.progress_show_after = 1e6)
source("bench/harness.R")

only <- commandArgs(TRUE)
for (file in list.files("bench", paste0("^bench-.*", only, ".*\\.R$"), full.names = TRUE)) {
  set.seed(1)
  source(file, local = new.env())
}

if (!length(only)) {
  processor <- if (file.exists("/proc/cpuinfo")) {
    sub(".*: ", "", grep("model name", readLines("/proc/cpuinfo"), value = TRUE)[1])
  } else {
    Sys.info()[["machine"]]
  }
  machine <- cloudburst:::rust_machine()
  page <- readLines("docs/performance.md")
  marks <- match(c("<!-- make bench: start -->", "<!-- make bench: end -->"), page)
  writeLines(c(
    page[seq_len(marks[1])],
    sprintf("%s, %d cores, %d doubles a vector, R %s.", processor, machine$cores,
            machine$vector_width, getRversion()), "",
    "| Job | Peer | cloudburst, 1 / 2 threads | Times faster, 1 / 2 threads | Target |",
    "|---|---|---|---|---|", bench_rows$all, page[marks[2]:length(page)]
  ), "docs/performance.md")
}
