#' Fit every cell of a grid
#'
#' Fits [gevfit()]'s or [pgev()]'s model to the annual maxima of each cell of a NetCDF variable or
#' a terra raster. The grid is read a band of rows at a time, so it may be larger than memory; only
#' the result must fit. The layers may be daily or finer values, or one maximum a year.
#'
#' Fill values, valid ranges and packing are honoured, as are the 360-day, 365-day, 366-day, Julian
#' and Gregorian calendars. Rainfall comes out in mm for each time step, from depths or from rates
#' such as `kg m-2 s-1`; a rate in a file of annual maxima is taken to be a day's. Values in any
#' other unit are fitted as they are, with a warning.
#'
#' Under a future plan, each worker opens NetCDF files itself, so they must be at the same path
#' there. See [cloudburst_large_runs].
#'
#' @param formula Formula: on the left the NetCDF variable (any name for a raster); on the right
#'   the terms of the location, or for PGEV of the log rate. `year` is always at hand.
#' @param data Character vector of NetCDF files that share a grid, or a terra `SpatRaster`.
#' @param model String: `"gev"` or `"pgev"`.
#' @param scale,shape One-sided formulas, as in [gevfit()]. PGEV has a constant shape.
#' @param covariates Data frame with `year` and the covariates that all cells share.
#' @param period Numeric vector of return periods in years, or `NULL` for no return levels.
#' @param newdata Data frame of one row: the covariates for the return levels. By default those of
#'   the last year.
#' @param level Number: the intervals' confidence level.
#' @param method String: `"profile"`, the much quicker `"delta"`, or `"none"`.
#' @param ... Must be empty.
#' @param rate Number: for PGEV, the exceedances a year that define each cell's threshold.
#' @param time For a raster: the layers' dates, or the years of its maxima. By default its own.
#' @param units String such as `"mm"`, `"in"` or `"kg m-2 s-1"`, to use instead of the data's own.
#' @inheritParams block_maxima
#' @param checkpoint `NULL`, or the path of a folder that keeps finished chunks, so that a run that
#'   was cut short resumes.
#' @param chunk_size Whole number: about how many values are held at once.
#' @return A `SpatRaster`. Its layers are `status`, `nobs`, `logLik`, for PGEV `threshold`, each
#'   coefficient, each standard error as `se:` and its name, and for each period `level_100`,
#'   `lower_100` and `upper_100`. The status is `"ok"`, `"boundary"`, `"failed"`, or `"doubtful"`
#'   for an implausible shape or a maximum that looks like a missing-value code; one warning counts
#'   the cells that are not ok. Cells without data are `NA` in every layer. If the cells are
#'   unevenly spaced, the raster's coordinates are cell numbers, and the layers `x` and `y` hold the
#'   true ones.
#' @inherit gevfit references
#' @examplesIf requireNamespace("terra", quietly = TRUE)
#' # The twelve simulated stations, laid out as a grid.
#' maxima <- terra::rast(nrows = 3, ncols = 4, nlyrs = 100,
#'                       vals = t(matrix(simulated_maxima$max_mm, 100)))
#' fits <- gridfit(prcp ~ temp, maxima, "pgev", covariates = simulated_maxima[1:100, 2:3],
#'                 newdata = data.frame(temp = 1), time = 1921:2020, units = "mm")
#' fits[[c("rate:temp", "level_100")]]
#' @export
gridfit <- function(formula, data, model = c("gev", "pgev"), scale = ~1, shape = ~1,
                    covariates = NULL, period = 100, newdata = NULL, level = 0.95,
                    method = c("profile", "delta", "none"), ..., rate = 1.83, time = NULL,
                    units = NULL, start_month = 1, max_missing = 0.1, checkpoint = NULL,
                    chunk_size = 2e6) {
  check_dots_empty(...)
  check_installed("terra", "for grids")
  model <- check_choice(model, c("gev", "pgev"))
  formulas <- grid_formulas(model, formula, scale, shape)
  if (missing(data)) abort("`data` is missing: give NetCDF files or a raster.")
  source <- grid_source(data, as.character(formula[[2]]), time)
  blocks <- grid_years(source$time, check_count(start_month, 1, 12))
  reading <- list(
    blocks = blocks,
    factor = grid_factor(check_string(units %||% source$units, "units"), blocks$step),
    max_missing = check_max_missing(max_missing), most_values = check_count(chunk_size)
  )
  job <- grid_job(formulas, blocks$years, covariates, period, newdata)
  job$level <- check_level(level)
  job$method <- check_choice(method, c("profile", "delta", "none"))
  job$rate <- if (model == "pgev") check_number(rate, 0, open = TRUE)

  rows_at_once <- max(1, chunk_size %/% (length(source$x) * length(blocks$years)))
  share <- function(rows) {
    if (is.null(source$raster)) list(source = source, rows = rows) else
      list(band = band_maxima(source, rows, reading))
  }
  layers <- run_chunks(
    fit_grid_band, length(source$y), share, job = job, reading = reading, checkpoint = checkpoint,
    .label = "Fitting the grid", .size = rows_at_once,
    .identity = grid_identity(source, rows_at_once, chunk_size)
  )
  warn_about_grid(layers)
  grid_raster(source, layers[setdiff(names(layers), c("impossible", "limits_lacking"))])
}

