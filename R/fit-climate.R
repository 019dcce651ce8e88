#' How the risk of a storm changes between two climates
#'
#' Answers "how often will today's 100-year storm come in a warmer climate, and how much larger will
#' the 100-year storm be?". It takes the storm whose return period is `period` in the climate
#' `from`, and says what becomes of it in the climate `to`. A climate is a row of the model's
#' covariates, such as a temperature, so the model must have some. The intervals allow for the
#' uncertainty in that storm's size as well as in the trends.
#'
#' In a [pgev()] or [potfit()] model whose only trend is \eqn{\lambda_1} in the log rate, a warming
#' \eqn{\Delta} multiplies the frequency of storms of every size by \eqn{f = \exp(\lambda_1
#' \Delta)}, and takes a yearly probability \eqn{p} to \eqn{1 - (1 - p)^f}.
#'
#' @inheritParams return_level
#' @param from,to Data frames of covariates. `from` has one row, one for each row of `to`, or, with
#'   the `by` columns, one for each site.
#' @param period Numeric vector of return periods in the climate `from`, in years (or in
#'   whatever blocks the maxima are of).
#' @return A data frame: the `by` columns, the covariates with the suffixes `_from` and `_to`,
#'   `period`, `quantity`, `estimate`, `lower` and `upper`. The quantities are:
#'   \describe{
#'     \item{`probability`}{That a block's maximum exceeds the storm, in the climate `to`.}
#'     \item{`probability_ratio`}{That probability divided by `1 / period`.}
#'     \item{`frequency_ratio`}{The factor on the expected number of such storms. It is infinite
#'       where the probability rounds to 1.}
#'     \item{`level_change`}{The change in the return level, in the data's units.}
#'     \item{`rate_ratio`}{For a model with a threshold, the factor on the rate of exceeding it.}
#'   }
#' @inherit pgev references
#' @examples
#' fit <- pgev(max_mm ~ temp, subset(simulated_maxima, station == "SIM01"))
#' risk_change(fit, from = data.frame(temp = 1), to = data.frame(temp = 2), period = 20)
#' @export
risk_change <- function(fit, from, to, period, level = 0.95, ...) UseMethod("risk_change")

#' @export
risk_change.default <- function(fit, ...) refuse_fit(fit, "risk_change")

#' The result of `risk_change()`, for any model
#' @param cases Data frame of the leading columns, with a row for each pair of climates and period.
#' @param period Numeric vector with a value for each case.
#' @param probability,level_change,rate_ratio Data frames of `estimate`, `lower` and `upper` for
#'   each case. The last may be `NULL`.
#' @noRd
risk_table <- function(cases, period, probability, level_change, rate_ratio = NULL) {
  quantities <- Filter(length, list(
    probability = probability, probability_ratio = lapply(probability, `*`, period),
    frequency_ratio = lapply(probability, function(p) log1p(-p) / log1p(-1 / period)),
    level_change = level_change, rate_ratio = rate_ratio
  ))
  case <- rep(seq_along(period), each = length(quantities))
  intervals <- lapply(c(estimate = "estimate", lower = "lower", upper = "upper"), function(name) {
    as.vector(do.call(rbind, lapply(quantities, `[[`, name)))
  })
  labels <- list(period = period[case], quantity = rep_len(names(quantities), length(case)))
  bind_columns(take_rows(cases, case), labels, intervals)
}

#' Pair each scenario of `to` with one of `from`
#' @param fit A fit that `scenarios()` accepts.
#' @param from,to The user's data frames.
#' @return The scenarios `from` and `to`, equally long; their `site`; and the leading `table`.
#' @noRd
climate_pairs <- function(fit, from, to) {
  if (!has_covariates(fit)) {
    abort("This fit has no covariates, so its risk is the same in every climate. Fit a trend.")
  }
  from <- check_data(from)
  to <- check_data(to)
  before <- climate_scenarios(fit, from, "from")
  after <- climate_scenarios(fit, to, "to")
  partner <- if (!anyDuplicated(before$site)) {
    match(after$site, before$site)
  } else if (identical(before$site, after$site)) {
    seq_along(after$site)
  }
  if (is.null(partner) || anyNA(partner)) {
    abort("`from` must have one row, one for each row of `to`, or one for each site. It has ",
          counted(nrow(from), "row"), ", and `to` has ", nrow(to), ".")
  }
  before[c("site", "row")] <- list(before$site[partner], before$row[partner])
  columns <- function(data, at, suffix) {
    own <- take_rows(data[setdiff(names(data), names(fit$sites))], at$row)
    stats::setNames(own, sprintf("%s%s", names(own), suffix))
  }
  table <- bind_columns(columns(from, before, "_from"), columns(to, after, "_to"))
  list(from = before, to = after, site = after$site, table = with_sites(fit, table, after$site))
}

