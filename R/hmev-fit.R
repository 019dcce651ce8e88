#' Design rainfall from every wet day of one gauge
#'
#' Estimates rare daily rainfall, such as the 100-year amount, from a gauge's daily series. It
#' learns from all the wet days, where [gevfit()] uses only each year's largest, and so helps most
#' when the record is short. The method is the hierarchical metastatistical extreme value model
#' (HMEV) of Zorzetto, Canale and Marani (2020). Read the check in `summary()`, then take design
#' amounts from [return_level()][cloudburst_bayes_levels].
#'
#' The intervals are much narrower than those from annual maxima, because the ordinary days fix the
#' tail. **They hold only if the parent distribution does**: that is the distribution assumed for a
#' wet day's amount. `summary()` therefore compares the observed annual maxima with the fit, and a
#' clear disagreement warns. For design, also compare the levels with those of
#' `potfit(method = "bayes")`.
#'
#' @section The model:
#' An event is a wet day. Each year has its own Weibull distribution of the events' amounts. Its
#' scale \eqn{\delta_j} sets their typical size, and its shape \eqn{\gamma_j} the tail: the smaller
#' the shape, the more the largest events stand out. Year \eqn{j} has \eqn{n_j} events, whose
#' excesses over the threshold are \eqn{x_{ij}}:
#' \deqn{n_j \sim \mathrm{Binomial}(366, \lambda), \quad
#'   x_{ij} \sim \mathrm{Weibull}(\mathrm{shape}\ \gamma_j, \mathrm{scale}\ \delta_j),}
#' \deqn{\delta_j \sim \mathrm{Gumbel}(\mu_\delta, \sigma_\delta), \quad
#'   \gamma_j \sim \mathrm{Gumbel}(\mu_\gamma, \sigma_\gamma),}
#' with both Gumbel distributions cut off at 0. The coefficients are these:
#'
#' | Coefficient | Meaning |
#' |---|---|
#' | `mu_delta` | The scale in a typical year, in the data's units |
#' | `sigma_delta` | How much the scale varies between years |
#' | `mu_gamma` | The shape in a typical year |
#' | `sigma_gamma` | How much the shape varies between years |
#' | `lambda` | The chance of an event on a day |
#'
#' The fit is Bayesian. It joins the record to a [prior][hmev_prior], which says what is plausible
#' beforehand, and gives a posterior: many draws of the coefficients, whose spread is their
#' uncertainty. The draws come from the No-U-Turn sampler, in several independent runs called
#' chains. They are random, so call `set.seed()` first for a result that repeats.
#'
#' @section Rounded amounts, and the published model:
#' A gauge records in steps, often of 0.01 inch. It records nothing below half a step, and observers
#' are careless with drizzle. Taken as exact, such amounts make rare levels too low. So by default
#' each year's amounts are fitted as those above half a step, and the smallest quarter count only by
#' their number. The coefficients then describe all events, the lost ones included.
#'
#' `resolution = 0, censor = 0` gives the model as Zorzetto, Canale and Marani published it, with
#' their [prior][hmev_prior]. Use it to repeat their results, not for design. At 40 US gauges, on
#' years that the fit had not seen, its 50-year level was exceeded 1.8 times as often as it
#' promises, and the default's 1.1 times.
#'
#' Leave `threshold` at 0: with 2 mm, that figure was 1.8 too. A threshold acts as the recorded
#' value at or below it, so all thresholds between two recorded values give the same model.
#'
#' The number of the smallest amounts still counts, and it depends on the observer's habits. At
#' about a fifth of those gauges, leaving out the days of 0.01 inch moved the 100-year level by
#' over 5%, and at one by a third. The check does not catch most such cases. Refit with
#' `censor = 0.5`, which depends on those days less, and distrust a level that moves much.
#'
#' @section From days to events:
#' A day with `NA` or with no row is missing, so dry days must be present as zeros. A year that
#' lacks more than `max_missing` days is dropped; in the others, the missing days are taken off the
#' binomial's 366. A year without rain is valid. At least five years are needed.
#'
#' One storm may wet several days, and declustering keeps only its wettest. It finds the first lag,
#' in days, at which the series' correlation with itself is below 0.1. It then keeps a day only if
#' that is the largest of all the days closer to it than the lag. Events are then at least the lag
#' apart, and a lag of 1 keeps every wet day.
#'
#' @section Covariates:
#' To let storms grow with time or with warming, put a covariate on the right of the formula, as in
#' `prcp ~ year`. It acts on \eqn{\log \mu_\delta}, so a slope of 0.05 raises the typical scale by
#' about 5% for each unit. It must be constant within each year. The slopes are named
#' `mu_delta:term`. Covariates are centred, so `mu_delta` itself is the value at their means over
#' the fitted years.
#'
#' @inheritParams gevfit
#' @param formula Formula: every day's amount on the left, `1` or yearly covariates on the right.
#' @param data Data frame with one row for each day (and site), in any order.
#' @param time One-sided formula naming the dates, such as `~date`.
#' @param prior The result of [hmev_prior()].
#' @param threshold Number in the data's units: events are the days above it.
#' @param decluster `TRUE` to find the lag, `FALSE` to keep every wet day, or the lag as a whole
#'   number of days.
#' @param max_missing Number of days that a year may lack. Below 1 it is a share of the year.
#' @param chains Whole number of chains, which run in parallel.
#' @param iter Whole number of iterations in each chain, the warm-up included. Raise it if the fit
#'   warns that the chains are too short.
#' @param ... Must be empty.
#' @param parent String: the distribution of the amounts, `"weibull"` or `"gamma"`. Both have the
#'   shape \eqn{\gamma_j} and the scale \eqn{\delta_j}. The gamma has the lighter tail for rain, and
#'   so gives lower rare levels.
#' @param start_month Whole number: the month in which the year starts, such as 10 for water years,
#'   which are labelled with the year in which they end.
#' @param warmup Whole number of iterations that tune the sampler and are dropped; half by default.
#' @param target_accept Number between 0 and 1. A higher one makes the sampler take smaller steps,
#'   which is slower. Raise it if the fit warns of divergent transitions, which are failed steps.
#' @param resolution Number: the step in which the gauge records, in the data's units. By default it
#'   is found from the amounts, year by year. 0 takes them as exact.
#' @param censor Number from 0 to 0.9: the share of the smallest events that count only by their
#'   number, not by their amounts.
#' @return A fit, whose `coefficients` are the posterior means of the five coefficients and of any
#'   slopes. Its table `years` says what became of each year. Use it with
#'   [return_level()][cloudburst_bayes_levels], [plot()][plot.cloudburst_bayes], [summary() and its
#'   kin][cloudburst_bayes], [predict() and simulate()][predict.cloudburst_hmev], [model_scores()]
#'   and [log_lik()].
#' @seealso `vignette("hmev")` for real records; [mevfit()] for the model's forerunners.
#' @references Zorzetto, E., Canale, A. and Marani, M. (2020). Bayesian non-asymptotic extreme value
#'   models for environmental data. Preprint of 26 May 2020.
#' @examples
#' set.seed(1)
#' fit <- hmev(prcp ~ 1, simulated_daily, time = ~date)
#' summary(fit)
#' return_level(fit, c(10, 100))
#' @export
hmev <- function(formula, data, time, prior = hmev_prior(), threshold = 0, decluster = TRUE,
                 max_missing = 30, chains = 4, iter = 2000, by = NULL, ...,
                 parent = c("weibull", "gamma"), start_month = 1, warmup = NULL,
                 target_accept = 0.8, checkpoint = NULL, resolution = NULL, censor = 0.25) {
  check_dots_empty(...)
  parent <- check_choice(parent, c("weibull", "gamma"))
  sampler <- sampler_settings(chains, iter, warmup, target_accept)
  call <- match.call()
  with_gauge_model(prior, resolution, censor, function(gauge) {
    setup <- hmev_setup(formula, data, time, threshold, decluster, max_missing, by, start_month,
                        gauge$resolution)
    setup$problem$censor <- gauge$censor
    own_call <- if (gauge$resumed) replace(call, c("resolution", "censor"), list(0, 0)) else call
    sample_hmev(setup, list(prior = gauge$prior, parent = parent), sampler, own_call, checkpoint)
  })
}

