# Thirty gauges that share storms, whose size and dispersion may each follow the temperature.
warming_network <- function(dispersion_slope) {
  data <- expand.grid(year = 1:60, station = 1:30)
  data[c("x", "y", "temp")] <- list(data$station %% 6, data$station %/% 6, data$year / 30)
  normal <- sqrt(0.3) * stats::rnorm(60)[data$year] + sqrt(0.7) * stats::rnorm(nrow(data))
  growth <- ((-stats::pnorm(normal, log.p = TRUE))^-0.1 - 1) / 0.1
  data$prcp <- 50 * exp(0.07 * data$temp) * (1 + 0.2 * exp(dispersion_slope * data$temp) * growth)
  data
}

test_that("a dispersion that changes with the size's covariate is named, and then fitted", {
  withr::local_seed(1)
  data <- warming_network(0.3)
  pool <- function(...) regionfit(prcp ~ temp, data, ~x + y, ~station, lonlat = FALSE, ...)
  expect_warning(pool(), "dispersion also changes with `temp`.*add it to `scale`")
  expect_lt(prod(confint(pool(scale = ~temp), "scale:temp") - 0.3), 0)
  expect_no_warning(pool(scale = ~I(2 * temp)))
  data <- warming_network(0)
  expect_no_warning(pool())
})
