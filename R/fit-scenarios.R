#' The sites and covariates at which a verb is asked
#'
#' Without `newdata` these are the fitted rows, or one for each site if there are no covariates.
#' Rows of `newdata` apply to their own site if it has the `by` columns, and else to every site.
#' @param fit A fit with `parts`, `data` and `problem`.
#' @param newdata A data frame, or `NULL`.
#' @return `table` and `origin` (the columns that start the result), `site`, and `row`
#'   within `designs`.
#' @noRd
scenarios <- function(fit, newdata) {
  if (is.null(newdata)) {
    if (!has_covariates(fit)) {
      return(scenarios(fit, new_table(list(), 1L)))
    }
    at <- fitted_rows(fit)
    table <- take_rows(fit$data[setdiff(covariate_names(fit), names(fit$sites))], fit$rows)
    return(c(at, list(table = with_sites(fit, table, at$site), origin = row_origins(fit))))
  }
  newdata <- check_data(newdata)
  at <- match_sites(fit, newdata)
  table <- take_rows(newdata[setdiff(names(newdata), names(fit$sites))], at$row)
  designs <- stats::setNames(new_designs(fit, newdata), names(fit$problem$designs))
  c(at, list(table = with_sites(fit, table, at$site), designs = designs))
}

#' The column that says where each fitted row came from, if their order does not
#' @param fit A fit with `rows` and `data`.
#' @noRd
row_origins <- function(fit) UseMethod("row_origins")

#' @export
row_origins.default <- function(fit) {
  if (!identical(fit$rows, seq_len(nrow(fit$data)))) list(.row = fit$rows)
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
  known <- fit$sites %||% fit$picked_site
  keys <- names(known)
  rows <- seq_len(nrow(newdata))
  by <- attr(known, "by")
  if (!is.null(by) && !all(keys %in% names(newdata)) && any(all.vars(by) %in% names(newdata))) {
    # One site's fit needs no `by` columns, and its own rows cannot stand for all that were fitted.
    is_usable <- all(all.vars(by) %in% names(newdata)) && is.null(attr(by, "needs_all_rows"))
    if (has_sites(fit) || is_usable) newdata <- frozen_columns(by, fit$data, newdata, "by")
  }
  if (!has_sites(fit)) check_picked_site(known, newdata)
  if (!has_sites(fit) || !any(keys %in% names(newdata))) {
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

#' Stop if the rows for a fit from `fits[[name]]` name another site
#' @param picked Data frame of that site's `by` columns, or `NULL`.
#' @param newdata A plain data frame.
#' @noRd
check_picked_site <- function(picked, newdata) {
  keys <- intersect(names(picked), names(newdata))
  others <- if (length(keys)) exact_keys(newdata[keys]) != exact_keys(picked[keys])
  if (any(others)) {
    abort("This is the fit of ", quoted(site_labels(picked)), " alone, and `newdata` names ",
          listed(quoted(unique(site_labels(newdata[keys])[others]))), ". Ask the fit of all ",
          "sites, or leave out ", listed(backticked(keys)), ".")
  }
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
