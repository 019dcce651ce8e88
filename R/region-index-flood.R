# regionfit(method = "lmoments"): Hosking and Wallis's (1997) index-flood analysis.

accepted_z <- stats::qnorm(0.95)

# The discordancy above which a gauge is marked, in regions of 5 to 14 gauges; then it is 3.
critical_discordancy <- function(sites) {
  c(1.333, 1.648, 1.917, 2.140, 2.329, 2.491, 2.632, 2.757, 2.869, 2.971, 3)[min(sites, 15) - 4]
}

#' @param setup The result of `region_setup()`.
#' @param family,nsim The user's `distribution` and `nsim`.
#' @return The fit's own fields.
#' @noRd
fit_index_flood <- function(setup, family, nsim) {
  family <- check_choice(family, c(names(growth_families), "best"), "distribution")
  problem <- setup$problem
  nsim <- check_count(nsim, 100, max(1000, floor(most_values() / length(problem$starts))))
  terms <- split_terms(problem)
  if (length(terms$part) || !identical(right_side(setup$formulas$scale), 1) ||
        any(terms$offset != terms$offset[problem$starts[problem$site + 1], ])) {
    abort("method = \"lmoments\" has one growth curve for all places and years, so it takes no ",
          "`scale` formula and no yearly covariate. Use method = \"field\".")
  }
  lmoments <- gauge_lmoments(problem)
  unusable <- which(is.na(lmoments$t4))
  if (length(unusable)) {
    abort("L-moments need four maxima that are not all equal, and there are fewer",
          naming_sites(setup$gauges, unusable), ". Leave them out, or use method = \"field\".")
  }
  tests <- region_tests(lmoments, nsim)
  if (family == "best") family <- names(which.min(abs(tests$Z)))
  growth <- growth_curve(family, tests$ratios[["t"]], tests$ratios[["t3"]])
  correlation <- mean_correlation(problem)
  regions <- simulated_regions(function(p) family_level(family, growth, p), problem, correlation,
                               nsim)
  curves <- growth_curve(family, regions[1, ], regions[2, ])
  c(tests, list(
    lmoments = lmoments, distribution = family, growth = growth, correlation = correlation,
    kurtosis_z = (mean(regions[3, ]) - tests$ratios[["t4"]]) / stats::sd(regions[3, ]),
    replicates = list(growth = curves, means = regions[-(1:6), ],
                      normal = sample(stats::qnorm(stats::ppoints(nsim)))),
    smooth = smooth_index(setup, terms, lmoments),
    coefficients = stats::setNames(unlist(growth), growth_labels),
    vcov = structure(stats::cov(do.call(cbind, curves)), dimnames = rep(list(growth_labels), 2))
  ))
}

growth_labels <- paste0(c("location", "scale", "shape"), ":(Intercept)")

# Each gauge's record length, mean, L-CV, L-skewness and L-kurtosis.
gauge_lmoments <- function(problem) {
  found <- run_engine(rust_region_lmoments, y = problem$y, starts = problem$starts)$moments
  found <- matrix(found, 4)
  lengths <- diff(problem$starts)
  new_table(list(n = lengths, mean = found[1, ], t = found[2, ],
                 t3 = ifelse(lengths < 3, NA, found[3, ]),
                 t4 = ifelse(lengths < 4, NA, found[4, ])))
}

