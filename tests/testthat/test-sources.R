source_path <- function(...) {
  root <- test_path("..", "..")
  skip_if_not(file.exists(file.path(root, "R", "util-checks.R")), "needs the source")
  file.path(root, ...)
}

source_files <- function(folder, pattern) {
  files <- list.files(source_path(folder), pattern, full.names = TRUE)
  expect_gt(length(files), 0)
  files
}

files_matching <- function(files, pattern) {
  basename(Filter(function(file) any(grepl(pattern, readLines(file))), files))
}

test_that("every locked crate is credited", {
  lock <- readLines(source_path("src", "rust", "Cargo.lock"))
  named <- grep("^name = ", lock)
  quoted <- function(lines) sub('.*"(.*)"', "\\1", lines)
  crates <- paste(quoted(lock[named]), quoted(lock[named + 1]))
  credited <- sub(" \\(.*", "", readLines(source_path("inst", "AUTHORS"))[-(1:3)])
  expect_setequal(credited, crates[!startsWith(crates, "cloudburst")])
})

test_that("the Windows target follows R's architecture and compiler", {
  source(source_path("src", "rust", "windows-target.R"), local = TRUE)
  expect_identical(windows_target("x86_64", "gcc.exe (GCC) 13.2.0"), "x86_64-pc-windows-gnu")
  expect_identical(windows_target("x86_64", "clang version 17"), "x86_64-pc-windows-gnullvm")
  expect_identical(windows_target("aarch64", "clang version 17"), "aarch64-pc-windows-gnullvm")
  expect_identical(windows_target("i386", "gcc"), "i686-pc-windows-gnu")
  expect_error(windows_target("sparc", "gcc"), "no Windows target for sparc")
})

test_that("vignettes hide no code or warning, and need nothing outside the built package", {
  sources <- source_files("vignettes", "\\.Rmd\\.orig$")
  expect_identical(files_matching(sources, "(echo|include|warning|message) *= *F"), character())
  expect_identical(files_matching(sources, "suppress(Warnings|Messages)"), character())
  expect_identical(files_matching(sources, "\\.\\./(tools|inst)"), character())
})

test_that("knitted vignettes show no path of the machine that knitted them", {
  knitted <- source_files("vignettes", "\\.Rmd$")
  expect_identical(files_matching(knitted, "^#>.*[ \"']/(tmp|home|root|usr|var)/"), character())
})

test_that("plots leave alone what ggplot2 has deprecated or keeps to itself", {
  files <- source_files("R", "\\.R$")
  plotting <- files[basename(files) %in% files_matching(files, "ggplot2::")]
  expect_gt(length(plotting), 0)
  expect_identical(files_matching(plotting, "trans = \"log|\\$layers"), character())
})
