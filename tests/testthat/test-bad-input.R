inputs <- export_inputs()

# Methods exported by name are their generic's. A download has its own tests, against a server.
test_that("every export has a call to spoil", {
  exports <- getNamespaceExports("cloudburst")
  called <- vapply(export_calls, function(call) as.character(call[[1]]), "")
  is_method <- grepl(paste0("^(", paste(c(called, "plot", "print", "summary"), collapse = "|"),
                            ")\\."), exports)
  expect_identical(setdiff(exports[!is_method], called), "download_ghcn")
})

# What R itself says well enough.
errors_of_r <- paste(
  "no applicable method", "object 'max_mm' not found", "unused arguments? \\(R = ",
  "need finite 'xlim'", "invalid plotting symbol", sep = "|"
)

test_that("bad input gets a value or our own error, and never a crash, a hang or a panic", {
  skip_if_not_installed("terra")
  withr::local_dir(withr::local_tempdir())
  withr::local_pdf(NULL)
  withr::local_seed(1)
  inputs$table_file <- "gauge.csv"
  writeLines(c("date,rain (mm)", "2021-07-13,12.4", "2021-07-14,9"), inputs$table_file)
  for (call in export_calls) {
    expect_identical(call_outcome(call, inputs), c(outcome = "value", text = ""), info = call[[1]])
    found <- vapply(spoilt_calls(call, inputs), call_outcome, c(outcome = "", text = ""), inputs)
    foreign <- found["outcome", ] == "error" & !grepl(errors_of_r, found["text", ])
    internal <- grepl("panic|bug in cloudburst|object is damaged|time limit", found["text", ])
    expect_identical(paste(colnames(found), found["text", ])[foreign | internal], character())
  }
})
