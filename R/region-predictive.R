# Levels and probabilities of a GEV whose log location, log dispersion and shape are normal.

#' The level that is exceeded with a probability, once the parameters' error is allowed for
#' @param mean Matrix of the three parameters, with a row for each place.
#' @param covariance Array of their covariances, the place last.
#' @param value Numeric vector, recycled: probabilities, or levels if `quantity` is
#'   `"probability"`.
#' @param level Number: the confidence level of the limits, which are for the true value.
#' @param place Integer vector: the place of each answer.
#' @param quantity String: `"level"`, or `"probability"` for its inverse.
#' @param starts,blocks For levels over lives of several stages, each a row of `mean`: the integer
#'   number of rows before each place and after the last, and the blocks that a row stands for.
#' @param df Number: the degrees of freedom of the covariances.
#' @return A data frame of `estimate`, `lower` and `upper`.
#' @noRd
predictive_levels <- function(mean, covariance, value, level, place = seq_len(nrow(mean)),
                              quantity = "level", starts = 0:nrow(mean), blocks = 1, df = Inf) {
  new_table(run_engine(
    rust_region_levels, mean = t(mean), covariance = covariance, starts = starts,
    blocks = rep_len(as.double(blocks), nrow(mean)), life = as.integer(place) - 1L,
    value = rep_len(value, length(place)), levels = quantity == "level",
    width = stats::qt((1 + level) / 2, df)
  ))
}

# The GEV's own parameters, from a matrix of the three that are smoothed.
gev_parameters <- function(mean) {
  list(location = exp(unname(mean[, 1])), scale = exp(unname(mean[, 1] + mean[, 2])),
       shape = unname(mean[, 3]))
}
