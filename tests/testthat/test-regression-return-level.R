# The deviance at a fixed level and probability, maximised in plain R with the location eliminated.
plain_deviance <- function(fit, station, at, level, probability) {
  reduced <- -log(-log1p(-probability))
  loglik <- function(p) {
    intercept <- level - p[1] * at - exp(p[2]) * expm1(p[3] * reduced) / p[3]
    plain_gev_loglik(station$max_mm, intercept + p[1] * station$temp, exp(p[2]), p[3])
  }
  starts <- lapply(c(-0.2, 0.05, 0.3), function(shape) c(coef(fit)[2:3], shape))
  starts <- Filter(function(start) is.finite(loglik(start)), starts)
  2 * (fit$loglik - max(vapply(starts, function(start) plain_maximum(loglik, start)$value, 0)))
}

test_that("profile limits lie where plain R's deviance reaches the cut-off", {
  station <- one_station()[61:100, ]
  fit <- gevfit(max_mm ~ temp, station)
  now <- data.frame(temp = 1)
  levels <- return_level(fit, 100, now, level = 0.9)
  for (limit in c(levels$lower, levels$upper)) {
    expect_equal(plain_deviance(fit, station, 1, limit, 0.01), qchisq(0.9, 1), tolerance = 1e-5)
  }
  chances <- exceedance_prob(fit, 150, now)
  for (limit in c(chances$lower, chances$upper)) {
    expect_equal(plain_deviance(fit, station, 1, 150, limit), qchisq(0.95, 1), tolerance = 1e-5)
  }
})

test_that("PGEV and GEV give one answer where they are one model", {
  for (method in c("profile", "delta")) {
    expect_equal(return_level(pgev(max_mm ~ 1, one_station()), c(2, 1000), method = method),
                 return_level(gevfit(max_mm ~ 1, one_station()), c(2, 1000), method = method),
                 tolerance = 1e-5)
  }
})

test_that("the delta method matches the closed-form gradient", {
  fit <- gevfit(max_mm ~ temp, one_station())
  p <- unname(coef(fit))
  reduced <- -log(-log(0.99))
  rise <- exp(p[3]) * expm1(p[4] * reduced) / p[4]
  slope <- c(1, 2, rise, (exp(p[3] + p[4] * reduced) * reduced - rise) / p[4])
  margin <- qnorm(0.975) * sqrt(drop(slope %*% vcov(fit) %*% slope))
  found <- return_level(fit, 100, data.frame(temp = 2), method = "delta")
  expect_equal(unlist(found, use.names = FALSE),
               c(2, 100, p[1] + 2 * p[2] + rise + c(0, -1, 1) * margin), tolerance = 1e-7)
})

test_that("probabilities invert levels, limits included", {
  fit <- pgev(max_mm ~ temp, one_station(), scale = ~temp)
  now <- data.frame(temp = 1)
  levels <- return_level(fit, 50, now)
  chances <- exceedance_prob(fit, c(levels$estimate, levels$lower, levels$upper), now)
  expect_equal(c(chances$estimate[1], chances$lower[2], chances$upper[3]), rep(0.02, 3),
               tolerance = 1e-5)
})

test_that("a value beyond the fitted upper end can still have a chance", {
  withr::local_seed(3)
  fit <- gevfit(y ~ 1, data.frame(y = plain_gev_draws(60, shape = -0.25)))
  end <- with(predict(fit)[1, ], location - scale / shape)
  chances <- exceedance_prob(fit, end + c(-1, 1))
  expect_identical(c(chances$estimate[2], chances$lower), c(0, 0, 0))
  expect_equal(return_level(fit, 1 / chances$upper)$upper, end + c(-1, 1), tolerance = 1e-5)
})

test_that("the result has newdata's columns, and NA for a missing covariate", {
  fit <- gevfit(max_mm ~ temp, one_station())
  found <- return_level(fit, c(10, 100), data.frame(name = c("a", "b"), temp = c(0, NA)))
  expect_named(found, c("name", "temp", "period", "estimate", "lower", "upper"))
  expect_identical(is.na(found$estimate), c(FALSE, FALSE, TRUE, TRUE))
  expect_identical(return_level(fit, 10, method = "none")$temp, one_station()$temp)
  expect_identical(nrow(return_level(update(fit, . ~ 1), 10)), 1L)
  expect_refusal(return_level(fit, 1), "`period`")
  expect_refusal(return_level(fit), "`period` is missing")
  expect_refusal(return_level(fit, 10, level = 95), "`level`")
  expect_refusal(return_level(fit, 10, method = "exact"), "`method`")
  expect_refusal(return_level(fit, 10, new_data = found), "new_data")
  expect_refusal(exceedance_prob(fit, NA), "`value`")
  expect_refusal(return_level(lm(max_mm ~ 1, one_station()), 10), "`fit`")
})

test_that("profile intervals cover the true level about 95% of the time", {
  withr::local_seed(1)
  maxima <- data.frame(site = rep(1:1000, each = 80), y = plain_gev_draws(80000))
  levels <- return_level(suppressWarnings(gevfit(y ~ 1, maxima, by = ~site)), 100)
  truth <- 40 + 12 * ((-log(0.99))^-0.1 - 1) / 0.1
  expect_lt(abs(mean(levels$lower < truth & truth < levels$upper) - 0.95), 0.021)
})
