# The score on held-out years, which every tools/accuracy-*.R uses.

scored_periods <- c(10, 50, 100)

# No default was chosen on these splits.
reported_splits <- 107:112

#' The calendar years to fit: the same for all gauges, or shared storms would leak into the test
#' @param split Integer: the seed.
#' @param years Integer vector to draw from.
#' @param count Integer.
drawn_years <- function(split, years, count) withr::with_seed(split, sample(years, count))

#' The maxima of the gauges that have 60% of the drawn years, marked as `fitted` or not
#' @param maxima Data frame of `station`, `year` and `max_mm`.
#' @param years The result of `drawn_years()`.
split_maxima <- function(maxima, years) {
  maxima$fitted <- maxima$year %in% years
  maxima[stats::ave(maxima$fitted, maxima$station, FUN = sum) >= 0.6 * length(years), ]
}

#' The quantile loss of the 100-year level, and how often each level is exceeded over its promise
#' @param levels Data frame of `station`, `period` and `estimate`.
#' @param maxima The result of `split_maxima()`.
score_levels <- function(levels, maxima) {
  maxima$size <- stats::ave(maxima$max_mm, maxima$station)
  test <- maxima[!maxima$fitted, ]
  misses <- lapply(scored_periods, function(period) {
    own <- levels[levels$period == period, ]
    test$max_mm - own$estimate[match(test$station, own$station)]
  })
  exceeded <- scored_periods * vapply(misses, function(miss) mean(miss > 0, na.rm = TRUE), 0)
  miss <- misses[[match(100, scored_periods)]]
  c(loss = mean(miss * (0.99 - (miss < 0)) / test$size, na.rm = TRUE),
    stats::setNames(exceeded, paste0("exceeded_", scored_periods)), failed = mean(is.na(miss)))
}

#' Rows of the scoreboard, averaged over the splits
#' @param records String that names the network and the years fitted.
#' @param methods Named list of functions from a split's data to its levels. Loss is relative to the
#'   first.
#' @param prepare Function from a split's number to its data: a list with `maxima`.
#' @param splits Integer vector.
score_methods <- function(records, methods, prepare, splits = reported_splits) {
  scores <- lapply(splits, function(split) {
    data <- prepare(split)
    found <- t(vapply(methods, function(method) {
      levels <- withr::with_seed(split, suppressMessages(suppressWarnings(method(data))))
      score_levels(levels, data$maxima)
    }, numeric(5)))
    found[, "loss"] <- found[, "loss"] / found[1, "loss"]
    found
  })
  data.frame(records, method = names(methods), Reduce(`+`, scores) / length(splits),
             row.names = NULL)
}

#' A method that fits each gauge's maxima alone
#' @param ... For `gevfit()`.
#' @param estimate `NULL`, or a string for a Bayesian fit's `return_level()`.
gauge_gev <- function(..., estimate = NULL) {
  function(data) {
    fit <- cloudburst::gevfit(max_mm ~ 1, data$maxima[data$maxima$fitted, ], by = ~station, ...)
    do.call(cloudburst::return_level, c(list(fit, scored_periods, method = "none"),
                                        estimate = estimate))
  }
}

#' The USHCN annual maxima of stations with 80 good years in 1910-2013
#' @param folder String: the folder of real records.
long_ushcn_maxima <- function(folder = Sys.getenv("CLOUDBURST_DATA")) {
  maxima <- utils::read.csv(file.path(folder, "ushcn_annual_max.csv.xz"))
  good <- which(maxima$year %in% 1910:2013 & maxima$n_missing <= 30 & maxima$max_mm > 0)
  maxima <- maxima[good, c("station", "year", "max_mm")]
  maxima[stats::ave(maxima$year, maxima$station, FUN = length) >= 80, ]
}
