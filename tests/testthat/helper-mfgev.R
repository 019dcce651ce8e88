# The mixed-frequency model in plain R, written from its definition.

plain_weights <- function(phi, q, start = 1, family = "beta") {
  r <- (seq_len(q) - start) %% q + 1
  logs <- if (family == "almon") phi[1] * r + phi[2] * r^2 else
    stats::dbeta(r / (q + 1), exp(phi[1]), exp(phi[length(phi)]), log = TRUE)
  exp(logs - max(logs)) / sum(exp(logs - max(logs)))
}

plain_gev_logs <- function(y, location, scale, shape) {
  base <- pmax(1 + shape * (y - location) / scale, 0)
  drop(-log(scale) - (1 + 1 / shape) * log(base) - base^(-1 / shape))
}

# Each row's log density under `y ~ mf(x)`, whose coefficients are `p`.
plain_mf_logs <- function(p, data, ...) {
  weights <- plain_weights(p[-(1:4)], ncol(data$x), ...)
  plain_gev_logs(data$y, p[1] + p[2] * data$x %*% weights, exp(p[3]), p[4])
}

# That `fit` has the value and the curvature of `loglik`, and that optim() cannot better it.
expect_plain_optimum <- function(fit, loglik) {
  errors <- sqrt(diag(vcov(fit)))
  cost <- function(step) -loglik(coef(fit) + errors * step)
  testthat::expect_equal(fit$loglik, -cost(0), tolerance = 1e-10)
  testthat::expect_gt(stats::optim(0.01 + 0 * errors, cost)$value, -fit$loglik - 1e-8)
  curvature <- stats::optimHess(0 * errors, cost, control = list(ndeps = 1e-4 + 0 * errors))
  testthat::expect_equal(solve(stats::cov2cor(vcov(fit))), curvature, tolerance = 1e-3)
}

pooled_sample <- function(seed, ...) withr::with_seed(seed, simulate_mfgev(...))

# Only the 12th and 13th columns matter, and the 11th and 14th count against: no Beta fits that.
spiked_sample <- function() {
  data <- pooled_sample(5, location = c(5, 0, 0), sites = 15)
  data$y <- data$y + drop(data$x[, 11:14] %*% c(-0.2, 1, 1, -0.2))
  data
}
