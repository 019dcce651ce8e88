# What must hold in every model, on seeded random cases.

refit <- function(kind, data, threshold = 25) {
  call <- every_model_call[[kind]]
  call[[3]] <- data
  if (startsWith(kind, "pot")) call[[4]] <- threshold
  evaluate_quietly(call)
}

levels_of <- function(fit, at) {
  if (inherits(fit, "cloudburst_tail")) at <- NULL
  levels <- withr::with_seed(1, suppressWarnings(return_level(fit, 100, at)))
  unlist(levels[c("estimate", "lower", "upper")])
}

all_data <- every_model_data()
data_of <- function(kind) all_data[[as.character(every_model_call[[kind]][[3]])]]

test_that("levels and their limits follow the unit and the origin, and not the order of rows", {
  withr::local_seed(1)
  for (kind in c("gev", "pgev", "pot", "mfgev", "mev", "tail")) {
    data <- data_of(kind)
    response <- all.vars(every_model_call[[kind]][[2]])[1]
    expected <- levels_of(refit(kind, data), data[1, ])
    expect_true(all(is.finite(expected)), info = kind)
    for (unit in 10^runif(3, -5, 5)) {
      origin <- if (kind %in% c("mev", "tail")) 0 else unit * runif(1, 0, 1000)
      changed <- data[sample(nrow(data)), ]
      changed[[response]] <- origin + unit * changed[[response]]
      found <- levels_of(refit(kind, changed, origin + unit * 25), data[1, ])
      expect_equal((found - origin) / unit, expected, tolerance = 1e-5, info = kind)
    }
  }
})

test_that("a level's exceedance probability is one over its period", {
  withr::local_seed(2)
  for (kind in c("gev", "pgev", "pot", "mfgev", "mev")) {
    fit <- refit(kind, data_of(kind))
    at <- data_of(kind)[sample(100, 1), ]
    period <- 10^runif(5, 0.5, 6)
    suppressWarnings({
      level <- return_level(fit, period, at)$estimate
      expect_equal(exceedance_prob(fit, level, at)$estimate * period, rep(1, 5), tolerance = 1e-6,
                   info = kind)
    })
  }
})

test_that("quantiles undo distribution functions, in both tails", {
  withr::local_seed(3)
  p <- c(10^runif(200, -12, 0), runif(200))
  scale <- 10^runif(400, -5, 5)
  shape <- sample(c(0, 1e-14, -1e-9, runif(20, -0.3, 1.5)), 400, replace = TRUE)
  power <- runif(400, 0.3, 3)
  index <- runif(400, 0.05, 1)
  ones <- rep(1, 400)
  for (lower in c(TRUE, FALSE)) {
    for (type in c("GEV", "GP")) {
      level <- qevd(p, 0, scale, shape, type = type, lower.tail = lower)
      expect_equal(pevd(level, 0, scale, shape, type = type, lower.tail = lower) / p, ones)
    }
    level <- qburr12(p, scale, power, index, lower)
    expect_equal(pburr12(level, scale, power, index, lower) / p, ones)
    level <- qgengam(p, scale, power, index, lower)
    expect_equal(pgengam(level, scale, power, index, lower) / p, ones)
  }
})

test_that("estimates zero the gradient, and vcov() inverts the Hessian, of a plain R likelihood", {
  withr::local_seed(4)
  for (case in 1:10) {
    data <- data.frame(x = rnorm(200), w = runif(200))
    data$y <- revd(200, data$x, exp(data$w), runif(1, -0.2, 0.3))
    fit <- suppressWarnings(gevfit(y ~ x, data, scale = ~w, shape = ~w))
    cost <- function(b) {
      -sum(plain_gev_log_density(data$y, b[1] + b[2] * data$x, exp(b[3] + b[4] * data$w),
                                 b[5] + b[6] * data$w))
    }
    steps <- diag(1e-6, 6)
    slope <- apply(steps, 1, function(step) cost(coef(fit) + step) - cost(coef(fit) - step)) / 2e-6
    expect_lt(max(abs(slope)), 1e-4)
    curvature <- optimHess(coef(fit), cost, control = list(ndeps = rep(1e-5, 6)))
    expect_equal(solve(vcov(fit)), curvature, tolerance = 1e-4)
  }
})

test_that("the portable kernels give every optimised model the same estimates", {
  skip_if_not_installed("callr")
  estimates <- function(helper) {
    library(cloudburst)
    source(helper)
    fits <- get("every_fit")(c("gev", "pgev", "pot", "mfgev", "mev", "tail", "regional", "field"))
    list(width = cloudburst:::rust_machine()$vector_width, values = lapply(fits, coef))
  }
  run <- function(portable) {
    callr::r(estimates, list(normalizePath(test_path("helper-every-fit.R"))),
             env = c(callr::rcmd_safe_env(), CLOUDBURST_PORTABLE = portable))
  }
  portable <- run("1")
  expect_identical(portable$width, 1L)
  expect_equal(portable$values, run("0")$values, tolerance = 1e-6)
})
