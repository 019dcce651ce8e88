# Where a NetCDF variable's cells are (CF conventions, sections 5.2, 5.6 and 9, and appendix F).

#' @param dimensions List of the x and y dimensions; the first is `NULL` for stations.
#' @param about List of the variable's attributes.
#' @return `x`, `y`, `crs` and whether they are `lonlat`; each cell's `lon` and `lat` as `places`
#'   where the file gives them apart; and a table of any `stations`.
#' @noRd
netcdf_places <- function(file, dimensions, about) {
  labels <- unlist(lapply(dimensions, `[[`, "name"))
  places <- auxiliary_places(file, labels)
  if (length(labels) == 1) {
    stations <- new_table(c(list(station = station_names(file, labels)), places))
    return(list(x = 1, y = seq_len(nrow(stations)), crs = "", lonlat = FALSE, places = places,
                stations = stations))
  }
  # Not sooner, since terra takes seconds to load and stations do without it.
  check_installed("terra", "for grids")
  unit <- attribute_text(netcdf_attributes(file, labels[1]), "units")
  mapping <- grid_mapping(file, about, labels)
  crs <- if (length(mapping)) mapping_crs(mapping, file$filename) else ""
  projection <- attribute_text(mapping, "grid_mapping_name")
  is_projected <- !projection %in% c("", "latitude_longitude")
  lonlat <- is_longitude(file, labels[1]) && projection != "rotated_latitude_longitude"
  if (lonlat && (is_projected || !nzchar(crs))) crs <- "EPSG:4326"
  in_km <- grepl("^(km|kilomet(er|re)s?)$", unit) && grepl("+units=m", proj_text(crs), fixed = TRUE)
  # CF gives a false origin in the coordinates' unit.
  if (in_km && is_projected) crs <- mapping_crs(mapping, file$filename, 1000)
  centres <- lapply(labels, function(name) coordinate_values(file, name) * if (in_km) 1000 else 1)
  list(x = centres[[1]], y = centres[[2]], crs = crs, lonlat = lonlat, places = if (!lonlat) places,
       stations = NULL)
}

is_longitude <- function(file, name) {
  about <- netcdf_attributes(file, name)
  names <- c(tolower(name), attribute_text(about, "standard_name"))
  is_named <- any(names %in% c("lon", "longitude"))
  unit <- attribute_text(about, "units")
  grepl("^degrees?_?e", unit) ||
    (is_named && file$dim[[name]]$create_dimvar && grepl("^(degrees?)?$", unit))
}

proj_text <- function(crs) terra::crs(terra::rast(nrows = 1, ncols = 1, crs = crs), proj = TRUE)

# The longitudes and latitudes that lie along these dimensions, or NULL.
auxiliary_places <- function(file, labels) {
  along <- Filter(function(own) setequal(dimension_names(own), labels), file$var)
  patterns <- c(lon = "^(degrees?_?e|(nav_|x)?lon(g|gitude)?$)",
                lat = "^(degrees?_?n|(nav_|x)?lat(itude)?$)")
  found <- lapply(patterns, function(pattern) {
    own <- Find(function(own) any(grepl(pattern, tolower(c(own$units, own$name)))), along)
    if (!is.null(own)) {
      as.vector(aperm(coordinate_values(file, own$name), match(labels, dimension_names(own))))
    }
  })
  if (all(lengths(found) > 0)) found
}

station_names <- function(file, label) {
  along <- Filter(function(own) label %in% dimension_names(own), file$var)
  named <- Find(function(own) !is.null(netcdf_attributes(file, own$name)[["cf_role"]]), along) %||%
    Find(function(own) own$prec %in% c("char", "string"), along)
  as.vector(coordinate_values(file, named$name %||% label))
}

