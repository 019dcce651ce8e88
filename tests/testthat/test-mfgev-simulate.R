test_that("the copulas have GEV margins and their known dependence", {
  joint <- c(independence = 0.9^2, gumbel = 0.9^sqrt(2), gaussian = integrate(function(z) {
    dnorm(z) * pnorm((qnorm(0.9) - sqrt(0.5) * z) / sqrt(0.5))^2
  }, -Inf, Inf)$value)
  for (copula in names(joint)) {
    data <- pooled_sample(1, blocks = 40000, sites = 2, copula = copula, rates = c(1, 2, 3, 1))
    location <- 5 + 1.65 * drop(data$x %*% plain_weights(1, 4)) + 0.015 * data$block
    uniform <- matrix(pgev(data$y, location, exp(1.2), 0.05), 2)
    expect_gt(suppressWarnings(ks.test(uniform[1, ], "punif"))$p.value, 0.001)
    expect_lt(abs(mean(uniform[1, ] < 0.9 & uniform[2, ] < 0.9) - joint[[copula]]), 0.006)
  }
})

test_that("the covariate is scaled Poisson, joined across the sites of a block", {
  x <- pooled_sample(2, blocks = 20000, sites = 2, rates = c(log(2), 40, 0), scaling = 2,
                     correlation = 0.5)$x / 2
  expect_equal(colMeans(x), c(log(2), 40, 0), tolerance = 0.005)
  expect_equal(apply(x, 2, var), c(log(2), 40, 0), tolerance = 0.03)
  # Two normals with correlation 1/2 are both below their medians a third of the time.
  expect_equal(mean(colSums(matrix(x[, 1], 2)) == 0), 1 / 3, tolerance = 0.03)
  expect_lt(abs(cor(x[, 1], x[, 2])), 0.025)
})

test_that("simulate() keeps a pooled fit's dependence, in the order of the data", {
  data <- pooled_sample(3, blocks = 1500, sites = 4, copula = "gaussian", rates = 1:3)
  data <- data[order(data$site), ]
  fit <- mfgev(y ~ mf(x) + block, data, block = ~block)
  correlation <- function(...) {
    at <- predict(fit)
    scores <- qnorm(pgev(simulate(fit, seed = 1, ...)$sim_1, at$location, at$scale, at$shape))
    cor(matrix(scores, 1500))[1, 2]
  }
  expect_equal(correlation(), 0.5, tolerance = 0.15)
  expect_equal(correlation(dependence = 0.9), 0.9, tolerance = 0.03)
  expect_lt(abs(correlation(copula = "independence")), 0.1)
  expect_refusal(simulate(update(fit, block = NULL), copula = "gumbel"), "with `block`")
})

test_that("bad designs are refused", {
  expect_refusal(simulate_mfgev(copula = "gumbel", dependence = 0.5), "`dependence` must be")
  expect_refusal(simulate_mfgev(dependence = 0.5), "needs `copula`")
  expect_refusal(simulate_mfgev(rates = -1:3), "`rates` must be")
  expect_refusal(simulate_mfgev(location = 1), "3 numbers")
  expect_refusal(simulate_mfgev(blocks = 1e6, sites = 1e6), "`sites` must be")
})
