#' How often the better fit is the true family
#'
#' Use these functions to judge whether a network's hourly rainfall has Pareto II or Weibull tails,
#' the two families of [tailfit()]. Counting the gauges at which each fits better misleads, because
#' the better fit is often not the family that made the data. `tail_success()` measures by
#' simulation how often it is. `tail_adjust()` corrects the count with those success rates, and so
#' estimates the share of gauges whose tail truly is Pareto II. A share near 0 favours the Weibull.
#' The method is in section 3.2 of Papalexiou, AghaKouchak and Foufoula-Georgiou (2018).
#'
#' @section The simulation:
#' For each top share `p` and each family, `nsim` records are simulated and fitted as the data were.
#' Their scale and index are drawn from a smoothed cloud of the gauges' estimates, without the 10%
#' that lie where the cloud is thinnest. (The smoothing is a kernel density of the log scale and
#' the index, by Scott's rule.) Each record has as many wet values as the gauge that it was drawn
#' near. With under 10 gauges the estimates are used as they are.
#'
#' @section The adjustment:
#' If a share \eqn{\hat p} of the gauges favours the Pareto II tail, and \eqn{p_{11}} and
#' \eqn{p_{22}} are the success rates of the Pareto II and the Weibull, the adjusted share is
#' \deqn{\frac{p_{22} \hat p - p_{21} (1 - \hat p)}{p_{11} p_{22} - p_{12} p_{21}}
#'   = \frac{\hat p - p_{21}}{p_{11} - p_{21}},}
#' kept within 0 and 1, where \eqn{p_{12} = 1 - p_{11}} and \eqn{p_{21} = 1 - p_{22}}. For a small
#' top share the families are hard to tell apart and the denominator nears 0, so read the interval.
#' It holds the most probable shares (the highest posterior density under a uniform prior), and
#' allows for the finite numbers of gauges and of simulations. It takes the gauges as independent,
#' and each tail as one of the two families. A share that no mixture of them would give warns.
#'
#' @param fit A fit from [tailfit()] with both families. For `tail_adjust()`, also a data frame of
#'   `p`, the `share` of gauges that favour the Pareto II tail, and the number of `sites`.
#' @param nsim Whole number of records for each top share and family.
#' @param resolution `NULL` for unrounded values, as in Papalexiou et al. (2018); a number to round
#'   them to its nearest multiple; or `"gauge"` for each gauge's own step, or mixture of two. A wet
#'   value never rounds to 0.
#' @param success The result of `tail_success()`, or a data frame like it.
#' @param level Number: the interval's probability.
#' @inheritParams tailfit
#' @param ... Must be empty.
#' @return Data frames with a row for each `p`, which have a `plot()`. `tail_success()` gives the
#'   success rates `pareto` and `weibull`, and the numbers of records behind them, `n_pareto` and
#'   `n_weibull`. `tail_adjust()` gives `sites`, the raw `share`, and the adjusted `estimate` with
#'   `lower` and `upper`.
#' @inherit tailfit references
#' @examples
#' # 40 simulated gauges, all with Weibull tails
#' set.seed(1)
#' rain <- data.frame(station = rep(1:40, each = 5000), prcp = rweibull(2e5, 0.6, 1.5))
#' fits <- tailfit(prcp ~ 1, rain, p = c(0.1, 0.02), by = ~station)
#' (success <- tail_success(fits, nsim = 300))
#' tail_adjust(fits, success)
#'
#' # The numbers of Papalexiou et al. (2018)
#' tail_adjust(
#'   data.frame(p = 0.1, share = 0.284, sites = 4316),
#'   data.frame(p = 0.1, pareto = 0.889, weibull = 0.876, n_pareto = 1000, n_weibull = 1000)
#' )
#' @export
tail_success <- function(fit, nsim = 1000, resolution = NULL, ..., checkpoint = NULL) {
  check_dots_empty(...)
  check_both_families(fit)
  nsim <- check_size(nsim, 10)
  gauges <- simulated_gauges(fit$census, resolution)
  if (!is.null(checkpoint)) check_string(checkpoint)
  tally <- function(p, truth) {
    rows <- estimate_rows(fit, p, truth)
    known <- which(!is.na(fit$estimates$index[rows]))
    if (!length(known)) {
      return(c(NA, 0))
    }
    sources <- c(take_rows(fit$estimates[c("scale", "index")], rows[known]),
                 take_rows(gauges, known))
    found <- simulate_tail_fits(sources, truth, nsim, p, names(tail_families), fit$ties,
                                if (!is.null(checkpoint)) file.path(checkpoint, paste0(truth, p)))
    error <- matrix(found$prmse, 2)
    right <- (error[1, ] < error[2, ]) == (truth == "pareto")
    c(if (all(is.na(right))) NA else mean(right, na.rm = TRUE), sum(!is.na(right)))
  }
  pareto <- vapply(fit$p, tally, numeric(2), "pareto")
  weibull <- vapply(fit$p, tally, numeric(2), "weibull")
  lost <- 2 * nsim * length(fit$p) - sum(pareto[2, ], weibull[2, ])
  if (lost > 0) {
    warn(counted(lost, "simulated record"), " gave no fit, as happens when a tail has too few ",
         "distinct amounts. The rates rest on the others.")
  }
  tail_result("success", list(p = fit$p, pareto = pareto[1, ], weibull = weibull[1, ],
                              n_pareto = pareto[2, ], n_weibull = weibull[2, ]))
}

