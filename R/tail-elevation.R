#' The tail index against elevation
#'
#' In the United States, hourly rainfall has a heavier tail at higher places: its rare hours are
#' larger in proportion to its common ones. These functions use that to estimate the tail index of
#' [tailfit()] where there is no gauge, as in Papalexiou, AghaKouchak and Foufoula-Georgiou (2018).
#' `tail_elevation()` fits the relation to your own gauges, and `ungauged_tail()` gives the
#' published one. Pass the indices to [fixed_tail()] for design rainfall. Elevation explains only a
#' small part of how gauges differ, so take them as a first estimate.
#'
#' `tail_elevation()` fits the law \eqn{\gamma(H) = a + b \exp(-c H)} for the index \eqn{\gamma} at
#' the elevation \eqn{H}. Single gauges are noisy, so they are sorted by elevation and averaged in
#' consecutive groups, called blocks, the last of which takes the remainder. The law is fitted by
#' least squares for each block size, and each parameter is the median over the sizes. Sizes that
#' leave fewer than five blocks are not used.
#'
#' `ungauged_tail()` gives the laws for the conterminous United States and the wettest 0.5% of wet
#' hours. For the Pareto II and the Weibull, with \eqn{H} in metres, they are
#' \deqn{\gamma_{PII} = 0.30 - 0.14 \exp(-0.0009 H), \qquad \gamma_W = 0.46 + 0.16 \exp(-0.0011 H).}
#' Equation 10 of Papalexiou et al. (2018) prints both second terms with the opposite sign, which
#' contradicts their figure 7 and their values at sea level.
#'
#' @param fit A fit from [tailfit()] with `by`.
#' @param stations Data frame with the `by` columns and a row for each gauge, such as
#'   [read_stations()] gives; a gauge that it lacks is left out. By default the columns are taken
#'   from the fit's data.
#' @param elevation For `tail_elevation()`, a one-sided formula naming the column of elevations.
#'   Otherwise a numeric vector of them: in metres for `ungauged_tail()`.
#' @param p Number: which of the fitted top shares to use; by default the smallest.
#' @param sizes Whole numbers: the gauges in a block.
#' @param object,x The result of `tail_elevation()`.
#' @param type String: `"law"` draws the law among the curves for each block size, and
#'   `"correlation"` how closely the blocks' mean indices follow their elevations.
#' @param size Whole number: the block size whose means are drawn; by default the one nearest to 40
#'   blocks.
#' @param ... Unused.
#' @return `tail_elevation()` gives a list with a `print()`, `tidy()`, `predict()` and `plot()`. Its
#'   `law` has `a`, `b`, `c` and `status` for each family, with the gauges' own `pearson` and
#'   `kendall` correlations, and its `ensemble` has them for each block `size`. The status is
#'   `"boundary"` where most curves are a straight line or a step.
#'
#'   `predict()` and `ungauged_tail()` give a data frame of `elevation` and each family's index.
#' @inherit tailfit references
#' @examples
#' ungauged_tail(c(0, 1000, 2500))
#'
#' # 200 invented gauges that scatter about the published Weibull law
#' set.seed(1)
#' stations <- data.frame(station = 1:200, elevation = runif(200, 0, 3000))
#' index <- rep(ungauged_tail(stations$elevation)$weibull + rnorm(200, sd = 0.03), each = 4000)
#' rain <- data.frame(station = rep(1:200, each = 4000), prcp = qweibull(ppoints(4000), index))
#' fits <- tailfit(prcp ~ 1, rain, p = 0.1, family = "weibull", by = ~station)
#' (law <- tail_elevation(fits, stations))
#' predict(law, c(0, 1000, 2500))
#' @export
tail_elevation <- function(fit, stations = NULL, elevation = ~elevation, p = NULL,
                           sizes = seq(10, 400, by = 10)) {
  gauges <- located_indices(fit, stations, elevation, "elevation", 1, p)
  sizes <- sort(unique(vapply(check_numbers(sizes), check_count, 0L, name = "sizes")))
  if (any(gauges$place[[1]] <= -999)) {
    abort("`elevation` has the value ", min(gauges$place[[1]]), ", which looks like a code for a ",
          "missing value. Make it NA.")
  }
  gauges <- list(p = gauges$p, table = new_table(list(
    family = gauges$family, elevation = gauges$place[[1]], index = gauges$index
  )))
  by_family <- split(gauges$table, factor(gauges$table$family, fit$family))
  ensembles <- lapply(by_family, elevation_ensemble, sizes)
  laws <- Map(median_law, ensembles, by_family)
  stacked <- function(tables) new_table(do.call(Map, c(c, unname(tables))))
  structure(
    list(law = stacked(laws), ensemble = stacked(ensembles), gauges = gauges$table, p = gauges$p,
         format_version = format_version),
    class = "cloudburst_tail_elevation"
  )
}

