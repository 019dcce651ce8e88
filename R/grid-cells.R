# Each cell of a band, fitted by itself.

# Answers as a Rust binding does, so that run_chunks() can send it to workers.
fit_grid_band <- function(request) {
  band <- usable_maxima(request)
  most_cells <- max(1, request$reading$most_values %/% ncol(band$maxima))
  shares <- lapply(consecutive_runs(nrow(band$maxima), most_cells), fit_cells, band, request)
  list(value = c(do.call(Map, c(list(c), shares)), band$counts))
}

# What a band's result has beside its layers.
grid_counts <- c("impossible", "limits_lacking", "invalid", "beyond_record", "highest", "wettest",
                 "dispersion_p")

#' A band's `maxima` in the years that have covariates, and what is odd about them
#' @param request What `gridfit()` sent for the band.
#' @noRd
usable_maxima <- function(request) {
  band <- request$band %||% band_maxima(request$source, request$rows, request$reading)
  for (values in request$local) band$maxima[is.na(values)] <- NA
  band$maxima <- band$maxima[, request$job$years, drop = FALSE]
  band$counts <- band[c("impossible", "invalid")]
  highest <- max(band$maxima, -Inf, na.rm = TRUE)
  if (!is.na(request$most_rain) && highest > -Inf) {
    if (highest > request$most_rain) {
      band$beyond_record <- which(rowSums(band$maxima > request$most_rain, na.rm = TRUE) > 0)
    }
    band$counts[c("beyond_record", "highest", "wettest")] <- list(
      length(band$beyond_record), highest, max(rowMeans(band$maxima, na.rm = TRUE), na.rm = TRUE)
    )
  }
  band
}

#' @param cells Integer range of the band's cells.
#' @return Their layers, and the count `limits_lacking`.
#' @noRd
fit_cells <- function(cells, band, request) {
  job <- request$job
  maxima <- t(band$maxima[cells, , drop = FALSE])
  present <- which(!is.na(maxima))
  year <- (present - 1L) %% nrow(maxima) + 1L
  counts <- as.integer(colSums(!is.na(maxima)))
  cases <- max(1L, length(job$cases))
  designs <- lapply(job$designs, design_rows, year)
  at <- list(designs = job$at, row = rep(seq_len(cases), each = length(cells)))
  if (length(request$local) && length(present)) {
    designs_at <- function(table) stats::setNames(new_designs(request$setup, table), names(designs))
    rows <- cell_table(request$setup, request$local, rep(cells, counts), job$years[year])
    designs <- designs_at(rows)
    at <- list(designs = designs_at(cell_newdata(request$setup, request$local, cells)),
               row = seq_along(at$row))
  }
  problem <- list(
    y = maxima[present], starts = c(0L, cumsum(counts)), scale_link = "log", designs = designs,
    threshold = if (!is.null(job$rate)) rep(NA_real_, length(counts))
  )
  fits <- run_engine(rust_fit_sites, problem = problem, names = job$labels, rate = job$rate)
  if (!is.null(job$rate)) problem$threshold <- fits$threshold
  status <- fits$status
  doubts <- with_stored_code_doubts(status_messages(statuses[status], fits), problem, band$factor)
  doubtful <- !is.na(doubts) | !is.na(unit_change_doubts(problem$y, problem$starts))
  status[status == 1 & (doubtful | cells %in% band$beyond_record)] <- 4L
  size <- length(job$labels)
  layers <- c(
    list(status = status, nobs = counts, logLik = fits$loglik),
    if (!is.null(job$rate)) list(threshold = fits$threshold),
    rows_as_layers(fits$coefficients, job$labels),
    rows_as_layers(sqrt(matrix(fits$vcov, size^2)[seq(1, size^2, size + 1), ]),
                   paste0("se:", job$labels)),
    if (length(job$period)) cell_levels(job, problem, fits, at)
  )
  limits <- layers[grepl("^(lower|upper)_", names(layers))]
  lacking <- Reduce(`|`, lapply(limits, is.na), FALSE) & status %in% c(1, 4)
  c(lapply(layers, replace, counts == 0, NA), list(limits_lacking = sum(lacking)))
}

# A code such as 999.9 is exact only in the file's own unit, and to a float's digits.
with_stored_code_doubts <- function(messages, problem, factor) {
  with_code_doubts(messages, list(y = signif(problem$y / factor, 6), starts = problem$starts))
}

rows_as_layers <- function(values, names) {
  values <- matrix(values, length(names))
  stats::setNames(lapply(seq_along(names), function(k) values[k, ]), names)
}

#' @param at The `designs` of the levels, and each cell's `row` of them for one case after another.
#' @noRd
cell_levels <- function(job, problem, fits, at) {
  cells <- length(fits$status)
  each <- length(job$period) * length(at$row) / cells
  # A cell's questions stand together, so that they share its set-up.
  site <- rep(seq_len(cells), each = each)
  levels <- run_engine(
    rust_tail_intervals,
    problem = problem, coefficients = fits$coefficients, site = site, level = job$level,
    method = job$method, designs = at$designs, value = rep_len(1 / job$period, length(site)),
    row = rep(t(matrix(at$row, cells)), each = length(job$period)), quantity = "level"
  )
  on_boundary <- fits$status[site] == 2
  levels$lower[on_boundary] <- levels$upper[on_boundary] <- NA
  level_layers(levels, job)
}

#' @param levels List of `estimate`, `lower` and `upper`, in which the period varies fastest, then
#'   the row of `newdata`, and then the cell.
#' @noRd
level_layers <- function(levels, job) {
  kinds <- c(estimate = "level_", if (job$method != "none") c(lower = "lower_", upper = "upper_"))
  asked <- outer(sprintf("%.15g", job$period), job$cases %||% "", paste0)
  rows_as_layers(do.call(rbind, levels[names(kinds)]), outer(kinds, asked, paste0))
}
