#' Fit every cell of a grid
#'
#' Maps design rainfall, such as the daily amount that falls once in 100 years, from a climate
#' model, a reanalysis or a gridded record. `gridfit()` finds the wettest day of each year in each
#' cell of a NetCDF variable or a terra raster. To those *annual maxima* it fits the generalized
#' extreme value (GEV) distribution as [gevfit()] does, or the PGEV of [pgev()], which tells more
#' frequent storms from stronger ones. It can also *pool* the cells, so that each borrows from its
#' neighbours. [cloudburst_terms] explains the other terms.
#'
#' The layers may be daily or finer values, or one maximum a year. The grid is read a band of rows
#' at a time, so it may be larger than memory; only the result must fit.
#'
#' @section What is read:
#' NetCDF files are read by the Climate and Forecast (CF) conventions: fill values, valid ranges and
#' packing; time units, zones and bounds; the 360-day, 365-day, 366-day, Julian and Gregorian
#' calendars; and the projection. A dimension named `year` serves as time. A variable may have one
#' dimension of stations in place of two of space. A file that is cut short, as by a broken
#' download, is refused.
#'
#' Rainfall comes out in mm, from depths or from rates such as `kg m-2 s-1`. Values in any other
#' unit are fitted as they are, with a warning. So are maxima above the world record, or far too
#' small, which point to a wrong unit. Totals that run on through each day or through a model's run
#' are recognised, and turned into amounts.
#'
#' The members of an ensemble, along a dimension such as `member` or as a list in `data`, are taken
#' as independent records of one climate. Each adds its maxima to the cell's.
#'
#' Under a future plan, each worker opens NetCDF files itself, so they must be at the same path
#' there. See [cloudburst_large_runs].
#'
#' @section Pooling:
#' One cell's record says little of its tail, so a map of separate fits is mostly noise. With `pool
#' = TRUE`, [regionfit()]'s model is fitted to *tiles* of about 24 by 24 cells. These overlap by 8
#' cells, across which one tile's results fade into the next's. The time is proportional to the
#' cells, and the map does not depend on `chunk_size` or the workers. A tile with fewer than five
#' cells of data is left out. A global grid is not joined at its eastern and western edges. Stations
#' are pooled all together.
#'
#' When cells are pooled, `formula` acts on the log of the distribution's *size*, so a slope of 0.07
#' makes every level about 7% larger. `scale` acts on the log of the *dispersion*, the scale over
#' the location. If `scale` is not given, it takes the terms of `formula` that change from year to
#' year, so that rare storms may grow faster or slower than common ones. `scale = ~1` makes them
#' grow alike, which is more precise if it is true and biased if not. So a `scale` that leaves such
#' a term out is tested, at the cost of a second fit, and warns if the maxima contradict it at the
#' 1% level. A short record can hide a real change from that test.
#'
#' A tile has one slope for each term. The limits do not allow for a slope that changes within a
#' tile, and are then too narrow.
#'
#' @param formula Formula: on the left the NetCDF variable (any name for a raster); on the right the
#'   terms of the location, or for PGEV of the log rate. `year` is always at hand.
#' @param data Character vector of NetCDF files that share a grid, or a terra `SpatRaster`; or a
#'   list of either, with one for each member of an ensemble.
#' @param model String: `"gev"` or `"pgev"`.
#' @param scale,shape One-sided formulas, as in [gevfit()]. PGEV has a constant shape. With `pool`,
#'   so has the GEV, and `scale` has another default: see Pooling.
#' @param covariates Data frame with `year` and the covariates that all cells share.
#' @param period Numeric vector of return periods in years, or `NULL` for no return levels.
#' @param newdata Data frame: the covariates for the return levels. By default those of the last
#'   year.
#' @param level Number: the intervals' confidence level.
#' @param method String: `"profile"`, the much quicker `"delta"`, or `"none"`. Pooled cells have
#'   [regionfit()]'s limits, unless it is `"none"`.
#' @param ... Must be empty.
#' @param rate Number: for PGEV, the exceedances a year that define each cell's threshold.
#' @param time The layers' dates, or the years of their maxima. By default the data's own.
#' @param units String such as `"mm"`, `"in"` or `"kg m-2 s-1"`, to use instead of the data's own.
#' @inheritParams block_maxima
#' @param checkpoint `NULL`, or the path of a folder that keeps finished chunks, so that a run that
#'   was cut short resumes.
#' @param chunk_size Whole number: about how many values are held at once. If it is not given, a
#'   band of a compressed file may hold up to 50 million maxima, so that it is unpacked less often.
#' @param duration One length of time, such as `"3 days"` or `"6 hours"`: the maxima are of totals
#'   over a window that slides by one layer. For a file of maxima, how long they last.
#' @param months The months of a season, such as `6:8`. By default the whole year.
#' @param cell_covariates Named list of covariates that vary by cell: rasters or NetCDF files on the
#'   same grid, with a layer for each year. With `pool`, one layer for all years will do. Where
#'   `newdata` lacks one, a cell keeps its value of the last year.
#' @param pool Logical: let each cell borrow from its neighbours?
#' @param accumulated Logical: are the values running totals? By default the values show it.
#' @param filename `NULL`, or a new file that ends in `.tif` or `.nc`, in which the result is saved
#'   at full precision. In NetCDF a name such as `se:shape:(Intercept)` becomes
#'   `se_shape_Intercept`, and stays as the long name.
#' @return A `SpatRaster`, or for stations a data frame. Its layers are `nobs`, `logLik`, for PGEV
#'   `threshold`, each coefficient, each standard error as `se:` and its name, for each period
#'   `level_100`, `lower_100` and `upper_100`, and `status`. With several rows of `newdata`, the
#'   levels' names end in the row's name, as in `level_100_2`. Pooled cells have the `location`,
#'   `scale` and `shape` at the first row of `newdata` in place of `logLik` and the intercepts.
#'
#'   The status is `"ok"`, `"boundary"`, `"failed"`, or `"doubtful"` for an implausible shape or
#'   value; one warning counts the cells that are not ok. Keep it from being the first layer, or
#'   `terra::writeRaster()` saves whole numbers. Cells without data are `NA` in every layer. If the
#'   cells are unevenly spaced, the raster's coordinates are cell numbers, and the layers `x` and
#'   `y` hold the true ones. A projected file's own longitudes and latitudes become `lon` and `lat`.
#' @inherit gevfit references
#' @examplesIf all(nzchar(c(system.file(package = "ncdf4"), system.file(package = "terra"))))
#' # A NetCDF file with a century of annual maxima at twelve simulated stations.
#' path <- tempfile(fileext = ".nc")
#' axes <- list(ncdf4::ncdim_def("year", "", 1921:2020), ncdf4::ncdim_def("station", "", 1:12))
#' file <- ncdf4::nc_create(path, ncdf4::ncvar_def("pr", "mm", axes))
#' ncdf4::ncvar_put(file, "pr", simulated_maxima$max_mm)
#' ncdf4::nc_close(file)
#'
#' # The 100-year rainfall in mm, after one degree of warming.
#' climate <- simulated_maxima[1:100, c("year", "temp")]
#' fits <- gridfit(pr ~ temp, path, covariates = climate, newdata = data.frame(temp = 1))
#' fits[c("station", "level_100", "lower_100", "upper_100", "status")]
#'
#' \donttest{
#' # The same maxima as a grid, which gives a map. terra takes some seconds to load.
#' maxima <- terra::rast(nrows = 3, ncols = 4, nlyrs = 100, extent = terra::ext(10, 12, 45, 46.5),
#'                       vals = t(matrix(simulated_maxima$max_mm, 100)))
#' map <- gridfit(pr ~ temp, maxima, covariates = climate, newdata = data.frame(temp = 1),
#'                time = 1921:2020, units = "mm", pool = TRUE)
#' terra::plot(map[["level_100"]], main = "100-year rainfall (mm)")
#' }
#' @export
gridfit <- function(formula, data, model = c("gev", "pgev"), scale = ~1, shape = ~1,
                    covariates = NULL, period = 100, newdata = NULL, level = 0.95,
                    method = c("profile", "delta", "none"), ..., rate = 1.83, time = NULL,
                    units = NULL, start_month = 1, max_missing = 0.1, checkpoint = NULL,
                    chunk_size = 2e6, duration = NULL, months = NULL, cell_covariates = NULL,
                    pool = FALSE, accumulated = NULL, filename = NULL) {
  check_dots_empty(...)
  model <- check_choice(model, c("gev", "pgev"))
  formulas <- grid_formulas(model, formula, scale, shape, check_flag(pool))
  if (missing(data)) abort("`data` is missing: give NetCDF files or a raster.")
  source <- grid_source(data, as.character(formula[[2]]), time)
  check_grid_filename(filename, source)
  months <- check_months(months)
  if (missing(start_month) && spans_new_year(months)) start_month <- months[1]
  max_missing <- check_max_missing(max_missing)
  blocks <- grid_years(source$time, check_count(start_month, 1, 12), months, max_missing)
  source <- with_amounts(source, blocks, units, duration)
  reading <- grid_reading(source, blocks, max_missing, check_count(chunk_size), accumulated)

  years <- rep(blocks$years, length(source$members))
  height <- band_height(source, length(years), chunk_size, missing(chunk_size))
  local <- cell_sources(cell_covariates, source, pool)
  if (pool && missing(scale)) formulas$scale <- with_yearly_terms(formulas, local)
  setup <- grid_setup(formulas, years, covariates, local, period, newdata)
  job <- c(grid_job(setup, period, pool), list(
    level = check_level(level), method = check_choice(method, c("profile", "delta", "none"))
  ))
  if (pool && !missing(scale)) setup$wider_scale <- wider_scale(formulas, local)
  job$rate <- if (model == "pgev") check_number(rate, 0, open = TRUE)

  # Formulas carry environments, which a checkpoint cannot compare, so they go with each band.
  is_plain <- !pool && !length(local)
  share <- function(rows) grid_band_request(source, rows, reading, local, if (!is_plain) setup)
  identity <- function() {
    sums <- lapply(c(list(source), local), grid_identity, height, chunk_size)
    if (is_plain) sums[[1]] else list(sums, lapply(formulas, deparse), setup$data, setup$newdata)
  }
  run <- function(binding, count, share, size) {
    run_chunks(binding, count, share, job = job, reading = reading, checkpoint = checkpoint,
               .label = "Fitting the grid", .size = size, .identity = identity(),
               .former = if (is_plain) former_grid_identity(source))
  }
  found <- if (pool) pool_grid(source, run, share, height) else
    run(fit_grid_band, length(source$y), share, height)
  warn_about_grid(found, source$units)
  warn_about_dispersion(found$dispersion_p, setup$wider_scale)
  save_grid(grid_result(source, found[setdiff(names(found), grid_counts)]), filename)
}

