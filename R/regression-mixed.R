# What pooled sites and mf() terms add to the fitting of any regression.

# Each row's block, numbered in sorted order; NA where it is missing.
block_numbers <- function(block, data) {
  if (all(is.na(formula_columns(block, data)))) abort("`block` is missing in every row.")
  split_sites(block, data)$site
}

check_blocks <- function(blocks) {
  if (all(blocks == blocks[1])) {
    abort("`block` has one value in the rows used. It must name the time, such as the year, that ",
          "the sites share.")
  }
  blocks
}

# The number of blocks at each site.
block_counts <- function(problem) {
  site <- rep.int(seq_along(problem$starts[-1]), diff(problem$starts))
  first <- !duplicated(site * (max(problem$block) + 1) + problem$block)
  tabulate(site[first], length(problem$starts) - 1L)
}

is_pooled <- function(fit) !is.null(fit$problem$block)

#' A result of `rust_fit_sites` with its starts as a matrix, and the sandwich if there are blocks
#' @param result That result.
#' @param problem The problem that was fitted.
#' @noRd
complete_mixed_result <- function(result, problem) {
  covariates <- colnames(weight_layout(problem$designs))
  result$mf_start <- if (length(covariates)) {
    starts <- matrix(NA_integer_, length(covariates), length(result$status),
                     dimnames = list(covariates, NULL))
    starts[, statuses[result$status] != "failed"] <- result$mf_start
    starts
  }
  if (!is.null(problem$block)) {
    problem$mf_start <- result$mf_start
    result$naive_vcov <- result$vcov
    result$vcov <- run_engine(rust_sandwich, problem = problem,
                              coefficients = result$coefficients)$vcov
    result$vcov[is.na(result$naive_vcov)] <- NA
  }
  result
}

# For each site, the largest size in standard errors of the slopes of an mf() covariate.
mf_slope_strength <- function(fit, name) {
  z <- matrix(abs(as.vector(fit$coefficients)) / standard_errors(fit), ncol = site_count(fit))
  apply(z[mf_slope_positions(fit$problem$designs, name), , drop = FALSE], 2, max)
}

# The strength that chance reaches no more often than it reaches `z` with one start.
least_slope_strength <- function(covariate, z) {
  if (covariate$start > 0) z else -stats::qnorm(stats::pnorm(-z) / covariate$length)
}

# A fit's messages, with what weights and blocks add to them.
mixed_messages <- function(fit) {
  messages <- fit$message
  add <- function(sites, ...) {
    sites <- which(sites & fit$status != "failed")
    text <- rep_len(paste0(...), length(messages))[sites]
    messages[sites] <<- ifelse(is.na(messages[sites]), text, paste0(messages[sites], "; ", text))
  }
  variances <- fit$naive_vcov %||% fit$vcov
  held <- matrix(is.na(standard_errors(list(vcov = variances))), ncol = site_count(fit),
                 dimnames = list(coefficient_labels(fit), NULL))
  for (covariate in mf_covariates(fit$parts)) {
    name <- backticked(covariate$name)
    add(!held[1, ] & colSums(held[weight_names(covariate), , drop = FALSE]) > 0,
        "the weights of ", name, " are at a limit of their family, and standard errors take ",
        "them as known (profile and bootstrap intervals do not)")
    least <- least_slope_strength(covariate, 2)
    add(mf_slope_strength(fit, covariate$name) < least, "the slope of ", name, " is within ",
        in_digits(least, 2), " standard errors of 0, so its weights are not identified")
  }
  if (is_pooled(fit)) {
    blocks <- block_counts(fit$problem)
    add(blocks < max(10, nrow(held) + 1), "the number of blocks, ", blocks,
        ", is too small for reliable standard errors and tests")
  }
  messages
}
