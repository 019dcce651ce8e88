test_that("each family of weights gives the optimum of its plain likelihood", {
  data <- pooled_sample(1, sites = 15)
  for (family in c("beta", "beta2", "almon")) {
    fit <- mfgev(y ~ mf(x, family, start = 2), data)
    expect_plain_optimum(fit, function(p) sum(plain_mf_logs(p, data, 2, family)))
    expect_equal(unname(weights(fit)), plain_weights(unname(coef(fit)[-(1:4)]), 24, 2, family))
  }
  expect_named(coef(fit)[c(2, 5, 6)], c("location:x", "weight:x.1", "weight:x.2"))
})

test_that("uniform weights are the plain mean", {
  data <- pooled_sample(1, sites = 5)
  fit <- mfgev(y ~ mf(x, "uniform"), data)
  expect_equal(unname(coef(fit)), unname(coef(gevfit(y ~ rowMeans(x), data))))
  expect_equal(unname(weights(fit)), rep(1 / 24, 24))
})

test_that("covariates of different lengths share their weights between the parameters", {
  withr::local_seed(2)
  n <- 1500
  data <- data.frame(year = 1900 + seq_len(n) / 15)
  data$a <- matrix(rnorm(n * 12), n)
  data$b <- matrix(rnorm(n * 5, 280), n)
  parameters <- function(p) {
    a <- data$a %*% plain_weights(p[9], 12, 4)
    b <- data$b %*% plain_weights(p[10:11], 5, 1, "almon")
    list(p[1] + p[2] * a + p[3] * data$year + p[4] * b, exp(p[5] + p[6] * a), p[7] + p[8] * a)
  }
  truth <- c(-500, 3, 0.01, 2, 0.5, 0.4, 0.1, 0.1, 1.5, 1, -0.3)
  at <- parameters(truth)
  data$y <- drop(at[[1]] + at[[2]] * (rexp(n)^-at[[3]] - 1) / at[[3]])
  term <- ~mf(a, start = 4)
  fit <- mfgev(y ~ mf(a, start = 4) + year + mf(b, "almon"), data, scale = term, shape = term)
  expect_named(weights(fit), c("a", "b"))
  expect_lt(max(abs(coef(fit) - truth) / sqrt(diag(vcov(fit)))), 3.5)
  expect_plain_optimum(fit, function(p) {
    sum(do.call(plain_gev_logs, c(list(data$y), parameters(p))))
  })
  expect_equal(unname(as.list(predict(fit))), lapply(parameters(coef(fit)), drop))
  expect_equal(predict(fit, data[7, ]), predict(fit)[7, ], ignore_attr = TRUE)

  chosen <- mfgev(y ~ mf(b, start = "best") + mf(a, start = "best"), data)
  expect_equal(glance(chosen)$start_a, 4)
})

test_that("a term may interact with a factor", {
  data <- pooled_sample(3, sites = 20)
  data$side <- ifelse(data$site > 10, "west", "east")
  fit <- mfgev(y ~ mf(x) * side, data)
  expect_equal(names(coef(fit))[4], "location:x:sidewest")
  expect_plain_optimum(fit, function(p) {
    x <- data$x %*% plain_weights(p[7], 24)
    location <- p[1] + p[2] * x + (data$side == "west") * (p[3] + p[4] * x)
    sum(plain_gev_logs(data$y, location, exp(p[5]), p[6]))
  })
  expect_equal(predict(fit, data[c(1, 20), ]), predict(fit)[c(1, 20), ], ignore_attr = TRUE)
})

