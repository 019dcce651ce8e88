test_that("pair coefficients are the F-madogram's, on the times in common", {
  set.seed(1)
  data <- simulate_field(50, data.frame(x = 1:3, y = 0), 2)
  data$z[c(1, 5, 9)] <- NA
  uniform <- apply(field_matrix(data), 2, function(x) (rank(x, "keep") - 0.5) / sum(!is.na(x)))
  madogram <- mean(abs(uniform[, 1] - uniform[, 3]), na.rm = TRUE) / 2
  pairs <- pair_coefficients(z ~ 1, data, ~x + y, ~time)
  expect_equal(unlist(pairs[2, c("x_1", "x_2", "distance", "n", "coefficient")]),
               c(1, 3, 2, 48, (1 + 2 * madogram) / (1 - 2 * madogram)), ignore_attr = TRUE)
  expect_error(pair_coefficients(z ~ time, data, ~x + y, ~time), "y ~ 1")
})

test_that("PAM finds separate groups of sites", {
  skip_if_not_installed("cluster")
  set.seed(2)
  data <- simulate_field(100, data.frame(x = c(1:4, 51:54, 101:104), y = 0), 4)
  regions <- dependence_regions(z ~ 1, data, ~x + y, ~time, k = 3)
  expect_identical(regions$region, rep(1:3, each = 4))
  expect_identical(regions$region[regions$medoid], 1:3)
  expect_gt(min(regions$silhouette), 0.2)
})

test_that("held-out sites agree with the right model and not with a wrong one", {
  set.seed(3)
  u <- rnorm(1500)
  data <- simulate_field(1500, field_grid(5), exp(1 + 0.7 * u), 1.2, ratio = 2, angle = 0.4)
  data$u <- u[data$time]
  held_out <- data[data$x > 3, ]
  fit <- fit_known(data[data$x <= 3, ], z ~ u, anisotropic = TRUE)
  table <- validate_field(fit, held_out, by = ~u > 0, breaks = 4)
  expect_identical(as.vector(tapply(table$pairs, table[[1]], sum)), c(45L, 45L))
  expect_lt(max(abs(table$empirical - table$estimate)), 0.07)
  wrong <- validate_field(fit_known(data[data$x <= 3, ]), held_out, by = ~u > 0, breaks = 4)
  expect_gt(max(abs(wrong$empirical - wrong$estimate)), 0.1)
  expect_error(validate_field(fit, held_out[-5]), "lacks the column `u`")

  chi <- plot(fit, "chi", u = c(0.5, 0.8), nsim = 0)$data
  expect_lt(max(abs(chi$empirical - chi$estimate)), 0.04)
})

test_that("every plot and verb works on a fit with splines and seasons", {
  set.seed(4)
  data <- seasonal_field(60)
  fit <- brfit(mm ~ radial(index, 2) + year + factor(half), data, ~x + y, ~time, season = ~half)
  boot <- bootfit(fit, 39)
  plots <- list(
    plot(fit), plot(boot, by = ~half), plot(fit, "chi", by = ~half, u = 1:2 / 3, nsim = 39),
    plot(fit, "surface"), plot(boot, "range", at = list(half = 1:2)),
    plot(fit, "range", against = ~half), plot(fit, "range", method = "none")
  )
  for (plot in plots) expect_no_warning(ggplot2::ggplot_build(plot))
  slices <- plots[[5]]$data
  expect_equal(slices$estimate, predict(fit, slices[c("index", "year", "half")])$range)
  expect_error(plot(update(fit, . ~ 1), "range"), "has none", class = "cloudburst_error")

  expect_equal(augment(fit)$.fitted, predict(fit, data)$range)
  expect_identical(nobs(fit), nrow(data))
  expect_output(print(summary(boot)), "basic bootstrap")
  expect_output(print(fit), "GEV at each site in 2 seasons")
  path <- withr::local_tempfile()
  saveRDS(boot, path)
  expect_identical(confint(readRDS(path)), confint(boot))
})

