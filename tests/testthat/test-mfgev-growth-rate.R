test_that("the growth of a log is not passed off as that of the amount", {
  fit <- gevfit(log(max_mm) ~ temp, one_station())
  expect_warning(growth_rate(fit, data.frame(temp = 0), data.frame(temp = 1)),
                 "growth of `log\\(max_mm\\)`")
})

test_that("a growth rate prints what it is and what its periods count", {
  fit <- gevfit(max_mm ~ temp, one_station())
  growth <- growth_rate(fit, data.frame(temp = 0), data.frame(temp = 1), level = 0.9)
  expect_output(print(growth), "^Relative growth .* period \\(years\\), with 90% limits")
})
