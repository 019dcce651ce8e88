# A pooled fit and its block bootstrap. The peer makes one run of optim() for each refit, from the
# estimate, and is timed on 100 refits; we also search each doubtful refit for a second peak.

plain_fit <- function(start, y, x, block) {
  lags <- (1:24) / 25
  cost <- function(p) {
    weights <- dbeta(lags, exp(p[6]), exp(p[6]))
    location <- p[1] + p[2] * drop(x %*% (weights / sum(weights))) + p[3] * block
    base <- 1 + p[5] * (y - location) / exp(p[4])
    if (!isTRUE(all(base > 0))) {
      return(1e10)
    }
    logs <- log(base)
    length(y) * p[4] + (1 + 1 / p[5]) * sum(logs) + sum(exp(-logs / p[5]))
  }
  optim(start, cost, method = "BFGS", control = list(parscale = c(1, 1, 0.03, 0.1, 0.1, 1)))
}

for (copula in c("independence", "gaussian")) {
  pooled <- simulate_mfgev(copula = copula)
  fit <- function() mfgev(y ~ mf(x) + block, pooled, block = ~block)
  start <- c(mean(pooled$y) - sd(pooled$y) / 2, 0.1, 0, log(sd(pooled$y)), 0.05, 0)
  first <- system.time(peer <- plain_fit(start, pooled$y, pooled$x, pooled$block))[["elapsed"]]
  check_no_worse(suppressWarnings(fit())$loglik, -peer$value)
  members <- split(seq_len(nrow(pooled)), pooled$block)
  refits <- system.time(for (replicate in 1:100) {
    rows <- unlist(members[rep(c(0, 12, 24), each = 12) + sample(12, 36, TRUE)], use.names = FALSE)
    plain_fit(peer$par, pooled$y[rows], pooled$x[rows, ], pooled$block[rows])
  })[["elapsed"]]
  report(paste0("`mfgev()` and 500 bootstrap refits, 35 sites, 36 blocks, ",
                if (copula == "gaussian") "Gaussian copula" else "independent sites"),
         time_ours(function() suppressWarnings(bootfit(fit(), 500))),
         "vectorised R with `optim`", first + 5 * refits, "100 times")
}