#' The gauges' indices at one level, with where the gauges are
#' @param fit,stations,p The user's arguments.
#' @param formula A one-sided formula naming `count` numeric columns.
#' @param name String: the argument that held it.
#' @return The level `p`; and `family`, `index` and the data frame `place`, with a row for each
#'   gauge and family that has them all.
#' @noRd
located_indices <- function(fit, stations, formula, name, count, p) {
  check_tail_fit(fit, sites = TRUE)
  p <- check_number(p %||% min(fit$p), name = "p")
  rows <- estimate_rows(fit, p)
  if (is.null(stations)) {
    place <- tail_site_columns(formula, fit, name)
  } else {
    stations <- check_data(stations)
    at <- tail_site_rows(stations, fit, "stations", all = FALSE)
    place <- take_rows(formula_columns(formula, stations, name), at)
    rows <- rows[!is.na(at[estimate_sites(fit)[rows]])]
  }
  if (length(place) != count || !all(vapply(place, is.numeric, NA))) {
    refuse(name, paste("a formula that names", counted(count, "numeric column")), formula)
  }
  site <- estimate_sites(fit)[rows]
  usable <- is.finite(Reduce(`+`, place))[site] & !is.na(fit$estimates$index[rows])
  if (!all(usable)) {
    warn("There is no index or no `", name, "`", naming_sites(fit, unique(site[!usable])),
         ". The result rests on the others.")
  }
  warn_about_wild_indices(fit, rows[usable])
  c(list(p = p, place = take_rows(place, site[usable])),
    take_rows(fit$estimates[c("family", "index")], rows[usable]))
}

# One corrupt record can give an index that outweighs hundreds of sound ones in a mean.
warn_about_wild_indices <- function(fit, rows) {
  index <- fit$estimates$index[rows]
  over <- function(statistic) stats::ave(index, fit$estimates$family[rows], FUN = statistic)
  wild <- abs(index - over(stats::median)) > pmax(10 * over(stats::mad), 0.3)
  if (any(wild)) {
    warn("The index is far from all the others",
         naming_sites(fit, unique(estimate_sites(fit)[rows[wild]])),
         ", and may dominate the result. Check the record, or leave it out of `stations`.")
  }
}

fewest_blocks <- 5

elevation_blocks <- function(gauges, size) {
  ranked <- order(gauges$elevation)
  block <- pmin((seq_along(ranked) - 1) %/% size + 1, length(ranked) %/% size)
  lapply(gauges[c("elevation", "index")], function(x) {
    as.vector(rowsum(as.double(x[ranked]), block)) / tabulate(block)
  })
}

elevation_correlations <- function(points) {
  varies <- stats::sd(points$index) > 0
  lapply(c(pearson = "pearson", kendall = "kendall"), function(method) {
    if (varies) stats::cor(points$elevation, points$index, method = method) else NA_real_
  })
}

