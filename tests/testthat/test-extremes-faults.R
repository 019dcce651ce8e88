# Each test is an input on which extRemes 2.2-1 fails or is wrong.

station <- sim01()
rain <- extremes_data()$daily

test_that("a calendar year fits as well as a centred one", {
  withr::local_seed(1)
  year <- 1951:2020
  centred <- (year - 1985) / 35
  for (i in 1:200) {
    y <- revd(70, 50 + 5 * centred, 10, 0.1)
    raw <- suppressWarnings(fevd(y, location.fun = ~year))
    reference <- if (i <= 5) {
      optim_minimum(c(50, 5, 10, 0.1), function(p) {
        plain_gev_nllh(y, p[1] + p[2] * centred, p[3], p[4])
      })
    } else {
      suppressWarnings(fevd(y, location.fun = ~centred))$results
    }
    found <- c(raw$results$value, 35 * raw$results$par[[2]])
    if (i == 1) worst <- 0
    worst <- pmax(worst, abs(found - c(reference$value, reference$par[[2]])))
  }
  expect_lt(worst[1], 1e-7)
  expect_lt(worst[2], 1e-3)
})

test_that("the answer is the same in any unit", {
  levels <- function(unit) {
    fits <- list(
      fevd(station$max_mm * unit), fevd(station$max_mm * unit, method = "GMLE"),
      fevd(station$max_mm * unit, station, scale.fun = ~year),
      fevd(rain$prcp * unit, threshold = 20 * unit, type = "GP"),
      fevd(rain$prcp * unit, threshold = 20 * unit, type = "PP")
    )
    unlist(lapply(fits, function(fit) as.vector(ci(fit)))) / unit
  }
  expect_equal(levels(1e5), levels(1), tolerance = 1e-6)
  expect_equal(levels(1e-5), levels(1), tolerance = 1e-6)
})

test_that("a scale of 1000 and a shape of -0.5 never fall short", {
  withr::local_seed(2)
  for (type in c("GEV", "GP")) {
    for (n in rep(c(20, 50, 1000), c(8, 3, 1))) {
      y <- revd(n, 0, 1000, -0.5, type = type)
      fit <- suppressWarnings(fevd(y, threshold = if (type == "GP") 0, type = type, span = n))
      nllh <- function(p) {
        if (p[3] < -1) Inf else levd(y, 0, 1000 * p[1], 1000 * p[2], p[3], type)
      }
      searched <- stats::optim(c(0, 1, -0.5), nllh)$value
      # The likelihood at shape -1 has a closed form.
      limit <- if (type == "GP") n * log(max(y)) else n * (log(max(y) - mean(y)) + 1)
      expect_lt(fit$results$value, min(searched, limit) + 1e-5)
    }
  }
})

test_that("a shape of -1 is a boundary", {
  y <- 1 - stats::qexp(stats::ppoints(20))^1.5
  expect_warning(fit <- fevd(y), "boundary", class = "cloudburst_warning")
  expect_identical(fit$status, "boundary")
  expect_equal(unname(fit$results$par), c(mean(y), max(y) - mean(y), -1), tolerance = 1e-6)
  expect_warning(interval <- ci(fit), "boundary")
  expect_true(is.na(interval[1]))
})

test_that("profile limits need no range, and ignore a narrow one", {
  fit <- fevd(max_mm, station)
  interval <- ci(fit, method = "proflik")
  expect_identical(c(ci(fit, method = "proflik", xrange = c(119, 120))), c(interval))
  for (level in interval[c(1, 3)]) {
    held <- optim_minimum(c(15, 0.05), function(p) {
      plain_gev_nllh(station$max_mm, level - p[1] * ((-log(0.99))^-p[2] - 1) / p[2], p[1], p[2])
    })
    expect_equal(2 * (held$value - fit$results$value), stats::qchisq(0.95, 1), tolerance = 1e-4)
  }
})

