test_that("terms() and model.frame() are those of lm(), with the scale's variables too", {
  station <- one_station()
  station$max_mm[3] <- NA
  fit <- gevfit(max_mm ~ poly(temp, 2), station, scale = ~log(year))
  plain <- lm(max_mm ~ poly(temp, 2) + log(year), station)
  expect_equal(as.matrix(model.frame(fit)), as.matrix(model.frame(plain)), ignore_attr = TRUE)
  expect_equal(model.matrix(terms(fit), model.frame(fit)), model.matrix(plain)[, 1:3],
               ignore_attr = TRUE)
  expect_identical(labels(terms(fit, "scale")), "log(year)")
  peaks <- potfit(prcp ~ 1, simulated_daily, 50, ~date)
  expect_identical(model.frame(peaks)$prcp, augment(peaks)$prcp)
})
