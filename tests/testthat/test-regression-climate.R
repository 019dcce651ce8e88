station <- subset(simulated_maxima, station == "SIM01")
today <- data.frame(temp = 0.5)
warmer <- data.frame(temp = 1.5)

quantity_of <- function(table, name) unname(unlist(table[table$quantity == name, -(1:4)]))

test_that("a rate trend changes the risk as in the paper's section 5c", {
  fit <- pgev(max_mm ~ temp, station)
  factor <- exp(c(coef(fit)[["rate:temp"]], confint(fit, "rate:temp")))
  risk <- risk_change(fit, today, warmer, 20)
  expect_named(risk, c("temp_from", "temp_to", "period", "quantity", "estimate", "lower", "upper"))
  expect_equal(quantity_of(risk, "rate_ratio"), factor, tolerance = 1e-5)
  expect_equal(quantity_of(risk, "frequency_ratio"), factor, tolerance = 1e-5)
  expect_equal(quantity_of(risk, "probability"), 1 - 0.95^factor, tolerance = 1e-5)
  expect_equal(quantity_of(risk, "probability_ratio"), 20 * (1 - 0.95^factor), tolerance = 1e-5)
  expect_equal(quantity_of(risk, "level_change")[1],
               diff(return_level(fit, 20, rbind(today, warmer))$estimate))
})

test_that("a GEV's location trend is the change in every level", {
  fit <- gevfit(max_mm ~ temp, station)
  set.seed(1)
  fit <- bootfit(fit, 100)
  for (method in c("profile", "delta", "boot")) {
    risk <- risk_change(fit, today, warmer, 100, method = method)
    expect_equal(quantity_of(risk, "level_change")[-1], c(confint(fit, 2, method = method)),
                 tolerance = 1e-5)
  }
  storm <- return_level(fit, 100, today)$estimate
  expect_equal(quantity_of(risk, "probability")[1], exceedance_prob(fit, storm, warmer)$estimate)
  unchanged <- risk_change(fit, today, today, 100, method = "profile")
  expect_equal(quantity_of(unchanged, "probability"), rep(0.01, 3))
})

test_that("climates pair by row and by site", {
  fits <- pgev(max_mm ~ temp, simulated_maxima, scale = ~temp, by = ~station)
  from <- data.frame(station = rev(names(fits)), temp = 12:1 / 10)
  risk <- risk_change(fits, from, data.frame(temp = 2:3), c(10, 50), method = "delta")
  alone <- risk_change(fits[["SIM05"]], today, data.frame(temp = 2:3), c(10, 50), method = "delta")
  expect_equal(risk[risk$station == "SIM05", -1], alone, ignore_attr = TRUE)
  paired <- risk_change(fits[[5]], data.frame(temp = c(0, 0.5)), data.frame(temp = 2:3), c(10, 50),
                        method = "delta")
  expect_equal(paired[11:20, ], alone[11:20, ])
  expect_refusal(risk_change(fits, data.frame(temp = 1:2), warmer, 10), "`from` must have one row")
  expect_refusal(risk_change(fits, today, data.frame(year = 1), 10), "`to` lacks the covariate")
  expect_refusal(risk_change(fits, data.frame(temp = NA_real_), warmer, 10), "missing values")
  expect_refusal(risk_change(gevfit(max_mm ~ 1, station), today, warmer, 10), "no covariates")
})

test_that("the design life level is exceeded with the probability asked", {
  life <- data.frame(temp = seq(1, 2.5, length.out = 40), trend = seq(1, 2, length.out = 40))
  fits <- list(gevfit(max_mm ~ temp, station, scale = ~temp), pgev(max_mm ~ temp, station),
               potfit(prcp ~ trend, pot_daily(), 35, ~date))
  for (fit in fits) {
    found <- design_life_level(fit, life, c(0.01, 0.5))
    risk <- function(x) 1 - prod(1 - exceedance_prob(fit, x, life, method = "none")$estimate)
    expect_equal(vapply(found$estimate, risk, 0), c(0.01, 0.5))
    expect_true(all(found$lower < found$estimate & found$estimate < found$upper))
  }
})

test_that("in a steady climate it is a return level, with the same limits", {
  fits <- pgev(max_mm ~ temp, simulated_maxima, by = ~station)
  columns <- c("station", "estimate", "lower", "upper")
  expected <- return_level(fits, 1 / (1 - 0.9^(1 / 50)), warmer)[columns]
  nearly_steady <- data.frame(temp = 1.5 + c(-1, 0, 0, 0, 1) * 1e-4)
  expect_equal(design_life_level(fits, nearly_steady, 0.1, duration = 10)[columns], expected,
               tolerance = 1e-5)
  own_rows <- data.frame(station = rep(c("SIM07", "SIM02"), 50), temp = 1.5)
  expect_equal(design_life_level(fits, own_rows, 0.1)[columns], expected[c(2, 7), ],
               tolerance = 1e-5, ignore_attr = TRUE)
  expect_refusal(design_life_level(fits, warmer, 5), "`prob` must")
  expect_refusal(design_life_level(fits, prob = 0.1), "`newdata` is missing")
})
