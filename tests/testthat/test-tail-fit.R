test_that("each fit is the minimum of the paper's criterion, under every rule for ties", {
  set.seed(1)
  wet <- c(wet_hours(2500), wet_hours(1500, step = 2.54))
  for (ties in c("max", "average", "min", "first")) {
    table <- tidy(unscreened(prcp ~ 1, data.frame(prcp = c(wet, 0, 0)), c(0.1, 0.01), ties = ties))
    for (k in seq_len(nrow(table))) {
      error <- plain_prmse(wet, table$p[k], table$family[k], ties)
      expect_equal(table$prmse[k], error(table$scale[k], table$index[k]), tolerance = 1e-9)
      expect_lte(table$prmse[k], least_prmse(error) + 1e-10)
      expect_equal(table$threshold[k], unname(quantile(wet, 1 - table$p[k], type = 1)))
      expect_equal(table$n[k], sum(wet >= table$threshold[k] - 1e-9))
    }
  }
})

test_that("a cluster of wrong values does not trap the search", {
  for (seed in 1:6) {
    set.seed(seed)
    wet <- c(wet_hours(5000, step = 2.54), rep(254, 4))
    fit <- tidy(unscreened(prcp ~ 1, data.frame(prcp = wet), 0.01, "weibull"))
    expect_lte(fit$prmse, least_prmse(plain_prmse(wet, 0.01, "weibull")) + 1e-10)
  }
})

test_that("exact quantiles give back their law, with the tail size of quantile(type = 1)", {
  survival <- seq_len(10000) / 10001
  weibull <- tidy(tailfit(y ~ 1, data.frame(y = 2 * (-log(survival))^(1 / 0.56)), family = "weib"))
  expect_equal(c(weibull$scale, weibull$index), rep(c(2, 0.56), each = 5), tolerance = 1e-6)
  expect_equal(weibull$n, c(1001, 501, 201, 101, 51))
  pareto <- tidy(tailfit(y ~ 1, data.frame(y = 3 * (survival^-0.2 - 1) / 0.2), family = "pareto"))
  expect_equal(c(pareto$scale, pareto$index), rep(c(3, 0.2), each = 5), tolerance = 1e-5)
})

test_that("a light tail puts the Pareto II index on its boundary of 0", {
  wet <- (-log(seq_len(4000) / 4001))^(1 / 1.3)
  expect_warning(fit <- tailfit(y ~ 1, data.frame(y = wet), 0.05), "index is 0, an exponential")
  expect_equal(tidy(fit)$status, c("boundary", "ok"))
  error <- plain_prmse(wet, 0.05, "pareto")
  best <- optimize(error, c(0.5, 1), index = 0, tol = 1e-10)
  expect_equal(unname(coef(fit)[1:2]), c(best$minimum, 0), tolerance = 1e-6)
})

test_that("units, storage, row order and rounding noise change nothing", {
  set.seed(2)
  steps <- as.integer(round(wet_hours(step = 0.1) * 10))
  base <- tidy(tailfit(y ~ 1, data.frame(y = steps)))
  noisy <- diff(cumsum(c(0, sample(steps) * 0.1)))
  expect_gt(length(unique(noisy)), 2 * length(unique(steps)))
  for (unit in c(1, 1e-12, 1e12)) {
    other <- tidy(tailfit(y * unit ~ 1, data.frame(y = noisy)))
    expect_equal(other$index, base$index, tolerance = 1e-6)
    expect_equal(other$scale, base$scale * 0.1 * unit, tolerance = 1e-6)
  }
})

test_that("sites are fitted as they would be alone, in any order of rows", {
  set.seed(3)
  rain <- data.frame(region = rep(c("b 100%", "a"), each = 8000), wet = rep(c(TRUE, FALSE), 8000),
                     prcp = wet_hours(16000))[sample(16000), ]
  rain$region[1] <- NA
  fits <- tailfit(prcp ~ 1, rain, c(0.1, 0.02), by = ~ region + wet, hours = 1e5)
  expect_named(tidy(fits)[1:8], c("region", "wet", "p", "family", "scale", "index", "prmse", "n"))
  alone <- tailfit(prcp ~ 1, subset(rain, region == "b 100%" & !wet), c(0.1, 0.02), hours = 1e5)
  expect_identical(tidy(fits[["b 100%.FALSE"]]), tidy(alone))
  expect_identical(glance(update(fits[[3]])), glance(alone))
  expect_identical(coef(fits)[3, ], coef(alone))
  expect_equal(nobs(fits), 15999)
  expect_output(print(fits), "at 4 sites.*1 row with missing values dropped")
  expect_refusal(update(fits, na.action = na.fail), "missing values in 1 row")
})

