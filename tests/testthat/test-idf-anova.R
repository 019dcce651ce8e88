test_that("tests keep their size where the plain likelihood ratio does not, and have power", {
  withr::local_seed(1)
  data <- idf_records(35, 200, p = curve_with(theta = 0.6))
  tests <- anova(suppressWarnings(idffit(prcp ~ temp, data, form = "multiscaling", by = ~station)))
  expect_identical(tests$model[1:4],
                   c("simple", "curvature", "multiscaling", "multiscaling + temp"))
  rejected <- rowMeans(matrix(tests$p.value < 0.05, 4))
  expect_gt(rejected[2], 0.8)
  expect_true(all(rejected[3:4] > 0.01 & rejected[3:4] < 0.1), info = toString(rejected))
  loglik <- matrix(tests$logLik, 4)
  expect_gt(mean(2 * (loglik[4, ] - loglik[3, ]) > stats::qchisq(0.95, 1)), 0.25)
})

test_that("only nested fits to the same maxima are compared, in either order", {
  small <- idffit(max_mm ~ 1, simulated_gauge())
  large <- update(small, . ~ temp, form = "full")
  expect_identical(anova(small, large)$df, c(NA, 3L))
  expect_equal(anova(small, large)$p.value, anova(large, small)$p.value)
  expect_refusal(anova(update(small, form = "flattening"), update(small, . ~ temp)), "not nested")
  expect_refusal(anova(small, update(large, method = "mle")), "one `method`")
  expect_refusal(anova(small, update(large, data = simulated_gauge()[-1, ])), "same maxima")
  expect_refusal(anova(update(small, form = "simple")), "no term to test")
})
