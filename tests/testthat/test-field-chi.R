test_that("the envelope holds the medians of records ranked and counted by hand", {
  set.seed(1)
  data <- seasonal_field(15, 2)
  data$z[c(3, 8, 50)] <- NA
  fit <- brfit(z ~ index, data, ~x + y, ~time, "empirical", season = ~half, na.action = na.exclude,
               fixed = list(smooth = 1))
  plain_chi <- function(z, u) {
    score <- function(x) (rank(x, "keep") - 0.5) / sum(!is.na(x))
    below <- matrix(ave(z, data$station, data$half, FUN = score) < u, ncol = 4, byrow = TRUE)
    apply(apply(utils::combn(4, 2), 2, function(pair) {
      both <- below[!is.na(rowSums(below[, pair])), pair]
      joint <- mean(both[, 1] & both[, 2])
      c(2 - log(joint) / log(mean(both)), mean(!both[, 1] & !both[, 2]) / mean(!both))
    }), 1, median)
  }
  plot <- withr::with_seed(2, plot(fit, "chi", u = 0.8, level = 0.9, nsim = 39))
  set.seed(2)
  medians <- replicate(39, plain_chi(simulate(fit, scale = "frechet")$sim_1, 0.8))
  expect_equal(plot$data$empirical, plain_chi(data$z, 0.8))
  expect_equal(plot$data$lower, apply(medians, 1, sort)[2, ])
  expect_equal(plot$data$upper, apply(medians, 1, sort)[38, ])
  expect_match(plot$labels$caption, "90% of the medians")
  expect_equal(sort(ggplot2::layer_data(plot, 4)$ymax), sort(plot$data$upper))
})

test_that("simulated records keep each margin's gaps and ties", {
  set.seed(2)
  data <- transform(seasonal_field(20, 2), mm = replace(round(mm, -1), c(2, 7), NA))
  fit <- brfit(mm ~ 1, data, ~x + y, ~time, "empirical", season = ~half, fixed = list(smooth = 1))
  field <- compared_field(fit, NULL, NULL)
  scores <- simulated_scores(fit$model, field, field_parameters(fit))
  margins <- function(x) lapply(split(x, list(col(x), field$season[row(x)])), sort)
  expect_identical(is.na(scores), is.na(field$uniform))
  expect_identical(margins(scores), margins(field$uniform))
  expect_gt(mean(scores != field$uniform, na.rm = TRUE), 0.3)
})

test_that("Gaussian maxima fall below the envelope, and held-out max-stable ones stay in it", {
  set.seed(3)
  data <- simulate_field(1000, field_grid(3), 2)
  truth <- fit_known(data[data$x < 3, ], fixed = list(range = 2, smooth = 1))
  stable <- plot(truth, "chi", newdata = data[data$x == 3, ], u = c(0.5, 0.95), nsim = 39)$data
  # These are ratios of counts, so a record may tie with a limit, which is part of the envelope.
  expect_true(all(stable$empirical >= stable$lower & stable$empirical <= stable$upper))
  data$z <- -1 / pnorm((rnorm(1000)[data$time] + rnorm(9000)) / sqrt(2), log.p = TRUE)
  fit <- fit_known(data, fixed = list(smooth = 0.1))
  gaussian <- plot(fit, "chi", u = 0.95, nsim = 39)$data
  expect_true(all(gaussian$empirical < gaussian$lower))
})

test_that("the envelope is left out when asked, slow or undefined", {
  set.seed(4)
  fit <- fit_known(simulate_field(20, field_grid(3), 2))
  expect_true(all(is.na(plot(fit, "chi", nsim = 0)$data$lower)))
  expect_no_match(plot(fit, "chi", method = "none")$labels$caption, "Band")
  beyond <- plot(fit, "chi", u = c(0.5, 0.99))$data
  expect_identical(is.na(beyond$lower), beyond$u == 0.99)
  expect_warning(plot(fit, "chi", u = 0.5, nsim = 1), "at least 39")
  expect_error(plot(fit, "chi", nsim = -1), "`nsim`", class = "cloudburst_error")
  expect_error(plot(fit, nsim = 39), "applies to", class = "cloudburst_error")
  expect_message(count <- envelope_records(NULL, list(uniform = matrix(0, 30, 1000))), "nsim = 99")
  expect_identical(count, 0)
})
