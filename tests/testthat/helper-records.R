# The path of a real record, or a skip where CLOUDBURST_DATA is not set.
record_path <- function(...) {
  folder <- Sys.getenv("CLOUDBURST_DATA")
  testthat::skip_if(folder == "", "CLOUDBURST_DATA is not set")
  testthat::skip_if(dir.exists(folder) && !dir.exists(file.path(folder, "formats")),
                    "CLOUDBURST_DATA is a fresh download, whose values are not the tests' own")
  file.path(folder, ...)
}

read_record <- function(name, ...) utils::read.csv(record_path(name), ...)

expect_refusal <- function(object, regexp) {
  testthat::expect_error(object, regexp, class = "cloudburst_error")
}
