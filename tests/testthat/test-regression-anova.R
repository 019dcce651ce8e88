test_that("pooled anova() keeps its size, where chi-squared does not", {
  withr::local_seed(1)
  sizes <- vapply(c("gaussian", "gumbel"), function(copula) {
    data <- pooled_runs(100, copula, 36)
    small <- mfgev(y ~ 1, data, block = ~year, by = ~run)
    large <- update(small, . ~ year + temp + soi + pdo)
    size <- function(...) mean(anova(small, large, ...)$p.value <= 0.05, na.rm = TRUE)
    suppressWarnings(c(size(B = 39), size(method = "chisq")))
  }, c(0, 0))
  expect_true(all(mean(sizes[1, ]) <= 0.09, mean(sizes[1, ]) >= 0.02, mean(sizes[2, ]) > 0.13))
})

test_that("with many blocks it agrees with chi-squared, in either order, and finds an effect", {
  withr::local_seed(2)
  data <- subset(pooled_runs(1, "gaussian", 400), site <= 3)
  small <- mfgev(y ~ I(year + 1900), data, block = ~year)
  large <- update(small, . ~ year + temp, scale = ~soi)
  calibrated <- anova(small, large)$p.value[2]
  expect_equal(calibrated, anova(small, large, method = "chisq")$p.value[2], tolerance = 0.5)
  expect_identical(anova(large, small)$p.value[2], calibrated)
  expect_lt(anova(mfgev(I(y + temp) ~ temp, data, block = ~year), B = 99)$p.value[2], 0.001)
  expect_refusal(anova(gevfit(y ~ temp, data), method = "calibrated"), "`method` must be")
  expect_refusal(anova(large, B = 5), "`B` must be")
})
