#' How well does a Bayesian fit predict the maxima?
#'
#' To choose between [hmev()], [gevfit()] and [potfit()] at a gauge, fit each to part of the record
#' and score it on the other years' maxima. The scores are those of Zorzetto, Canale and Marani
#' (2020, section 3.1), and are comparable between the three models. Without `newdata` they are for
#' the maxima that were fitted, which flatters a flexible model.
#'
#' `fse`, `bias` and `width` compare each maximum whose empirical return period, \eqn{(n + 1)} over
#' its rank from the top, is above `min_period` with the draws of the level for that period. With
#' covariates, the maxima are ranked by how rare the fit finds them in their own year.
#'
#' @param fit A fit from [hmev()] or [`method = "bayes"`][cloudburst_bayes_regression].
#' @param newdata `NULL` for the fitted maxima. Else a data frame with one row for each new block,
#'   holding its maximum under the response's name, the covariates and the `by` columns, as from
#'   [block_maxima()]; or just a numeric vector of maxima. Missing maxima are left out.
#' @param min_period Number of blocks.
#' @param ndraws Whole number: the most draws to use, evenly spaced. By default all.
#' @inheritParams cloudburst_bayes_levels
#' @return A data frame with the `by` columns and
#'   \describe{
#'     \item{`n`}{The number of maxima.}
#'     \item{`lppd`}{Their log pointwise predictive density. Higher is better.}
#'     \item{`lpml`}{The log pseudo-marginal likelihood, which estimates `lppd` with each maximum
#'       left out (see [log_lik()] for its limits). `NA` for new data.}
#'     \item{`p_eff`}{The effective number of parameters, `lppd - lpml`.}
#'     \item{`fse`}{The fractional square error: the mean over the large maxima of the root mean
#'       square relative error of their levels. Lower is better.}
#'     \item{`bias`}{The mean relative error of those levels.}
#'     \item{`width`}{The mean width of their 90% credible intervals, in the data's units.}
#'   }
#' @inherit hmev references
#' @examples
#' early <- simulated_daily$date < as.Date("1981-01-01")
#' fit <- hmev(prcp ~ 1, simulated_daily[early, ], time = ~date)
#' model_scores(fit)
#' model_scores(fit, block_maxima(prcp ~ 1, simulated_daily[!early, ], time = ~date))
#' @export
model_scores <- function(fit, newdata = NULL, min_period = 2, ndraws = NULL, method = NULL,
                         years = 50) {
  if (!inherits(fit, "cloudburst_bayes")) refuse("fit", "a Bayesian fit", fit)
  maxima <- if (is.null(newdata)) observed_maxima(fit) else new_maxima(fit, newdata)
  if (!length(maxima$y)) abort("There are no maxima to score.")
  found <- query_maxima(
    fit, rust_posterior_scores, maxima,
    min_period = check_number(min_period, 1), .more = integration(fit, method, years),
    ndraws = check_count(ndraws %||% draw_count(fit), 2, name = "ndraws"), .label = "Scoring"
  )
  sites <- sort(unique(maxima$site))
  table <- score_table(matrix(found, 5), is.null(newdata))
  if (any(is.na(table$fse) & !is.na(table$lppd))) {
    warn("`fse` and `bias` are NA where no maximum has an empirical return period above ",
         "`min_period`, or one that has is not positive.")
  }
  with_sites(fit, bind_columns(list(n = tabulate(maxima$site)[sites]), table), sites)
}

#' @param values Matrix with a column of Rust's five scores for each row of the result.
#' @param in_sample Logical, for each row or for all.
#' @noRd
score_table <- function(values, in_sample) {
  lpml <- replace(values[2, ], !in_sample, NA)
  new_table(list(lppd = values[1, ], lpml = lpml, p_eff = values[1, ] - lpml, fse = values[3, ],
                 bias = values[4, ], width = values[5, ]))
}

# Like observed_maxima(), for the user's new data.
new_maxima <- function(fit, newdata) {
  if (is.numeric(newdata) && is.null(dim(newdata))) {
    y <- as.double(newdata)
    newdata <- new_table(list(), length(y))
  } else {
    newdata <- check_data(newdata)
    absent <- setdiff(all.vars(formula(fit)[[2]]), names(newdata))
    if (length(absent) == length(all.vars(formula(fit)[[2]]))) {
      abort("`newdata` lacks the maxima, in a column ", listed(backticked(absent)), ".")
    }
    y <- formula_response(formula(fit), newdata)
  }
  known <- which(!is.na(y))
  if (!length(known)) abort("`newdata` has no maxima to score.")
  if (has_sites(fit) && !any(names(fit$sites) %in% names(newdata))) {
    abort("`newdata` must have the `by` columns, to say which site each maximum belongs to.")
  }
  check_are_maxima(fit, y[known], take_rows(newdata, known))
  at <- climate_scenarios(fit, take_rows(newdata, known), "newdata")
  c(at[c("site", "row", "designs")], list(y = y[known][at$row]))
}

#' Was the model fitted to a series, so that it knows its maxima to be a year's rain?
#' @param fit Any fit.
#' @noRd
is_of_series <- function(fit) UseMethod("is_of_series")

#' @export
is_of_series.default <- function(fit) TRUE

# A series of days in place of its maxima would be scored without complaint, and wrongly.
check_are_maxima <- function(fit, y, newdata) {
  check_numbers(y, name = "newdata")
  if (!is_of_series(fit)) {
    return(invisible())
  }
  if (any(y < 0)) refuse("newdata", "maxima that are not negative", min(y))
  dates <- Find(function(column) inherits(column, c("Date", "POSIXt")), newdata)
  years <- if (is.null(dates)) newdata[["year"]] else format(dates, "%Y")
  at <- match_sites(fit, newdata)
  crowded <- !is.null(years) && max(table(paste(at$site, years[at$row]))) > 2
  if (crowded || (length(y) > 300 && mean(y == 0) > 0.3)) {
    abort("`newdata` looks like a whole series, and must hold one maximum for each year: ",
          "make it with block_maxima().")
  }
}
