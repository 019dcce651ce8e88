test_that("both official files are reproduced to their printed digits", {
  periods <- c(2, 5, 10, 25, 50, 100, 200)
  for (place in c("DAWSON", "MONTREAL")) {
    lines <- iconv(readLines(eccc_record(place)), "latin1", "ASCII", sub = "?")
    printed <- function(pattern, cut = pattern) {
      rows <- gsub(cut, "", grep(pattern, lines, value = TRUE))
      vapply(strsplit(trimws(rows), " +"), function(row) as.double(row[1:7]), numeric(7))
    }
    rows <- printed("^ +\\d+ (min|h) ")
    fit <- idffit(prcp ~ 1, suppressMessages(read_ams(eccc_record(place))), method = "eccc")
    levels <- return_level(fit, periods)
    expect_equal(round(levels$estimate, 1), as.vector(rows[, 1:9]))
    expect_equal(round(levels$intensity, 1), as.vector(rows[, 10:18]))
    expect_equal(round((levels$upper - levels$estimate) / levels$duration, 1),
                 as.vector(printed("\\+/-")))
    equation <- summary(fit)$equation
    expect_equal(round(equation$A, 1), as.vector(printed(".*Coefficient \\(A\\)")))
    expect_equal(round(equation$B, 3), as.vector(printed(".*Exposant \\(B\\)")))
  }
})

test_that("the method is Gumbel by moments at each duration that a site has", {
  data <- simulated_durations[1:700, ]
  data <- data[data$station == "SIM01" | data$duration != 2, ][-(1:3), ]
  fits <- idffit(max_mm ~ 1, data, method = "eccc", by = ~station)
  levels <- return_level(fits, 25)
  factor <- -sqrt(6) / pi * (0.5772 + log(log(25 / 24)))
  each <- unname(split(data$max_mm, data[c("duration", "station")], drop = TRUE))
  expect_equal(levels$estimate, vapply(each, function(x) mean(x) + factor * stats::sd(x), 0))
  errors <- vapply(each, function(x) stats::sd(x) / sqrt(length(x)), 0)
  expect_equal(levels$estimate - levels$lower,
               stats::qnorm(0.975) * errors * sqrt(1 + 1.1396 * factor + 1.1 * factor^2))
  between <- return_level(fits[["SIM02"]], 25, duration = c(1, sqrt(6), 6))$estimate
  expect_equal(between[2], sqrt(between[1] * between[3]), tolerance = 0.01)
  expect_identical(dim(summary(fits)$equation), c(14L, 4L))
  expect_refusal(logLik(fits), "does not apply")
  expect_refusal(update(fits, . ~ temp), "no `form`, `shape` or covariates")
})

test_that("curves that cross warn, and their storm has no negative rain", {
  data <- data.frame(year = 1:12, duration = rep(c(1, 2, 3), each = 12),
                     prcp = c(10:20, 60, 30:40, 60, 40:50, 62))
  fit <- idffit(prcp ~ 1, data, method = "eccc")
  expect_warning(levels <- return_level(fit, 1000), "less rain")
  said <- capture_warnings(storm <- design_storm(fit, 1000, 3, 1))
  expect_match(said, "greatest depth of any shorter", all = FALSE)
  expect_equal(storm$depth, c(0, levels$estimate[1], 0))
})