test_that("the best start is the best of the fixed ones, at each site", {
  data <- pooled_sample(4, phi = 2.5, sites = 20, location = c(5, 5, 0))
  data$side <- ifelse(data$site > 10, "west", "east")
  data$x[data$site > 10, ] <- data$x[data$site > 10, c(19:24, 1:18)]
  fits <- mfgev(y ~ mf(x, start = "best"), data, by = ~side)
  expect_equal(glance(fits)$start_x, c(1, 7))
  west <- data[data$site > 10, ]
  fixed <- suppressWarnings(lapply(1:24, function(k) mfgev(y ~ mf(x, start = k), west)))
  expect_equal(fits$loglik[2], max(vapply(fixed, `[[`, 0, "loglik")))
  expect_equal(weights(fits)["west", ], weights(fixed[[7]]), tolerance = 1e-6)
  expect_equal(residuals(fits[["west"]]), residuals(fixed[[7]]), tolerance = 1e-6)
  limits <- c("estimate", "lower", "upper")
  expect_equal(return_level(fits, 100, west[1, ])[limits],
               return_level(fixed[[7]], 100, west[1, ])[limits], tolerance = 1e-5)
})

test_that("the fit does not depend on units or on a covariate's origin", {
  data <- pooled_sample(1, sites = 10)
  fit <- mfgev(y ~ mf(x), data)
  moved <- mfgev(I(1e-5 * y) ~ mf(1e4 * x + 1e7), data)
  expect_equal(unname(coef(moved)[4:5]), unname(coef(fit)[4:5]), tolerance = 1e-6)
})

test_that("a profile limit is where the plain likelihood has dropped by the cut-off", {
  data <- pooled_sample(1, sites = 15)
  fit <- mfgev(y ~ mf(x), data)
  for (phi in confint(fit, "weight:x")) {
    held <- gevfit(y ~ I(x %*% plain_weights(phi, 24)), data)
    expect_equal(2 * (fit$loglik - held$loglik), qchisq(0.95, 1), tolerance = 1e-3)
  }
})

test_that("weights that run to a bound warn, and leave usable results", {
  data <- spiked_sample()
  expect_warning(fit <- mfgev(y ~ mf(x), data), "weights of `x` are at a limit",
                 class = "cloudburst_warning")
  expect_equal(fit$status, "boundary")
  expect_equal(coef(fit)[["weight:x"]], 2 * log(25))
  held <- gevfit(y ~ I(x %*% weights(fit)), data)
  expect_equal(unname(vcov(fit)[1:4, 1:4]), unname(vcov(held)), tolerance = 1e-5)
  expect_true(all(is.na(vcov(fit)[5, ])))
  limits <- confint(fit)
  expect_equal(limits[5, 2], 2 * log(25))
  lowest <- gevfit(y ~ I(x %*% plain_weights(limits[5, 1], 24)), data)
  expect_equal(2 * (fit$loglik - lowest$loglik), qchisq(0.95, 1), tolerance = 1e-3)
  for (method in c("profile", "delta", "boot")) {
    level <- return_level(fit, 100, data[1, ], method = method)
    expect_true(level$lower < level$estimate && level$estimate < level$upper)
  }
  expect_output(print(summary(fit)), "at a limit")
})

test_that("two-parameter weights that collapse are a boundary too, not a failure", {
  data <- pooled_sample(5, location = c(5, 0, 0), sites = 15)
  data$y <- data$y + drop(data$x[, 1:3] %*% c(1, -0.2, -0.2))
  for (family in c("beta2", "almon")) {
    expect_warning(fit <- mfgev(y ~ mf(x, family), data), "at a limit")
    expect_gt(fit$loglik, gevfit(y ~ x[, 1], data)$loglik - 1e-4)
    expect_gt(weights(fit)[1], 0.9)
    expect_false(anyNA(confint(fit, 1:4)))
  }
})

