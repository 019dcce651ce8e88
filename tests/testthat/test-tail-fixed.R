distributions_under_test <- list(
  burr12 = list(d = dburr12, p = pburr12, q = qburr12, r = rburr12, index = 0.2),
  gengam = list(d = dgengam, p = pgengam, q = qgengam, r = rgengam, index = 0.56)
)

test_that("the Lake Charles levels are reproduced", {
  fit <- fixed_tail(data.frame(mean = 3.29, sd = 5.83, wet_share = 0.049), 0.12, 0.7)
  levels <- return_level(fit, c(100, 1000))
  expect_equal(levels$distribution, rep(c("gamma", "burr12", "gengam"), each = 2))
  expect_equal(round(levels$estimate, 2), c(84.02, 106.30, 142.99, 224.33, 104.95, 141.44))
  expect_equal(round(100 * levels$over_gamma), c(0, 0, 70, 111, 25, 33))
  expect_equal(exceedance_prob(fit, levels$estimate[3])$estimate[2], 1 - exp(-0.01))
  expect_output(print(fit), "Burr XII: the 100-year level is 70% above")
  expect_draws(plot(fit))
  expect_draws(plot(fit, type = "excess"))

  typical <- fixed_tail(data.frame(mean = 1, sd = 1.8, wet_share = 0.1), 0.19, 0.56)
  expect_equal(round(100 * return_level(typical, 1000)$over_gamma), c(0, 197, 62))
})

test_that("each distribution keeps its own site's mean and standard deviation", {
  set.seed(1)
  rain <- data.frame(station = rep(c("a", "b"), each = 4000),
                     prcp = wet_hours(8000) * rep(1:2, each = 4000))
  tails <- tailfit(prcp ~ 1, rain, 0.1, by = ~station, hours = 1e5)
  fits <- fixed_tail(tails, c(b = 0, a = 0.3), 0.5)
  table <- tidy(fits)
  expect_equal(table$index, c(1, 0.3, 0.5, 1, 0, 0.5))
  for (k in 1:6) {
    quantile <- if (table$distribution[k] == "burr12") qburr12 else qgengam
    moment <- function(power) {
      integrate(function(h) {
        exp(-h) * quantile(-h, table$scale[k], table$shape[k], table$index[k], FALSE, TRUE)^power
      }, 0, 200, rel.tol = 1e-9)$value
    }
    wet <- rain$prcp[rain$station == table$station[k]]
    expect_equal(c(moment(1), moment(2)), c(mean(wet), var(wet) + mean(wet)^2), tolerance = 1e-6)
  }
  expect_equal(return_level(fits, c(10, 100))[7:12, -1],
               return_level(fixed_tail(tails[["b"]], 0, 0.5), c(10, 100)), ignore_attr = TRUE)
  expect_equal(coef(fits[["b"]]), coef(fits)["b", ])
  expect_equal(coef(update(fits[["b"]], pareto = 0.3)), coef(fixed_tail(tails[["b"]], 0.3, 0.5)))
  regional <- data.frame(station = c("b", "a"), family = rep(c("weibull", "pareto"), each = 2),
                         index = c(0.5, 0.5, 0, 0.3))
  expect_equal(tidy(fixed_tail(tails, regional, regional)), table)
  expect_equal(tidy(fixed_tail(tails[[1]], weibull = ungauged_tail(0)))$index, c(1, 0.62))
  expect_equal(design_life_level(fits, data.frame(year = 1:50), 1 - exp(-0.5))$estimate,
               return_level(fits, 100)$estimate)
  expect_refusal(confint(fits), "confint\\(\\) does not apply")
})

test_that("moments that no such distribution has are refused or fail", {
  record <- data.frame(mean = 3, sd = c(5, 1), wet_share = 0.05)
  expect_refusal(fixed_tail(record, 0.56), "below 0.5")
  expect_refusal(fixed_tail(record), "Give a tail index")
  expect_refusal(fixed_tail(record[-1], 0.1), "lacks the column `mean`")
  expect_refusal(fixed_tail(transform(record, wet_share = 5), 0.1), "wet_share")
  expect_warning(fixed_tail(transform(record, wet_share = 0.95), 0.1), "dry share")
  expect_warning(fit <- fixed_tail(record, c(0.1, 0.4)), "no fit at 1 site")
  expect_equal(is.na(return_level(fit, 100)$estimate), c(FALSE, FALSE, FALSE, TRUE))
})

test_that("the distributions have their known special cases", {
  x <- c(-1, 0, 0.3, 2, 40, Inf)
  expect_equal(pburr12(x, 2, 1, 0.2, lower.tail = FALSE), (1 + 0.2 * pmax(x, 0) / 2)^-5)
  expect_equal(dburr12(x, 2, 1, 0), dexp(x, 0.5))
  expect_equal(dburr12(x, 2, 0.7, 1e-12), dweibull(x, 0.7, 2 * 0.7^(1 / 0.7)))
  expect_equal(dgengam(x, 2, 0.6, 0.6), dweibull(x, 0.6, 2))
  expect_equal(pgengam(x, 2, 0.6, 0.6), pweibull(x, 0.6, 2))
  expect_equal(dgengam(x, 2, 3, 1, log = TRUE), dgamma(x, 3, scale = 2, log = TRUE))
})

test_that("density, cdf, quantile and random values agree, into the far tail", {
  set.seed(2)
  for (law in distributions_under_test) {
    expect_equal(integrate(law$d, 1, 9, 2, 0.7, law$index)$value,
                 diff(law$p(c(1, 9), 2, 0.7, law$index)))
    p <- c(1e-100, 1e-12, 0.3, 0.999)
    for (lower in c(TRUE, FALSE)) {
      expect_equal(law$p(law$q(p, 2, 0.7, law$index, lower), 2, 0.7, law$index, lower) / p,
                   rep(1, 4))
    }
    expect_equal(law$p(law$q(-2000, 2, 9, law$index, FALSE, TRUE), 2, 9, law$index, FALSE, TRUE),
                 -2000)
    expect_equal(law$q(c(a = 0, b = 1, c = NA), 2, 0.7, law$index), c(a = 0, b = Inf, c = NA))
    expect_equal(law$d(1, c(2, NA), 0.7, law$index)[2], NA_real_)
    expect_equal(law$p(numeric(), 2, 0.7, law$index), numeric())
    expect_length(law$r(2, 1:5, 0.7, law$index), 2)
    expect_length(law$r(0, 1, 0.7, law$index), 0)
    expect_gt(ks.test(law$r(3000, 2, 0.7, law$index), law$p, 2, 0.7, law$index)$p.value, 0.01)
    expect_refusal(law$d(1, -2, 0.7, law$index), "`scale` must be")
    expect_refusal(law$q(1.5, 2, 0.7, law$index), "`p` must be from 0 to 1")
    expect_refusal(law$p(1, 2, 0.7), "are all needed")
  }
})

test_that("named indices are not matched to a table's rows by their position", {
  moments <- data.frame(mean = 1:2, sd = 3, wet_share = 0.1)
  expect_refusal(fixed_tail(moments, c(b = 0.1, a = 0.2), 0.7), "goes by row")
  expect_equal(subset(tidy(fixed_tail(moments, c(0.1, 0.2), 0.7)), distribution == "burr12")$index,
               c(0.1, 0.2))
})