# The attributes of the grid mapping. xarray may keep its variable but lose the reference to it.
grid_mapping <- function(file, about, labels) {
  words <- strsplit(trimws(toString(about[["grid_mapping"]])), "\\s+")[[1]]
  # The long form lists each mapping with its coordinates: "a: x y b: lat lon".
  owner <- cumsum(endsWith(words, ":"))
  name <- sub(":$", "", words[match(c(owner[words %in% labels], owner)[1], owner)])
  if (name %in% names(file$var)) {
    return(ncdf4::ncatt_get(file, name))
  }
  states_crs <- function(own) any(c("grid_mapping_name", crs_attributes) %in% names(own))
  others <- Filter(states_crs, lapply(names(file$var), netcdf_attributes, file = file))
  if (length(others) == 1) others[[1]] else Find(states_crs, list(ncdf4::ncatt_get(file, 0)))
}

crs_attributes <- c("crs_wkt", "spatial_ref", "esri_pe_string", "proj4", "proj4string", "proj4text",
                    "proj4_params", "proj_params", "epsg_code", "crs")

projection_names <- c(
  albers_conical_equal_area = "aea", azimuthal_equidistant = "aeqd",
  lambert_azimuthal_equal_area = "laea", lambert_conformal_conic = "lcc",
  lambert_cylindrical_equal_area = "cea", latitude_longitude = "longlat", mercator = "merc",
  oblique_mercator = "omerc", orthographic = "ortho", polar_stereographic = "stere",
  rotated_latitude_longitude = "ob_tran +o_proj=longlat", sinusoidal = "sinu",
  stereographic = "stere", transverse_mercator = "tmerc", vertical_perspective = "nsper"
)

projection_parameters <- c(
  longitude_of_central_meridian = "lon_0", longitude_of_projection_origin = "lon_0",
  straight_vertical_longitude_from_pole = "lon_0", latitude_of_projection_origin = "lat_0",
  scale_factor_at_central_meridian = "k_0", scale_factor_at_projection_origin = "k_0",
  false_easting = "x_0", false_northing = "y_0", azimuth_of_central_line = "alpha",
  perspective_point_height = "h", grid_north_pole_latitude = "o_lat_p",
  north_pole_grid_longitude = "o_lon_p", earth_radius = "R", semi_major_axis = "a",
  semi_minor_axis = "b", inverse_flattening = "rf", longitude_of_prime_meridian = "pm"
)

#' A CRS that terra takes, or with a warning none
#' @param mapping List of attributes.
#' @param path String, for the warning.
#' @param metres Number: the metres in a unit of the false origin.
#' @noRd
mapping_crs <- function(mapping, path, metres = 1) {
  stated <- sub("^(\\d+)$", "EPSG:\\1", unlist(mapping[crs_attributes], use.names = FALSE))
  is_known <- function(crs) {
    tryCatch(nzchar(proj_text(crs)), warning = function(w) FALSE, error = function(e) FALSE)
  }
  crs <- Find(is_known, c(stated, proj_of_mapping(mapping, metres)))
  if (is.null(crs)) {
    warn("The projection of ", quoted(path), " is not known, so the result has none: set it with ",
         "terra::crs().")
  }
  crs %||% ""
}

proj_of_mapping <- function(mapping, metres) {
  name <- projection_names[attribute_text(mapping, "grid_mapping_name")]
  if (is.na(name)) {
    return(NULL)
  }
  number <- function(name) suppressWarnings(as.double(mapping[[name]]))
  given <- intersect(names(projection_parameters), names(mapping))
  values <- stats::setNames(vapply(given, function(own) number(own)[1], 0),
                            projection_parameters[given])
  parallels <- number("standard_parallel")
  if (length(parallels)) {
    conic <- c(lat_1 = parallels[1], lat_2 = parallels[length(parallels)])
    values <- c(values, if (name %in% c("lcc", "aea")) conic else c(lat_ts = parallels[1]))
  }
  if (name == "omerc") names(values)[names(values) == "lon_0"] <- "lonc"
  values <- c(values, lon_0 = (number("grid_north_pole_longitude") + 360) %% 360 - 180)
  values <- values[!(names(values) == "rf" & values == 0)]
  is_origin <- names(values) %in% c("x_0", "y_0")
  values[is_origin] <- metres * values[is_origin]
  paste(c(paste0("+proj=", name), sprintf("+%s=%.15g", names(values), values),
          if (!any(c("R", "a") %in% names(values))) "+datum=WGS84"), collapse = " ")
}
