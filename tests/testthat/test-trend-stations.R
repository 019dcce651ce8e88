places <- data.frame(station = sprintf("SIM%02d", 13:2), lon = -79 + 1:12 / 2, lat = 41 + sin(1:12))
fits <- suppressWarnings(pgev(max_mm ~ temp, simulated_maxima[-(104:200), ], by = ~station))

test_that("every fitted station keeps its row, and what it lacks is reported", {
  expect_warning(expect_warning(trends <- station_trends(fits, places), "no estimate.*SIM02"),
                 "no row.*SIM01")
  expect_equal(trends$lon, c(NA, rev(places$lon[-1])))
  expect_equal(trends[c("estimate", "std.error")], subset(tidy(fits), term == "rate:temp")[3:4],
               ignore_attr = TRUE)
  expect_match(plot(trends)$labels$caption, "1 station without a value. Not shown: 1 station")
  expect_equal(plot(trends, "qq")$data$observed,
               with(trends[-2, ], (estimate - mean(estimate)) / std.error))
  for (type in c("map", "histogram", "qq")) {
    expect_no_warning(ggplot2::ggplot_build(plot(trends, type, facet = ~ I(lat > 41))))
  }
})

test_that("an unclear join or term is refused", {
  quietly <- function(...) suppressWarnings(station_trends(...))
  expect_refusal(quietly(fits, rbind(places, places)), "more than one row")
  expect_refusal(quietly(fits, places[-1]), "lacks the `by` column")
  expect_refusal(quietly(update(fits, scale = ~temp)), "which coefficient")
  expect_refusal(quietly(fits[[1]]), "made with `by`")
})
