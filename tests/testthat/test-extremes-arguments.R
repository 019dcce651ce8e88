y <- sim01()$max_mm
fit <- fevd(y)

test_that("choices take any case, flags take numbers, and counts take fractions", {
  expect_identical(c(ci(fit, type = "Parameter", method = "Normal", which.par = -1)),
                   c(ci(fit, type = "parameter", which.par = 2:3)))
  expect_identical(fevd(y, type = NULL, location.fun = NULL, weights = NULL)$results, fit$results)
  expect_identical(c(decluster(y, 60, method = "Runs", r = 1.5)), c(decluster(y, 60)))
  expect_identical(pevd(1, lower.tail = 0, log.p = 1), pevd(1, lower.tail = FALSE, log.p = TRUE))
  expect_length(revd(2.5), 2)
  expect_identical(relative.rank(y, "n + 1"), rank(y) / 101)
  expect_error(ci(fit, type = "level"), "must be one of", class = "cloudburst_error")
  expect_error(pevd(1, log.p = "no"), "`log.p` must be TRUE or FALSE")
})

test_that("a fit keeps working under another class", {
  wrapped <- structure(fit, class = "wrapped_fit")
  expect_true(is.fixedfevd(wrapped))
  expect_identical(c(return.level.fevd.mle(wrapped)), c(return.level(fit)))
  expect_identical(parcov.fevd(wrapped), vcov(fit))
  expect_error(is.fixedfevd(list(1)), "a fit from fevd")
})

test_that("a test with nothing to test warns, and the script goes on", {
  expect_warning(opposed <- taildep.test(y, -y), "nothing to test")
  expect_identical(c(opposed$parameter[["m"]], is.na(opposed$p.value[[1]])), c(0, 1))
  for (counts in list(c(0, 0, 0), 3)) {
    expect_warning(expect_true(is.na(fpois(counts)$p.value)), "nothing to test")
  }
  expect_warning(expect_identical(lr.test(fit, fit)$p.value[[1]], 1), "equally many")
  expect_warning(expect_length(extremalindex(y, 1e4), 0), "No value exceeds")
})

test_that("calls that mean something else in extRemes say so", {
  withr::local_pdf(NULL)
  expect_warning(devd(1:30, scale = 8, threshold = 20, type = "GP"), "excesses")
  expect_error(revtrans.evd(2, 20, 40, 10, 0.1, "PP"), "from 0 to 1")
  rain <- extremes_data()$rain
  expect_warning(wide <- threshrange.plot(rain, c(10, 15, 20), nint = 2), "first two")
  expect_identical(threshrange.plot(rain, c(20, 10), nint = 2), wide[2:1, ])
  expect_equal(log(levd(1:3, 0, 0, 1, 0, log = FALSE)), levd(1:3, 0, 0, 1, 0))
})

test_that("no bar of a histogram reaches below the threshold", {
  withr::local_pdf(NULL)
  x <- c(numeric(5000), qevd(stats::ppoints(1000), 0, 0.35, 0.15, 0.45, "GP"))
  excesses <- fevd(x, threshold = 0.45, type = "GP")
  for (breaks in list("Sturges", 30, seq(0, 9, 0.25))) {
    bars <- plot(excesses, "hist", hist.args = list(breaks = breaks))
    expect_identical(bars$breaks[1], 0.45)
    share <- pevd(bars$breaks[2], 0, 0.35, 0.15, 0.45, type = "GP")
    expect_equal(bars$density[1], share / diff(bars$breaks[1:2]), tolerance = 0.01)
  }
})
