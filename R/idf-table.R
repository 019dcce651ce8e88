#' The table of design rainfall
#'
#' Gives the table to put in a drainage report: depths or intensities, with durations down and
#' return periods across. Printing a fit shows this table. Use `show` for a table of the lower or
#' upper confidence limits, or [return_level()][return_level.cloudburst_idf] for the estimates and
#' limits together, a row for each.
#'
#' @param fit,x A fit from [idffit()], or a table from [read_pfds()].
#' @param period Numeric vector of return periods, in years. By default 2 to 100, and 1 too on the
#'   partial-duration scale.
#' @param value String: `"depth"`, or `"intensity"` per hour.
#' @param units String, `"mm"` or `"in"`: the unit wanted; by default the fit's.
#' @param newdata Data frame of covariates, sites or places. Covariates are by default those of each
#'   site's last year.
#' @param series String: `"annual"` if `period` counts only each year's greatest storm, or
#'   `"partial"` (partial duration) if it counts every storm, which allows periods of a year or
#'   less. By default annual for a fit, and a published table's own.
#' @param show String: the `"estimate"`, or its `"lower"` or `"upper"` limit.
#' @param level Number: the limits' confidence level; by default 0.95, or a table's own.
#' @param ... Arguments of `idf_table()`.
#' @inheritParams return_level.cloudburst_idf
#' @return A data frame, ready for [write.csv()]: any site and covariates, `duration` as text, and a
#'   column for each period. It prints with a title that gives the unit and the scale.
#' @inherit idffit references
#' @examples
#' fit <- idffit(max_mm ~ 1, subset(simulated_durations, station == "SIM01"))
#' idf_table(fit)
#' idf_table(fit, c(0.5, 1, 10), series = "partial", value = "intensity", units = "in")
#' idf_table(fit, show = "upper")
#' @export
idf_table <- function(fit, period = NULL, duration = NULL, value = c("depth", "intensity"),
                      units = NULL, newdata = NULL, series = NULL,
                      show = c("estimate", "lower", "upper"), level = NULL) {
  value <- check_choice(value, c("depth", "intensity"))
  show <- check_choice(show, c("estimate", "lower", "upper"))
  found <- design_depths(fit, period, duration, value, units, newdata, series, level,
                         limits = show != "estimate")
  levels <- found$levels
  cells <- matrix(levels[[show]], length(found$period))
  leading <- take_rows(levels[seq_len(match("period", names(levels)) - 1)],
                       seq(1, nrow(levels), by = nrow(cells)))
  leading$duration <- duration_labels(leading$duration)
  columns <- stats::setNames(lapply(seq_len(nrow(cells)), function(k) cells[k, ]),
                             make.unique(sprintf("%g", found$period)))
  title <- paste0(found$label, " by return period (years, ", series_words[[found$series]], ")",
                  if (show != "estimate") paste0(": ", show, " ", 100 * found$level, "% limit"))
  structure(bind_columns(leading, columns), title = title, periods = names(columns),
            class = c("cloudburst_idf_table", "data.frame"))
}

series_words <- c(annual = "annual maxima", partial = "partial duration")

#' What a fit or a published table gives where the user does not say
#' @param fit Anything.
#' @return `series`, `level`, and the `period` for each series.
#' @noRd
design_defaults <- function(fit) UseMethod("design_defaults")

#' @export
design_defaults.default <- function(fit) {
  refuse("fit", "a fit from idffit() or a table from read_pfds()", fit)
}

#' @export
design_defaults.cloudburst_idf <- function(fit) {
  period <- c(2, 5, 10, 25, 50, 100)
  list(series = "annual", level = 0.95, period = list(annual = period, partial = c(1, period)))
}

#' `newdata`, with the last year's covariates if it has none
#' @param fit A fit or a published table.
#' @param newdata The user's.
#' @noRd
in_last_climate <- function(fit, newdata) UseMethod("in_last_climate")

#' @export
in_last_climate.default <- function(fit, newdata) newdata

#' @export
in_last_climate.cloudburst_idf <- function(fit, newdata) {
  if (!is.null(newdata) || !has_covariates(fit)) {
    return(newdata)
  }
  sorted <- order(site_block_keys(fit))
  last <- !duplicated(problem_sites(fit)[sorted], fromLast = TRUE)
  site_covariates(fit, fit$rows[sorted[last]])
}

#' Return levels in the quantity and the unit that the user wants
#' @param fit,period,duration,value,units,newdata,series,level As for `idf_table()`.
#' @param limits Logical: are they needed?
#' @return The `levels`; their `label` and `units`; and the `period`, `series` and `level` used.
#' @noRd
design_depths <- function(fit, period, duration, value, units, newdata, series, level, limits) {
  if (missing(fit)) abort("`fit` is missing: give a fit from idffit().")
  usual <- design_defaults(fit)
  series <- check_choice(series %||% usual$series, idf_series, "series")
  period <- period %||% usual$period[[series]]
  level <- level %||% usual$level
  conversion <- unit_conversion(fit, units)
  levels <- return_level(fit, period, in_last_climate(fit, newdata), level,
                         method = if (!limits) "none", duration = duration, series = series)
  factor <- conversion$factor / if (value == "depth") 1 else levels$duration
  for (name in c("estimate", "lower", "upper")) levels[[name]] <- factor * levels[[name]]
  list(levels = levels, label = depth_label(value, conversion$units), units = conversion$units,
       period = period, series = series, level = level)
}

#' @export
print.cloudburst_idf_table <- function(x, ...) {
  cells <- new_table(as.list(x), nrow(x))
  for (name in intersect(attr(x, "periods"), names(x))) {
    # Three significant digits, as the official tables have.
    places <- pmin(pmax(2 - floor(log10(signif(abs(x[[name]]), 3))), 0), 4)
    cells[[name]] <- sprintf("%.*f", as.integer(replace(places, is.na(places), 0)), x[[name]])
  }
  writeLines(as.character(attr(x, "title")))
  print(cells, row.names = FALSE)
  invisible(x)
}

#' @rdname idf_table
#' @export
print.cloudburst_idf <- function(x, ...) {
  writeLines(c(idf_heading(x), ""))
  if (...length() || site_count(at_gauges(x)) == 1) {
    if (any(x$status != "failed")) print(idf_table(x, ...))
  } else {
    print_table(if (has_sites(x)) site_spread(x) else tidy(x)[c("term", "estimate", "std.error")])
    writeLines(c("", "idf_table() gives the depths."))
  }
  invisible(x)
}
