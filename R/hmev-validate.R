#' Which method best predicts the years that it has not seen?
#'
#' Tests three ways to estimate rare daily rainfall on a long record of your own. It fits each to
#' some of the years, and scores it on the annual maxima of others. Average the scores of the
#' `"test"` rows to see which method suits your gauges, and how that changes with the length of the
#' record. This is the comparison in section 4.2 of Zorzetto, Canale and Marani (2020).
#'
#' | Model | What it fits |
#' |---|---|
#' | `"hmev"` | Every wet day, by [hmev()] |
#' | `"gev"` | The annual maxima, by the generalized extreme value distribution |
#' | `"pot"` | The peaks over a threshold: a Poisson rate, and generalized Pareto excesses |
#'
#' For each site, size and replicate, `train` years are drawn at random, and `test` others. All the
#' models get the same years, and are [scored][model_scores] on both sets.
#'
#' `"hmev"` has the defaults of [hmev()]; `resolution = 0, censor = 0` gives the published model.
#' `"gev"` and `"pot"` are the [Bayesian regressions][cloudburst_bayes_regression] with their
#' default priors, and a `target_accept` of at least 0.95. `"pot"` takes the largest 5% of the
#' training years' events. The lag for declustering and the gauge's resolution come from the whole
#' record; all else comes from the training years.
#'
#' @inheritParams hmev
#' @inheritParams model_scores
#' @param formula Formula such as `prcp ~ 1`, with every day's amount on the left.
#' @param train Whole numbers of years to fit, each at least 5.
#' @param test Whole number of other years to score on. A site needs `train + test` usable years.
#' @param replicates Whole number of random splits for each site and size.
#' @param models Character vector among `"hmev"`, `"gev"` and `"pot"`.
#' @param ndraws Whole number: the most draws to score, evenly spaced.
#' @return A data frame with two rows for each fit.
#'
#'   * The `by` columns, `train`, `replicate`, `model` and `sample` (`"train"` or `"test"`) say
#'     which fit and which years a row is for.
#'   * The columns of [model_scores()] follow. The chief ones are `fse`, the relative error of the
#'     levels above the 2-year one, for which lower is better; and `bias`, which is negative where
#'     the levels are too low. Read both: `fse` favours narrow intervals even if they are off
#'   centre.
#'   * The greatest `rhat`, the least effective sample size `ess` and the number of `divergent`
#'     transitions say [whether the sampler worked][cloudburst_bayes].
#'   * `message` says why, where there is no fit.
#' @inherit hmev references
#' @examples
#' set.seed(1)
#' scores <- hmev_validate(prcp ~ 1, simulated_daily, time = ~date, train = 20, test = 40,
#'                         replicates = 2)
#' aggregate(cbind(fse, bias) ~ model, scores[scores$sample == "test", ], mean)
#' @export
hmev_validate <- function(formula, data, time, train = c(10, 20, 30, 40, 50), test = 50,
                          replicates = 10, models = c("hmev", "gev", "pot"), by = NULL, ...,
                          prior = hmev_prior(), parent = c("weibull", "gamma"), threshold = 0,
                          decluster = TRUE, max_missing = 30, start_month = 1, chains = 4,
                          iter = 2000, warmup = NULL, target_accept = 0.8, min_period = 2,
                          ndraws = 1000, method = NULL, years = 50, checkpoint = NULL,
                          resolution = NULL, censor = 0.25) {
  check_dots_empty(...)
  check_no_covariates(formula)
  train <- unique(vapply(check_numbers(train), check_count, 0L, 5, 1e6, "train"))
  if (!length(models)) refuse("models", "the names of models", models)
  models <- unique(vapply(models, check_choice, "", c("hmev", "gev", "pot"), "models"))
  request <- list(
    models = models, test = check_count(test, 2), prior = prior,
    parent = check_choice(parent, c("weibull", "gamma")), min_period = check_number(min_period, 1),
    sampler = sampler_settings(chains, iter, warmup, target_accept),
    regression_accept = max(regression_accept, target_accept), ndraws = check_count(ndraws, 2),
    years = monte_carlo_years(method, years)
  )
  replicates <- check_count(replicates, upper = 1e6)
  with_gauge_model(prior, resolution, censor, function(gauge) {
    setup <- hmev_setup(formula, data, time, threshold, decluster, max_missing, by, start_month,
                        gauge$resolution)
    setup$problem$censor <- gauge$censor
    train_and_test(setup, replace(request, "prior", gauge["prior"]), train, replicates, checkpoint)
  })
}

