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

test_that("regions and durations have the terms and frame of lm() too", {
  network <- simulated_network
  network$max_mm[3] <- NA
  fits <- list(
    regionfit(max_mm ~ log(temp + 5), network, ~ lon + lat, ~station),
    idffit(max_mm ~ log(temp + 5), simulated_durations, by = ~station),
    idffit(max_mm ~ log(temp + 5), simulated_durations, coords = ~ lon + lat, site = ~station)
  )
  for (i in seq_along(fits)) {
    plain <- lm(max_mm ~ log(temp + 5), if (i == 1) network else simulated_durations)
    expect_equal(model.frame(fits[[i]]), model.frame(plain), ignore_attr = TRUE)
    expect_identical(labels(terms(fits[[i]])), labels(terms(plain)))
  }
})
