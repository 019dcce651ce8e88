desert <- one_station()
desert$max_mm[seq(1, 100, by = 5)] <- 0
fit <- gevfit(max_mm ~ temp, desert)
wet <- gevfit(max_mm ~ temp, desert[desert$max_mm > 0, ])
now <- data.frame(temp = 1)
limits <- function(table) unlist(table[c("estimate", "lower", "upper")], use.names = FALSE)

test_that("zeros are dry years, and levels are for all years", {
  expect_identical(fit$message, NA_character_)
  expect_equal(coef(fit), coef(wet))
  expect_equal(glance(fit)$dry, 0.2)
  expect_output(print(fit), "20 blocks without rain, whose chance is 0.2")
  expect_equal(limits(return_level(fit, 100, now)), limits(return_level(wet, 80, now)))
  expect_equal(limits(return_level(fit, 1.2, now)), c(0, 0, 0))
  expect_equal(limits(exceedance_prob(fit, 90, now)), 0.8 * limits(exceedance_prob(wet, 90, now)))
  life <- design_life_level(fit, now, 0.1, duration = 30)$estimate
  expect_equal((1 - exceedance_prob(fit, life, now)$estimate)^30, 0.9)
  later <- data.frame(temp = 2)
  expect_equal(risk_change(fit, now, later, 50)$estimate[1],
               exceedance_prob(fit, return_level(fit, 50, now)$estimate, later)$estimate)
  expect_refusal(risk_change(fit, now, later, 1.2), "is 0")
})

test_that("verbs that go row by row keep the dry rows", {
  expect_equal(fitted(fit), return_level(fit, 2, desert["temp"], method = "none")$estimate)
  expect_identical(is.na(residuals(fit)), desert$max_mm == 0)
  expect_equal(augment(fit)$.fitted, fitted(fit))
  expect_equal(mean(unlist(simulate(fit, 200, seed = 1)) == 0), 0.2, tolerance = 0.05)
})

test_that("every method and every site has its own dry share", {
  two <- rbind(desert, one_station("SIM03"))
  for (fitter in list(gevfit, pgev)) {
    fits <- fitter(max_mm ~ 1, two, by = ~station)
    expect_equal(glance(fits)$dry, c(0.2, 0))
    expect_equal(limits(return_level(fits, 10)[1, ]), limits(return_level(fits[[1]], 10)))
    expect_equal(fitted(fits)[1:100], fitted(fitter(max_mm ~ 1, desert)))
  }
  level <- return_level(gevfit(max_mm ~ 1, desert), 2)$estimate
  moments <- gevfit(max_mm ~ 1, desert, method = "lmoments")
  expect_equal(return_level(moments, 2)$estimate, level, tolerance = 0.02)
  bayes <- briefly(gevfit, max_mm ~ 1, two, method = "bayes", by = ~station)
  expect_equal(return_level(bayes[[1]], 2)$estimate, level, tolerance = 0.02)
  expect_equal(nrow(augment(bayes)), 200)
  expect_null(suppressWarnings(gevfit(max_mm ~ 1, desert, dry = FALSE))$dry_blocks)
})
