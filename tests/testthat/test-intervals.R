record <- subset(simulated_maxima, station == "SIM01")[1:30, ]

test_that("a default interval that is too narrow beyond the record warns", {
  withr::local_seed(1)
  fit <- gevfit(max_mm ~ 1, record)
  expect_silent(return_level(fit, 100))
  boot <- bootfit(fit, 100)
  expect_warning(return_level(boot, c(10, 100)), "bootstrap", class = "cloudburst_narrow_interval")
  expect_silent(return_level(boot, 30))
  expect_silent(return_level(boot, 100, method = "boot"))
  expect_silent(plot(boot))

  pooled <- mfgev(y ~ 1, simulate_mfgev(sites = 10), block = ~block)
  expect_warning(return_level(pooled, 50), "sandwich", class = "cloudburst_narrow_interval")
  expect_silent(return_level(pooled, 36))

  peaks <- bootfit(potfit(prcp ~ 1, simulated_daily[1:7305, ], 25, ~date), 100)
  expect_warning(return_level(peaks, 21), class = "cloudburst_narrow_interval")
  expect_silent(return_level(peaks, 19))
})

test_that("the MEV's intervals warn of its bias, and the simplified form's do not", {
  fit <- suppressMessages(mevfit(prcp ~ 1, simulated_daily, ~date))
  expect_warning(return_level(fit, 100, B = 20), "bias", class = "cloudburst_narrow_interval")
  expect_silent(return_level(fit, 100, B = 0))
  expect_silent(return_level(suppressMessages(update(fit, method = "smev")), 100, B = 20))
})

test_that("ci() says once that its default is too narrow beyond the record", {
  rm(list = ls(advice_given), envir = advice_given)
  fit <- fevd(max_mm, record)
  expect_silent(ci(fit, return.period = 20))
  expect_silent(ci(fit, method = "normal"))
  expect_silent(ci(fit, type = "parameter"))
  expect_message(ci(fit), "proflik", class = "cloudburst_narrow_interval")
  expect_silent(ci(fit))
})
