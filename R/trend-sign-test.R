#' Compare the trends from annual maxima with those from whole series
#'
#' Use `trend_sign_test()` to choose one threshold for a network of daily gauges. Above a threshold
#' that is high enough, annual maxima and storm peaks should give the same trend in the frequency
#' of storms. This is the test in table 2 of Olafsdottir, Rootzen and Bolin (2021).
#'
#' At each station and threshold it takes the trend in the rate from [pgev()], less that from
#' [potfit()]. If the two agree, this difference is as often positive as negative, and a sign test
#' checks that. A small p-value suggests that the threshold is too low, so choose one from which
#' the p-values stay large. The test takes the stations as independent.
#'
#' @inheritParams trend_tests
#' @param formula Formula such as `prcp ~ temp`, with one covariate that is constant within years.
#' @param data Data frame of whole series.
#' @param by One-sided formula naming the columns that identify a station.
#' @param time One-sided formula naming the dates.
#' @param quantile Numeric vector of the thresholds' quantiles.
#' @return A data frame with a row for each `quantile`: the numbers of `positive` and `negative`
#'   differences, their `median`, the two-sided `p.value`, and `n_missing`, the stations that lack
#'   either estimate. A warning names those.
#' @inherit pgev references
#' @examples
#' # One record cut in three, to stand for three stations.
#' daily <- transform(simulated_daily, year = as.POSIXlt(date)$year + 1900)
#' daily$station <- (daily$year - 1961) %/% 20
#' trend_sign_test(prcp ~ year, daily, by = ~station, time = ~date, quantile = c(0.95, 0.99))
#' @export
trend_sign_test <- function(formula, data, by, time, quantile = c(0.95, 0.99, 0.995, 0.997),
                            decluster = 7, max_missing = 0.1, resolution = NULL) {
  data <- check_data(data)
  quantile <- check_numbers(quantile, 0, 1, open = TRUE)
  decluster <- cluster_steps(decluster)
  records <- trend_records(formula, data, check_formula(by, 1), check_formula(time, 1), max_missing)
  if (length(records$maxima$parts$rate$columns) != 2) {
    refuse("formula", "a formula with one slope to compare", formula)
  }
  slopes <- function(setup, rate = NULL) {
    model <- trend_models(setup, "rate", rate, wanted = 2)$rate
    ifelse(model$status == "ok", model$coefficients[2, ], NA_real_)
  }
  # With a constant scale, the PGEV's trend is the same for every threshold.
  from_maxima <- slopes(records$maxima, 1.83)
  peaks <- pot_setup(records$series, records$times, NULL, quantile[1], decluster,
                     check_resolution(resolution))
  differences <- lapply(quantile, function(probability) {
    from_maxima - slopes(with_peak_rows(peaks, series_quantiles(peaks$series, probability)))
  })
  lacking <- which(is.na(Reduce(`+`, differences)))
  if (length(lacking)) {
    warn("A trend could not be estimated", naming_sites(peaks, lacking), ": see `n_missing`.")
  }
  doubtful <- which(!is.na(peaks$series$doubt))
  if (length(doubtful)) {
    warn("Check the record", naming_sites(peaks, doubtful), ": ", peaks$series$doubt[doubtful[1]],
         ".")
  }
  count <- function(test) vapply(differences, function(x) sum(test(x), na.rm = TRUE), 0L)
  positive <- count(function(x) x > 0)
  negative <- count(function(x) x < 0)
  tail <- stats::pbinom(pmin(positive, negative), positive + negative, 0.5)
  new_table(list(
    quantile = quantile, positive = positive, negative = negative,
    median = vapply(differences, stats::median, 0, na.rm = TRUE),
    p.value = ifelse(positive + negative > 0, pmin(1, 2 * tail), NA_real_), n_missing = count(is.na)
  ))
}
