warming <- idffit(max_mm ~ temp, simulated_gauge(), form = "multiscaling")
steady <- idffit(max_mm ~ 1, simulated_gauge())
now <- data.frame(temp = 1)

test_that("95% intervals hold the true depth and slope, though durations share storms", {
  withr::local_seed(1)
  data <- idf_records(35, 300, slope = 0.1)
  for (method in c("shrunken", "mle")) {
    fits <- suppressWarnings(idffit(prcp ~ temp, data, method = method, by = ~station))
    levels <- return_level(fits, c(2, 100), now, duration = c(1, 24))
    truth <- exp(0.1) * plain_idf_depth(levels$duration, levels$period)
    held <- rowMeans(matrix(levels$lower < truth & truth < levels$upper, 4))
    expect_true(all(held >= 0.9 & held < 0.999), info = toString(held))
    slope <- confint(fits, "size:temp")
    expect_gte(mean(slope$lower < 0.1 & 0.1 < slope$upper), 0.9)
  }
})

test_that("the prior's pull on the shape neither loses a heavy tail nor pads a usual one", {
  withr::local_seed(1)
  for (shape in c(0.1, 0.25)) {
    p <- curve_with(xi = shape)
    data <- idf_records(25, 400, c(1, 3, 8, 24), p)
    fits <- suppressWarnings(idffit(prcp ~ 1, data, by = ~station))
    levels <- return_level(fits, 100, duration = c(1, 24))
    truth <- plain_idf_depth(levels$duration, 100, p)
    held <- mean(levels$lower < truth & truth < levels$upper)
    expect_true(held >= 0.9 && held <= 0.985, info = held)
    expect_true(all(levels$lower < levels$estimate & levels$estimate < levels$upper))
  }
})

test_that("every verb prints its unit and years, within 80 columns", {
  withr::local_options(width = 80)
  expect_output(print(return_level(steady, 1, series = "partial")),
                "Rainfall \\(mm\\) over `duration` hours, on the partial.*\\(years\\)")
  expect_output(print(exceedance_prob(steady, 80)), "in one year that Rainfall \\(mm\\)")
  expect_output(print(design_life_level(warming, data.frame(temp = 1:3), 0.1)), "in 3\\s+years")
  expect_output(print(return_level(read_pfds(example_pfds()), 10)), "\\(mm\\).*90% limits")
  lines <- utils::capture.output(risk_change(warming, now, now + 1, 100, duration = 1))
  expect_length(grep("estimate +lower +upper$", lines), 1)
  expect_lte(max(nchar(lines)), 80)
})

test_that("a unit is taken from the name, and whole numbers are not taken for mm", {
  data <- transform(simulated_gauge(), max_in = max_mm / 25.4, hundredths = round(max_mm / 0.254))
  expect_equal(idf_table(idffit(max_in ~ 1, data), 2, units = "mm")$`2`, idf_table(steady, 2)$`2`,
               tolerance = 1e-6)
  dry <- transform(data, hundredths = hundredths %/% 2)
  expect_output(print(idffit(hundredths ~ 1, dry)), "Depth by return period")
})

test_that("the two scales of period agree, and the partial one goes below a year", {
  levels <- return_level(steady, c(0.5, 1, 10), series = "partial")
  expect_named(levels, c("duration", "period", "estimate", "lower", "upper", "intensity"))
  expect_equal(levels[-2], return_level(steady, 1 / (1 - exp(-1 / c(0.5, 1, 10))))[-2])
  expect_equal(levels$intensity, levels$estimate / levels$duration)
  expect_refusal(return_level(steady, 1), "series = \"partial\"")
  expect_warning(return_level(steady, 0.1, series = "partial"), "five times a year")
})

