#' Return levels and exceedance probabilities from fitted tails
#'
#' These verbs turn a [tailfit()] into design rainfall for one hour. `return_level()` gives the
#' amount that is exceeded once in `period` years on average. `exceedance_prob()` gives the chance
#' that an amount is exceeded in a year. `design_life_level()` gives the amount that has a chosen
#' risk of being exceeded during a structure's whole life. Each has a row for every fitted tail; for
#' design, take the Weibull's, as [tailfit()] explains.
#'
#' Suppose that there are \eqn{r} wet hours a year (8,766 times the share of hours that are wet),
#' and that each exceeds \eqn{x} with probability \eqn{S(x)}. As in Papalexiou, AghaKouchak and
#' Foufoula-Georgiou (2018), the level for \eqn{T} years solves \eqn{r S(x) = 1 / T}. The chance of
#' at least one such hour in a year is \eqn{1 - \exp\{-r S(x)\}}. That takes hours as independent,
#' so it is somewhat too high where they cluster in storms.
#'
#' With `annual_max = TRUE`, `return_level()` is instead the inverse of `exceedance_prob()`, as it
#' is for the models of annual maxima. The two definitions agree for long periods: 100 years in the
#' first is 100.5 in the second.
#'
#' @param fit A fit from [tailfit()] that knows how many hours were observed.
#' @param period Numeric vector of return periods in years.
#' @param value Numeric vector of hourly amounts, in the data's units.
#' @param newdata For a fit with `by`, a data frame of the `by` columns: the sites wanted. For
#'   [design_life_level()], it has a row for each `duration` years of the life.
#' @param prob Numeric vector of probabilities of at least one exceedance in the whole life.
#' @param duration Number of years that each row of `newdata` stands for.
#' @param level Number: the interval's confidence level.
#' @param method String: how intervals are taken from the refits of
#'   [bootfit()][bootfit.cloudburst_tail]. `"boot"` takes their percentiles. `"lognormal"` takes
#'   only their spread, and reaches further up. `"none"` gives no intervals. The default is
#'   `"lognormal"` for the bootstrap type `"years"`, and else `"boot"`. If the fit has no refits
#'   yet, the default draws them for one site but not for many.
#' @param p,family The top shares and the families wanted, among those fitted; by default all.
#' @param annual_max Logical: give the level that a year's maximum exceeds with probability
#'   `1 / period`?
#' @param ... Unused.
#' @return A data frame: the `by` columns, `p`, `family`, `period` or `value`, then `estimate`,
#'   `lower` and `upper`. A result that lies below the fitted tail warns.
#' @inherit tailfit references
#' @examples
#' set.seed(1)
#' rain <- data.frame(prcp = ceiling(rweibull(13000, 0.6, 15)) / 10)
#' fit <- bootfit(tailfit(prcp ~ 1, rain, p = 0.01, hours = 30 * 8766))
#' return_level(fit, c(10, 100))
#' exceedance_prob(fit, 80)
#' @export
return_level.cloudburst_tail <- function(fit, period, newdata = NULL, level = 0.95, method = NULL,
                                         p = NULL, family = NULL, annual_max = FALSE, ...) {
  check_dots_empty(...)
  frequency <- yearly_frequency(period, annual_max)
  hazard <- function(law, rate, k) log(rate / frequency[k])
  tail_level_table(fit, list(period = as.double(period)), hazard, newdata, level, method, p,
                   family)
}

#' @rdname return_level.cloudburst_tail
#' @export
exceedance_prob.cloudburst_tail <- function(fit, value, newdata = NULL, level = 0.95, method = NULL,
                                            p = NULL, family = NULL, ...) {
  check_dots_empty(...)
  value <- check_amounts(value)
  hazard <- function(law, rate, k) tail_hazard(law, value[k])
  tail_level_table(fit, list(value = value), hazard, newdata, level, method, p, family)
}

#' @rdname return_level.cloudburst_tail
#' @export
design_life_level.cloudburst_tail <- function(fit, newdata, prob, level = 0.95, method = NULL,
                                              duration = 1, p = NULL, family = NULL, ...) {
  check_dots_empty(...)
  life <- steady_life(fit, newdata, prob, duration)
  hazard <- function(law, rate, k) log(rate / life$frequency[k])
  tail_level_table(fit, life$shown, hazard, life$sites, level, method, p, family)
}

# The arguments of design_life_level(), for a model in which all years are alike.
steady_life <- function(fit, newdata, prob, duration) {
  newdata <- check_data(newdata)
  if (missing(prob)) abort("`prob` is missing: give the risk over the whole life, such as 0.05.")
  prob <- check_numbers(prob, 0, 1, open = TRUE)
  rows <- setdiff(tabulate(match_sites(fit, newdata)$site), 0)
  if (length(rows) > 1) abort("`newdata` must have equally many rows for each of its sites.")
  years <- rows * check_number(duration, 0, open = TRUE)
  list(shown = list(blocks = rep(years, length(prob)), prob = prob),
       frequency = -log1p(-prob) / years,
       sites = if (any(names(fit$sites) %in% names(newdata))) newdata)
}

# The mean number of exceedances in a year.
yearly_frequency <- function(period, annual_max) {
  if (check_flag(annual_max) || missing(period)) {
    return(-log1p(-1 / check_period(period)))
  }
  1 / check_numbers(period, 0, open = TRUE)
}

check_amounts <- function(value) {
  if (missing(value)) abort("`value` is missing: give the amounts whose probability you want.")
  check_numbers(value, 0)
}

#' Minus the log of the survival probability, and its inverse
#' @param law List of `family`, `scale` and `index`, each as long as the other argument.
#' @param amount,hazard Numeric vectors.
#' @noRd
tail_hazard <- function(law, amount) {
  z <- amount / law$scale
  pareto <- ifelse(law$index == 0, z, log1p(law$index * z) / law$index)
  ifelse(law$family == "pareto", pareto, z^law$index)
}