# scenarios(), with errors that name the argument and none of the covariates missing.
climate_scenarios <- function(fit, data, name) {
  at <- tryCatch(scenarios(fit, data), cloudburst_error = function(e) {
    abort(gsub("`newdata`", backticked(name), conditionMessage(e), fixed = TRUE))
  })
  incomplete <- Filter(function(x) anyNA(x) || any(is.infinite(x)), data[covariate_names(fit)])
  if (length(incomplete)) {
    abort("`", name, "` has infinite or missing values in ", listed(backticked(names(incomplete))),
          ".")
  }
  at
}

#' The level to design for over a changing life
#'
#' Under a changing climate the 100-year level is different every year. What a designer needs is the
#' amount that has, say, a 10% chance of being exceeded at all during the structure's life. That is
#' the design life level of Rootzen and Katz (2013): it is exceeded at least once, over all the
#' years in `newdata`, with probability `prob`. With \eqn{F_t} the distribution of year \eqn{t}'s
#' maximum, it solves
#' \deqn{1 - \prod_t F_t(x) = p.}
#' The intervals take the future covariates as known.
#'
#' @inheritParams return_level
#' @param newdata Data frame of covariates, with a row for each block of the life: each year, for
#'   annual maxima or a [potfit()]. With the `by` columns, each site has its own rows.
#' @param prob Numeric vector of probabilities of at least one exceedance in the whole life.
#' @param duration Number of blocks that each row stands for: 10 for decades, or 1 / 12 for the
#'   months of a [potfit()] with seasonal terms.
#' @return A data frame: the `by` columns, the life's length in `blocks`, `prob`, `estimate`,
#'   `lower` and `upper`.
#' @references Rootzen, H. and Katz, R. W. (2013). Design life level: quantifying risk in a changing
#'   climate. *Water Resources Research*, 49, 5964-5972.
#' @examples
#' fit <- pgev(max_mm ~ temp, subset(simulated_maxima, station == "SIM01"))
#' next_50_years <- data.frame(temp = seq(1, 2, length.out = 50))
#' design_life_level(fit, next_50_years, prob = c(0.05, 0.5))
#' @export
design_life_level <- function(fit, newdata, prob, level = 0.95, ...) UseMethod("design_life_level")

#' @export
design_life_level.default <- function(fit, ...) refuse_fit(fit, "design_life_level")

#' Check the arguments of `design_life_level()`, for any model
#' @param fit A fit that `scenarios()` accepts.
#' @param newdata,prob,duration The user's arguments.
#' @return The scenarios `at`; their `rows` by site, with `starts`; the `duration`; and the `site`
#'   and leading `table` of each answer.
#' @noRd
design_lives <- function(fit, newdata, prob, duration) {
  newdata <- check_data(newdata)
  if (missing(prob)) abort("`prob` is missing: give the risk over the whole life, such as 0.05.")
  prob <- check_numbers(prob, 0, 1, open = TRUE)
  duration <- check_number(duration, 0, open = TRUE)
  at <- climate_scenarios(fit, newdata, "newdata")
  counts <- tabulate(at$site, site_count(fit))
  site <- rep(which(counts > 0), each = length(prob))
  table <- new_table(list(blocks = counts[site] * duration, prob = rep_len(prob, length(site))))
  list(at = at, rows = at$row[order(at$site)], starts = c(0L, cumsum(counts)), duration = duration,
       site = site, table = with_sites(fit, table, site))
}

#' `warn_below_threshold()` for the mildest level that was asked about, in either climate
#' @param fit Any fit.
#' @param pairs The result of `climate_pairs()`.
#' @param period Number: the shortest period.
#' @noRd
warn_about_mild_storms <- function(fit, pairs, period) UseMethod("warn_about_mild_storms")

#' @export
warn_about_mild_storms.default <- function(fit, pairs, period) NULL
