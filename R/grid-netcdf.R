# A variable in one or more NetCDF files, as a grid source (see R/grid-source.R).

open_netcdf <- function(path) {
  if (!utils::file_test("-f", path)) abort("The file ", quoted(path), " does not exist.")
  # ncdf4 prints its complaints, and then raises an error that says little.
  said <- utils::capture.output(file <- try(ncdf4::nc_open(path), silent = TRUE))
  if (inherits(file, "try-error")) {
    abort("Cannot read ", quoted(path), " as NetCDF. ", c(said, "It may be damaged.")[1])
  }
  file
}

#' @param paths Character vector of files that follow each other in time.
#' @param variable String; `NULL` for the only one that has most dimensions.
#' @param time `NULL`, or the user's times for all the layers.
#' @param is_static Logical: may the variable have no time?
#' @noRd
netcdf_source <- function(paths, variable, time = NULL, is_static = FALSE) {
  check_installed("ncdf4", "to read NetCDF files")
  files <- lapply(paths, function(path) {
    file <- open_netcdf(path)
    on.exit(ncdf4::nc_close(file))
    placements <- checked_placements(path)
    about <- describe_netcdf(file, variable, !is.null(time), is_static)
    about$layout$direct <- direct_layout(placements[[about$variable]], about$layout$axes,
                                         length(about$x))
    about
  })
  first <- files[[1]]
  for (k in seq_along(files)[-1]) check_same_grid(files[[k]], first, quoted(paths[k]), "first file")
  layers <- vapply(files, `[[`, 0, "layers")
  if (!is.null(time) && length(time) != sum(layers)) {
    abort("`time` has ", counted(length(time), "value"), " for ", counted(sum(layers), "layer"),
          ".")
  }
  reader <- list(paths = normalizePath(paths), variable = first$variable,
                 layouts = lapply(files, `[[`, "layout"), before = cumsum(c(0, layers)))
  c(first[c("x", "y", "crs", "lonlat", "places", "stations", "units", "interval")], list(
    time = if (is.null(time)) joined_axes(lapply(files, `[[`, "time"), paths) else
      plain_time_axis(time),
    members = lapply(seq_len(first$members), function(member) c(reader, member = member))
  ))
}

describe_netcdf <- function(file, variable, has_times, is_static) {
  if (is_static && !variable %in% names(file$var)) {
    ranks <- vapply(file$var, function(own) own$ndims * !grepl("bo?u?nds", own$name), 0)
    if (sum(ranks == max(ranks)) == 1) variable <- names(which.max(ranks))
  }
  if (!variable %in% names(file$var)) {
    abort(quoted(file$filename), " has no variable ", backticked(variable), ". Name one of ",
          listed(backticked(names(file$var)), 10), " on the left of the formula.")
  }
  own <- file$var[[variable]]
  about <- ncdf4::ncatt_get(file, variable)
  axes <- netcdf_axes(file, variable, has_times, is_static)
  along <- function(values) replace(values[axes], is.na(axes), 1)
  lengths <- along(own$varsize)
  units <- toString(about[["units"]])
  c(netcdf_places(file, own$dim[axes[1:2]], about), list(
    variable = variable, units = units, layers = lengths[[3]], members = lengths[[4]],
    time = if (!has_times && !is.na(axes[3])) netcdf_time(file, own$dim[[axes[3]]]),
    interval = stated_interval(about),
    layout = list(axes = axes, rank = own$ndims, units = units,
                  coding = netcdf_coding(about, own$prec),
                  packed = if (isTRUE(own$compression > 0)) along(own$chunksizes))
  ))
}

# The hours that a maximum lasts, from a method such as "time: maximum (interval: 1 hour)".
stated_interval <- function(about) {
  hours <- hours_from_text(captured("time[^(]*\\(interval: *([0-9.]+ *[a-z]+)",
                                    toString(about[["cell_methods"]])))
  if (isTRUE(hours > 0 & hours <= 24 * 31)) hours
}

# How stored numbers become values (CF conventions, sections 2.5.1 and 8.1). ncdf4 would honour only
# one of the two kinds of fill value.
netcdf_coding <- function(about, type) {
  number <- function(name) if (!is.null(about[[name]])) suppressWarnings(as.double(about[[name]]))
  unwritten <- c(short = -32767, int = -2147483647, float = 9.969209968386869e36,
                 double = 9.969209968386869e36, `unsigned short` = 65535)
  fills <- unname(c(number("_FillValue") %||% unwritten[type], number("missing_value")))
  unsigned <- identical(tolower(about[["_Unsigned"]]), "true")
  wrap <- if (unsigned) unname(c(byte = 2^8, short = 2^16, int = 2^32)[type]) else NA
  factor <- number("scale_factor")[1] %||% 1
  offset <- number("add_offset")[1] %||% 0
  valid <- number("valid_range")[1:2] %||%
    c(number("valid_min")[1] %||% -Inf, number("valid_max")[1] %||% Inf)
  valid[is.na(valid)] <- c(-Inf, Inf)[is.na(valid)]
  is_float <- type %in% c("float", "double")
  if (!is_float && (factor != 1 || offset != 0) &&
        is.double(unlist(about[c("valid_range", "valid_min", "valid_max")]))) {
    # Against the convention, but common: the type shows that the range is of unpacked values.
    valid <- sort((valid - offset) / factor) + c(-0.5, 0.5)
  } else if (!is.na(wrap)) {
    valid[is.finite(valid)] <- valid[is.finite(valid)] %% wrap
  }
  # A double attribute on a float variable matches only once it is rounded to a float.
  as_stored <- function(x) {
    if (type == "float") readBin(writeBin(x, raw(), size = 4), "double", length(x), size = 4) else x
  }
  list(fills = unique(as_stored(fills[!is.na(fills)])), valid = as_stored(valid),
       wrap = if (is.na(wrap)) 0 else wrap, factor = factor, offset = offset)
}

# What tells files from others of their size and age. Reading very large ones twice would take too
# long, so those go by their paths and by when they were last touched in any way.
netcdf_identity <- function(paths) {
  about <- file.info(paths)
  if (sum(about$size) <= 2^30) {
    return(unname(tools::md5sum(paths)))
  }
  list(paths, about$size, as.double(about$mtime), as.double(about$ctime))
}
