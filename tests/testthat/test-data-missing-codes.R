test_that("a maximum that looks like a code is a doubt in every model of maxima", {
  for (code in c(9999, 999.9, -99, 0)) {
    maxima <- simulated_maxima[1:200, ]
    maxima$max_mm[101] <- code
    second <- maxima[101:200, ]
    pattern <- paste("a maximum is", code)
    expect_warning(gevfit(max_mm ~ 1, second), pattern)
    expect_warning(gevfit(max_mm ~ 1, second, method = "bayes"), pattern)
    expect_warning(fevd(max_mm, second), pattern)
    expect_warning(fits <- pgev(max_mm ~ temp, maxima, by = ~station), "doubtful")
    expect_identical(grepl(pattern, glance(fits)$message), c(FALSE, TRUE))
  }
})

test_that("a zero among small values, or a code among large ones, is an amount", {
  y <- qevd(ppoints(50), 10, 5)
  expect_silent(gevfit(y ~ 1, data.frame(y = c(0, 0.3, y))))
  expect_silent(gevfit(y ~ 1, data.frame(y = c(9999, 1000 * y))))
})

test_that("a negative code is found in any unit", {
  daily <- simulated_daily[1:7305, ]
  daily$prcp[1:100] <- -9999
  expect_warning(block_maxima(prcp / 25.4 ~ 1, daily, ~date), "looks like a code")
  expect_warning(potfit(prcp / 25.4 ~ 1, daily, 1, ~date), "looks like a code")
  daily$anomaly <- round(sin(seq_len(7305)), 1)
  expect_silent(block_maxima(anomaly ~ 1, daily, ~date))
})