# A data frame that has its own plot.
tail_result <- function(kind, columns) {
  structure(new_table(columns), class = c(paste0("cloudburst_tail_", kind), "data.frame"))
}

check_both_families <- function(fit) {
  if (length(check_tail_fit(fit)$family) < 2) {
    abort("`fit` must have both families, to compare them.")
  }
}

# How each site's simulated records are sized and rounded.
simulated_gauges <- function(census, resolution) {
  columns <- c("resolution", "coarse_resolution", "coarse_share")
  if (identical(resolution, "gauge")) {
    return(census[c("wet", columns)])
  }
  if (!is.null(resolution) && !is.numeric(resolution)) {
    refuse("resolution", "NULL, a number or \"gauge\"", resolution)
  }
  step <- if (is.null(resolution)) NA_real_ else check_number(resolution, 0, open = TRUE)
  same <- lapply(list(step, NA_real_, 0), rep, length(census$wet))
  new_table(c(list(wet = census$wet), stats::setNames(same, columns)))
}

#' Fits to records simulated near some gauges' estimates
#' @param sources List of the gauges' `scale` and `index`, and the columns of `simulated_gauges()`.
#' @param truth String: the family of those estimates.
#' @param count Integer number of records.
#' @param p,family,ties,checkpoint As for `tailfit()`.
#' @noRd
simulate_tail_fits <- function(sources, truth, count, p, family, ties, checkpoint = NULL) {
  run_chunks(
    rust_tail_simulate, count, function(tasks) c(sources, list(records = length(tasks))),
    truth = truth, p = p, family = family, ties = ties, seed = draw_seed(),
    checkpoint = checkpoint, .label = "Simulating"
  )
}

#' @rdname tail_success
#' @export
tail_adjust <- function(fit, success = tail_success(fit), level = 0.95) {
  level <- check_level(level)
  if (!missing(fit) && is.data.frame(fit)) {
    if (missing(success)) abort("`success` is missing: shares alone do not give success rates.")
    observed <- checked_columns(fit, "fit", c("p", "share"), "sites")
  } else {
    check_both_families(check_tail_fit(fit, sites = TRUE))
    count <- pareto_wins(fit)
    share <- ifelse(count$sites > 0, count$wins / count$sites, NA_real_)
    observed <- list(p = fit$p, share = share, sites = count$sites)
  }
  success <- checked_columns(success, "success", c("p", "pareto", "weibull"),
                             c("n_pareto", "n_weibull"))
  at <- match(signif(observed$p, 12), signif(success$p, 12))
  if (anyNA(at)) abort("`success` has no rates for p = ", observed$p[is.na(at)][1], ".")
  adjusted <- vapply(seq_along(at), function(k) {
    adjusted_share(observed$share[k], observed$sites[k], lapply(success, `[`, at[k]), level)
  }, numeric(4))
  at_levels <- function(which) toString(in_percent(observed$p[which]))
  if (anyNA(adjusted[1, ])) {
    warn("There is no adjusted share at p = ", at_levels(is.na(adjusted[1, ])),
         ": the fits tell the families apart no better than chance.")
  }
  if (any(adjusted[4, ] > 3, na.rm = TRUE)) {
    warn("No mixture of the two families gives the observed share at p = ",
         at_levels(which(adjusted[4, ] > 3)), ", so the adjustment does not hold there. The ",
         "records differ from the simulated ones: in their tails, or their resolution.")
  }
  tail_result("adjustment", c(observed[c("p", "sites", "share")], list(
    estimate = adjusted[1, ], lower = adjusted[2, ], upper = adjusted[3, ]
  )))
}

#' @param table The user's data frame.
#' @param name String: the argument's name.
#' @param shares,counts Character: the columns that lie from 0 to 1, and those from 0 up.
#' @noRd
checked_columns <- function(table, name, shares, counts) {
  table <- check_data(table, name)
  absent <- setdiff(c(shares, counts), names(table))
  if (length(absent)) abort("`", name, "` lacks the column ", listed(backticked(absent)), ".")
  lapply(stats::setNames(nm = c(shares, counts)), function(column) {
    values <- table[[column]]
    known <- if (column %in% counts) values else values[!is.na(values)]
    if (length(known)) {
      check_numbers(known, 0, if (column %in% shares) 1 else Inf, name = paste0(name, "$", column))
    }
    as.double(values)
  })
}

