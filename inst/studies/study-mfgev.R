# Tables 3 and 4 of Dupuis and Trapin (2023): 12 designs, 100 samples of each, and 500 block
# bootstrap refits of each sample, by their own scheme. They do not give the correlation between the
# sites' covariates, so the study is run at two values of it, in about 4 CPU-minutes each.
#
# Rscript study-mfgev.R FOLDER writes FOLDER/mfgev-study.csv.

#' One sample's estimates, and whether its intervals leave out the truth
#' @param design A row of the designs.
#' @param replicates Whole number of bootstrap refits.
mfgev_trial <- function(design, replicates) {
  data <- cloudburst::simulate_mfgev(shape = design$shape, phi = design$phi, copula = design$copula,
                                     correlation = design$correlation)
  fit <- cloudburst::mfgev(y ~ mf(x) + block, data, block = ~block)
  fit <- cloudburst::bootfit(fit, replicates, "unadjusted_block")
  # The last entry asks of phi whether it is 0.
  values <- c(5, 1.65, 0.015, 1.2, design$shape, design$phi, 0)
  rejects <- function(level) {
    limits <- stats::confint(fit, level = level)[c(1:6, 6), ]
    values < limits[, 1] | values > limits[, 2]
  }
  rejections <- vapply(c(0.9, 0.95, 0.99), rejects, logical(7))
  list(table = cbind(values, c(stats::coef(fit), NA), rejections),
       counts = c(boundary = fit$status == "boundary", failed_refits = fit$bootstrap$failed,
                  test_rejects = cloudburst::flat_weights_test(fit)$p.value < 0.05))
}

#' @param samples,replicates Whole numbers.
#' @param chosen Integer vector: which of the 12 designs. Each has its own seed.
#' @param correlation Number: that between the sites' covariates.
mfgev_study <- function(samples = 100, replicates = 500, chosen = 1:12, correlation = 0.8) {
  designs <- expand.grid(phi = 0:1, copula = c("independence", "gaussian", "gumbel"),
                         shape = c(0.05, 0.2), correlation = correlation, stringsAsFactors = FALSE)
  rows <- lapply(chosen, function(k) {
    set.seed(k)
    # Boundaries and failed refits are counted, and need not also warn.
    trials <- suppressWarnings(classes = "cloudburst_warning", {
      lapply(seq_len(samples), function(i) mfgev_trial(designs[k, ], replicates))
    })
    tables <- simplify2array(lapply(trials, `[[`, "table"))
    rates <- apply(tables[, 3:5, , drop = FALSE], 1:2, mean)
    data.frame(
      designs[k, ], parameter = c("kappa0", "kappa1", "kappa2", "gamma", "xi", "phi", "flat"),
      true = tables[, 1, 1],
      median = signif(apply(tables[, 2, , drop = FALSE], 1, stats::median), 4),
      reject_90 = rates[, 1], reject_95 = rates[, 2], reject_99 = rates[, 3],
      t(rowSums(vapply(trials, `[[`, numeric(3), "counts"))), row.names = NULL
    )
  })
  do.call(rbind, rows)
}

if (sys.nframe() == 0) {
  folder <- commandArgs(TRUE)
  if (length(folder) != 1 || !dir.exists(folder)) stop("Name an existing folder for the results.")
  utils::write.csv(rbind(mfgev_study(), mfgev_study(correlation = 0.4)),
                   file.path(folder, "mfgev-study.csv"), row.names = FALSE)
}
