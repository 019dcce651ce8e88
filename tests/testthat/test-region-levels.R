withr::local_seed(2)
fit <- regionfit(max_mm ~ elevation + temp, simulated_network, ~ lon + lat, ~station)
steady <- update(fit, . ~ 1)
classical <- suppressWarnings(update(steady, method = "lmoments", nsim = 300))
towns <- data.frame(lon = c(11, 10.6), lat = c(46, 45.8), elevation = c(400, 200), temp = 1)
limits <- c("estimate", "lower", "upper")

test_that("levels are those of a plain average over the parameters' normal distribution", {
  mean <- c(4, -1.2, 0.12)
  root <- rbind(c(0.15, 0.02, -0.01), c(0, 0.1, 0.01), c(0, 0, 0.05))
  draws <- matrix(stats::rnorm(6e5), ncol = 3)
  draws <- sweep(rbind(draws, -draws) %*% root, 2, mean, `+`)
  cdf <- function(x, shift = 0) {
    z <- (x / exp(draws[, 1] + shift) - 1) / exp(draws[, 2])
    exp(-pmax(1 + draws[, 3] * z, 0)^(-1 / draws[, 3]))
  }
  found <- predictive_levels(rbind(mean), crossprod(root), c(0.5, 0.01, 0.001), 0.9, rep(1, 3))
  expect_equal(vapply(found$estimate, function(x) mean(1 - cdf(x)), 0) / c(0.5, 0.01, 0.001),
               rep(1, 3), tolerance = 0.01)
  level <- exp(draws[, 1]) * (1 + exp(draws[, 2]) * ((-log(0.99))^-draws[, 3] - 1) / draws[, 3])
  # The limits lean towards heavier tails, by a factor that the covariance sets.
  slopes <- stats::cov(log(level), draws[, 3]) / stats::sd(log(level))
  widths <- c(-1, 1) * stats::qnorm(0.95)
  shares <- stats::pnorm(widths * exp(widths * slopes / 1.12))
  expect_equal(unlist(found[2, -1]), stats::quantile(level, shares), tolerance = 0.015,
               ignore_attr = TRUE)
  life <- predictive_levels(rbind(mean, mean + c(0.2, 0, 0)), crossprod(root), 0.1, 0.9, 1,
                            starts = c(0L, 2L), blocks = c(30, 20))
  expect_equal(mean(1 - cdf(life$estimate)^30 * cdf(life$estimate, 0.2)^20), 0.1, tolerance = 0.01)
})

test_that("exceedance_prob() inverts the level and its limits", {
  for (model in list(fit, classical)) {
    for (place in list(towns[1, ], data.frame(station = "SIM04", temp = 1))) {
      level <- unlist(return_level(model, 50, place)[limits])
      found <- exceedance_prob(model, level, place)
      expect_equal(c(found$estimate[1], found$lower[2], found$upper[3]), rep(0.02, 3),
                   tolerance = 2e-3)
    }
    far <- exceedance_prob(model, c(-1, 0, 1e-3, 1e30), towns[1, ])[limits]
    expect_equal(unname(as.matrix(far)), matrix(c(1, 1, 1, 0), 4, 3), tolerance = 1e-4)
  }
})

test_that("a gauge is found by name or by place, and is better known than a place beside it", {
  gauge <- simulated_network[match("SIM04", simulated_network$station), ]
  gauge$temp <- max(simulated_network$temp)
  all <- return_level(fit, c(10, 100))
  expect_identical(names(all), c("station", "temp", "period", limits))
  expected <- all[7:8, limits]
  for (columns in list(c("station", "temp"), c("lon", "lat", "elevation", "temp"), names(gauge))) {
    expect_equal(return_level(fit, c(10, 100), gauge[columns])[limits], expected,
                 ignore_attr = TRUE)
  }
  beside <- return_level(fit, 10, transform(gauge, station = "new", lon = lon + 0.01))
  expect_gt(beside$upper / beside$lower, expected$upper[1] / expected$lower[1])
  expect_refusal(return_level(fit, 10, transform(gauge, lon = lon + 1)), "other coordinates")
  expect_refusal(return_level(fit, 10, data.frame(station = "new", temp = 1)), "not fitted")
  expect_refusal(return_level(fit, 10, towns[-3]), "lacks the covariate `elevation`")
  expect_refusal(return_level(fit, 10, towns[-1]), "lacks the coordinate `lon`")
  expect_refusal(return_level(steady, 10, data.frame(x = 11, y = 46)), "rename")
})

test_that("extrapolation warns, and a missing place gives NA", {
  for (model in list(steady, classical)) {
    expect_warning(return_level(model, 10, data.frame(lon = 46, lat = 11)), "far outside",
                   class = "cloudburst_outside")
    found <- return_level(model, c(10, 20), transform(towns, lon = c(NA, 11)))
    expect_identical(is.na(found$upper), c(TRUE, TRUE, FALSE, FALSE))
    expect_true(is.na(exceedance_prob(model, 80, data.frame(lon = NA_real_, lat = 46))$upper))
  }
  expect_warning(return_level(fit, 10, transform(towns, elevation = 3000)), "`elevation` reaches",
                 class = "cloudburst_outside")
  expect_true(all(is.na(return_level(fit, 10, towns, method = "none")$lower)))
})

