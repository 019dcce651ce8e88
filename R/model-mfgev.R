#' Mixed-frequency GEV regression
#'
#' A GEV regression of block maxima on covariates that are sampled more often than the maxima, such
#' as the frequency of storm systems in each hour of the day. Each [mf()] term averages its
#' covariate with weights that are estimated from the maxima:
#' \deqn{\mu = \kappa_0 + \sum_j \kappa_j \, w(\phi_j) \cdot x_j,}
#' and likewise for \eqn{\log \sigma} and \eqn{\xi}. Ordinary terms mix in freely.
#'
#' @section Pooled sites:
#' All rows share one set of coefficients, so nearby sites can be pooled. Their maxima in one block
#' of time are dependent. The likelihood ignores that, which leaves the estimates consistent but
#' their usual errors too small. Give `block`, and the verbs allow for it:
#'
#' * [vcov()] is the sandwich clustered by block, with the factor G / (G - 1) for G blocks.
#'   Intervals use it by default (`method = "delta"`), and `"profile"` ones are widened to match.
#'   With few blocks they remain somewhat too narrow.
#' * [anova()] and [flat_weights_test()] adjust their likelihood ratios.
#' * [bootfit()] resamples whole blocks within strata.
#' * [gof_test()] and [simulate()][simulate_mfgev] draw from a Gaussian copula with the mean
#'   correlation of the residuals.
#'
#' [logLik()], [AIC()] and [BIC()] are not adjusted: with dependent sites they favour large models.
#'
#' @inheritParams gevfit
#' @param formula Formula: the block maxima on the left, the location's terms on the right.
#' @param data Data frame with one row for each block (and site).
#' @param block One-sided formula naming the block of time that pooled sites share, such as `~year`
#'   or `~year + month`. Its values must sort in the order of time.
#' @param by One-sided formula naming groups of rows, such as regions, that are each fitted on their
#'   own. See [cloudburst_sites].
#' @param ... Must be empty.
#' @param checkpoint `NULL`, or the path of a folder that keeps finished chunks, so that a run that
#'   was cut short resumes. See [cloudburst_large_runs].
#' @return A fit like that of [gevfit()], which also answers [weights()][weights.cloudburst_mixed],
#'   [growth_rate()] and [residual_dependence()], and has [more plots][plot.cloudburst_mixed].
#' @references Dupuis, D. J. and Trapin, L. (2023). Mixed-frequency extreme value regression:
#'   estimating the effect of mesoscale convective systems on extreme rainfall intensity. *Annals of
#'   Applied Statistics*, 17.
#' @examples
#' set.seed(1)
#' pooled <- simulate_mfgev(copula = "gaussian")
#' fit <- mfgev(y ~ mf(x) + block, pooled, block = ~block)
#' summary(fit)
#' confint(bootfit(fit, 200))
#' @export
mfgev <- function(formula, data, scale = ~1, shape = ~1, block = NULL, by = NULL, ...,
                  checkpoint = NULL, na.action = getOption("na.action", "na.omit")) {
  check_dots_empty(...)
  formulas <- list(
    location = check_formula(formula, 2), scale = check_formula(scale, 1),
    shape = check_formula(shape, 1)
  )
  data <- check_data(data)
  setup <- regression_setup(formulas, data, by, na.action, block)
  fit_regression(setup, "cloudburst_mfgev", match.call(), checkpoint = checkpoint)
}

#' @export
model_title.cloudburst_mfgev <- function(fit) "Mixed-frequency GEV fit"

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

# Whether each site has standard errors, for some coefficients at least.
has_covariance <- function(fit) !is.na(matrix(fit$vcov, ncol = length(fit$status))[1, ])
