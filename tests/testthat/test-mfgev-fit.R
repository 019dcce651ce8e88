data <- pooled_sample(11, copula = "gaussian", correlation = 0.3, sites = 15)
fit <- mfgev(y ~ mf(x), data, block = ~block)

test_that("the covariance is the sandwich of the plain scores, clustered by block", {
  scores <- vapply(1:5, function(j) {
    step <- replace(numeric(5), j, 1e-6)
    (plain_mf_logs(coef(fit) + step, data) - plain_mf_logs(coef(fit) - step, data)) / 2e-6
  }, numeric(nrow(data)))
  bread <- vcov(mfgev(y ~ mf(x), data))
  expected <- bread %*% crossprod(rowsum(scores, data$block)) %*% bread * 36 / 35
  expect_equal(vcov(fit), expected, tolerance = 1e-6)
  expect_equal(confint(fit, method = "sandwich")[, 2],
               coef(fit) + qnorm(0.975) * sqrt(diag(expected)), tolerance = 1e-6)
})

test_that("copying every site changes no error, interval or test", {
  copied <- update(fit, data = data[rep(seq_len(nrow(data)), 3), ])
  expect_equal(vcov(copied), vcov(fit), tolerance = 1e-6)
  expect_equal(confint(copied, method = "profile"), confint(fit, method = "profile"),
               tolerance = 1e-4)
  expect_equal(anova(copied, method = "chisq")$p.value, anova(fit, method = "chisq")$p.value,
               tolerance = 1e-5)
  # The copies have other replicates, which must not make a modest statistic look certain.
  expect_lt(abs(log10(anova(copied)$p.value[2] / anova(fit)$p.value[2])), 1)
  tests <- lapply(list(fit, copied), function(small) {
    large <- mfgev(y ~ mf(x, "beta2") + I(block + 1990), small$data,
                   scale = ~mf(x, "beta2"), block = ~block)
    anova(small, large, method = "chisq")
  })
  expect_equal(tests[[1]]$df[2], 3)
  expect_equal(tests[[2]]$statistic, tests[[1]]$statistic, tolerance = 1e-5)
  boots <- lapply(list(fit, copied), function(one) withr::with_seed(1, bootfit(one, 20)))
  expect_equal(confint(boots[[2]], method = "boot"), confint(boots[[1]], method = "boot"),
               tolerance = 1e-5)
})

test_that("the adjusted test rescales by the ratio of the variances", {
  free <- update(fit, block = NULL)
  flat <- update(fit, . ~ mf(x, "uniform"))
  expected <- 2 * (fit$loglik - flat$loglik) * vcov(free)[5, 5] / vcov(fit)[5, 5]
  expect_equal(anova(flat, fit)$statistic[2], expected)
  expect_equal(anova(fit, flat)$statistic[2], expected)
  expect_equal(flat_weights_test(free)$statistic, 2 * (fit$loglik - flat$loglik))
  data$bump <- drop(data$x %*% scale(log(1:24 * 24:1)))
  linear <- mfgev(y ~ rowMeans(x) + bump, data, block = ~block)
  at_null <- c(coef(flat)[1:2], 0, coef(flat)[3:4])
  logs <- function(p) {
    plain_gev_logs(data$y, p[1] + p[2] * rowMeans(data$x) + p[3] * data$bump, exp(p[4]), p[5])
  }
  scores <- apply(diag(1e-6, 5), 2, function(h) (logs(at_null + h) - logs(at_null - h)) / 2e-6)
  bread <- solve(optimHess(at_null, function(p) sum(logs(p)), control = list(ndeps = rep(1e-4, 5))))
  variance <- sum((rowsum(scores, data$block) %*% bread[, 3])^2) * 36 / 35
  expect_equal(flat_weights_test(fit)$statistic, tolerance = 1e-4,
               2 * (linear$loglik - flat$loglik) * linear$naive_vcov[3, 3] / variance)
  expect_equal(flat_weights_test(update(fit, . ~ mf(x, "almon")))$df, 2)
  best <- flat_weights_test(update(fit, . ~ mf(x, start = "best")))
  expect_equal(best$p.value, 24 * pchisq(best$statistic, 1, lower.tail = FALSE))
})

test_that("adjusted tests hold their level under dependence, where plain ones do not", {
  many <- pooled_sample(12, blocks = 300 * 60, sites = 8, location = c(5, 1.65, 0), phi = 0,
                        copula = "gaussian", rates = rep(1, 6))
  many$run <- (many$block - 1) %/% 60
  rejections <- function(block) {
    fits <- suppressWarnings(mfgev(y ~ block + mf(x), many, block = block, by = ~run))
    tests <- suppressWarnings(anova(fits, method = "chisq"))
    rowMeans(matrix(tests$p.value < 0.05, 4))[c(2, 4)]
  }
  expect_true(all(abs(rejections(~block) - 0.05) < 0.04))
  expect_true(all(rejections(NULL) > 0.15))
})

