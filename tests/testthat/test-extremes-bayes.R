station <- sim01()
excesses <- station$max_mm[station$max_mm > 70] - 70

fit_exponential <- function(...) {
  fevd(station$max_mm, threshold = 70, type = "Exponential", method = "Bayesian", ...)
}

# Under a flat prior on the log scale, the exponential's rate has a gamma posterior.
expect_gamma_posterior <- function(fit, tolerance) {
  exact <- 1 / stats::qgamma(c(0.975, 0.025), length(excesses), sum(excesses))
  expect_equal(as.vector(ci(fit, type = "parameter")),
               c(exact[1], sum(excesses) / (length(excesses) - 1), exact[2]), tolerance = tolerance)
}

test_that("every sampler finds a posterior that is known exactly", {
  withr::local_seed(1)
  expect_gamma_posterior(fit_exponential(iter = 40000), 0.01)
  expect_gamma_posterior(fit_exponential(priorFun = function(theta) 0), 0.02)
  expect_gamma_posterior(fit_exponential(proposalParams = list(sd = 0.5)), 0.03)
  wander <- function(p, ind, width) p + stats::runif(length(p), -width, width)
  own <- fit_exponential(proposalFun = "wander", proposalParams = list(width = 0.7))
  expect_gamma_posterior(own, 0.03)
})

test_that("the GEV's posterior mean and Bayes factor match sums over a grid", {
  withr::local_seed(2)
  y <- station$max_mm[1:25]
  prior <- list(m = c(50, 2.5, 0.1), v = c(5, 0.5, 0.2))
  grid <- expand.grid(location = seq(35, 70, length.out = 30), log_scale = seq(1.8, 3.6, 0.06),
                      shape = seq(-0.615, 0.9, 0.04))
  grid$gumbel_prior <- stats::dnorm(grid$location, 50, 5) * stats::dnorm(grid$log_scale, 2.5, 0.5)
  likelihood <- function(shape) {
    exp(-mapply(plain_gev_nllh, grid$location, exp(grid$log_scale), shape, MoreArgs = list(x = y)))
  }
  weight <- likelihood(grid$shape) * grid$gumbel_prior * stats::dnorm(grid$shape, 0.1, 0.2)
  fit <- fevd(y, method = "Bayesian", priorParams = prior, iter = 30000)
  expect_lt(max(abs(colMeans(fit$results[, 1:3]) - colSums(grid[1:3] * weight) / sum(weight)) /
                  apply(fit$results[, 1:3], 2, stats::sd)), 0.03)

  gumbel <- fevd(y, type = "Gumbel", method = "Bayesian", priorParams = lapply(prior, `[`, 1:2))
  exact <- 0.04 * sum(weight) / (sum(likelihood(1e-7) * grid$gumbel_prior) / 38)
  expect_equal(BayesFactor(fit, gumbel)$statistic[[1]], exact, tolerance = 0.1)
  expect_equal(BayesFactor(fit, gumbel, FUN = "mean")$statistic[[1]], exact, tolerance = 0.15)
})

test_that("the default prior is vague in any unit", {
  withr::local_seed(3)
  flows <- 1e4 * station$max_mm
  expect_equal(sqrt(diag(vcov(fevd(flows, method = "Bayesian")))), sqrt(diag(vcov(fevd(flows)))),
               tolerance = 0.1)
})

test_that("the chain records its start, its moves and its densities", {
  withr::local_seed(4)
  fit <- fevd(max_mm, station, method = "Bayesian", initial = list(location = 45, scale = 20))
  expect_equal(unname(fit$results[1, 1:2]), c(45, log(20)))
  draw <- unname(fit$results[77, 1:3])
  expect_equal(unname(fit$chain.info[77, c("loglik", "prior")]),
               c(-plain_gev_nllh(station$max_mm, draw[1], exp(draw[2]), draw[3]),
                 sum(stats::dnorm(draw, fit$priorParams$m, fit$priorParams$v, log = TRUE))))
  expect_equal(postmode(fit), coef(fevd(max_mm, station)), tolerance = 0.01)
  expect_equal(summary(fit, silent = TRUE)$DIC, AIC(fevd(max_mm, station)), tolerance = 1e-3)
  expect_output(print(fit), "Acceptance rates")
  expect_error(ci(fit, burn.in = 9999), "burn.in")
})

test_that("draws with covariates give each row's parameters and levels", {
  withr::local_seed(5)
  fit <- fevd(max_mm, station, location.fun = ~temp, method = "Bayesian", iter = 700)
  warm <- make.qcov(fit, list(mu1 = 2))
  draws <- findAllMCMCpars(fit, qcov = warm)
  expect_equal(draws[, "location"], c(fit$results[-(1:499), 1:2] %*% 1:2))
  levels <- qevd(0.99, draws[, 1], draws[, 2], draws[, 3])
  expect_equal(c(ci(fit, qcov = warm)),
               append(stats::quantile(levels, c(0.025, 0.975), names = FALSE), mean(levels), 1))
  expect_identical(dim(ci(fit, return.period = c(5, 10, 20))), c(300L, 3L))
})

test_that("a prior may bound a parameter, and a user's faults are named", {
  withr::local_seed(6)
  positive <- function(theta) if (theta[["shape"]] > 0.05) 0 else -Inf
  fit <- function(...) fevd(max_mm, station, method = "Bayesian", iter = 600, ...)
  expect_gt(min(fit(priorFun = positive, initial = list(shape = 0.1))$results[, "shape"]), 0.05)
  expect_error(fit(priorFun = function(theta) -Inf), "prior density is 0")
  expect_error(fit(priorFun = function(theta) stop("100% wrong")), "`priorFun` failed: 100% wrong")
  expect_error(fit(proposalFun = function(p, ind) "a"), "`proposalFun` failed")
  expect_error(fit(priorFun = "absent"), "name of one")
  expect_error(fevd(max_mm, station, priorFun = function(x) x), "one number")
  expect_warning(fit(proposalParams = list(sd = 1e-4)), "mixed too slowly")
})
