in_inches_until <- function(data, column, early) {
  data[[column]][early] <- data[[column]][early] / 25.4
  data
}

test_that("maxima that change unit are a doubt in every model of maxima", {
  maxima <- in_inches_until(simulated_maxima[1:200, ], "max_mm", 101:112)
  second <- maxima[101:200, ]
  pattern <- "from number 13 on the maxima are about [23]\\d times larger"
  expect_warning(gevfit(max_mm ~ temp, second), pattern)
  expect_warning(gevfit(max_mm ~ 1, second, method = "bayes"), pattern)
  expect_warning(gevfit(max_mm ~ 1, second, method = "lmoments"), pattern)
  expect_warning(fevd(max_mm, second), pattern)
  expect_warning(gevfit(max_mm ~ 1, second[100:1, ]), "from number 89 on .* smaller")
  expect_warning(fits <- pgev(max_mm ~ temp, maxima, by = ~station), "doubtful")
  expect_identical(grepl(pattern, glance(fits)$message), c(FALSE, TRUE))
})

test_that("a series or a table of durations names the year of the change", {
  daily <- simulated_daily[1:11000, ]
  daily <- in_inches_until(daily, "prcp", daily$date < as.Date("1971-01-01"))
  expect_warning(potfit(prcp ~ 1, daily, 25, ~date), "from 1971 on .* change of unit")
  expect_warning(suppressMessages(mevfit(prcp ~ 1, daily, ~date)), "from 1971 on")
  expect_warning(suppressMessages(tailfit(prcp ~ 1, daily, 0.05, "weibull", time = ~date,
                                          min_wet = 0)), "from 1971 on")
  both <- rbind(cbind(simulated_daily[1:11000, ], station = "a"), cbind(daily, station = "b"))
  expect_warning(fits <- potfit(prcp ~ 1, both, 25, ~date, by = ~station), "doubtful")
  expect_identical(grepl("from 1971 on", glance(fits)$message), c(FALSE, TRUE))

  table <- subset(simulated_durations, station %in% c("SIM01", "SIM02"))
  change <- min(table$year) + 12
  table <- in_inches_until(table, "max_mm", table$station == "SIM02" & table$year < change)
  for (method in c("shrunken", "eccc")) {
    expect_warning(fits <- idffit(max_mm ~ 1, table, method = method, by = ~station), "SIM02")
    expect_identical(grepl(paste("from", change, "on"), glance(fits)$message), c(FALSE, TRUE))
  }
})

test_that("a change that the model explains is no doubt, nor are sorted values", {
  maxima <- in_inches_until(simulated_maxima[1:100, ], "max_mm", 1:40)
  maxima$early <- seq_len(100) <= 40
  expect_silent(gevfit(max_mm ~ early, maxima, scale = ~early))
  expect_silent(gevfit(y ~ 1, data.frame(y = qevd(ppoints(100), 10, 6, 0.3))))
})

test_that("no real gauge's maxima look like a change of unit", {
  maxima <- read_record("ushcn_annual_max.csv.xz")
  maxima <- maxima[maxima$n_missing <= 30, ]
  starts <- c(0L, cumsum(rle(maxima$station)$lengths))
  expect_true(all(is.na(unit_change_doubts(maxima$max_mm, starts))))
})

test_that("a grid's cell that changes unit is doubtful", {
  skip_if_not_installed("terra")
  maxima <- in_inches_until(simulated_maxima[1:200, ], "max_mm", 101:112)
  grid <- terra::rast(nrows = 1, ncols = 2, nlyrs = 100, vals = t(matrix(maxima$max_mm, 100)))
  expect_warning(map <- gridfit(pr ~ 1, grid, time = 1921:2020, units = "mm"), "implausible")
  expect_identical(as.character(as.data.frame(map)$status), c("ok", "doubtful"))
})
