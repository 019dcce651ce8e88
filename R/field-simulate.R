# Simulation holds two square matrices over the sites.
most_simulated_sites <- 5000

check_simulated_sites <- function(count) {
  if (count > most_simulated_sites) {
    abort("Exact simulation takes at most ", counted(most_simulated_sites, "site"),
          ", and there are ", format(count, big.mark = ","), ".")
  }
}

#' Sites to simulate at
#' @param sites The user's data frame.
#' @param coords One-sided formula.
#' @param lonlat Logical.
#' @param centre The projection's centre; by default that of these sites.
#' @return A matrix of two columns.
#' @noRd
new_site_coordinates <- function(sites, coords, lonlat, centre = NULL) {
  absent <- setdiff(all.vars(coords), names(sites))
  if (length(absent)) abort("`sites` lacks the coordinate ", listed(backticked(absent)), ".")
  places <- field_coordinates(coords, sites, lonlat)
  if (anyNA(places)) abort("`sites` has missing coordinates.")
  coordinates <- planar_coordinates(places, if (lonlat) centre %||% projection_centre(places))
  check_distinct_places(coordinates, function(which) paste("row", which))
  coordinates
}

#' Call a binding that simulates
#' @param binding The `rust_*()` function.
#' @param model String.
#' @param coordinates Matrix of two columns.
#' @param parameters List as from `field_parameters()`.
#' @param ... The binding's own fields.
#' @noRd
run_simulation <- function(binding, model, coordinates, parameters, ...) {
  check_simulated_sites(nrow(coordinates))
  if (!all(is.finite(unlist(parameters))) || any(parameters$ratio == 0)) {
    abort("The parameters are missing or infinite at some row: check the covariates in `newdata`.")
  }
  run_engine(binding, model = model, coordinates = coordinates, parameters = parameters, ...,
             seed = draw_seed(), .label = "Simulating")
}

#' Simulate maxima at many sites at once
#'
#' Draws maps of maxima, one for each time, in which nearby sites are large together. Use
#' `simulate()` on a fit from [brfit()] to feed a model of losses or floods with records like yours.
#' Use `simulate_field()` to try a method on data whose parameters you chose.
#'
#' The maps are max-stable fields, which [brfit()] describes. The method is that of Dombry, Engelke
#' and Oesting (2016), by extremal functions. It is exact, and takes up to 5,000 sites.
#'
#' @param n Whole number of independent times.
#' @param sites Data frame with a row for each site. For `simulate()` it has the fit's coordinates,
#'   and the default is the fitted sites.
#' @param range,smooth,ratio,angle,df Numeric vectors with one value, or one for each time: how far
#'   dependence reaches, the field's smoothness (at most 2), its length over its width, and the
#'   direction of that length in radians clockwise from the first axis. `df`, the degrees of
#'   freedom, is for the extremal-t model only.
#' @param coords One-sided formula that names the coordinates; by default the first two columns.
#' @inheritParams brfit
#' @param object A fit from [brfit()].
#' @param nsim Whole number of records to simulate.
#' @param seed `NULL`, or a number for [set.seed()] that is used for this call only.
#' @param newdata Data frame with a row for each time, holding the covariates and the season.
#' @param scale String. `"data"` gives values in the unit of the data, from each site's fitted
#'   distribution. Where that came from ranks, they never exceed the site's record. `"frechet"`
#'   gives unit Frechet values, which are below \eqn{z} with chance \eqn{\exp(-1 / z)}, so that a
#'   large value is roughly its own return period. The default is `"data"`, except at new `sites`,
#'   which have no fitted distribution.
#' @return `simulate_field()` gives a data frame of `time`, the columns of `sites`, and the unit
#'   Frechet value `z`. `simulate()` gives the columns `sim_1`, `sim_2` and so on, for the rows of
#'   the data. With `newdata` or `sites`, it has a row for each time and site, and their columns
#'   come first.
#' @references Dombry, C., Engelke, S. and Oesting, M. (2016) Exact simulation of max-stable
#'   processes. *Biometrika* 103, 303-317.
#' @examples
#' set.seed(1)
#' maxima <- simulate_field(40, expand.grid(x = 1:4, y = 1:4), range = 2)
#' head(maxima)
#' fit <- brfit(z ~ 1, maxima, ~x + y, ~time)
#' simulate(fit, 3, sites = data.frame(x = c(1.5, 1.6, 4), y = 2))
#' @export
simulate_field <- function(n, sites, range, smooth = 1, ratio = 1, angle = 0,
                           model = c("brown", "schlather", "extremal_t"), df = NULL, coords = NULL,
                           lonlat = FALSE) {
  if (!missing(sites) && is.matrix(sites)) sites <- as.data.frame(sites)
  sites <- check_data(sites)
  n <- check_count(n, upper = floor(most_field_cells / nrow(sites)))
  model <- check_choice(model, names(field_models))
  if (missing(range)) abort("`range` is missing: give a distance in the unit of the coordinates.")
  if (is.null(df) == (model == "extremal_t")) {
    abort("`df` must be given for `model = \"extremal_t\"`, and for no other.")
  }
  given <- list(range = range, smooth = smooth, ratio = ratio, angle = angle, df = df %||% 1)
  parameters <- Map(function(value, name) {
    if (!length(value) %in% c(1, n)) refuse(name, paste("one number, or", n), value)
    rep_len(check_field_parameter(value, name, check_numbers), n)
  }, given, names(given))
  parameters$log_range <- log(parameters$range)
  coords <- coords %||% stats::reformulate(backticked(utils::head(names(sites), 2)))
  coordinates <- new_site_coordinates(sites, coords, check_flag(lonlat))
  if (missing(lonlat)) inform_if_degrees(coords)
  values <- run_simulation(rust_field_simulate, model, coordinates, parameters, copies = 1L)$values
  bind_columns(list(time = rep(seq_len(n), each = nrow(sites))), lapply(sites, repeat_rows, n),
               list(z = exp(values)))
}

