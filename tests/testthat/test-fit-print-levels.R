warming <- pgev(max_mm ~ temp, subset(simulated_maxima, station == "SIM01"))
now <- data.frame(temp = 1)
printed <- function(x) utils::capture.output(print(x))

test_that("levels print with their unit and years, until the user converts them", {
  levels <- return_level(warming, c(10, 100), now, level = 0.9)
  expect_identical(printed(levels)[1], "Rainfall (mm) by return period (years), with 90% limits")
  expect_identical(printed(levels)[-1], printed(as.data.frame(levels)))
  expect_match(printed(levels[2, ])[1], "(mm)", fixed = TRUE)
  levels$estimate <- levels$estimate / 25.4
  expect_identical(printed(levels), printed(as.data.frame(levels)))
  expect_match(printed(exceedance_prob(warming, 150, now))[1], "Chance in one year")
  expect_match(printed(design_life_level(warming, now, 0.1, duration = 50))[1], "in 50 years")
})

test_that("the heading is no part of a comparison", {
  levels <- return_level(warming, 100, now)
  plain <- data.frame(as.list(levels))
  expect_true(all.equal(levels, plain))
  expect_equal(plain, levels)
  expect_type(all.equal(levels, 2 * plain), "character")
})

test_that("risks print within 80 columns, with every site, climate and number", {
  maxima <- transform(simulated_maxima, northern_hemisphere_anomaly = temp)
  fits <- pgev(max_mm ~ northern_hemisphere_anomaly, maxima, by = ~station)
  climate <- function(x) data.frame(northern_hemisphere_anomaly = x)
  risks <- risk_change(fits, climate(0), climate(1:2), 100)
  withr::local_options(width = 200)
  lines <- printed(risks)
  expect_lte(max(nchar(lines)), 80)
  expect_length(grep("^station=SIM12, ", lines), 2)
  numbers <- utils::read.table(text = grep("^  (prob|freq|level|rate)", lines, value = TRUE))
  expect_identical(numbers[[1]], risks$quantity)
  expect_lt(max(abs(numbers[-1] / risks[c("estimate", "lower", "upper")] - 1)), 5e-4)
})

test_that("a summary prints no test of an intercept", {
  rows <- strsplit(trimws(grep("^ (rate|scale|shape):", printed(summary(warming)), value = TRUE)),
                   " +")
  expect_identical(lengths(rows), c(5L, 6L, 5L, 5L))
  expect_false(any(grepl("p.value", printed(summary(update(warming, . ~ 1))))))
})