grid_formulas <- function(model, formula, scale, shape) {
  formulas <- list(check_formula(formula, 2), check_formula(scale, 1), check_formula(shape, 1))
  if (!is.name(formula[[2]])) refuse("formula", "one with a variable's name on the left", formula)
  if (model == "pgev" && !identical(right_side(shape), 1)) refuse("shape", "`~1` for PGEV", shape)
  stats::setNames(formulas, c(if (model == "gev") "location" else "rate", "scale", "shape"))
}

grid_factor <- function(units, step) {
  factor <- millimetres_in(units, step)
  if (is.na(factor)) {
    warn("The grid's unit ", if (nzchar(units)) paste(quoted(units), "is not one of rainfall") else
           "is not stated",
           ", so the results are in that same unit. Give `units` to convert to mm.")
  } else if (is.na(step) && grepl("(/ *h(r|our)?|h(r|our)?[ ^*]*-1) *$", tolower(units))) {
    warn("The annual maxima are in ", quoted(units), ", and are taken to last a day, so they are ",
         "multiplied by 24. For maxima of hourly rain, give `units = \"mm\"`.")
  }
  factor
}

#' What all cells share: the designs by year, and the return levels wanted
#' @param formulas Named list of three formulas.
#' @param years Numeric vector.
#' @param covariates,period,newdata The user's arguments.
#' @noRd
grid_job <- function(formulas, years, covariates, period, newdata) {
  table <- new_table(list(year = years))
  if (!is.null(covariates)) {
    covariates <- check_data(covariates)
    if (!is.numeric(covariates[["year"]]) || anyDuplicated(covariates[["year"]])) {
      abort("`covariates` needs a numeric column `year`, with one row for each year.")
    }
    table <- take_rows(covariates, match(years, covariates[["year"]]))
    table$year <- years
  }
  table[[as.character(formulas[[1]][[2]])]] <- 0
  setup <- regression_setup(formulas, table, NULL, "na.omit")
  if (length(mf_covariates(setup$parts))) abort("gridfit() does not take mf() terms.")
  if (length(setup$na.action)) {
    warn("The covariates lack ", counted(length(setup$na.action), "year"), " of the grid, which ",
         "the fits leave out: ", listed(years[setup$na.action]), ".")
  }
  if (is.null(newdata) && has_covariates(setup) && !is.null(period)) {
    inform("The return levels are for the covariates of ", years[max(setup$rows)], ".")
  }
  newdata <- check_data(newdata %||% take_rows(setup$data, max(setup$rows)), "newdata")
  if (nrow(newdata) != 1) abort("`newdata` must have one row, not ", nrow(newdata), ".")
  list(
    designs = setup$problem$designs, years = setup$rows, labels = coefficient_names(setup$parts),
    period = if (!is.null(period)) unique(check_period(period)),
    at = scenarios(setup, newdata)$designs
  )
}

# Answers as a Rust binding does, so that run_chunks() can send it to workers.
fit_grid_band <- function(request) {
  job <- request$job
  band <- request$band %||% band_maxima(request$source, request$rows, request$reading)
  maxima <- t(band$maxima[, job$years, drop = FALSE])
  present <- which(!is.na(maxima))
  counts <- as.integer(colSums(!is.na(maxima)))
  problem <- list(
    y = maxima[present], starts = c(0L, cumsum(counts)), scale_link = "log",
    designs = lapply(job$designs, design_rows, (present - 1L) %% nrow(maxima) + 1L),
    threshold = if (!is.null(job$rate)) rep(NA_real_, length(counts))
  )
  fits <- run_engine(rust_fit_sites, problem = problem, names = job$labels, rate = job$rate)
  if (!is.null(job$rate)) problem$threshold <- fits$threshold
  status <- fits$status
  # A code such as 999.9 is exact only in the file's own unit, and to a float's digits.
  stored <- list(y = signif(problem$y / band$factor, 6), starts = problem$starts)
  doubts <- with_code_doubts(status_messages(statuses[status], fits), stored)
  status[status == 1 & !is.na(doubts)] <- 4L
  size <- length(job$labels)
  by_cell <- function(values, names) {
    stats::setNames(lapply(seq_along(names), function(k) matrix(values, length(names))[k, ]), names)
  }
  layers <- c(
    list(status = status, nobs = counts, logLik = fits$loglik),
    if (!is.null(job$rate)) list(threshold = fits$threshold),
    by_cell(fits$coefficients, job$labels),
    by_cell(sqrt(matrix(fits$vcov, size^2)[seq(1, size^2, size + 1), ]), paste0("se:", job$labels)),
    do.call(c, lapply(job$period, grid_levels, job, problem, fits))
  )
  limits <- layers[grepl("^(lower|upper)_", names(layers))]
  lacking <- Reduce(`|`, lapply(limits, is.na), FALSE) & status %in% c(1, 4)
  layers <- lapply(layers, replace, counts == 0, NA)
  list(value = c(layers, list(impossible = band$impossible, limits_lacking = sum(lacking))))
}

grid_levels <- function(period, job, problem, fits) {
  cells <- length(fits$status)
  levels <- run_engine(
    rust_tail_intervals,
    problem = problem, coefficients = fits$coefficients, site = seq_len(cells), level = job$level,
    method = job$method, designs = job$at, row = rep(1L, cells), value = rep(1 / period, cells),
    quantity = "level"
  )
  levels$lower[fits$status == 2] <- levels$upper[fits$status == 2] <- NA
  names(levels) <- paste0(c("level_", "lower_", "upper_"), sprintf("%.15g", period))
  if (job$method == "none") levels[1] else levels
}