#' Run a job with the model that `prior`, `resolution` and `censor` choose
#' @param prior,resolution,censor The user's arguments.
#' @param run Function of a list of all three, checked, with `censor` `NULL` if it is 0; and
#'   `resumed`, which is true if a checkpoint of the paper's model overruled them.
#' @noRd
with_gauge_model <- function(prior, resolution, censor, run) {
  resolution <- check_resolution(resolution)
  censor <- check_number(censor, 0, 0.9)
  asked <- identical(resolution, 0) && censor == 0
  run_or_resume_plain(function(as_paper) {
    run(list(prior = check_hmev_prior(prior, as_paper),
             resolution = if (as_paper) 0 else resolution,
             censor = if (!as_paper && censor > 0) censor, resumed = as_paper && !asked))
  }, asked, "resolution = 0, censor = 0")
}

sample_hmev <- function(setup, model, sampler, call, checkpoint) {
  terms <- coefficient_names(setup$parts)
  labels <- c("mu_delta", "sigma_delta", "mu_gamma", "sigma_gamma", "lambda", terms[-1])
  # While a site is sampled, its years' scales and shapes are kept too.
  yearly <- 2 * max(diff(setup$problem$starts))
  check_draws_fit(sampler, length(labels) * site_count(setup) + yearly)
  result <- sample_sites(rust_hmev, setup, years_for_sites, names = terms, prior = model$prior,
                         parent = model$parent, sampler = sampler, checkpoint = checkpoint)
  result$reasons <- explained_refusals(setup, result$reasons)
  setup$years <- with_yearly_parameters(setup$years, result$yearly, c("delta", "gamma"))
  model$centre <- matrix(result$centre, length(terms),
                         dimnames = list(c("offset", terms[-1]), NULL))
  fit <- new_bayes_fit(c(setup, model), result, labels, sampler,
                       c("cloudburst_hmev", "cloudburst_bayes"), call)
  fit$maxima_check <- check_of_maxima(fit)
  fit$message <- joined_doubts(fit$message, fit$doubt, intensity_conflicts(fit), maxima_doubts(fit))
  report_record(fit)
  warn_about_status(fit)
  fit
}

