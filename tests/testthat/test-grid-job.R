climate <- simulated_maxima[1:100, c("year", "temp")]
years <- mid_years(1921:2020)

test_that("several rows of `newdata` give a set of layers each", {
  skip_without_grids()
  climates <- data.frame(temp = c(0, 1), row.names = c("then", "now"))
  grid <- gridfit(pr ~ temp, write_grid(station_grid(), years), covariates = climate,
                  newdata = climates, period = c(10, 100))
  right <- return_level(gevfit(max_mm ~ temp, one_station("SIM07")), c(10, 100), climates)
  layers <- outer(c("level_", "lower_", "upper_"), c("10_then", "100_then", "10_now", "100_now"),
                  paste0)
  expect_equal(grid_cell(grid, 3, 2)[layers], c(t(right[c("estimate", "lower", "upper")])),
               ignore_attr = TRUE)
})

test_that("a covariate may vary by cell, in a file or in a raster that runs the other way", {
  skip_without_grids()
  withr::local_seed(1)
  warmth <- array(rep(climate$temp, each = 12) + stats::rnorm(1200, 1:12, 0.2), c(4, 3, 100))
  warmth[3, 2, 5] <- NA
  path <- write_grid(station_grid(), years)
  raster <- terra::rast(aperm(warmth[, 3:1, ], c(2, 1, 3)),
                        extent = terra::ext(10.5, 14.5, 40.5, 43.5))
  terra::time(raster) <- as.Date("1950-01-01") + years
  alone <- gevfit(max_mm ~ own, transform(one_station("SIM07"), own = warmth[3, 2, ]))
  level <- function(own) return_level(alone, 100, data.frame(own))$upper
  for (given in list(write_grid(warmth, years, fill = -99), raster)) {
    fit <- function(...) gridfit(pr ~ own, path, cell_covariates = list(own = given), ...)
    expect_message(cell <- grid_cell(fit(chunk_size = 300), 3, 2), "covariates of 2020")
    expect_equal(cell[c(names(coef(alone)), "upper_100")], c(coef(alone), level(warmth[3, 2, 100])),
                 ignore_attr = TRUE, tolerance = 1e-6)
  }
  expect_equal(grid_cell(fit(newdata = data.frame(own = 7)), 3, 2)[["upper_100"]], level(7),
               tolerance = 1e-6)
  given <- terra::shift(raster, 0.5)
  expect_refusal(fit(), "does not have the cells")
  given <- raster[[1]]
  expect_refusal(fit(), "needs `pool = TRUE`")
})

test_that("an ensemble's members are replicates, along a dimension or as a list", {
  skip_without_grids()
  members <- list(station_grid(), station_grid()[4:1, , ])
  both <- simulated_maxima[simulated_maxima$station %in% c("SIM01", "SIM04"), ]
  right <- c(nobs = 200, coef(gevfit(max_mm ~ temp, both)))
  one_file <- write_netcdf(unlist(members), list(lon = 11:14, lat = 41:43, year = 1921:2020,
                                                 realization = 1:2), prec = "double")
  for (data in list(one_file, lapply(members, write_grid, years))) {
    grid <- gridfit(pr ~ temp, data, covariates = climate, period = NULL)
    expect_equal(grid_cell(grid, 1, 1)[names(right)], right, tolerance = 1e-6)
  }
  expect_refusal(gridfit(pr ~ 1, list(data[[1]], write_grid(station_grid(), years + 365))), "times")
})
