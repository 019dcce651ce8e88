#' The sites and covariates at which a verb is asked
#'
#' Without `newdata` these are the fitted rows, or one for each site if there are no covariates.
#' Rows of `newdata` apply to their own site if it has the `by` columns, and else to every site.
#' @param fit A fit with `parts`, `data` and `problem`.
#' @param newdata A data frame, or `NULL`.
#' @return `table` (the columns that start the result), `site`, and `row` within `designs`.
#' @noRd
scenarios <- function(fit, newdata) {
  if (is.null(newdata)) {
    if (!has_covariates(fit)) {
      return(scenarios(fit, new_table(list(), 1L)))
    }
    at <- fitted_rows(fit)
    table <- take_rows(fit$data[setdiff(covariate_names(fit), names(fit$sites))], fit$rows)
    return(c(at, list(table = with_sites(fit, table, at$site))))
  }
  newdata <- check_data(newdata)
  at <- match_sites(fit, newdata)
  table <- take_rows(newdata[setdiff(names(newdata), names(fit$sites))], at$row)
  designs <- stats::setNames(new_designs(fit, newdata), names(fit$problem$designs))
  c(at, list(table = with_sites(fit, table, at$site), designs = designs))
}

has_covariates <- function(fit) {
  any(vapply(fit$parts, function(part) length(attr(part$terms, "variables")) > 1, NA))
}

fitted_rows <- function(fit) {
  list(site = problem_sites(fit), row = seq_along(fit$problem$y), designs = fit$problem$designs)
}

#' Pair the rows of `newdata` with sites
#' @param fit Any fit.
#' @param newdata A plain data frame.
#' @return Integer vectors `site` and `row`.
#' @noRd
match_sites <- function(fit, newdata) {
  keys <- names(fit$sites)
  rows <- seq_len(nrow(newdata))
  by <- attr(fit$sites, "by")
  if (!is.null(by) && !all(keys %in% names(newdata)) && any(all.vars(by) %in% names(newdata))) {
    newdata <- formula_columns(by, newdata)
  }
  if (!any(keys %in% names(newdata))) {
    sites <- seq_len(site_count(fit))
    return(list(site = rep(sites, each = length(rows)), row = rep(rows, length(sites))))
  }
  if (!all(keys %in% names(newdata))) {
    abort("`newdata` must have all of the `by` columns or none, and lacks ",
          listed(backticked(setdiff(keys, names(newdata)))), ".")
  }
  site <- match(exact_keys(newdata[keys]), exact_keys(fit$sites))
  if (anyNA(site)) {
    abort("`newdata` has sites that were not fitted: ",
          listed(quoted(unique(site_labels(newdata[keys])[is.na(site)]))), ".")
  }
  list(site = site, row = rows)
}

# One string for each row of a table, which is the same only for rows that are.
exact_keys <- function(table) {
  do.call(paste, lapply(names(table), function(key) quoted(site_labels(table[key]))))
}

#' The distribution of the block maximum in each scenario
#' @param fit A regression fit.
#' @param at The result of `scenarios()` or `fitted_rows()`.
#' @return The GEV's `location`, `scale` and `shape`; and `leading` and `excess_scale`, the first
#'   two parameters as the model has them.
#' @noRd
row_parameters <- function(fit, at = fitted_rows(fit)) {
  run_engine(
    rust_row_parameters,
    problem = fit$problem, coefficients = fit$coefficients, designs = at$designs, site = at$site,
    row = at$row
  )
}
