# A regional fit's distributions, residuals and simulations.

#' @rdname tidy.cloudburst_region
#' @export
predict.cloudburst_region <- function(object, newdata = NULL, type = c("parameters", "median"),
                                      ...) {
  check_dots_empty(...)
  type <- check_choice(type, c("parameters", "median"))
  at <- if (is.null(newdata)) fitted_places(object) else region_cases(object, newdata)
  columns <- place_parameters(object, at)
  if (type == "median") columns <- list(median = family_level(object$distribution, columns, 0.5))
  if (is.null(newdata)) columns <- lapply(columns, in_data_order, fit = object)
  if (!is.null(at$grid)) {
    return(cell_raster(at, do.call(cbind, columns), names(columns)))
  }
  if (type == "median") {
    return(columns$median)
  }
  keys <- at$table[intersect(names(object$gauges$sites), names(at$table))]
  if (is.null(newdata)) keys <- take_rows(object$gauges$sites, in_data_order(object, at$gauge))
  bind_columns(keys, columns)
}

#' @rdname tidy.cloudburst_region
#' @export
fitted.cloudburst_region <- function(object, ...) predict(object, type = "median", ...)

#' @rdname tidy.cloudburst_region
#' @export
residuals.cloudburst_region <- function(object, ...) {
  check_dots_empty(...)
  in_data_order(object, region_residuals(object))
}

region_residuals <- function(fit) {
  parameters <- row_distributions(fit)
  if (fit$distribution == "gev") {
    return(distribution("gev_reduce", fit$problem$y, parameters))
  }
  -log(-log1p(-family_exceedance(fit$distribution, parameters, fit$problem$y)))
}

#' @rdname tidy.cloudburst_region
#' @export
augment.cloudburst_region <- function(x, newdata = NULL, ...) {
  check_dots_empty(...)
  at <- if (is.null(newdata)) fitted_places(x) else region_cases(x, newdata)
  parameters <- place_parameters(x, at)
  added <- c(list(fitted = family_level(x$distribution, parameters, 0.5)),
             if (is.null(newdata)) list(resid = region_residuals(x)), parameters)
  if (is.null(newdata)) {
    rows <- if (inherits(x$na.action, "exclude")) seq_len(nrow(x$data)) else sort(x$rows)
    at$table <- take_rows(x$data, rows)
    added <- lapply(added, in_data_order, fit = x)
  }
  bind_columns(at$table, stats::setNames(added, paste0(".", names(added))))
}

#' @rdname tidy.cloudburst_region
#' @export
simulate.cloudburst_region <- function(object, nsim = 1, seed = NULL, ...) {
  check_dots_empty(...)
  problem <- object$problem
  network <- object$smooth$network
  gauges <- site_count(object$gauges)
  blocks <- max(problem$block)
  nsim <- check_count(nsim, upper = max(1, floor(most_values() / gauges / blocks)))
  sharing <- storm_sharing(network, normal_scores(problem))
  scores <- with_seed(seed, run_engine(rust_region_storms, points = network$points,
                                       sharing = sharing, blocks = blocks * nsim,
                                       seed = draw_seed(), .label = "Simulating")$scores)
  parameters <- row_distributions(object)
  cell <- problem$site + gauges * (problem$block - 1)
  record_table(scores, nsim, function(values) {
    p <- stats::pnorm(-values[cell])
    in_data_order(object, family_level(object$distribution, parameters, p))
  })
}
