test_that("with known margins both bootstraps agree with the sandwich, and CLICb with CLIC", {
  set.seed(1)
  fit <- fit_known(simulate_field(300, field_grid(), 2))
  for (type in c("block", "parametric")) {
    boot <- bootfit(fit, 400, type = type)
    expect_equal(tidy(boot)$std.error, tidy(fit)$std.error, tolerance = 0.15)
    criteria <- glance(boot)
    expect_equal(criteria$CLICb + 2 * fit$loglik, criteria$CLIC + 2 * fit$loglik, tolerance = 0.25)
  }
})

test_that("replicates refit the margins, so their spread is that of two-step estimates", {
  set.seed(2)
  draw <- function(range = 2, smooth = 1) {
    transform(simulate_field(60, field_grid(5), range, smooth), z = log(z))
  }
  for (margins in c("gev", "empirical")) {
    two_step <- function(data) brfit(z ~ 1, data, ~x + y, ~time, margins, max_dist = 3)
    fit <- two_step(draw())
    fresh <- replicate(100, coef(two_step(draw(exp(coef(fit)[1]), coef(fit)[2])))[1])
    parametric <- bootfit(fit, 300, type = "parametric")$bootstrap$coefficients[1, ]
    expect_equal(sd(parametric), sd(fresh), tolerance = 0.25)
    expect_lt(abs(mean(parametric) - mean(fresh)), 0.4 * sd(fresh))
    expect_gt(tidy(bootfit(fit))$std.error[1], 1.5 * tidy(fit)$std.error[1])
  }
})

test_that("a block replicate is the fit to some draw of one block fewer than there are", {
  set.seed(3)
  data <- transform(seasonal_field(25, 2), z = mm, period = (year - 1) %/% 5)
  refit <- function(data) brfit(z ~ 1, data, ~x + y, ~time, "empirical", fixed = list(smooth = 1))
  replicates <- bootfit(refit(data), 10, block = ~period)$bootstrap$coefficients
  draws <- unique(t(apply(expand.grid(rep(list(0:4), 4)), 1, sort)))
  possible <- apply(draws, 1, function(periods) {
    drawn <- lapply(1:4, function(k) {
      transform(data[data$period == periods[k], ], time = time + 100 * k)
    })
    coef(refit(do.call(rbind, drawn)))
  })
  expect_lt(max(sapply(replicates, function(x) min(abs(x - possible)))), 1e-5)
  expect_gt(sd(replicates), 0)
})

test_that("intervals are basic ones, on the log and logit scales", {
  set.seed(4)
  fit <- bootfit(fit_known(simulate_field(50, field_grid(), 2)), 99)
  replicates <- fit$bootstrap$coefficients
  basic <- function(estimate, replicates) 2 * estimate - sort(replicates)[c(95, 5)]
  expect_equal(confint(fit, 1, 0.9)[1, ], basic(coef(fit)[1], replicates[1, ]), ignore_attr = TRUE)
  expect_equal(coef(fit, bias_correct = TRUE), 2 * coef(fit) - rowMeans(replicates))
  expect_equal(unlist(predict(fit, type = "range", level = 0.9)[-1]),
               exp(confint(fit, 1, 0.9)[1, ]), ignore_attr = TRUE)
  logit <- function(b) qlogis(2 * pnorm(sqrt((3 / exp(b[1]))^b[2] / 2)) - 1)
  expected <- 1 + plogis(basic(logit(coef(fit)), apply(replicates, 2, logit)))
  expect_equal(unlist(extremal_coefficient(fit, 3, level = 0.9)[c("lower", "upper")]), expected,
               ignore_attr = TRUE)
  expect_equal(extremal_coefficient(fit, c(0, 1e300))$upper, c(1, 2))
  expect_warning(confint(fit, level = 0.99), "needs at least 199")
})

test_that("clic() refits all models to the same replicates, in any chunks", {
  set.seed(5)
  data <- seasonal_field()
  constant <- brfit(mm ~ 1, data, ~x + y, ~time, season = ~half)
  varying <- update(constant, . ~ index)
  table <- withr::with_seed(1, clic(constant, index = varying, B = 30))
  alone <- withr::with_seed(1, bootfit(varying, 30))
  expect_identical(table$model, c("brown", "index"))
  expect_equal(table$CLICb[2], glance(alone)$CLICb)
  expect_gt(table$difference[1], 3 * table$mc_error[1])
  chunked <- withr::with_seed(1, bootfit(varying, 30, checkpoint = withr::local_tempdir()))
  expect_identical(chunked$bootstrap, alone$bootstrap)

  b <- withr::with_seed(1, bootfit(constant, 2))$bootstrap
  second <- b$coefficients[, 2]
  there <- update(constant, fixed = list(range = exp(second[1]), smooth = second[2]))
  expect_equal(b$loglik[2], there$loglik)
  expect_output(print(summary(there)), "fixed")
  expect_identical(clic(list(there, constant), B = 5, type = "parametric")$npar, c(0L, 2L))
  expect_message(clic(constant, varying), "favours large models")
  expect_error(clic(constant, update(constant, max_dist = 2)), "cannot be compared")
  expect_error(clic(constant, b = 30), "`b` must be a fit", class = "cloudburst_error")
  expect_error(bootfit(constant, block = ~station), "differs between sites")
  expect_error(bootfit(constant, block = ~year > 20), "at least 5 blocks")
})

test_that("with ranks in many seasons, the block bootstrap corrects the bias and holds the range", {
  set.seed(3)
  found <- rowMeans(replicate(12, {
    boot <- bootfit(many_season_field(), 39)
    c(coef(boot)[[1]], coef(boot, bias_correct = TRUE)[[1]], prod(confint(boot)[1, ]) < 0)
  }))
  expect_lt(abs(found[2]), found[1] / 2)
  expect_gte(found[3], 0.75)
})
