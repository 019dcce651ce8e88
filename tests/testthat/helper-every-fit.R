# One small fit of every kind, with and without `by`. Each model's data have two sites.

every_model_data <- function() {
  withr::local_seed(1)
  maxima <- cloudburst::simulated_maxima[cloudburst::simulated_maxima$year > 1960, ][61:180, ]
  daily <- cloudburst::simulated_daily[1:14610, ]
  daily$station <- rep(c("a", "b"), each = 7305)
  pooled <- cloudburst::simulate_mfgev(blocks = 30, sites = 4)
  pooled$station <- rep_len(c("a", "b"), nrow(pooled))
  list(
    durations = transform(cloudburst::simulated_durations[1:350, ],
                          station = rep(c("a", "b"), each = 175)),
    maxima = maxima, daily = daily, pooled = pooled, network = cloudburst::simulated_network,
    hourly = data.frame(station = c("a", "b"), prcp = ceiling(stats::rweibull(8000, 0.6, 15)) / 10),
    field = cloudburst::simulate_field(40, expand.grid(x = 1:3, y = 1:3), range = 2),
    trends = data.frame(station = c("a", "b"), lon = stats::runif(60, -80, -70), std.error = 0.2,
                        lat = stats::runif(60, 40, 45), estimate = stats::rnorm(60, 0.5, 0.2))
  )
}

every_model_call <- alist(
  gev = gevfit(max_mm ~ temp, maxima),
  pgev = pgev(max_mm ~ temp, maxima, scale = ~temp),
  pot = potfit(prcp ~ 1, daily, 25, ~date),
  mfgev = mfgev(y ~ mf(x), pooled, block = ~block),
  gev_bayes = gevfit(max_mm ~ temp, maxima, method = "bayes", chains = 2, iter = 400),
  pot_bayes = potfit(prcp ~ 1, daily, 25, ~date, method = "bayes", chains = 2, iter = 400),
  hmev = hmev(prcp ~ 1, daily, ~date, chains = 2, iter = 400),
  mev = mevfit(prcp ~ 1, daily, ~date),
  tail = tailfit(prcp ~ 1, hourly, p = 0.05, family = "weibull", hours = 1e5),
  regional = regional_trend(estimate ~ 1, trends, smoothness = 1.5, draws = 1000),
  idf = idffit(max_mm ~ temp, durations),
  idf_eccc = idffit(max_mm ~ 1, durations, method = "eccc"),
  field = brfit(z ~ 1, field, ~ x + y, ~time)
)

# These pool their sites, and so take no `by`.
every_pooled_call <- alist(
  region = regionfit(max_mm ~ temp, network, ~ lon + lat, ~station),
  index_flood = regionfit(max_mm ~ 1, network, ~ lon + lat, ~station, method = "lmoments")
)

evaluate_quietly <- function(call, inputs = list()) {
  withr::with_seed(1, suppressMessages(suppressWarnings(eval(call, inputs, globalenv()))))
}

every_fit <- function(kinds = TRUE) {
  data <- every_model_data()
  data$trends$estimate <- data$trends$estimate + 0.4 * sin(data$trends$lon)
  with_by <- lapply(utils::head(every_model_call, -1), `[[<-`, "by", quote(~station))
  calls <- c(every_model_call, stats::setNames(with_by, paste0(names(with_by), "_by")),
             every_pooled_call)
  lapply(calls[kinds], function(call) {
    call[[3]] <- data[[as.character(call[[3]])]]
    evaluate_quietly(call)
  })
}

every_verb <- alist(
  print = utils::capture.output(print(fit)), summary = utils::capture.output(print(summary(fit))),
  coef = coef(fit), vcov = vcov(fit), confint = confint(fit), logLik = logLik(fit),
  nobs = nobs(fit), AIC = AIC(fit), BIC = BIC(fit), anova = anova(fit), predict = predict(fit),
  fitted = fitted(fit), residuals = residuals(fit), simulate = simulate(fit),
  update = coef(update(fit)), plot = dim(ggplot2::layer_data(plot(fit))), tidy = tidy(fit),
  glance = glance(fit), augment = augment(fit),
  return_level = return_level(fit, 100, at), exceedance_prob = exceedance_prob(fit, 60, at),
  design_life_level = design_life_level(fit, rbind(now, now), 0.1),
  risk_change = risk_change(fit, now, later, 100),
  bootfit = confint(bootfit(fit, B = 40)), gof_test = gof_test(fit, B = 20)
)

# Each verb's result. A verb that has no meaning for the fit must say so with our own error.
apply_verbs <- function(fit, verbs = every_verb) {
  now <- data.frame(temp = 1)
  if (inherits(fit, "cloudburst_mfgev")) now$x <- fit$data$x[1, , drop = FALSE]
  inputs <- list(fit = fit, now = now, later = replace(now, "temp", 2),
                 at = if (!inherits(fit, "cloudburst_tail")) now)
  lapply(verbs, function(verb) {
    tryCatch(
      evaluate_quietly(verb, inputs),
      cloudburst_error = function(e) structure(conditionMessage(e), class = "refusal")
    )
  })
}
