# From a long data frame to a matrix of times by sites.

most_field_cells <- 2e8

# With fewer values, a site's margin in one season is too rough to transform by.
fewest_margin_values <- 10

#' Number the groups that some rows fall in, in sorted order
#' @param columns Data frame of the columns that name the groups.
#' @param rows Integer positions, at which no column is missing.
#' @return `index`, the group of each of `rows`; `first`, a data row for each group; and `keys`.
#' @noRd
field_groups <- function(columns, rows) {
  ranks <- lapply(columns, function(column) counted_rank(unclass(column)[rows]))
  index <- Reduce(function(outer, inner) {
    size <- max(inner)
    if (max(outer) > .Machine$integer.max / size) size <- as.double(size)
    counted_rank((outer - 1L) * size + inner)
  }, ranks)
  first <- replace(integer(max(index)), rev(index), rev(rows))
  list(index = index, first = first, keys = take_rows(columns, first))
}

# Counting is several times faster than hashing, where it applies.
counted_rank <- function(x) {
  if (!is.integer(x) || as.double(max(x)) - min(x) > length(x)) {
    return(dense_rank(x))
  }
  position <- x - min(x) + 1L
  cumsum(tabulate(position) > 0)[position]
}

#' The first of some columns that differs within a group, and the row where it does
#' @param columns Named list of vectors or matrices, with a row for each row of the data.
#' @param groups The result of `field_groups()`.
#' @param rows Its `rows`.
#' @return `NULL`, or the column's `name` and the `group`.
#' @noRd
varying_within <- function(columns, groups, rows) {
  for (name in names(columns)) {
    column <- unclass(columns[[name]])
    own <- take(column, rows)
    first <- take(column, groups$first[groups$index])
    differs <- which(own != first)
    if (is.double(own)) differs <- differs[abs(own - first)[differs] > 1e-12 * abs(own[differs])]
    if (length(differs)) {
      return(list(name = name, group = groups$index[(differs[1] - 1) %% length(rows) + 1]))
    }
  }
}

key_label <- function(keys, row) quoted(site_labels(take_rows(keys, row)))

#' Stop unless each column has one value at each time
#' @param columns Named list of columns of the data.
#' @param layout A list with `time` and `rows`.
#' @param role String: what the columns are to the model.
#' @noRd
check_shared_by_sites <- function(columns, layout, role) {
  found <- varying_within(columns, layout$time, layout$rows)
  if (!is.null(found)) {
    abort("The ", role, " ", backticked(found$name), " differs between sites at time ",
          key_label(layout$time$keys, found$group), ". It must have one value for each time.")
  }
}

check_one_row_a_cell <- function(layout, named) {
  if (max(tabulate(layout$cell)) == 1) {
    return(invisible())
  }
  again <- anyDuplicated(layout$cell)
  site <- layout$site$index[again]
  repeats <- tabulate(layout$site$index[duplicated(layout$cell)], nrow(layout$site$keys))
  label <- if (named) key_label(layout$site$keys, site) else place_labels(layout$site$keys)[site]
  if (!named && repeats[site] > 2 && sum(repeats > 0) < length(repeats)) {
    abort("Two sites seem to be at one place: the coordinates ", label, " occur twice at ",
          counted(repeats[site], "time"), ". Keep one of them, or remove the duplicate rows.")
  }
  abort("The site ", label, " is given twice at time ",
        key_label(layout$time$keys, layout$time$index[again]), ". Remove duplicate rows, and ",
        "check that `time` tells all times apart, as in `~year + month`.")
}

#' Each usable row's cell in the matrix of times by sites
#' @param y Numeric response.
#' @param needed List of data frames, in which a usable row has no missing value.
#' @param site,time Data frames of the columns that name them.
#' @noRd
field_cells <- function(y, needed, site, time) {
  complete <- !is.na(y)
  for (table in Filter(length, needed)) {
    if (anyNA(table)) complete <- complete & stats::complete.cases(table)
  }
  rows <- which(complete)
  if (!length(rows)) abort("The data are empty: every row has a missing value in a variable used.")
  if (any(is.infinite(y[rows]))) abort("The response has infinite values.")

  site <- field_groups(site, rows)
  time <- field_groups(time, rows)
  size <- c(length(time$first), length(site$first))
  if (size[2] < 2) abort("A field needs at least 2 sites, and the data have 1.")
  if (prod(size) > most_field_cells) {
    abort("There are ", counted(size[1], "time"), " and ", counted(size[2], "site"),
          ", too many to hold. The sites must share their values of `time`.")
  }
  list(complete = complete, rows = rows, site = site, time = time, size = size,
       cell = time$index + size[1] * (site$index - 1L))
}

