test_that("a model of annual maxima is not scored on monthly ones", {
  fit <- briefly(hmev, prcp ~ 1, simulated_daily[1:3652, ], ~date)
  maxima <- function(block) block_maxima(prcp ~ 1, simulated_daily[3653:7305, ], ~date, block)
  expect_refusal(model_scores(fit, maxima("month")), "one maximum for each year")
  expect_equal(model_scores(fit, maxima("year"), ndraws = 20)$n, 10)
})
