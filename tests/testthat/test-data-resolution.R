set.seed(1)
exact <- rweibull(3000, 0.75, 8)
year <- rep(1:30, each = 100)
steps_of <- function(y, years = year) yearly_resolution(y, c(0L, length(y)), years)$step
in_steps <- function(step) step * round(exact / step)

test_that("the step is found in any unit, also after inches were rounded to mm", {
  for (step in c(0.1, 0.2, 0.254, 0.5, 1, 2.54)) {
    expect_equal(unique(steps_of(in_steps(step))), step)
    expect_equal(unique(steps_of(in_steps(step) / 25.4)), step / 25.4)
  }
  expect_equal(unique(steps_of(round(in_steps(0.254), 1))), 0.254)
  expect_equal(unique(steps_of(round(in_steps(0.254), 2))), 0.254)
  expect_equal(unique(steps_of(round(10 * in_steps(2.54)))), 25.4)
})

test_that("a change of step is dated, also where years are short of rain", {
  mixed <- round(ifelse(year %in% 11:20, in_steps(2.54), in_steps(0.254)), 1)
  expect_equal(steps_of(mixed), rep(c(0.254, 2.54, 0.254), each = 10))
  expect_identical(resolution_line(yearly_resolution(mixed, c(0L, 3000L), 1950L + year)),
                   "Resolution: 0.254, 2.54 in 1961-1970")
  sparse <- steps_of(mixed, rep(1:300, each = 10))
  expect_gt(mean(sparse == rep(c(0.254, 2.54, 0.254), each = 100)), 0.95)
})

test_that("exact amounts have no step, whatever fills the rest of the record", {
  expect_equal(unique(steps_of(exact)), 0)
  expect_equal(unique(steps_of(pmax(exact, 35))), 0)
  expect_equal(unique(steps_of(round(1000 + exact / 4, 1))), 0.1)
})

test_that("a threshold is placed by the value that was recorded, not by its multiple", {
  y <- c(2.5, 5.1, 7.6)
  expect_equal(multiple_below(y, 2.54, 5.09), 2.54)
  expect_equal(multiple_below(y, 2.54, 5.1), 5.08)
  expect_equal(multiple_below(y, 2.54, 7.6), 7.62)
})
