# gridfit(pool = TRUE): regionfit() on overlapping tiles, whose results fade into each other.

tile_side <- 16
tile_margin <- 4

#' Tiles along one axis, whose weights add up to 1 at every position
#' @param count Whole number of cells.
#' @return For each tile, its `positions` and their `weights`.
#' @noRd
axis_tiles <- function(count) {
  tiles <- max(1, round(count / tile_side))
  edges <- c(-Inf, round(count * seq_len(tiles - 1) / tiles) + 0.5, Inf)
  past <- function(edge) pmin(pmax((seq_len(count) - edge) / (2 * tile_margin) + 0.5, 0), 1)
  lapply(seq_len(tiles), function(k) {
    weights <- past(edges[k]) - past(edges[k + 1])
    list(positions = which(weights > 0), weights = weights[weights > 0])
  })
}

#' @param source A grid source.
#' @param run Function of a binding, the number of tasks, their share and the tasks in a chunk.
#' @param share Function from rows of the grid to what a band needs.
#' @param height Whole number of rows that may be held at once.
#' @return The layers, and the counts of `grid_counts`.
#' @noRd
pool_grid <- function(source, run, share, height) {
  if (!is.null(source$stations) && is.null(source$places)) {
    abort("`pool` needs the stations' longitudes and latitudes, and the file has none.")
  }
  width <- length(source$x)
  x <- west_to_east(source)
  across <- lapply(axis_tiles(width), function(tile) {
    replace(tile, "positions", list(order(x)[tile$positions]))
  })
  down <- if (is.null(source$stations)) axis_tiles(length(source$y)) else
    list(list(positions = source$y, weights = rep(1, length(source$y))))
  places <- source$places %||% list(rep(x, length(source$y)), rep(source$y, each = width))
  strips <- function(tasks) {
    rows <- min(down[[tasks[1]]]$positions):max(down[[max(tasks)]]$positions)
    before <- width * (rows[1] - 1)
    c(share(rows), list(
      across = across, down = down[tasks], width = width, before = before,
      places = lapply(places, `[`, before + seq_len(width * length(rows))),
      lonlat = source$lonlat || !is.null(source$places)
    ))
  }
  found <- run(pool_grid_band, length(down), strips, max(1, height %/% tile_side - 1))
  blend_tiles(found, width * length(source$y))
}

# Answers as a Rust binding does, with every tile's cells and their weights.
pool_grid_band <- function(request) {
  band <- usable_maxima(request)
  counts <- as.integer(rowSums(!is.na(band$maxima)))
  tiles <- list()
  dispersion_p <- NULL
  for (strip in request$down) {
    for (tile in request$across) {
      cells <- outer(tile$positions, request$width * (strip$positions - 1), `+`) - request$before
      kept <- counts[cells] > 0
      cells <- cells[kept]
      if (!length(cells)) next
      layers <- pool_cells(cells, band, request)
      dispersion_p <- c(dispersion_p, attr(layers, "dispersion_p"))
      tiles[[length(tiles) + 1]] <- list(
        cell = cells + request$before, weight = outer(tile$weights, strip$weights)[kept],
        nobs = counts[cells], layers = layers
      )
    }
  }
  list(value = c(list(tiles = tiles, dispersion_p = dispersion_p), band$counts))
}

#' One tile's layers, with `is_doubtful` and the attribute `dispersion_p`; or why it has none
#' @param cells Integer positions in the band.
#' @noRd
pool_cells <- function(cells, band, request) {
  job <- request$job
  setup <- request$setup
  maxima <- t(band$maxima[cells, , drop = FALSE])
  present <- which(!is.na(maxima), arr.ind = TRUE)
  located <- function(table, site) {
    table[c(".cell", ".x", ".y")] <- c(list(site), lapply(request$places, `[`, cells[site]))
    table
  }
  data <- located(cell_table(setup, request$local, cells[present[, 2]], job$years[present[, 1]]),
                  present[, 2])
  data$.block <- present[, 1]
  data[[as.character(setup$formulas[[1]][[2]])]] <- maxima[present]
  fit <- fit_tile(setup$formulas[[1]], setup$formulas$scale, data, request$lonlat)
  if (inherits(fit, "error")) {
    return(conditionMessage(fit))
  }
  own <- seq_along(cells)
  newdata <- located(cell_newdata(setup, request$local, cells), rep(own, nrow(setup$newdata)))
  slopes <- grep("(Intercept)", names(fit$coefficients), fixed = TRUE, invert = TRUE)
  errors <- stats::setNames(sqrt(diag(fit$vcov)), paste0("se:", names(fit$coefficients)))
  problem <- list(y = maxima[present], starts = c(0L, cumsum(tabulate(present[, 2]))))
  coded <- with_stored_code_doubts(rep(NA_character_, length(cells)), problem, band$factor)
  layers <- c(
    as.list(predict(fit, take_rows(newdata, own))[c("location", "scale", "shape")]),
    lapply(c(fit$coefficients[slopes], errors[slopes]), rep, length(cells)),
    if (length(job$period)) {
      by_cell <- take_rows(newdata, order(newdata$.cell))
      level_layers(return_level(fit, job$period, by_cell, job$level), job)
    },
    list(is_doubtful = own %in% fit$gauges$doubted | !is.na(coded) | !fit$smooth$converged |
           fit$status != "ok" | cells %in% band$beyond_record)
  )
  wider <- if (!is.null(setup$wider_scale)) {
    fit_tile(setup$formulas[[1]], setup$wider_scale, data, request$lonlat)
  }
  structure(layers, dispersion_p = added_slopes_p(fit, wider))
}

# A regional fit, or the error that says why there is none.
fit_tile <- function(formula, scale, data, lonlat) {
  tryCatch(
    suppressWarnings(regionfit(formula, data, ~.x + .y, ~.cell, ~.block, scale, lonlat),
                     classes = "cloudburst_warning"),
    cloudburst_error = function(e) if (inherits(e, "cloudburst_deadline")) stop(e) else e
  )
}

#' The weighted means of the tiles' layers
#' @param found What the bands gave.
#' @param count Whole number of cells.
#' @noRd
blend_tiles <- function(found, count) {
  nobs <- rep(NA_integer_, count)
  total <- numeric(count)
  sums <- NULL
  for (tile in found$tiles) {
    nobs[tile$cell] <- tile$nobs
    if (is.character(tile$layers)) next
    values <- do.call(cbind, tile$layers)
    sums <- sums %||% matrix(0, count, ncol(values), dimnames = list(NULL, colnames(values)))
    sums[tile$cell, ] <- sums[tile$cell, ] + tile$weight * values
    total[tile$cell] <- total[tile$cell] + tile$weight
  }
  if (is.null(sums) && length(found$tiles)) {
    abort("The cells cannot be pooled. ", found$tiles[[1]]$layers)
  }
  means <- sums / replace(total, total == 0, NA)
  layers <- if (!is.null(sums)) rows_as_layers(t(means), colnames(sums))
  status <- ifelse(total == 0, 3L, ifelse(layers$is_doubtful >= 0.5, 4L, 1L))
  c(list(status = replace(status, is.na(nobs), NA), nobs = nobs),
    layers[names(layers) != "is_doubtful"], found[names(found) != "tiles"])
}
