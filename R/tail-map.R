#' Map the tail index by kriging
#'
#' Use `tail_map()` to see where hourly rainfall has a heavy tail, or to read off the tail index of
#' [tailfit()] at a place between gauges. Plot the result, or pass the indices at your places to
#' [fixed_tail()] for design rainfall. The method is that of figure 6 in Papalexiou, AghaKouchak and
#' Foufoula-Georgiou (2018), and needs the gstat package.
#'
#' Ordinary kriging estimates the index as a weighted mean of the nearest gauges. The weights come
#' from a *variogram*, a curve of how much two gauges differ against their distance. Here it is
#' spherical: it starts from a *nugget*, the scatter between gauges side by side, and rises by a
#' *sill* until it levels off at the *range*. Distances are chords of the globe in km, so no map
#' projection is needed. Gauges at one place are averaged.
#'
#' A grid is then smoothed over each cell's eight neighbours, with Gaussian weights whose standard
#' deviation is one cell. Places in `newdata` are not smoothed, and one that has a gauge gets that
#' gauge's own index.
#'
#' @inheritParams tail_elevation
#' @param coords One-sided formula naming the longitude and then the latitude, in degrees.
#' @param newdata Data frame of places with those columns; by default a grid over the gauges.
#' @param neighbours Whole number of gauges behind each value.
#' @param cells Whole number of grid cells along the longer side.
#' @param max_dist Number: grid cells farther than this many km from every gauge are left out, and
#'   such places in `newdata` warn. By default it is the distance within which 95% of the gauges
#'   have their `neighbours`.
#' @param smooth Logical: smooth the grid?
#' @param x The result of `tail_map()`.
#' @param family String: the family to draw; by default the Weibull if it was fitted.
#' @return A data frame of the `by` columns that `newdata` has, `lon`, `lat`, `family`, `index` and
#'   the kriging standard error `se`, which includes the scatter of single gauges. Its attribute
#'   `"variogram"` has each family's `nugget`, partial `sill` and `range` in km. `plot()` draws
#'   heavier tails darker, and a grid on land only if the maps package is installed.
#' @inherit tailfit references
#' @examplesIf requireNamespace("gstat", quietly = TRUE)
#' # 100 invented gauges, with heavier tails to the west
#' set.seed(1)
#' stations <- data.frame(station = 1:100, lon = runif(100, -110, -90), lat = runif(100, 32, 44))
#' index <- rep(0.55 + 0.1 * sin(stations$lon / 4 + 25) + rnorm(100, sd = 0.02), each = 4000)
#' rain <- data.frame(station = rep(1:100, each = 4000), prcp = qweibull(ppoints(4000), index))
#' fits <- tailfit(prcp ~ 1, rain, p = 0.05, family = "weibull", by = ~station)
#' tail_map(fits, stations, newdata = data.frame(lon = -105, lat = 40))
#' plot(tail_map(fits, stations, cells = 40))
#' @export
tail_map <- function(fit, stations = NULL, coords = ~ lon + lat, p = NULL, newdata = NULL,
                     neighbours = 5, cells = 150, max_dist = NULL, smooth = TRUE) {
  gauges <- located_indices(fit, stations, coords, "coords", 2, p)
  neighbours <- check_count(neighbours, upper = 1000)
  cells <- check_count(cells, 2, 2000)
  smooth <- check_flag(smooth)
  if (!is.null(max_dist)) max_dist <- check_number(max_dist, 0, open = TRUE)
  check_installed("gstat", "to krige")
  place <- checked_degrees(gauges$place, "coords")
  known <- unique(place)
  if (nrow(known) < 20) abort("A variogram needs gauges at 20 places, not ", nrow(known), ".")
  max_dist <- max_dist %||% stats::quantile(nearest_km(known, known, neighbours + 1), 0.95)
  if (is.null(newdata)) {
    target <- tail_grid(known, cells, max_dist)
  } else {
    target <- checked_degrees(formula_columns(coords, check_data(newdata)), "newdata")
    far <- sum(nearest_km(target, known, 1) > max_dist)
    if (far) {
      warn(counted(far, "place is", "places are"), " over ", round(max_dist),
           " km from every gauge, where the map says little.")
    }
  }
  kriged <- lapply(fit$family, function(family) {
    own <- which(gauges$family == family)
    found <- krige_index(take_rows(place, own), gauges$index[own], target, neighbours)
    if (is.null(newdata) && smooth) found$index <- smoothed_cells(found$index, target)
    found
  })
  kriged <- do.call(Map, c(c, kriged))
  keys <- as.list(newdata)[intersect(names(fit$sites), setdiff(names(newdata), c("lon", "lat")))]
  result <- tail_result("map", c(
    lapply(c(keys, target[c("lon", "lat")]), rep, length(fit$family)),
    list(family = rep(fit$family, each = nrow(target))), kriged[c("index", "se")]
  ))
  variogram <- new_table(c(list(family = fit$family), kriged[c("nugget", "sill", "range")]))
  structure(result, variogram = variogram, gauges = known, p = gauges$p, grid = is.null(newdata))
}

