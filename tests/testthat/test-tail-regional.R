# Gauges whose amounts are exact Weibull quantiles, so that the fits return `index`.
exact_gauges <- function(index) {
  hazard <- -log(seq_len(200) / 201)
  rain <- data.frame(station = rep(seq_along(index), each = 200),
                     prcp = c(outer(hazard, 1 / index, `^`)))
  unscreened(prcp ~ 1, rain, 0.1, "weibull", ~station)
}

test_that("the published laws have the paper's values at sea level, and its limits", {
  expect_equal(ungauged_tail(0), data.frame(elevation = 0, pareto = 0.16, weibull = 0.62))
  expect_warning(high <- ungauged_tail(8800), "in metres")
  expect_equal(round(c(high$pareto, high$weibull), 2), c(0.30, 0.46))
  expect_equal(round(unlist(ungauged_tail(1000)[-1]), 4), c(pareto = 0.2431, weibull = 0.5133))
  expect_refusal(ungauged_tail(NA), "`elevation` must be")
})

test_that("the elevation law is the median of least-squares fits to block means", {
  set.seed(1)
  stations <- data.frame(station = 1:305, elevation = 100 + 2500 * rbeta(305, 1, 2))
  index <- 0.46 + 0.16 * exp(-0.0011 * stations$elevation) + rnorm(305, sd = 0.02)
  fits <- exact_gauges(index)
  law <- tail_elevation(fits, stations[305:1, ])
  expect_equal(law$ensemble$size, seq(10, 60, by = 10))
  ranked <- order(stations$elevation)
  reference <- vapply(law$ensemble$size, function(size) {
    block <- pmin(ceiling(1:305 / size), 305 %/% size)
    h <- tapply(stations$elevation[ranked], block, mean)
    y <- tapply(index[ranked], block, mean)
    curve <- nls(y ~ a + b * exp(-c * h), start = list(a = 0.46, b = 0.16, c = 0.0011))
    c(coef(curve), cor(h, y), cor(h, y, method = "kendall"))
  }, numeric(5))
  found <- t(law$ensemble[c("a", "b", "c", "pearson", "kendall")])
  expect_equal(unname(found / reference), matrix(1, 5, 6), tolerance = 1e-4)
  expect_equal(coef(law)[1, ], apply(found[1:3, ], 1, median))
  expect_equal(predict(law, c(200, 2000))$weibull, ungauged_tail(c(200, 2000))$weibull,
               tolerance = 0.02)
  expect_warning(predict(law, 6000), "well beyond")
  expect_output(print(law), "305 gauges; medians over 6 block sizes")
  expect_draws(plot(law))
  expect_draws(plot(law, type = "correlation"))

  expect_message(tail_elevation(fits, stations[-1, ]), "no entry at 1 site")
  expect_refusal(suppressMessages(tail_elevation(fits, stations[1:40, ])), "at least 50 gauges")
  expect_refusal(tail_elevation(fits, stations[2]), "lacks the `by` column")
  expect_refusal(tail_elevation(fits, transform(stations, elevation = 5)), "the same at every")
  expect_warning(tail_elevation(exact_gauges(0.6 - stations$elevation / 2e4), stations), "boundary")
  warnings <- capture_warnings(tail_elevation(exact_gauges(replace(index, 7, 9)), stations))
  expect_match(warnings[1], "far from all the others at 1 site \\(\"7\"\\)")
  stations$elevation[3] <- NA
  expect_warning(tail_elevation(fits, stations), "no `elevation` at 1 site")
  stations$elevation[3] <- -999.9
  expect_refusal(tail_elevation(fits, stations), "code for a missing value")
})

test_that("the map is ordinary kriging from five neighbours, and finds a smooth field", {
  skip_if_not_installed("gstat")
  set.seed(2)
  field <- function(place) 0.55 + 0.1 * sin(place$lon / 3) * cos(place$lat / 4)
  stations <- data.frame(station = 1:200, lon = runif(200, -110, -90), lat = runif(200, 32, 44))
  index <- field(stations) + rnorm(200, sd = 0.02)
  fits <- exact_gauges(index)
  place <- data.frame(lon = -100.3, lat = 38.1)
  found <- tail_map(fits, stations, newdata = place)

  model <- attr(found, "variogram")
  radians <- rbind(place, stations[-1]) * pi / 180
  km <- 6371 * as.matrix(dist(with(radians,
                                   cbind(cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)))))
  near <- order(km[1, ])[2:6]
  variogram <- function(h) {
    share <- pmin(h / model$range, 1)
    (h > 0) * (model$nugget + model$sill * (1.5 * share - 0.5 * share^3))
  }
  right <- c(variogram(km[1, near]), 1)
  weights <- solve(rbind(cbind(variogram(km[near, near]), 1), c(rep(1, 5), 0)), right)
  expect_equal(found$index, sum(weights[1:5] * index[near - 1]), tolerance = 1e-6)
  expect_equal(found$se, sqrt(sum(weights * right)), tolerance = 1e-6)

  rough <- tail_map(fits, stations, cells = 30, smooth = FALSE)
  map <- tail_map(fits, stations, cells = 30)
  expect_lt(sd(map$index - field(map)), 0.4 * sd(field(map)))
  cell <- which.min((map$lon + 100)^2 + (map$lat - 38)^2)
  apart <- function(x) round((x - x[cell]) / min(diff(sort(unique(x)))))
  kernel <- exp(-(apart(map$lon)^2 + apart(map$lat)^2) / 2) *
    (abs(apart(map$lon)) <= 1 & abs(apart(map$lat)) <= 1)
  expect_equal(map$index[cell], weighted.mean(rough$index, kernel))
  expect_s3_class(suppressMessages(plot(map)), "ggplot")

  expect_warning(tail_map(fits, stations, newdata = data.frame(lon = 10, lat = 50)),
                 "from every gauge")
  expect_refusal(tail_map(fits, stations, ~ lat + lon), "longitude first")
  stations[2, -1] <- stations[1, -1]
  expect_equal(tail_map(fits, stations, newdata = stations[1, ])$index, mean(index[1:2]),
               tolerance = 1e-6)
})
