test_that("each cluster keeps one value, at its maximum", {
  series <- c(1, 5, 6, 1, 7, 1, 1, 8, 9, 9, 1)
  expect_identical(c(decluster(series, 4)), c(1, 4, 6, 1, 7, 1, 1, 4, 9, 4, 1))
  expect_identical(c(decluster(series, 4, r = 2, clusterfun = sum, replace.with = 0)),
                   c(1, 0, 0, 1, 18, 1, 1, 0, 26, 0, 1))
  expect_identical(c(decluster(c(5, NA, NA, 6), 4, na.action = na.omit)), c(5, 6))
  expect_identical(c(decluster(series, 40)), series)
  table <- data.frame(series, site = rep(1:2, c(9, 2)))
  expect_identical(max(attr(decluster(table, 4, which.cols = 1:2), "clusters")), 4)
  expect_identical(datagrabber(decluster.runs(series, 4, data = table)), series)
  expect_output(print(decluster(series, 4)), "Clusters: 3")
  expect_warning(decluster(series, 4, blocks = table$site), "ignored: `blocks`")
})

test_that("the extremal index of a moving maximum is one over its window", {
  withr::local_seed(1)
  series <- do.call(pmax, as.data.frame(stats::embed(stats::rexp(20000), 4)))
  threshold <- stats::quantile(series, 0.95)
  index <- extremalindex(series, threshold)
  expect_equal(index[[1]], 0.25, tolerance = 0.15)
  expect_equal(extremalindex(series, threshold, "runs")[[1]], 0.25, tolerance = 0.1)
  interval <- ci(index, R = 100)
  expect_true(interval[1, 1] < 0.25 && 0.25 < interval[1, 3])
  expect_identical(max(attr(decluster(series, threshold, method = "intervals"), "clusters")),
                   index[["number.of.clusters"]])
  expect_error(extremalindex(1:9, 8), "at least 2")
})

test_that("the GP's density starts at its threshold", {
  expect_warning(density <- devd(c(0.5, 3), scale = 2, shape = 0.1, threshold = 1, type = "GP"))
  expect_equal(density, c(0, 1.1^-11 / 2))
  fit <- fevd(simulated_daily$prcp, threshold = 30, type = "PP")
  p <- coef(fit)
  expect_equal(revtrans.evd(trans(fit), 30, p[[1]], p[[2]], p[[3]], "PP"), fit$x[fit$x > 30])
  expect_identical(levd(1:3, location = 0, scale = -1, shape = 0, infval = 1e9), 1e9)
  expect_error(qevd(2), "from 0 to 1")
})

test_that("threshold plots survive thresholds that cannot be fitted", {
  withr::local_pdf(NULL)
  rain <- simulated_daily$prcp
  expect_warning(table <- threshrange.plot(rain, c(20, 1000), nint = 2), "threshold 1000")
  expect_identical(stats::complete.cases(table), c(TRUE, FALSE))
  expect_false(anyNA(mrlplot(rain / 1000)[, 2]))
  expect_equal(stats::median(shiftplot(rain[rain > 20], rain[rain > 20] + 3)$y), 3)
})

test_that("xbooter() refits the rows that it says, and its intervals agree", {
  withr::local_seed(2)
  station <- sim01()
  fit <- fevd(max_mm, station, location.fun = ~temp)
  booted <- xbooter(fit, 200, return.period = 10, qcov = make.qcov(fit, list(mu1 = 1)))
  refit <- update(fit, data = station[booted$indices[, 7], ])
  expect_equal(booted$results[1:4, 7], coef(refit))
  expect_equal(unname(booted$v[1:4, 7]), unname(diag(vcov(refit))), tolerance = 1e-5)
  intervals <- ci(booted)
  normal <- ci(fit, return.period = 10, newdata = data.frame(temp = 1))
  for (type in c("perc", "basic", "stud", "bca", "norm")) {
    expect_lt(max(abs(intervals[[type]][5, ] - normal[1:3])), normal[4])
  }
  blocks <- xbooter(fevd(max_mm, station), 5, rsize = 50, block.length = 10)$indices
  expect_true(all(diff(blocks[1:10, ]) %in% c(1, -99)))
})

test_that("xtibber() finds the exact interval of an exponential scale", {
  withr::local_seed(3)
  y <- sim01()$max_mm
  fit <- fevd(y, threshold = 70, type = "Exponential")
  exact <- sum(y[y > 70] - 70) / stats::qgamma(c(0.975, 0.025), nobs(fit))
  invert <- function(...) xtibber(fit, "parameter", 1, nuisance = "scale", B = 4000, ...)$results
  grid <- invert(test.pars = 6:28, stud = TRUE)
  for (found in list(grid$TIB.interpolated, grid$STIB.interpolated,
                     invert(tib.method = "rm", test.pars = c(10, 20), step.size = 1)$result)) {
    expect_equal(unname(found[-2]), exact, tolerance = 0.03)
  }
  expect_warning(invert(test.pars = 13:14), "widen")
})
