test_that("both bootstraps spread as the standard errors do in a long record", {
  withr::local_seed(1)
  record <- data.frame(x = 1:600 / 600, y = plain_gev_draws(600) + 1:600 / 100)
  for (fit in list(gevfit(y ~ x, record), pgev(y ~ x, record))) {
    for (type in c("parametric", "cases")) {
      replicates <- bootfit(fit, 400, type = type)$bootstrap$coefficients
      expect_lt(max(abs(apply(replicates, 1, sd) / sqrt(diag(vcov(fit))) - 1)), 0.2)
    }
  }
})

test_that("attached replicates give their percentiles by name", {
  withr::local_seed(1)
  fit <- bootfit(gevfit(max_mm ~ 1, one_station()), 200)
  p <- fit$bootstrap$coefficients
  expect_equal(confint(fit, method = "boot"), t(apply(p, 1, quantile, c(0.025, 0.975))),
               ignore_attr = TRUE)
  levels <- p[1, ] + exp(p[2, ]) * ((-log(0.99))^-p[3, ] - 1) / p[3, ]
  expect_equal(unlist(return_level(fit, 100, method = "boot")[3:4]),
               quantile(levels, c(0.025, 0.975)), ignore_attr = TRUE)
  expect_refusal(bootfit(fit, 0), "`B`")
  expect_refusal(bootfit(fit, 1e9), "`B`")
})

test_that("failed refits are kept as NA, counted and warned about", {
  withr::local_seed(1)
  fit <- gevfit(y ~ 1, data.frame(y = c(20, 24, 27, 29, 33, 38, 45, 61)))
  expect_warning(fit <- bootfit(fit, 100, type = "cases"), "of 100 refits failed",
                 class = "cloudburst_warning")
  expect_identical(fit$bootstrap$failed, sum(is.na(fit$bootstrap$coefficients[1, ])))
  expect_output(print(fit), paste(fit$bootstrap$failed, "failed"))
})

test_that("gof_test() has the Anderson-Darling statistic, its size and some power", {
  withr::local_seed(1)
  fit <- gevfit(max_mm ~ temp, one_station())
  u <- sort(with(predict(fit), pgev(one_station()$max_mm, location, scale, shape)))
  test <- gof_test(fit, B = 99)
  expect_s3_class(test, "htest")
  expect_equal(test$statistic[[1]], -100 - mean((2 * 1:100 - 1) * (log(u) + log1p(-rev(u)))))

  maxima <- data.frame(site = rep(1:300, each = 60), y = plain_gev_draws(18000))
  tests <- gof_test(suppressWarnings(gevfit(y ~ 1, maxima, by = ~site)), B = 49)
  expect_lt(abs(mean(tests$p.value <= 0.1) - 0.1), 0.052)
  two_climates <- data.frame(y = plain_gev_draws(200, location = c(40, 40, 110)[1:200 %% 3 + 1]))
  expect_lte(gof_test(gevfit(y ~ 1, two_climates), B = 99)$p.value, 0.01)
})

test_that("a resample that lacks a factor's level has no estimate for it", {
  withr::local_seed(1)
  record <- data.frame(y = plain_gev_draws(60), group = rep(c("rare", "common"), c(2, 58)))
  fit <- gevfit(y ~ group, record)
  expect_warning(boot <- bootfit(fit, 1000, "cases"), "refits failed")
  expect_gt(binom.test(boot$bootstrap$failed, 1000, (58 / 60)^60)$p.value, 0.001)
})

test_that("strata of two blocks keep their variance, which the paper's scheme halves", {
  withr::local_seed(1)
  fit <- mfgev(y ~ 1, subset(pooled_runs(1, "gaussian", 400), site <= 3), block = ~year)
  ratio <- function(type) {
    var(bootfit(fit, 300, type, strata = 200)$bootstrap$coefficients[1, ]) / vcov(fit)[1]
  }
  expect_equal(c(ratio("block"), 2 * ratio("unadjusted_block")), c(1, 1), tolerance = 0.2)
})