test_that("plots and print-outs give the range in km", {
  set.seed(7)
  data <- transform(seasonal_field(30, 3), rain_mm = mm)
  fit <- brfit(rain_mm ~ index + year, data, ~x + y, ~time, "empirical", ~half, lonlat = TRUE)
  expect_output(print(fit), "to Rainfall \\(mm\\) at 9 sites.*log of a\\s+distance\\s+in\\s+km")
  expect_no_match(grep("Intercept", capture.output(summary(fit)), value = TRUE), "e-")
  expect_identical(plot(fit, "range")$labels$y, "Range of dependence (km)")
  surface <- plot(fit, "surface")
  legend <- ggplot2::ggplot_build(surface)$plot$scales$get_scales("fill")
  ticks <- as.numeric(legend$get_labels()[!is.na(legend$get_breaks())])
  expect_gt(length(ticks), 1)
  expect_true(all(ticks >= min(surface$data$.range) & ticks <= max(surface$data$.range)))
})

daily_field <- function(values, days = 60) {
  data.frame(z = as.vector(values), site = as.vector(col(values)), day = as.vector(row(values)),
             year = as.vector(row(values) - 1) %/% days)
}

test_stability <- function(data, ...) max_stability_test(z ~ 1, data, ~site, ~day, ~year, ...)

test_that("the statistic is the Anderson-Darling distance of the greatest Gumbel residual", {
  set.seed(5)
  data <- daily_field(log(field_matrix(simulate_field(2400, field_grid(2), 2))))
  data$z[5] <- NA
  test <- test_stability(data, B = 19, fit_scale = FALSE)
  maxima <- aggregate(z ~ year + site, data[data$day != 5, ], max)
  top <- tapply(residuals(gevfit(z ~ 1, maxima, by = ~site)), maxima$year, max)
  theta <- 1 / mean(exp(-top))
  u <- sort(exp(-theta * exp(-top)))
  expect_s3_class(test, "htest")
  expect_equal(unname(test$statistic), -40 - mean((2 * 1:40 - 1) * log(u * (1 - rev(u)))),
               tolerance = 1e-5)
  expect_equal(unname(test$estimate), theta, tolerance = 1e-5)
  u <- sort(exp(-exp(-residuals(gevfit(top ~ 1, data.frame(top = c(top)), shape = ~0)))))
  expect_equal(unname(test_stability(data, B = 19)$statistic),
               -40 - mean((2 * 1:40 - 1) * log(u * (1 - rev(u)))), tolerance = 1e-5)
  frechet <- transform(data, z = exp(z))[data$year > 0, ]
  known <- test_stability(frechet, B = 19, margins = "frechet")
  expect_equal(unname(known$estimate), 1 / mean(60 / tapply(frechet$z, frechet$year, max)))
  expect_warning(test_stability(transform(frechet, z = 3 * z), B = 2, margins = "frechet"),
                 "do not look unit Frechet")
  expect_error(test_stability(data, p = 0.999), "No empirical-likelihood weights",
               class = "cloudburst_no_weights")
  expect_error(test_stability(data[data$year < 5, ]), "at least 10 blocks")
})

test_that("the test keeps its size for a max-stable field, and rejects Gaussian maxima", {
  set.seed(6)
  p_values <- replicate(40, {
    z <- field_matrix(simulate_field(1200, field_grid(2), 2))
    suppressWarnings(test_stability(daily_field(log(z), 30), B = 39))$p.value
  })
  expect_lt(abs(mean(p_values) - 0.5125), 3 * sqrt(1 / 12 / 40))
  gaussian <- rnorm(6000) + 0.6 * matrix(rnorm(6000 * 20), ncol = 20)
  expect_lte(test_stability(daily_field(gaussian, 5), B = 39)$p.value, 0.025)
  independent <- daily_field(matrix(-log(rexp(6000 * 20)), ncol = 20))
  expect_warning(test_stability(independent, B = 2, fit_scale = FALSE), "weakly dependent")
})
