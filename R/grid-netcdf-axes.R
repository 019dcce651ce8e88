# The roles of a NetCDF variable's dimensions, and its times (CF conventions, sections 4 and 7.1).

# Of a dimension or variable; a dimension without a variable has none.
netcdf_attributes <- function(file, name) {
  if (name %in% names(file$var) || isTRUE(file$dim[[name]]$create_dimvar)) {
    ncdf4::ncatt_get(file, name)
  } else {
    list()
  }
}

# An attribute as one string in lower case, which is empty if there is none.
attribute_text <- function(about, name) tolower(toString(about[[name]]))

dimension_names <- function(variable) vapply(variable$dim, `[[`, "", "name")

# The name of the variable that holds a dimension's times: its own, or one that lies along it.
time_variable <- function(file, dimension) {
  along <- Filter(function(own) identical(dimension_names(own), dimension$name), file$var)
  Find(function(name) is_time_unit(attribute_text(netcdf_attributes(file, name), "units")),
       c(dimension$name, names(along)))
}

# "x", "y", "time", "member", or "" if nothing says.
dimension_role <- function(dimension, file) {
  about <- netcdf_attributes(file, dimension$name)
  name <- tolower(dimension$name)
  says <- function(attribute, pattern) grepl(pattern, attribute_text(about, attribute))
  is_years <- grepl("^((water|season|hydro)_?)?years?$", name) || says("units", "^(years?|yr)$")
  roles <- c(
    x = says("units", "^degrees?_?e") || says("axis", "^x$") ||
      says("standard_name", "longitude$|^projection_x") ||
      name %in% c("x", "lon", "longitude", "rlon", "easting", "west_east", "nx", "i"),
    y = says("units", "^degrees?_?n") || says("axis", "^y$") ||
      says("standard_name", "latitude$|^projection_y") ||
      name %in% c("y", "lat", "latitude", "rlat", "northing", "south_north", "ny", "j"),
    member = says("standard_name", "^realization$") ||
      grepl("^(realization|number|ens|ensemble|run|(ens(emble)?_)?members?(_id)?)$", name),
    level = says("axis", "^z$") || !is.null(about[["positive"]]) ||
      grepl("^(p?lev(el)?|height|depth|expver)$", name),
    time = is_years || !is.null(time_variable(file, dimension))
  )
  c(names(which(roles)), "")[1]
}

#' The positions of x, y, time and the ensemble among the variable's dimensions, or `NA`
#'
#' Stations are rows of one cell, so they have no x.
#' @param has_times Logical: has the user given the times?
#' @param is_static Logical: may there be no time?
#' @noRd
netcdf_axes <- function(file, variable, has_times, is_static) {
  own <- file$var[[variable]]
  roles <- vapply(own$dim, dimension_role, "", file)
  unknown <- which(roles == "" & own$varsize > 1)
  time <- time_position(own, roles, if (has_times) utils::tail(unknown, 1), is_static)
  space <- setdiff(sort(c(which(roles %in% c("x", "y")), unknown)), time)
  member <- which(roles == "member" & own$varsize > 1)
  if (!length(space) %in% 1:2 || length(member) > 1 || any(roles == "level" & own$varsize > 1)) {
    abort(backticked(variable), " must vary over time and over two dimensions of space or one of ",
          "stations, and has ", listed(backticked(dimension_names(own))), ". Extract one level ",
          "first, or name an ensemble's dimension `member`.")
  }
  if (length(space) == 2 && (roles[space[1]] == "y" || roles[space[2]] == "x")) space <- rev(space)
  c(if (length(space) == 1) NA, space, time[1], member[1])
}

# `fallback` serves if no dimension has the role.
time_position <- function(variable, roles, fallback, is_static) {
  time <- which(roles == "time")
  if (length(time) > 1) time <- time[variable$varsize[time] > 1]
  if (!length(time)) time <- as.integer(fallback)
  if (length(time) > 1 || (!length(time) && !is_static)) {
    abort(backticked(variable$name), " needs one time dimension, with a unit like ",
          "\"days since 1850-01-01\" or the name `year`. Otherwise give the times as `time`.")
  }
  time
}

# A coordinate's values. ncdf4 unpacks those of a variable, but not those of a dimension.
coordinate_values <- function(file, name) {
  if (name %in% names(file$var)) {
    return(ncdf4::ncvar_get(file, name, collapse_degen = FALSE))
  }
  about <- netcdf_attributes(file, name)
  values <- as.vector(file$dim[[name]]$vals)
  if (!is.numeric(values)) {
    return(values)
  }
  values * (about[["scale_factor"]] %||% 1) + (about[["add_offset"]] %||% 0)
}

netcdf_time <- function(file, dimension) {
  name <- time_variable(file, dimension)
  if (is.null(name)) {
    if (!isTRUE(dimension$create_dimvar)) {
      abort("The dimension ", backticked(dimension$name), " has no values: give them as `time`.")
    }
    return(plain_time_axis(coordinate_values(file, dimension$name)))
  }
  about <- netcdf_attributes(file, name)
  decode <- function(values, own) {
    units <- if (is_time_unit(attribute_text(own, "units"))) own[["units"]] else about[["units"]]
    cf_time_axis(as.vector(values), units,
                 own[["calendar"]] %||% about[["calendar"]] %||% "standard")
  }
  axis <- decode(coordinate_values(file, name), about)
  bounds <- intersect(about[["bounds"]] %||% about[["climatology"]], names(file$var))
  if (!length(bounds)) {
    return(axis)
  }
  values <- coordinate_values(file, bounds)
  if (length(dim(values)) == 2 && dimension_names(file$var[[bounds]])[1] == dimension$name) {
    values <- t(values)
  }
  with_bounds(axis, decode(values, netcdf_attributes(file, bounds))$days, file$filename)
}

# The middle of the bounds, since some files stamp a day with its end.
with_bounds <- function(axis, ends, path) {
  if (length(ends) == 2 * length(axis$days)) {
    ends <- matrix(ends, 2)
    ends <- rbind(pmin(ends[1, ], ends[2, ]), pmax(ends[1, ], ends[2, ]))
    slack <- pmax(ends[2, ] - ends[1, ], 1)
    if (isTRUE(all(axis$days >= ends[1, ] - slack & axis$days <= ends[2, ] + slack))) {
      return(utils::modifyList(axis, list(days = colMeans(ends), ends = ends)))
    }
  }
  warn("The time bounds of ", quoted(path), " do not hold its times, and are ignored. Check that ",
       "the times are right.")
  axis
}

# The axes of files that follow each other. Two Gregorian calendars differ only before 1582.
joined_axes <- function(axes, paths) {
  if (is.null(axes[[1]])) {
    return(NULL)
  }
  field <- function(name) lapply(axes, `[[`, name)
  days <- unlist(field("days"))
  calendars <- unlist(field("calendar"))
  if (isTRUE(min(days) > month_start(1583, 1, "gregorian"))) {
    calendars[calendars == "mixed"] <- "gregorian"
  }
  other <- match(TRUE, calendars != calendars[1])
  if (!is.na(other)) {
    abort(quoted(paths[other]), " differs from the first file in its calendar: ", calendars[other],
          ", not ", calendars[1], ".")
  }
  utils::modifyList(axes[[1]], list(
    days = days, ends = if (all(lengths(field("ends")) > 0)) do.call(cbind, field("ends"))
  ))
}
