tests <- trend_tests(max_mm ~ temp, simulated_maxima, by = ~station)

# The three p-values of section 4c, from four separate fits.
separate_tests <- function(both) {
  fits <- list(update(both, . ~ 1, scale = ~1), update(both, scale = ~1), update(both, . ~ 1), both)
  loglik <- vapply(fits, function(fit) c(logLik(fit)), 0)
  pchisq(2 * (loglik[2:4] - c(loglik[1], loglik[1], max(loglik[2:3]))), 1, lower.tail = FALSE)
}

test_that("each station's tests are those of separate fits", {
  for (name in c("SIM02", "SIM07", "SIM11")) {
    station <- simulated_maxima[simulated_maxima$station == name, ]
    environment(separate_tests) <- environment()
    own <- tests[tests$station == name, ]
    expect_equal(own$p.value, c(separate_tests(pgev(max_mm ~ temp, station, ~temp)),
                                separate_tests(gevfit(max_mm ~ temp, station, ~temp))))
    expect_equal(own[1, c("estimate", "std.error")], tidy(pgev(max_mm ~ temp, station))[2, 2:3],
                 ignore_attr = TRUE)
    expect_equal(own$against[3], own$trend[which.min(own$p.value[1:2])])
  }
  expect_equal(trend_tests(max_mm ~ temp, station)$p.value, own$p.value)
  expect_equal(unique(trend_tests(max_mm ~ poly(temp, 2), station)$df), 2)
})

test_that("whole series give the PoT tests, and the others from their maxima", {
  two <- pot_two_sites()[-(400:600), ]
  expect_message(found <- trend_tests(prcp ~ trend, two, ~id, ~date), "NA for 1 of 120")
  first <- two[two$id == "a", ]
  environment(separate_tests) <- environment()
  expect_equal(found$p.value[found$id == "a" & found$model == "PoT"],
               separate_tests(potfit(prcp ~ trend, first, NULL, ~date, ~trend, quantile = 0.995)))
  maxima <- aggregate(prcp ~ trend + id, two[two$id == "b" | two$year != 1962, ], max)
  expect_equal(found$p.value[found$model != "PoT"], trend_tests(prcp ~ trend, maxima, ~id)$p.value)
  expect_refusal(trend_tests(prcp ~ date, two, ~id, ~date), "constant within each calendar year")
  expect_refusal(trend_tests(prcp ~ 1, two, ~id, ~date), "an intercept and terms")
})

test_that("a station that cannot be tested keeps its rows", {
  short <- simulated_maxima[-(4:100), ]
  expect_warning(found <- trend_tests(max_mm ~ temp, short, ~station), "at 1 site .\"SIM01\"")
  expect_equal(is.na(found$p.value), found$station == "SIM01")
  expect_match(found$message[1:6], "too short")
  expect_match(plot(found, populations = 20)$labels$caption, "Not shown: 6 tests")
})

test_that("bands without a trend are those of uniform p-values, and a trend lowers them", {
  set.seed(1)
  band <- function(truth) {
    plot(tests[tests$trend == "rate", ], truth, populations = 200, stations = 19,
         years = 100)$layers[[1]]$data
  }
  none <- band("none")
  expect_lt(max(abs(none$lower - qbeta(0.025, 1:19, 19:1))), 0.08)
  expect_lt(max(abs(none$upper - qbeta(0.975, 1:19, 19:1))), 0.08)
  expect_lt(band("rate")$upper[10], none$lower[10])
  expect_no_warning(ggplot2::ggplot_build(plot(tests, c("scale", "both"), populations = 20)))
  expect_refusal(plot(tests, facet = ~station), "more than 3 fitted stations")
  expect_refusal(plot(tests[-1]), "need the stations' fits")
})

test_that("the sign test is binom.test() on the differences of separate fits", {
  daily <- transform(pot_daily(), id = year %% 3)
  found <- trend_sign_test(prcp ~ trend, daily, ~id, ~date, quantile = c(0.95, 0.99))
  maxima <- aggregate(prcp ~ trend + id, daily, max)
  difference <- coef(suppressWarnings(pgev(prcp ~ trend, maxima, by = ~id)))[, 2] -
    coef(potfit(prcp ~ trend, daily, time = ~date, by = ~id, quantile = 0.99))[, 2]
  expect_equal(found$median[2], median(difference))
  expect_equal(found$p.value[2], binom.test(sum(difference > 0), 3)$p.value)
})

test_that("the real Northeast agrees with a plain R computation", {
  maxima <- read_record("ushcn_annual_max.csv.xz")
  maxima <- subset(maxima, station == "USC00062658" & n_missing <= 30 & year %in% 1880:2019)
  climate <- subset(read_record("nh_temperature_annual.csv.gz"), year <= 2019)
  maxima$temp <- smooth_temperature(gistemp_nh_c ~ year, climate, maxima$year)
  found <- trend_tests(max_mm ~ temp, maxima)
  expect_equal(found$estimate[1], 1.06291614, tolerance = 1e-4)
  expect_equal(found$statistic[1], 2 * (411.620882 - 408.095438), tolerance = 1e-5)
})

test_that("on hourly data, PGEV takes the yearly number of storms that the quantile implies", {
  set.seed(1)
  t <- seq(as.POSIXct("1991-01-01", "UTC"), as.POSIXct("2010-12-31 23:00", "UTC"), 3600)
  hours <- data.frame(t, temp = (as.POSIXlt(t)$year - 91) / 20)
  hours$p <- rweibull(nrow(hours), 0.7, 1.5 * exp(0.3 * hours$temp)) * (runif(nrow(hours)) < 0.06)
  tests <- suppressWarnings(trend_tests(p ~ temp, hours, time = ~t, quantile = 0.9998))
  right <- suppressWarnings(pgev(p ~ 1, aggregate(p ~ temp, hours, max), ~temp, rate = 1.75))
  expect_equal(subset(tests, model == "PGEV" & trend == "scale")$estimate,
               coef(right)[["scale:temp"]], tolerance = 1e-6)
})
