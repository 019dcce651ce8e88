# A pooled fit answers as a fit whose sites are the places asked about.

#' @param fit A pooled fit.
#' @param changes List of `sites`, `coefficients` and `vcov`, and any other fields.
#' @noRd
as_site_curves <- function(fit, changes) {
  count <- nrow(changes$sites)
  fit <- unclass(fit)
  for (name in c("df", "durations", "status")) fit[[name]] <- rep(fit[[name]], count)
  fit[names(changes)] <- changes
  structure(fit, class = c("cloudburst_idf_scaling", "cloudburst_idf", "cloudburst_fit"))
}

#' @export
in_last_climate.cloudburst_idf_pooled <- function(fit, newdata) {
  in_last_climate(as_site_curves(fit, fit$pool$at_gauges), newdata)
}

#' @export
idf_at.cloudburst_idf_pooled <- function(fit, tables) {
  gauges <- fit$pool$gauges
  if (is.null(tables[[1]])) {
    return(list(fit = as_site_curves(fit, fit$pool$at_gauges),
                tables = list(in_last_climate(fit, NULL))))
  }
  naming <- c(all.vars(gauges$by), all.vars(gauges$coords))
  located <- vapply(tables, function(x) {
    any(naming %in% names(place_table(x, gauges, "newdata")$table))
  }, NA)
  fixed <- fixed_covariates(fit)
  leading <- max(1, which(located))
  located[leading] <- TRUE
  places <- lapply(tables[located], function(table) {
    at <- region_places(gauges, table)
    absent <- if (!anyNA(at$gauge)) setdiff(names(fixed), names(at$table))
    replace(at, "table", list(bind_columns(at$table, take_rows(fixed[absent], at$gauge))))
  })
  tables[located] <- lapply(places, `[[`, "table")
  at <- places[[length(places)]]
  keys <- at$table[intersect(c(naming, names(fixed)), names(at$table))]
  first <- which(!duplicated(exact_keys(keys)))
  sites <- take_rows(keys, first)
  tables[!located] <- lapply(tables[!located], function(table) {
    row <- rep(seq_len(nrow(table)), length(first))
    bind_columns(take_rows(sites, rep(seq_along(first), each = nrow(table))),
                 take_rows(table[setdiff(names(table), names(sites))], row))
  })
  design <- new_designs(fit, take_rows(at$table, first))$size
  warn_beyond_covariates(fit, sites[intersect(names(sites), names(fixed))], "newdata")
  x <- full_design(design, length(first))
  site_design <- x[, fit$pool$is_fixed, drop = FALSE]
  curves <- curves_at(fit, at$points[first, , drop = FALSE], at$gauge[first], site_design)
  list(fit = as_site_curves(fit, c(curves, list(sites = sites))), tables = tables)
}

# The covariates that belong to the gauges and not to the years, with a row for each gauge.
fixed_covariates <- function(fit) {
  starts <- fit$problem$starts
  values <- take_rows(fit$data[covariate_names(fit)], fit$rows)
  site <- rep(seq_along(starts[-1]), diff(starts))
  is_fixed <- function(x) {
    if (is.numeric(x)) !any(changes_within_records(as.matrix(x), site)) else
      identical(x, take(x, starts[site + 1]))
  }
  take_rows(Filter(is_fixed, values), starts[-1])
}
