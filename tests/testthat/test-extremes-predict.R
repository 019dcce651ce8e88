station <- sim01()
rain <- extremes_data()$daily
fit <- fevd(max_mm, station, location.fun = ~ temp + late, scale.fun = ~temp, use.phi = TRUE)
own <- gevfit(max_mm ~ temp + late, station, scale = ~temp)

test_that("a GEV fit answers as gevfit()'s does", {
  for (verb in list(fitted, residuals, predict, augment, anova)) {
    expect_equal(verb(fit), verb(own), tolerance = 1e-6)
  }
  expect_equal(augment(fit, station[5:6, ])$.fitted, fitted(own)[5:6], tolerance = 1e-6)
  expect_equal(simulate(fit, 2, seed = 1), simulate(own, 2, seed = 1), tolerance = 1e-6)
  for (method in c("profile", "delta", "none")) {
    expect_equal(exceedance_prob(fit, c(60, 150), station[99, ], method = method)[-(1:5)],
                 exceedance_prob(own, c(60, 150), station[99, ], method = method)[-(1:5)],
                 tolerance = 1e-4)
  }
  expect_equal(model.frame(fit), stats::model.frame(max_mm ~ temp + late, station),
               ignore_attr = TRUE)
  expect_identical(labels(terms(fit)), c("temp", "late"))
  expect_identical(labels(terms(fit, "scale")), "temp")
  expect_named(model.frame(fevd(station$max_mm)), "station$max_mm")
})

test_that("a probability beyond the end of the support has an upper limit", {
  short <- data.frame(y = qevd(stats::ppoints(25), 50, 10, -0.3))
  expect_equal(exceedance_prob(fevd(y, short), c(80, 90)),
               exceedance_prob(gevfit(y ~ 1, short), c(80, 90)), tolerance = 1e-3)
})

test_that("threshold fits describe their exceedances and the year's maximum", {
  fits <- lapply(c("GP", "PP"), function(type) fevd(prcp, rain, 20, type = type))
  expect_equal(predict(fits[[1]]), predict(fits[[2]]), tolerance = 1e-5)
  for (one in fits) {
    expect_equal(mean(residuals(one)), 1, tolerance = 1e-5)
    expect_identical(augment(one)$prcp, rain$prcp[rain$prcp > 20])
    expect_equal(mean(unlist(simulate(one, 50, seed = 1)) > fitted(one)), 0.5, tolerance = 0.03)
    level <- return_level(one, 20)
    expect_equal(exceedance_prob(one, level$upper)$upper, 0.05, tolerance = 1e-3)
    expect_equal(exceedance_prob(one, level$estimate, method = "none")$estimate, 0.05)
  }
  expect_warning(exceedance_prob(fits[[1]], 19.9), "below the threshold")
})

test_that("every estimator gives probabilities and estimates alone", {
  withr::local_seed(1)
  for (method in c("Lmoments", "Bayesian")) {
    other <- fevd(max_mm, station, method = method, iter = 2000)
    found <- exceedance_prob(other, 100)
    expect_true(found$lower < found$estimate && found$estimate < found$upper)
    expect_equal(found$estimate, pextRemes(other, 100, FALSE), tolerance = 0.15)
    expect_equal(return_level(other, 10, method = "none")$estimate, return.level(other, 10)[[1]])
  }
})

test_that("anova() tests nested fits, and refuses others", {
  gumbel <- fevd(max_mm, station, type = "Gumbel")
  expect_equal(anova(gumbel, fit)$p.value[2], lr.test(gumbel, fit)$p.value[[1]])
  expect_error(anova(fit, fevd(max_mm, station, location.fun = ~year)), "not nested")
  expect_error(anova(fit, fevd(max_mm, station[-1, ])), "same values")
  trend <- fevd(prcp, rain, 20, type = "PP", location.fun = ~trend)
  expect_equal(anova(trend)$logLik, c(logLik(update(trend, location.fun = ~1)), logLik(trend)))
})
