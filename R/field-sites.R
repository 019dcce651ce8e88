# Which pairs of a field's sites count.

most_field_pairs <- 2000000L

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
