tip_log <- function(counts, minutes = seq_along(counts)) {
  c("#,\"Date Time, GMT-06:00\",Event", sprintf("1,03/13/21 00:%02d:07,%s", minutes, counts))
}

test_that("a log of tips asks for its bucket, and gives tips or steps", {
  expect_refusal(rain_from_lines(tip_log(5:8)), "bucket's size.*`bucket`")
  expect_identical(rain_from_lines(tip_log(c(5, 6, 6, 8)), units = "0.01in")$prcp, c(0.254, 0.508))
  steps <- rain_from_lines(tip_log(5:8, c(1, 2, 31, 50)), bucket = 0.2, step = "15 min")
  expect_identical(steps$prcp, c(0.2, 0, 0.2, 0.2))
  expect_identical(rain_from_lines(tip_log(rep(1, 4)), bucket = 0.2, step = 1)$prcp, 0.8)
  expect_warning(reset <- rain_from_lines(tip_log(c(5:7, 0:2)), bucket = 1, step = 1),
                 "falls 1 time")
  expect_identical(reset$prcp, 4)
  expect_refusal(rain_from_lines(tip_log(1:3, c(1, 9, 5)), bucket = 1), "line 4.*earlier")
  expect_refusal(rain_from_lines(tip_log(1:3), bucket = 1, step = "7 min"), "divides a day")
})

test_that("a SWMM file asks for its unit, and `step` restores its dry steps", {
  lines <- c(";Weir", "077 2021 3 13 23 30 1.2", "077 2021 3 13 23 45 0.4", "077 2021 3 13 24 30 2")
  expect_refusal(rain_from_lines(lines), "does not state its unit.*\\.inp")
  expect_warning(listed <- rain_from_lines(lines, units = "mm"), "depth in 15 min")
  expect_identical(clock_text(listed$time[3]), "2021-03-14 00:30")
  expect_identical(rain_from_lines(lines, units = "mm/h", step = "15 min")$prcp,
                   c(0.3, 0.1, 0, 0, 0.5))
  expect_refusal(rain_from_lines(lines, units = "mm", step = "hour"), "at most 15 min")
  expect_refusal(rain_from_lines(c(lines, "077 2021 3"), units = "mm"), "line 5")
})
