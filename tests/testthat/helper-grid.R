skip_without_grids <- function() {
  testthat::skip_if_not_installed("terra")
  testthat::skip_if_not_installed("ncdf4")
}

# Writes `values` (x by y by time) as they are, as the variable `pr`.
write_grid <- function(values, time, ..., time_units = "days since 1950-01-01", calendar = NA,
                       units = "mm", type = "double", fill = NULL, order = 1:3,
                       y = 40 + seq_len(dim(values)[2])) {
  path <- tempfile(fileext = ".nc")
  dimensions <- list(
    ncdf4::ncdim_def("lon", "degrees_east", 10 + seq_len(dim(values)[1])),
    ncdf4::ncdim_def("lat", "degrees_north", y),
    ncdf4::ncdim_def("time", time_units, as.double(time), calendar = calendar)
  )
  file <- ncdf4::nc_create(path,
                           ncdf4::ncvar_def("pr", units, dimensions[order], fill, prec = type))
  ncdf4::ncvar_put(file, "pr", aperm(values, order))
  attributes <- list(...)
  for (name in names(attributes)) {
    ncdf4::ncatt_put(file, "pr", name, attributes[[name]], prec = "double")
  }
  ncdf4::nc_close(file)
  path
}

# One cell's layers, by its position in the array that write_grid() took.
grid_cell <- function(raster, i, j) {
  terra::values(raster)[terra::cellFromXY(raster, cbind(10 + i, 40 + j)), ]
}

station_grid <- function() {
  array(t(matrix(cloudburst::simulated_maxima$max_mm, 100)), c(4, 3, 100))
}

mid_years <- function(years) as.Date(paste0(years, "-07-01")) - as.Date("1950-01-01")

# Any layout. `dimensions` is a named list of values, and `attributes` holds a list for `pr`, for
# any dimension and for any of the `others`, which are lists of dimensions' names and of values.
write_netcdf <- function(values, dimensions, attributes = list(), others = list(), ...) {
  path <- tempfile(fileext = ".nc")
  defined <- Map(ncdf4::ncdim_def, names(dimensions), "", lapply(dimensions, as.double))
  variables <- Map(function(name, other) {
    ncdf4::ncvar_def(name, "", unname(defined[other[[1]]]), prec = "double")
  }, names(others), others)
  own <- setdiff(names(dimensions), "bnds")
  file <- ncdf4::nc_create(path, unname(c(
    list(ncdf4::ncvar_def("pr", "mm", unname(defined[own]), ...)), variables
  )))
  on.exit(ncdf4::nc_close(file))
  ncdf4::ncvar_put(file, "pr", values)
  for (name in names(others)) ncdf4::ncvar_put(file, name, others[[name]][[2]])
  for (name in names(attributes)) {
    for (key in names(attributes[[name]])) {
      value <- attributes[[name]][[key]]
      type <- c(character = "text", double = "double", integer = "short")[[typeof(value)]]
      ncdf4::ncatt_put(file, name, key, value, type)
    }
  }
  path
}

grid_level <- function(data, ..., formula = pr ~ 1) {
  fits <- gridfit(formula, data, ..., method = "none")
  unname(terra::values(fits)[, "level_100"])
}

one_cell <- function(values) array(values, c(1, 1, length(values)))

level_of <- function(y) return_level(gevfit(y ~ 1, data.frame(y)), 100, method = "none")$estimate
