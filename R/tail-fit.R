#' Fit Pareto II and Weibull tails to hourly rainfall
#'
#' Use `tailfit()` to find how heavy the tail of a gauge's hourly rainfall is, that is, how slowly
#' the chance of an amount falls as the amount grows. It fits two families of curves to the wettest
#' few per cent of the wet hours, by the method of Papalexiou, AghaKouchak and Foufoula-Georgiou
#' (2018). [return_level()][return_level.cloudburst_tail] then gives design rainfall for one hour,
#' and [plot()][plot.cloudburst_tail] compares the curves with the record.
#'
#' **For design, use the Weibull**, as in `family = "weibull", top_share = 0.01`. On real years that
#' the fit had not seen, its levels were exceeded about as often as they promise, while those of the
#' Pareto II were far too high. `vignette("tails")` has the scores.
#'
#' @section The two families:
#' Each gives the survival probability \eqn{S(x)}, the chance that a wet hour exceeds \eqn{x}:
#' \deqn{S(x) = (1 + \gamma x / \beta)^{-1 / \gamma} \quad\textrm{(Pareto II)}, \qquad
#'   S(x) = \exp\{-(x / \beta)^\gamma\} \quad\textrm{(Weibull)}.}
#' The `scale` \eqn{\beta} is in the data's units, and the tail `index` \eqn{\gamma} sets the
#' heaviness. A *larger* Pareto II index is a heavier tail, and 0 is the light, exponential tail. A
#' *smaller* Weibull index is a heavier tail, and 1 is the exponential.
#'
#' @section The fit:
#' The tail is the top share \eqn{p} of the wet values: those at or above their \eqn{1 - p} quantile
#' (`quantile(type = 1)`). The fit minimises the probability ratio mean square error,
#' \deqn{\textrm{PRMSE} = \textrm{mean}[\{S(x) / S_N(x) - 1\}^2], \qquad
#'   S_N = 1 - \textrm{rank} / (N + 1),}
#' where the ranks are among all \eqn{N} wet values. It compares the fitted with the observed
#' probabilities as ratios, so the rarest hours count as much as the others.
#'
#' This error can have several minima where no curve suits the whole tail, so a fit that leaves a
#' large error is repeated from up to 16 other starts. A tail needs three distinct amounts. A Pareto
#' II index of 0 has the status `"boundary"`.
#'
#' @section Wet and dry hours:
#' The tails depend only on the wet values, but return levels also need to know how often it rains.
#' Give either every observed hour, with the dry ones as 0, or the wet hours and `hours`. If under
#' a tenth of the rows are 0 and there is no `hours`, the tails are fitted but [return_level()]
#' refuses. Hours that are `NA` count as not observed.
#'
#' @section Screening:
#' Each record is checked by [tail_screen()], and nothing is removed. Too few wet values, or a value
#' far above the others, cast doubt on a fit and give a warning. A change in the gauge's resolution
#' (the step in which it records), which most long records have, gives a message. A dry record or a
#' negative amount is an error; with `by`, that site fails alone.
#'
#' @param formula Formula such as `prcp ~ 1`. The amounts may be in any unit.
#' @param data Data frame with one row for each hour, or for each wet hour, in any order.
#' @param top_share,p Numeric vector, under either name: the shares of the wet values to fit, so
#'   that 0.01 takes the wettest 1%. Each gives its own fit, and results call them `p`.
#' @param family Character: `"pareto"`, `"weibull"` or both.
#' @inheritParams gevfit
#' @param ... Must be empty: name the arguments that follow.
#' @param hours The number of hours observed, wet and dry together but without gaps. It is a number,
#'   or a one-sided formula naming a column that holds each site's total; with `by`, also a vector
#'   named after the sites, or a data frame of the `by` columns and `hours`.
#' @param time One-sided formula naming a `Date` or `POSIXct` column; the hours of a day may share
#'   its date. Screening then dates each change of resolution, and intervals allow for storms.
#' @param ties String: the rank that equal amounts take, as in [rank()]. Papalexiou et al. (2018) do
#'   not say which they used. With `"max"`, \eqn{S_N(x)} is the share of values above \eqn{x}.
#' @param min_wet Whole number: a record with fewer wet values is fitted, but reported.
#' @param limit Number: amounts above it are reported as impossible, but kept.
#' @param step Number: the hours that a row stands for, such as 24 for daily data. By default it is
#'   read from `time` or another column of times in `data`, and without one it is 1.
#' @param year_hours Number: the hours in a year. For the tail of one season, give the season's.
#' @param checkpoint `NULL`, or the path of a folder that keeps finished chunks, so that a run that
#'   was cut short resumes. See [cloudburst_large_runs].
#' @return A fit, which answers [return_level()][return_level.cloudburst_tail],
#'   [bootfit()][bootfit.cloudburst_tail], [plot()][plot.cloudburst_tail] and the
#'   [standard methods][tidy.cloudburst_tail]. `tidy()` has a row for each site, `p` and `family`.
#'   The fit holds `data`, so it is as large when saved.
#' @references Papalexiou, S. M., AghaKouchak, A. and Foufoula-Georgiou, E. (2018). A diagnostic
#'   framework for understanding climatology of tails of hourly precipitation extremes in the United
#'   States. *Water Resources Research*, 54, 6725-6738. \doi{10.1029/2018WR022732}
#' @seealso [tail_adjust()] to choose between the families; [tail_elevation()] and [tail_map()] for
#'   regional indices; [fixed_tail()] for design levels from them.
#' @examples
#' # The wet hours of 30 simulated years, in steps of 0.1 mm
#' set.seed(1)
#' rain <- data.frame(prcp = ceiling(rweibull(13000, 0.6, 15)) / 10)
#' fit <- tailfit(prcp ~ 1, rain, hours = 30 * 8766)
#' fit
#' return_level(fit, 100, p = 0.01)
#' @export
tailfit <- function(formula, data, p = c(0.1, 0.05, 0.02, 0.01, 0.005),
                    family = c("pareto", "weibull"), by = NULL, ..., hours = NULL, time = NULL,
                    ties = c("max", "average", "min", "first"), min_wet = 3000, limit = Inf,
                    step = NULL, year_hours = 8766, checkpoint = NULL,
                    na.action = getOption("na.action", "na.omit"), top_share = NULL) {
  check_dots_empty(...)
  if (!is.null(top_share)) check_numbers(top_share, 0, 1, open = TRUE)
  p <- either_name(top_share, p, !missing(p))
  check_formula(formula, 2)
  data <- check_data(data)
  plan <- list(p = unique(check_numbers(p, 0, 1, open = TRUE)), family = check_families(family),
               ties = check_choice(ties, c("max", "average", "min", "first")))
  whole_years <- missing(year_hours)
  year_hours <- check_number(year_hours, 0, 8784)
  if (year_hours == 0) refuse("year_hours", "above 0", year_hours)
  if (!is.null(step)) step <- check_number(step, 0, open = TRUE)

  fit <- examine_records(formula, data, by, time, plan, min_wet, limit, checkpoint)
  unplaced <- nrow(data) - sum(fit$record$run_length)
  missing_record(logical(sum(fit$census$missing) + unplaced), na.action)
  reasons <- unusable_reasons(fit$census)
  if (!anyNA(reasons)) {
    abort("Cannot fit ", backticked(deparse1(formula[[2]])),
          if (has_sites(fit)) " at any site. At the first, " else ": ", reasons[1], ".")
  }
  times <- examine_times(fit, data, !is.null(hours))
  warn_about_times(fit, times, whole_years)
  fit$step <- step %||% times$step
  fit$census$hours <- observed_hours(hours, fit)
  fit <- c(fit, plan, list(
    year_hours = year_hours, hours_given = !is.null(hours), unplaced = unplaced,
    formulas = list(formula), call = match.call(), format_version = format_version
  ))
  fit <- new_tail_fit(fit, reasons)
  if (is.null(step) && isTRUE(fit$step != 1)) {
    inform("By the times in `data`, each row stands for ", counted(fit$step, "hour"), ".")
  }
  if (nrow(fit$screening) && (has_sites(fit) || "resolution" %in% fit$screening$problem)) {
    inform(screening_line(fit))
  }
  warn_about_status(fit)
  fit
}

