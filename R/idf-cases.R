# The sites, covariates and durations at which a verb is asked, and its intervals there.

#' A fit whose sites are the places asked about, and the tables that ask
#' @param fit A fit from `idffit()`.
#' @param tables List of the user's `newdata` and the like; each may be `NULL`.
#' @return `fit`, with a column of `coefficients` for each site, and `tables`.
#' @noRd
idf_at <- function(fit, tables) UseMethod("idf_at")

#' @export
idf_at.cloudburst_idf <- function(fit, tables) list(fit = fit, tables = tables)

#' @param design A design.
#' @param row,site,duration Vectors with a value for each case.
#' @noRd
new_cases <- function(design, row, site, duration) {
  pick <- function(values) take(values, if (NROW(values) == 1) rep(1L, length(row)) else row)
  list(site = site, duration = duration, x = pick(design$x), offset = pick(design$offset))
}

fitted_cases <- function(fit) {
  new_cases(fit$problem$designs$size, seq_along(fit$rows), problem_sites(fit),
            fit$problem$duration)
}

take_cases <- function(cases, rows) lapply(cases, take, rows)

#' The durations that a table names, in hours, or `NULL`
#' @param fit A fit from `idffit()`, or `NULL`.
#' @param table A data frame, or `NULL`.
#' @noRd
durations_named <- function(fit, table) {
  own <- all.vars(fit$duration)
  if (length(own) && all(own %in% names(table))) {
    check_durations(formula_columns(fit$duration, table, "duration")[[1]], "duration")
  } else if ("duration" %in% names(table)) {
    check_durations(table[["duration"]], "duration")
  }
}

#' Scenarios at each of their durations
#' @param fit A result of `idf_at()`.
#' @param at A result of `scenarios()`.
#' @param named `NULL`, or the hours of each row of the table that `at` came from.
#' @param duration The user's durations for every scenario; by default each site's own.
#' @return `cases`; their leading `table`; and the `scenario` of each.
#' @noRd
at_durations <- function(fit, at, named = NULL, duration = NULL) {
  if (!is.null(named) && !is.null(duration)) {
    abort("Give the durations in `duration` or as a column of `newdata`, not both.")
  }
  if (is.null(named)) {
    each <- if (is.null(duration)) fit$durations[at$site] else list(check_durations(duration))
    each <- rep_len(each, length(at$site))
    # A site with no maxima still gets its rows.
    each[lengths(each) == 0] <- list(sort(unique(unlist(fit$durations))))
    scenario <- rep(seq_along(each), lengths(each))
    hours <- unlist(each)
  } else {
    scenario <- seq_along(at$site)
    hours <- named[at$row]
  }
  leading <- at$table[setdiff(names(at$table), c("duration", all.vars(fit$duration)))]
  cases <- new_cases(at$designs$size, at$row[scenario], at$site[scenario], hours)
  warn_outside_durations(hours, fit$durations, cases$site, fit)
  list(cases = cases, scenario = scenario,
       table = bind_columns(take_rows(leading, scenario), list(duration = hours)))
}

#' What `newdata` and `duration` ask of a fit
#' @param fit A fit from `idffit()`.
#' @param newdata,duration The user's arguments.
#' @return As `at_durations()`, and the `fit` that answers.
#' @noRd
idf_query <- function(fit, newdata, duration = NULL) {
  local <- idf_at(fit, list(newdata))
  fit <- local$fit
  newdata <- local$tables[[1]]
  if (is.null(newdata) && has_covariates(fit)) {
    rows <- fit$rows[order(site_block_keys(fit))]
    newdata <- site_covariates(fit, rows[!duplicated(sort(site_block_keys(fit)))])
  }
  at <- scenarios(fit, newdata)
  c(at_durations(fit, at, durations_named(fit, newdata), duration), list(fit = fit))
}

#' The site and covariates of some rows of the data
#' @param fit A fit from `idffit()`.
#' @param rows Integer positions.
#' @noRd
site_covariates <- function(fit, rows) {
  covariates <- take_rows(fit$data[setdiff(covariate_names(fit), names(fit$sites))], rows)
  with_sites(fit, covariates, fit$site[rows])
}

#' @param hours Numeric vector.
#' @param known List of each site's durations.
#' @param site Integer vector like `hours`.
#' @param fit `NULL`, or a fit that names the sites.
#' @noRd
warn_outside_durations <- function(hours, known, site, fit = NULL) {
  shortest <- vapply(known, function(own) own[1], 0)[site]
  longest <- vapply(known, function(own) rev(own)[1], 0)[site]
  outside <- which(hours < shortest | hours > longest)
  if (length(outside)) {
    warn("The depths over ", listed(duration_labels(sort(unique(hours[outside]))), 3),
         " are extrapolated", naming_sites(fit, unique(site[outside])), ": the durations known ",
         "run from ", duration_labels(shortest[outside[1]]), " to ",
         duration_labels(longest[outside[1]]), ". No interval allows for that.",
         class = "cloudburst_outside_durations")
  }
}

#' The standard Gumbel variates of return periods
#' @param period The user's numbers.
#' @param series String: `"annual"` or `"partial"`.
#' @noRd
period_variates <- function(period, series) {
  if (missing(period)) check_period()
  period <- check_numbers(period, 0, open = TRUE)
  if (series == "partial") {
    return(log(period))
  }
  if (any(period <= 1)) {
    abort("`period` must be above 1 on the annual scale, not ", min(period), ". For storms that ",
          "come once a year or more often, give `series = \"partial\"`.")
  }
  -log(-log1p(-1 / period))
}

idf_series <- c("annual", "partial")

#' The GEV of each case, or its depth at a standard Gumbel variate
#' @param fit A fit from `idffit()`.
#' @param coefficients Matrix with a column for each case.
#' @param cases List of `site`, `duration`, and the design's `x` and `offset`, for each case.
#' @param variate `NULL`, or a number for each case.
#' @return A list of `location`, `scale` and `shape`; or of `depth`.
#' @noRd
idf_curve <- function(fit, coefficients, cases, variate = NULL) UseMethod("idf_curve")

#' The GEV at some cases
#' @param fit A result of `idf_at()`.
#' @param cases A list from `new_cases()`.
#' @noRd
case_distributions <- function(fit, cases = fitted_cases(fit)) {
  idf_curve(fit, as.matrix(fit$coefficients)[, cases$site, drop = FALSE], cases)
}

at_gauges <- function(fit) idf_at(fit, list(NULL))$fit
