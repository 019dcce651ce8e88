# Stations that saw the same years have errors in common. station_trends() attaches each year's
# share of each station's error to its table, and regional_trend() sums them over the stations.

#' A row for each station and block of time, of `station`, `block` and `share`; or `NULL`
#' @param fits A regression fit with `by`.
#' @param position Integer: the coefficient.
#' @param block The user's formula, or `NULL` for the fit's own blocks or years.
#' @noRd
error_shares <- function(fits, position, block) {
  labels <- if (is.null(block)) default_blocks(fits) else
    take_rows(formula_columns(check_formula(block, 1), fits$data, "block"), fits$rows)
  if (!is.null(block) && anyNA(labels)) abort("`block` is missing in some of the fitted rows.")
  if (is.null(labels) || anyNA(labels)) {
    return(NULL)
  }
  index <- do.call(paste, lapply(labels, function(x) match(x, unique(x))))
  index <- match(index, index)
  found <- run_engine(rust_block_influence, problem = fits$problem, block = index,
                      coefficients = fits$coefficients, position = position)
  stations <- paste(coefficient_labels(fits)[position], exact_keys(fits$sites))
  first <- unique(found$block)
  structure(keys = names(fits$sites), new_table(list(
    station = factor(stations)[found$site], share = found$share,
    block = factor(exact_keys(take_rows(labels, first)))[match(found$block, first)]
  )))
}

default_blocks <- function(fits) {
  year <- names(fits$data)[tolower(names(fits$data)) == "year"]
  if (!is.null(fits$problem$year)) {
    new_table(list(year = fits$problem$year))
  } else if (length(year)) {
    take_rows(fits$data[year[1]], fits$rows)
  } else if (is_pooled(fits)) {
    new_table(list(block = fits$problem$block))
  }
}

as_station_trends <- function(table, shares) {
  if (!is.data.frame(table)) {
    return(table)
  }
  structure(table, error_shares = shares, class = union("cloudburst_station_trends", class(table)))
}

#' @export
`[.cloudburst_station_trends` <- function(x, ...) {
  as_station_trends(NextMethod(), attr(x, "error_shares"))
}

#' @export
merge.cloudburst_station_trends <- function(x, y, ...) {
  as_station_trends(NextMethod(), attr(x, "error_shares"))
}

#' @export
transform.cloudburst_station_trends <- function(`_data`, ...) { # nolint: object_name_linter.
  as_station_trends(NextMethod(), attr(`_data`, "error_shares"))
}

#' @export
cbind.cloudburst_station_trends <- function(...) {
  as_station_trends(cbind.data.frame(...), joined_shares(list(...)))
}

#' @export
rbind.cloudburst_station_trends <- function(...) {
  as_station_trends(rbind.data.frame(...), joined_shares(list(...)))
}

joined_shares <- function(tables) do.call(rbind, unique(lapply(tables, attr, "error_shares")))

#' A matrix with a row for each row of the data and a column for each block; or `NULL`
#'
#' The squares in a row sum to 1, or to 0 for a station without shares.
#' @param data A data frame.
#' @noRd
share_matrix <- function(data) {
  shares <- attr(data, "error_shares")
  keys <- attr(shares, "keys")
  if (is.null(shares) || !all(keys %in% names(data))) {
    return(NULL)
  }
  values <- matrix(0, nlevels(shares$station), nlevels(shares$block))
  values[cbind(as.integer(shares$station), as.integer(shares$block))] <- shares$share
  term <- data[["term"]] %||% unique(sub(" \".*", "", levels(shares$station)))[1]
  row <- match(paste(term, exact_keys(data[keys])), levels(shares$station))
  values <- (values / sqrt(rowSums(values^2)))[row, , drop = FALSE]
  replace(values, is.na(values), 0)
}
