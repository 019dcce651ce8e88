# How often idffit()'s 95% intervals hold the truth, and its tests reject one, in simulated records
# that are rounded, lack some maxima, and share storms. The arguments are the records in each cell,
# and any of the parts "default", "harder", "others", "tests" and "pooled".

library(cloudburst)
options(cli.progress_show_after = 1e6, width = 120)
source("tests/testthat/helper-idf.R")
records <- as.integer(c(commandArgs(TRUE), 1000)[1])

# Each part has its own seed, so that it gives the same figures when run alone.
part <- function(name, code) {
  if (length(commandArgs(TRUE)) < 2 || name %in% commandArgs(TRUE)) {
    set.seed(2021)
    writeLines(paste0("\n", name))
    print(code, digits = 3)
  }
}

with_gaps <- function(data) data[stats::runif(nrow(data)) > 0.05, ]
held <- function(levels, truth) 100 * mean((levels$lower < truth & truth < levels$upper) %in% TRUE)

#' The coverage of depths and of the 100-year depth's probability, over 1 and 24 hours
#' @param years,count Whole numbers: each record's length, and the records.
#' @param shape,resolution Numbers: the true shape, and the gauge's step in mm.
#' @param method,copula Strings, for `idffit()` and `idf_records()`.
#' @param resampled Logical: use `bootfit()`?
#' @param durations Whole number: 8, or 3 for 1, 6 and 24 hours.
gauge_rows <- function(years, shape, method = "shrunken", resampled = FALSE, resolution = 0.254,
                       copula = "storms", durations = 8, count = records) {
  p <- curve_with(xi = shape)
  hours <- if (durations == 3) c(1, 6, 24) else c(1, 2, 3, 6, 12, 24, 48, 72)
  data <- with_gaps(idf_records(years, count, hours, p, copula = copula))
  data$prcp <- resolution * round(data$prcp / resolution)
  fit <- suppressWarnings(idffit(prcp ~ 1, data, method = method, by = ~station))
  if (resampled) fit <- suppressWarnings(bootfit(fit, 100))
  levels <- return_level(fit, c(2, 10, 100), duration = c(1, 24))
  levels$truth <- plain_idf_depth(levels$duration, levels$period, p)
  rare <- levels[levels$period == 100, ]
  chances <- do.call(rbind, lapply(c(1, 24), function(hours) {
    suppressWarnings(exceedance_prob(fit, plain_idf_depth(hours, 100, p), duration = hours))
  }))
  c(held = vapply(split(levels, levels$period), function(own) held(own, own$truth), 0),
    too_low = 100 * mean(rare$upper < rare$truth, na.rm = TRUE), chance = held(chances, 0.01),
    upper_over_lower = stats::median(rare$upper / rare$lower, na.rm = TRUE))
}

over_cells <- function(...) {
  cells <- expand.grid(..., stringsAsFactors = FALSE)
  cbind(cells, t(do.call(mapply, c(gauge_rows, cells))))
}

shapes <- c(0, 0.1, 0.25)
part("default", over_cells(shape = shapes, years = c(15, 30, 70)))
part("harder", list(
  over_cells(shape = c(-0.1, 0.35), years = 30),
  over_cells(shape = shapes, years = 30, resolution = 2.54),
  over_cells(shape = shapes, years = 30, copula = "gaussian"),
  over_cells(shape = shapes, years = 30, durations = 3)
))
part("others", list(
  over_cells(shape = shapes, years = c(30, 70), method = "mle", count = records %/% 2),
  over_cells(shape = shapes, years = 30, resampled = TRUE, count = records %/% 2)
))

part("tests", vapply(c("shrunken", "mle"), function(method) {
  data <- with_gaps(idf_records(30, records %/% 2, p = curve_with(theta = 0)))
  tests <- anova(suppressWarnings(
    idffit(prcp ~ temp, data, form = "full", method = method, by = ~station)
  ))
  100 * tapply(tests$p.value < 0.05, tests$model, mean, na.rm = TRUE)
}, numeric(5)))

# The 100-year depth and the slope, in networks of 30 gauges of 30 years.
part("pooled", vapply(stats::setNames(nm = shapes), function(shape) {
  rowMeans(replicate(records %/% 10, {
    network <- idf_network(35, 30, shape = shape)
    fit <- suppressWarnings(idffit(
      prcp ~ height + temp, with_gaps(network$data[network$data$station > 5, ]), coords = ~ x + y,
      site = ~station, lonlat = FALSE
    ))
    levels <- suppressWarnings(return_level(fit, 100, cbind(network$places, temp = 0.5)))
    at <- function(own) held(levels[own, ], network$truth(levels[own, ], 100))
    c(gauged = at(levels$station > 5), ungauged = at(levels$station <= 5),
      slope = 100 * (prod(confint(fit, "size:temp")) < 0))
  }))
}, numeric(3)))
