# What tools/store-fixtures.R keeps in stored/, and test-stored.R must find again.

further_fit_calls <- alist(
  gev_boot = bootfit(gev, 20), pot_boot = bootfit(pot_by, 20), mfgev_boot = bootfit(mfgev, 20),
  tail_boot = bootfit(tail, 20), field_boot = bootfit(field, 20),
  fevd = fevd(max_mm, maxima, location.fun = ~temp),
  fevd_pp = fevd(daily$prcp, threshold = 25, type = "PP"),
  fevd_gmle = fevd(max_mm, maxima, method = "GMLE"),
  fevd_bayes = fevd(max_mm, maxima, method = "Bayesian", iter = 700),
  fevd_moments = fevd(max_mm, maxima, method = "Lmoments"),
  fixed_tail = fixed_tail(data.frame(mean = 3.29, sd = 5.83, wet_share = 0.049), 0.12, 0.7)
)

stored_fits <- function() {
  fits <- every_fit()
  c(fits, lapply(further_fit_calls, evaluate_quietly, c(fits, every_model_data())))
}

# Results that are no fits, and what they are made from.
stored_results <- function() {
  withr::local_seed(1)
  gauges <- data.frame(station = rep(1:30, each = 300), prcp = stats::rweibull(9000, 0.6))
  tails <- tailfit(prcp ~ 1, gauges, 0.1, by = ~station, min_wet = 100)
  places <- data.frame(station = 1:30, elevation = 1:30 * 90)
  list(tails = tails, elevation = suppressWarnings(tail_elevation(tails, places, sizes = 2:3)),
       prior = hmev_prior(shape = 0.7))
}

result_answers <- function(results) {
  law <- results$elevation
  list(predict(law, c(500, 2000)), coef(law), tidy(law), utils::capture.output(print(law)),
       utils::capture.output(print(results$prior)))
}

# A later release may draw other random numbers, so only these are compared.
stored_answers <- function(fit) {
  answers <- apply_verbs(fit, every_verb[c("coef", "nobs", "return_level", "exceedance_prob")])
  lapply(answers, function(x) if (is.data.frame(x)) x$estimate else if (!is.character(x)) x)
}

# Jobs that take a checkpoint. Each gives numbers that the chunks determine.
checkpointed_runs <- alist(
  gev = coef(gevfit(max_mm ~ temp, gev$data, by = ~station, checkpoint = folder)),
  pgev = coef(pgev(max_mm ~ temp, gev$data, by = ~station, checkpoint = folder)),
  pot = coef(potfit(prcp ~ 1, pot$data, 25, ~date, by = ~station, checkpoint = folder)),
  mfgev = coef(mfgev(y ~ mf(x), mfgev$data, block = ~block, checkpoint = folder)),
  bayes = coef(gevfit(max_mm ~ 1, gev$data, method = "bayes", iter = 100, checkpoint = folder)),
  hmev = coef(hmev(prcp ~ 1, pot$data, ~date, chains = 1, iter = 100, checkpoint = folder)),
  validate = hmev_validate(prcp ~ 1, pot$data, ~date, 8, 4, 1, chains = 1, iter = 100,
                           checkpoint = folder)$fse,
  tail = coef(tailfit(prcp ~ 1, pot$data, 0.05, by = ~station, checkpoint = folder)),
  regional = coef(regional_trend(estimate ~ 1, regional$data, checkpoint = folder)),
  grid = terra::values(gridfit(prcp ~ 1, terra::rast(array(gev$data$max_mm, c(1, 2, 60))),
                               time = 1961:2020, units = "mm", checkpoint = folder)),
  boot = bootfit(gev, 3, checkpoint = folder)$bootstrap,
  pot_boot = bootfit(pot, 3, checkpoint = folder)$bootstrap,
  tail_boot = bootfit(tail, 3, checkpoint = folder)$bootstrap,
  field_boot = bootfit(field, 3, checkpoint = folder)$bootstrap$coefficients,
  clic = clic(field, B = 3, checkpoint = folder)$difference,
  gof = gof_test(gev, B = 3, checkpoint = folder)$p.value,
  pot_gof = gof_test(pot, B = 3, checkpoint = folder)$p.value,
  success = tail_success(tails, 20, checkpoint = folder),
  averaging = tail_averaging(gauges = 1, wet = 3000, nsim = 20, checkpoint = folder)
)
