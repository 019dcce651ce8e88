#' By what share does a design rainfall grow under a scenario?
#'
#' Compares the *return level*, the rainfall that is exceeded once in `period` blocks on average,
#' between two sets of covariates: say, today's storm frequency and twice that. The result is the
#' relative change, so 0.3 is a rise of 30%. Multiply a design rainfall by one plus the result to
#' carry it to the scenario. [return_level()] gives the two levels themselves.
#'
#' Each row of `from` is compared with the same row of `to`. With a row for each gauge of a pooled
#' fit, `average = TRUE` gives the gauges' mean growth, as in section 4 of Dupuis and Trapin (2023),
#' with its interval. Their 99% quantile is `period = 100`.
#'
#' @param fit A fit with covariates from [mfgev()], [gevfit()], [pgev()] or [potfit()].
#' @param from,to Data frames of covariates with equally many rows, or with one row that is used for
#'   all. For a fit with `by`, as `newdata` in [return_level()].
#' @param average Logical: give the mean over the rows (of each `by` group) instead?
#' @inheritParams return_level
#' @return A data frame: the `by` columns, the `row` of the scenarios unless they are averaged,
#'   `period`, the growth as `estimate`, and its interval from `lower` to `upper`. It prints under
#'   a line that says what the periods count.
#' @inherit mfgev references
#' @examples
#' set.seed(1)
#' pooled <- simulate_mfgev()
#' fit <- mfgev(y ~ mf(x), pooled, block = ~block)
#' # Each gauge's mean covariate over its 36 blocks.
#' today <- data.frame(x = I(rowsum(pooled$x, pooled$site) / 36))
#' doubled <- today
#' doubled$x <- 2 * today$x
#' growth_rate(fit, today, doubled, period = 100, average = TRUE)
#' @export
growth_rate <- function(fit, from, to, period = 100, average = FALSE, level = 0.95, method = NULL) {
  if (!inherits(fit, "cloudburst_ml")) refuse_fit(fit, "growth_rate")
  period <- check_period(period)
  if (any(all.names(formula(fit)[[2]]) %in% c("log", "log10", "log2", "log1p", "sqrt", "^"))) {
    warn("This is the growth of ", backticked(response_label(fit)), ", not of the amount itself.")
  }
  at <- paired_scenarios(fit, check_data(from), check_data(to))
  warn_about_mild_storms(fit, c(at, list(table = at$from$table)), min(period))
  for (side in at) {
    lowest <- distribution("gev_level", 1 / min(period), row_parameters(fit, side))
    if (any(lowest <= 0, na.rm = TRUE)) {
      abort("A growth rate needs positive return levels, and one is ",
            in_digits(min(lowest, na.rm = TRUE)), ".")
    }
  }
  site <- at$from$site
  groups <- unname(split(seq_along(site), if (check_flag(average)) site else seq_along(site)))
  queries <- rep(groups, each = length(period))
  pairs <- unlist(queries)
  first <- vapply(queries, `[`, 0L, 1L)
  intervals <- regression_intervals(
    fit, rust_growth_intervals, site[first], level, method,
    from = at$from$designs, to = at$to$designs, from_row = at$from$row[pairs],
    to_row = at$to$row[pairs], pairs_before = c(0L, cumsum(lengths(queries))),
    probability = 1 / (period * wet_chances(fit, site[first], period))
  )
  shown <- list(row = at$from$row[first], period = rep_len(period, length(queries)))
  table <- with_sites(fit, bind_columns(shown[c(!average, TRUE)], intervals), site[first])
  labelled_levels(table, fit, level, "Relative growth of the level")
}

paired_scenarios <- function(fit, from, to) {
  tables <- list(from = from, to = to)
  rows <- max(nrow(from), nrow(to))
  if (!all(c(nrow(from), nrow(to)) %in% c(1, rows))) {
    abort("`from` and `to` must have equally many rows, or one, and have ", nrow(from), " and ",
          nrow(to), ".")
  }
  at <- Map(function(table, name) {
    climate_scenarios(fit, take_rows(table, rep_len(seq_len(nrow(table)), rows)), name)
  }, tables, names(tables))
  if (!identical(at$from$site, at$to$site)) {
    abort("`from` and `to` must name the same sites in the same order, or both name none.")
  }
  at
}