#' Which site, time and season each usable row belongs to
#' @param y Numeric response.
#' @param data A data frame.
#' @param keys List of one-sided formulas: `coords`, `time`, and perhaps `site` and `season`.
#' @param lonlat Logical.
#' @param covariates Data frame of other columns that a row needs.
#' @noRd
field_layout <- function(y, data, keys, lonlat, covariates = NULL) {
  coordinates <- field_coordinates(keys$coords, data, lonlat)
  named <- Filter(Negate(is.null), keys[names(keys) != "coords"])
  columns <- Map(formula_columns, named, list(data), names(named))
  needed <- c(list(coordinates, covariates), columns)
  layout <- field_cells(y, needed, columns$site %||% coordinates, columns$time)
  layout <- c(layout, field_places(coordinates, layout, !is.null(keys$site), lonlat))
  check_one_row_a_cell(layout, !is.null(keys$site))
  check_shared_by_sites(columns$season, layout, "season")
  layout$season <- if (is.null(keys$season)) {
    list(index = rep(1L, layout$size[1]))
  } else {
    field_groups(columns$season, layout$time$first)
  }
  layout
}

field_places <- function(coordinates, layout, named, lonlat) {
  site <- layout$site
  moved <- if (named) varying_within(coordinates, site, layout$rows)
  if (!is.null(moved)) {
    abort("The site ", key_label(site$keys, moved$group), " has more than one value of ",
          backticked(moved$name), ".")
  }
  places <- take_rows(coordinates, site$first)
  centre <- if (lonlat) projection_centre(places)
  planar <- planar_coordinates(places, centre)
  check_distinct_places(planar, function(which) {
    if (named) key_label(site$keys, which) else place_labels(places)[which]
  })
  locations <- c(site$keys[setdiff(names(site$keys), names(places))], places)
  list(locations = new_table(locations), coordinates = planar, centre = centre)
}

#' The matrix of times by sites
#' @param y Numeric response.
#' @param layout The result of `field_layout()`.
#' @param estimated Logical: will margins be estimated? Then those that cannot be are left out.
#' @noRd
field_values <- function(y, layout, estimated = TRUE) {
  y <- y[layout$rows]
  if (estimated) y[!usable_margins(y, layout)] <- NA
  values <- matrix(NA_real_, layout$size[1], layout$size[2])
  values[layout$cell] <- y
  values
}

usable_margins <- function(y, layout) {
  season <- layout$season$index
  margin <- season[layout$time$index] + max(season) * (layout$site$index - 1L)
  count <- tabulate(margin)
  one_value <- replace(numeric(length(count)), margin, y)
  varied <- tabulate(margin[y != one_value[margin]], length(count)) > 0
  unusable <- which(count > 0 & (count < fewest_margin_values | !varied))
  if (length(unusable) == sum(count > 0)) {
    abort("No margin can be estimated: each site needs at least ", fewest_margin_values,
          " values, not all equal", if (max(season) > 1) ", in a season", ".")
  }
  if (length(unusable)) {
    warn("Left out for having under ", fewest_margin_values, " values, or all equal: ",
         naming_margins(layout, unusable), ".")
  }
  !margin %in% unusable
}

#' "2 margins (...)"
#' @param layout A list with `site` and `season`.
#' @param margins Integer positions, in which the season varies fastest.
#' @noRd
naming_margins <- function(layout, margins) {
  seasons <- max(layout$season$index)
  keys <- take_rows(layout$site$keys, (margins - 1) %/% seasons + 1)
  labels <- if (identical(names(keys), utils::tail(names(layout$locations), 2))) {
    place_labels(keys)
  } else {
    quoted(site_labels(keys))
  }
  if (seasons > 1) {
    season <- key_label(layout$season$keys, (margins - 1) %% seasons + 1)
    labels <- paste(labels, "in season", season)
  }
  paste0(counted(length(margins), "margin"), ", at ", listed(labels, 3))
}

# Where the right side has no meaning, one that is given must not be ignored in silence.
response_alone <- function(formula, data) {
  check_formula(formula, 2)
  if (!identical(right_side(formula), 1)) refuse("formula", "of the form `y ~ 1`", formula)
  formula_response(formula, data)
}

#' Group the times of a field
#' @param field A fit, or a list with its `data`, `rows`, `cells` and `times`.
#' @param formula One-sided formula, whose columns have one value at each time.
#' @param name String: the argument that held it.
#' @return `keys`, and `index`: each time's group, or `NA`.
#' @noRd
time_groups <- function(field, formula, name) {
  columns <- formula_columns(formula, field$data, name)
  index <- (field$cells - 1L) %% nrow(field$times) + 1L
  first <- field$rows[match(seq_len(nrow(field$times)), index)]
  time <- list(index = index, first = first, keys = field$times[1])
  check_shared_by_sites(columns, list(time = time, rows = field$rows), name)
  known <- stats::complete.cases(take_rows(columns, first))
  if (!any(known)) abort("`", name, "` is missing at every time.")
  groups <- field_groups(columns, first[known])
  list(keys = groups$keys, index = replace(rep(NA_integer_, length(first)), known, groups$index))
}