# Cells that are square at the middle latitude, near enough to a gauge.
tail_grid <- function(gauges, cells, max_dist) {
  shrink <- c(max(cospi(mean(range(gauges$lat)) / 180), 0.1), 1)
  ends <- vapply(gauges, range, numeric(2))
  side <- max(diff(ends) * shrink) / cells
  margin <- min(max_dist / 111, side * max(cells / 100, 1))
  axes <- lapply(1:2, function(k) {
    seq(ends[1, k] - margin / shrink[k], ends[2, k] + margin / shrink[k], by = side / shrink[k])
  })
  grid <- expand.grid(column = seq_along(axes[[1]]), row = which(abs(axes[[2]]) <= 90))
  grid[c("lon", "lat")] <- list(axes[[1]][grid$column], axes[[2]][grid$row])
  near <- which(nearest_km(grid, gauges, 1) <= max_dist)
  if (!length(near)) abort("No grid cell is within `max_dist` of a gauge: raise it, or `cells`.")
  take_rows(grid, near)
}

smoothed_cells <- function(values, grid) {
  width <- max(grid$column) + 2
  cell <- grid$row * width + grid$column
  total <- weights <- 0
  for (offset in asplit(as.matrix(expand.grid(-1:1, -1:1)), 1)) {
    beside <- values[match(cell + offset[1] * width + offset[2], cell)]
    weight <- exp(-sum(offset^2) / 2) * !is.na(beside)
    total <- total + weight * replace(beside, is.na(beside), 0)
    weights <- weights + weight
  }
  total / weights
}

#' Ordinary kriging of one family's index
#' @param place,target Data frames of `lon` and `lat`.
#' @param index Numeric vector with a value for each place.
#' @param neighbours Integer.
#' @noRd
krige_index <- function(place, index, target, neighbours) {
  data <- on_globe(place)
  spot <- do.call(paste, lapply(data, round, 3))
  data$index <- stats::ave(index, spot)
  data <- data[!duplicated(spot), ]
  if (!isTRUE(stats::sd(data$index) > 0)) abort("The index does not vary, so there is no map.")
  locations <- ~ x + y + z
  with_context({
    model <- spherical_variogram(gstat::variogram(index ~ 1, locations, data))
    found <- gstat::krige(index ~ 1, locations, data, on_globe(target), model = model,
                          nmax = neighbours, debug.level = 0)
  }, "Cannot krige")
  list(index = found$var1.pred, se = sqrt(pmax(found$var1.var, 0)), nugget = model$psill[1],
       sill = model$psill[2], range = model$range[2])
}

# gstat's search for the range often stalls, or runs off where the index has a trend. At a given
# range the fit is linear, so the best of many ranges is taken.
spherical_variogram <- function(empirical) {
  half <- mean(empirical$gamma) / 2
  ranges <- exp(seq(log(empirical$dist[2]), log(3 * max(empirical$dist)), length.out = 30))
  start <- gstat::vgm(half, "Sph", ranges[1], half)
  fits <- lapply(ranges, function(range) {
    start$range[2] <- range
    suppressWarnings(gstat::fit.variogram(empirical, start, fit.ranges = FALSE, debug.level = 0))
  })
  fits <- Filter(function(model) all(model$psill >= 0) && sum(model$psill) > 0, fits)
  if (!length(fits)) {
    warn("The index shows no pattern in space, so the map only averages the nearest gauges.")
    start$psill <- c(2 * half, 0)
    return(start)
  }
  fits[[which.min(vapply(fits, attr, 0, "SSErr"))]]
}

#' @rdname tail_map
#' @export
plot.cloudburst_tail_map <- function(x, family = NULL, ...) {
  check_dots_empty(...)
  families <- intersect(c("weibull", "pareto"), x$family)
  family <- check_choice(family %||% families[1], families, "family")
  cells <- take_rows(x, which(x$family == family))
  grid <- isTRUE(attr(x, "grid"))
  if (grid && requireNamespace("maps", quietly = TRUE)) {
    land <- !is.na(maps::map.where("world", (cells$lon + 180) %% 360 - 180, cells$lat))
    if (mean(land) > 0.2) cells <- take_rows(cells, which(land))
  }
  # An outline in the cell's own colour closes the seams that rounding to pixels leaves.
  tiles <- ggplot2::geom_tile(ggplot2::aes(fill = .data$index,
                                           colour = ggplot2::after_scale(.data$fill)))
  caption <- paste0("Kriged at p = ", in_percent(attr(x, "p")), "; darker is heavier. Dots: gauges")
  new_map(cells, fill = paste(tail_families[[family]], "index"), caption = caption,
          under = if (grid) tiles) +
    ggplot2::geom_point(data = attr(x, "gauges"), size = 0.25, colour = "grey10") +
    ggplot2::scale_fill_viridis_c(option = "mako", begin = 0.15,
                                  direction = if (family == "pareto") -1 else 1) +
    ggplot2::theme(legend.key.width = ggplot2::unit(2.5, "lines")) +
    if (!grid) ggplot2::geom_point(ggplot2::aes(fill = .data$index), shape = 21, size = 3)
}
