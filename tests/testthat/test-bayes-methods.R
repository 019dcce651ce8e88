set.seed(1)
record <- hmev_record(20, mu_delta = 7 * exp(0.02 * (1:20 - 10.5)))
fit <- briefly(hmev, prcp ~ 1, record, ~date, threshold = 0.5, censor = 0)
few <- first_draws(fit, 4)
trend <- first_draws(briefly(hmev, prcp ~ year, record, ~date), 3)

each_draw <- function(fit, quantity) apply(as.matrix(fit), 1, quantity)
plain_level <- function(gap) uniroot(gap, c(20, 900), tol = 1e-7)$root
in_year <- function(p, year) replace(p, 1, p[1] * exp(p[6] * (year - 1960.5)))

test_that("levels and probabilities agree with plain integration", {
  levels <- each_draw(few, function(p) plain_level(function(y) plain_exceedance(y - 0.5, p) - 0.01))
  expect_equal(unlist(return_level(few, 100, level = 0.5)[-1], use.names = FALSE),
               c(mean(levels), quantile(levels, c(0.25, 0.75), names = FALSE)), tolerance = 1e-5)
  expect_equal(return_level(few, 100, estimate = "median")$estimate, median(levels),
               tolerance = 1e-5)
  predictive <- return_level(few, 100, estimate = "predictive")$estimate
  expect_equal(exceedance_prob(few, predictive)$estimate, 0.01, tolerance = 1e-6)
  gamma <- first_draws(briefly(hmev, prcp ~ 1, record, ~date, parent = "gamma"), 3)
  chance <- mean(each_draw(gamma, function(p) plain_exceedance(120, p, pgamma)))
  expect_equal(exceedance_prob(gamma, 120)$estimate / chance, 1, tolerance = 1e-4)
  expect_warning(below <- exceedance_prob(few, 0.2), "threshold")
  expect_identical(below$estimate, NA_real_)
})

test_that("the paper's Monte Carlo has the same mean probability, and wider intervals", {
  set.seed(2)
  exact <- exceedance_prob(fit, 100)
  rough <- exceedance_prob(fit, 100, method = "monte_carlo")
  expect_equal(rough$estimate, exact$estimate, tolerance = 0.03)
  expect_gt(rough$upper - rough$lower, exact$upper - exact$lower)
  expect_equal(return_level(few, 20, method = "monte_carlo", years = 2e4), return_level(few, 20),
               tolerance = 0.005)
})

test_that("simulated years have the fitted distribution, and the prior's are wider", {
  maxima <- unlist(simulate(fit, 600, seed = 3))
  expect_equal(mean(maxima > 80), exceedance_prob(fit, 80)$estimate, tolerance = 0.06)
  events <- simulate(fit, 3, seed = 4, type = "events")
  expect_equal(as.vector(tapply(events$amount, events[c("year", "sim")], max)),
               unlist(simulate(fit, 3, seed = 4), use.names = FALSE))
  counts <- colMeans(simulate(fit, 400, seed = 5, type = "counts", prior = TRUE)) / 366
  expect_equal(c(mean(counts), sd(counts)), c(1 / 2, 1 / 6), tolerance = 0.06)
})

test_that("risk changes and design life levels agree with plain integration", {
  before <- each_draw(trend, function(p) {
    level <- plain_level(function(y) plain_exceedance(y, in_year(p, 1955)) - 0.05)
    after <- plain_level(function(y) plain_exceedance(y, in_year(p, 1975)) - 0.05)
    c(plain_exceedance(level, in_year(p, 1975)), after - level)
  })
  risk <- risk_change(trend, data.frame(year = 1955), data.frame(year = c(1955, 1975)), c(10, 20))
  expect_equal(risk$estimate[1:4], c(0.1, 1, 1, 0), tolerance = 1e-6)
  expect_equal(risk$estimate[c(13, 16)] / apply(before, 1, median), c(1, 1), tolerance = 1e-4)
  life <- each_draw(trend, function(p) {
    safe <- function(y, year) (1 - plain_exceedance(y, in_year(p, year)))^10
    plain_level(function(y) safe(y, 1970) * safe(y, 1990) - 0.9)
  })
  found <- design_life_level(trend, data.frame(year = c(1970, 1990)), 0.1, duration = 10)
  expect_equal(found$estimate, mean(life), tolerance = 1e-5)
  expect_equal(design_life_level(few, data.frame(year = 1:30), 0.2)$estimate,
               return_level(few, 1 / (1 - 0.8^(1 / 30)))$estimate)
})

