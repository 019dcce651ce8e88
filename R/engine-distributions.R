#' A GEV or GP distribution function, with its arguments recycled
#' @param name String: `"gev_"` or `"gp_"`, then `log_density`, `cdf`, `exceedance`, `quantile`,
#'   `level` (the upper quantile), `reduce` (to the standard Gumbel or exponential scale),
#'   `restore` (back from it) or `draw` (one value for each of `x`).
#' @param x Numeric vector.
#' @param parameters List of numeric `location` (the GP's threshold), `scale` and `shape`.
#' @noRd
distribution <- function(name, x, parameters) {
  run_engine(
    rust_distribution,
    name = name, x = as.double(x), location = as.double(parameters$location),
    scale = as.double(parameters$scale), shape = as.double(parameters$shape),
    seed = if (endsWith(name, "draw")) draw_seed() else c(0, 0)
  )$values
}

# pgev() as evd, mev and SpatialExtremes define it.
gev_cdf <- function(q, loc = 0, scale = 1, shape = 0, lower.tail = TRUE, log.p = FALSE, ...) {
  check_dots_empty(...)
  if (missing(q)) abort("pgev() needs a formula to fit, or numbers `q` for the GEV distribution.")
  values <- list(q = q, loc = loc, scale = scale, shape = shape)
  for (name in names(values)) {
    if (!is.numeric(values[[name]]) && !is.logical(values[[name]])) {
      refuse(name, if (name == "q") "a formula or numbers" else "numeric", values[[name]])
    }
  }
  if (any(scale <= 0, na.rm = TRUE)) refuse("scale", "positive", min(scale, na.rm = TRUE))
  parameters <- list(location = loc, scale = scale, shape = shape)
  lower <- check_flag(lower.tail)
  if (check_flag(log.p) && lower) {
    result <- -exp(-distribution("gev_reduce", q, parameters))
  } else {
    result <- distribution(if (lower) "gev_cdf" else "gev_exceedance", q, parameters)
    if (log.p) result <- log(result)
  }
  shaped <- Find(function(x) length(x) == length(result) && !is.null(attributes(x)), values[1:3])
  attributes(result) <- attributes(shaped)
  result
}
