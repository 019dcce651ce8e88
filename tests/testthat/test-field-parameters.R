test_that("a term in `season` keeps its meaning, however many new rows there are", {
  set.seed(1)
  maxima <- simulate_field(80, expand.grid(x = 1:3, y = 1:2), range = 2)
  fit <- brfit(z ~ 1, maxima, ~ x + y, ~time, "empirical", season = ~I(time > median(time)))
  expect_identical(match_seasons(fit, data.frame(time = c(40, 41, rep(80, 2000))))[1:3],
                   c(1L, 2L, 2L))
})
