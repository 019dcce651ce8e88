record <- simulated_daily[1:7305, ]
record$prcp[c(100, 3000:3003)] <- NA
days <- as.double(record$date - as.Date("1950-01-01"))

test_that("durations and seasons give block_maxima()'s maxima, across slabs and files", {
  skip_without_grids()
  files <- vapply(list(4001:7305, 1:4000), function(k) {
    write_grid(one_cell(record$prcp[k]), days[k], fill = -1)
  }, "")
  for (asked in list(list(duration = "3 days"), list(months = 6:8),
                     list(duration = 120, months = c(12, 1, 2)))) {
    right <- suppressWarnings(suppressMessages(
      do.call(block_maxima, c(list(prcp ~ 1, record, ~date), asked))
    ))
    expect_equal(do.call(grid_level, c(list(files, chunk_size = 100), asked)),
                 level_of(stats::na.omit(right$prcp)), tolerance = 1e-6)
  }
  expect_refusal(grid_level(files, duration = "36 h"), "whole number of the grid's time steps")
})

test_that("running totals are recognised and undone, and amounts are left alone", {
  skip_without_grids()
  withr::local_seed(1)
  for (per_day in c(24, 4)) {
    count <- 12 * 365 * per_day
    rain <- round((stats::runif(count) < 0.2) * stats::rexp(count, 1 / 2), 1)
    right <- level_of(apply(matrix(rain, ncol = 12), 2, max))
    level <- function(values, ...) {
      grid_level(write_grid(one_cell(values / 1000), (seq_len(count) - 0.5) / per_day,
                            calendar = "noleap", units = "m"), chunk_size = 5000, ...)
    }
    by_day <- c(apply(matrix(rain, per_day), 2, cumsum))
    expect_equal(suppressWarnings(level(by_day, accumulated = TRUE)), right, tolerance = 1e-6)
    for (totals in list(by_day, cumsum(rain))) {
      expect_match(capture_warnings(found <- level(totals)), "running totals", all = FALSE)
      expect_equal(found, right, tolerance = 1e-6)
    }
    expect_no_match(c("", capture_warnings(found <- level(rain))), "running")
    expect_equal(found, right, tolerance = 1e-6)
  }
})

test_that("a stale unit, or maxima of unknown length, never pass in silence", {
  skip_without_grids()
  maxima <- one_station()$max_mm
  level <- function(factor, units, ..., method = "time: maximum") {
    grid_level(write_netcdf(factor * maxima, list(lon = 1, lat = 1, year = 1921:2020),
                            list(pr = list(units = units, cell_methods = method))), ...)
  }
  expect_warning(level(1, "kg m-2 s-1", duration = "1 day"), "world record.*unit really \"kg m-2")
  expect_warning(level(1e-3, "kg/m2"), "unit really")
  expect_warning(level(1 / 3600, "kg m-2 s-1"), "taken to last a day")
  expect_equal(level(1 / 3600, "kg m-2 s-1", duration = "1 h"), level_of(maxima), tolerance = 1e-5)
  expect_equal(level(1 / 3, "mm/h", method = "time: maximum (interval: 3 hours)"), level_of(maxima),
               tolerance = 1e-5)
})

test_that("forked readers give one reader's maxima", {
  skip_on_os("windows")
  square <- function(tasks) unlist(tasks)^2
  expect_identical(unlist(in_processes(as.list(1:5), square, 2)), (1:5)^2)
  expect_refusal(in_processes(list(1, 2), function(tasks) abort("Cannot read."), 2), "Cannot read")
})