test_that("a life's level agrees with the return level, and rises with warming", {
  for (model in list(fit, classical)) {
    one <- design_life_level(model, towns, c(0.1, 0.01))
    expect_equal(one[limits], return_level(model, c(10, 100), towns)[limits], tolerance = 1e-6)
    long <- design_life_level(model, towns[rep(1:2, 25), ], 0.2, duration = 2)
    expect_identical(long$blocks, c(50, 50))
    same <- return_level(model, 1 / (1 - 0.8^(1 / 50)), towns)
    expect_equal(long[limits[-1]], same[limits[-1]], tolerance = 1e-6)
  }
  life <- function(temp) design_life_level(fit, data.frame(temp = temp), 0.2, at = towns[1:3])
  warming <- life(seq(1, 2, length.out = 50))
  ends <- sapply(1:2, function(temp) life(rep(temp, 50))$estimate)
  expect_true(all((warming$estimate - ends[, 1]) * (warming$estimate - ends[, 2]) < 0))
  expect_equal(warming[limits], life(rep(1.5, 50))[limits], tolerance = 0.01)
  expect_identical(design_life_level(fit, data.frame(temp = 1:2), 0.2)$station,
                   unique(simulated_network$station))
})

test_that("risk_change() agrees with the other verbs and with the slope's interval", {
  later <- transform(towns, temp = 2)
  found <- risk_change(fit, towns, later, 100)
  of <- function(quantity) found[found$quantity == quantity, limits]
  storm <- return_level(fit, 100, towns)$estimate
  expect_equal(of("probability")$estimate[1], exceedance_prob(fit, storm[1], later[1, ])$estimate)
  expect_equal(of("level_change")$estimate, return_level(fit, 100, later)$estimate - storm)
  expect_lt(max(abs(log1p(unlist(of("level_change")[1, -1]) / storm[1]) -
                      confint(fit, "location:temp"))), 0.015)
  expect_identical(risk_change(fit, data.frame(temp = 1), later, 100), found)
  expect_identical(risk_change(fit, towns, data.frame(temp = 2), 100), found)
  expect_identical(risk_change(fit, towns[1, 4, drop = FALSE], data.frame(temp = 2), 100,
                               at = towns[1:3]), found)
  same <- risk_change(fit, towns, towns, 100)
  expect_equal(unlist(same[same$quantity == "probability_ratio", limits]), rep(1, 6),
               tolerance = 1e-5, ignore_attr = TRUE)
  expect_refusal(risk_change(fit, towns, later[2:1, ], 100), "same places")
  expect_refusal(risk_change(steady, towns, later, 100), "no yearly covariates")
})

test_that("sf points in any projection are places", {
  skip_if_not_installed("sf")
  points <- sf::st_transform(sf::st_as_sf(towns, coords = 1:2, crs = 4326), 32632)
  expect_equal(return_level(fit, 100, points), return_level(fit, 100, towns), tolerance = 1e-6)
  expect_refusal(return_level(fit, 100, sf::st_buffer(points, 10)), "must hold points")
  skip_if_not_installed("terra")
  expect_equal(return_level(fit, 100, terra::vect(points)), return_level(fit, 100, points))
})

test_that("a raster gives a raster", {
  skip_if_not_installed("terra")
  grid <- terra::rast(nrows = 2, ncols = 3, xmin = 10.5, xmax = 11.5, ymin = 45.7, ymax = 46.3,
                      names = "elevation", vals = c(200, NA, 300, 400, 500, 600))
  grid$temp <- 1 + 0 * grid
  cells <- stats::setNames(terra::as.data.frame(grid, xy = TRUE), names(towns))
  found <- return_level(fit, c(10, 100), grid)
  expect_identical(names(found), paste0(limits, rep(c("_10", "_100"), each = 3)))
  expect_equal(terra::values(found)[-2, 4:6], as.matrix(return_level(fit, 100, cells)[limits]),
               ignore_attr = TRUE)
  expect_true(all(is.na(terra::values(found)[2, ])))
  expect_identical(names(exceedance_prob(fit, 100, grid)), limits)
  expect_identical(names(predict(fit, grid)), c("location", "scale", "shape"))
  change <- risk_change(fit, grid, data.frame(temp = 2), 100)
  expect_equal(terra::values(change)[-2, "estimate_level_change_100"],
               risk_change(fit, cells, data.frame(temp = 2), 100)$estimate[4 * 1:5])
  life <- design_life_level(fit, data.frame(temp = 1:2), 0.1, at = grid[["elevation"]])
  expect_equal(terra::values(life)[-2, 1],
               design_life_level(fit, data.frame(temp = 1:2), 0.1, at = cells[1:3])$estimate)

  projected <- terra::rast(nrows = 1, ncols = 1, xmin = 654000, xmax = 656000, ymin = 5095000,
                           ymax = 5097000, crs = "EPSG:32632")
  expect_equal(terra::values(return_level(steady, 100, projected))[1],
               return_level(steady, 100, towns[1, ])$estimate, tolerance = 0.003)
})
