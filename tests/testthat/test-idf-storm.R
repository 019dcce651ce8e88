fit <- idffit(max_mm ~ 1, simulated_gauge())
depth_over <- function(hours) return_level(fit, 25, duration = hours)$estimate

test_that("alternating blocks hold the table's depth over every number of steps", {
  for (peak in c(0, 1 / 3, 0.5, 1)) {
    storm <- design_storm(fit, 25, "3 hours", "15 min", peak = peak)
    expect_equal(storm$time, 0:11 / 4)
    expect_equal(which.max(storm$depth), max(1, 12 * peak))
    total <- c(0, cumsum(storm$depth))
    expect_equal(vapply(1:12, function(k) max(diff(total, lag = k)), 0), depth_over(1:12 / 4))
  }
  expect_identical(order(-design_storm(fit, 25, 5, 1)$depth), c(3L, 4L, 2L, 5L, 1L))
  expect_equal(design_storm(fit, 25, 1, 1)$depth, depth_over(1))
})

test_that("a Chicago storm holds it in every window that the peak divides alike", {
  storm <- design_storm(fit, 25, 6, 0.25, "chicago", peak = 0.375)
  expect_equal(c(sum(storm$depth[7:14]), sum(storm$depth[4:19]), sum(storm$depth)),
               depth_over(c(2, 4, 6)))
  expect_equal(design_storm(fit, 25, 5, 1, "chicago")$depth[3], depth_over(1))
  falling <- diff(c(0, depth_over(1:3)))
  expect_equal(design_storm(fit, 25, 3, 1, "chicago", peak = 0)$depth, falling)
  expect_equal(design_storm(fit, 25, 3, 1, "chicago", peak = 1)$depth, rev(falling))
  expect_equal(ggplot2::layer_data(plot(storm))$ymax, storm$intensity)
})

test_that("files hold the storm, from the start of each step", {
  path <- withr::local_tempfile(fileext = ".dat")
  storm <- suppressWarnings(design_storm(fit, 25, 30, "90 min", units = "in", file = path))
  rows <- utils::read.table(path, comment.char = ";")
  expect_identical(rows[c(1, 2, 21), 1], c("0:00:00", "1:30:00", "30:00:00"))
  expect_equal(rows[[2]], c(storm$depth, 0), tolerance = 1e-5)
  expect_equal(max(storm$depth), depth_over(1.5) / 25.4)
  expect_match(readLines(path), "gauge VOLUME 1:30:00 1.0 TIMESERIES storm", all = FALSE)

  path <- withr::local_tempfile(fileext = ".CSV")
  storm <- design_storm(fit, 25, 2, 0.5, file = path)
  expect_equal(utils::read.csv(path), tolerance = 1e-6, data.frame(
    start_min = 0:3 * 30, end_min = 1:4 * 30, depth_mm = storm$depth,
    intensity_mm_per_h = 2 * storm$depth
  ))
  expect_refusal(design_storm(fit, 25, 2, 1, file = "project.inp"), "SWMM project")
  expect_refusal(design_storm(fit, 25, 2, 1, file = file.path(path, "a")), "folder that exists")
  unknown <- idffit(I(max_mm / 25.4) ~ 1, simulated_gauge())
  expect_refusal(design_storm(unknown, 25, 2, 1, file = path), "unit is not known")
  expect_length(readLines(path), 5)
})

test_that("a storm needs one curve and whole steps, and warns once of extrapolation", {
  expect_refusal(design_storm(fit, 25, 1, "25 min"), "1 h is no multiple of 25 min")
  expect_refusal(design_storm(fit, 25, 1), "`step` is missing")
  expect_refusal(design_storm(gevfit(max_mm ~ 1, simulated_maxima), 25, 2, 1), "from idffit")
  expect_length(capture_warnings(design_storm(fit, 25, 1, "5 min")), 1)
  expect_refusal(design_storm(update(fit, . ~ temp), 25, 2, 1), "values to design for")
  fits <- idffit(max_mm ~ 1, simulated_durations[1:700, ], by = ~station)
  expect_refusal(design_storm(fits, 25, 2, 1), "there are 2")
  expect_equal(design_storm(fits, 25, 2, 1, newdata = data.frame(station = "SIM01")),
               design_storm(fit, 25, 2, 1))
})

test_that("a published table gives its own depths, and interpolates between them", {
  atlas <- read_pfds(example_pfds())
  cell <- function(hours, period) atlas$estimate[atlas$duration == hours & atlas$period == period]
  storm <- design_storm(atlas, 100, "24 hours", "5 min")
  expect_equal(c(max(storm$depth), sum(storm$depth)), c(cell(1 / 12, 100), cell(24, 100)))
  expect_equal(return_level(atlas, unique(atlas$period)), atlas[1:6], ignore_attr = TRUE)
  halfway <- sqrt(c(cell(6, 2) * cell(6, 5), cell(12, 2) * cell(12, 5)))
  line <- stats::approx(log(c(6, 12)), log(halfway), log(9))
  expect_equal(return_level(atlas, sqrt(10), duration = 9)$estimate, exp(line$y))
  expect_equal(return_level(atlas, 1 / (1 - exp(-1)), duration = 1, series = "annual")$estimate,
               cell(1, 1))
  expect_equal(idf_table(subset(atlas, period == 25))$`25`, atlas$estimate[atlas$period == 25])
  expect_refusal(return_level(atlas, 2000), "beyond the table")
  expect_refusal(return_level(atlas, 100, level = 0.95), "0.9")
  expect_refusal(idf_table(rbind(atlas, atlas)), "one place")
  expect_warning(design_storm(atlas, 100, "3 days", 1), "3 days are extrapolated")
})
