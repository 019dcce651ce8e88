test_that("factors, interactions, splines and offsets predict with the fitted bases", {
  maxima <- simulated_maxima[1:300, ]
  fit <- gevfit(max_mm ~ station * temp + splines::ns(year, 3) + offset(year / 10), maxima,
                scale = ~ poly(year, 2))
  rows <- c(5, 250)
  expect_equal(predict(fit, maxima[rows, ]), predict(fit)[rows, ], ignore_attr = TRUE)
  x <- stats::model.matrix(~ station * temp + splines::ns(year, 3), maxima)
  expect_equal(predict(fit)$location, as.vector(x %*% coef(fit)[1:9]) + maxima$year / 10)
  expect_equal(gevfit(max_mm ~ 0 + station, maxima, scale = ~ 0 + station)$loglik,
               gevfit(max_mm ~ station, maxima, scale = ~station)$loglik)
  expect_refusal(predict(fit, transform(maxima[1, ], station = "other")), "new level")
  expect_refusal(predict(fit, transform(maxima[1, ], temp = "warm")), "temp")
})

test_that("variables come from the calling function, but never stand in for new data", {
  station <- one_station()
  fit_locally <- function() {
    warming <- station$temp
    gevfit(max_mm ~ warming, station)
  }
  fit <- fit_locally()
  expect_equal(unname(coef(fit)), unname(coef(gevfit(max_mm ~ temp, station))))
  expect_refusal(predict(fit, station), "lacks the covariate `warming`")
  gauge <- station
  expect_refusal(predict(gevfit(max_mm ~ gauge$temp, gauge), gauge), "gauge\\$temp.*`newdata`")
})

test_that("only the variables used decide which rows are dropped", {
  station <- transform(one_station(), unused = NA)
  station$temp[2] <- station$max_mm[5] <- NA
  fit <- gevfit(max_mm ~ 1, station, scale = ~temp)
  expect_equal(coef(fit), coef(gevfit(max_mm ~ 1, station[-c(2, 5), ], scale = ~temp)))
  expect_output(print(fit), "98 values \\(2 rows with missing values dropped\\)")
  expect_identical(nobs(gevfit(max_mm ~ 1, station)), 99L)
  expect_identical(which(is.na(residuals(update(fit, na.action = na.exclude)))), c(2L, 5L))
  expect_refusal(update(fit, na.action = na.fail), "2 rows")
})

test_that("tibbles, data tables, integers and the dot work", {
  station <- transform(one_station()[c("max_mm", "temp")], max_mm = as.integer(max_mm))
  expected <- coef(gevfit(max_mm ~ temp, station))
  expect_identical(coef(gevfit(max_mm ~ ., station)), expected)
  expect_identical(coef(gevfit(max_mm ~ temp, data.table::as.data.table(station))), expected)
  skip_if_not_installed("tibble")
  expect_identical(coef(gevfit(max_mm ~ temp, tibble::as_tibble(station))), expected)
})