test_that("with few blocks and strong dependence, chi-squared warns and the flat test holds", {
  many <- pooled_sample(14, blocks = 36 * 120, location = c(5, 1.65, 0), phi = 0,
                        copula = "gaussian")
  fits <- suppressWarnings(mfgev(y ~ mf(x), many, block = ~block, by = ~I((block - 1) %/% 36)))
  expect_warning(anova(fits, method = "chisq"), "rejects too often")
  expect_lt(mean(suppressWarnings(flat_weights_test(fits))$p.value < 0.05), 0.11)
})

test_that("models with different weights or blocks are not compared", {
  trend <- update(fit, . ~ mf(x, start = 3) + block)
  expect_refusal(anova(fit, trend), "not nested")
  expect_refusal(anova(fit, update(fit, . ~ mf(x, "almon"))), "not nested")
  expect_refusal(anova(fit, update(fit, . ~ rowMeans(x) + block + site)), "not nested")
  expect_refusal(anova(update(fit, scale = ~rowMeans(x)),
                       update(fit, . ~ . + block, scale = ~mf(x))), "not nested")
  expect_refusal(anova(fit, update(fit, . ~ . + block, block = NULL)), "same `block`")
})

test_that("a slope that cannot identify its weights is pointed out", {
  noise <- pooled_sample(13, location = c(5, 0, 0), sites = 10)
  expect_warning(weak <- mfgev(y ~ mf(x), noise, block = ~block), "not identified")
  expect_warning(test <- flat_weights_test(weak), "too weak", class = "cloudburst_warning")
  expect_false(test$identified)
  expect_true(flat_weights_test(fit)$identified)
  spiked <- suppressWarnings(mfgev(y ~ mf(x), spiked_sample(), block = ~block))
  expect_lt(anova(spiked)$p.value[3], 1e-6)
  expect_refusal(flat_weights_test(gevfit(y ~ 1, data)), "needs a fit with an mf")
})

test_that("the block bootstrap has the sandwich's spread, and draws within strata", {
  withr::local_seed(1)
  boot <- bootfit(fit, 300)
  expect_equal(boot$bootstrap$type, "block")
  # A few replicates of phi are on a bound, which a standard deviation would not withstand.
  spread <- apply(boot$bootstrap$coefficients, 1, mad)
  expect_lt(max(abs(log(spread / sqrt(diag(vcov(fit)))))), log(1.3))
  stepped <- transform(data, y = y + 30 * ((block - 1) %/% 12))
  stepped <- suppressWarnings(mfgev(y ~ 1, stepped, block = ~block))
  spreads <- vapply(c(1, 3), function(strata) {
    sd(bootfit(stepped, 100, strata = strata)$bootstrap$coefficients[1, ])
  }, 0)
  expect_gt(spreads[1], 2 * spreads[2])
  expect_refusal(bootfit(fit, strata = 19), "at least 2 blocks")
  expect_refusal(bootfit(fit, type = "cases"), "dependence within blocks")
  expect_refusal(bootfit(update(fit, block = NULL), type = "block"), "needs an mfgev")
  expect_refusal(bootfit(fit, choose_start = TRUE), "needs a term")
})

test_that("replicates that choose their own start are evaluated at it", {
  withr::local_seed(1)
  boot <- bootfit(update(fit, . ~ mf(x, start = "best")), 15, choose_start = TRUE)
  sets <- boot$bootstrap$coefficients
  starts <- boot$bootstrap$mf_start[1, ]
  expect_gt(length(unique(starts)), 1)
  each <- mapply(plain_weights, sets[5, ], 24, starts)
  levels <- sets[1, ] + sets[2, ] * drop(data$x[9, ] %*% each) +
    exp(sets[3, ]) * ((-log(0.99))^-sets[4, ] - 1) / sets[4, ]
  found <- return_level(boot, 100, data[9, ], method = "boot")
  expect_equal(c(found$lower, found$upper), unname(quantile(levels, c(0.025, 0.975))))
  expect_equal(weights(boot, conf.int = TRUE)$upper, unname(apply(each, 1, quantile, 0.975)))
})

test_that("chunks and threads change nothing", {
  halves <- transform(data, half = site > 7)
  run <- function(by, threads, folder = function() NULL) {
    withr::local_seed(1)
    withr::local_options(cloudburst.threads = threads)
    one <- suppressWarnings(classes = "cloudburst_warning", {
      mfgev(y ~ mf(x, start = "best"), halves, block = ~block, by = by, checkpoint = folder())
    })
    list(vcov(one), bootfit(one, 4, choose_start = TRUE, checkpoint = folder())$bootstrap,
         gof_test(one, 5, checkpoint = folder()))
  }
  root <- withr::local_tempdir()
  for (by in list(NULL, ~half)) {
    expect_identical(run(by, 2, function() tempfile(tmpdir = root)), run(by, 1))
  }
})

