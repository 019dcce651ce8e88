test_that("a sound record has no findings", {
  set.seed(1)
  days <- as.Date("1990-01-01") + sort(sample(7300, 6000, replace = TRUE))
  records <- list(wet_hours(), wet_hours(step = 2.54), round(wet_hours(), 1),
                  wet_hours(step = 0.01),
                  rweibull(6000, 0.6),
                  Filter(function(x) x >= 1, wet_hours(2e4, step = 0.1))[1:6000])
  for (prcp in records) {
    expect_equal(nrow(tail_screen(prcp ~ 1, data.frame(prcp))), 0)
    expect_equal(nrow(tail_screen(prcp ~ 1, data.frame(prcp, days), time = ~days)), 0)
  }
})

test_that("short records and isolated values are reported, and kept", {
  set.seed(2)
  rain <- data.frame(prcp = replace(wet_hours(2999), c(5, 900), c(254, 508)))
  expect_warning(fit <- tailfit(prcp ~ 1, rain, 0.1), "too few wet values: 2999.*508 is isolated")
  expect_equal(nobs(fit), 2999)
  expect_equal(max(augment(fit)$amount), 508)
  found <- tail_screen(fit)
  expect_equal(found$problem, c("few wet values", "isolated value", "isolated value"))
  expect_equal(found$row, c(NA, 900, 5))
  expect_identical(found, tail_screen(prcp ~ 1, rain))
  found <- tail_screen(prcp ~ 1, rain, limit = 25, min_wet = 2999)
  expect_setequal(found$row[found$problem == "above limit"], which(rain$prcp > 25))
  expect_equal(nrow(found), sum(rain$prcp > 25))
})

test_that("a change of resolution is found, and dated if there are times", {
  set.seed(3)
  prcp <- c(wet_hours(4000), wet_hours(2000, step = 2.54))
  time <- as.POSIXct("1970-01-01", tz = "UTC") + floor(0:5999 * 10957 * 24 / 6000) * 3600
  for (rain in list(data.frame(prcp, time), data.frame(prcp = round(prcp, 1), time)[6000:1, ])) {
    dated <- tail_screen(prcp ~ 1, rain, time = ~time)
    expect_equal(dated[c("problem", "year")], data.frame(problem = "resolution", year = 1990))
    expect_equal(dated$value, 2.54, tolerance = 0.02)
    expect_match(tail_screen(prcp ~ 1, rain)$detail, "about 3[1-5]% .* in steps of 2.5")
  }
  expect_message(tailfit(prcp ~ 1, data.frame(prcp), 0.1),
                 "a change of resolution. Nothing was removed")
})

test_that("findings name their site and their row of the data", {
  set.seed(4)
  rain <- data.frame(station = c("a", "b", "dry"), prcp = wet_hours(12000) * c(1, 1, 0))
  rain$prcp[11] <- 999
  found <- tail_screen(prcp ~ 1, rain, by = ~station)
  expect_equal(found[c("station", "problem", "row")], data.frame(
    station = c("b", "dry"), problem = c("isolated value", "unusable"), row = c(11, NA)
  ))
  expect_equal(tail_screen(unscreened(prcp ~ 1, rain, by = ~station)[["b"]])$row, 4)
})
