published_rates <- data.frame(
  p = c(0.1, 0.005), pareto = c(0.889, 0.665), weibull = c(0.876, 0.471), n_pareto = 1000,
  n_weibull = 1000
)

test_that("the adjustment gives the paper's shares, with a wider interval at the high level", {
  found <- tail_adjust(data.frame(p = c(0.1, 0.005), share = c(0.284, 0.522), sites = 4316),
                       published_rates)
  expect_equal(round(found$estimate, 3), c(0.209, 0))
  # At 10% the delta method holds.
  variance <- 0.284 * 0.716 / 4316 + (0.209^2 * 0.889 * 0.111 + 0.791^2 * 0.876 * 0.124) / 1000
  expect_equal(found$upper[1] - found$lower[1], 2 * 1.96 * sqrt(variance) / 0.765, tolerance = 0.03)
  expect_equal(found$lower[2], 0)
  expect_gt(found$upper[2], 0.15)
  expect_draws(plot(found))
})

test_that("the adjustment's interval covers the true share", {
  set.seed(1)
  for (rates in list(c(0.89, 0.88), c(0.67, 0.47))) {
    truth <- runif(300)
    p <- seq_along(truth) / 1000
    votes <- rbinom(300, 500, truth * rates[1] + (1 - truth) * (1 - rates[2]))
    success <- data.frame(p, pareto = rbinom(300, 1000, rates[1]) / 1000, n_pareto = 1000,
                          weibull = rbinom(300, 1000, rates[2]) / 1000, n_weibull = 1000)
    found <- suppressWarnings(tail_adjust(data.frame(p, share = votes / 500, sites = 500), success))
    expect_lt(abs(mean(found$lower <= truth & truth <= found$upper) - 0.95), 0.04)
  }
})

test_that("an adjustment that cannot hold says so", {
  observed <- data.frame(p = 0.005, share = 0.2, sites = 500)
  expect_warning(tail_adjust(observed, published_rates), "No mixture of the two families")
  observed$share <- 0.5
  expect_warning(found <- tail_adjust(observed, transform(published_rates, pareto = 0.52)),
                 "no better than chance")
  expect_true(is.na(found$estimate) && found$upper - found$lower > 0.9)
  expect_refusal(tail_adjust(observed), "`success` is missing")
  expect_refusal(tail_adjust(transform(observed, share = 52), published_rates), "`fit\\$share`")
  expect_refusal(tail_adjust(transform(observed, p = 0.3), published_rates), "no rates for p = 0.3")
})

test_that("success rates match whole records simulated in R, rounded or not", {
  set.seed(2)
  fit <- tailfit(prcp ~ 1, data.frame(prcp = wet_hours(3000)), 0.1)
  law <- tidy(fit)
  records <- 500
  amounts <- list(pareto = law$scale[1] * (runif(3000 * records)^-law$index[1] - 1) / law$index[1],
                  weibull = rweibull(3000 * records, law$index[2], law$scale[2]))
  for (step in list(NULL, 2.54)) {
    found <- tail_success(fit, 2000, step)
    for (truth in names(amounts)) {
      prcp <- amounts[[truth]]
      if (!is.null(step)) prcp <- step * pmax(1, round(prcp / step))
      rain <- data.frame(station = rep(seq_len(records), each = 3000), prcp)
      error <- matrix(tidy(unscreened(prcp ~ 1, rain, 0.1, by = ~station))$prmse, 2)
      rate <- mean(law$family[apply(error, 2, which.min)] == truth)
      expect_lt(abs(found[[truth]] - rate), 3.5 * sqrt(rate * (1 - rate) / 400) + 0.005)
    }
  }
  expect_identical(withr::with_seed(1, tail_success(fit, 50, "gauge")),
                   withr::with_seed(1, tail_success(fit, 50, 0.254,
                                                    checkpoint = withr::local_tempdir())))
  expect_draws(plot(found))
  expect_refusal(tail_success(update(fit, family = "weibull")), "both families")
  expect_refusal(tail_adjust(fit), "many gauges")
})

test_that("the adjustment recovers a known mixture of gauges", {
  set.seed(3)
  rain <- weibull_gauges(runif(400, 0.5, 0.65))
  pareto <- rain$station <= 100
  rain$prcp[pareto] <- 1.7 * (runif(sum(pareto))^-0.3 - 1) / 0.3
  fits <- unscreened(prcp ~ 1, rain, c(0.1, 0.03), by = ~station)
  found <- tail_adjust(fits, level = 0.99)
  expect_true(all(found$lower < 0.25 & 0.25 < found$upper))
  expect_gt(found$share[2], 0.33)
  points <- plot(fits, type = "parameters", p = 0.1, family = "weibull")$data
  central <- points$group == "Central 90%"
  expect_equal(sum(central), 360)
  expect_lt(sd(points$index[central]), sd(points$index[!central]))
  for (type in c("index", "error", "parameters")) expect_draws(plot(fits, type = type))
})

test_that("averaging over gauges shrinks the error by the root of their number", {
  set.seed(4)
  gain <- tail_averaging(0.56, wet = 4000, p = 0.02, nsim = 1000)
  single <- tidy(unscreened(prcp ~ 1, weibull_gauges(rep(0.56, 400)), 0.02, "weibull", ~station))
  expect_equal(gain$sd * sqrt(gain$gauges) / sd(single$index), rep(1, 4), tolerance = 0.12)
  expect_lt(abs(gain$probability[1] - mean(abs(single$index / 0.56 - 1) < 0.05)), 0.08)
  expect_true(all(diff(gain$probability) > 0))
  expect_draws(plot(gain))
  expect_refusal(tail_averaging(wet = 100), "at least 5")
})
