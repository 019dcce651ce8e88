withr::local_seed(3)
data <- simulated_network[sample(nrow(simulated_network)), ]
data$max_mm[5] <- NA
fit <- regionfit(max_mm ~ elevation + temp, data, ~ lon + lat, ~station, na.action = na.exclude)
classical <- suppressWarnings(update(fit, . ~ 1, method = "lmoments", distribution = "gno"))

test_that("rows come back in the data's order", {
  parameters <- predict(fit)
  expect_identical(parameters$station[-5], data$station[-5])
  expect_equal(parameters[-5, ], predict(fit, data)[-5, ], ignore_attr = TRUE)
  z <- (data$max_mm - parameters$location) / parameters$scale
  expect_equal(residuals(fit), log1p(parameters$shape * z) / parameters$shape)
  expect_equal(as.vector(logLik(fit)), sum(
    -log(parameters$scale) - (1 + parameters$shape) * residuals(fit) - exp(-residuals(fit)),
    na.rm = TRUE
  ))
  for (model in list(fit, classical)) {
    expect_equal(mean(residuals(model), na.rm = TRUE), 0.577, tolerance = 0.1)
    expect_equal(mean(data$max_mm > fitted(model), na.rm = TRUE), 0.5, tolerance = 0.06)
    expect_identical(augment(model)$.resid, residuals(model))
    expect_identical(glance(model)[c("nobs", "n_missing", "n_sites")],
                     data.frame(nobs = nrow(data) - 1L, n_missing = 1L, n_sites = 30L))
  }
})

test_that("simulated records have the fitted margins, and share storms as the data do", {
  correlations <- function(values) {
    wide <- tapply(values, data[c("year", "station")], identity)
    stats::cor(wide, use = "pairwise", method = "spearman")[lower.tri(diag(30))]
  }
  near <- stats::dist(fit$gauges$points) < 50
  for (model in list(fit, classical)) {
    records <- simulate(model, 30, seed = 1)
    expect_identical(records, simulate(model, 30, seed = 1))
    expect_equal(mean(records > fitted(model), na.rm = TRUE), 0.5, tolerance = 0.06)
    simulated <- tapply(rowMeans(sapply(records, correlations)), near, mean)
    expect_lt(max(abs(simulated - tapply(correlations(data$max_mm), near, mean))), 0.07)
  }
})

test_that("anova(), confint() and tidy() tell one story", {
  table <- tidy(fit, conf.int = TRUE)
  expect_equal(anova(fit)$p.value, table$p.value[2:3])
  expect_equal(anova(update(fit, . ~ elevation), fit)$p.value, c(NA, table$p.value[3]))
  expect_equal(unname(confint(fit)), cbind(table$conf.low, table$conf.high))
  expect_true(all(table$conf.low[2:3] < c(3e-4, 0.07) & c(3e-4, 0.07) < table$conf.high[2:3]))
  expect_refusal(anova(update(fit, . ~ elevation), update(fit, . ~ temp)), "not nested")
  expect_refusal(anova(fit, classical), "one method")
  expect_refusal(logLik(classical), "does not apply")
})

test_that("print-outs say what was learnt", {
  expect_output(print(fit), "30 gauges.*log size +~ elevation \\+ temp.*1 row with missing")
  expect_output(print(summary(fit)), "Each unit of temp changes every level by")
  expect_output(print(summary(classical)), "GNO growth curve.*Discordancy.*H1 = .*gev = ")
  expect_identical(tidy(fit, type = "fields")$parameter, c("size", "dispersion", "shape"))
})

test_that("plots draw the fit's numbers", {
  for (model in list(fit, classical)) {
    curve <- plot(model, site = c("SIM02", "SIM09"), period = c(10, 100))
    expect_equal(curve$data$upper, return_level(model, c(10, 100))$upper[c(3, 4, 17, 18)])
    for (type in c("map", "uncertainty", "return_level", "lmoments", "qq")) {
      expect_gt(nrow(ggplot2::layer_data(suppressMessages(plot(model, type)))), 20)
    }
  }
  expect_equal(suppressMessages(plot(fit))$data$value, return_level(fit, 100)$estimate)
  cell <- suppressMessages(plot(classical, period = 20))$data[500, ]
  expect_equal(cell$value, return_level(classical, 20, cell[1:2])$estimate)
  expect_refusal(plot(fit, site = "nowhere"), "`site` must be among")
})

test_that("a yearly covariate that mostly tells gauges apart warns", {
  data <- transform(simulated_network, local = temp + 20 - 0.0065 * elevation)
  expect_warning(regionfit(max_mm ~ local, data, ~lon + lat, ~station),
                 "slope of `local` rests on changes within records")
  # Its changes are tiny beside its spread, but it is no site covariate.
  expect_warning(by_year <- regionfit(max_mm ~ elevation * year, data, ~lon + lat, ~station),
                 "`elevation:year`")
  expect_identical(unname(by_year$trend$is_yearly$location), c(FALSE, FALSE, TRUE, TRUE))
})

test_that("results and plots name the unit and what the periods count", {
  withr::local_options(width = 80)
  warming <- regionfit(max_mm ~ temp, simulated_network, ~lon + lat, ~station)
  expect_output(print(return_level(warming, 100)), "Rainfall \\(mm\\) by return period \\(years\\)")
  lines <- utils::capture.output(risk_change(warming, data.frame(temp = 1), data.frame(temp = 2),
                                             100, at = data.frame(lon = 11, lat = 46)))
  expect_length(grep("estimate +lower +upper$", lines), 1)
  expect_lte(max(nchar(lines)), 80)
  monthly <- transform(simulated_network, year = year %/% 12, month = year %% 12 + 1)
  by_month <- regionfit(max_mm ~ 1, monthly, ~lon + lat, ~station, ~year + month)
  expect_identical(plot(by_month, site = "SIM01")$labels[c("x", "y")],
                   list(x = "Return period (months)", y = "Rainfall (mm)"))
})
