network <- withr::with_seed(1, idf_network(40, slope = 0.15))
pool <- function(model, data = network$data, ...) {
  idffit(model, data, coords = ~ x + y, site = ~station, lonlat = FALSE, ...)
}
fit <- pool(prcp ~ height + temp)
start <- data.frame(temp = 0)
place <- data.frame(x = 0.5, y = 0.4, height = 0.2, temp = 0)

test_that("pooling beats each gauge alone, even where the gauge is left out", {
  error <- function(levels) {
    at <- cbind(levels["duration"], network$places[levels$station, ])
    sqrt(mean(log(levels$estimate / network$truth(at, 100))^2))
  }
  alone <- error(return_level(idffit(prcp ~ temp, network$data, by = ~station), 100, start))
  expect_lt(error(return_level(fit, 100, start)), 0.7 * alone)
  without <- pool(prcp ~ height + temp, network$data[network$data$station > 8, ])
  expect_lt(error(return_level(without, 100, cbind(network$places[1:8, ], start))), alone)
  limits <- confint(fit, c("size:height", "size:temp", "duration:offset"))
  expect_true(all(limits[, 1] < c(0.3, 0.15, 0.3) & c(0.3, 0.15, 0.3) < limits[, 2]))
})

test_that("intervals hold the truth at gauges and between them", {
  withr::local_seed(2)
  held <- replicate(20, {
    region <- idf_network(25, 25)
    fit <- suppressWarnings(pool(prcp ~ height, region$data[region$data$station > 5, ]))
    levels <- suppressWarnings(return_level(fit, 100, region$places))
    truth <- region$truth(levels, 100)
    tapply(levels$lower < truth & truth < levels$upper, levels$station > 5, mean)
  })
  expect_true(all(rowMeans(held) >= 0.9), info = toString(rowMeans(held)))
})

test_that("a gauge is the same by its name, by its place and by default", {
  last <- data.frame(temp = 1)
  all <- return_level(fit, 10)
  expect_identical(names(all)[1], "station")
  own <- all[all$station == 3, c("estimate", "lower", "upper")]
  for (at in list(cbind(station = 3, last), cbind(network$places[3, -1], last))) {
    expect_equal(return_level(fit, 10, at)[names(own)], own, ignore_attr = TRUE)
  }
  rows <- network$data[c(1, 500, 4000), ]
  expect_equal(predict(fit, rows, type = "median"), fitted(fit)[c(1, 500, 4000)])
  expect_equal(mean(residuals(fit)), -digamma(1), tolerance = 0.1)
  expect_identical(dim(augment(fit)), dim(network$data) + c(0L, 5L))
  expect_identical(dim(simulate(fit, 2, seed = 1)), c(nrow(network$data), 2L))
})

test_that("every verb answers at a place without a gauge", {
  depths <- return_level(fit, 50, place)
  expect_equal(sum(design_storm(fit, 50, 12, 1, newdata = place)$depth), depths$estimate[3])
  expect_equal(idf_table(fit, 50, newdata = place)$`50`, depths$estimate)
  expect_equal(exceedance_prob(fit, depths$estimate[1], place, duration = 1)$estimate, 0.02)
  expect_equal(design_life_level(fit, place, 0.02)$estimate, depths$estimate)
  risk <- risk_change(fit, start, replace(place, "temp", 1), 50)
  expect_equal(risk$estimate[risk$quantity == "level_change"],
               depths$estimate * expm1(coef(fit)[["size:temp"]]))
  expect_identical(nrow(ggplot2::layer_data(plot(fit, newdata = place))), 0L)
  expect_identical(nrow(ggplot2::layer_data(plot(fit))), 6L * 120L)
  expect_output(print(fit), "40 gauges.*size:height")
  expect_warning(return_level(fit, 50, replace(place, "x", 9)), "far outside")
  expect_refusal(return_level(fit, 50, place[-3]), "lacks the covariate `height`")
  expect_refusal(logLik(fit), "does not apply")
})

test_that("sf points are places for every verb", {
  skip_if_not_installed("sf")
  point <- sf::st_as_sf(place, coords = c("x", "y"))
  expect_equal(risk_change(fit, start, point, 50), risk_change(fit, start, place, 50))
})

test_that("the table is in order everywhere, in the fullest form", {
  full <- pool(prcp ~ height, form = "full")
  levels <- return_level(full, c(0.25, 1, 500), series = "partial", method = "none",
                         duration = exp(seq(0, log(48), length.out = 12)))
  steps <- function(values) apply(array(values, c(3, 12, 40)), c(1, 3), diff)
  expect_true(all(steps(levels$estimate) >= 0) && all(steps(levels$intensity) <= 0))
})

test_that("a gauge in inches is named and spoils no other, and a short one is filled in", {
  data <- network$data
  data$prcp[data$station == 7] <- data$prcp[data$station == 7] / 25.4
  data$prcp[data$station == 9 & data$year > 2] <- NA
  data$prcp[data$station == 11] <- NA
  expect_warning(spoilt <- pool(prcp ~ height + temp, data),
                 "disagree.*\"7\".*not used at 1 gauge \\(\"9\"\\)")
  others <- cbind(station = setdiff(1:40, c(7, 9, 11)), start)
  expect_equal(return_level(spoilt, 100, others)$estimate, return_level(fit, 100, others)$estimate,
               tolerance = 0.03)
  expect_equal(return_level(spoilt, 100, cbind(station = 9, start))$estimate,
               return_level(fit, 100, cbind(station = 9, start))$estimate, tolerance = 0.15)
})

test_that("gauges of one duration inform the size, and get a whole table", {
  data <- network$data[network$data$station <= 15 | network$data$duration == 12, ]
  mixed <- pool(prcp ~ height + temp, data)
  daily <- cbind(station = 16:40, start)
  gap <- function(fit_to_some, newdata) {
    mean(abs(log(return_level(fit_to_some, 2, newdata)$estimate /
                   return_level(fit, 2, daily)$estimate)))
  }
  without <- pool(prcp ~ height + temp, data[data$station <= 15, ])
  expect_warning(ungauged <- gap(without, cbind(network$places[16:40, ], start)), "`height`")
  expect_lt(gap(mixed, daily), ungauged)
})

test_that("a corrected height stays the gauge's own, and one beyond the gauges' warns", {
  data <- network$data
  moved <- data$station == 3 & data$year <= 15
  data$height[moved] <- data$height[moved] + 0.01
  corrected <- pool(prcp ~ height + temp, data)
  for (at in list(place, cbind(station = 3, start))) {
    expect_equal(return_level(corrected, 100, at), return_level(fit, 100, at))
  }
  expect_equal(return_level(pool(prcp ~ poly(height, 1) + temp), 100, place),
               return_level(fit, 100, place), tolerance = 1e-4)
  expect_warning(return_level(fit, 100, replace(place, "height", 3)), "`height` reaches 3")
  expect_warning(pool(prcp ~ I(temp + 20 * height)), "small beside the differences between")
})

test_that("networks that cannot be pooled say why", {
  expect_refusal(pool(prcp ~ 1, network$data[network$data$station < 4, ]), "too few sites")
  expect_refusal(pool(prcp ~ 1, network$data[network$data$year < 4, ]), "fewer than 5 years")
  expect_refusal(pool(prcp ~ temp + I(2 * temp)), "collinear")
  expect_refusal(pool(prcp ~ 1, method = "mle"), "gauges alone")
})