#' The adjusted share and its limits, then how many standard errors the raw share lies beyond what
#' any mixture gives
#' @param share,sites,level Numbers.
#' @param rates One row of `tail_success()`.
#' @noRd
adjusted_share <- function(share, sites, rates, level) {
  favour <- c(rates$pareto, 1 - rates$weibull)
  if (anyNA(c(share, favour)) || sites == 0) {
    return(rep(NA_real_, 4))
  }
  estimate <- if (favour[1] > favour[2]) min(max((share - favour[2]) / -diff(favour), 0), 1) else NA

  # At each true share the gauges' votes are beta-binomial, since the rates too are uncertain.
  records <- c(rates$n_pareto, rates$n_weibull)
  rate <- (favour * records + 0.5) / (records + 1)
  truth <- seq(0, 1, by = 0.0005)
  weights <- cbind(truth, 1 - truth)
  chance <- drop(weights %*% rate)
  variance <- drop(weights^2 %*% (rate * (1 - rate) / (records + 2)))
  size <- chance * (1 - chance) / variance - 1
  log_density <- lbeta(size * chance + share * sites, size * (1 - chance) + (1 - share) * sites) -
    lbeta(size * chance, size * (1 - chance))
  density <- exp(log_density - max(log_density))
  ranked <- order(density, decreasing = TRUE)
  kept <- ranked[cumsum(density[ranked]) - density[ranked] < level * sum(density)]
  misfit <- min(abs(share - chance) / sqrt(variance + chance * (1 - chance) / sites))
  c(estimate, range(truth[kept], estimate, na.rm = TRUE), misfit)
}

#' The gain from averaging the tail index over gauges
#'
#' Use `tail_averaging()` to judge how many gauges a regional tail index needs. It simulates
#' independent records from one tail, fits each as [tailfit()] does, and finds how often the mean of
#' several gauges' estimates is within `tolerance` of the true index. This is the experiment in
#' figure 10 of Papalexiou, AghaKouchak and Foufoula-Georgiou (2018). Real neighbours share storms,
#' so their gain is smaller.
#'
#' @param index Number: the true tail index.
#' @param family String: `"weibull"` or `"pareto"`.
#' @param gauges Whole numbers of gauges to average over.
#' @param wet Whole number of wet values in each record. The default is the mean over the gauges of
#'   Papalexiou et al. (2018).
#' @param p Number: the top share of the wet values that is fitted.
#' @param tolerance Number: the relative error that counts as close.
#' @param nsim Whole number of averages.
#' @inheritParams tail_success
#' @return A data frame of `gauges`, the estimates' `mean` and `sd`, and the `probability` of being
#'   close. Its `plot()` shows their distributions.
#' @inherit tailfit references
#' @examples
#' set.seed(1)
#' (gain <- tail_averaging(0.56))
#' plot(gain)
#' @export
tail_averaging <- function(index = 0.56, family = c("weibull", "pareto"), gauges = c(1, 2, 5, 10),
                           wet = 13160, p = 0.005, tolerance = 0.05, nsim = 2000, ...,
                           checkpoint = NULL) {
  check_dots_empty(...)
  family <- check_choice(family, c("weibull", "pareto"))
  index <- check_number(index, if (family == "weibull") 0.05 else 0, 5, open = TRUE)
  gauges <- unique(vapply(check_numbers(gauges), check_count, 0L, upper = 1e4, name = "gauges"))
  wet <- check_count(wet, upper = 1e8)
  p <- check_number(p, 0, 1, open = TRUE)
  if (wet * p < 5) abort("`wet` times `p` must be at least 5, for a tail to fit.")
  tolerance <- check_number(tolerance, 0, open = TRUE)
  nsim <- check_count(nsim, 10, 2e7 %/% max(gauges))
  source <- c(list(scale = 1, index = index), simulated_gauges(list(wet = wet), NULL))
  found <- simulate_tail_fits(source, family, nsim * max(gauges), p, family, "max", checkpoint)
  if (anyNA(found$index)) {
    warn(counted(sum(is.na(found$index)), "simulated record"), " gave no fit, and are left out.")
  }
  means <- lapply(gauges, function(size) {
    as.vector(stats::na.omit(colMeans(matrix(found$index[seq_len(size * nsim)], size))))
  })
  result <- tail_result("averaging", list(
    gauges = gauges, mean = vapply(means, mean, 0), sd = vapply(means, stats::sd, 0),
    probability = vapply(means, function(x) mean(abs(x / index - 1) < tolerance), 0)
  ))
  structure(result, simulated = list(means = stats::setNames(means, gauges), index = index,
                                     tolerance = tolerance, family = family))
}
