# What gridfit() reads.
#
# A source has the cell centres `x` and `y`, `crs`, `lonlat`, `units`, a `time` axis, and a reader
# for each of its `members`: NetCDF `paths`, or a `raster`. Cells run along x, then y.

#' @param data,time As in `gridfit()`.
#' @param variable String.
#' @param is_static Logical: may there be one layer, without a time?
#' @noRd
grid_source <- function(data, variable, time = NULL, is_static = FALSE) {
  if (inherits(data, "SpatRaster")) {
    return(raster_source(data, time, is_static))
  }
  if (is.list(data) && !is.object(data) && length(data)) {
    return(ensemble_source(lapply(data, grid_source, variable, time)))
  }
  if (!is.character(data) || !length(data) || anyNA(data)) {
    refuse("data", "the paths of NetCDF files, a terra SpatRaster, or a list of either", data)
  }
  netcdf_source(data, variable, time, is_static)
}

raster_source <- function(raster, time, is_static) {
  check_installed("terra", "for grids")
  check_raster_files(raster)
  is_static <- is_static && terra::nlyr(raster) == 1
  if (is.null(time) && all(is.na(terra::time(raster))) && !is_static) {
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
    crs = terra::crs(raster), units = units, time = if (!is_static) plain_time_axis(time),
    lonlat = nzchar(terra::crs(raster)) && isTRUE(terra::is.lonlat(raster)),
    members = list(list(raster = raster))
  )
}

source_raster <- function(source) source$members[[1]][["raster"]]

ensemble_source <- function(sources) {
  first <- sources[[1]]
  for (k in seq_along(sources)[-1]) {
    other <- sources[[k]]
    check_same_grid(other, first, paste("Member", k), "first member")
    if (is.null(source_raster(other)) != is.null(source_raster(first))) {
      abort("The members must be all files or all rasters.")
    }
    if (length(other$time$days) != length(first$time$days) ||
          !isTRUE(all(abs(other$time$days - first$time$days) < 0.51))) {
      abort("Member ", k, " differs from the first member in its times.")
    }
  }
  first$members <- do.call(c, lapply(sources, `[[`, "members"))
  first
}

#' Refuse other cells. Coordinates that were rounded, or that differ by 360 degrees, are the same.
#' @param one,first Sources, or descriptions of files.
#' @param name,first_name Strings.
#' @noRd
check_same_grid <- function(one, first, name, first_name) {
  differs <- function(what, own, wanted) {
    abort(name, " differs from the ", first_name, " in its ", what, ": ", own, ", not ", wanted,
          ".")
  }
  for (axis in c("x", "y")) {
    own <- one[[axis]]
    wanted <- first[[axis]]
    if (length(own) != length(wanted)) differs(axis, counted(length(own), "cell"), length(wanted))
    other <- match(FALSE, is_same_place(own, wanted, wanted, first$lonlat))
    if (!is.na(other)) differs(axis, format(own[other]), format(wanted[other]))
  }
  if (!identical(one$stations$station, first$stations$station)) {
    differs("stations", listed(one$stations$station, 3), listed(first$stations$station, 3))
  }
  if (is.numeric(one$members) && one$members != first$members) {
    differs("ensemble", counted(one$members, "member"), first$members)
  }
}

# To within a fiftieth of the spacing of the `centres`.
is_same_place <- function(one, other, centres, lonlat) {
  gap <- abs(one - other)
  if (lonlat) gap <- pmin(gap, abs(gap - 360))
  gap <= if (length(centres) > 1) 0.02 * min(diff(sort(centres))) else 1e-4 * max(1, abs(centres))
}

#' Call `use(read)`, where `read(layers)` gives pieces for Rust: stored numbers, and their coding
#' @param reader One of a source's `members`.
#' @param rows Integer range of y positions.
#' @param use Function.
#' @noRd
with_reader <- function(reader, rows, use) {
  if (is.null(reader[["raster"]])) {
    return(with_netcdf_reader(reader, rows, use))
  }
  use(function(layers) {
    stored <- terra::values(reader$raster[[layers]], row = rows[1], nrows = length(rows),
                            mat = FALSE)
    if (is.logical(stored)) stored <- as.double(stored)
    list(list(stored = stored, fills = numeric(), valid = c(-Inf, Inf), wrap = 0,
              factor = reader$factor %||% 1, offset = 0))
  })
}

#' The first member's values, as a cells-by-layers matrix
#' @param lowest Number: lower values are taken as missing.
#' @noRd
read_grid_values <- function(source, rows, layers, lowest = -1e19) {
  cells <- length(source$x) * length(rows)
  with_reader(source$members[[1]], rows, function(read) {
    found <- run_engine(rust_grid_values, pieces = read(layers), cells = cells, lowest = lowest)
    matrix(found$values, cells)
  })
}

#' What a checkpoint compares. A raster may be a changed view of its files, so its values count.
#' @param rows_at_once,most_values Whole numbers.
#' @noRd
grid_identity <- function(source, rows_at_once, most_values) {
  if (is.null(source_raster(source))) {
    paths <- unique(unlist(lapply(source$members, `[[`, "paths")))
    return(list(source$members[[1]]$variable, netcdf_identity(paths)))
  }
  unlist(lapply(source$members, function(reader) {
    lapply(consecutive_runs(length(source$y), rows_at_once), function(rows) {
      slabs <- consecutive_runs(terra::nlyr(reader$raster),
                                max(1, most_values %/% (length(source$x) * length(rows))))
      with_reader(reader, rows, function(read) {
        lapply(slabs, function(own) checksum(matrix(read(own)[[1]]$stored, ncol = length(own))))
      })
    })
  }))
}

# The sizes and ages by which the checkpoints of release 0.1.0 know their files.
former_grid_identity <- function(source) {
  reader <- source$members[[1]]
  if (is.null(reader[["raster"]])) {
    about <- file.info(reader$paths)
    list(reader$variable, about$size, as.double(about$mtime))
  }
}
