record <- subset(simulated_maxima, station == "SIM01")
in_2020 <- data.frame(year = 2020)
level <- function(fit, at = in_2020) return_level(fit, 100, at, method = "none")$estimate
expected <- level(gevfit(max_mm ~ year, record))

test_that("what a term learnt from the fitted rows holds for new ones", {
  for (term in c("I(year - mean(year))", "I((year - min(year)) / sd(year))", "I(2 * scale(year))",
                 "I(year - quantile(year, c(0.1, 0.9))[1])")) {
    formula <- reformulate(term, "max_mm")
    expect_equal(level(gevfit(formula, record)), expected, tolerance = 1e-6, info = term)
    expect_equal(level(fevd(max_mm, record, location.fun = formula[-2])), expected,
                 tolerance = 1e-6, info = term)
  }
})

test_that("a number from outside the data is the one that was there at the fit", {
  start <- 1950
  fit <- gevfit(max_mm ~ pmax(year - start, 0), record)
  start <- 1980
  expect_equal(level(fit), level(gevfit(max_mm ~ pmax(year - 1950, 0), record)))
})

test_that("a term that needs all the rows fits, and is refused for new ones", {
  fit <- gevfit(max_mm ~ rank(year), record)
  expect_equal(tail(level(fit, NULL), 1), expected, tolerance = 1e-6)
  expect_refusal(level(fit), "`rank\\(year\\)` cannot be taken from `newdata`")
})

test_that("a covariate of another kind or unit is refused", {
  record$day <- as.Date(paste0(record$year, "-07-01"))
  record$age <- record$day - record$day[1]
  noon <- data.frame(day = as.POSIXct("2020-07-01 12:00", "UTC"))
  expect_refusal(level(gevfit(max_mm ~ day, record), noon), "a date-time .* was a Date")
  expect_refusal(level(fevd(max_mm, record, location.fun = ~day), noon), "a date-time")
  weeks <- data.frame(age = as.difftime(9, units = "weeks"))
  expect_refusal(level(gevfit(max_mm ~ age, record), weeks), "in weeks .* in days")
  expect_refusal(level(gevfit(max_mm ~ poly(year, 2), record), data.frame(year = factor(2020))),
                 "a factor")
})

test_that("a matrix's columns are matched by name", {
  withr::local_seed(1)
  pooled <- simulate_mfgev()
  colnames(pooled$x) <- 0:23
  fit <- mfgev(y ~ mf(x), pooled)
  sorted <- pooled[1:3, ]
  sorted$x <- sorted$x[, sort(colnames(sorted$x))]
  expect_equal(level(fit, sorted), level(fit, pooled[1:3, ]))
})

test_that("rows find their own site where `by` is an expression", {
  at <- data.frame(station = c("SIM03", "SIM01"), year = 2020)
  expect_equal(level(gevfit(max_mm ~ year, simulated_maxima, by = ~factor(station)), at),
               level(gevfit(max_mm ~ year, simulated_maxima, by = ~station), at))
  expect_refusal(pgev(max_mm ~ 1, simulated_maxima, threshold = c(SIM03 = 60), by = ~station),
                 "has no \"SIM01\"")
})
