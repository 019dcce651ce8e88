# Places on the Earth: checks of coordinates, distances, and a projection to the plane.

earth_radius_km <- 6371.0088

#' The two columns that `coords` names
#' @param coords A one-sided formula.
#' @param data A data frame.
#' @param lonlat Logical.
#' @noRd
field_coordinates <- function(coords, data, lonlat) {
  columns <- formula_columns(coords, data)
  if (length(columns) != 2 || !all(vapply(columns, is.numeric, NA))) {
    refuse("coords", "a formula that names two numeric columns, such as `~x + y`", coords)
  }
  if (any(is.infinite(columns[[1]]) | is.infinite(columns[[2]]))) {
    abort("`coords` has infinite values.")
  }
  if (lonlat && any(abs(columns[[1]]) > 360 | abs(columns[[2]]) > 90, na.rm = TRUE)) {
    largest <- vapply(columns, function(x) max(abs(x), na.rm = TRUE), 0)
    abort("With `lonlat = TRUE`, `coords` must be longitude and then latitude, in degrees; ",
          paste(backticked(names(columns)), "reaches", in_digits(largest), collapse = " and "), ".")
  }
  if (lonlat) check_longitude_first(columns)
  columns
}

check_longitude_first <- function(columns) {
  if (isTRUE(grepl("^lat", names(columns)[1], ignore.case = TRUE))) {
    abort("`coords` must name the longitude first, not ", backticked(names(columns)[1]), ".")
  }
}

# For a call that left `lonlat` out.
inform_if_degrees <- function(coords) {
  if (any(grepl("^(lon|lat)", all.vars(coords), ignore.case = TRUE))) {
    inform("`coords` are taken as points on a plane. If they are degrees, set `lonlat = TRUE`.")
  }
}

on_unit_sphere <- function(lon, lat) {
  cbind(cospi(lat / 180) * cospi(lon / 180), cospi(lat / 180) * sinpi(lon / 180), sinpi(lat / 180))
}

# The longitude and latitude of the sites' centroid, which the date line does not disturb.
projection_centre <- function(columns) {
  middle <- colMeans(on_unit_sphere(columns[[1]], columns[[2]]))
  c(atan2(middle[2], middle[1]), atan2(middle[3], sqrt(sum(middle[1:2]^2)))) * 180 / pi
}

#' Sites on the plane
#' @param columns Data frame of two coordinates.
#' @param centre `NULL`, or the centre of an azimuthal equidistant projection to km.
#' @return A matrix with two columns.
#' @noRd
planar_coordinates <- function(columns, centre) {
  if (is.null(centre)) {
    return(cbind(as.double(columns[[1]]), as.double(columns[[2]])))
  }
  axes <- on_unit_sphere(centre[1] + c(90, 0, 0), c(0, centre[2] + 90, centre[2]))
  local <- on_unit_sphere(columns[[1]], columns[[2]]) %*% t(axes)
  across <- sqrt(local[, 1]^2 + local[, 2]^2)
  arc <- atan2(across, local[, 3])
  if (max(arc) > 0.5) {
    warn("The sites reach ", round(max(arc) * earth_radius_km), " km from their centre, so the ",
         "projection stretches some distances by over 4%. Use smaller regions.")
  }
  local[, 1:2, drop = FALSE] * earth_radius_km * ifelse(across > 0, arc / across, 1)
}

place_labels <- function(columns) {
  paste0("(", site_labels(columns[1]), ", ", site_labels(columns[2]), ")")
}

#' Stop if two sites are at one place
#' @param coordinates Matrix from `planar_coordinates()`.
#' @param labels Function that names the sites at some positions.
#' @noRd
check_distinct_places <- function(coordinates, labels) {
  place <- complex(real = coordinates[, 1], imaginary = coordinates[, 2])
  again <- anyDuplicated(place)
  if (again) {
    abort("Two sites are at one place, with the same coordinates: ",
          paste(labels(c(match(place[again], place), again)), collapse = " and "),
          ". Keep one of them, or correct the coordinates.")
  }
}

checked_degrees <- function(place, name) {
  check_longitude_first(place)
  new_table(list(lon = check_numbers(place[[1]], -180, 360, name = paste0(name, " (longitude)")),
                 lat = check_numbers(place[[2]], -90, 90, name = paste0(name, " (latitude)"))))
}

# Places as points in space, in km from the Earth's centre.
on_globe <- function(place) {
  points <- earth_radius_km * on_unit_sphere(place$lon, place$lat)
  new_table(list(x = points[, 1], y = points[, 2], z = points[, 3]))
}

# The distance from each place in `from` to its `rank`-th nearest in `to`.
nearest_km <- function(from, to, rank) {
  to <- as.matrix(on_globe(to))
  rank <- min(rank, nrow(to))
  pick <- if (rank == 1) max else function(x) -sort(-x, partial = rank)[rank]
  products <- apply(as.matrix(on_globe(from)), 1, function(point) pick(to %*% point))
  sqrt(2 * pmax(earth_radius_km^2 - products, 0))
}
