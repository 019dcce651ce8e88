source_folder <- test_path("..", "..", "R")

test_that("circles are found, and only circles", {
  expect_identical(circles(c("a", "b", "c", "c"), c("b", "c", "a", "d")), list(c("a", "b", "c")))
  expect_length(circles(c("a", "a", "b"), c("b", "c", "c")), 0)
})

test_that("R/ is a stack of layers", {
  skip_if_not(file.exists(file.path(source_folder, "util-checks.R")), "needs the source")
  uses <- source_uses(source_folder)
  defined <- attr(uses, "defined")
  expect_identical(defined[duplicated(defined)], character())

  prefixes <- unlist(source_layers)
  expect_identical(setdiff(file_prefix(list.files(source_folder)), prefixes), character())

  layer <- stats::setNames(rep(seq_along(source_layers), lengths(source_layers)), prefixes)
  upward <- uses[layer[file_prefix(uses$from)] < layer[file_prefix(uses$to)], ]
  expect_identical(do.call(paste, upward), character())
  expect_identical(circles(file_prefix(uses$from), file_prefix(uses$to)), list())
  expect_identical(Filter(function(files) length(files) > 3, circles(uses$from, uses$to)), list())
})