test_that("only the variables that are used may be missing", {
  holed <- transform(station, unused = NA, temp = replace(temp, 3, NA))
  expect_identical(fevd(max_mm, holed)$results, fevd(max_mm, station)$results)
  expect_identical(fevd(max_mm, holed, na.action = na.omit)$n, 100L)
  expect_error(fevd(max_mm, holed, location.fun = ~temp), "missing values in `temp`")
  fit <- fevd(max_mm, holed, location.fun = ~temp, na.action = na.omit)
  expect_identical(fit$results, fevd(max_mm, station[-3, ], location.fun = ~temp)$results)
  expect_identical(which(fit$missing.values), 3L)
})

test_that("tibbles work as `data` and as `x`", {
  skip_if_not_installed("tibble")
  table <- tibble::as_tibble(station)
  expect_identical(fevd(max_mm, table, location.fun = ~temp)$results,
                   fevd(max_mm, station, location.fun = ~temp)$results)
  expect_identical(fevd(table[, "max_mm"])$results, fevd(station$max_mm)$results)
  expect_error(fevd(table), "one numeric column", class = "cloudburst_error")
})

test_that("exceedances alone warn, and `span` puts them right", {
  peaks <- rain$prcp[rain$prcp > 20]
  expect_warning(daily <- fevd(peaks, threshold = 20, type = "GP"), "only the exceedances")
  p <- daily$results$par
  expect_equal(return.level(daily, 100)[[1]], 20 + p[[1]] * (36525^p[[2]] - 1) / p[[2]])
  for (type in c("GP", "PP")) {
    expect_equal(c(return.level(fevd(peaks, threshold = 20, type = type, span = 20))),
                 c(return.level(fevd(rain$prcp, threshold = 20, type = type))))
  }
})

test_that("profile and bootstrap levels work with covariates, for the Gumbel too", {
  withr::local_seed(3)
  for (type in c("GEV", "Gumbel")) {
    fit <- fevd(max_mm, station, location.fun = ~temp, type = type)
    warm <- make.qcov(fit, list(mu1 = 1))
    profile <- ci(fit, method = "proflik", qcov = warm)
    held <- optim_minimum(c(10, 15, 0.05), function(p) {
      shape <- if (type == "GEV") p[3] else 1e-7
      location <- profile[3] - p[2] * ((-log(0.99))^-shape - 1) / shape + p[1] * (station$temp - 1)
      plain_gev_nllh(station$max_mm, location, p[2], shape)
    })
    expect_equal(2 * (held$value - fit$results$value), stats::qchisq(0.95, 1), tolerance = 1e-4)
    boot <- ci(fit, method = "boot", qcov = warm, R = 2000)
    expect_equal(boot[4], ci(fit, qcov = warm)[4], tolerance = 0.1)
    expect_identical(boot[2], profile[2])
  }
})

test_that("GMLE adds the log of Martins and Stedinger's prior", {
  y <- station$max_mm[1:30]
  objective <- function(p) {
    plain_gev_nllh(y, p[1], p[2], p[3]) - stats::dbeta(p[3] + 0.5, 9, 6, log = TRUE)
  }
  reference <- optim_minimum(c(50, 15, 0.1), objective)
  fit <- fevd(y, method = "GMLE")
  expect_equal(unname(fit$results$par), reference$par, tolerance = 1e-5)
  expect_equal(fit$results$value, reference$value)
  expect_equal(unname(vcov(fit)), solve(stats::optimHess(reference$par, objective)),
               tolerance = 1e-3)
  expect_equal(-c(logLik(fit)), do.call(plain_gev_nllh, c(list(y), unname(coef(fit)))))
  shape <- ci(fit, type = "parameter", which.par = 3, method = "proflik")[[3]]
  held <- optim_minimum(c(50, 15), function(p) objective(c(p, shape)))
  expect_equal(2 * (held$value - reference$value), stats::qchisq(0.95, 1), tolerance = 1e-4)
})

test_that("L-moments fit the Gumbel and the exponential", {
  y <- station$max_mm
  scale <- mean(stats::dist(y)) / 2 / log(2)
  expect_equal(fevd(y, type = "Gumbel", method = "Lmoments")$results,
               c(location = mean(y) + digamma(1) * scale, scale = scale))
  expect_equal(fevd(y, threshold = 60, type = "Exponential", method = "Lmoments")$results,
               c(scale = mean(y[y > 60]) - 60))
})

