# The places at which a pooled fit is asked: gauges, a table, sf points or a raster.

#' Where each answer is wanted
#'
#' A row is a gauge if it has that gauge's name, or else exactly its coordinates. Rows with neither
#' names nor coordinates apply to every gauge.
#' @param gauges The result of `region_gauges()`. Its `doubted` gauges are found by name only.
#' @param newdata A data frame, sf points, a terra raster or `NULL`.
#' @param name String: the argument's name.
#' @return The `table` that starts the result; `points`, with `NA` where unknown; each row's
#'   `gauge` or `NA`; and for a raster its `grid` and the rows' `cells`.
#' @noRd
region_places <- function(gauges, newdata, name = "newdata") {
  at <- place_table(newdata %||% new_table(list(), 1L), gauges, name)
  table <- at$table
  has <- function(formula) all.vars(formula) %in% names(table)
  if (any(has(gauges$coords)) && !all(has(gauges$coords))) {
    abort("`", name, "` lacks the coordinate ",
          listed(backticked(all.vars(gauges$coords)[!has(gauges$coords)])), ".")
  }
  keys <- if (all(has(gauges$by))) formula_columns(gauges$by, table)
  gauge <- if (!is.null(keys)) match(exact_keys(keys), exact_keys(gauges$sites))
  if (all(has(gauges$coords))) {
    return(c(at, located_rows(gauges, table, gauge, name)))
  }
  if (anyNA(gauge)) {
    abort("`", name, "` has sites that were not fitted: ",
          listed(quoted(unique(site_labels(keys)[is.na(gauge)]))), ". Give their coordinates, ",
          listed(backticked(all.vars(gauges$coords))), ".")
  }
  if (is.null(gauge)) {
    check_no_other_coordinates(gauges, table, name)
    gauge <- rep(seq_len(site_count(gauges)), each = nrow(table))
    table <- with_sites(gauges, take_rows(table, rep_len(seq_len(nrow(table)), length(gauge))))
  }
  list(table = table, gauge = gauge, points = gauges$points[gauge, , drop = FALSE])
}

# Otherwise a place under other names would be answered with the gauges' values.
check_no_other_coordinates <- function(gauges, table, name) {
  like <- grep("^(x|y|lon|long|lng|lat|longitude|latitude|easting|northing)$", names(table),
               ignore.case = TRUE, value = TRUE)
  if (length(like) > 1) {
    abort("`", name, "` has ", listed(backticked(like)), ", but the fit's coordinates are ",
          listed(backticked(all.vars(gauges$coords))), ": rename them.")
  }
}

located_rows <- function(gauges, table, gauge, name) {
  points <- in_space(field_coordinates(gauges$coords, table, gauges$lonlat), gauges$lonlat)
  gauge <- gauge %||% rep(NA_integer_, nrow(table))
  reach <- network_reach(gauges)
  moved <- which(sqrt(rowSums((points - gauges$points[gauge, , drop = FALSE])^2)) > reach / 100)
  if (length(moved)) {
    abort("`", name, "` has other coordinates than the fit",
          naming_sites(gauges, unique(gauge[moved])), ". Leave out either the names or them.")
  }
  points[!is.na(gauge), ] <- gauges$points[gauge[!is.na(gauge)], ]
  open <- which(is.na(gauge) & !is.na(rowSums(points)))
  nearest <- nearest_gauge(gauges$points, points[open, , drop = FALSE])
  second <- nearest_gauge(gauges$points, points[open, , drop = FALSE], 2L)
  is_gauge <- nearest$distance < 1e-9 * reach & second$distance >= 1e-9 * reach &
    !nearest$site %in% gauges$doubted
  gauge[open[is_gauge]] <- nearest$site[is_gauge]
  if (any(nearest$distance > reach)) {
    warn("`", name, "` has ", counted(sum(nearest$distance > reach), "place"), " far outside the ",
         "network: up to ", in_distance(gauges, max(nearest$distance)), " from the nearest gauge. ",
         "Beyond ", in_distance(gauges, reach), " the answer is an extrapolation, which its ",
         "limits may not cover. Check the coordinates and their order.",
         class = "cloudburst_outside")
  }
  list(points = points, gauge = gauge)
}

