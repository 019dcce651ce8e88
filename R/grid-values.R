# From a grid source to annual maxima in mm, a band of rows at a time.
#
# A source has the cell centres `x` and `y`, `crs`, `units`, a `time` axis, an `identity` for
# checkpoints, and either `netcdf` or `raster`. Cells run along x, then y.

grid_source <- function(data, variable, time) {
  if (inherits(data, "SpatRaster")) {
    return(raster_source(data, time))
  }
  if (!is.character(data) || !length(data) || anyNA(data)) {
    refuse("data", "the paths of NetCDF files, or a terra SpatRaster", data)
  }
  if (!is.null(time)) abort("`time` is for rasters: a NetCDF file has its own time axis.")
  netcdf_source(data, variable)
}

raster_source <- function(raster, time) {
  if (is.null(time) && all(is.na(terra::time(raster)))) {
    abort("The raster's layers have no times: give their dates, or the maxima's years, in `time`.")
  }
  time <- time %||% terra::time(raster)
  if (length(time) != terra::nlyr(raster)) {
    abort("`time` has ", counted(length(time), "value"), " for ",
          counted(terra::nlyr(raster), "layer"), ".")
  }
  units <- unique(terra::units(raster))
  if (length(units) > 1) abort("The layers have different units: ", listed(quoted(units)), ".")
  list(
    x = terra::xFromCol(raster, seq_len(ncol(raster))),
    y = terra::yFromRow(raster, seq_len(nrow(raster))),
    crs = terra::crs(raster), units = units, time = plain_time_axis(time), raster = raster
  )
}

# What a checkpoint compares. A raster may be a changed view of its files, so its values count.
grid_identity <- function(source, rows_at_once, most_values) {
  if (is.null(source$raster)) {
    return(source$identity)
  }
  sums <- character()
  for (rows in consecutive_runs(length(source$y), rows_at_once)) {
    visit_grid(source, rows, most_values,
               function(values, layers) sums <<- c(sums, checksum(values)))
  }
  sums
}

visit_grid <- function(source, rows, most_values, visit) {
  most_layers <- max(1, most_values %/% (length(source$x) * length(rows)))
  if (is.null(source$raster)) {
    return(visit_netcdf(source$netcdf, rows, most_layers, visit))
  }
  for (layers in consecutive_runs(terra::nlyr(source$raster), most_layers)) {
    values <- terra::values(source$raster[[layers]], row = rows[1], nrows = length(rows),
                            mat = FALSE)
    visit(matrix(values, ncol = length(layers)), layers)
  }
}

#' The factor that turns a grid's values into mm for each time step
#' @param units String.
#' @param step Number of days; `NA` for annual maxima, which are taken to be of daily values.
#' @return `NA` if the unit is not one of rainfall.
#' @noRd
millimetres_in <- function(units, step) {
  text <- gsub("[ .^*]", "", tolower(units))
  depths <- c(mm = 1, millimeter = 1, millimeters = 1, millimetres = 1, `kgm-2` = 1, `kg/m2` = 1,
              `0.1mm` = 0.1, `0.01in` = 0.254, cm = 10, m = 1000, `in` = 25.4, inch = 25.4,
              inches = 25.4)
  per_day <- c(s = 86400, sec = 86400, h = 24, hr = 24, hour = 24, d = 1, day = 1)
  rates <- rep(per_day, 2) * (if (is.na(step)) 1 else step)
  names(rates) <- c(paste0("/", names(per_day)), paste0(names(per_day), "-1"))
  factors <- outer(depths, c(1, rates))
  spellings <- outer(gsub(".", "", names(depths), fixed = TRUE), c("", names(rates)), paste0)
  factors[match(text, spellings)]
}

#' Annual maxima of a band of rows
#' @param source A grid source.
#' @param rows Integer range of y positions.
#' @param reading List of `blocks` from `grid_years()`, `factor`, `max_missing` and `most_values`.
#' @return `maxima`, a cells-by-years matrix; the `factor` by which they were multiplied; and the
#'   number of `impossible` values set aside.
#' @noRd
band_maxima <- function(source, rows, reading) {
  blocks <- reading$blocks
  cells <- length(source$x) * length(rows)
  maxima <- matrix(NA_real_, cells, length(blocks$years))
  present <- matrix(0L, cells, length(blocks$years))
  factor <- if (is.na(reading$factor)) 1 else reading$factor
  impossible <- 0
  visit_grid(source, rows, reading$most_values, function(values, layers) {
    # Fill values that the file does not declare. Models leave tiny negative amounts, which stay.
    lowest <- if (is.na(reading$factor)) -1e19 else -0.5 / factor
    wrong <- which(values < lowest | values > 1e19)
    values[wrong] <- NA
    impossible <<- impossible + length(wrong)
    for (year in unique(blocks$of_layer[layers])) {
      columns <- lapply(which(blocks$of_layer[layers] == year), function(k) values[, k])
      maxima[, year] <<- do.call(pmax, c(columns, list(maxima[, year], na.rm = TRUE)))
      present[, year] <<- Reduce(function(count, x) count + !is.na(x), columns, present[, year])
    }
  })
  allowed <- allowed_missing(reading$max_missing, blocks$steps)
  for (year in seq_along(allowed)) {
    maxima[blocks$steps[year] - present[, year] > allowed[year], year] <- NA
  }
  list(maxima = maxima * factor, factor = factor, impossible = impossible)
}
