# Where a field's sites are, and which pairs of them count.

earth_radius_km <- 6371.0088

most_field_pairs <- 2000000L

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

#' The pairs of sites within a distance
#' @param coordinates Matrix from `planar_coordinates()`.
#' @param max_dist The user's number.
#' @return Integer vectors `first` and `second`.
#' @noRd
field_pairs <- function(coordinates, max_dist) {
  if (!identical(max_dist, Inf)) max_dist <- check_number(max_dist, 0, open = TRUE)
  pairs <- run_engine(rust_field_pairs, coordinates = coordinates, max_dist = max_dist,
                      most = most_field_pairs)
  if (!length(pairs)) {
    abort("The ", counted(nrow(coordinates), "site"), " make more than the limit of ",
          counted(most_field_pairs, "pair"), ". Set `max_dist`",
          if (is.finite(max_dist)) " lower", ", so that only near neighbours are paired.")
  }
  if (!length(pairs$first)) {
    nearest <- function(i) min(colSums((t(coordinates[-i, , drop = FALSE]) - coordinates[i, ])^2))
    typical <- stats::median(vapply(seq_len(min(200, nrow(coordinates))), nearest, 0))
    abort("No pair of sites is within `max_dist` = ", format(max_dist), ": a site's nearest ",
          "neighbour is typically ", in_digits(sqrt(typical)), " away.")
  }
  pairs
}

# A row for each pair.
pair_lags <- function(coordinates, pairs) {
  coordinates[pairs$second, , drop = FALSE] - coordinates[pairs$first, , drop = FALSE]
}

pair_distances <- function(coordinates, pairs) sqrt(rowSums(pair_lags(coordinates, pairs)^2))