tail_families <- c(pareto = "Pareto II", weibull = "Weibull")

check_families <- function(family) {
  if (!is.character(family) || !length(family)) check_choice(family, names(tail_families))
  unique(vapply(family, check_choice, "", names(tail_families), "family", USE.NAMES = FALSE))
}

in_percent <- function(p) sprintf("%g%%", 100 * p)

new_tail_fit <- function(fit, reasons) {
  sites <- site_count(fit)
  p <- rep(fit$p, each = length(fit$family))
  family <- rep_len(fit$family, length(p))
  found <- fit$estimates
  verdict <- matrix(found$verdict, ncol = sites)
  fit$estimates <- new_table(c(
    list(p = rep(p, sites), family = rep(family, sites)), found[names(found) != "verdict"],
    list(status = statuses[pmin(found$verdict, 3L)])
  ))
  labels <- paste0(c("scale:", "index:"), rep(paste0(family, "_", p), each = 2))
  fit$coefficients <- matrix(rbind(found$scale, found$index), ncol = sites,
                             dimnames = list(labels, NULL))
  if (!has_sites(fit)) fit$coefficients <- site_slice(fit$coefficients, 1L)
  fit$nobs <- fit$census$wet
  fit$status <- statuses[ifelse(colSums(verdict < 3) == 0, 3, 1 + (colSums(verdict == 2) > 0))]
  fit$message <- ifelse(is.na(reasons), tail_messages(fit, verdict, p), reasons)
  if (!has_sites(fit) && all(verdict == 3)) {
    abort("Cannot fit ", backticked(deparse1(fit$formulas[[1]][[2]])), ": ", fit$message, ".")
  }
  structure(fit, class = c(if (has_sites(fit)) "cloudburst_sites", "cloudburst_tail",
                           "cloudburst_fit"))
}

