heading <- function(x) utils::capture.output(print(x))[1]
axes <- function(plot) unname(unlist(plot$labels[c("x", "y")]))

test_that("peaks are plotted and printed with their unit, in years or seasons", {
  fit <- potfit(prcp ~ 1, simulated_daily, 30, ~date)
  expect_identical(axes(plot(fit)), c("Return period (years)", "Rainfall (mm)"))
  expect_identical(axes(plot(fit, "mean_excess", thresholds = c(30, 40))),
                   c("Threshold (mm)", "Mean excess (mm)"))
  summer <- update(fit, months = 6:8)
  expect_match(heading(return_level(summer, 10)), "(seasons)", fixed = TRUE)
  expect_identical(axes(plot(summer, "rate"))[2], "Peaks a season")
  inches <- potfit(prcp ~ 1, transform(simulated_daily, prcp = prcp / 25.4), 1.2, ~date)
  expect_identical(name_with_unit("Threshold", inches), "Threshold")
})

test_that("slopes have plain names", {
  expect_identical(
    trend_term_label(c("rate:temp", "scale:a:b", "shape:(Intercept)", "other")),
    c("Trend in frequency (log rate per unit of temp)", "Trend in the scale with a:b",
      "shape:(Intercept)", "other")
  )
})

test_that("tails name millimetres only where the wet hours bear them out", {
  set.seed(1)
  rain <- data.frame(prcp = wet_hours())
  fit <- tailfit(prcp ~ 1, rain, 0.05, "weibull", hours = 1e5)
  in_mm <- "Rainfall (mm) by return period (years)"
  expect_identical(heading(return_level(fit, 100, method = "none")), in_mm)
  expect_identical(heading(return_level(fixed_tail(fit, weibull = 0.6), 100)), in_mm)
  expect_identical(axes(plot(fit))[1], "Rainfall (mm)")
  for (unit in c(25.4, 0.254)) {
    other <- update(fit, data = round(rain / unit, 2), year_hours = 2208)
    for (model in list(other, fixed_tail(other, weibull = 0.6))) {
      expect_identical(heading(return_level(model, 100, method = "none")),
                       "Rainfall by return period (seasons)")
    }
  }
  moments <- fixed_tail(data.frame(mean = 3.29, sd = 5.83, wet_share = 0.049), weibull = 0.7)
  expect_identical(heading(exceedance_prob(moments, 80)),
                   "Chance in one year that Rainfall exceeds `value`")
})
