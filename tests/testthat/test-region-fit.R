withr::local_seed(1)
truth <- region_truth(30)
maxima <- region_maxima(truth)
fit <- plane_fit(maxima)
levels <- return_level(fit, 100)
error <- function(levels) sqrt(mean(log(levels$estimate / true_level(truth, 100))^2))

test_that("pooled levels are nearer the truth than each gauge's own", {
  expect_identical(names(levels), c("station", "period", "estimate", "lower", "upper"))
  expect_identical(levels$station, truth$station)
  alone <- return_level(gevfit(rain ~ 1, maxima, by = ~station), 100, method = "none")
  expect_lt(error(levels), 0.6 * error(alone))
})

test_that("long records give the true parameters back", {
  few <- region_truth(8, contrast = 2)
  found <- tidy(plane_fit(region_maxima(few, 3000, reach = 0)), type = "sites")
  expect_lt(max(abs(found$location / few$location - 1)), 0.02)
  expect_lt(max(abs(found$scale / few$scale - 1)), 0.06)
  expect_lt(max(abs(found$shape - few$shape)), 0.05)
})

test_that("very short records count, without bias", {
  many <- region_truth(400, contrast = 0)
  many$location <- 50 * exp(stats::rnorm(400, sd = 0.2))
  many$scale <- 0.3 * many$location
  long <- region_maxima(many, 20, reach = 0)
  first <- rep_len(1:16, 400)
  short <- long[(long$year - first) %in% 0:3 | long$station == "G001", ]
  found <- tidy(plane_fit(short), type = "sites")
  expect_equal(mean(found$scale / found$location), 0.3, tolerance = 0.06)

  one_year <- plane_fit(maxima[maxima$station != "G003" | maxima$year == 7, ])
  width <- function(x) log(x$upper[3] / x$lower[3])
  expect_gt(width(return_level(one_year, 2)), width(return_level(fit, 2)))
})

test_that("copies of the same storms add next to nothing", {
  one <- maxima[maxima$station == "G001", ]
  copies <- transform(maxima, rain = one$rain[year] * exp(stats::rnorm(nrow(maxima), sd = 0.005)))
  width <- function(x) mean(log(x$upper / x$lower))
  alone <- width(return_level(gevfit(rain ~ 1, one), 10, method = "delta"))
  expect_equal(width(return_level(plane_fit(copies), 10)) / alone, 1, tolerance = 0.3)
  shuffled <- transform(copies, year = stats::ave(year, station, FUN = sample))
  expect_lt(width(return_level(plane_fit(shuffled), 10)), 0.45 * alone)
})

test_that("intervals hold the truth at gauges and between them", {
  held <- replicate(25, {
    places <- region_truth(25, rough = TRUE)
    pooled <- suppressWarnings(plane_fit(region_maxima(places[1:15, ], 30, gappy = TRUE)))
    found <- suppressWarnings(return_level(pooled, 100, places[c("x", "y")]))
    found$lower < true_level(places, 100) & true_level(places, 100) < found$upper
  })
  expect_gt(mean(held[1:15, ]), 0.88)
  expect_gt(mean(held[16:25, ]), 0.88)
  expect_lt(mean(held), 0.995)
})

test_that("units, axes, row order and threads change nothing", {
  moved <- transform(maxima, rain = rain / 25.4, x = 5e5 + 1e5 * y, y = 4e6 - 1e5 * x)
  again <- return_level(plane_fit(moved[sample(nrow(moved)), ]), 100)
  expect_equal(25.4 * again[3:5], levels[3:5], tolerance = 1e-4)
  on_threads <- lapply(1:2, function(threads) {
    withr::with_options(list(cloudburst.threads = threads), return_level(plane_fit(maxima), 100))
  })
  expect_identical(on_threads[[1]], on_threads[[2]])
})

test_that("degrees work across the date line", {
  at <- function(west) {
    degrees <- transform(maxima, lon = (west + 2 * x + 180) %% 360 - 180, lat = 2 * y - 1)
    return_level(regionfit(rain ~ 1, degrees, ~ lon + lat, ~station), 100)
  }
  expect_equal(at(179), at(20), tolerance = 1e-6)
  expect_equal(at(179), levels, tolerance = 1e-3)
})

test_that("gauges in another unit are named, keep it, and do not spoil the rest", {
  for (odd in list(4, order(truth$x)[1:6])) {
    spoilt <- maxima
    wrong <- spoilt$station %in% truth$station[odd]
    spoilt$rain[wrong] <- spoilt$rain[wrong] / 25.4
    expect_warning(pooled <- plane_fit(spoilt), paste0("disagree in size.*", truth$station[odd[1]]),
                   class = "cloudburst_warning")
    expect_setequal(which(tidy(pooled, type = "sites")$set_aside), odd)
    found <- return_level(pooled, 100)$estimate
    without <- return_level(plane_fit(maxima[!wrong, ]), 100)$estimate
    expect_lt(max(abs(found[-odd] / without - 1)), 0.05)
    expect_lt(max(abs(25.4 * found[odd] / levels$estimate[odd] - 1)), 0.15)
    there <- return_level(pooled, 100, truth[odd[1], c("x", "y")])$estimate
    expect_equal(there, levels$estimate[odd[1]], tolerance = 0.25)
  }
})

