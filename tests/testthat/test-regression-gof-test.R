test_that("pooled gof_test() keeps its size under the Gumbel copula, and its power", {
  withr::local_seed(1)
  data <- pooled_runs(150, "gumbel", 36)
  rejected <- function(data, ...) {
    suppressWarnings({
      mean(gof_test(mfgev(y ~ 1, data, block = ~year, by = ~run), 39, ...)$p.value <= 0.05)
    })
  }
  expect_lte(rejected(data), 0.1)
  two_kinds <- transform(subset(data, run <= 10), y = y + 15 * (site > 10))
  expect_gte(rejected(two_kinds), 0.8)
})
