maxima <- one_station()$max_mm[1:40]

test_that("every spelling of a time unit gives the same moment", {
  noon <- plain_time_axis(as.Date("2000-01-15"))$days + 0.5
  spellings <- c(
    "d since 2000-1-1" = 14.5, "HRS since 2000-01-15 00:00:00 UTC" = 12, "days since 2000" = 14.5,
    "weeks after 20000101T120000Z" = 2, "min from 2000-01-15 11:30" = 30, "h @ 2000-01" = 348,
    "s since 2000-01-15 06:00:00 -6:00" = 0, "hours since 2000-01-15T17:30:00+0530" = 0,
    "hours since 2000-01-15 00:00:00.000 +10" = 22, "milliseconds since 2000-01-15" = 4.32e7,
    "nanoseconds since 2000-01-15 12:00:00" = 0, "day as %Y%m%d.%f" = 20000115.5
  )
  for (units in names(spellings)) {
    expect_equal(cf_time_axis(spellings[[units]], units, "Standard")$days - noon, 0, info = units)
  }
  expect_refusal(cf_time_axis(1, "days since 2000-01-01 noon", "standard"), "time unit")
  expect_refusal(cf_time_axis(1, "moons since 2000-01-01", "standard"), "time unit")
})

test_that("time bounds count in their own unit, and stale ones are set aside", {
  skip_without_grids()
  starts <- 365 * 0:39
  slope <- function(about) {
    path <- write_netcdf(
      maxima, list(lon = 1, lat = 1, bnds = 1:2, time = starts + 100),
      list(time = list(units = "days since 1981-01-01", calendar = "noleap", bounds = "time_bnds"),
           time_bnds = about),
      list(time_bnds = list(c("bnds", "time"), 24 * (rbind(starts, starts + 365) + 31 * 365)))
    )
    terra::values(gridfit(pr ~ year, path, period = NULL))[[1, "location:(Intercept)"]]
  }
  right <- coef(gevfit(maxima ~ year, data.frame(year = 1981:2020)))[[1]]
  expect_equal(slope(list(units = "hours since 1950-01-01")), right, tolerance = 1e-5)
  expect_warning(expect_equal(slope(list()), right, tolerance = 1e-5), "bounds")
})

test_that("a water year's maximum has the year in which it ends, however it is stamped", {
  years <- function(stamps, ...) grid_years(plain_time_axis(as.Date(stamps)), ...)$years
  for (stamps in list(paste0(1990:1999, "-10-01"), paste0(1991:2000, c("-04-01", "-09-30")))) {
    expect_equal(years(stamps, 10), 1991:2000)
  }
  expect_warning(years(paste0(1990:1999, "-10-01"), 1), "start_month = 10")
  expect_equal(grid_years(plain_time_axis(1991:2000), 4)$years, 1991:2000)
  edges <- plain_time_axis(as.Date(paste0(1990:2000, "-07-01")))
  bounded <- with_bounds(replace(edges, "days", list(edges$days[-1])),
                         rbind(edges$days[-11], edges$days[-1]))
  expect_equal(grid_years(bounded, 1)$years, 1991:2000)
})

test_that("a part of a year is left out of a file of maxima, by name", {
  skip_without_grids()
  stamps <- as.Date(c(paste0(1981:2019, "-07-02"), "2020-04-01")) - as.Date("1950-01-01")
  path <- write_grid(one_cell(maxima), stamps)
  expect_warning(expect_equal(grid_level(path), level_of(maxima[-40])), "part of 2020")
  expect_equal(grid_level(path, max_missing = 0.6), level_of(maxima))
})

test_that("a dimension of years is the time, and `time` overrules any", {
  skip_without_grids()
  path <- write_netcdf(maxima, list(lon = 1, lat = 1, year = 1981:2020), prec = "double")
  expect_equal(grid_level(path), level_of(maxima))
  path <- write_netcdf(maxima, list(lon = 1, lat = 1, band = 1:40), prec = "double")
  expect_refusal(grid_level(path), "give the times as `time`")
  expect_equal(grid_level(path, time = 1981:2020), level_of(maxima))
})
