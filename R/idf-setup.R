# From a table of maxima to what every kind of idffit() starts from.

# The fields of a fit whose last dimension is the site.
idf_site_arrays <- c("coefficients", "vcov", "information")

#' Everything about a fit across durations that is known before it is fitted
#' @param formula,duration,block,by,units,na.action The arguments of `idffit()`.
#' @param data A plain data frame.
#' @return The fields that a regression has. The problem's rows are in order of site, duration and
#'   block; `durations` lists each site's.
#' @noRd
idf_setup <- function(formula, data, duration, block, by, units, na.action) {
  sites <- split_sites(by, data)
  y <- formula_response(formula, data)
  hours <- duration_column(duration, data)
  blocks <- split_sites(idf_block(block, data), data)
  if (any(all.vars(duration) %in% all.vars(right_side(formula))) || "." %in% all.vars(formula)) {
    abort("The right side of `formula` must not hold the duration, which `form` takes care of. ",
          "Write `", deparse1(formula[[2]]), " ~ 1`, or name covariates such as temperature.")
  }
  frame <- part_frame(formula, data, "size")
  complete <- !is.na(y) & !is.na(sites$site) & !is.na(hours) & !is.na(blocks$site)
  if (length(frame)) complete <- complete & stats::complete.cases(frame)
  if (!any(complete)) abort("The data are empty: every row has a missing value in a variable used.")
  rows <- which(complete)
  rows <- rows[order(sites$site[rows], hours[rows], blocks$site[rows], method = "radix")]
  site <- sites$site[rows]
  built <- build_part(frame, rows)
  if (!identical(built$part$columns[1], "(Intercept)")) {
    refuse("formula", "a formula with an intercept", formula)
  }
  if (!all(is.finite(built$design$x), is.finite(built$design$offset))) {
    abort("The covariates have infinite values.")
  }
  count <- max(1L, nrow(sites$keys))
  first <- row_changes(site) | row_changes(hours[rows])
  setup <- list(
    formulas = list(size = formula), parts = list(size = built$part),
    data = with_outside_variables(list(built$part), data), sites = sites$keys, site = sites$site,
    rows = rows, na.action = missing_record(complete, na.action), duration = duration,
    block = block, block_labels = site_labels(blocks$keys),
    durations = unname(split(hours[rows][first], factor(site[first], seq_len(count)))),
    problem = list(y = y[rows], duration = hours[rows], block = blocks$site[rows],
                   starts = c(0L, cumsum(tabulate(site, count))),
                   designs = list(size = built$design))
  )
  check_idf_maxima(setup)
  setup <- c(setup, list(units = depth_units(units, setup), blocks = idf_block_counts(setup)))
  check_yearly_blocks(setup)
  setup
}

#' Hours, or `NA`, for each row
#' @param duration A one-sided formula.
#' @param data A data frame.
#' @noRd
duration_column <- function(duration, data) {
  columns <- formula_columns(duration, data, "duration")
  if (length(columns) != 1) refuse("duration", "a formula that names one column", duration)
  known <- !is.na(columns[[1]])
  hours <- rep(NA_real_, nrow(data))
  if (any(known)) hours[known] <- check_durations(columns[[1]][known], "duration")
  in_minutes <- grepl("^min(ute)?s?$|[._]min(ute)?s?$", names(columns), ignore.case = TRUE) ||
    (all(hours %% 5 == 0, na.rm = TRUE) && 60 %in% hours && min(hours, na.rm = TRUE) <= 30)
  if (is.numeric(columns[[1]]) && in_minutes) {
    warn("Numbers in ", backticked(names(columns)), " are taken as hours, but look like minutes. ",
         "If they are, give `duration = ~I(", names(columns), " / 60)`.")
  }
  hours
}

idf_block <- function(block, data) {
  absent <- Filter(function(name) !name %in% names(data) && !exists(name, environment(block)),
                   all.vars(check_formula(block, 1)))
  if (length(absent)) {
    abort("`data` has no column ", backticked(absent[1]), ". `block` must name each maximum's ",
          "year, since one storm often gives a year's maxima at several durations.")
  }
  formula_columns(block, data)
  block
}

# One number for each site and block.
site_block_keys <- function(setup) {
  problem_sites(setup) * (length(setup$block_labels) + 1) + setup$problem$block
}

idf_block_counts <- function(setup) {
  tabulate(problem_sites(setup)[!duplicated(site_block_keys(setup))], site_count(setup))
}

# Every table and storm counts its periods in years.
check_yearly_blocks <- function(setup) {
  year <- setup$data[["year"]][setup$rows]
  if (!is.numeric(year)) {
    return(invisible())
  }
  years <- sum(!duplicated(complex(real = year, imaginary = problem_sites(setup))))
  if (!anyNA(year) && sum(setup$blocks) > 1.5 * years) {
    abort("`block` has about ", round(sum(setup$blocks) / years), " values in each `year`, so ",
          "return periods would not be in years. Give annual maxima, with `block = ~year`.")
  }
}

