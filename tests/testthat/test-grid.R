test_that("each cell is its station's fit, in any layout and chunk size", {
  skip_without_grids()
  climate <- simulated_maxima[1:100, c("year", "temp")]
  now <- data.frame(temp = 1)
  fit <- function(data, ...) {
    gridfit(pr ~ temp, data, "pgev", covariates = climate, newdata = now, period = c(10, 100), ...)
  }
  grid <- fit(write_grid(station_grid(), mid_years(1921:2020)))
  alone <- pgev(max_mm ~ temp, one_station("SIM07"))
  levels <- return_level(alone, c(10, 100), now)
  expect_equal(grid_cell(grid, 3, 2), ignore_attr = TRUE,
               c(100, alone$loglik, alone$threshold, coef(alone), tidy(alone)$std.error,
                 t(levels[c("estimate", "lower", "upper")]), 1))
  expect_identical(names(grid)[c(18, 5, 9, 15)],
                   c("status", "rate:temp", "se:rate:temp", "level_100"))
  expect_equal(as.vector(terra::ext(grid)), c(10.5, 14.5, 40.5, 43.5), ignore_attr = TRUE)

  turned <- write_grid(station_grid()[, 3:1, ], mid_years(1921:2020), order = c(3, 2, 1), y = 43:41)
  expect_identical(terra::values(fit(turned, chunk_size = 50)), terra::values(grid))
  halves <- lapply(list(51:100, 1:50),
                   function(k) write_grid(station_grid()[, , k], mid_years(1920 + k)))
  expect_identical(terra::values(fit(unlist(halves))), terra::values(grid))
  raster <- terra::rast(aperm(station_grid()[, 3:1, ], c(2, 1, 3)), extent = terra::ext(grid))
  expect_identical(terra::values(fit(raster, time = 1921:2020, units = "mm", chunk_size = 300)),
                   terra::values(grid))
})

test_that("daily values in every calendar give the maxima of that calendar's years", {
  skip_without_grids()
  withr::local_seed(1)
  year_lengths <- list(`360_day` = 360, noleap = 365, all_leap = 366,
                       standard = c(365, 365, 366, 365))
  for (calendar in names(year_lengths)) {
    year <- rep(1:40, rep_len(year_lengths[[calendar]], 40))
    mm <- array(rexp(2 * length(year), 0.2), c(2, 1, length(year)))
    # A storm on every year's last day shows any drift against the calendar.
    mm[2, 1, cumsum(table(year))] <- plain_gev_draws(40, 60)
    path <- write_grid(mm / 86400, seq_along(year) - 0.5, calendar = calendar, units = "kg m-2 s-1")
    alone <- gevfit(y ~ year,
                    data.frame(y = as.vector(tapply(mm[2, 1, ], year, max)), year = 1950:1989))
    cell <- grid_cell(gridfit(pr ~ year, path, period = NULL, max_missing = 0, chunk_size = 999), 2,
                      1)
    expect_equal(cell[names(coef(alone))], coef(alone), tolerance = 1e-7, info = calendar)
  }
})

test_that("odd time stamps do not change what a rate amounts to", {
  skip_without_grids()
  amounts <- array(simulated_daily$prcp, c(1, 1, nrow(simulated_daily)))
  days <- as.double(simulated_daily$date - as.Date("1950-01-01")) + 0.5
  level <- function(time) {
    terra::values(gridfit(pr ~ 1, write_grid(amounts, time, units = "mm/day")))[[1, "level_100"]]
  }
  maxima <- block_maxima(prcp ~ 1, simulated_daily, ~date)
  expected <- return_level(gevfit(prcp ~ 1, maxima), 100)$estimate
  expect_equal(level(days - 0.5 * (days > 9000)), expected)
  expect_equal(level(days - (days %% 365.25 > 180) / 24), expected)
  finer <- write_grid(amounts, c(head(days, -100), max(days) + 1:100 / 8))
  expect_refusal(gridfit(pr ~ 1, finer), "more than one time step")
  # Days since 1850, stored as floats, come in steps of 1 / 256.
  expect_identical(usual_step(diff(round(256 * 0:9999 / 24) / 256)), 1 / 24)
})