test_that("bad records are refused alone, and fail alone among sites", {
  fit <- function(y, ...) tailfit(y ~ 1, data.frame(y = y), ...)
  set.seed(4)
  wet <- wet_hours()
  expect_refusal(fit(numeric(50)), "the record is dry")
  expect_refusal(fit(c(wet, -9999)), "negative amounts \\(1, down to -9999\\)")
  expect_refusal(fit(c(wet, Inf)), "infinite")
  expect_refusal(fit(c(NA, NA)), "empty")
  expect_refusal(fit(rep(1:2, 2000)), "too few distinct amounts")
  expect_refusal(fit(as.character(wet)), "must be numeric")
  expect_refusal(fit(wet, p = 10), "`p` must be")
  expect_refusal(fit(wet, family = "gamma"), "`family` must be one of")
  expect_refusal(fit(wet, hour = 5), "Unknown argument")
  expect_refusal(tailfit(y ~ x, data.frame(y = wet, x = 1)), "sites go in `by`")

  rain <- data.frame(s = rep(c("good", "dry", "coded"), each = 6000),
                     y = c(wet, wet * 0, -1, wet[-1]))
  expect_warning(fits <- suppressMessages(tailfit(y ~ 1, rain, 0.1, by = ~s)), "no fit at 2 sites")
  expect_equal(glance(fits)$status, c("failed", "failed", "ok"))
  expect_equal(is.na(tidy(fits)$index), rep(c(TRUE, FALSE), c(4, 2)))
  expect_equal(nrow(confint(bootfit(fits, 20))), 12)
  expect_output(print(summary(fits[["dry"]])), "the record is dry")
  expect_refusal(tailfit(y ~ 1, rain[-(1:6000), ], by = ~s), "at any site")
})

test_that("a level with too short a tail is NA, and says so", {
  set.seed(5)
  expect_warning(fit <- tailfit(y ~ 1, data.frame(y = rexp(150)^2), c(0.2, 0.005), min_wet = 100),
                 "too few distinct amounts .* at p = 0.5%")
  expect_equal(tidy(fit)$status[3:4], c("failed", "failed"))
  expect_equal(is.na(confint(fit)[, 1]), is.na(coef(fit)))
})

test_that("the methods agree with the fitted laws", {
  set.seed(6)
  wet <- wet_hours()
  fit <- tailfit(prcp ~ 1, data.frame(prcp = wet), c(0.1, 0.02), hours = 2e5)
  table <- tidy(fit)
  points <- augment(fit)
  errors <- tapply(points$count * residuals(fit)^2, points[c("family", "p")], sum)
  expect_equal(as.vector(errors[, 2:1]) / table$n, table$prmse)
  expect_equal(predict(fit, data.frame(prcp = 30))$.fitted,
               unname(mapply(plain_survival, 30, table$family, table$scale, table$index)))
  expect_equal(glance(fit)[c("nobs", "mean", "sd", "wet_share", "resolution")],
               data.frame(nobs = 6000, mean = mean(wet), sd = sd(wet), wet_share = 0.03,
                          resolution = 0.254))
  drawn <- simulate(fit, 2, seed = 1, p = 0.1, family = "pareto")
  uniform <- plain_survival(drawn$sim_2, "pareto", table$scale[1], table$index[1])
  expect_gt(ks.test(uniform, "punif")$p.value, 0.01)
  expect_refusal(simulate(fit), "needs one tail")
  expect_refusal(AIC(fit), "not by likelihood")
  expect_refusal(augment(fit, p = 0.3), "among those fitted")
  expect_output(print(summary(fit)), "Weibull index is 0\\.\\d\\d: a tail heavier")
  expect_draws(plot(fit))
  expect_draws(plot(fit, type = "return_level"))
  expect_refusal(plot(fit, type = "index"), "a fit with `by`")
})

test_that("the medians over the 500 real gauges are reproduced", {
  packed <- record_path("hpd_wet_hours.csv.xz")
  plain <- withr::local_tempfile()
  writeBin(memDecompress(readBin(packed, "raw", file.size(packed)), "xz"), plain)
  wet <- data.table::fread(plain, select = c("station", "prcp", "after_missing"),
                           data.table = FALSE, showProgress = FALSE)
  wet$prcp[wet$after_missing == 1] <- NA

  found <- tail_screen(prcp ~ 1, wet, by = ~station)
  impossible <- which(wet$prcp > 600)
  expect_gt(mean(impossible %in% found$row), 0.75)
  expect_lt(length(setdiff(found$row, c(impossible, NA))), 10)

  wet$prcp[impossible] <- NA
  table <- tidy(unscreened(prcp ~ 1, wet, by = ~station))
  expect_equal(nrow(table), 5000)
  medians <- round(tapply(table$index, list(table$family, -table$p), median), 3)
  expect_equal(unname(medians["weibull", ]), c(0.539, 0.538, 0.546, 0.551, 0.558))
  expect_equal(unname(medians["pareto", ]), c(0.314, 0.279, 0.238, 0.211, 0.192))
  errors <- split(table$prmse, table$family)
  expect_equal(round(100 * rowMeans(matrix(errors$pareto < errors$weibull, 5))),
               c(20, 22, 23, 31, 43))
})