repeat_rows <- function(column, times) take(column, rep.int(seq_len(NROW(column)), times))

# The fitted sites, or new ones in the fit's projection.
simulation_sites <- function(fit, sites) {
  if (is.null(sites)) {
    return(list(table = fit$locations, coordinates = fit$problem$coordinates))
  }
  sites <- check_data(sites)
  list(table = sites,
       coordinates = new_site_coordinates(sites, fit$keys$coords, !is.null(fit$centre), fit$centre))
}

#' @rdname simulate_field
#' @export
simulate.cloudburst_field <- function(object, nsim = 1, seed = NULL, newdata = NULL, sites = NULL,
                                      scale = NULL, ...) {
  check_dots_empty(...)
  check_field_fit(object, "object")
  scale <- check_choice(scale %||% if (is.null(sites)) "data" else "frechet", c("data", "frechet"),
                        "scale")
  margins <- scale == "data" && object$problem$margins != "frechet"
  if (margins && !is.null(sites)) abort("New `sites` have no margins: use `scale = \"frechet\"`.")
  as_fitted <- is.null(newdata) && is.null(sites)
  at <- list(table = object$times, designs = object$designs, season = object$problem$season)
  if (!as_fitted) at <- field_scenarios(object, newdata, margins)
  where <- simulation_sites(object, sites)
  size <- c(nrow(where$table), nrow(at$table))
  nsim <- check_count(nsim, upper = floor(most_field_cells / prod(size)))
  values <- with_seed(seed, run_simulation(
    rust_field_simulate, object$model, where$coordinates, field_parameters(object, at$designs),
    copies = nsim
  ))$values
  values <- matrix(aperm(array(values, c(size[1], nsim, size[2])), c(1, 3, 2)), ncol = nsim)
  site <- rep.int(seq_len(size[1]), size[2])
  time <- rep(seq_len(size[2]), each = size[1])
  values <- if (margins) on_data_scale(object, values, site, at$season[time]) else exp(values)
  records <- stats::setNames(lapply(seq_len(nsim), function(k) values[, k]),
                             paste0("sim_", seq_len(nsim)))
  if (as_fitted) {
    rows <- match(object$cells, time + size[2] * (site - 1L))
    return(new_table(lapply(records, function(record) in_data_order(object, record[rows]))))
  }
  bind_columns(take_rows(at$table, time), take_rows(where$table, site), records)
}

