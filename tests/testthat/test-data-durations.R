test_that("durations are read in every spelling, and written so that they read back", {
  text <- c("15 min", "24 hours", "5 days", "1-h", "60-day", "1.5hr", "day", "6", "30 s")
  hours <- c(0.25, 24, 120, 1, 1440, 1.5, 24, 6, 1 / 120)
  expect_identical(check_durations(text), hours)
  expect_identical(check_durations(duration_labels(hours)), hours)
  expect_identical(check_durations(as.difftime(5, units = "mins")), check_durations(0.0833))
  expect_identical(duration_labels(c(1.5, 24, 48)), c("90 min", "24 h", "2 days"))
  for (bad in list("1 month", "", NA, 0, -1, Inf, TRUE, character(), "1 h 30 min")) {
    expect_refusal(check_durations(bad, "duration"), "`duration` must be positive lengths")
  }
})
