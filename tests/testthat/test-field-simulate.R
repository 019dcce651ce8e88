# 1 / max(z) is exponential, with the extremal coefficient as its rate.
observed_coefficient <- function(z) 1 / mean(1 / do.call(pmax, as.data.frame(z)))

test_that("simulated fields have unit margins and the closed-form extremal coefficient", {
  set.seed(1)
  sites <- scattered_sites(20)
  cases <- list(
    list(smooth = 0.8), list(smooth = 2), list(smooth = 1.5, model = "schlather"),
    list(smooth = 1, model = "extremal_t", df = 3.5)
  )
  for (case in cases) {
    arguments <- list(20000, sites, range = 2.5, ratio = 1.8, angle = 0.5)
    z <- field_matrix(do.call(simulate_field, c(arguments, case)))
    expect_lt(max(abs(colMeans(1 / z) - 1)), 4 / sqrt(20000))
    expect_gt(ks.test(1 / z[, 20], "pexp")$p.value, 0.001)
    errors <- apply(cbind(1:19, 2:20), 1, function(pair) {
      lag <- unlist(sites[pair[1], ] - sites[pair[2], ])
      g <- plain_semivariogram(lag, 2.5, case$smooth, 1.8, 0.5)
      m <- 1 + if (is.null(case$df)) 1 else case$df
      theta <- 2 * if (is.null(case$model)) pnorm(sqrt(g / 2)) else
        pt(sqrt(m * (1 - exp(-g)) / (1 + exp(-g))), m)
      observed_coefficient(z[, pair]) / theta - 1
    })
    expect_lt(max(abs(errors)), 4 / sqrt(20000))
  }
})

test_that("all sites together have the coefficient of the spectral representation", {
  set.seed(2)
  sites <- field_grid(5)
  g <- as.matrix(dist(sites)) / 6
  covariance <- outer(g[1, ], g[1, ], "+") - g
  gaussian <- cbind(0, matrix(rnorm(24e5), ncol = 24) %*% chol(covariance[-1, -1]))
  storms <- exp(sweep(gaussian, 2, g[1, ]))
  expected <- mean(do.call(pmax, as.data.frame(storms)))
  expect_equal(observed_coefficient(field_matrix(simulate_field(20000, sites, 6))), expected,
               tolerance = 0.025)
})

test_that("each time gets its own parameters, whatever the threads", {
  sites <- data.frame(x = c(0, 1, 3), y = 0)
  for (smooth in list(c(1, 1), c(0.5, 1.9))) {
    draw <- function(threads) {
      withr::local_options(cloudburst.threads = threads)
      withr::with_seed(3, simulate_field(20000, sites, rep(c(0.7, 8), 1e4), rep(smooth, 1e4)))
    }
    z <- field_matrix(draw(1))
    expect_identical(field_matrix(draw(2)), z)
    found <- sapply(1:2, function(first) observed_coefficient(z[seq(first, 20000, 2), 1:2]))
    expect_equal(found, 2 * pnorm(sqrt(c(0.7, 8)^-smooth / 2)), tolerance = 0.025)
  }
})

test_that("a fit simulates its own rows, new covariates and new sites", {
  set.seed(4)
  data <- seasonal_field()
  data$mm[3] <- NA
  data <- data[sample(nrow(data)), ]
  fit <- brfit(mm ~ index, data, ~x + y, ~time, season = ~half, na.action = na.exclude)
  records <- simulate(fit, 20, seed = 1)
  expect_identical(records, simulate(fit, 20, seed = 1))
  expect_identical(is.na(records$sim_1), is.na(data$mm))
  margin <- interaction(data$half, data$y, data$x)
  errors_of_median <- function(records, medians) {
    below <- tapply(rowMeans(records < medians[margin]), margin, mean, na.rm = TRUE)
    (below - 0.5) / sqrt(0.25 / 800)
  }
  medians <- with(fit$gev, location + scale * (log(2)^-shape - 1) / shape)
  expect_lt(max(abs(errors_of_median(records, medians))), 4)
  ranked <- simulate(update(fit, margins = "empirical"), 20)
  expect_lt(max(abs(errors_of_median(ranked, c(tapply(data$mm, margin, median, na.rm = TRUE))))), 4)

  new <- data.frame(index = c(-1, 2))
  fields <- simulate(fit, 5000, newdata = new, sites = data.frame(x = c(0, 1.5), y = 7))
  expect_identical(names(fields)[1:4], c("index", "x", "y", "sim_1"))
  found <- sapply(list(1:2, 3:4), function(rows) observed_coefficient(t(fields[rows, -(1:3)])))
  expect_equal(found, extremal_coefficient(fit, 1.5, new)$estimate, tolerance = 0.04)
  expect_error(simulate(fit, newdata = new), "lacks the season", class = "cloudburst_error")
  expect_error(simulate(fit, sites = field_grid(), scale = "data"), "no margins")
  expect_error(simulate(fit, newdata = data.frame(index = NA_real_, half = 1)), "missing")
})