test_that("the test of fit allows for dependence between sites", {
  withr::local_seed(1)
  many <- simulate_mfgev(20 * 40, 20, c(5, 0, 0), copula = "gaussian", dependence = 0.8,
                         rates = 1:3)
  p_values <- function(block) {
    fits <- suppressWarnings(mfgev(y ~ 1, many, block = block, by = ~I((block - 1) %/% 20)))
    gof_test(fits, 39)$p.value
  }
  expect_lt(mean(p_values(~block) <= 0.1), 0.25)
  expect_gt(mean(p_values(NULL) <= 0.1), 0.5)
})

test_that("growth rates are ratios of return levels", {
  from <- data[1:3, ]
  to <- from
  to$x <- 2 * from$x
  levels <- lapply(list(from, to), function(at) {
    return_level(fit, c(10, 100), at, method = "none")$estimate
  })
  expected <- levels[[2]] / levels[[1]] - 1
  expect_equal(growth_rate(fit, from, to, c(10, 100))$estimate, expected)
  mean_growth <- growth_rate(fit, from, to, c(10, 100), average = TRUE)
  expect_equal(mean_growth$estimate, rowMeans(matrix(expected, 2)))
  expect_true(all(mean_growth$lower > 0 & mean_growth$upper > mean_growth$estimate))
  change <- risk_change(fit, from[1, ], to[1, ], 100)
  expect_equal(change$estimate[change$quantity == "level_change"], levels[[2]][2] - levels[[1]][2])
  expect_refusal(growth_rate(fit, from, to[1:2, ]), "equally many rows")
})

test_that("a weight's band is its range over the interval of phi", {
  band <- weights(fit, conf.int = TRUE)
  ends <- vapply(confint(fit, "weight:x"), plain_weights, numeric(24), 24)
  expect_equal(c(band$upper[1], band$lower[1]), ends[1, ])
  expect_equal(c(band$lower[12], band$upper[12]), ends[12, ])
  almon <- weights(update(fit, . ~ mf(x, "almon")), conf.int = TRUE)
  expect_true(all(almon$lower < almon$estimate & almon$estimate < almon$upper))
})

test_that("residual dependence matches a direct computation, with gaps", {
  gappy <- update(fit, data = data[-c(1, 17, 32), ])
  pairs <- residual_dependence(gappy, ~site, 0.8)
  wide <- tapply(residuals(gappy), gappy$data[c("block", "site")], identity)[, 1:2]
  high <- sweep(wide, 2, apply(wide, 2, quantile, 0.8, na.rm = TRUE), ">")[-(1:3), ]
  expect_equal(nrow(pairs), choose(15, 2))
  expect_equal(unlist(pairs[1, 3:5], use.names = FALSE),
               c(33, cor(wide[-(1:3), ])[1, 2], sum(high[, 1] & high[, 2]) / mean(colSums(high))))
  expect_refusal(residual_dependence(fit, ~I(site %% 2)), "several rows in one block")
  expect_refusal(residual_dependence(update(fit, block = NULL), ~site), "with `block`")
})

test_that("plots draw what was fitted", {
  expect_equal(plot(fit, clock = FALSE)$data$estimate, unname(weights(fit)))
  expect_s3_class(plot(fit)$coordinates, "CoordPolar")
  panels <- plot(fit, type = "qq", site = ~site)
  expect_equal(panels$data$observed[panels$data$site == "2"], sort(residuals(fit)[data$site == 2]))
  expect_equal(nrow(ggplot2::ggplot_build(panels)$layout$layout), 15)
  expect_s3_class(plot(fit, type = "return_level", newdata = data[1, ]), "ggplot")
  expect_s3_class(plot(fit, type = "trend", against = ~block, method = "none"), "ggplot")
})

test_that("hours and months are called so, and other columns are not", {
  named <- function(labels) {
    data$x <- `colnames<-`(data$x[, seq_along(labels)], labels)
    mfgev(y ~ mf(x, "uniform"), data)
  }
  axis <- function(labels) plot(named(labels))$labels$x
  expect_equal(axis(0:23), "Hour of x")
  expect_equal(axis(seq(0, 21, 3)), "Hour of x")
  expect_equal(axis(month.abb[c(10:12, 1:9)]), "Month of x")
  expect_equal(axis(1:24), "Column of x")
  colnames(data$x) <- 0:23
  expect_match(weights_in_words(mfgev(y ~ mf(x), data)), "peak at hours 11, 12, .* weight. flat_")
  expect_match(weights_in_words(mfgev(y ~ mf(x, start = "best"), data)), "choosing the start")
})

test_that("bad blocks are refused or doubted", {
  expect_refusal(mfgev(y ~ 1, data, block = "block"), "`block` must be a one-sided formula")
  expect_refusal(mfgev(y ~ 1, data, block = ~I(0 * block)), "one value")
  expect_warning(mfgev(y ~ 1, data, block = ~I(block %% 4)), "number of blocks, 4")
  data$block[1] <- NA
  expect_equal(nobs(mfgev(y ~ 1, data, block = ~block)), nrow(data) - 1)
})
