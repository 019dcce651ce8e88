test_that("tiles' weights add up to 1, and change gently", {
  for (count in c(1, 23, 24, 100)) {
    weights <- vapply(axis_tiles(count), function(tile) {
      replace(numeric(count), tile$positions, tile$weights)
    }, numeric(count))
    expect_equal(rowSums(matrix(weights, count)), rep(1, count))
    expect_lte(max(0, abs(diff(matrix(weights, count)))), 1 / 8)
  }
})

test_that("one tile is regionfit()'s fit", {
  skip_without_grids()
  climates <- data.frame(temp = 0:1)
  grid <- gridfit(pr ~ temp, write_grid(station_grid(), mid_years(1921:2020)), pool = TRUE,
                  covariates = simulated_maxima[1:100, 2:3], newdata = climates)
  gauges <- transform(simulated_maxima[1:4], lon = rep(11:14, each = 100),
                      lat = rep(41:43, each = 400))
  fit <- suppressWarnings(regionfit(max_mm ~ temp, gauges, ~lon + lat, ~station, scale = ~temp))
  right <- return_level(fit, 100, data.frame(station = "SIM07", lon = 13, lat = 42, climates))
  expect_equal(grid_cell(grid, 3, 2)[c("level_100_1", "upper_100_2", "location:temp")],
               c(right$estimate[1], right$upper[2], coef(fit)[["location:temp"]]),
               ignore_attr = TRUE, tolerance = 1e-6)
})

test_that("pooling cuts the error, leaves no seam, and does not depend on the chunks", {
  skip_without_grids()
  withr::local_seed(1)
  size <- rep(40 * exp(1:32 / 40), each = 5)
  values <- array(revd(160 * 30, size, 0.3 * size, 0.1), c(5, 32, 30))
  values[1, 1, ] <- NA
  path <- write_grid(values, mid_years(1991:2020), fill = -1, y = 40 + 1:32 / 2)
  truth <- matrix(rev(qevd(0.99, size, 0.3 * size, 0.1)), 5)
  pooled <- grid_level(path, pool = TRUE)
  errors <- log(pooled / truth)
  alone <- log(suppressWarnings(grid_level(path)) / truth)
  expect_identical(which(is.na(pooled)), 156L)
  expect_lt(mean(errors^2, na.rm = TRUE), mean(alone^2, na.rm = TRUE) / 9)
  steps <- abs(diff(colMeans(errors, na.rm = TRUE)))
  expect_lt(max(steps[12:20]), 1.5 * max(steps[-(12:20)]))
  expect_identical(grid_level(path, pool = TRUE, chunk_size = 200), pooled)
  expect_refusal(gridfit(pr ~ 1, path, "pgev", pool = TRUE), "needs `model")
})

test_that("pooled levels are right when the scale has a trend of its own, or else warn", {
  skip_without_grids()
  withr::local_seed(1)
  climate <- data.frame(year = 1961:2020, temp = seq(0, 1, length.out = 60))
  temp <- rep(climate$temp, each = 48)
  fit <- function(location, spread, ...) {
    values <- array(revd(48 * 60, location, spread, 0.1), c(8, 6, 60))
    terra::values(dataframe = TRUE, gridfit(
      pr ~ temp, write_grid(values, mid_years(climate$year)), covariates = climate,
      newdata = data.frame(temp = 1), pool = TRUE, ...
    ))
  }
  truth <- 50 + 20 * ((-log(0.99))^-0.1 - 1) / 0.1
  held <- function(cells) mean(cells$lower_100 < truth & truth < cells$upper_100)
  free <- fit(50, 10 * 2^temp)
  expect_gt(held(free), 0.9)
  expect_lt(abs(free$`scale:temp`[1] - log(2)), 3 * free$`se:scale:temp`[1])
  expect_warning(fixed <- fit(50, 10 * 2^temp, scale = ~1), "Use `scale = ~temp`", fixed = TRUE)
  expect_lt(held(fixed), 0.5)
  expect_named(expect_silent(fit(50 * 1.2^temp, 15 * 1.2^temp, scale = ~1)), names(fixed))
})

test_that("the dispersion takes the terms that change with time, and keeps its own", {
  local <- list(height = list(), tas = list(time = 1:3))
  widened <- function(location, scale = ~1) {
    deparse1(with_yearly_terms(list(location = location, scale = scale), local))
  }
  expect_identical(widened(pr ~ log(height) + offset(temp)), "~1")
  expect_identical(widened(pr ~ height * tas + poly(year, 2)), "~tas + poly(year, 2) + height:tas")
  expect_identical(widened(pr ~ temp + tas, ~height + tas), "~height + tas + temp")
  expect_null(wider_scale(list(location = pr ~ temp, scale = ~temp + height), local))
})