test_that("time units count from their origin, a Julian one included", {
  gregorian <- function(date) plain_time_axis(as.Date(date))$days
  # The NCEP reanalysis starts at this hour of its own axis.
  expect_equal(cf_time_axis(17067072, "hours since 1-1-1 00:00:0.0", "standard")$days,
               gregorian("1948-01-01"))
  expect_equal(cf_time_axis(43200, "seconds since 2000-02-28T12:00:00Z", "gregorian")$days,
               gregorian("2000-02-29"))
  expect_equal(diff(gregorian(c("1600-01-01", "2100-03-01"))),
               as.double(as.Date("2100-03-01") - as.Date("1600-01-01")))
  expect_equal(grid_years(cf_time_axis(0:2, "years since 1990-01-01", "noleap"), 1)$years,
               1990:1992)
  expect_refusal(cf_time_axis(1, "days since then", "standard"), "time unit")
  expect_refusal(cf_time_axis(1, "days since 2000-01-01", "lunar"), "lunar")
})

test_that("packing and both fill values are honoured, and bad cells do not end the run", {
  skip_without_grids()
  stored <- round((station_grid() - 100) / 0.1)
  stored[1, 1, ] <- -32000
  stored[2, 1, ] <- -1000
  stored[3, 1, 1:2] <- c(-32000, 32000)
  path <- write_grid(stored, mid_years(1921:2020), scale_factor = 0.1, add_offset = 100,
                     missing_value = 32000, type = "short", fill = -32000)
  expect_warning(grid <- gridfit(pr ~ 1, path), "11 cells with data, there is no fit in 1\\.")
  expect_true(all(is.na(grid_cell(grid, 1, 1))))
  expect_identical(grid_cell(grid, 2, 1)[c("status", "level_100")], c(status = 3, level_100 = NA))
  expect_identical(terra::cats(grid[["status"]])[[1]]$status[3], "failed")
  alone <- gevfit(max_mm ~ 1, one_station("SIM03")[-(1:2), ])
  expect_equal(grid_cell(grid, 3, 1)[names(coef(alone))], coef(alone))
})

test_that("doubtful grids are refused or flagged", {
  skip_without_grids()
  years <- mid_years(1921:2020)
  path <- write_grid(station_grid(), years)
  expect_refusal(gridfit(rain ~ 1, path), "no variable `rain`.*`pr`")
  expect_refusal(gridfit(pr ~ 1, c(path, path)), "repeats the time")
  expect_refusal(gridfit(pr ~ 1, tempfile()), "does not exist")
  expect_refusal(gridfit(pr ~ 1, test_path("test-grid.R")), "as NetCDF")
  expect_refusal(gridfit(pr ~ 1, write_grid(station_grid(), 30 * 1:100)), "mostly 30 days apart")
  expect_refusal(gridfit(pr ~ 1, write_grid(station_grid(), 1:100)), "max_missing")
  expect_refusal(gridfit(pr ~ 1, terra::rast(station_grid())), "`time`")
  expect_warning(gridfit(pr ~ 1, write_grid(station_grid(), years, units = "K")),
                 "not one of rainfall")
  expect_warning(gridfit(pr ~ 1, write_grid(replace(station_grid(), 5, -9999), years)),
                 "1 impossible value")
  coded <- write_grid(replace(station_grid(), 5, 999.9), years, type = "float", units = "0.1mm")
  expect_warning(gridfit(pr ~ 1, coded), "implausible shape or value in 1")
  expect_warning(gridfit(pr ~ 1, write_grid(station_grid() / 24, years, units = "mm/hr")),
                 "multiplied by 24")
  expect_warning(gridfit(pr ~ temp, path, covariates = simulated_maxima[3:100, 2:3], period = NULL),
                 "lack 2 years.*1921, 1922")
  expect_message(uneven <- gridfit(pr ~ 1, write_grid(station_grid(), years, y = c(1, 2, 9))),
                 "uneven")
  expect_identical(unique(terra::values(uneven)[, "y"]), c(9, 2, 1))
  units <- c("mm/day", "m", "kg m**-2 s**-1", "mm h-1", "inches", "0.1mm", "m s-1")
  expect_equal(millimetres_in(units, 1), c(1, 1000, 86400, 24, 25.4, 0.1, 8.64e7))
  expect_equal(millimetres_in("kg/m2/s", 1 / 24), 3600)
})

test_that("a grid's checkpoint is reused, and refused for other values", {
  skip_without_grids()
  folder <- withr::local_tempdir()
  raster <- terra::rast(station_grid())
  fit <- function(raster) {
    fits <- gridfit(pr ~ 1, raster, time = 1921:2020, units = "mm", checkpoint = folder,
                    chunk_size = 300)
    terra::values(fits)
  }
  first <- fit(raster)
  expect_message(expect_identical(fit(raster), first), "4 of 4 chunks")
  expect_refusal(fit(raster + 1), "other data")
})