test_that("durations come from either argument, and warn outside those fitted", {
  asked <- return_level(steady, 100, data.frame(duration = c("90 min", "1 day")))
  expect_identical(asked, return_level(steady, 100, duration = c(1.5, 24)))
  in_minutes <- idffit(max_mm ~ 1, transform(simulated_gauge(), m = 60 * duration), ~ I(m / 60))
  expect_equal(return_level(in_minutes, 100, data.frame(m = c(90, 1440))), asked)
  expect_warning(return_level(steady, 100, duration = "5 min"), "5 min are extrapolated")
  expect_warning(exceedance_prob(steady, 100, duration = 48), "from 15 min to 24 h")
  expect_refusal(return_level(steady, 100, data.frame(duration = 1), duration = 2), "not both")
  expect_refusal(return_level(steady, 100, method = "boot"), "bootfit")
  expect_true(all(is.na(return_level(steady, 100, method = "none")$lower)))
  expect_identical(nrow(return_level(warming, 100)), 350L)
})

test_that("probabilities, risks and design lives agree with the levels", {
  depth <- return_level(warming, 50, now, duration = 3)$estimate
  chance <- exceedance_prob(warming, depth, now, duration = 3)
  expect_equal(chance$estimate, 0.02)
  expect_true(chance$lower < 0.02 && chance$upper > 0.02)

  later <- data.frame(temp = 2)
  risk <- risk_change(warming, now, later, 50, duration = c(1, 3))
  risk <- risk[risk$duration == 3, ]
  expect_equal(risk$estimate[risk$quantity == "level_change"],
               depth * expm1(coef(warming)[["size:temp"]]))
  expect_equal(risk$estimate[risk$quantity == "probability"],
               exceedance_prob(warming, depth, later, duration = 3)$estimate)

  life <- data.frame(temp = seq(0, 9, length.out = 30))
  design <- design_life_level(warming, life, c(0.05, 0.5), duration = c(1, 3))
  risks <- mapply(function(depth, hours) {
    1 - prod(1 - exceedance_prob(warming, depth, life, duration = hours)$estimate)
  }, design$estimate, design$duration)
  expect_equal(risks, design$prob)
  expect_equal(design_life_level(warming, now, 0.02)[c("estimate", "lower", "upper")],
               return_level(warming, 50, now)[c("estimate", "lower", "upper")], tolerance = 1e-5)
})

test_that("the table has durations down and periods across, in either unit", {
  depths <- matrix(return_level(steady, c(2, 100))$estimate, ncol = 2, byrow = TRUE)
  table <- idf_table(steady, c(2, 100), value = "intensity", units = "in")
  expect_identical(table$duration, c("15 min", "30 min", "1 h", "2 h", "6 h", "12 h", "24 h"))
  expect_equal(as.matrix(table[c("2", "100")]), depths / 25.4 / c(0.25, 0.5, 1, 2, 6, 12, 24),
               ignore_attr = TRUE)
  expect_output(print(table), "Intensity \\(in/h\\) by return period")
  expect_output(print(steady), "1971 to 2020.*Depth \\(mm\\).*duration +2 +5 +10 +25 +50 +100")
  expect_equal(idf_table(steady, 100, show = "upper")$`100`, return_level(steady, 100)$upper)
  expect_identical(unique(idf_table(warming)$temp), max(simulated_durations$temp))

  inches <- idffit(I(max_mm / 25.4) ~ 1, simulated_gauge())
  expect_output(print(inches), "Depth by return period")
  expect_refusal(idf_table(inches, units = "in"), "unit is not known")
  expect_equal(idf_table(update(inches, units = "in"), 2, units = "mm")$`2`, depths[, 1],
               tolerance = 1e-6)
})

test_that("plots draw the levels, the maxima and a published table in one unit", {
  atlas <- read_pfds(example_pfds())
  layers <- ggplot2::ggplot_build(plot(steady, period = 10, units = "in", compare = atlas))$data
  gauge <- simulated_gauge()
  expect_equal(sort(10^layers[[1]]$y), sort(gauge$max_mm / gauge$duration / 25.4))
  expect_equal(max(10^layers[[3]]$y), max(return_level(steady, 10)$intensity) / 25.4)
  expect_equal(max(10^layers[[4]]$y), return_level(atlas, 10, duration = 0.25,
                                                   series = "annual")$intensity / 25.4)
  check <- ggplot2::layer_data(plot(steady, type = "check"), 3)
  expect_identical(as.vector(table(check$PANEL)), rep(50L, 7))
  expect_equal(stats::median(check$y / check$x), 1, tolerance = 0.02)
})