test_that("return.level() honours `newdata`", {
  fit <- fevd(max_mm, station, location.fun = ~temp)
  p <- unname(fit$results$par)
  expect_equal(c(return.level(fit, 100, newdata = data.frame(temp = c(0, 2)))),
               p[1] + p[2] * c(0, 2) + p[3] * ((-log(0.99))^-p[4] - 1) / p[4])
  expect_error(return.level(fit, newdata = data.frame(year = 1)), "lacks the covariate `temp`")
})

test_that("constant, empty and two-value data are refused", {
  for (method in c("MLE", "GMLE", "Lmoments", "Bayesian")) {
    expect_error(fevd(rep(3, 30), method = method), "constant", class = "cloudburst_error")
    expect_error(fevd(numeric(), method = method), "empty", class = "cloudburst_error")
    expect_error(fevd(rep(1:2, 15), method = method), "two distinct", class = "cloudburst_error")
  }
})

test_that("coef(), vcov(), logLik() and AIC() agree with gevfit()", {
  fit <- fevd(max_mm, station, location.fun = ~temp, scale.fun = ~temp, use.phi = TRUE)
  own <- gevfit(max_mm ~ temp, station, scale = ~temp)
  expect_equal(unname(coef(fit)), unname(coef(own)))
  expect_equal(unname(vcov(fit)), unname(vcov(own)))
  expect_equal(logLik(fit), logLik(own))
  expect_equal(c(AIC(fit), BIC(fit)), c(AIC(own), BIC(own)))
  expect_equal(tidy(fit, conf.int = TRUE)[-1], tidy(own, conf.int = TRUE)[-1], tolerance = 1e-6)
  expect_equal(glance(fit), glance(own))
  climates <- data.frame(temp = c(0, 1, 0))
  expect_equal(return_level(fit, c(10, 100), climates), return_level(own, c(10, 100), climates),
               tolerance = 1e-6)
  expect_equal(return_level(fit, 10, method = "delta"), return_level(own, 10, method = "delta"),
               tolerance = 1e-6)
})

test_that("the default sampler needs no tuning", {
  withr::local_seed(4)
  effective_share <- function(fit) {
    min(apply(fit$results[-(1:499), -ncol(fit$results)], 2, function(draws) {
      stats::var(draws) / stats::ar(draws)$var.pred * (1 - sum(stats::ar(draws)$ar))^2
    }))
  }
  expect_gt(effective_share(fevd(1e4 * station$max_mm, method = "Bayesian")), 0.4)
  expect_gt(effective_share(fevd(max_mm, station, location.fun = ~year, method = "Bayesian")), 0.4)
  expect_gt(effective_share(fevd(prcp, rain, 20, type = "PP", method = "Bayesian")), 0.2)
})

test_that("a zero-length vector gives a zero-length result", {
  for (f in list(devd, pevd, qevd)) expect_identical(f(numeric()), numeric())
  expect_identical(revd(0), numeric())
  expect_error(decluster(numeric(), 1), "empty")
})

test_that("failed bootstrap refits are counted aloud", {
  withr::local_seed(5)
  sparse <- fevd(prcp, rain, threshold = sort(rain$prcp, TRUE)[7], type = "PP", method = "GMLE")
  expect_warning(ci(sparse, method = "boot", R = 100), "of 100 bootstrap refits failed")
})

test_that("yearly blocks do not drift, and clusters do not cross groups", {
  maxima <- blockmaxxer(fevd(prcp, rain, threshold = 20, type = "PP"))
  expect_equal(maxima$y, as.vector(tapply(rain$prcp, rain$year, max)))
  series <- c(0, 5, 6, 7, 0)
  for (method in c("runs", "intervals")) {
    declustered <- decluster(series, 1, method = method, groups = c(1, 1, 1, 2, 2))
    expect_identical(c(declustered), c(0, 1, 6, 7, 0))
  }
})

test_that("an absurd shape warns", {
  for (method in c("MLE", "Lmoments")) {
    expect_warning(fevd(qevd(stats::ppoints(60), 10, 2, 1.2), method = method), "implausibly high")
  }
})
