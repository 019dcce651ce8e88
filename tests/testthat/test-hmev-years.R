set.seed(1)
record <- hmev_record(50, sigma_delta = 1.2, mu_gamma = 0.75, sigma_gamma = 0.03)
record$gauge <- round(0.254 * round(record$prcp / 0.254), 1)
record$mixed <- ifelse(record$year > 1975, 2.54 * round(record$prcp / 2.54), record$gauge)
level_of <- function(fit) return_level(fit, 100, method = "none")$estimate
fit_to <- function(formula, ...) {
  suppressWarnings(hmev(formula, record, ~date, decluster = FALSE, chains = 1, iter = 600, ...))
}

test_that("rounding, or a threshold within the same step, hardly moves a level", {
  exact <- level_of(fit_to(prcp ~ 1))
  rounded <- fit_to(gauge ~ 1)
  expect_equal(level_of(rounded), exact, tolerance = 0.05)
  expect_output(print(rounded), "Resolution: 0.254\nThe lowest 25%")
  expect_equal(level_of(fit_to(gauge ~ 1, censor = 0)), exact, tolerance = 0.05)
  expect_lt(level_of(fit_to(gauge ~ 1, resolution = 0, censor = 0)), 0.9 * exact)

  mixed <- fit_to(mixed ~ 1)
  expect_equal(level_of(mixed), exact, tolerance = 0.05)
  expect_equal(coef(mixed)[["lambda"]], 0.3, tolerance = 0.05)
  expect_equal(mean(unlist(simulate(mixed, 50, type = "counts"))), mean(mixed$problem$events),
               tolerance = 0.03)
  by_threshold <- vapply(c(0.8, 0.99, 1), function(u) level_of(fit_to(gauge ~ 1, threshold = u)), 0)
  expect_lt(max(by_threshold) / min(by_threshold), 1.05)
})

test_that("the classical estimates count the lost events in", {
  for (method in c("mev", "smev")) {
    level <- function(formula, ...) level_of(mevfit(formula, record, ~date, method, ...))
    expect_equal(level(gauge ~ 1), level(prcp ~ 1), tolerance = 0.05)
    expect_lt(abs(level(gauge ~ 1) - level(prcp ~ 1)),
              abs(level(gauge ~ 1, resolution = 0) - level(prcp ~ 1)) / 2)
  }
})

test_that("a year's likelihood with lost and censored amounts agrees with plain R", {
  for (parent in c("weibull", "gamma")) {
    days <- transform(record[record$year <= 1960, ], gauge = round(prcp))
    fit <- first_draws(briefly(hmev, gauge ~ 1, days, ~date, decluster = FALSE, parent = parent), 2)
    p <- list(weibull = c(7, 1, 0.75, 0.04, 0.3), gamma = c(13, 2, 0.55, 0.03, 0.3))[[parent]]
    fit$draws[2, 1, ] <- p
    x <- with(days, gauge[year == 1957 & gauge > 0])
    cut <- sort(days$gauge[days$gauge > 0])[floor(sum(days$gauge > 0) / 4) + 1] + 0.5
    g <- expand.grid(scale = seq(-3, 9, by = 0.25), shape = seq(-3, 9, by = 0.25))
    law <- list(weibull = c(dweibull, pweibull), gamma = c(dgamma, pgamma))[[parent]]
    each <- apply(g, 1, function(z) {
      at <- function(k, x) law[[k]](x, shape = p[3] + p[4] * z[2], scale = p[1] + p[2] * z[1])
      sum(log(at(1, x[x > cut])), -z - exp(-z)) + sum(x < cut) * log(at(2, cut) - at(2, 0.5)) -
        length(x) * log1p(-at(2, 0.5)) + dbinom(length(x), 366, p[5] * (1 - at(2, 0.5)), log = TRUE)
    })
    year <- max(each) + log(0.25^2 * sum(exp(each - max(each))))
    expect_lt(abs(log_lik(fit, "years")[[2, "1957"]] - year), 2e-3)
  }
})

test_that("the default prior lets the years be alike", {
  set.seed(1)
  date <- seq(as.Date("1981-01-01"), as.Date("2010-12-31"), 1)
  n <- 40 * length(date)
  sites <- data.frame(site = rep(1:40, each = length(date)), date,
                      prcp = rweibull(n, 0.8, 7) * (runif(n) < 0.3))
  truth <- qweibull((1 - 0.99^(1 / 366)) / 0.3, 0.8, 7, lower.tail = FALSE)
  found <- return_level(briefly(hmev, prcp ~ 1, sites, ~date, by = ~site, chains = 1), 100)
  expect_gte(mean(found$lower < truth & truth < found$upper), 0.8)

  spread_of <- function(...) check_hmev_prior(hmev_prior(...), FALSE)$spread_prior
  expect_identical(spread_of(shape = 0.7), "exponential")
  expect_null(spread_of(strength = 10))
  drawn <- as.matrix(with_prior_draws(fit_to(prcp ~ 1)))[, "sigma_gamma"]
  expect_gt(ks.test(drawn, "pexp", 1 / (0.05 * 2 / 3))$p.value, 0.001)
})

test_that("a threshold within the same step leaves the classical estimates as they are", {
  for (method in c("mev", "smev")) {
    level <- function(u, ...) level_of(mevfit(gauge ~ 1, record, ~date, method, u, ...))
    expect_equal(level(0.99), level(0.8))
    expect_gt(level(0.99, resolution = 0) / level(0.8, resolution = 0), 1.01)
  }
})

test_that("the summary and the predictive check name the unit", {
  days <- transform(record[record$year <= 1960, ], rain_mm = gauge)
  fit <- briefly(hmev, rain_mm ~ 1, days, ~date)
  expect_output(print(summary(fit)), "events above 0 mm.*mu_delta \\(in mm\\)")
  expect_identical(levels(plot(fit, "posterior", nsim = 2)$data$panel),
                   c("Annual maximum (log10 mm)", "Events in a year", "Event size (log10 mm)"))
})
