# Reading a NetCDF variable's stored numbers. Rust takes those of a classic file straight from the
# disk, which spares R two copies of every slab; ncdf4 reads the rest.

#' Where the variables of a classic file lie; an empty list for another file
#'
#' Refuses a file that is cut short, since the NetCDF library would read the lost part as zeros.
#' @param path String.
#' @noRd
checked_placements <- function(path) {
  full <- normalizePath(path)
  placements <- if (validUTF8(full)) run_engine(rust_netcdf_placements, path = full) else list()
  needed <- max(0, vapply(placements, `[[`, 0, "end"))
  if (file.size(full) < needed) {
    abort(quoted(path), " is cut short: it has ", counted(file.size(full), "byte"), ", and its ",
          "header describes ", counted(needed, "byte"), ". Download or write it again.")
  }
  placements
}

#' The same check on the files behind a raster
#' @param raster A `SpatRaster`.
#' @noRd
check_raster_files <- function(raster) {
  paths <- unique(sub("^NETCDF:\"?([^\"]*)\"?:[^:]*$", "\\1", terra::sources(raster)))
  for (path in paths[utils::file_test("-f", paths)]) checked_placements(path)
}

#' A placement with its `strides` by role, or `NULL` unless a layer's cells lie in their own order
#' @param placement One of `checked_placements()`, or `NULL`.
#' @param axes The result of `netcdf_axes()`.
#' @param columns Whole number of cells in a row.
#' @noRd
direct_layout <- function(placement, axes, columns) {
  strides <- placement$strides[axes]
  if (!is.null(placement) && all(strides[1:2] == placement$size * c(1, columns), na.rm = TRUE)) {
    list(size = placement$size, start = placement$start, strides = replace(strides, is.na(axes), 0))
  }
}

is_read_directly <- function(reader) {
  !is.null(reader$layouts) && all(lengths(lapply(reader$layouts, `[[`, "direct")) > 0)
}

#' `with_reader()` for NetCDF files
#' @noRd
with_netcdf_reader <- function(reader, rows, use) {
  file <- opened <- NULL
  on.exit(if (!is.null(file)) ncdf4::nc_close(file))
  read_run <- function(layers) {
    k <- findInterval(layers[1] - 1, reader$before)
    layout <- reader$layouts[[k]]
    first <- c(1, rows[1], layers[1] - reader$before[k], reader$member)
    direct <- layout[["direct"]]
    if (!is.null(direct)) {
      starts <- direct$start + sum(direct$strides * (first - 1)) +
        direct$strides[3] * (layers - layers[1])
      return(c(list(path = reader$paths[k], size = direct$size, starts = starts), layout$coding))
    }
    if (!identical(opened, k)) {
      if (!is.null(file)) ncdf4::nc_close(file)
      file <<- NULL
      file <<- open_netcdf(reader$paths[k])
      opened <<- k
    }
    axes <- layout$axes[!is.na(layout$axes)]
    along <- function(values) replace(rep(1, layout$rank), axes, values[!is.na(layout$axes)])
    utils::capture.output(stored <- with_context(ncdf4::ncvar_get(
      file, reader$variable, along(first), along(c(-1, length(rows), length(layers), 1)),
      collapse_degen = FALSE, raw_datavals = TRUE
    ), paste("Cannot read the values of", quoted(reader$paths[k]))))
    if (is.unsorted(axes)) stored <- aperm(stored, union(axes, seq_len(layout$rank)))
    c(list(stored = stored), layout$coding)
  }
  use(function(layers) {
    opens <- c(TRUE, diff(layers) != 1) | (layers - 1) %in% reader$before
    lapply(unname(split(layers, cumsum(opens))), read_run)
  })
}
