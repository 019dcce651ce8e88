# Scores every way to a return level on real years that the fit has not seen, and writes the table
# into docs/reliability.md. Each tools/accuracy-[0-9]-*.R gives some rows. An argument runs only
# the files whose names match it, and keeps the table's other rows.

library(cloudburst)
options(cli.progress_show_after = 1e6)
if (!dir.exists(Sys.getenv("CLOUDBURST_DATA"))) stop("Set CLOUDBURST_DATA: see docs/records.md.")
source("tools/accuracy-score.R")

page <- readLines("docs/reliability.md")
marks <- match(c("<!-- study-accuracy: start -->", "<!-- study-accuracy: end -->"), page)
rows <- page[seq_len(marks[2] - 1)][-seq_len(marks[1] + 2)]
records_of <- function(rows) sub("^\\| ([^|]*) \\|.*", "\\1", rows)

only <- commandArgs(TRUE)
if (!length(only)) rows <- character()
files <- grep(c(only, "")[1], Sys.glob("tools/accuracy-[0-9]-*.R"), value = TRUE)
if (!length(files)) stop("No tools/accuracy-*.R matches ", only, ".")
for (file in files) {
  seconds <- system.time(scores <- source(file, local = new.env())$value)[["elapsed"]]
  print(scores, digits = 3)
  message(file, " took ", round(seconds), " s")
  cells <- lapply(scores[c("loss", paste0("exceeded_", scored_periods))], function(values) {
    ifelse(is.na(values), "", sprintf("%.2f", values))
  })
  fresh <- paste("|", do.call(paste, c(scores[c("records", "method")], cells, sep = " | ")), "|")
  outdated <- records_of(rows) %in% scores$records
  rows <- append(rows[!outdated], fresh, match(TRUE, outdated, length(rows) + 1) - 1)
}

writeLines(c(
  page[seq_len(marks[1])],
  "| Records | Method | Loss | Exceeded: 10 years | 50 | 100 |", "|---|---|---|---|---|---|",
  rows, page[marks[2]:length(page)]
), "docs/reliability.md")