grid_formulas <- function(model, formula, scale, shape, pool) {
  formulas <- list(check_formula(formula, 2), check_formula(scale, 1), check_formula(shape, 1))
  if (!is.name(formula[[2]])) refuse("formula", "one with a variable's name on the left", formula)
  if (pool && model != "gev") abort("`pool` needs `model = \"gev\"`.")
  if ((pool || model == "pgev") && !identical(right_side(shape), 1)) {
    refuse("shape", paste("`~1` for", if (pool) "pooled cells" else "PGEV"), shape)
  }
  stats::setNames(formulas, c(if (model == "gev") "location" else "rate", "scale", "shape"))
}

#' The source in one unit, with its `factor` to mm, and the `steps` and `hours` that a maximum lasts
#' @param blocks The result of `grid_years()`.
#' @param units,duration The user's arguments.
#' @noRd
with_amounts <- function(source, blocks, units, duration) {
  hours <- if (!is.null(duration)) check_duration(duration)
  source$steps <- steps_in_duration(hours, blocks$step)
  days <- if (is.na(blocks$step)) (hours %||% source$interval %||% NA) / 24 else blocks$step
  if (is.null(units)) source <- in_one_unit(source, days) else source$units <- check_string(units)
  source$factor <- grid_factor(source$units, days)
  source$hours <- 24 * days * source$steps
  source
}

# What `band_maxima()` needs. Fields that are not in use stay out, so that checkpoints still match.
grid_reading <- function(source, blocks, max_missing, most_values, accumulated) {
  reading <- list(blocks = blocks, factor = source$factor, max_missing = max_missing,
                  most_values = most_values)
  reading$steps <- if (source$steps > 1) source$steps
  reading$starts <- running_total_starts(source, reading, accumulated)
  reading
}

#' What the work on some rows needs. A raster cannot be sent to a worker, so it is read here.
#' @param local The result of `cell_sources()`.
#' @param setup `NULL`, or the result of `grid_setup()` where each band builds its own designs.
#' @noRd
grid_band_request <- function(source, rows, reading, local, setup) {
  # Maxima that do not say how long they last may be of several days.
  hours <- if (is.na(source$hours)) 120 else source$hours
  c(
    if (is.null(source_raster(source))) list(source = source, rows = rows) else
      list(band = band_maxima(source, rows, reading)),
    list(most_rain = if (is.na(source$factor)) NA else most_rain_in(hours), setup = setup,
         local = lapply(local, cell_values, rows, setup$data$year))
  )
}
