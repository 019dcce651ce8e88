# A variable in one or more NetCDF files, as a grid source (see R/grid-values.R).

with_netcdf <- function(path, use) {
  if (!utils::file_test("-f", path)) abort("The file ", quoted(path), " does not exist.")
  # ncdf4 prints its complaints, and then raises an error that says little.
  said <- utils::capture.output(file <- try(ncdf4::nc_open(path), silent = TRUE))
  if (inherits(file, "try-error")) abort("Cannot read ", quoted(path), " as NetCDF. ", said[1])
  on.exit(ncdf4::nc_close(file))
  use(file)
}

#' @param paths Character vector of files that follow each other in time.
#' @param variable String.
#' @noRd
netcdf_source <- function(paths, variable) {
  check_installed("ncdf4", "to read NetCDF files")
  files <- lapply(paths, with_netcdf, function(file) describe_netcdf(file, variable))
  for (k in seq_along(files)[-1]) {
    for (field in c("x", "y", "units", "calendar")) {
      if (!isTRUE(all.equal(files[[k]][[field]], files[[1]][[field]]))) {
        abort(quoted(paths[k]), " differs from the first file in its ", field, ".")
      }
    }
  }
  days <- lapply(files, `[[`, "days")
  stamps <- file.info(paths)
  c(files[[1]][c("x", "y", "crs", "units")], list(
    time = list(days = unlist(days), calendar = files[[1]]$calendar),
    identity = list(variable, stamps$size, as.double(stamps$mtime)),
    netcdf = list(
      paths = normalizePath(paths), variable = variable,
      layouts = lapply(files, `[[`, "layout"), before = cumsum(c(0, lengths(days)))
    )
  ))
}

describe_netcdf <- function(file, variable) {
  if (!variable %in% names(file$var)) {
    abort(quoted(file$filename), " has no variable ", backticked(variable), ". Name one of ",
          listed(backticked(names(file$var)), 10), " on the left of the formula.")
  }
  dimensions <- file$var[[variable]]$dim
  axes <- netcdf_axes(file, variable)
  time <- dimensions[[axes[3]]]
  about_time <- ncdf4::ncatt_get(file, time$name)
  # The middle of the bounds, since some files stamp a day with its end.
  bounds <- intersect(about_time[["bounds"]], names(file$var))
  values <- if (length(bounds)) colMeans(matrix(ncdf4::ncvar_get(file, bounds), 2)) else time$vals
  about <- ncdf4::ncatt_get(file, variable)
  in_degrees <- grepl("^degrees?_?e", tolower(dimensions[[axes[1]]]$units))
  c(cf_time_axis(as.vector(values), time$units, about_time[["calendar"]] %||% "standard"), list(
    x = as.vector(dimensions[[axes[1]]]$vals), y = as.vector(dimensions[[axes[2]]]$vals),
    crs = if (in_degrees) "EPSG:4326" else "", units = about[["units"]] %||% "",
    layout = list(axes = axes, rank = length(dimensions),
                  coding = netcdf_coding(about, file$var[[variable]]$prec))
  ))
}

# The positions of x, y and time among the variable's dimensions.
netcdf_axes <- function(file, variable) {
  dimensions <- file$var[[variable]]$dim
  labels <- tolower(vapply(dimensions, `[[`, "", "name"))
  units <- tolower(vapply(dimensions, function(dimension) dimension$units %||% "", ""))
  time <- which(grepl(" since ", units))
  if (length(time) != 1) {
    abort(backticked(variable), " needs one time dimension, with a unit like ",
          "\"days since 1850-01-01\".")
  }
  is_x <- grepl("^degrees?_?e", units) | labels %in% c("x", "lon", "longitude", "rlon")
  is_y <- grepl("^degrees?_?n", units) | labels %in% c("y", "lat", "latitude", "rlat")
  space <- setdiff(which(is_x | is_y | vapply(dimensions, `[[`, 0, "len") > 1), time)
  if (length(space) != 2) {
    abort(backticked(variable), " must vary over two dimensions of space and over time, and has ",
          listed(backticked(labels)), ". Extract one level or ensemble member first.")
  }
  c(if (is_y[space[1]] || is_x[space[2]]) rev(space) else space, time)
}

# How stored numbers become values. ncdf4 would honour only one of the two kinds of fill value.
netcdf_coding <- function(about, type) {
  unwritten <- c(short = -32767, int = -2147483647, float = 9.969209968386869e36,
                 double = 9.969209968386869e36, `unsigned short` = 65535)
  fills <- as.double(c(about[["_FillValue"]] %||% unwritten[type], about[["missing_value"]]))
  # A double attribute on a float variable matches only once it is rounded to a float.
  if (type == "float") fills <- readBin(writeBin(fills, raw(), size = 4), "double", 9, size = 4)
  unsigned <- identical(tolower(about[["_Unsigned"]]), "true")
  list(
    fills = fills[!is.na(fills)],
    valid = about[["valid_range"]] %||%
      c(about[["valid_min"]] %||% -Inf, about[["valid_max"]] %||% Inf),
    wrap = if (unsigned) unname(c(byte = 2^8, short = 2^16, int = 2^32)[type]) else NA,
    factor = about[["scale_factor"]] %||% 1, offset = about[["add_offset"]] %||% 0
  )
}

decode_netcdf <- function(stored, coding) {
  for (fill in coding$fills) stored[which(stored == fill)] <- NA
  valid <- coding$valid
  if (!is.na(coding$wrap)) {
    stored <- stored %% coding$wrap
    valid[is.finite(valid)] <- valid[is.finite(valid)] %% coding$wrap
  }
  if (any(is.finite(valid))) stored[which(stored < valid[1] | stored > valid[2])] <- NA
  stored * coding$factor + coding$offset
}

#' Pass slabs of some rows to `visit(values, layers)`, one file after another
#' @param netcdf The `netcdf` field of a source.
#' @param rows Integer range of y positions.
#' @param most_layers Integer: the most layers in one slab.
#' @param visit Function of a cells-by-layers matrix and the layers' positions.
#' @noRd
visit_netcdf <- function(netcdf, rows, most_layers, visit) {
  for (k in seq_along(netcdf$paths)) {
    layout <- netcdf$layouts[[k]]
    with_netcdf(netcdf$paths[k], function(file) {
      for (layers in consecutive_runs(diff(netcdf$before)[k], most_layers)) {
        start <- replace(rep(1, layout$rank), layout$axes[2:3], c(rows[1], layers[1]))
        count <- replace(rep(-1, layout$rank), layout$axes[2:3], c(length(rows), length(layers)))
        stored <- ncdf4::ncvar_get(file, netcdf$variable, start, count, collapse_degen = FALSE,
                                   raw_datavals = TRUE)
        if (is.unsorted(layout$axes)) stored <- aperm(stored, union(layout$axes, seq_along(start)))
        dim(stored) <- c(length(stored) / length(layers), length(layers))
        visit(decode_netcdf(stored, layout$coding), netcdf$before[k] + layers)
      }
    })
  }
}