#' Places as a plain `table`, with a raster's `grid` and `cells`
#' @inheritParams region_places
#' @noRd
place_table <- function(newdata, gauges, name) UseMethod("place_table")

#' @export
place_table.default <- function(newdata, gauges, name) list(table = check_data(newdata, name))

#' @export
place_table.sf <- function(newdata, gauges, name) {
  check_installed("sf", "for sf points")
  if (!nrow(newdata) || !all(sf::st_geometry_type(newdata) == "POINT")) {
    abort("`", name, "` must hold points: sf::st_centroid() gives one for each shape.")
  }
  if (gauges$lonlat && !is.na(sf::st_crs(newdata))) newdata <- sf::st_transform(newdata, 4326)
  list(table = with_coordinates(gauges, sf::st_coordinates(newdata), sf::st_drop_geometry(newdata)))
}

#' @export
place_table.sfc <- function(newdata, gauges, name) {
  check_installed("sf", "for sf points")
  place_table(sf::st_sf(geometry = newdata), gauges, name)
}

#' @export
place_table.SpatVector <- function(newdata, gauges, name) {
  check_installed("sf", "for terra's points")
  place_table(sf::st_as_sf(newdata), gauges, name)
}

# Cells without any value, such as the sea, are left out; a raster with no values at all is a grid.
#' @export
place_table.SpatRaster <- function(newdata, gauges, name) {
  values <- if (terra::hasValues(newdata)) terra::values(newdata, dataframe = TRUE)
  cells <- if (!is.null(values)) which(rowSums(!is.na(values)) > 0)
  if (!length(cells)) cells <- seq_len(terra::ncell(newdata))
  xy <- terra::xyFromCell(newdata, cells)
  if (gauges$lonlat && nzchar(terra::crs(newdata)) && !terra::is.lonlat(newdata)) {
    xy <- terra::project(xy, terra::crs(newdata), "EPSG:4326")
  }
  values <- take_rows(values[setdiff(names(values), all.vars(gauges$by))], cells)
  list(table = with_coordinates(gauges, xy, values), grid = terra::rast(newdata, nlyrs = 1),
       cells = cells)
}

with_coordinates <- function(gauges, xy, table) {
  labels <- all.vars(gauges$coords)
  if (length(labels) != 2) {
    abort("Points and rasters need a fit whose `coords` are two plain columns.")
  }
  bind_columns(stats::setNames(list(unname(xy[, 1]), unname(xy[, 2])), labels),
               as.list(table)[setdiff(names(table), labels)])
}

#' A verb's result: the table itself, or a raster if the places were one
#' @param at The result of `region_places()`.
#' @param table Data frame with `estimate`, `lower` and `upper`, and equally many rows for each
#'   place, one place after another.
#' @param asked Character vector: the columns that tell a place's rows apart.
#' @noRd
like_places <- function(at, table, asked) {
  if (is.null(at$grid)) {
    return(table)
  }
  each <- nrow(table) / length(at$cells)
  columns <- c("estimate", "lower", "upper")
  values <- matrix(t(as.matrix(table[columns])), ncol = 3 * each, byrow = TRUE)
  if (each > 1) {
    labels <- lapply(asked, function(name) site_labels(take_rows(table[name], seq_len(each))))
    columns <- paste(columns, rep(do.call(paste, c(labels, sep = "_")), each = 3), sep = "_")
  }
  cell_raster(at, values, columns)
}

# A raster from a matrix with a row for each cell that was asked about.
cell_raster <- function(at, values, names) {
  layers <- matrix(NA_real_, terra::ncell(at$grid), ncol(values))
  layers[at$cells, ] <- values
  terra::rast(at$grid, nlyrs = ncol(values), names = names, vals = layers)
}