# Above this error, the fitted probabilities are typically out by half.
poor_tail_error <- 0.2

#' What is wrong or doubtful at each site, in words
#' @param fit An unfinished tail fit.
#' @param verdict Rust's codes, with a row for each `p` and `family` and a column for each site.
#' @noRd
tail_messages <- function(fit, verdict, p) {
  at_levels <- function(flags, text) {
    sites <- which(colSums(flags) > 0)
    levels <- vapply(sites, function(site) toString(in_percent(unique(p[flags[, site]]))), "")
    list(site = sites, text = sprintf(text, levels))
  }
  exponential <- verdict == 2 & fit$estimates$index == 0
  doubts <- fit$screening[!fit$screening$problem %in% c("resolution", "unusable"), ]
  doubts <- doubts[!duplicated(doubts[c("site", "problem")]), ]
  share <- wet_share(fit)
  odd <- which(fit$hours_given & implausible_share(fit))
  notes <- Map(
    c,
    at_levels(verdict == 3, "the tail has too few distinct amounts (under 3) at p = %s"),
    at_levels(verdict == 4, "no start reached a minimum at p = %s"),
    at_levels(exponential, "the Pareto II index is 0, an exponential tail, at p = %s"),
    at_levels(verdict == 2 & !exponential, "an index is on the limit of its range at p = %s"),
    at_levels(verdict < 3 & fit$estimates$prmse > poor_tail_error, "a tail fits poorly at p = %s"),
    list(site = doubts$site, text = doubts$detail),
    list(site = odd, text = sprintf("%.3g%% of `hours` are wet, which is implausible",
                                    100 * share[odd]))
  )
  joined <- vapply(split(notes$text, notes$site), paste, "", collapse = "; ")
  unname(joined[as.character(seq_len(site_count(fit)))])
}

wet_share <- function(fit) {
  fit$census$wet * (if (is.na(fit$step)) 1 else fit$step) / fit$census$hours
}

# The wettest gauges have rain in about a fifth of their hours, and on two thirds of their days.
implausible_share <- function(fit) {
  share <- wet_share(fit)
  !is.na(share) & (share < 0.001 | share > if (isTRUE(fit$step > 1)) 0.8 else 0.3)
}

# The site of each row of `fit$estimates`.
estimate_sites <- function(fit) {
  rep(seq_len(site_count(fit)), each = length(fit$p) * length(fit$family))
}

#' The rows of `fit$estimates` that a verb is asked about
#' @param fit A tail fit.
#' @param p,family The user's choices among those fitted, or `NULL` for all.
#' @noRd
estimate_rows <- function(fit, p = NULL, family = NULL) {
  p <- check_numbers(p %||% fit$p, name = "p")
  p <- fit$p[fitted_choice(signif(p, 12), signif(fit$p, 12), "p")]
  family <- fit$family[fitted_choice(check_families(family %||% fit$family), fit$family, "family")]
  which(fit$estimates$p %in% p & fit$estimates$family %in% family)
}

fitted_choice <- function(asked, fitted, name) {
  position <- match(asked, fitted)
  if (anyNA(position)) {
    refuse(name, paste0("among those fitted (", toString(fitted), ")"), asked[is.na(position)][1])
  }
  position
}

check_tail_fit <- function(fit, sites = FALSE) {
  if (missing(fit)) abort("`fit` is missing: give the result of tailfit().")
  if (!inherits(fit, "cloudburst_tail")) refuse("fit", "the result of tailfit()", fit)
  if (sites && !has_sites(fit)) abort("`fit` must hold many gauges: give tailfit() a `by`.")
  fit
}

#' @export
model_title.cloudburst_tail <- function(fit) "Tail fit"

#' @export
site_fit.cloudburst_tail <- function(fits, site) {
  fit <- unclass(fits)
  own <- record_rows(fit$record, site)
  fit$estimates <- take_rows(fit$estimates, which(estimate_sites(fits) == site))
  fit$coefficients <- site_slice(fit$coefficients, site)
  fit[c("nobs", "status", "message")] <- lapply(fit[c("nobs", "status", "message")], `[`, site)
  fit$census <- take_rows(fit$census, site)
  fit$screening <- take_rows(fit$screening, which(fit$screening$site == site))
  fit$screening$site[] <- 1L
  fit$screening$row <- match(fit$screening$row, own)
  fit$record <- part_of_record(fit$record, site)
  fit$data <- take_rows(fit$data, own)
  fit$unplaced <- 0L
  fit["sites"] <- list(NULL)
  if (!is.null(fit$bootstrap)) fit$bootstrap <- site_tail_bootstrap(fit$bootstrap, site)

  # update() must refit this site alone.
  fit$call$data <- fit$data
  fit$call$by <- fit$call$checkpoint <- NULL
  if (fit$hours_given) fit$call$hours <- fit$census$hours
  structure(fit, class = setdiff(class(fits), "cloudburst_sites"))
}