train_and_test <- function(setup, request, train, replicates, checkpoint) {
  refuse_single_site(setup, ifelse(is.na(setup$refusal), "", setup$refusal))
  longest <- max(diff(setup$problem$starts))
  if (longest < min(train) + request$test) {
    abort("`train` and `test` need at least ", min(train) + request$test, " usable years, and the ",
          "longest record has ", longest, ".")
  }
  report_record(setup)
  splits <- expand.grid(replicate = seq_len(replicates), train = train,
                        site = seq_len(site_count(setup)))
  share <- function(tasks) {
    sites <- splits$site[tasks]
    list(problem = years_for_sites(setup$problem, unique(sites)), site = sites - sites[1] + 1L,
         train = splits$train[tasks])
  }
  result <- do.call(run_chunks, quote = TRUE, c(
    list(rust_hmev_validate, nrow(splits), share), request,
    list(seed = draw_seed(), checkpoint = checkpoint, .label = "Training and testing")
  ))
  validation_table(setup, splits, request$models, request, result)
}

validation_table <- function(setup, splits, models, request, result) {
  values <- matrix(result$values, 13)
  trial <- rep(seq_len(ncol(values)), each = 2)
  splits <- take_rows(splits, (trial - 1) %/% length(models) + 1)
  in_sample <- rep_len(c(TRUE, FALSE), length(trial))
  reasons <- doubt_if(nzchar(result$reasons), result$reasons)[trial]
  table <- bind_columns(
    splits[c("train", "replicate")],
    list(model = rep_len(rep(models, each = 2), length(trial)),
         sample = ifelse(in_sample, "train", "test"),
         n = ifelse(in_sample, splits$train, request$test)),
    score_table(matrix(values[1:10, ], 5), in_sample),
    list(rhat = values[11, trial], ess = values[12, trial],
         divergent = as.integer(values[13, trial]),
         message = ifelse(is.na(setup$refusal[splits$site]), reasons, setup$refusal[splits$site]))
  )
  failed <- sum(nzchar(result$reasons))
  poor <- sum(values[11, ] > most_rhat | values[12, ] < least_effective_draws |
                values[13, ] > most_divergent_share * draw_count(request), na.rm = TRUE)
  doubts <- which(!is.na(setup$doubt))
  problems <- c(
    if (failed) paste(failed, "could not be made (see `message`)"),
    if (poor) {
      paste(poor, "have a poor `rhat`, `ess` or `divergent` (raise `iter` or `target_accept`)")
    },
    if (length(doubts)) {
      paste0("some are in doubt", naming_sites(setup, doubts), ": ", setup$doubt[doubts[1]])
    }
  )
  if (length(problems)) {
    warn("Of ", counted(ncol(values), "fit"), ", ", paste(problems, collapse = "; "), ".")
  }
  with_sites(setup, table, splits$site)
}

#' Simulate daily rainfall from a known distribution
#'
#' Makes artificial daily records whose true distribution is known, so that you can test a method on
#' them, as with [hmev_validate()]. They are the four scenarios in section 3 of Zorzetto, Canale and
#' Marani (2020). Only `"dynamic"` has amounts that vary between years as [hmev()] supposes.
#' `"gamma"` has a lighter tail than that model expects, and `"gp"` a heavier one.
#'
#' | `scenario` | A wet day's amount |
#' |---|---|
#' | `"dynamic"` | Weibull, with a yearly scale from Gumbel(6, 1) and shape from Gumbel(1, 0.1) |
#' | `"weibull"` | Weibull with scale 8 and shape 0.6 |
#' | `"gamma"` | Gamma with shape 1.2 and rate 0.12 |
#' | `"gp"` | Generalized Pareto with scale 8 and shape 0.1 |
#'
#' A year's number of wet days is beta-binomial, with mean 100 and variance 150. They fall on random
#' days, so there are no seasons and no wet spells. The amounts are not rounded, and their sizes
#' suit millimetres.
#'
#' @param scenario String: a row of the table under Details.
#' @param years Whole number of years in each series, which starts in 2001.
#' @param replicates Whole number of independent series.
#' @return A data frame with a row for each day: the series' number `replicate`, the `date`, and the
#'   amount `prcp`, which is 0 on dry days.
#' @inherit hmev references
#' @examples
#' set.seed(1)
#' series <- hmev_scenario("dynamic", years = 30)
#' # The first four are near the true 6, 1, 1 and 0.1
#' coef(hmev(prcp ~ 1, series, time = ~date))
#' @export
hmev_scenario <- function(scenario = c("dynamic", "weibull", "gamma", "gp"), years = 50,
                          replicates = 1) {
  scenario <- check_choice(scenario, c("dynamic", "weibull", "gamma", "gp"))
  years <- check_count(years, upper = 7000)
  replicates <- check_count(replicates, upper = floor(most_values() / 366 / years))
  firsts <- as.Date(paste0(2001 + 0:years, "-01-01"))
  dates <- firsts[1] + seq_len(firsts[years + 1] - firsts[1]) - 1
  amounts <- run_engine(rust_hmev_scenario, scenario = scenario, seed = draw_seed(),
                        days = rep(as.integer(diff(firsts)), replicates))$amounts
  new_table(list(replicate = rep(seq_len(replicates), each = length(dates)),
                 date = rep(dates, replicates), prcp = amounts))
}