test_that("the pointwise log-likelihoods agree with plain R", {
  p <- as.matrix(few)[2, ]
  excesses <- with(record, prcp[year == 1957 & prcp > 0.5] - 0.5)
  fall <- plain_exceedance(max(excesses) - 1e-3, p) - plain_exceedance(max(excesses) + 1e-3, p)
  expect_equal(log_lik(few)[[2, "1957"]], log(fall / 2e-3), tolerance = 1e-4)
  g <- expand.grid(scale = seq(-3, 12, by = 0.2), shape = seq(-3, 12, by = 0.2))
  joint <- apply(g, 1, function(z) {
    sum(dweibull(excesses, p[3] + p[4] * z[2], p[1] + p[2] * z[1], log = TRUE), -z - exp(-z))
  })
  year <- max(joint) + log(0.04 * sum(exp(joint - max(joint)))) +
    dbinom(length(excesses), 366, p[[5]], log = TRUE)
  expect_lt(abs(log_lik(few, "years")[[2, "1957"]] - year), 1e-3)
})

test_that("diagnostics agree with posterior, and loo takes the fit", {
  skip_if_not_installed("posterior")
  skip_if_not_installed("loo")
  theirs <- posterior::summarise_draws(posterior::as_draws_df(fit), "mean", "rhat", "ess_bulk",
                                       "ess_tail", "mcse_mean")
  ours <- tidy(fit)[c("estimate", "rhat", "ess_bulk", "ess_tail", "mcse")]
  expect_identical(theirs$variable, names(coef(fit)))
  expect_equal(unname(lapply(theirs[-1], as.double)), unname(as.list(ours)), tolerance = 1e-6)
  expect_equal(loo::loo(fit)$estimates[["elpd_loo", 1]], model_scores(fit)$lpml, tolerance = 1e-3)
})

test_that("the scores follow the paper's equations, in and out of sample", {
  maxima <- subset(simulated_maxima, station == "SIM02")
  gev <- briefly(gevfit, max_mm ~ 1, maxima[1:25, ], method = "bayes")
  p <- as.matrix(gev)
  plain <- function(y) {
    density <- exp(sapply(y, plain_gev_log_density, p[, 1], exp(p[, 2]), p[, 3]))
    chance <- rank(y, ties.method = "first") / (length(y) + 1)
    levels <- sapply(chance[chance > 0.5], function(q) {
      p[, 1] + exp(p[, 2]) * ((-log(q))^-p[, 3] - 1) / p[, 3]
    })
    error <- sweep(levels, 2, y[chance > 0.5], `/`) - 1
    data.frame(lppd = sum(log(colMeans(density))), lpml = -sum(log(colMeans(1 / density))),
               fse = mean(sqrt(colMeans(error^2))), bias = mean(error),
               width = mean(diff(apply(levels, 2, quantile, c(0.05, 0.95)))))
  }
  expect_equal(model_scores(gev)[c(2:3, 5:7)], plain(maxima$max_mm[1:25]))
  expect_equal(model_scores(gev, maxima[26:100, ])[c(2, 5:7)], plain(maxima$max_mm[26:100])[-2])
  flat <- trend
  flat$draws[, , 6] <- 0
  same <- `[[<-`(first_draws(briefly(hmev, prcp ~ 1, record, ~date), 3), "draws",
                 flat$draws[, , 1:5, drop = FALSE])
  expect_equal(model_scores(flat)[-4], model_scores(same)[-4], tolerance = 1e-5)
  expect_error(model_scores(fit, record), "block_maxima")
  expect_error(model_scores(gevfit(max_mm ~ 1, maxima)), "Bayesian")
})

test_that("the standard verbs answer, or say what to use instead", {
  expect_equal(unname(confint(fit, "lambda", 0.8)[1, ]),
               quantile(as.matrix(fit)[, 5], c(0.1, 0.9), names = FALSE))
  expect_equal(vcov(fit), cov(as.matrix(fit)))
  expect_output(print(summary(fit)), "ess_tail.*divergent")
  years <- augment(few)
  expect_equal(years$maximum, as.vector(tapply(record$prcp, record$year, max)))
  expect_equal(exp(-exp(-years$.resid[3])), 1 - exceedance_prob(few, years$maximum[3])$estimate,
               tolerance = 1e-6)
  expect_gt(cor(years$delta, tapply(record$prcp, record$year, function(x) mean(x[x > 0.5]))), 0.9)
  expect_error(AIC(fit), "model_scores")
  expect_error(bootfit(fit), "Bayesian")
  expect_error(return_level(fit, 10, method = "profile"), "quadrature")
})

test_that("the plots hold the fits' numbers", {
  others <- list(ML = gevfit(prcp ~ 1, block_maxima(prcp ~ 1, record, ~date), shape = ~0),
                 mevfit(prcp ~ 1, record, ~date))
  curves <- plot(few, period = c(5, 50), compare = others, observed = 40:99)
  expect_identical(levels(curves$data$model), c("HMEV", "ML", "MEV"))
  expect_equal(curves$data$upper[1:2], return_level(few, c(5, 50))$upper)
  expect_identical(plot(fit, "trace")$data$value, as.vector(as.array(fit)))
  plots <- list(curves, plot(fit, "posterior", nsim = 2), plot(trend, "prior", nsim = 2),
                plot(trend), plot(trend, "trend"), plot(few, "qq"), plot(others[[2]]))
  for (one in plots) expect_gt(nrow(ggplot2::layer_data(one)), 1)
})
