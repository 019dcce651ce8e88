# The model that all of a grid's cells share, and the covariates that they do not.

#' The regression on the grid's years, with the `newdata` for its levels
#' @param formulas Named list of three formulas.
#' @param years Numeric vector: the year of each of a cell's maxima.
#' @param local The result of `cell_sources()`.
#' @param covariates,period,newdata The user's arguments.
#' @noRd
grid_setup <- function(formulas, years, covariates, local, period, newdata) {
  table <- new_table(list(year = years))
  if (!is.null(covariates)) {
    covariates <- check_data(covariates)
    if (!is.numeric(covariates[["year"]]) || anyDuplicated(covariates[["year"]])) {
      abort("`covariates` needs a numeric column `year`, with one row for each year.")
    }
    table <- take_rows(covariates, match(years, covariates[["year"]]))
    table$year <- years
  }
  twice <- intersect(names(local), names(table))
  if (length(twice)) abort(backticked(twice[1]), " cannot be both shared and in `cell_covariates`.")
  table[names(local)] <- lapply(local, typical_cell_values, years)
  table[[as.character(formulas[[1]][[2]])]] <- 0
  setup <- regression_setup(formulas, table, NULL, "na.omit")
  if (length(mf_covariates(setup$parts))) abort("gridfit() does not take mf() terms.")
  lacking <- unique(years[setup$na.action])
  if (length(lacking)) {
    warn("The covariates lack ", counted(length(lacking), "year"), " of the grid, which the fits ",
         "leave out: ", listed(lacking), ".")
  }
  last <- take_rows(setup$data, max(setup$rows))
  if (is.null(newdata) && has_covariates(setup) && !is.null(period)) {
    inform("The return levels are for the covariates of ", last$year, ".")
  }
  setup$newdata <- check_data(newdata %||% last[setdiff(names(last), names(local))], "newdata")
  setup$last <- last[setdiff(names(local), names(setup$newdata))]
  setup
}

#' What all cells share: the designs by year, and the return levels wanted
#' @param setup The result of `grid_setup()`.
#' @param period,pool The user's arguments.
#' @noRd
grid_job <- function(setup, period, pool) {
  newdata <- setup$newdata
  newdata[names(setup$last)] <- setup$last
  job <- list(
    designs = setup$problem$designs, years = setup$rows, labels = coefficient_names(setup$parts),
    period = if (!is.null(period)) unique(check_period(period)),
    at = scenarios(setup, newdata)$designs
  )
  job$cases <- if (nrow(newdata) > 1) paste0("_", rownames(newdata))
  job$pool <- if (pool) TRUE
  job
}

#' The sources of `cell_covariates`, each with the `columns` and `rows` that match the grid's
#' @param given,pool The user's arguments.
#' @param grid The grid's source.
#' @noRd
cell_sources <- function(given, grid, pool) {
  if (is.null(given)) {
    return(list())
  }
  if (!is.list(given) || is.object(given) || sum(nzchar(unique(names(given)))) != length(given)) {
    refuse("cell_covariates", "a named list of rasters or NetCDF files", given)
  }
  Map(function(data, name) {
    label <- backticked(paste0("cell_covariates$", name))
    source <- grid_source(data, name, is_static = TRUE)
    if (is.null(source$time)) {
      if (!pool) abort(label, " is the same in every year, so it needs `pool = TRUE`.")
    } else {
      source$blocks <- grid_years(source$time, 1)
      if (!is.na(source$blocks$step)) abort(label, " must have one layer for each year.")
    }
    if (length(source$members) > 1) abort(label, " must have one member.")
    source$columns <- matching_centres(grid$x, source$x, grid$lonlat)
    source$rows <- if (is.null(grid$stations)) matching_centres(grid$y, source$y, FALSE) else
      match(grid$stations$station, source$stations$station)
    if (anyNA(c(source$columns, source$rows))) abort(label, " does not have the cells of `data`.")
    source
  }, given, names(given))
}

matching_centres <- function(wanted, centres, lonlat) {
  vapply(wanted, function(one) match(TRUE, is_same_place(centres, one, centres, lonlat)), 0L)
}

#' A cell covariate, with a row for each cell of some of the grid's rows and a column for each year
#' @param source One of `cell_sources()`.
#' @param rows Integer positions in the grid.
#' @param years Numeric vector.
#' @noRd
cell_values <- function(source, rows, years) {
  rows <- source$rows[rows]
  layers <- if (is.null(source$time)) rep(1, length(years)) else
    match(match(years, source$blocks$years), source$blocks$of_layer, incomparables = NA)
  needed <- sort(unique(layers))
  if (!length(needed)) abort("One of `cell_covariates` has none of the grid's years.")
  values <- read_grid_values(source, min(rows):max(rows), needed)
  values[outer(source$columns, length(source$x) * (rows - min(rows)), `+`), match(layers, needed),
         drop = FALSE]
}

# The mean of the first row that has values, on which terms such as poly() are fixed for all cells.
typical_cell_values <- function(source, years) {
  for (row in order(abs(seq_along(source$rows) - length(source$rows) / 2))) {
    values <- cell_values(source, row, years)
    if (!all(is.na(values))) {
      return(colMeans(values, na.rm = TRUE))
    }
  }
  abort("One of `cell_covariates` has no values.")
}

#' The covariates of some cells in some years
#' @param local List of matrices from `cell_values()`.
#' @param cell,column Integer vectors: positions in those.
#' @noRd
cell_table <- function(setup, local, cell, column) {
  table <- take_rows(setup$data, column)
  table[names(local)] <- lapply(local, function(values) values[cbind(cell, column)])
  table
}

# The rows of `newdata` at each of some cells, with the cells varying fastest.
cell_newdata <- function(setup, local, cells) {
  table <- take_rows(setup$newdata, rep(seq_len(nrow(setup$newdata)), each = length(cells)))
  for (name in names(setup$last)) {
    table[[name]] <- rep_len(local[[name]][cells, max(setup$rows)], nrow(table))
  }
  table
}