#' The regional ratios, and the three checks of a region
#' @param lmoments Data frame of the gauges' `n`, `t`, `t3` and `t4`.
#' @param nsim Integer: the regions to simulate. Their gauges are independent, by definition.
#' @noRd
region_tests <- function(lmoments, nsim) {
  ratios <- as.matrix(lmoments[c("t", "t3", "t4")])
  observed <- run_engine(rust_region_summary, ratios = t(ratios),
                         lengths = as.double(lmoments$n))$summary
  kappa <- kappa_curve(observed[1:3])
  layout <- list(starts = c(0L, cumsum(lmoments$n)), block = sequence(lmoments$n))
  regions <- simulated_regions(function(p) kappa_level(kappa, p), layout, 0, nsim)[3:6, ]
  spread <- apply(regions, 1, stats::sd)
  kurtosis <- vapply(names(growth_families), family_kurtosis, 0, observed[2])
  bias <- mean(regions[1, ]) - observed[3]
  list(
    ratios = stats::setNames(observed[1:3], colnames(ratios)), kappa = unlist(kappa),
    D = nrow(ratios) / 3 * stats::hat(sweep(ratios, 2, colMeans(ratios)), intercept = FALSE),
    V = stats::setNames(observed[4:6], paste0("V", 1:3)),
    H = stats::setNames((observed[4:6] - rowMeans(regions)[-1]) / spread[-1], paste0("H", 1:3)),
    Z = (kurtosis - observed[3] + bias) / spread[1]
  )
}

#' Regions with one growth curve
#' @param level Function: the curve's level for probabilities of exceedance.
#' @param layout List of the gauges' `starts` and each row's `block`.
#' @param correlation Number: that of two gauges' normal scores in one block.
#' @param count Integer.
#' @return A column for each region: its three ratios, three measures V, and its gauges' means.
#' @noRd
simulated_regions <- function(level, layout, correlation, count) {
  found <- run_engine(
    rust_region_simulate, starts = layout$starts, blocks = layout$block - 1L, reach = 6,
    curve = level(stats::pnorm(seq(6, -6, by = -0.005))), correlation = correlation, count = count,
    seed = draw_seed(), .label = "Simulating regions"
  )
  matrix(found$regions, ncol = count)
}

# The normal scores of each gauge's ranks, with a mean square of 1 where they differ.
normal_scores <- function(problem) {
  stats::ave(problem$y, problem$site, FUN = function(y) {
    scores <- stats::qnorm(rank(y) / (length(y) + 1))
    scores / sqrt(max(mean(scores^2), 1e-10))
  })
}

# Over all pairs of gauges, each weighted by the blocks that it shares.
mean_correlation <- function(problem) {
  scores <- normal_scores(problem)
  gauges <- tabulate(problem$block)
  products <- sum(rowsum(scores, problem$block)^2) - sum(scores^2)
  min(max(products / sum(gauges * (gauges - 1)), 0), 1)
}

# The field of the log index, for places without a gauge.
smooth_index <- function(setup, terms, lmoments) {
  problem <- setup$problem
  errors <- problem$y / lmoments$mean[problem$site] - 1
  variance <- sum(errors^2) / sum(lmoments$n - 1) / lmoments$n
  estimates <- cbind(index = log(lmoments$mean) - terms$offset[problem$starts[-1], 1])
  influence <- list(values = cbind(errors / lmoments$n[problem$site]), site = problem$site,
                    block = problem$block)
  smooth_sites(estimates, variance, setup$gauges$points, influence, terms$designs[1],
               pooling_settings$spread[1], pooling_settings$limit[1])
}

#' @export
method_doubts.cloudburst_region_lmoments <- function(fit) {
  discordant <- which(fit$D > critical_discordancy(length(fit$D)))
  accepted <- names(which(abs(fit$Z) <= accepted_z))
  c(
    if (length(discordant)) {
      paste0("the L-moment ratios are discordant", naming_gauges(fit, discordant),
             ": look for wrong values there")
    },
    if (fit$H[1] > 2) {
      paste0("the region is heterogeneous (H1 = ", in_digits(fit$H[[1]], 2), "), so the limits ",
             "are too narrow: split it, or use method = \"field\"")
    },
    # Z takes the gauges as independent, and so rejects a right curve too often where they are not.
    if (!fit$distribution %in% accepted && abs(fit$kurtosis_z) > 2) {
      paste0("Z = ", in_digits(fit$Z[[fit$distribution]]), " rejects the distribution ",
             quoted(fit$distribution), ", and accepts ",
             if (length(accepted)) listed(quoted(accepted)) else "none of the others")
    }
  )
}
