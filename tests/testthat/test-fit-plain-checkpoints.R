test_that("a checkpoint is finished by the scheme that began it, with a warning", {
  withr::local_seed(1)
  fit <- mfgev(y ~ 1, pooled_runs(1, "gaussian"), block = ~year)
  folder <- withr::local_tempdir()
  begun <- bootfit(fit, 5, "unadjusted_block", checkpoint = folder)
  suppressMessages(expect_warning(resumed <- bootfit(fit, 5, checkpoint = folder), "was begun"))
  expect_identical(resumed$bootstrap$coefficients, begun$bootstrap$coefficients)
  expect_refusal(bootfit(fit, 6, checkpoint = folder), "other data or arguments")
})

test_that("a plain bootstrap that is resumed gives the limits that it began with", {
  withr::local_seed(1)
  pooled <- mfgev(y ~ 1, pooled_runs(1, "gaussian"), block = ~year)
  field <- brfit(z ~ 1, simulate_field(60, field_grid(), 2), ~x + y, ~time, margins = "empirical")
  for (fit in list(pooled, field)) {
    folder <- withr::local_tempdir()
    begun <- withr::with_seed(2, bootfit(fit, 200, "unadjusted_block", checkpoint = folder))
    messages <- capture_messages(expect_warning(
      resumed <- withr::with_seed(2, bootfit(fit, 200, checkpoint = folder)), "was begun"
    ))
    expect_identical(confint(resumed), confint(begun))
    expect_false(any(grepl("seed differs", messages)))
  }
})

test_that("a test of fit to rounded values resumes under another seed", {
  rounded <- function(amounts) round(amounts / 2.54) * 2.54
  days <- transform(simulated_daily, prcp = rounded(prcp))
  fits <- list(gevfit(max_mm ~ 1, transform(one_station(), max_mm = rounded(max_mm))),
               potfit(prcp ~ 1, days, time = ~date, quantile = 0.99))
  for (fit in fits) {
    folder <- withr::local_tempdir()
    begun <- withr::with_seed(1, gof_test(fit, 19, checkpoint = folder))
    expect_identical(begun, withr::with_seed(1, gof_test(fit, 19)))
    unlink(file.path(folder, "chunk-000002.rds"))
    resumed <- withr::with_seed(2, suppressMessages(gof_test(fit, 19, checkpoint = folder)))
    expect_identical(resumed, begun)
  }
})
