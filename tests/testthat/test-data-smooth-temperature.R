test_that("the covariate is lowess() of the known years, in the order asked", {
  climate <- data.frame(year = 2000:1951, anomaly = sin(1:50) + 50:1 / 10)
  expect_equal(smooth_temperature(anomaly ~ year, climate), rev(lowess(climate)$y))
  climate$anomaly[10] <- NA
  curve <- lowess(na.omit(climate))
  expect_warning(found <- smooth_temperature(anomaly ~ year, climate, c(1991, 1951, 2001)),
                 "from 1951 to 2000, so the result is NA for 2001")
  expect_equal(found, c(mean(curve$y[curve$x %in% c(1990, 1992)]), curve$y[1], NA))
  expect_refusal(smooth_temperature(anomaly ~ factor(year), climate), "numeric years")
  expect_refusal(smooth_temperature(anomaly ~ year, climate[1:5, ]), "needs 10 years")
})
