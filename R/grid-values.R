# From a grid source to annual maxima in mm, a band of rows at a time.

#' Annual maxima of a band of rows
#' @param source A grid source.
#' @param rows Integer range of y positions.
#' @param reading List of `blocks` from `grid_years()`, `factor`, `max_missing` and `most_values`;
#'   and where they apply the `steps` in a window, and the `starts` of running totals.
#' @return `maxima`, a matrix with a row for each cell and a column for each year of each member;
#'   the `factor` by which they were multiplied; and the numbers of `invalid` and `impossible`
#'   values set aside.
#' @noRd
band_maxima <- function(source, rows, reading) {
  factor <- if (is.na(reading$factor)) 1 else reading$factor
  # Models leave tiny negative amounts, which stay.
  reading$lowest <- if (is.na(reading$factor)) -1e19 else -0.5 / factor
  members <- lapply(source$members, function(reader) {
    # Larger slabs from ncdf4 cost more in R's garbage collector than they save in calls.
    by_ncdf4 <- is.null(reader[["raster"]]) && !is_read_directly(reader)
    slab <- min(reading$most_values, if (by_ncdf4) 2.5e5)
    # A compressed block is unpacked whole, so one that is long in time is read in one go.
    packed <- reader$layouts[[1]]$packed %||% c(1, 1, 1)
    height <- if (packed[3] <= 8) length(rows) else
      max(packed[2], reading$most_values %/% (length(source$x) * packed[3]))
    lapply(unname(split(rows, (seq_along(rows) - 1) %/% height)), function(rows) {
      cells <- length(source$x) * length(rows)
      most_layers <- max(8, slab %/% cells, min(packed[3], 2e7 %/% cells))
      member_maxima(reader, rows, cells, grid_slabs(source$time, reading, most_layers), reading)
    })
  })
  parts <- do.call(c, members)
  dropped <- Reduce(`+`, lapply(parts, `[[`, "dropped"))
  maxima <- lapply(members, function(own) do.call(rbind, lapply(own, `[[`, "maxima")))
  list(maxima = do.call(cbind, maxima) * factor, factor = factor, invalid = dropped[1],
       impossible = dropped[2])
}

#' The layers to read together, in the order of time
#' @param axis A time axis.
#' @param most_layers Whole number.
#' @return For each slab its `layers`, the `years` that they fall in, and the fields for Rust.
#' @noRd
grid_slabs <- function(axis, reading, most_layers) {
  blocks <- reading$blocks
  used <- which(!is.na(blocks$of_layer))
  used <- used[order(axis$days[used])]
  steps <- reading[["steps"]] %||% 1
  lead <- steps - is.null(reading$starts)
  clock <- cumsum(c(0, pmax(1, round(diff(axis$days[used]) / blocks$step), na.rm = TRUE)))
  lapply(consecutive_runs(length(used), max(most_layers, 3 * lead)), function(own) {
    all <- max(1, own[1] - lead):max(own)
    year <- blocks$of_layer[used[own]]
    list(layers = used[all], years = unique(year), fields = list(
      block = c(integer(length(all) - length(own)), match(year, unique(year))), clock = clock[all],
      steps = steps, restarts = if (!is.null(reading$starts)) {
        as.integer(step_of_day(axis$days[used[all]], blocks$step) %in% reading$starts)
      }
    ))
  })
}

member_maxima <- function(reader, rows, cells, slabs, reading) {
  read_slabs <- function(slabs) {
    with_reader(reader, rows, function(read) {
      gather_maxima(slabs, cells, function(slab) {
        request <- list(pieces = read(slab$layers), cells = cells, lowest = reading$lowest)
        do.call(run_engine, c(rust_grid_maxima, request, slab$fields))
      })
    })
  }
  is_long <- is.null(reader[["raster"]]) && !is.na(reading$blocks$step) &&
    cells * sum(!is.na(reading$blocks$of_layer)) > 2e7
  parts <- in_processes(slabs, read_slabs, if (is_long) min(thread_count(), 8) else 1)
  found <- if (length(parts) == 1) parts[[1]] else gather_maxima(parts, cells, identity)
  steps <- reading$blocks$steps
  least <- pmax(steps - allowed_missing(reading$max_missing, steps), 1)
  for (k in seq_along(steps)) found$maxima[found$present[, k] < least[k], k] <- NA
  found[c("maxima", "dropped")]
}

#' Join the maxima of some parts of the record
#' @param parts List, each with the `years` that it touches.
#' @param cells Whole number.
#' @param maxima_of Function that gives a part's `maxima`, `present` and `dropped`.
#' @noRd
gather_maxima <- function(parts, cells, maxima_of) {
  years <- sort(unique(unlist(lapply(parts, `[[`, "years"))))
  maxima <- matrix(-Inf, cells, length(years))
  present <- matrix(0L, cells, length(years))
  dropped <- 0
  for (part in parts) {
    found <- maxima_of(part)
    own <- match(part$years, years)
    maxima[, own] <- pmax.int(maxima[, own], found$maxima)
    present[, own] <- present[, own] + as.integer(found$present)
    dropped <- dropped + found$dropped
  }
  list(years = years, maxima = maxima, present = present, dropped = dropped)
}

#' Call `work` on shares of some tasks, in forked processes where there are any
#'
#' The NetCDF library does not take threads, and unpacking a file is most of the work.
#' @param tasks List.
#' @param work Function of a list of tasks.
#' @param processes Whole number.
#' @noRd
in_processes <- function(tasks, work, processes) {
  processes <- min(processes, length(tasks))
  if (processes == 1 || .Platform$OS.type != "unix") {
    return(list(work(tasks)))
  }
  shares <- unname(split(tasks, ceiling(seq_along(tasks) * processes / length(tasks))))
  results <- suppressWarnings(
    parallel::mclapply(shares, work, mc.cores = processes, mc.set.seed = FALSE)
  )
  for (result in results) {
    if (inherits(result, "try-error")) stop(attr(result, "condition"))
    if (is.null(result)) abort("A process that read the grid was killed: lower `chunk_size`.")
  }
  results
}

#' The rows in a band
#' @param columns Whole number of maxima in a cell.
#' @param most_values Whole number.
#' @param may_grow Logical: may it hold more, so that a compressed file is unpacked fewer times?
#' @noRd
band_height <- function(source, columns, most_values, may_grow) {
  rows_in <- function(values) max(1, values %/% (length(source$x) * columns))
  packed <- if (may_grow) source$members[[1]]$layouts[[1]]$packed[2]
  max(rows_in(most_values), if (!is.null(packed)) min(packed, rows_in(min(most_values() / 2, 5e7))))
}
