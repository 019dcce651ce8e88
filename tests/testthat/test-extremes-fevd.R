station <- sim01()
rain <- extremes_data()$daily

test_that("scripts' habits work", {
  reference <- fevd(max_mm, station, location.fun = ~temp)$results
  within_function <- function(values, warmth) fevd(values, station, location.fun = ~warmth)
  fits <- list(
    fevd("max_mm", station, loc = ~temp, ty = "GEV", meth = "ML"),
    fevd(station$max_mm, station, location.fun = ~ station$temp),
    fevd(max_mm ~ 1, as.matrix(station[2:3]), location.fun = ~ I(temp)),
    do.call(fevd, list(station$max_mm, station, location.fun = ~temp)),
    within_function(station$max_mm, station$temp),
    update(fevd(max_mm, station), location.fun = ~temp)
  )
  for (fit in fits) expect_equal(fit$results, reference)
  peaks <- decluster(rain$prcp, 20)
  expect_identical(fevd(peaks, threshold = 20, type = "GP")$x, peaks)
  expect_identical(ci.fevd.mle(fits[[1]]), ci(fits[[1]]))
})

test_that("the short path for plain maxima gives the same fit as the general one", {
  for (type in c("GEV", "Gumbel")) {
    expect_identical(fevd(max_mm, station, type = type, units = "mm")[-1],
                     fevd(max_mm, station, type = type, units = "mm", weights = 1)[-1])
    expect_identical(fevd(station$max_mm, type = type)[-1],
                     fevd(station$max_mm, type = type, weights = 1)[-1])
  }
})

test_that("new data get the fitted bases, levels and thresholds", {
  fit <- fevd(max_mm, station, location.fun = ~ poly(temp, 2) + late, scale.fun = ~ offset(temp))
  expect_equal(c(return.level(fit, 50, newdata = station[c(3, 90), ])),
               unname(erlevd(fit, 50)[c(3, 90)]))
  moving <- fevd(prcp, rain, c(20, 3), ~season, type = "GP")
  expect_equal(c(return.level(moving, 50, newdata = rain[c(1, 200), ])),
               unname(erlevd(moving, 50)[c(1, 200)]))
  by_row <- fevd(prcp, rain, 20 + rain$trend, type = "GP")
  expect_error(return.level(by_row, newdata = rain), "column `threshold`")
})

test_that("the point process is the Poisson-GP model, and weights count as repeats", {
  pp <- fevd(prcp, rain, 20, type = "PP")
  gp <- fevd(prcp, rain, 20, type = "GP")
  expect_equal(return_level(pp, c(2, 100))$estimate, return_level(gp, c(2, 100))$estimate)
  weights <- rep_len(0:2, nrow(rain))
  for (type in c("PP", "GP", "Exponential")) {
    expect_equal(fevd(prcp, rain, 20, scale.fun = ~season, type = type, weights = weights)$results,
                 fevd(prcp, rain[rep(seq_along(weights), weights), ], 20, scale.fun = ~season,
                      type = type)$results, tolerance = 1e-6)
  }
})

test_that("a point process with covariates has the likelihood of its rows", {
  fit <- fevd(prcp, rain, c(20, 2), ~season, ~ trend + season, ~season, ~trend, type = "PP")
  p <- findpars(fit)
  base <- function(x) 1 + p$shape * (x - p$location) / p$scale
  above <- rain$prcp > fit$threshold
  events <- (log(p$scale) + (1 + 1 / p$shape) * log(abs(base(rain$prcp))))[above]
  expect_equal(fit$results$value, sum(events) + sum(base(fit$threshold)^(-1 / p$shape)) / 365.25)
  expect_equal(levd(rain$prcp, fit$threshold, p$location, p$scale, p$shape, "PP"),
               fit$results$value)
})

test_that("every bootstrap has about the spread of the delta method", {
  withr::local_seed(1)
  fits <- list(
    fevd(prcp, rain, 15, type = "GP"), fevd(prcp, rain, 15, location.fun = ~trend, type = "PP"),
    fevd(max_mm, station, method = "GMLE"), fevd(max_mm, station, priorFun = towards_gumbel)
  )
  for (fit in fits) {
    samples <- ci(fit, type = "parameter", method = "boot", R = 300, return.samples = TRUE)
    errors <- sqrt(diag(vcov(fit)))
    expect_equal(apply(samples, 2, stats::sd) / errors, errors / errors, tolerance = 0.2)
    expect_lt(max(abs(colMeans(samples) - coef(fit)) / errors), 0.7)
  }
  moments <- fevd(max_mm, station, type = "Gumbel", method = "Lmoments")
  expect_equal(c(ci(moments)), c(ci(fevd(max_mm, station, type = "Gumbel"))), tolerance = 0.03,
               ignore_attr = TRUE)
})

test_that("the bootstrap does not depend on the number of threads", {
  fit <- fevd(max_mm, station)
  on_threads <- function(threads) {
    withr::local_options(cloudburst.threads = threads)
    withr::with_seed(1, ci(fit, method = "boot"))
  }
  expect_identical(on_threads(1), on_threads(2))
})

