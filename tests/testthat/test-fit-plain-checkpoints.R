test_that("a checkpoint is finished by the scheme that began it, with a warning", {
  withr::local_seed(1)
  fit <- mfgev(y ~ 1, pooled_runs(1, "gaussian"), block = ~year)
  folder <- withr::local_tempdir()
  begun <- bootfit(fit, 5, "unadjusted_block", checkpoint = folder)
  suppressMessages(expect_warning(resumed <- bootfit(fit, 5, checkpoint = folder), "was begun"))
  expect_identical(resumed$bootstrap$coefficients, begun$bootstrap$coefficients)
  expect_refusal(bootfit(fit, 6, checkpoint = folder), "other data or arguments")
})