test_that("pgev() and potfit() take mf() terms", {
  data <- pooled_sample(6, sites = 15)
  fit <- pgev(y ~ mf(x), data, threshold = 4)
  expect_plain_optimum(fit, function(p) {
    rate <- exp(p[1] + p[2] * data$x %*% plain_weights(p[5], 24))
    sum(plain_gev_logs(data$y, 4 + exp(p[3]) * (rate^p[4] - 1) / p[4], exp(p[3]) * rate^p[4], p[4]))
  })

  withr::local_seed(6)
  daily <- data.frame(date = as.Date("2000-01-01") + 0:3999)
  daily$x <- matrix(rnorm(4000 * 8), 4000)
  storm <- runif(4000) < 0.04 * exp(1.5 * drop(daily$x %*% plain_weights(1.5, 8)))
  daily$y <- storm * (10 + 5 * (runif(4000)^-0.1 - 1) / 0.1)
  fit <- potfit(y ~ mf(x), daily, threshold = 10, time = ~date, decluster = 1)
  expect_plain_optimum(fit, function(p) {
    rate <- exp(p[1] + p[2] * daily$x %*% plain_weights(p[5], 8))
    sizes <- -p[3] - (1 + 1 / p[4]) * log1p(p[4] * (daily$y[storm] - 10) / exp(p[3]))
    sum(log(rate[storm]), sizes) - sum(rate) / 365.25
  })
  for (type in c("parametric", "cases")) {
    spread <- apply(bootfit(fit, 40, type)$bootstrap$coefficients, 1, sd)
    expect_lt(max(abs(log(spread / sqrt(diag(vcov(fit)))))), log(2))
  }
  expect_equal(anova(update(fit, . ~ mf(x, "uniform")), fit)$p.value[2],
               flat_weights_test(fit)$p.value)
  expect_s3_class(plot(fit), "ggplot")
  expect_s3_class(plot(fit, type = "qq"), "ggplot")
})

test_that("missing values drop their rows, and a saved fit needs no outside variable", {
  data <- pooled_sample(1, sites = 10)
  data$x[3, 7] <- NA
  first <- 2
  fit <- mfgev(y ~ mf(x, start = first), data, na.action = na.exclude)
  expect_equal(coef(fit), coef(mfgev(y ~ mf(x, start = 2), data[-3, ])))
  rm(first)
  expect_equal(predict(fit, data[1:4, ])$location, predict(fit)$location[1:4])
  unattached <- list2env(list(list = list), parent = emptyenv())
  bare <- stats::as.formula("y ~ mf(x, start = 2)", env = unattached)
  expect_equal(coef(mfgev(bare, data)), coef(fit))
})

test_that("bad terms are refused by name", {
  data <- pooled_sample(1, sites = 3)
  data$text <- matrix("a", nrow(data), 3)
  data$same <- matrix(data$block, nrow(data), 4)
  expect_refusal(mfgev(y ~ mf(block), data), "`block` must be a numeric matrix")
  expect_refusal(mfgev(y ~ mf(text), data), "not a character matrix")
  expect_refusal(mfgev(y ~ mf(as.data.frame(x)), data), "numeric matrix")
  for (start in list(0, 25, 1.5, NA, "first", 1:2)) {
    expect_refusal(mfgev(y ~ mf(x, start = start), data), "`start` must be .* from 1 to 24")
  }
  expect_refusal(mfgev(y ~ mf(x, "normal"), data), "`weights` must be one of")
  expect_refusal(mfgev(y ~ mf(x[, 1:2]), data), "at least 3 columns")
  expect_refusal(mfgev(y ~ mf(same), data), "all the same")
  expect_refusal(mfgev(y ~ mf(x - rowMeans(x)), data), "the same mean")
  expect_refusal(mfgev(y ~ log1p(mf(x)), data), "outermost")
  expect_refusal(mfgev(y ~ mf(x):mf(x^2), data), "cannot interact")
  expect_refusal(mfgev(y ~ mf(x), data, scale = ~mf(x, start = 2)), "share one set of weights")
  expect_refusal(mfgev(y ~ mf(1 / x), data), "infinite")
  fit <- suppressWarnings(mfgev(y ~ mf(x), data))
  data$x <- data$x[, -1]
  expect_refusal(predict(fit, data), "nmatrix.23")
})
