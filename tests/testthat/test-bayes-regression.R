maxima <- subset(simulated_maxima, station == "SIM01")
daily <- transform(simulated_daily, year = as.POSIXlt(date)$year + 1900)[1:7305, ]

about <- function(fit) {
  table <- tidy(fit)
  expand.grid(Map(function(mean, sd) mean + sd * seq(-5, 6, length.out = 28), table$estimate,
                  table$std.error))
}

test_that("the GEV's posterior matches a grid under the documented priors", {
  set.seed(1)
  y <- maxima$max_mm[1:20]
  fit <- gevfit(y ~ 1, data.frame(y), method = "bayes", iter = 5000, warmup = 500)
  g <- about(fit)
  log_density <- rowSums(sapply(y, plain_gev_log_density, g[[1]], exp(g[[2]]), g[[3]])) +
    dnorm(g[[1]], mean(y), 0.3 * mean(y), log = TRUE) + dnorm(g[[3]], 0.114, 0.125, log = TRUE) +
    dgamma(exp(g[[2]]), 10, 10 / sd(y), log = TRUE) + g[[2]]
  expect_grid_moments(fit, g, log_density)
})

test_that("the Poisson-GP's posterior and yearly log-likelihood match plain R", {
  set.seed(2)
  fit <- potfit(prcp ~ 1, daily, 55, ~date, decluster = 1, method = "bayes", iter = 5000,
                warmup = 500, prior = list(shape = c(0, 0.2)))
  x <- daily$prcp[daily$prcp > 55] - 55.05
  log_likelihood <- function(g) {
    sizes <- -(1 + 1 / g[, 3]) * log(pmax(1 + outer(g[, 3] / exp(g[, 2]), x), 1e-300))
    rowSums(sizes) + length(x) * (g[, 1] - g[, 2]) - 20 * exp(g[, 1])
  }
  g <- about(fit)
  log_prior <- dgamma(exp(g[[1]]), 2, 0.5, log = TRUE) + dnorm(g[[3]], 0, 0.2, log = TRUE) +
    dgamma(exp(g[[2]]), 10, 10 / mean(x), log = TRUE) + g[[1]] + g[[2]]
  expect_grid_moments(fit, g, log_likelihood(g) + log_prior)
  few <- first_draws(fit, 5)
  p <- as.matrix(few)
  expect_equal(rowSums(log_lik(few, "years")), log_likelihood(p))
  expect_equal(return_level(few, 50)$estimate,
               mean(55.05 + exp(p[, 2]) * ((-exp(p[, 1]) / log(0.98))^p[, 3] - 1) / p[, 3]))
  expect_identical(c(nobs(fit), model_scores(few)$n), c(length(x), 20L))
  expect_warning(exceedance_prob(few, 20), "below the threshold")
  expect_error(potfit(prcp ~ 1, daily, 500, ~date, method = "bayes"), "too few peaks")
})

test_that("trends do not depend on units or coding, and lie near the likelihood's", {
  set.seed(3)
  fit <- gevfit(max_mm ~ year, maxima, scale = ~year, method = "bayes")
  other <- gevfit(max_mm / 1e5 ~ I((year - 1970) / 10), maxima, scale = ~ I(-year),
                  method = "bayes")
  table <- tidy(fit)[c(2, 4, 5), ]
  expect_lt(max(abs(coef(other)[c(2, 4, 5)] * c(1e4, -1, 1) - table$estimate) / table$mcse), 5)
  best <- coef(gevfit(max_mm ~ year, maxima, scale = ~year))[c(2, 4, 5)]
  expect_lt(max(abs(best - table$estimate) / table$std.error), 0.7)
  expect_length(coef(briefly(gevfit, max_mm ~ 1, maxima, shape = ~0, method = "bayes")), 2)
})

test_that("the climate verbs use every draw", {
  fit <- briefly(potfit, prcp ~ year, daily, 40, ~date, method = "bayes")
  ratio <- exp(30 * as.matrix(fit)[, "rate:year"])
  risk <- risk_change(fit, data.frame(year = 1960), data.frame(year = 1990), 20)
  limits <- quantile(ratio, c(0.025, 0.975), names = FALSE)
  expect_equal(c(risk$lower[5], risk$upper[5]), limits)
  expect_equal(c(risk$lower[3], risk$upper[3]), limits, tolerance = 1e-4)
  expect_equal(design_life_level(fit, data.frame(year = c(1990, 1990)), 0.19)$upper,
               return_level(fit, 10, data.frame(year = 1990))$upper)
  expect_identical(dim(log_lik(fit)), c(600L, 20L))
  for (type in c("return_level", "trend", "qq")) expect_s3_class(plot(fit, type), "ggplot")
})

test_that("sites are sampled apart, and the same in chunks", {
  sites <- simulated_maxima[1:203, ]
  fit <- function(...) {
    set.seed(4)
    gevfit(max_mm ~ temp, sites, method = "bayes", by = ~station, ...)
  }
  expect_warning(fits <- fit(), "no fit at 1 site")
  expect_identical(suppressWarnings(fit(checkpoint = withr::local_tempdir()))$draws, fits$draws)
  one <- fits[["SIM02"]]
  expect_equal(coef(one), colMeans(as.matrix(one)))
  expect_identical(model_scores(fits)$fse[2:3], c(model_scores(one)$fse, NA))
  expect_identical(confint(fits, 2)$upper[2], confint(one)[[2, 2]])
  expect_identical(residuals(fits)[101:200], residuals(one))
  expect_equal(mean(unlist(simulate(one, 50, seed = 1)) > fitted(one)), 0.5, tolerance = 0.08)
})

test_that("a bad prior is refused, and one that fights the data warns", {
  bayes <- function(...) gevfit(max_mm ~ 1, maxima, method = "bayes", ...)
  expect_error(bayes(prior = hmev_prior()), "names among")
  expect_error(bayes(prior = list(scale = c(-1, 1))), "positive mean")
  expect_error(gevfit(max_mm ~ 1, maxima, iter = 100), "Unknown argument")
  set.seed(5)
  bounded <- data.frame(y = 50 - rweibull(300, 2))
  expect_warning(gevfit(y ~ 1, bounded, method = "bayes"), "far from its prior")
})