elevation_ensemble <- function(gauges, sizes) {
  if (nrow(gauges) < fewest_blocks * sizes[1]) {
    abort("Blocks of ", sizes[1], " need at least ", fewest_blocks * sizes[1],
          " gauges, and there are ", nrow(gauges), ". Give smaller `sizes`.")
  }
  if (stats::sd(gauges$elevation) == 0) abort("`elevation` is the same at every gauge.")
  sizes <- sizes[nrow(gauges) %/% sizes >= fewest_blocks]
  clouds <- lapply(sizes, elevation_blocks, gauges = gauges)
  joined <- do.call(Map, c(c, clouds))
  curves <- run_engine(rust_tail_decay, x = joined$elevation, y = joined$index,
                       starts = c(0L, cumsum(nrow(gauges) %/% sizes)))
  c(list(family = rep(gauges$family[1], length(sizes)), size = sizes), curves[c("a", "b", "c")],
    list(status = statuses[curves$boundary + 1]),
    do.call(Map, c(c, lapply(clouds, elevation_correlations))))
}

law_at <- function(law, elevation) law$a + law$b * exp(-law$c * elevation)

median_law <- function(ensemble, gauges) {
  law <- lapply(ensemble[c("a", "b", "c")], stats::median)
  opening <- paste("The", tail_families[[gauges$family[1]]], "law")
  boundary <- mean(ensemble$status == "boundary") >= 0.5
  if (boundary) {
    warn(opening, " is on a boundary: the index follows a straight line or a step, so a, b and c ",
         "mean nothing apart. Do not use it beyond the gauges' elevations.")
  }
  # The parameters trade off, so their separate medians can make a curve unlike any member's.
  heights <- stats::quantile(gauges$elevation, c(0.1, 0.5, 0.9))
  typical <- vapply(heights, function(h) stats::median(law_at(ensemble, h)), 0)
  if (!isTRUE(all(abs(law_at(law, heights) - typical) <= 0.02))) {
    warn(opening, " strays by over 0.02 from the curves whose medians it takes: they disagree too ",
         "much. Look at plot(), and try other `sizes`.")
  }
  c(list(family = gauges$family[1]), law, list(status = statuses[boundary + 1]),
    elevation_correlations(gauges))
}

indices_at <- function(laws, elevation) {
  indices <- lapply(seq_along(laws$family), function(k) law_at(lapply(laws, `[`, k), elevation))
  new_table(c(list(elevation = elevation), stats::setNames(indices, laws$family)))
}

published_laws <- list(family = c("pareto", "weibull"), a = c(0.30, 0.46), b = c(-0.14, 0.16),
                       c = c(0.0009, 0.0011))

#' @rdname tail_elevation
#' @export
ungauged_tail <- function(elevation) {
  if (missing(elevation)) abort("`elevation` is missing: give heights in metres.")
  elevation <- check_numbers(elevation, -450, 8900)
  if (any(elevation < -100 | elevation > 4500)) {
    warn("`elevation` goes beyond that of the conterminous United States, where the laws were ",
         "fitted. It must be in metres.")
  }
  indices_at(published_laws, elevation)
}

#' @rdname tail_elevation
#' @export
predict.cloudburst_tail_elevation <- function(object, elevation, ...) {
  check_dots_empty(...)
  if (missing(elevation)) abort("`elevation` is missing: give a vector of heights.")
  elevation <- check_numbers(elevation)
  ends <- range(object$gauges$elevation)
  if (any(abs(elevation - mean(ends)) > 0.6 * diff(ends))) {
    warn("`elevation` goes well beyond the gauges', which run from ", format(ends[1]), " to ",
         format(ends[2]), ".")
  }
  indices_at(object$law, elevation)
}

#' @rdname tail_elevation
#' @export
tidy.cloudburst_tail_elevation <- function(x, ...) {
  check_dots_empty(...)
  x$law
}

#' @export
coef.cloudburst_tail_elevation <- function(object, ...) {
  `rownames<-`(as.matrix(object$law[c("a", "b", "c")]), object$law$family)
}

#' @export
print.cloudburst_tail_elevation <- function(x, ...) {
  sizes <- unique(x$ensemble$size)
  writeLines(c(
    paste0("Tail index = a + b exp(-c elevation), at p = ", in_percent(x$p)),
    paste0(counted(max(table(x$gauges$family)), "gauge"), "; medians over ",
           counted(length(sizes), "block size"), " from ", min(sizes), " to ", max(sizes)), ""
  ))
  print_table(x$law)
  invisible(x)
}
