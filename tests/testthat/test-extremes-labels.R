# The words on a plot, from an uncompressed PDF.
drawn_words <- function(plotting) {
  path <- withr::local_tempfile(fileext = ".pdf")
  withr::with_pdf(path, plotting, compress = FALSE, useKerning = FALSE)
  lines <- grep(") Tj", readLines(path, warn = FALSE), fixed = TRUE, useBytes = TRUE, value = TRUE)
  gsub("\\", "", sub("^[^(]*[(](.*)[)] Tj$", "\\1", lines), fixed = TRUE)
}

test_that("plots carry the unit that was given, or that the name states", {
  fit <- fevd(max_mm, sim01())
  words <- drawn_words(suppressMessages(plot(fit)))
  wanted <- c("Model quantile (mm)", "Return level (mm)", "Return period (years)", "max_mm")
  expect_identical(setdiff(wanted, words), character())
  expect_true("100-year return level (mm)" %in% drawn_words(profliker(fit)))
  depth <- sim01()$max_mm / 25.4
  expect_true("depth (in)" %in% drawn_words(plot(fevd(depth, units = "in"), "qq")))
  expect_true("Model quantile" %in% drawn_words(plot(fevd(depth), "qq")))
  expect_true("Threshold (in)" %in% drawn_words(threshrange.plot(depth, c(1, 2), units = "in")))
})

test_that("a trend's levels are drawn by row, and labelled by year", {
  trend <- fevd(max_mm, sim01(), location.fun = ~temp)
  words <- drawn_words({
    plot(trend, "rl")
    expect_equal(mean(graphics::par("usr")[1:2]), 50.5)
  })
  expect_identical(setdiff(c("Year", "1960"), words), character())
  expect_true("Model quantile" %in% drawn_words(plot(trend, "qq")))
  temp <- sim01()$temp
  expect_true("Index" %in% drawn_words(plot(fevd(sim01()$max_mm, location.fun = ~temp), "rl")))
})

test_that("return_level() prints its units, and extRemes's results gain nothing", {
  depth <- sim01()$max_mm
  fit <- fevd(depth, units = "mm", period.basis = "summer")
  expect_output(print(return_level(fit, 10)), "depth (mm) by return period (summers)", fixed = TRUE)
  unstated <- fevd(max_mm, sim01())
  expect_null(unstated$units)
  expect_null(attr(return.level(unstated), "units"))
})
