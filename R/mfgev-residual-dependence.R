#' How much do pooled gauges still move together?
#'
#' Gauges that are fitted together share storms, and the covariates explain only part of that. This
#' measures what is left, for each pair of gauges, as in section 4 of Dupuis and Trapin (2023). The
#' more there is, the less each further gauge adds, and the harder the weights are to estimate. A
#' fit with `block` already allows for it in its intervals.
#'
#' Both measures use the *residuals*: the maxima with their fitted distributions taken out, on the
#' standard Gumbel scale. One is their correlation over the blocks that the two gauges share. The
#' other is *tail dependence*, which looks only at the heaviest rain: of the times that one gauge's
#' residual is above its own `prob` quantile, the share at which the other's is too. Independent
#' gauges have a correlation of about 0 and a tail dependence of about `1 - prob`. A single pair's
#' values are noisy, so look at their mean, or plot them against distance.
#'
#' @param fit A fit from [mfgev()] with `block`.
#' @param site One-sided formula naming the columns that identify a site.
#' @param prob Number between 0 and 1: the quantile above which a residual counts as high.
#' @return A data frame of `site1`, `site2`, the number `n` of shared blocks, `correlation` and
#'   `tail_dependence`. Both are `NA` for a pair with fewer than 3 shared blocks.
#' @inherit mfgev references
#' @examples
#' set.seed(1)
#' fit <- mfgev(y ~ mf(x), simulate_mfgev(copula = "gumbel"), block = ~block)
#' pairs <- residual_dependence(fit, ~site)
#' colMeans(pairs[c("correlation", "tail_dependence")])
#' @export
residual_dependence <- function(fit, site, prob = 0.9) {
  if (!inherits(fit, "cloudburst_ml") || !is_pooled(fit)) {
    refuse("fit", "a fit from mfgev() with `block`", fit)
  }
  if (all(fit$status == "failed")) abort("The fit failed, so it has no residuals.")
  prob <- check_number(prob, 0, 1, open = TRUE)
  site <- pooled_sites(fit, check_formula(site, 1))
  if (nlevels(site) < 2) abort("`site` must name at least 2 sites, and names 1.")
  cells <- cbind(dense_rank(fit$problem$block), as.integer(site))
  repeated <- anyDuplicated(cells[, 1] * nlevels(site) + cells[, 2])
  if (repeated) {
    abort("The site ", quoted(site[repeated]), " has several rows in one block: `site` and ",
          "`block` together must identify a row.")
  }
  residuals <- matrix(NA_real_, max(cells[, 1]), nlevels(site))
  residuals[cells] <- gumbel_residuals(fit)
  present <- !is.na(residuals)
  quantiles <- apply(residuals, 2, stats::quantile, prob, na.rm = TRUE)
  high <- present & residuals > rep(quantiles, each = nrow(residuals))
  chances <- crossprod(high, present)
  pairs <- which(lower.tri(chances), arr.ind = TRUE)
  n <- as.integer(crossprod(present)[pairs])
  estimates <- list(correlation = stats::cor(residuals, use = "pairwise.complete.obs"),
                    tail_dependence = 2 * crossprod(high) / (chances + t(chances)))
  bind_columns(
    list(site1 = levels(site)[pairs[, 2]], site2 = levels(site)[pairs[, 1]], n = n),
    lapply(estimates, function(all) ifelse(n < 3 | is.na(all[pairs]), NA_real_, all[pairs]))
  )
}

# The site of each row of the problem, as a factor.
pooled_sites <- function(fit, site) {
  data <- take_rows(fit$data, fit$rows)
  if (anyNA(formula_columns(site, data))) abort("`site` is missing in some of the fitted rows.")
  sites <- split_sites(site, data)
  factor(sites$site, labels = make.unique(site_labels(sites$keys)))
}
