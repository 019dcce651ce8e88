# What a plot of return levels asks of a model.

#' The curve and band to draw
#' @param fit Any fit with `return_level()`.
#' @param period,newdata,level,method As for `return_level()`.
#' @noRd
plotted_levels <- function(fit, period, newdata, level, method) UseMethod("plotted_levels")

#' @export
plotted_levels.default <- function(fit, period, newdata, level, method) {
  do.call(return_level, c(list(fit, period, newdata, level), method = method))
}

#' The period at which the curve starts, clear of any threshold
#' @param fit Any fit.
#' @param newdata Data frame of one row.
#' @noRd
shortest_period <- function(fit, newdata) UseMethod("shortest_period")

#' @export
shortest_period.default <- function(fit, newdata) 1.1

#' The one row of covariates that a curve is for
#' @param fit A fit with `data`.
#' @param newdata The user's data frame, or `NULL` for the row `last` of the fitted data.
#' @param last Integer position.
#' @noRd
plotted_scenario <- function(fit, newdata, last = max(fit$rows)) {
  newdata <- check_data(newdata %||% take_rows(fit$data[covariate_names(fit)], last), "newdata")
  if (nrow(newdata) != 1) abort("`newdata` must have one row, not ", nrow(newdata), ".")
  newdata
}

scenario_subtitle <- function(fit, newdata) {
  values <- vapply(newdata[covariate_names(fit)], function(x) toString(format(x, digits = 3), 20),
                   "")
  if (length(values)) paste("At", toString(paste(names(values), "=", values)))
}
