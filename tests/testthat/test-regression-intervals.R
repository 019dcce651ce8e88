record <- subset(simulated_maxima, station == "SIM01")[1:30, ]

test_that("only a default of percentiles warns beyond the record", {
  withr::local_seed(1)
  pooled <- mfgev(y ~ 1, simulate_mfgev(sites = 10), block = ~block)
  expect_silent(return_level(pooled, 50))
  expect_silent(return_level(bootfit(gevfit(max_mm ~ 1, record), 100), 100))
  boot <- bootfit(pooled, 100, "unadjusted_block")
  expect_warning(found <- return_level(boot, c(10, 50)), "bootstrap",
                 class = "cloudburst_narrow_interval")
  expect_identical(found, expect_silent(return_level(boot, c(10, 50), method = "boot")))
  expect_silent(return_level(boot, 36))
  expect_silent(plot(boot))
})

test_that("a calibrated limit is where the plain signed root reaches that of the replicates", {
  withr::local_seed(2)
  fit <- gevfit(max_mm ~ 1, record)
  shape <- coef(fit)[[3]]
  root <- function(y, shape) {
    free <- gevfit(y ~ 1, data.frame(y))
    held <- gevfit(y ~ 1, data.frame(y, shape), shape = ~ 0 + offset(shape))
    sign(coef(free)[[3]] - shape) * sqrt(2 * (free$loglik - held$loglik))
  }
  roots <- suppressWarnings(vapply(simulate(fit, 300), root, 0, shape))
  many <- suppressWarnings(bootfit(fit, 3999))
  reached <- vapply(confint(many, 3, 0.8), root, 0, y = record$max_mm)
  expect_lt(max(abs(reached - quantile(roots, c(0.9, 0.1), na.rm = TRUE))), 0.25)
})

test_that("levels after bootfit() hold at one gauge, as percentiles do not", {
  withr::local_seed(3)
  data <- data.frame(site = rep(1:400, each = 30), y = -log(rexp(12000)))
  fits <- suppressWarnings(bootfit(gevfit(y ~ 1, data, by = ~site), 119))
  holding <- function(...) {
    share_holding(suppressWarnings(return_level(fits, 100, ...)), -log(-log(0.99)))
  }
  expect_true(all(holding() >= 0.92, holding() <= 0.985, holding(method = "boot") < 0.9))
})

test_that("pooled levels, coefficients and phi hold under both copulas", {
  withr::local_seed(4)
  for (copula in c("gaussian", "gumbel")) {
    fits <- suppressWarnings(mfgev(y ~ 1, pooled_runs(80, copula), block = ~year, by = ~run))
    expect_gte(share_holding(return_level(fits, c(20, 100)), pooled_level(c(20, 100))), 0.89)
  }
  data <- simulate_mfgev(30 * 50, 20, c(5, 1.65, 0), shape = 0.1, copula = "gaussian")
  fits <- suppressWarnings(mfgev(y ~ mf(x), data, block = ~block, by = ~I((block - 1) %/% 30)))
  found <- expect_silent(confint(fits, c("location:x", "weight:x")))
  expect_gte(share_holding(found, c(1.65, 1)), 0.89)
})

test_that("a calibrated interval depends on the data alone, and each verb agrees with it", {
  withr::local_seed(5)
  data <- pooled_runs(2, "gumbel")
  fits <- mfgev(y ~ temp, data, block = ~year, by = ~run)
  at <- data.frame(temp = 1)
  seed <- .Random.seed
  found <- return_level(fits[[2]], 50, at)
  expect_identical(.Random.seed, seed)
  expect_equal(return_level(fits, 50, at)$upper[2], found$upper)
  repeated <- return_level(fits[[2]], c(10, 50), data.frame(temp = c(0, 0, 1, 0, 1)))
  expect_equal(repeated$upper[c(6, 10, 7)], c(found$upper, found$upper, repeated$upper[1]))
  inches <- transform(data[sample(601:1200), ], y = y / 25.4)
  again <- return_level(mfgev(y ~ temp, inches, block = ~year), 50, at)
  expect_equal(25.4 * c(again$lower, again$upper), c(found$lower, found$upper), tolerance = 1e-3)
  chances <- exceedance_prob(fits[[2]], c(found$lower, found$upper), at)
  expect_equal(log(c(chances$lower[1], chances$upper[2])), log(c(0.02, 0.02)), tolerance = 0.1)
  table <- tidy(fits, conf.int = TRUE)
  expect_identical(table$p.value < 0.05, table$conf.low * table$conf.high > 0)
  expect_identical(tidy(fits)$p.value, table$p.value)

  boot <- bootfit(fits, 99)
  expect_equal(confint(boot)$lower[5:8], unname(confint(boot[[2]])[, 1]))
  folder <- withr::local_tempdir()
  first <- bootfit(fits[[1]], 99, checkpoint = folder)
  expect_equal(confint(suppressMessages(bootfit(fits[[1]], 99, checkpoint = folder))),
               confint(first))
})

test_that("a threshold fit is calibrated on either kind of replicate", {
  withr::local_seed(6)
  fit <- potfit(prcp ~ 1, simulated_daily, 25, ~date)
  profile <- unlist(return_level(fit, 100)[c("lower", "upper")])
  for (type in c("parametric", "cases")) {
    found <- expect_silent(return_level(bootfit(fit, 399, type), 100))
    expect_equal(unlist(found[c("lower", "upper")]), profile, tolerance = 0.15)
  }
})

test_that("the MEV's intervals warn of its bias, and so do the simplified form's", {
  fit <- suppressMessages(mevfit(prcp ~ 1, simulated_daily, ~date))
  expect_warning(return_level(fit, 100, B = 20), "bias", class = "cloudburst_narrow_interval")
  expect_silent(return_level(fit, 100, B = 0))
  expect_warning(return_level(suppressMessages(update(fit, method = "smev")), 100, B = 20),
                 "years differ", class = "cloudburst_narrow_interval")
})

test_that("ci() says once that its default is too narrow beyond the record", {
  rm(list = ls(advice_given), envir = advice_given)
  fit <- fevd(max_mm, record)
  expect_silent(ci(fit, return.period = 20))
  expect_silent(ci(fit, method = "normal"))
  expect_silent(ci(fit, type = "parameter"))
  expect_message(ci(fit), "proflik", class = "cloudburst_narrow_interval")
  expect_silent(ci(fit))
})
