test_that("setup.design() gives model.matrix(), and oevd() the fit's likelihood", {
  data <- extremes_data()
  trend <- fevd(max_mm, data$maxima, location.fun = ~ temp + late, scale.fun = ~temp, use.phi = 1)
  designs <- setup.design(trend)
  expect_equal(designs$X.loc, stats::model.matrix(~ temp + late, data$maxima),
               ignore_attr = "contrasts")
  expect_identical(designs$X.sc, setup.design(~temp, data = data$maxima))
  expect_identical(designs$X.sh, matrix(1, 100, 1))
  expect_equal(oevd(trend$results$par, trend, designs, trend$x, phi = TRUE), trend$results$value)
  expect_identical(oevd(c(50, 0, 0, -9, 0, 0), trend, designs, trend$x), 1e10)
  for (type in c("GP", "Exponential", "PP")) {
    fit <- fevd(prcp, data$daily, 20, scale.fun = ~trend, type = type)
    expect_equal(oevd(fit$results$par, fit, setup.design(fit), fit$x, u = 20), fit$results$value)
  }
})

test_that("oevd() takes the exposure of a point process from its blocks", {
  data <- extremes_data()
  fit <- fevd(prcp, data$peaks, 20, location.fun = ~trend, type = "PP",
              blocks = list(nBlocks = 20, data = data$years))
  blocks <- fit$blocks
  blocks$designs <- lapply(c(X.loc = ~trend, X.sc = ~1, X.sh = ~1), setup.design, data = data$years)
  expect_equal(oevd(fit$results$par, fit, setup.design(fit), fit$x, u = 20, npy = 0,
                    blocks = blocks), fit$results$value)
})

test_that("a fit with covariates is the same to the last digit in any order of the rows", {
  withr::local_seed(1)
  data <- extremes_data()
  maxima <- function(rows) {
    fevd(max_mm, rows, location.fun = ~temp, scale.fun = ~decade, shape.fun = ~decade,
         weights = 1 + rows$year %% 2)$results
  }
  peaks <- function(rows) {
    fevd(prcp, rows, threshold = 20, type = "PP", location.fun = ~trend, scale.fun = ~trend,
         blocks = list(nBlocks = 20, data = data$years))$results
  }
  shuffled <- function(rows) rows[sample(nrow(rows)), ]
  expect_identical(maxima(shuffled(data$maxima)), maxima(data$maxima))
  expect_identical(peaks(shuffled(data$peaks)), peaks(data$peaks))
})

test_that("a weight of 2 gives the fit of a repeated row, to within rounding", {
  fit <- function(rows, ...) {
    fevd(max_mm, rows, location.fun = ~temp, scale.fun = ~decade, shape.fun = ~decade, ...)$results
  }
  for (once in c(10, 40, 70)) {
    weights <- rep(1:2, c(once, 100 - once))
    expect_equal(fit(sim01(), weights = weights), fit(sim01()[rep(1:100, weights), ]),
                 tolerance = 1e-11)
  }
})
