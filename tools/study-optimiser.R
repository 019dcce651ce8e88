# The study of Belzile, Dutang, Northrop and Opitz: does the fit reach the best likelihood? The
# reference is the best of three searches in plain R and of the closed form at shape -1.
# Run: Rscript tools/study-optimiser.R

library(cloudburst)
source("tests/testthat/helper-plain-gev.R")

samples <- 1000
set.seed(1)
design <- expand.grid(shape = c(-0.5, 0, 0.5), n = c(20, 50, 100, 1000))
results <- Map(function(n, shape) {
  maxima <- data.frame(sample = rep(seq_len(samples), each = n),
                       y = plain_gev_draws(n * samples, 0, 1000, shape))
  fits <- suppressWarnings(gevfit(y ~ 1, maxima, by = ~sample))
  short <- vapply(split(maxima$y, maxima$sample), plain_best_loglik, 0) - fits$loglik
  data.frame(n, shape, boundary = sum(fits$status == "boundary"),
             failed = sum(fits$status == "failed"),
             most_short = signif(max(short, na.rm = TRUE), 2))
}, design$n, design$shape)
print(do.call(rbind, results), row.names = FALSE)
