# From the fitted cells to a raster, and the one warning about them.

grid_statuses <- function() c(statuses, "doubtful")

warn_about_grid <- function(layers, units) {
  counts <- tabulate(layers$status, 4)
  if (sum(counts) == 0) {
    abort("No cell has a year that is complete enough for a maximum. For a grid that covers part ",
          "of each year, raise `max_missing`, or give `months`.",
          if (sum(layers$invalid) > 0) " Some values are outside the file's valid range.")
  }
  found <- c(counts[-1], sum(layers$limits_lacking))
  phrases <- paste(c("an estimate on a boundary", "no fit", "an implausible shape or value",
                     "an interval limit that could not be found"), "in", found)[found > 0]
  sentences <- c(
    if (length(phrases)) {
      paste0("Of ", counted(sum(counts), "cell"), " with data, there is ",
             paste(phrases, collapse = "; "), ". See the `status` layer.")
    },
    if (sum(layers$impossible) > 0) {
      paste0("Taken as missing: ", counted(sum(layers$impossible), "impossible value"),
             ", negative or huge, that the data do not declare as fill values.")
    },
    if (sum(layers$invalid) > 0) {
      paste0("Taken as missing: ", counted(sum(layers$invalid), "value"), " outside the file's ",
             "valid range. If they are real, the levels are too low: remove that attribute.")
    },
    implausible_amounts(layers, units)
  )
  if (length(sentences)) warn(paste(sentences, collapse = " "))
}

# Coordinates are often stored as floats, so even spacing holds only roughly.
is_even <- function(centres) {
  even <- seq(centres[1], centres[length(centres)], length.out = length(centres))
  length(centres) == 1 || all(abs(centres - even) < 0.02 * abs(even[2] - even[1]))
}

# The x of each column. Longitudes that wrap round, such as 358, 359, 0, 1, are put on one line.
west_to_east <- function(source) {
  x <- source$x
  if (!isTRUE(source$lonlat) || is_even(sort(x))) {
    return(x)
  }
  sorted <- sort(x)
  gaps <- diff(sorted)
  if (max(gaps) <= 1.5 * (360 - diff(range(x)))) {
    return(x)
  }
  x <- x - 360 * (x > sorted[which.max(gaps)])
  x + 360 * (min(x) < -180)
}

#' @param source A grid source.
#' @param layers Named list of vectors over the source's cells.
#' @noRd
grid_result <- function(source, layers) {
  if (is.null(source$stations)) {
    return(grid_raster(source, c(layers, source$places)))
  }
  layers$status <- grid_statuses()[layers$status]
  bind_columns(source$stations, layers)
}

grid_raster <- function(source, layers) {
  x <- west_to_east(source)
  y <- source$y
  # Rasters run from the top left.
  cells <- as.vector(outer(order(x), length(x) * (order(-y) - 1L), `+`))
  if (!is_even(sort(x)) || !is_even(sort(y))) {
    inform("The cells are unevenly spaced, so the raster is in cell numbers; the layers `x` and ",
           "`y` hold the coordinates.")
    layers <- c(layers, list(x = rep(x, length(y)), y = rep(y, each = length(x))))
    x <- seq_along(x)
    y <- seq_along(y)
    source$crs <- ""
  }
  edges <- function(centres) {
    width <- if (length(centres) > 1) diff(range(centres)) / (length(centres) - 1) else 1
    range(centres) + c(-width, width) / 2
  }
  # If the first layer has categories, terra saves every layer as bytes.
  layers <- layers[order(names(layers) == "status")]
  extent <- terra::ext(source_raster(source) %||% c(edges(x), edges(y)))
  raster <- terra::rast(extent, nrows = length(y), ncols = length(x), nlyrs = length(layers),
                        crs = source$crs)
  terra::values(raster) <- vapply(layers, function(layer) as.double(layer[cells]),
                                  double(length(cells)))
  terra::set.cats(raster, length(layers), data.frame(value = 1:4, status = grid_statuses()))
  terra::set.names(raster, names(layers))
  raster
}