#' @param fit A fit with estimated margins.
#' @param gumbel Matrix of standard Gumbel values.
#' @param site,season Integer: those of each row.
#' @noRd
on_data_scale <- function(fit, gumbel, site, season) {
  margin <- season + max(fit$problem$season) * (site - 1L)
  fitted <- margin %in% which(!is.na(fit$gev$shape))
  if (any(fitted)) {
    gev <- take_rows(fit$gev, margin[fitted])
    gumbel[fitted, ] <- distribution("gev_restore", gumbel[fitted, ], gev)
  }
  for (rows in split(which(!fitted), margin[!fitted])) {
    sample <- fit$problem$values[fit$problem$season == season[rows[1]], site[rows[1]]]
    gumbel[rows, ] <- stats::quantile(sample, exp(-exp(-gumbel[rows, ])), na.rm = TRUE,
                                      names = FALSE, type = 6)
  }
  gumbel
}

#' The chance that many sites exceed their return levels together
#'
#' Answers questions such as "how likely is it that a quarter of the catchment has its 20-year rain
#' in the same month?" It gives the chance that in one *block*, the month or year that each fitted
#' maximum covers, at least `k` sites or a `share` of the area exceed their own return levels. They
#' need not do so on the same day.
#'
#' The answer is counted from maps of maxima that are simulated from the fit, by the method of
#' Dombry, Engelke and Oesting (2016). It leaves out the uncertainty of the fit's estimates. The
#' model also takes rare events to be as widespread as ordinary ones. If `plot(fit, "chi")` shows
#' that they are more local, the chances of wide events are too high.
#'
#' @param fit A fit from [brfit()].
#' @param period Number: the return period of each site's level. `levels` says what it counts.
#' @param k Numeric vector of whole numbers of sites.
#' @param share Numeric vector of shares of the area, above 0 and at most 1. Give this or `k`.
#' @param newdata Data frame of covariates; by default those of the fitted times.
#' @param sites Data frame of coordinates; by default the fitted sites.
#' @param area Numeric vector: the area that each site stands for, named by site or else in the
#'   order of `sites` or of `fit$locations`. By default all are equal, so give a regular grid as
#'   `sites` if the gauges are uneven.
#' @param levels String. With `"block"`, a level is exceeded in one block out of `period`: with
#'   `season = ~month`, it is the level of the wettest July in `period` years. With `"year"`, it is
#'   the `period`-year level of the annual maximum, where a year holds one block of each season.
#'   This needs the fitted sites, each with a generalised extreme value (GEV) fit in every season.
#' @param nsim Whole number of maps for each row of `newdata`. The default is 100,000. With over 20
#'   rows it is 2 million in all, but at least 5,000 each.
#' @return A data frame of the covariates, `period`, `k` or `share`, the chance `estimate`, and
#'   `mc_error`, the standard error that the limited number of maps gives it.
#' @inherit simulate_field references
#' @examples
#' set.seed(1)
#' maxima <- simulate_field(40, expand.grid(x = 1:4, y = 1:4), range = 2)
#' fit <- brfit(z ~ 1, maxima, ~x + y, ~time)
#' joint_exceedance(fit, period = 20, k = c(1, 4, 16))
#' @export
joint_exceedance <- function(fit, period, k = NULL, share = NULL, newdata = NULL, sites = NULL,
                             area = NULL, levels = c("block", "year"), nsim = NULL) {
  check_field_fit(fit)
  period <- check_number(check_period(period), name = "period")
  yearly <- check_choice(levels, c("block", "year")) == "year"
  where <- simulation_sites(fit, sites)
  event <- exceedance_event(k, share, in_site_order(area, where$table), nrow(where$table))
  at <- field_scenarios(fit, newdata, yearly)
  nsim <- check_count(nsim %||% min(1e5, max(5000, 2e6 %/% nrow(at$table))), 100, 1e8, "nsim")
  gumbel <- -log(-log1p(-1 / period))
  levels <- if (yearly) annual_levels(fit, gumbel, sites)[, at$season] else gumbel
  counts <- run_simulation(
    rust_field_exceedances, fit$model, where$coordinates, field_parameters(fit, at$designs),
    levels = rep_len(levels, nrow(where$table) * nrow(at$table)), weights = event$weights,
    targets = event$targets, copies = nsim
  )$counts
  if (any(counts < 10)) {
    warn(counted(sum(counts < 10), "probability", "probabilities"), " came from fewer than 10 of ",
         "the ", counted(nsim, "field"), ": raise `nsim`.")
  }
  row <- rep(seq_len(nrow(at$table)), each = length(event$targets))
  estimate <- counts / nsim
  bind_columns(
    take_rows(at$table, row), lapply(c(list(period = period), event$shown), rep_len, length(row)),
    list(estimate = estimate, mc_error = sqrt(estimate * (1 - estimate) / nsim))
  )
}

