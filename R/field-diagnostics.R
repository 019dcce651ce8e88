# Dependence without a model, and its comparison with one.

# With fewer times in common, a pair has no estimate.
fewest_common_times <- 5

#' The data of a field, held as a fit holds them
#' @param y Numeric response.
#' @param data A data frame.
#' @param keys List of formulas, as for `field_layout()`.
#' @param lonlat Logical.
#' @param covariates Data frame of the columns to keep for each time.
#' @noRd
observed_field <- function(y, data, keys, lonlat, covariates = NULL) {
  layout <- field_layout(y, data, keys, check_flag(lonlat), covariates)
  check_shared_by_sites(covariates, layout, "covariate")
  kept <- covariates[setdiff(names(covariates), names(layout$time$keys))]
  list(
    data = data, rows = layout$rows, cells = layout$cell, locations = layout$locations,
    times = bind_columns(layout$time$keys, take_rows(kept, layout$time$first)),
    problem = list(values = field_values(y, layout), coordinates = layout$coordinates,
                   season = layout$season$index)
  )
}

# Ranks within each site and season. Taking off a half keeps short records' madograms unbiased.
uniform_scores <- function(problem) {
  scores <- problem$values
  for (times in split(seq_len(nrow(scores)), problem$season)) {
    scores[times, ] <- apply(scores[times, , drop = FALSE], 2, function(x) {
      (rank(x, na.last = "keep") - 0.5) / sum(!is.na(x))
    })
  }
  scores
}

#' A column for each pair: its madogram's results, or with `level` its joint counts
#' @param uniform Matrix of times by sites.
#' @param pairs List of `first` and `second`.
#' @param level `NULL`, or a number between 0 and 1.
#' @noRd
pair_statistics <- function(uniform, pairs, level = NULL) {
  values <- run_engine(
    rust_field_pair_statistics,
    uniform = uniform, times = nrow(uniform), first = pairs$first, second = pairs$second,
    level = level
  )$values
  values <- matrix(values, ncol = length(pairs$first))
  values[-1, values[1, ] < fewest_common_times] <- NA
  values
}

madogram_to_coefficient <- function(madogram) (1 + 2 * madogram) / (1 - 2 * madogram)

#' Measure which gauges have their extremes together, without a model
#'
#' Use these to explore a network before [brfit()]. `pair_coefficients()` measures how closely the
#' maxima of each pair of sites move together; plot that against distance to see how far extremes
#' reach. `dependence_regions()` sorts the sites into regions whose maxima move together, by the
#' method of Bernard and others (2013), so that you can fit each region apart.
#'
#' Both use the *F-madogram* \eqn{\nu}: half the mean absolute difference between two sites' ranks,
#' where ranks are scaled to lie between 0 and 1. It gives the *extremal coefficient*
#' \eqn{(1 + 2\nu) / (1 - 2\nu)}, which is 1 if the maxima move as one and 2 if they are
#' independent. By chance an estimate may exceed 2.
#'
#' Regions take the madogram as a distance, and each gathers around its *medoid*, its most central
#' site (partitioning around medoids, from the cluster package). The coordinates play no part,
#' except that pairs beyond `max_dist` count as independent.
#'
#' @param formula Formula of the form `y ~ 1` that names the maxima.
#' @inheritParams brfit
#' @param k Whole number of regions.
#' @return `pair_coefficients()` gives a data frame with a row for each pair: both sites' columns
#'   (ending in `_1` and `_2`), `distance`, the number `n` of times in common, `madogram` and
#'   `coefficient`. The last two are `NA` if `n` is below 5.
#'
#'   `dependence_regions()` gives a row for each site, with its `region`, whether it is the
#'   `medoid`, and its `silhouette` width. That is near 1 where the site clearly belongs, and near 0
#'   where it could belong elsewhere.
#' @references Bernard, E., Naveau, P., Vrac, M. and Mestre, O. (2013) Clustering of maxima: spatial
#'   dependencies among heavy rainfall in France. *Journal of Climate* 26, 7929-7937.
#' @examples
#' set.seed(1)
#' maxima <- simulate_field(100, data.frame(x = c(1:3, 21:23), y = 0), range = 3)
#' head(pair_coefficients(z ~ 1, maxima, ~x + y, ~time))
#' if (requireNamespace("cluster")) dependence_regions(z ~ 1, maxima, ~x + y, ~time, k = 2)
#' @export
pair_coefficients <- function(formula, data, coords, time, season = NULL, max_dist = Inf,
                              lonlat = FALSE, site = NULL) {
  found <- all_madograms(formula, data, coords, time, season, max_dist, lonlat, site)
  end <- function(rows, suffix) {
    stats::setNames(take_rows(found$locations, rows), paste0(names(found$locations), suffix))
  }
  bind_columns(end(found$first, "_1"), end(found$second, "_2"),
               found[c("distance", "n", "madogram")],
               list(coefficient = madogram_to_coefficient(found$madogram)))
}

