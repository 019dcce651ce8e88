# What peaks change in the verbs of a Bayesian fit.

#' @export
observed_maxima.cloudburst_pot <- function(fit) {
  problem <- fit$problem
  stretches <- which(problem$count == 0)
  site <- problem_sites(fit)[stretches]
  if (!all(row_changes(site) | row_changes(problem$year[stretches]))) {
    abort("The covariates change within the year, so the annual maxima have no simple ",
          "distribution. log_lik(type = \"years\") still applies.", class = "cloudburst_no_maxima")
  }
  y <- vapply(split(fit$series$y, fit$series$stretch), max, 0, USE.NAMES = FALSE)
  whole <- problem$exposure[stretches] * 365.25 >= 335 - 1e-6
  list(site = site[whole], row = stretches[whole], designs = problem$designs, y = y[whole],
       year = problem$year[stretches[whole]])
}

#' @export
yearly_log_lik.cloudburst_pot <- function(fit) {
  problem <- fit$problem
  vapply(split(seq_along(problem$y), problem$year), function(rows) {
    at <- function(part, rows) predictor_draws(fit, part, problem$designs, rows)
    peaks <- rows[problem$count[rows] > 0]
    sizes <- list(location = fit$threshold, scale = exp(at(2, peaks)), shape = at(3, peaks))
    logs <- distribution("gp_log_density", rep(problem$y[peaks], each = draw_count(fit)), sizes)
    rowSums(at(1, peaks) + logs) - drop(exp(at(1, rows)) %*% problem$exposure[rows])
  }, numeric(draw_count(fit)))
}

#' @export
drawn_rate_ratios.cloudburst_pot <- function(fit, designs, rows, sites, level) {
  found <- mapply(function(rows, site) {
    ratios <- exp(predictor_draws(fit, 1, designs, rows, site) %*% c(-1, 1))
    c(stats::median(ratios), central_limits(ratios, level))
  }, rows, sites)
  interval_table(found)
}

#' @export
record_summary.cloudburst_pot <- function(fit) pot_heading(fit, NextMethod())

#' @export
simulate_draws.cloudburst_pot <- function(fit, nsim, seed) simulate.cloudburst_pot(fit, nsim, seed)