check_idf_maxima <- function(setup) {
  problem <- setup$problem
  response <- backticked(deparse1(setup$formulas$size[[2]]))
  wrong <- problem$y[problem$y < 0 | is.infinite(problem$y)]
  if (length(wrong)) {
    abort(response, " has the value ", wrong[1], ", which is no depth. If it is a code for a ",
          "missing value, make it NA.")
  }
  if (all(problem$duration == problem$duration[1])) {
    abort("The maxima have one duration, ", duration_labels(problem$duration[1]), ". Give ",
          "block_maxima() several in `duration`, or fit this one with gevfit().")
  }
  cell <- site_block_keys(setup)
  repeated <- which(!row_changes(cell) & !row_changes(problem$duration))
  if (length(repeated)) {
    abort("There is more than one maximum over ", duration_labels(problem$duration[repeated[1]]),
          " in ", setup$block_labels[problem$block[repeated[1]]],
          naming_sites(setup, problem_sites(setup)[repeated[1]]), ". Give one for each year and ",
          "duration, and name the gauges in `by`, or in `site` to pool them.")
  }
  sorted <- order(cell, method = "radix")
  steps <- diff(problem$y[sorted])[!row_changes(cell[sorted])[-1]]
  if (sum(steps < 0) > 0.5 * length(steps)) {
    abort(response, " mostly falls as the duration grows, as intensities do. Give depths: ",
          "multiply each intensity by its duration.")
  }
}

#' The depths' unit: the user's; else that in their name; else mm if they look like it, or `NA`
#' @param units `NULL`, `"mm"` or `"in"`.
#' @param setup A list with `formulas`, and a `problem` with `y` and `duration`.
#' @noRd
# For each site, a change of unit at the first duration that shows one.
idf_unit_doubts <- function(fit) {
  problem <- fit$problem
  site <- problem_sites(fit)
  first <- run_starts(list(site, problem$duration))
  doubts <- unit_change_doubts(problem$y, c(first - 1L, length(site)),
                               fit$block_labels[problem$block])
  found <- which(!is.na(doubts))
  doubts[found][match(seq_len(site_count(fit)), site[first][found])]
}

depth_units <- function(units, setup) {
  if (!is.null(units)) {
    return(check_choice(units, c("mm", "in")))
  }
  response <- setup$formulas$size[[2]]
  named <- if (is.name(response)) split_unit(as.character(response))$unit else NA
  if (!is.na(named)) {
    return(if (named == "cm") NA_character_ else named)
  }
  y <- setup$problem$y
  usual_day <- stats::median(y * (24 / setup$problem$duration)^0.3)
  # Hundredths of an inch, and tenths of a mm in a dry place, have that size too, but are whole.
  if (usual_day > 10 && usual_day < 300 && any(y != round(y))) "mm" else NA_character_
}

#' The factor that takes depths to the unit wanted
#' @param fit A fit or a table with `units`.
#' @param units `NULL` for the fit's own, `"mm"` or `"in"`.
#' @return `factor`, and the resulting `units`.
#' @noRd
unit_conversion <- function(fit, units) {
  own <- depth_unit_of(fit)
  if (is.null(units)) {
    return(list(factor = 1, units = own))
  }
  units <- check_choice(units, c("mm", "in"))
  if (is.na(own)) {
    abort("The maxima may not be in mm, and their unit is not known. Give idffit() depths in ",
          "mm or inches, and say which with `units`.")
  }
  list(factor = in_millimetres(1, own) / in_millimetres(1, units), units = units)
}

depth_unit_of <- function(fit) UseMethod("depth_unit_of")

#' @export
depth_unit_of.default <- function(fit) fit$units

#' A verb's result, which prints with its unit and years
#' @param table Data frame with `duration` in hours.
#' @param fit A fit from `idffit()`, or a published table.
#' @param level Number.
#' @param series String: the scale of the periods.
#' @noRd
labelled_depths <- function(table, fit, level, series = "annual") {
  units <- depth_unit_of(fit)
  labelled_levels(table, fit, level, paste0(
    "Rainfall", if (!is.na(units)) paste0(" (", units, ")"), " over `duration` hours",
    if (series == "partial") ", on the partial-duration scale,"
  ))
}

#' "Depth (mm)" or "Intensity (in/h)"
#' @param value String: `"depth"` or `"intensity"`.
#' @param units String, or `NA`.
#' @noRd
depth_label <- function(value, units) {
  if (value == "depth") {
    paste0("Depth", if (!is.na(units)) paste0(" (", units, ")"))
  } else {
    paste0("Intensity (", if (is.na(units)) "per hour" else paste0(units, "/h"), ")")
  }
}
