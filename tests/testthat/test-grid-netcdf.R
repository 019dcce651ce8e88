maxima <- one_station()$max_mm[1:40]
years <- list(year = 1981:2020)
daily <- withr::with_seed(3, round(stats::rexp(7300, 1 / 12) * (stats::runif(7300) < 0.4), 1))
noleap <- list(units = "days since 1981-01-01", calendar = "noleap")

test_that("a valid range is of the numbers that its type shows, and drops are counted", {
  skip_without_grids()
  level <- function(range) {
    about <- list(time = noleap, pr = list(scale_factor = 0.1, valid_range = range))
    grid_level(write_netcdf(round(10 * daily), list(lon = 1, lat = 1, time = 0:7299), about,
                            prec = "short"))
  }
  expect_equal(level(c(0, 500)), level_of(apply(matrix(daily, 365), 2, max)))
  expect_warning(level(c(0L, 600L)), paste(sum(daily > 60), "values? outside the file's valid"))
})

test_that("files of one run may differ harmlessly, and other differences are shown", {
  skip_without_grids()
  values <- array(rep(daily, each = 2), c(1, 2, 7300))
  first <- write_grid(values[, , 1:3650, drop = FALSE], 1:3650, y = c(50.175434, 50.877189),
                      calendar = "gregorian")
  level <- function(factor = 1, y = c(50.175434, 50.877189), ...) {
    later <- factor * values[, , -(1:3650), drop = FALSE]
    grid_level(c(first, write_grid(later, 3651:7300, y = y, ...)))
  }
  right <- level()
  expect_equal(level(y = c(50.175, 50.877), calendar = "proleptic_gregorian"), right)
  expect_equal(level(1 / 86400, units = "kg m**-2 s**-1"), right)
  expect_refusal(level(y = c(50.5, 51.2)), "in its y: 50.5, not 50.17")
  expect_refusal(level(calendar = "noleap"), "calendar: noleap")
  expect_refusal(level(units = "K"), "\"K\", not \"mm\"")
})

test_that("each way to state a projection places the cells where PROJ does", {
  skip_without_grids()
  place <- function(mapping, unit = "m", size = 1e5, reference = "crs") {
    path <- write_netcdf(
      rep(maxima, each = 4), c(list(x = size * 1:2, y = size * 1:2), years),
      list(pr = list(grid_mapping = reference), crs = mapping, x = list(units = unit)),
      list(crs = list(character(), 0))
    )
    fits <- gridfit(pr ~ 1, path, method = "none")
    terra::project(terra::xyFromCell(fits, 3), terra::crs(fits), "EPSG:4326")
  }
  british <- terra::project(cbind(1e5, 1e5), "EPSG:27700", "EPSG:4326")
  expect_equal(place(list(crs_wkt = terra::crs("EPSG:27700"))), british)
  expect_equal(place(list(epsg_code = "27700"), "km", 100, "other: lat lon crs: x y"), british)
  lambert <- list(grid_mapping_name = "lambert_conformal_conic", standard_parallel = c(25, 60),
                  longitude_of_central_meridian = -100, latitude_of_projection_origin = 42.5)
  right <- terra::project(cbind(1e5, 1e5), "+proj=lcc +lat_1=25 +lat_2=60 +lat_0=42.5 +lon_0=-100",
                          "EPSG:4326")
  expect_equal(place(lambert), right)
  expect_equal(place(c(lambert, false_easting = 50, false_northing = 50), "km", 150, "lost"), right)
  # The origin of the European CORDEX grid.
  rotated <- list(grid_mapping_name = "rotated_latitude_longitude",
                  grid_north_pole_latitude = 39.25, grid_north_pole_longitude = -162)
  expect_equal(c(place(rotated, "degrees", 1e-4)), c(18, 50.75), tolerance = 1e-4)
  expect_warning(try(place(list(grid_mapping_name = "gnomonic")), TRUE), "projection")
})

test_that("longitudes that wrap round are put from west to east", {
  skip_without_grids()
  for (lon in list(c(358, 359, 0, 1), c(178, 179, -180, -179))) {
    fits <- gridfit(pr ~ 1, write_netcdf(outer(1:4, maxima), c(list(lon = lon, lat = 50), years)))
    expect_equal(terra::values(fits)[, "level_100"] / level_of(maxima), 1:4, tolerance = 1e-5)
    expect_equal(terra::xFromCol(fits, 1:4) %% 360, lon %% 360)
    expect_true(terra::is.lonlat(fits))
  }
})

test_that("stations give a data frame", {
  skip_without_grids()
  path <- write_netcdf(outer(maxima, 1:3), c(years, list(site = c(7, 8, 12))), prec = "double",
                       others = list(lon = list("site", 4:6), lat = list("site", 51:53)))
  fits <- gridfit(pr ~ 1, path)
  expect_equal(fits[c("station", "lat", "status", "level_100")],
               data.frame(station = c(7, 8, 12), lat = 51:53, status = "ok",
                          level_100 = level_of(maxima) * 1:3))
})

test_that("a checkpoint is not taken for another file of the same size and age", {
  skip_without_grids()
  files <- c(write_grid(station_grid(), mid_years(1921:2020)),
             write_grid(2 * station_grid(), mid_years(1921:2020)))
  Sys.setFileTime(files, as.POSIXct("2020-01-01"))
  grid_level(files[1], checkpoint = folder <- withr::local_tempdir())
  expect_message(second <- grid_level(files[2], checkpoint = folder), "another file")
  expect_equal(second, grid_level(files[2]))
  expect_message(grid_level(files[1], checkpoint = folder), "Resuming")
  # A checkpoint of release 0.1.0, which knows only the size and the age.
  former <- gridfit
  environment(former) <- list2env(list(grid_identity = function(source, ...) {
    former_grid_identity(source)
  }), parent = environment(gridfit))
  former(pr ~ 1, files[1], method = "none", checkpoint = folder <- withr::local_tempdir())
  expect_refusal(grid_level(files[2], checkpoint = folder), "other data")
  expect_message(grid_level(files[1], checkpoint = folder), "Resuming")
})

test_that("the result is saved and opened unchanged", {
  skip_without_grids()
  raster <- terra::rast(3 * station_grid(), crs = "EPSG:27700", extent = terra::ext(0, 3e3, 0, 4e3))
  raster[1] <- NA
  paths <- file.path(withr::local_tempdir(), c("plain.tif", "own.tif", "own.nc"))
  fit <- function(...) gridfit(pr ~ 1, raster, time = 1921:2020, units = "mm", ...)
  fits <- fit(filename = paths[2])
  fit(filename = paths[3])
  terra::writeRaster(fits, paths[1])
  for (path in paths) {
    saved <- terra::rast(path)
    expect_equal(terra::values(saved), terra::values(fits), ignore_attr = TRUE,
                 tolerance = if (path == paths[1]) 1e-6 else 0)
    expect_true(terra::compareGeom(saved, fits, crs = TRUE))
    expect_identical(if (endsWith(path, "nc")) terra::longnames(saved) else names(saved),
                     names(fits))
  }
  expect_refusal(fit(filename = paths[2]), "exists")
})
