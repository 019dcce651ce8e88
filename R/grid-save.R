# Saving gridfit()'s result.

# Before the run, so that hours of it are not lost to a wrong path.
check_grid_filename <- function(filename, source) {
  if (is.null(filename)) {
    return(invisible())
  }
  if (!grepl("[.](tiff?|nc)$", check_string(filename), ignore.case = TRUE)) {
    refuse("filename", "a path that ends in .tif or .nc", filename)
  }
  if (!is.null(source$stations)) abort("Stations give a data frame: save it with write.csv().")
  if (file.exists(filename)) abort(quoted(filename), " exists: name another file, or delete it.")
  if (file.access(dirname(filename), 2) != 0) {
    refuse("filename", "in a folder that exists and can be written", filename)
  }
}

save_grid <- function(raster, filename) {
  if (is.null(filename)) {
    return(raster)
  }
  tryCatch(
    if (grepl("[.]nc$", filename, ignore.case = TRUE)) write_netcdf_grid(raster, filename) else
      terra::writeRaster(raster, filename, datatype = "FLT8S"),
    error = function(e) {
      warn("The result could not be saved as ", quoted(filename), ": ", conditionMessage(e))
    }
  )
  raster
}

# A variable for each layer. GDAL cannot open one whose name has a colon.
write_netcdf_grid <- function(raster, path) {
  check_installed("ncdf4", "to write NetCDF files")
  crs <- terra::crs(raster)
  lonlat <- grepl("^\\+proj=longlat", proj_text(crs))
  axes <- if (lonlat) c("lon", "lat") else c("x", "y")
  rows <- rev(seq_len(nrow(raster)))
  dimensions <- Map(
    ncdf4::ncdim_def, axes, if (lonlat) c("degrees_east", "degrees_north") else "",
    list(terra::xFromCol(raster, seq_len(ncol(raster))), terra::yFromRow(raster, rows))
  )
  labels <- gsub("^_|_$", "", gsub("[^A-Za-z0-9.]+", "_", names(raster)))
  labels <- make.unique(c(axes, "crs", labels), "_")[-(1:3)]
  variables <- Map(ncdf4::ncvar_def, labels, "", list(unname(dimensions)), NaN, names(raster),
                   "double")
  mapping <- if (nzchar(crs)) list(ncdf4::ncvar_def("crs", "", list(), prec = "integer"))
  file <- ncdf4::nc_create(path, unname(c(variables, mapping)), force_v4 = TRUE)
  on.exit(ncdf4::nc_close(file))
  put <- function(variable, ...) {
    Map(ncdf4::ncatt_put, list(file), list(variable), names(list(...)), list(...))
  }
  standard <- if (lonlat) c("longitude", "latitude") else paste0("projection_", axes, "_coordinate")
  for (k in 1:2) put(axes[k], axis = c("X", "Y")[k], standard_name = standard[k])
  if (nzchar(crs)) put("crs", crs_wkt = crs, spatial_ref = crs)
  for (k in seq_along(labels)) {
    values <- matrix(terra::values(raster[[k]], mat = FALSE), ncol(raster))
    ncdf4::ncvar_put(file, labels[k], values[, rows])
    put(labels[k], long_name = names(raster)[k])
    if (nzchar(crs)) put(labels[k], grid_mapping = "crs")
  }
  put("status", flag_values = as.double(1:4),
      flag_meanings = paste(grid_statuses(), collapse = " "))
  put(0, Conventions = "CF-1.8")
}