test_that("the profile curve meets the cut-off at the limits", {
  for (fit in list(fevd(max_mm, station), fevd(prcp, rain, 20, type = "GP"))) {
    limits <- ci(fit, method = "proflik")[c(1, 3)]
    expect_equal(2 * (c(logLik(fit)) - profliker(fit, xrange = limits, nint = 2, plot = FALSE)),
                 rep(stats::qchisq(0.95, 1), 2), tolerance = 1e-4)
  }
})

test_that("what would be ignored warns", {
  fit <- fevd(max_mm, station, location.fun = ~temp, scale.fun = ~temp)
  expect_warning(fevd(max_mm ~ temp, station), "right side of `x` is ignored")
  expect_warning(fevd(max_mm, station, threshold = 50), "`threshold` is ignored")
  expect_warning(fevd(prcp, rain, 20, location.fun = ~trend, type = "GP"), "has no location")
  expect_warning(fevd(max_mm, station, scale.fun = ~temp, method = "Lmoments"), "no covariates")
  expect_warning(ci(fit, level = 0.9), "ignored: `level`")
  expect_warning(make.qcov(fit, list(mu1 = 1)), "nothing for `sigma1`")
  expect_warning(pextRemes(fit, 100), "Without `qcov`")
  expect_warning(lr.test(fit, fevd(2 * station$max_mm)), "not of the same values")
})

test_that("bad input names its cause", {
  refused <- function(call, pattern) expect_error(call, pattern, class = "cloudburst_error")
  refused(fevd(letters), "`x` must be")
  refused(fevd(c(station$max_mm, Inf)), "infinite")
  refused(fevd(1:5, station), "5 values but `data` has 100 rows")
  refused(fevd(prcp, rain, type = "GP"), "`threshold` is missing")
  refused(fevd(prcp, rain, 1e4, type = "GP"), "No value exceeds")
  refused(fevd(prcp, rain, sort(rain$prcp, TRUE)[2], location.fun = ~trend, type = "PP"), "short")
  refused(fevd(prcp, rain, 1:3, ~trend, type = "GP"), "`threshold` has 3 values")
  refused(fevd(prcp, rain, 20, type = "GP", time.units = "fortnights"), "time.units")
  refused(fevd(max_mm, station, weights = -1), "weights")
  refused(fevd(max_mm, station, location.fun = ~ year + decade), "collinear: `mu2`")
  refused(fevd(max_mm, station, location.fun = ~absent), "absent")
  refused(fevd(prcp, rain, 20, scale.fun = ~trend, type = "PP", blocks = list(nBlocks = 20)),
          "blocks\\$data")
  refused(ci(fevd(max_mm, station), return.period = 1), "return.period")
  refused(ci(fevd(max_mm, station), type = "parameter", which.par = 4), "which.par")
  refused(ci(fevd(max_mm, station, location.fun = ~temp), qcov = diag(2)), "`qcov` must be")
  refused(return.level("fit"), "a fit from fevd")
})

test_that("a fit survives saving, and one without an engine is rebuilt", {
  path <- withr::local_tempfile()
  fits <- list(fevd(max_mm, station, location.fun = ~late, use.phi = TRUE),
               fevd(prcp, rain, 20, scale.fun = ~trend, type = "PP"))
  for (fit in fits) {
    saveRDS(fit, path)
    saved <- readRDS(path)
    expect_identical(ci(saved), ci(fit))
    saved[c("engine", "status", "message", "format_version")] <- NULL
    expect_equal(ci(saved), ci(fit))
    expect_equal(vcov(saved), vcov(fit), tolerance = 1e-6)
  }
  saved$results$par[1] <- saved$results$par[1] + 1
  expect_warning(coef(saved), "below the greatest log-likelihood")
})

test_that("every plot draws for every kind of fit, and restores the device", {
  withr::local_pdf(NULL)
  withr::local_seed(1)
  fits <- list(
    fevd(max_mm, station), fevd(max_mm, station, location.fun = ~temp, type = "Gumbel"),
    fevd(max_mm, station, method = "Lmoments"), fevd(max_mm, station, method = "Bayes", iter = 600),
    fevd(prcp, rain, 20, type = "Exponential"), fevd(prcp, rain, 20, type = "PP"),
    fevd(prcp, rain, 20, scale.fun = ~season, type = "PP")
  )
  for (fit in fits) {
    types <- c("primary", "probprob", "hist", if (fit$method != "Lmoments") "trace")
    for (type in types) plot(fit, type, main = "Title")
    expect_identical(graphics::par("mfrow"), c(1L, 1L))
    expect_gt(stats::cor(plot(fit, "qq"))[2], 0.97)
  }
  expect_equal(mean(plot(fits[[7]], "Zplot")[, "Zk"]), 1, tolerance = 0.05)
  expect_identical(plot(fits[[1]], "rl", rperiods = c(5, 50))$model,
                   ci(fits[[1]], return.period = c(5, 50)))
  expect_error(plot(fits[[1]], "Zplot"), "PP")
})