# Fitted sites are sorted, so named areas are matched to the column that has those names.
in_site_order <- function(area, sites) {
  if (is.null(names(area))) {
    return(area)
  }
  labels <- Find(function(labels) identical(sort(labels), sort(names(area))),
                 lapply(sites, function(column) site_labels(list(column))))
  if (is.null(labels) || anyDuplicated(labels)) {
    abort("The names of `area` are not those of the sites. Leave them out to go by position.")
  }
  area[labels]
}

# Each site's weight, and the totals of weight to reach.
exceedance_event <- function(k, share, area, count) {
  if (is.null(k) == is.null(share)) abort("Give one of `k` and `share`.")
  if (!is.null(k)) {
    if (!is.null(area)) abort("`area` applies to `share`, not to `k`.")
    k <- vapply(check_numbers(k), check_count, 0L, upper = count, name = "k")
    return(list(weights = rep(1, count), targets = as.double(k), shown = list(k = k)))
  }
  share <- check_numbers(check_numbers(share, 0, open = TRUE), upper = 1, name = "share")
  area <- check_numbers(area %||% rep(1, count), 0, name = "area")
  if (length(area) != count || sum(area) == 0) {
    refuse("area", paste("the areas of the", counted(count, "site")), area)
  }
  # Rounding must not hide that 3 sites of 10 are a share of 0.3.
  list(weights = area / sum(area), targets = share * (1 - 1e-10), shown = list(share = share))
}

#' Each site's annual return level, on the Gumbel scale of each season
#' @param fit A field's fit.
#' @param gumbel Number: the level on the Gumbel scale of the annual maximum.
#' @param sites The user's argument.
#' @return A matrix of sites by seasons.
#' @noRd
annual_levels <- function(fit, gumbel, sites) {
  if (!is.null(sites) || is.null(fit$gev) || is.null(fit$seasons) || anyNA(fit$gev$shape)) {
    abort("`levels = \"year\"` needs the fitted sites, each with a GEV margin in every `season`.")
  }
  seasons <- nrow(fit$seasons)
  by_season <- function(name, x) matrix(distribution(name, x, fit$gev), seasons)
  reduce <- function(level) by_season("gev_reduce", rep(level, each = seasons))
  lower <- apply(by_season("gev_restore", gumbel), 2, max)
  upper <- apply(by_season("gev_restore", gumbel + log(seasons)), 2, max)
  for (step in 1:60) {
    middle <- (lower + upper) / 2
    too_low <- colSums(exp(-reduce(middle))) > exp(-gumbel)
    lower[too_low] <- middle[too_low]
    upper[!too_low] <- middle[!too_low]
  }
  t(reduce(upper))
}