test_that("joint exceedances match the closed form for two sites, and counting for many", {
  set.seed(5)
  fit <- fit_known(simulate_field(50, field_grid(), 2))
  theta <- extremal_coefficient(fit, 2)$estimate
  two <- data.frame(x = c(0, 2), y = 0)
  found <- joint_exceedance(fit, 20, k = 1:2, sites = two, nsim = 4e5)
  expect_lt(max(abs(found$estimate - c(1 - 0.95^theta, 1 - 1.9 + 0.95^theta)) / found$mc_error), 4)
  larger <- joint_exceedance(fit, 20, share = 0.6, sites = two, area = c(7, 3))
  expect_lt(abs(larger$estimate - 0.05) / larger$mc_error, 4)

  z <- field_matrix(simulate_field(40000, field_grid(), exp(coef(fit)[1]), coef(fit)[2]))
  counted <- colMeans(outer(rowSums(z > -1 / log(0.9)), c(4, 8, 16), ">="))
  found <- joint_exceedance(fit, 10, share = c(0.25, 0.5, 1), nsim = 40000)
  expect_lt(max(abs(found$estimate - counted) / found$mc_error), 4 * sqrt(2))
  expect_warning(joint_exceedance(fit, 1e4, k = 16, nsim = 100), "raise `nsim`")
  expect_error(joint_exceedance(fit, 10, k = 17), "at most 16", class = "cloudburst_error")
  expect_error(joint_exceedance(fit, 10), "one of `k` and `share`", class = "cloudburst_error")
})

test_that("an annual level is exceeded once in its period, over all seasons", {
  set.seed(6)
  fit <- brfit(mm ~ 1, seasonal_field(side = 3), ~x + y, ~time, season = ~half)
  one <- joint_exceedance(fit, 10, share = 1, area = c(1, rep(0, 8)), levels = "year",
                          newdata = data.frame(half = 1:2))
  below <- function(level) with(fit$gev[1:2, ], pgev(level, location, scale, shape))
  level <- uniroot(function(level) prod(below(level)) - 0.9, c(50, 500), tol = 1e-8)$root
  expect_lt(max(abs(one$estimate - (1 - below(level))) / one$mc_error), 4)
})

test_that("simulation refuses what it cannot do", {
  refused <- function(object, text) expect_error(object, text, class = "cloudburst_error")
  refused(simulate_field(5, field_grid()[c(1, 2, 1), ], 1), "at one place.*row 1 and row 3")
  refused(simulate_field(5, field_grid(), 1:2), "one number, or 5")
  refused(simulate_field(5, field_grid(), 1, smooth = 0), "smooth")
  refused(simulate_field(5, field_grid(), 1, df = 2), "extremal_t")
  refused(simulate_field(1, field_grid(71), 1), "at most 5,000 sites")
  expect_true(all(is.finite(log(simulate_field(4, field_grid(), 10^c(-200, -9, 9, 200), 2)$z))))
  expect_length(simulate_field(3, field_grid(1), 1)$z, 3)
})

test_that("areas are matched to sites by name, and degrees are not taken as a plane unsaid", {
  set.seed(1)
  places <- data.frame(id = c("c", "b", "a"), x = c(0, 0.1, 50), y = 0)
  fit <- brfit(z ~ 1, simulate_field(300, places, 2, coords = ~ x + y), ~ x + y, ~time, "frechet",
               site = ~id, fixed = list(range = 2, smooth = 1))
  chance <- function(area) withr::with_seed(1, joint_exceedance(fit, 10, share = 0.8, area = area))
  expect_identical(chance(c(c = 45, b = 45, a = 10)), chance(c(10, 45, 45)))
  expect_refusal(chance(c(c = 45, b = 45, d = 10)), "names of `area`")
  expect_message(simulate_field(2, data.frame(lat = 1:2, lon = 0), 50), "lonlat = TRUE")
})