#' @param years The table of all years.
#' @param values Numeric vector: a pair for each usable year.
#' @param labels Two strings.
#' @noRd
with_yearly_parameters <- function(years, values, labels) {
  position <- match(seq_len(nrow(years)), which(years$used))
  years[labels] <- list(values[2 * position - 1], values[2 * position])
  years
}

#' @export
model_title.cloudburst_hmev <- function(fit) {
  paste0("HMEV fit (", c(weibull = "Weibull", gamma = "gamma")[[fit$parent]], " parent)")
}

#' @export
site_fit.cloudburst_hmev <- function(fits, site) {
  fit <- with_site_draws(site_record(fits, site), fits, site)
  fit$vcov <- site_slice(fits$vcov, site)
  fit$centre <- fits$centre[, site, drop = FALSE]
  fit$maxima_check <- lapply(fits$maxima_check, `[`, site)
  fit
}

intensity_conflicts <- function(fit) {
  if (is.null(fit$prior$intensity)) {
    return(NULL)
  }
  observed <- mean_excesses(fit)
  doubt_if(abs(log(observed / fit$prior$intensity)) > log(4), sprintf(
    "the prior's `intensity` is %s but the mean event is %s, so check that their units agree",
    in_digits(fit$prior$intensity), in_digits(observed)
  ))
}

#' Whether the annual maxima look like draws from the fit
#' @param fit An `hmev()` fit.
#' @return For each site: `above`, the share of its maxima above their fitted median; `z`, the mean
#'   of their probability transforms in standard errors from 1/2; and `record`, the chance that some
#'   year is as rare as the rarest.
#' @noRd
check_of_maxima <- function(fit) {
  chance <- maxima_exceedances(fit, 50L)
  site <- problem_sites(fit)
  average <- function(values) site_sums(values, site, site_count(fit)) / fit$nobs
  rarest <- as.vector(tapply(chance, factor(site, seq_len(site_count(fit))), min))
  check <- list(above = average(chance < 0.5), z = (0.5 - average(chance)) * sqrt(12 * fit$nobs),
                record = -expm1(fit$nobs * log1p(-rarest)))
  lapply(check, replace, fit$status == "failed", NA)
}

maxima_doubts <- function(fit) {
  check <- fit$maxima_check
  joined_doubts(
    doubt_if(abs(check$z) > 3.5, sprintf(paste(
      "%.0f%% of the annual maxima are above the fitted median, so the parent distribution does",
      "not suit this record and return levels are probably too %s; try a larger `censor`, and",
      "compare with gevfit(method = \"bayes\")"
    ), 100 * check$above, ifelse(check$z > 0, "low", "high"))),
    doubt_if(check$record < 5e-4, sprintf(paste(
      "the fit gives a chance of only %s to a year as extreme as the record's largest, so its tail",
      "is too light or that value is wrong"
    ), in_digits(check$record, 1))),
    # A tail that is too heavy can leave the median and the mean rank right.
    doubt_if(check$record > 0.995, paste(
      "the fit is over 99.5% sure of a larger storm than any in the record, so its tail is too",
      "heavy or the largest amounts were not recorded; try a larger `censor`, and compare with",
      "gevfit(method = \"bayes\")"
    ))
  )
}
