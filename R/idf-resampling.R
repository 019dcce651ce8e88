#' Resample, simulate and test a fit across durations
#'
#' Use these to get a second opinion on the intervals of an [idffit()], to make artificial records
#' like the gauge's, and to test whether the curve suits the maxima. Each keeps a year's maxima
#' together, since one storm often gives several of them.
#'
#' * `bootfit()` is the bootstrap: it refits many records whose years are drawn at random, with
#'   replacement, from the real one. Pass its result to
#'   [return_level()][return_level.cloudburst_idf], whose intervals then rest on the spread of these
#'   refits. They are not the refits' percentiles, which are too narrow for rare storms.
#' * `simulate()` draws each maximum from its fitted distribution. The durations of a year rise and
#'   fall together as they do in the record, through correlated normal values (a Gaussian copula). A
#'   year's depths may now and then fall with the duration. Gauges are independent.
#' * `gof_test()` tests the goodness of fit. It sums, over the durations, the Anderson-Darling
#'   distance between the maxima and their fitted distribution, and compares that with refits of
#'   simulated records. A small p-value calls for a larger `form` or a narrower range of durations.
#'   Heavily rounded values make it reject too often.
#'
#' @param fit,object A fit from [idffit()]. `bootfit()` and `gof_test()` are for gauges fitted
#'   alone, by the method `"shrunken"` or `"mle"`.
#' @param B Whole number of replicates.
#' @param ... Unused.
#' @inheritParams predict.cloudburst_ml
#' @return As for [bootfit()], [gof_test()] and [simulate()][predict.cloudburst_ml].
#' @inherit idffit references
#' @examples
#' set.seed(1)
#' fit <- idffit(max_mm ~ 1, subset(simulated_durations, station == "SIM01"))
#' return_level(bootfit(fit, 200), 100)
#' gof_test(fit, B = 199)
#' @export
bootfit.cloudburst_idf_scaling <- function(fit, B = 500, ...) {
  check_dots_empty(...)
  count <- check_replicates(fit, B)
  request <- scaling_request(fit)
  estimates <- run_scaling(request, "none")$estimates$parameters
  found <- run_engine(rust_bootstrap_idf, problem = request$problem, model = request$model,
                      parameters = estimates, replicates = count, seed = draw_seed(),
                      .label = "Bootstrapping")
  replicates <- request$to_coefficients[coefficient_labels(fit), , drop = FALSE] %*%
    matrix(found$parameters, nrow(estimates))
  site <- rep(seq_len(site_count(fit)), each = count)
  on_limit <- !is.na(limits_reached(replicates, fit$durations[site]))
  attach_replicates(fit, list(coefficients = replicates,
                              boundary = tabulate(site[on_limit], site_count(fit))), "years")
}

#' Records like the fitted one, as a matrix with a column for each
#' @param fit A result of `idf_at()`.
#' @param count Whole number.
#' @noRd
simulated_maxima_of <- function(fit, count) {
  residuals <- idf_residuals(fit)
  variates <- matrix(NA_real_, length(residuals), count)
  for (site in which(fit$status != "failed")) {
    rows <- site_span(fit$problem$starts, site)
    hours <- unique(fit$problem$duration[rows])
    scores <- apply(by_block_and_duration(fit, residuals, site, hours), 2, function(own) {
      stats::qnorm(rank(own, na.last = "keep") / (sum(!is.na(own)) + 1))
    })
    parts <- eigen(correlation_with_gaps(scores), symmetric = TRUE)
    root <- parts$vectors %*% (sqrt(pmax(parts$values, 0)) * t(parts$vectors))
    drawn <- run_engine(rust_idf_variates, root = root, blocks = nrow(scores), records = count,
                        seed = draw_seed(), .label = "Simulating")$variates
    cell <- (dense_rank(fit$problem$block[rows]) - 1) * length(hours) +
      match(fit$problem$duration[rows], hours)
    variates[rows, ] <- matrix(drawn, ncol = count)[cell, ]
  }
  matrix(pmax(distribution("gev_restore", variates, case_distributions(fit)), 0), ncol = count)
}

#' @rdname bootfit.cloudburst_idf_scaling
#' @export
simulate.cloudburst_idf <- function(object, nsim = 1, seed = NULL, ...) {
  check_dots_empty(...)
  fit <- at_gauges(object)
  nsim <- check_count(nsim, upper = floor(0.1 * most_values() / length(fit$rows)))
  draws <- with_seed(seed, simulated_maxima_of(fit, nsim))
  record_table(draws, nsim, function(values) in_data_order(fit, values))
}

#' The sum over durations of the Anderson-Darling statistic, for each site
#' @param fit A fit across durations.
#' @noRd
summed_distances <- function(fit) {
  site <- problem_sites(fit)
  group <- cumsum(row_changes(site) | row_changes(fit$problem$duration))
  expected <- exp(-idf_residuals(fit))
  expected <- expected[order(group, -expected, method = "radix")]
  count <- tabulate(group)[group]
  weight <- 2 * sequence(tabulate(group)) - 1
  terms <- (weight * expected - (2 * count - weight) * log(-expm1(-expected))) / count - 1
  as.vector(rowsum(terms, site))
}

#' @rdname bootfit.cloudburst_idf_scaling
#' @export
gof_test.cloudburst_idf_scaling <- function(fit, B = 999, ...) {
  check_dots_empty(...)
  count <- check_count(check_replicates(fit, B), 2, floor(1e7 / max(fit$nobs)), "B")
  found <- vapply(seq_len(site_count(fit)), function(site) {
    if (fit$status[site] == "failed") {
      return(c(NA, NA, NA))
    }
    own <- if (has_sites(fit)) site_fit(fit, site) else fit
    observed <- summed_distances(own)
    distances <- summed_distances(refitted_copies(own, simulated_maxima_of(own, count)))
    c(observed, sum(distances >= observed, na.rm = TRUE), sum(!is.na(distances)))
  }, numeric(3))
  gof_result(fit, list(statistic = found[1, ], as_large = found[2, ], refitted = found[3, ]), count)
}

#' A fit whose sites are one gauge's simulated records
#' @param fit One gauge's fit.
#' @param depths Matrix with a column for each record.
#' @noRd
refitted_copies <- function(fit, depths) {
  rows <- rep_len(seq_len(nrow(depths)), length(depths))
  fit$sites <- new_table(list(record = seq_len(ncol(depths))))
  fit$rows <- rows
  fit$problem <- list(
    y = as.vector(depths), duration = fit$problem$duration[rows], block = fit$problem$block[rows],
    starts = nrow(depths) * 0:ncol(depths), designs = lapply(fit$problem$designs, design_rows, rows)
  )
  request <- scaling_request(fit)
  fit$coefficients <- request$to_coefficients[coefficient_labels(fit), , drop = FALSE] %*%
    run_scaling(request, "none")$estimates$parameters
  fit
}