all_madograms <- function(formula, data, coords, time, season, max_dist, lonlat, site) {
  data <- check_data(data)
  keys <- list(coords = check_formula(coords, 1), time = check_formula(time, 1), site = site,
               season = season)
  field <- observed_field(response_alone(formula, data), data, keys, lonlat)
  pairs <- field_pairs(field$problem$coordinates, max_dist)
  values <- pair_statistics(uniform_scores(field$problem), pairs)
  c(pairs, list(locations = field$locations, n = as.integer(values[1, ]), madogram = values[2, ],
                distance = pair_distances(field$problem$coordinates, pairs)))
}

#' @rdname pair_coefficients
#' @export
dependence_regions <- function(formula, data, coords, time, k, season = NULL, max_dist = Inf,
                               lonlat = FALSE, site = NULL) {
  check_installed("cluster", "to find regions")
  if (missing(k)) abort("`k` is missing: give the number of regions.")
  found <- all_madograms(formula, data, coords, time, season, max_dist, lonlat, site)
  count <- nrow(found$locations)
  k <- check_count(k, 2, count - 1)
  known <- !is.na(found$madogram)
  if (!all(known)) {
    warn("Taken as independent, for having under ", fewest_common_times, " times in common: ",
         counted(sum(!known), "pair"), " of ", length(known), ".")
  }
  # Independent sites have the madogram 1/6.
  distances <- matrix(1 / 6, count, count)
  distances[cbind(found$second, found$first)[known, , drop = FALSE]] <- found$madogram[known]
  regions <- cluster::pam(stats::as.dist(distances), k)
  widths <- regions$silinfo$widths
  bind_columns(found$locations, list(
    region = unname(regions$clustering), medoid = seq_len(count) %in% regions$id.med,
    silhouette = unname(widths[order(as.integer(rownames(widths))), "sil_width"])
  ))
}

#' What a diagnostic compares with the fit
#' @param fit A field's fit.
#' @param newdata The user's held-out data, or `NULL` for the fitted data.
#' @param by One-sided formula that groups the times, or `NULL`.
#' @return `uniform` scores, `coordinates`, each time's `designs` and `season`, and their `groups`.
#' @noRd
compared_field <- function(fit, newdata, by) {
  field <- fit
  if (!is.null(newdata)) {
    newdata <- check_data(newdata)
    used <- unlist(lapply(c(fit$formulas, fit$keys), all.vars))
    absent <- setdiff(intersect(used, names(fit$data)), names(newdata))
    if (length(absent)) abort("`newdata` lacks the column ", listed(backticked(absent)), ".")
    field <- observed_field(formula_response(formula(fit), newdata), newdata, fit$keys,
                            !is.null(fit$centre), newdata[covariate_names(fit)])
    field$designs <- field_scenarios(fit, field$times)$designs
    places <- utils::tail(as.list(field$locations), 2)
    field$problem$coordinates <- planar_coordinates(places, fit$centre)
  }
  groups <- list(index = rep(1L, nrow(field$times)), keys = new_table(list(), 1L))
  if (!is.null(by)) groups <- time_groups(field, by, "by")
  list(uniform = uniform_scores(field$problem), coordinates = field$problem$coordinates,
       designs = field$designs, season = field$problem$season, keys = groups$keys,
       groups = split(seq_along(groups$index), groups$index))
}

# The distances between sites in the space where the fitted field is, on average, isotropic.
isotropic_distances <- function(fit, lags) {
  parameters <- field_parameters(fit)
  transformed_distance(lags, mean(parameters$ratio), mean(parameters$angle))
}

median_position <- function(x) order(x)[ceiling(length(x) / 2)]

