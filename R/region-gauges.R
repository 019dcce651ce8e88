# A network of gauges: which rows are whose, and where each stands.

least_gauges <- 5

#' The gauges of a long table
#' @param data A data frame.
#' @param coords,site One-sided formulas.
#' @param lonlat Logical.
#' @param keep Logical vector: the rows that the model can use.
#' @return `sites`, the keys in sorted order; `site`, each row's gauge or `NA`; `places`, the
#'   coordinates; `points`, the same in space; `lonlat`; and the formulas `coords` and `by`.
#' @noRd
region_gauges <- function(data, coords, site, lonlat, keep = TRUE) {
  lonlat <- check_flag(lonlat)
  places <- field_coordinates(check_formula(coords, 1), data, lonlat)
  keep <- keep & stats::complete.cases(formula_columns(check_formula(site, 1), data, "site"))
  if (!any(keep)) abort("The data are empty: every row has a missing value in a variable used.")
  split <- split_sites(site, data)
  used <- sort(unique(split$site[keep]))
  gauges <- list(sites = take_rows(split$keys, used), site = match(split$site, used))
  if (length(used) < least_gauges) {
    abort("There are too few sites to pool: `site` has ", length(used), " with data, and at least ",
          least_gauges, " are needed. gevfit() fits each alone.")
  }
  gauges$places <- gauge_places(gauges, places)
  gauges$site[!keep] <- NA
  gauges <- c(gauges, list(points = in_space(gauges$places, lonlat), lonlat = lonlat,
                           coords = coords, by = site))
  check_spread_out(gauges)
  gauges
}

# One row of coordinates for each gauge, from any of its rows that has them.
gauge_places <- function(gauges, places) {
  rows <- which(stats::complete.cases(places) & !is.na(gauges$site))
  first <- rows[match(seq_len(site_count(gauges)), gauges$site[rows])]
  if (anyNA(first)) {
    abort("`coords` are missing", naming_sites(gauges, which(is.na(first))), ".")
  }
  own <- first[gauges$site[rows]]
  moved <- rows[places[[1]][rows] != places[[1]][own] | places[[2]][rows] != places[[2]][own]]
  if (length(moved)) {
    both <- place_labels(take_rows(places, c(first[gauges$site[moved[1]]], moved[1])))
    abort("One site must have one place, but the coordinates differ between rows",
          naming_sites(gauges, unique(gauges$site[moved])), ": ", both[1], " and ", both[2],
          ". Give a gauge that was moved one place, or two names.")
  }
  take_rows(places, first)
}

#' Places as a matrix of three Cartesian coordinates: in km on the globe, else in their own unit
#' @param places Data frame of two coordinates.
#' @param lonlat Logical.
#' @noRd
in_space <- function(places, lonlat) {
  if (lonlat) {
    return(earth_radius_km * on_unit_sphere(places[[1]], places[[2]]))
  }
  if (any(abs(c(places[[1]], places[[2]])) > 1e15, na.rm = TRUE)) {
    abort("`coords` has values beyond 1e15, which no map has.")
  }
  cbind(as.double(places[[1]]), as.double(places[[2]]), 0)
}

distance_from <- function(points, point) sqrt(colSums((t(points) - point)^2))

# A gauge far from all the rest, whose coordinates would put it among them if they were mended.
check_spread_out <- function(gauges) {
  centre <- apply(gauges$points, 2, stats::median)
  distance <- distance_from(gauges$points, centre)
  if (max(distance) == 0) abort("All the sites have the same coordinates: check `coords`.")
  radius <- stats::median(distance)
  would_fit <- function(places) {
    which(distance > 5 * radius & distance_from(in_space(places, gauges$lonlat), centre) <
            2 * radius)
  }
  swapped <- would_fit(rev(gauges$places))
  if (length(swapped)) {
    abort("The two coordinates look swapped", naming_sites(gauges, swapped), ": ",
          place_labels(take_rows(gauges$places, swapped[1])), " is far from the other sites, and ",
          "would be among them the other way round.")
  }
  mirrored <- if (gauges$lonlat) would_fit(list(-gauges$places[[1]], gauges$places[[2]]))
  if (length(mirrored)) {
    warn("The longitude may have the wrong sign", naming_sites(gauges, mirrored),
         ": west is negative.")
  }
}

#' The nearest gauges to some places
#' @param points,at Matrices from `in_space()`, without missing values.
#' @param rank Integer: 1 for the nearest, 2 for the next.
#' @return Each place's `site` and `distance`.
#' @noRd
nearest_gauge <- function(points, at, rank = 1L) {
  found <- run_engine(rust_region_nearest, points = t(points), at = t(at), count = rank)
  lapply(found, `[`, rank * seq_len(nrow(at)))
}

# The distance from the nearest gauge beyond which a place is outside the network.
network_reach <- function(gauges) {
  spacing <- nearest_gauge(gauges$points, gauges$points, 3L)$distance
  radius <- max(distance_from(gauges$points, colMeans(gauges$points)))
  max(2.5 * stats::quantile(spacing, 0.9, names = FALSE), radius / 10)
}

in_distance <- function(gauges, distance) {
  paste0(in_digits(signif(distance, 2)), if (gauges$lonlat) " km" else " units")
}
