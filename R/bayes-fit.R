# What the Bayesian fits share. Beside the usual fields, such a fit has
#
#   draws         an array of iteration, chain and variable, and with `by` the site
#   diagnostics   rhat, ess_bulk, ess_tail and mcse, in the order of `coefficients`
#   divergent     each site's number of divergent transitions
#   sampler       the result of sampler_settings()

#' Check the sampler's arguments
#' @param chains,iter,warmup,target_accept As for `hmev()`.
#' @noRd
sampler_settings <- function(chains, iter, warmup, target_accept) {
  iter <- check_size(iter, 40)
  warmup <- check_count(warmup %||% (iter %/% 2), 20, iter - 20, "warmup")
  list(chains = check_count(chains, 1, 1000), warmup = warmup, draws = iter - warmup,
       target_accept = check_number(target_accept, 0, 1, open = TRUE))
}

check_draws_fit <- function(sampler, variables) {
  values <- as.double(sampler$chains) * sampler$draws * variables
  if (values > most_values()) {
    abort("The draws would take ", round(values * 8 / 2^30), " GB of memory. Lower `iter` or ",
          "`chains`, or fit fewer sites at a time.")
  }
}

draw_count <- function(fit) fit$sampler$chains * fit$sampler$draws

#' One site's draws, with a row for each and the chains one after another
#' @param fit A Bayesian fit.
#' @param site Integer position.
#' @noRd
site_draws <- function(fit, site = 1L) {
  labels <- coefficient_labels(fit)
  len <- draw_count(fit) * length(labels)
  matrix(fit$draws[(site - 1) * len + seq_len(len)], ncol = length(labels),
         dimnames = list(NULL, labels))
}

#' @param setup List with `formulas` and `sites`; all its fields go into the fit.
#' @param result What Rust's `pack_posteriors()` made.
#' @param labels Character vector: the variables' names.
#' @param sampler The result of `sampler_settings()`.
#' @param classes Character vector of the classes between those of sites and of all fits.
#' @param call The user's call.
#' @noRd
new_bayes_fit <- function(setup, result, labels, sampler, classes, call) {
  failed <- nzchar(result$reasons)
  refuse_single_site(setup, result$reasons)
  size <- length(labels)
  sites <- length(failed)
  draws <- array(result$draws, c(sampler$draws * sampler$chains, size, sites))
  covariance <- vapply(seq_len(sites), function(site) {
    stats::cov(matrix(draws[, , site], ncol = size))
  }, diag(size))
  estimates <- list(
    coefficients = matrix(colMeans(draws), size, dimnames = list(labels, NULL)),
    vcov = array(covariance, c(size, size, sites), list(labels, labels, NULL))
  )
  if (is.null(setup$sites)) estimates <- lapply(estimates, site_slice, 1L)
  fit <- c(estimates, list(
    draws = draws_array(draws, sampler, labels, if (!is.null(setup$sites)) sites),
    diagnostics = result[c("rhat", "ess_bulk", "ess_tail", "mcse")],
    divergent = as.integer(result$divergent), sampler = sampler,
    nobs = diff(setup$problem$starts), status = ifelse(failed, "failed", "ok"), call = call,
    format_version = format_version
  ), setup)
  fit$message <- ifelse(failed, result$reasons, sampler_doubts(fit, result$saturated))
  structure(fit, class = c(if (has_sites(setup)) "cloudburst_sites", classes, "cloudburst_fit"))
}

draws_array <- function(values, sampler, labels, sites = NULL) {
  dimensions <- list(iteration = NULL, chain = NULL, variable = labels, site = NULL)
  shape <- c(sampler$draws, sampler$chains, length(labels), sites)
  array(values, shape, dimensions[seq_along(shape)])
}

# Each site's worst value of a diagnostic; a chain that never moved has none, which is worst of all.
worst_diagnostic <- function(fit, name) {
  values <- matrix(fit$diagnostics[[name]], ncol = length(fit$status))
  apply(values, 2, if (name == "rhat") max else min)
}

most_rhat <- 1.01
least_effective_draws <- 400
most_divergent_share <- 0.0025

sampler_doubts <- function(fit, saturated) {
  rhat <- worst_diagnostic(fit, "rhat")
  size <- pmin(worst_diagnostic(fit, "ess_bulk"), worst_diagnostic(fit, "ess_tail"))
  longer <- format(4 * (fit$sampler$warmup + fit$sampler$draws), scientific = FALSE)
  joined_doubts(
    doubt_if(is.na(size) | rhat > most_rhat | size < least_effective_draws, sprintf(paste(
      "the chains are too short to trust (R-hat is up to %.3f and should be at most %s; the",
      "effective sample size is down to %.0f and should be at least %d), so raise `iter` to %s"
    ), rhat, most_rhat, size, least_effective_draws, longer)),
    doubt_if(fit$divergent > most_divergent_share * draw_count(fit), sprintf(paste(
      "%d of the %d draws followed a divergent transition, which can bias them, so raise",
      "`target_accept` towards 0.99"
    ), fit$divergent, draw_count(fit))),
    doubt_if(saturated > 0.1 * draw_count(fit),
             "many trajectories were cut short, so raise `warmup` or lower `target_accept`")
  )
}

#' The Bayesian fields of one site
#' @param fit That site's fit so far, as a list.
#' @param fits The fit with all sites.
#' @param site Integer position.
#' @noRd
with_site_draws <- function(fit, fits, site) {
  labels <- coefficient_labels(fits)
  fit$draws <- draws_array(site_draws(fits, site), fits$sampler, labels)
  fit$diagnostics <- lapply(fits$diagnostics, `[`, (site - 1) * length(labels) + seq_along(labels))
  fit$divergent <- fits$divergent[site]
  fit
}

#' Sample every site's posterior
#' @param binding The `rust_*()` function.
#' @param setup List with a `problem`.
#' @param share Function of the problem and some consecutive sites, which gives their part of it.
#' @param ... The binding's other fields, and `checkpoint`.
#' @noRd
sample_sites <- function(binding, setup, share, ...) {
  fields <- function(sites) list(problem = share(setup$problem, sites))
  run_chunks(binding, site_count(setup), fields, ..., seed = draw_seed(), .label = "Sampling")
}
