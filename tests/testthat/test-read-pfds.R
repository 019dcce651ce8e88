pfds_lines <- c(
  "Point precipitation frequency estimates (inches)", "NOAA Atlas 14 Volume 0 Version 0",
  "Time series type: Partial duration", "Location name (ESRI Maps): Nowhere, Ohio, USA",
  "Latitude: 40.5\u00b0", "Longitude: -83.25\u00b0", "", "PRECIPITATION FREQUENCY ESTIMATES",
  "by duration for ARI (years):, 2,100", "30-min:, 1.00,2.00", "2-day:, 3.00,7.50", "",
  "PRECIPITATION FREQUENCY ESTIMATES AT UPPER BOUND OF 90% CONFIDENCE INTERVAL",
  "by duration for ARI (years):, 2,100", "30-min:, 1.50,2.50", "2-day:, 4.00,10.0", "",
  "Date/time (GMT):  Mon Jan  1 00:00:00 2001"
)
from_lines <- function(lines, ...) read_pfds(lines_file(lines, ...))

test_that("a table is read as depths in mm, however it was saved", {
  table <- expect_silent(from_lines(pfds_lines, encoding = "latin1", end = "\r\n"))
  expect_equal(as.data.frame(table), data.frame(
    duration = c(0.5, 0.5, 48, 48), period = c(2, 100), estimate = 25.4 * c(1, 2, 3, 7.5),
    lower = NA_real_, upper = 25.4 * c(1.5, 2.5, 4, 10),
    intensity = 25.4 * c(2, 4, 3 / 48, 7.5 / 48),
    series = "partial", name = "Nowhere, Ohio, USA", lon = -83.25, lat = 40.5
  ))
  expect_identical(from_lines(paste0(pfds_lines, ",,,")), table)
  expect_identical(from_lines(chartr(",.", ";,", pfds_lines)), table)
  rates <- from_lines(sub("inches", "millimeters/hour", pfds_lines))
  expect_equal(rates$estimate, c(0.5, 1, 144, 360))
  annual <- sub("ARI (years):, 2,100", "AEP:, '1/2,'1/100", pfds_lines, fixed = TRUE)
  annual <- from_lines(sub("Partial duration", "Annual maximum", annual))
  expect_identical(list(annual$period, annual$series[1]), list(table$period, "annual"))
})

test_that("a damaged table is refused at its line", {
  expect_refusal(from_lines(pfds_lines[-1]), "not a table from NOAA")
  expect_refusal(from_lines(pfds_lines[-3]), "Time series type")
  expect_refusal(from_lines(pfds_lines[1:15]), "same durations")
  expect_refusal(from_lines(pfds_lines[1:14]), "cut short")
  expect_refusal(from_lines(sub("inches", "feet", pfds_lines)), "neither inches")
  for (row in c("2-day:, 3.00", "2-day:, 3.00,x", "2-day:, 3.00,0.7", "2-year:, 3,4", "oops")) {
    expect_refusal(from_lines(replace(pfds_lines, 11, row)), "line 11")
  }
})

test_that("NOAA's own files are read", {
  read <- function(name) read_pfds(record_path("design-rainfall", paste0("atlas14_", name, ".csv")))
  day <- function(table) unlist(table[table$duration == 24 & table$period == 100, 3:5]) / 25.4
  expect_equal(day(read("ann_arbor_pds_bounds")), c(estimate = 5.11, lower = 4.22, upper = 6.16))
  expect_equal(day(read("new_caney_tx_pds"))[[1]], 17.3)
  expect_equal(day(read("champaign_il_pds"))[[1]], 6.88)
  expect_equal(day(read("west_lafayette_in_pds_intensity"))[[1]], 24 * 0.256)
  expect_identical(dim(read("nashville_pds_bounds")), c(190L, 10L))
})