tail_amount <- function(law, hazard) {
  hazard <- pmax(hazard, 0)
  pareto <- ifelse(law$index == 0, hazard, expm1(law$index * hazard) / law$index)
  law$scale * ifelse(law$family == "pareto", pareto, hazard^(1 / law$index))
}

#' The wet hours in a year at each site, with a refusal or a warning where that is in doubt
#' @param fit A tail fit.
#' @param sites Integer: those that matter.
#' @noRd
wet_rate <- function(fit, sites = seq_len(site_count(fit))) {
  sites <- intersect(sites, which(fit$status != "failed"))
  unknown <- sites[is.na(fit$census$hours[sites])]
  if (length(unknown)) {
    cause <- if (fit$hours_given) {
      "`hours` is NA"
    } else if (all(lists_dry_hours(fit$census)[unknown])) {
      "the times in the data do not show how long a row lasts (`step`)"
    } else {
      "the data hold few or no dry hours"
    }
    text <- c("The share of wet hours is not known", naming_sites(fit, unknown), ", because ",
              cause, ". Give tailfit() the number of hours observed, wet and dry, as `hours`.")
    if (length(unknown) == length(sites)) abort(text) else warn(text, " These results are NA.")
  }
  odd <- sites[implausible_share(fit)[sites] & !fit$hours_given]
  if (length(odd)) {
    warn("An implausible ", in_percent(signif(wet_share(fit)[odd[1]], 2)), " of the rows are wet",
         naming_sites(fit, odd), ". If dry hours are left out, give tailfit() `hours`; if a row ",
         "is not an hour, give `step`.")
  }
  fit$census$wet / fit$census$hours * fit$year_hours
}

# From intervals for minus the log of a wet hour's chance of exceeding an amount.
yearly_chances <- function(hazards, rate) {
  chance <- function(hazard) -expm1(-rate * exp(-hazard))
  list(estimate = chance(hazards$estimate), lower = chance(hazards$upper),
       upper = chance(hazards$lower))
}

# The sites that `newdata` picks.
picked_sites <- function(fit, newdata) {
  if (is.null(newdata)) {
    return(seq_len(site_count(fit)))
  }
  newdata <- check_data(newdata)
  if (!any(names(fit$sites) %in% names(newdata))) {
    abort("Tails have no covariates: `newdata` can only pick sites, by the `by` columns.")
  }
  unique(match_sites(fit, newdata)$site)
}

#' Every chosen tail at every value, with the values varying fastest
#' @param shown Named list of equally long vectors, such as `period` or `value`.
#' @param hazard Function of a law, the wet hours in a year, and positions in those vectors.
#'   It gives minus the log of a wet hour's chance of exceeding each level.
#' @noRd
tail_level_table <- function(fit, shown, hazard, newdata, level, method, p, family) {
  level <- check_level(level)
  sites <- picked_sites(fit, newdata)
  rows <- estimate_rows(fit, p, family)
  rows <- rows[order(match(estimate_sites(fit)[rows], sites), na.last = NA)]
  rate <- wet_rate(fit, sites)
  fit <- for_tail_method(fit, method)
  method <- method %||% fit$bootstrap$method %||% "boot"
  k <- rep(seq_along(shown[[1]]), length(rows))
  rows <- rep(rows, each = length(shown[[1]]))
  site <- estimate_sites(fit)[rows]
  laws <- take_rows(fit$estimates, rows)
  rate <- rate[site]
  limits_of <- function(quantity, ...) {
    tail_intervals(fit, as.double(quantity(laws, seq_along(rows))), level, function(at) {
      each <- rep(at, each = ncol(fit$bootstrap$coefficients))
      quantity(list(family = laws$family[each], scale = tail_replicates(fit, 2 * rows[at] - 1),
                    index = tail_replicates(fit, 2 * rows[at])), each)
    }, ...)
  }
  hazard <- hazard(laws, rate, k)
  amounts <- function(law, at) tail_amount(law, hazard[at])
  lognormal <- startsWith("lognormal", method)
  if (is.null(shown$value)) {
    intervals <- limits_of(amounts, if (lognormal) laws$threshold)
  } else if (lognormal) {
    # The limits are a factor on the log scale, so this nearly inverts those of the levels.
    hazards <- lapply(limits_of(amounts, laws$threshold), tail_hazard, law = laws)
    intervals <- yearly_chances(hazards, rate)
  } else {
    hazards <- limits_of(function(law, at) tail_hazard(law, shown$value[k[at]]))
    intervals <- yearly_chances(hazards, rate)
  }
  table <- bind_columns(laws[c("p", "family")], lapply(shown, `[`, k), intervals)
  below <- which((table$value %||% table$estimate) < laws$threshold)
  if (length(below)) {
    warn(counted(length(below), "result lies", "results lie"), " below the tail that was fitted",
         naming_sites(fit, unique(site[below])), ", where the fit need not hold. Use a larger `p`.")
  }
  if (!has_sites(fit) && fit$status == "failed") warn("The fit failed, so the result is NA.")
  labelled_levels(with_sites(fit, table, site), fit, level)
}

# Wet hours alone would be taken for maxima, so they are judged as a series with dry ones.
#' @export
amount_unit.cloudburst_tail <- function(fit) {
  y <- fit$record$y
  y <- y[seq(1, length(y), length.out = min(length(y), 1e4))]
  fit$data <- list(prcp = c(y, numeric(length(y))))
  amount_unit.default(fit)
}

#' @export
period_unit.cloudburst_tail <- function(fit) if (fit$year_hours < 8760) "seasons" else "years"