#' Check a model of how far extremes reach against the gauges
#'
#' Sets the dependence that gauges show beside the dependence that a fit from [brfit()] gives them,
#' at each distance. The best check, which Koh, Koch and Davison (2022) make, uses gauges that were
#' left out of the fit. If `empirical` lies above `estimate`, the model makes extremes at that
#' distance more widespread than they are.
#'
#' The measure is the *extremal coefficient*: 1 if two sites' maxima move as one, and 2 if they are
#' independent. Each pair's is estimated from ranks within each site and season, as in
#' [pair_coefficients()], and the pairs are sorted into classes of distance. The model's value is
#' for the pair at the class's median distance. Where it varies in time, it is the average that such
#' an estimate from all those times aims at.
#'
#' If the fitted field is longer in one direction, distances across it are multiplied by its `ratio`
#' (they are \eqn{|A h|} in [brfit()]), so that one curve serves all directions.
#'
#' @param fit A fit from [brfit()].
#' @param newdata Data frame like the fit's `data`, for other sites. By default the fitted data.
#' @param time_groups,by One-sided formula, under either name, that groups the times, such as
#'   `~month` or `~enso > 0.5`. Times at which it is `NA` are left out.
#' @param breaks Whole number of distance classes of equal width, or a numeric vector of their
#'   limits.
#' @inheritParams field_methods
#' @return A data frame with a row for each group and class. It has the `by` columns, the median
#'   `distance` (km with `lonlat`), the number of `pairs`, their coefficients' median `empirical`
#'   and quartiles `q25` and `q75`, and the model's `estimate` with its limits `lower` and `upper`.
#' @seealso [plot.cloudburst_field()] draws it.
#' @inherit brfit references
#' @examples
#' set.seed(1)
#' maxima <- simulate_field(60, expand.grid(x = 1:6, y = 1:6), range = 2)
#' fit <- brfit(z ~ 1, subset(maxima, x <= 3), ~x + y, ~time, "frechet")
#' validate_field(fit, subset(maxima, x > 3), breaks = 4)
#' @export
validate_field <- function(fit, newdata = NULL, by = NULL, breaks = 10, level = 0.95,
                           method = NULL, time_groups = NULL) {
  check_field_fit(fit)
  by <- either_name(time_groups, by, !is.null(by))
  method <- field_method(fit, method)
  if (method == "boot" && is.null(fit$bootstrap)) fit <- bootfit(fit)
  field <- compared_field(fit, newdata, by)
  if (length(breaks) == 1) check_count(breaks, upper = 1000) else check_numbers(breaks, 0)
  reach <- if (length(breaks) > 1) max(breaks) / min(1, mean(field_parameters(fit)$ratio))
  pairs <- field_pairs(field$coordinates, reach %||% Inf)
  lags <- pair_lags(field$coordinates, pairs)
  distance <- isotropic_distances(fit, lags)
  if (length(breaks) == 1) breaks <- seq(0, max(distance), length.out = breaks + 1)
  class <- cut(distance, unique(breaks), include.lowest = TRUE)

  cells <- unlist(recursive = FALSE, lapply(seq_along(field$groups), function(group) {
    madogram <- pair_statistics(field$uniform[field$groups[[group]], , drop = FALSE], pairs)[2, ]
    known <- which(!is.na(madogram))
    lapply(unname(split(known, class[known], drop = TRUE)), function(own) {
      quartiles <- stats::quantile(madogram_to_coefficient(madogram[own]), 1:3 / 4, names = FALSE)
      c(group = group, pair = own[median_position(distance[own])], count = length(own), quartiles)
    })
  }))
  if (!length(cells)) {
    abort("No pair of sites within `breaks` has ", fewest_common_times, " times in common.")
  }
  cells <- unname(do.call(rbind, cells))
  logit <- mixed_extremal_logit(fit, field$designs, field$groups[cells[, 1]],
                                lags[cells[, 2], , drop = FALSE])
  bind_columns(
    take_rows(field$keys, cells[, 1]),
    list(distance = distance[cells[, 2]], pairs = as.integer(cells[, 3]), empirical = cells[, 5],
         q25 = cells[, 4], q75 = cells[, 6]),
    field_intervals(fit, logit, from_extremal_logit, level, method)
  )
}

#' The quantity, for `field_intervals()`, that a madogram over several times estimates
#' @param fit A field's fit.
#' @param designs Designs with a row for each time.
#' @param times List with the times of each result.
#' @param lags Matrix with the lag of each result.
#' @noRd
mixed_extremal_logit <- function(fit, designs, times, lags) {
  if (!has_covariates(fit)) times <- lapply(times, `[`, 1)
  result <- rep(seq_along(times), lengths(times))
  designs <- designs_at(designs, unlist(times))
  function(working) {
    logit <- extremal_logit(fit$model, field_parameters(fit, designs, working),
                            lags[result, , drop = FALSE])
    logit <- pmin(pmax(logit, -600), 600)
    # The madogram is linear in 1 / (1 + theta), so it averages theta with those weights.
    weight <- 1 / (1 + from_extremal_logit(logit))
    total <- function(x) rowsum(weight * stats::plogis(x), result)
    log(total(logit) / total(-logit))
  }
}
