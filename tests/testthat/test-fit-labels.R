yearly <- block_maxima(prcp ~ 1, simulated_daily, ~date)
label_of <- function(formula, data) amount_label(gevfit(formula, data))

test_that("a unit is given only where the name or the readers' millimetres bear it out", {
  expect_identical(label_of(prcp ~ 1, yearly), "Rainfall (mm)")
  expect_identical(label_of(max_mm ~ 1, simulated_maxima), "Rainfall (mm)")
  expect_identical(label_of(rain_in ~ 1, data.frame(rain_in = yearly$prcp / 25.4)), "Rainfall (in)")
  expect_identical(label_of(snow.cm ~ 1, data.frame(snow.cm = yearly$prcp)), "snow (cm)")
  # Inches, tenths of a mm, and hundredths of an inch.
  for (amounts in list(yearly$prcp / 25.4, round(10 * yearly$prcp), round(yearly$prcp / 0.254))) {
    expect_identical(label_of(prcp ~ 1, data.frame(prcp = amounts)), "Rainfall")
  }
  expect_identical(label_of(log(prcp) ~ 1, yearly), "log(prcp)")
  expect_identical(label_of(tmin ~ 1, data.frame(tmin = yearly$prcp)), "tmin")
  expect_identical(label_of(max ~ 1, data.frame(max = yearly$prcp)), "max")
})

test_that("a series with dry days is judged by its storms", {
  expect_true(look_like_millimetres(simulated_daily$prcp))
  expect_false(look_like_millimetres(simulated_daily$prcp / 25.4))
})

test_that("periods are called years only where each gauge has one maximum a year", {
  unit_of <- function(data, ...) period_unit(gevfit(prcp ~ 1, data, ...))
  blocks <- function(block) suppressMessages(block_maxima(prcp ~ 1, simulated_daily, ~date, block))
  monthly <- subset(blocks("month"), prcp > 0)
  expect_identical(unit_of(yearly), "years")
  expect_identical(unit_of(subset(monthly, month == 7)), "years")
  expect_identical(unit_of(monthly), "months")
  expect_identical(unit_of(blocks("season")), "seasons")
  expect_identical(unit_of(subset(monthly, month %in% 6:8)), "blocks")
  expect_identical(unit_of(yearly["prcp"]), "blocks")
  expect_identical(unit_of(transform(yearly, year = 10 * year)), "blocks")
  expect_identical(period_unit(pgev(max_mm ~ temp, simulated_maxima, by = ~station)), "years")
  expect_identical(period_unit(mfgev(max_mm ~ temp, simulated_maxima, block = ~year)), "years")
})

test_that("plots name the unit and the years", {
  labels <- plot(gevfit(prcp ~ 1, yearly))$labels
  expect_identical(c(labels$x, labels$y), c("Return period (years)", "Rainfall (mm)"))
})