test_that("a change of unit, a stuck gauge and a wild value are named, and do little harm", {
  own <- which(maxima$station == "G009")
  faults <- list(c(maxima$rain[own[1:8]] / 25.4, maxima$rain[own[-(1:8)]]),
                 c(maxima$rain[own[1:24]] / 25.4, maxima$rain[own[-(1:24)]]),
                 rep(60, 40), replace(maxima$rain[own], 5, 2500), replace(maxima$rain[own], 5, 0))
  for (fault in faults) {
    spoilt <- maxima
    spoilt$rain[own] <- fault
    expect_warning(pooled <- plane_fit(spoilt), "G009", class = "cloudburst_warning")
    expect_lt(max(abs(return_level(pooled, 100)$estimate / levels$estimate - 1)[-9]), 0.08)
  }
})

test_that("site and yearly covariates are recovered, and a wet place is not a wet time", {
  height <- stats::runif(30)
  data <- region_maxima(truth, 80, reach = 0.1, slope = 0.2, gappy = TRUE)
  data$height <- height[match(data$station, truth$station)]
  data$rain <- data$rain * exp(0.5 * data$height)
  found <- tidy(plane_fit(data, rain ~ height + temp, scale = ~temp))
  expect_identical(found$term[c(2, 3, 5)], c("location:height", "location:temp", "scale:temp"))
  expect_lt(max(abs(found$estimate[c(2, 3, 5)] - c(0.5, 0.2, 0)) / found$std.error[c(2, 3, 5)]), 3)
  expect_lt(max(found$std.error[2:3]), 0.08)

  wet <- truth$station[truth$location > stats::median(truth$location)]
  confounded <- maxima[(maxima$station %in% wet) == (maxima$year > 20), ]
  expect_lt(abs(tidy(plane_fit(confounded, rain ~ temp))$statistic[2]), 2.5)
})

test_that("a trend's error allows for shared storms", {
  one <- maxima[maxima$station == "G001", ]
  copies <- transform(maxima, rain = one$rain[year] * exp(stats::rnorm(nrow(maxima), sd = 0.005)))
  shuffled <- transform(copies, rain = stats::ave(rain, station, FUN = sample))
  errors <- vapply(list(copies, shuffled), function(data) {
    tidy(plane_fit(data, rain ~ temp))$std.error[2]
  }, 0)
  expect_equal(errors[1] / errors[2], sqrt(30), tolerance = 0.4)
})

test_that("an offset rescales, and a covariate's origin does not matter", {
  scaled <- plane_fit(transform(maxima, rain = rain * exp(temp)), rain ~ offset(temp))
  expect_equal(return_level(scaled, 100, data.frame(temp = 0))$estimate, levels$estimate,
               tolerance = 1e-6)
  fits <- list(plane_fit(maxima, rain ~ year), plane_fit(maxima, rain ~ I((year + 1980) * 1e3)))
  expect_equal(return_level(fits[[1]], 50), return_level(fits[[2]], 50), tolerance = 1e-6)
})

test_that("data that cannot be pooled get an error that names the cause", {
  spoil <- function(column, value, rows = 1) {
    replace(maxima, column, list(replace(maxima[[column]], rows, value)))
  }
  expect_refusal(plane_fit(maxima[maxima$station < "G004", ]), "too few sites.*has 3")
  expect_refusal(plane_fit(rbind(maxima, maxima[32, ])), "`year` is repeated.*G002.*first in 2")
  expect_refusal(plane_fit(spoil("x", 0.5)), "One site must have one place.*G001")
  expect_refusal(plane_fit(spoil("x", NA, maxima$station == "G002")), "missing.*G002")
  expect_refusal(plane_fit(spoil("rain", -999)), "negative.*G001")
  expect_refusal(plane_fit(spoil("rain", 0, maxima$station == "G002")), "always 0.*G002")
  expect_refusal(plane_fit(transform(maxima, rain = 5)), "constant")
  expect_refusal(plane_fit(transform(maxima, x = 1, y = 1)), "same coordinates")
  expect_refusal(plane_fit(maxima[maxima$year < 4, ]), "too short")
  expect_refusal(plane_fit(transform(maxima, year = seq_along(year))), "block in common")
  expect_refusal(plane_fit(maxima, rain ~ x + I(2 * x)), "collinear")
  expect_refusal(plane_fit(maxima, rain ~ temp + I(2 * temp)), "collinear")
  expect_refusal(plane_fit(maxima, rain ~ x - 1), "intercept")
  expect_refusal(plane_fit(maxima, distribution = "glo"), "lmoments")
  expect_refusal(plane_fit(spoil("rain", NA), na.action = na.fail), "na.fail")
})

test_that("swapped coordinates are refused", {
  degrees <- transform(maxima, lon = -75 + x, lat = 40 + y)
  expect_refusal(regionfit(rain ~ 1, degrees, ~ lat + lon, ~station), "longitude first")
  expect_refusal(regionfit(rain ~ 1, transform(degrees, x = lat, y = lon - 30), ~ x + y, ~station),
                 "longitude and then latitude")
  own <- degrees$station == "G005"
  swapped <- degrees
  swapped[own, c("lon", "lat")] <- degrees[own, c("lat", "lon")]
  expect_refusal(regionfit(rain ~ 1, swapped, ~ lon + lat, ~station), "swapped.*G005")
  degrees$lon[own] <- -degrees$lon[own]
  expect_warning(regionfit(rain ~ 1, degrees, ~ lon + lat, ~station), "wrong sign.*G005")
})

test_that("Houston's level is near the atlas's, with limits as wide as resampled years give", {
  houston <- regionfit(max_mm ~ 1, read_record("atlas14_houston_1day_ams.csv.xz"), ~ lon + lat,
                       ~station)
  found <- return_level(houston, 100, data.frame(station = "60-0068"), level = 0.9)
  expect_equal(found$estimate, 396, tolerance = 0.1)
  expect_equal(log(found$upper / found$lower), log(565 / 335), tolerance = 0.35)
})
