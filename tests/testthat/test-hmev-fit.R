set.seed(1)
record <- hmev_record(20)

test_that("Central Park's posterior matches Stan's within Monte Carlo error", {
  days <- read_record("nyc_central_park_daily.csv.xz")
  set.seed(1)
  fit <- expect_silent(hmev(prcp_mm ~ 1, days[days$date < "1919", ], ~date, decluster = FALSE,
                            prior = hmev_prior(shape = 0.7, intensity = 10), resolution = 0,
                            censor = 0))
  table <- tidy(fit)
  error <- sqrt(c(0.004, 0.003, 0.0003, 0.0002, 0.00004)^2 + table$mcse^2)
  expect_lt(max(abs(table$estimate - c(7.428, 0.8234, 0.7456, 0.02563, 0.32897)) / error), 3)
  expect_lt(max(abs(table$std.error / c(0.185, 0.124, 0.00896, 0.00538, 0.00341) - 1)), 0.08)
})

test_that("the true parameters' ranks among the draws are uniform", {
  set.seed(2)
  typical <- c(10 / gamma(1 + 1 / 0.7) * c(1, 0.25), 0.7 * c(1, 0.05))
  truth <- replicate(60, c(1 / rgamma(4, 10, 10 * typical), rbeta(1, 4, 16)))
  sites <- do.call(rbind, lapply(1:60, function(site) {
    cbind(site, do.call(hmev_record, as.list(c(6, truth[, site]))))
  }))
  prior <- hmev_prior(shape = 0.7, intensity = 10, rate = c(4, 16))
  fits <- briefly(hmev, prcp ~ 1, sites, ~date, prior, decluster = FALSE, by = ~site, chains = 1,
                  resolution = 0, censor = 0)
  ranks <- sapply(1:60, function(site) rowMeans(t(as.matrix(fits[[site]])) < truth[, site]))
  expect_lt(max(abs(rowMeans(ranks) - 0.5)), 3.3 / sqrt(12 * 60))
  expect_gt(chisq.test(table(cut(ranks, 0:10 / 10, include.lowest = TRUE)))$p.value, 0.001)
})

test_that("results depend on the seed alone, not on threads, row order, checkpoints or the unit", {
  sites <- rbind(cbind(record, site = "a"), cbind(record[record$year > 1958, ], site = "b"))
  fit <- function(data, unit = 1, ...) {
    force(data)
    set.seed(3)
    suppressWarnings(hmev(prcp / unit ~ 1, data, ~date, threshold = 1 / unit, iter = 200,
                          by = ~site, ...))
  }
  first <- withr::with_options(list(cloudburst.threads = 1), fit(sites))
  expect_identical(fit(sites[sample(nrow(sites)), ])$draws, first$draws)
  expect_identical(fit(sites, checkpoint = withr::local_tempdir())$draws, first$draws)
  for (unit in c(25.4, 1e-7)) {
    other <- fit(sites, unit)
    expect_equal(sweep(coef(other), 2, c(unit, unit, 1, 1, 1), `*`), coef(first), tolerance = 1e-10)
    expect_equal(return_level(other, 50)$upper * unit, return_level(first, 50)$upper)
  }
})

test_that("a trend in the calendar year and a gamma parent are recovered", {
  set.seed(4)
  wetter <- hmev_record(60, mu_delta = 9 * exp(0.01 * (1:60 - 30.5)), draw = rgamma)
  fit <- briefly(hmev, prcp ~ year, wetter, ~date, parent = "gamma")
  table <- tidy(fit)
  expect_identical(table$term[6], "mu_delta:year")
  expect_lt(max(abs(table$estimate - c(9, 1, 0.8, 0.04, 0.3, 0.01)) / table$std.error), 3.3)
  expect_lt(table$std.error[6], 0.002)
  expect_output(print(summary(fit)), "one unit more of year")
  draws <- as.matrix(fit)
  expect_equal(predict(fit, data.frame(year = 2020))$mu_delta,
               mean(draws[, 1] * exp(draws[, 6] * (2020 - 1980.5))))
  known <- briefly(hmev, prcp ~ offset(0.01 * year), wetter, ~date, parent = "gamma")
  expect_equal(coef(known), coef(fit)[1:5], tolerance = 0.03)
})

test_that("missing days drop a year or come off its trials, and a dry year counts", {
  gappy <- record[-(400:430), ]
  gappy$prcp[1:30] <- NA
  gappy$prcp[gappy$year == 1960] <- 0
  set.seed(5)
  expect_message(fit <- hmev(prcp ~ 1, gappy, ~date), "19 years; 1 more dropped.*1952")
  events <- sum(gappy$prcp[gappy$year != 1952] > 0, na.rm = TRUE)
  expect_equal(glance(fit)[c("nobs", "years_dropped", "events")],
               data.frame(nobs = 19, years_dropped = 1, events))
  expect_lt(abs(coef(fit)[["lambda"]] - (4 + events) / (8 + 19 * 366 - 30)), 4 * tidy(fit)$mcse[5])
  few <- first_draws(fit, 5)
  expect_equal(log_lik(few)[, "1960"], 366 * log1p(-as.matrix(few)[, "lambda"]))
  water <- briefly(hmev, prcp ~ 1, record, ~date, start_month = 10)
  expect_identical(water$years$year[water$years$used], 1952:1970)
})

test_that("declustering follows the autocorrelation", {
  set.seed(6)
  spells <- record
  spells$prcp <- pmax(0, 10 * as.vector(arima.sim(list(ar = 0.6), nrow(record))) - 5)
  lag <- which(acf(spells$prcp, 10, plot = FALSE)$acf[-1] < 0.1)[1]
  padded <- c(numeric(lag - 1), spells$prcp, numeric(lag - 1))
  peaks <- spells$prcp[spells$prcp > 0 & spells$prcp == apply(embed(padded, 2 * lag - 1), 1, max)]
  expect_gt(lag, 2)
  expect_message(fit <- mevfit(prcp ~ 1, spells, ~date), paste("at a lag of", lag))
  expect_identical(fit$problem$excesses, peaks)
  expect_identical(glance(mevfit(prcp ~ 1, spells, ~date, decluster = FALSE))$events,
                   sum(spells$prcp > 0))
})

test_that("bad records get an error that names the cause", {
  refused <- function(data, pattern, formula = prcp ~ 1, ...) {
    expect_refusal(hmev(formula, data, ~date, ...), pattern)
  }
  refused(transform(record, prcp = replace(prcp, 9, -9999)), "negative.*-9999 on 1951-01-09")
  refused(record[c(1:4000, 7), ], "1951-01-07 is repeated")
  refused(record[record$year < 1954, ], "too few usable years.*has 3")
  refused(record[record$prcp > 0, ], "dry days must be present as 0")
  refused(transform(record, prcp = 0), "too few years with rain")
  refused(transform(record, prcp = as.double(prcp > 0)), "three distinct")
  refused(transform(record, prcp = NA), "too few usable years")
  refused(transform(record, prcp = replace(prcp, 9, Inf)), "infinite")
  refused(transform(record, date = as.POSIXct("2001-01-01") + 3600 * seq_along(date)), "daily")
  refused(record, "`date` changes within the year 1951", prcp ~ date)
  refused(record, "collinear", prcp ~ year + I(2 * year))
  refused(record, "intercept", prcp ~ 0 + year)
  refused(record, "hmev_prior", prior = list(shape = 1))
  refused(record, "`decluster`", decluster = "yes")
  refused(record, "Unknown argument: `iterations`", iterations = 10)
  expect_error(hmev_prior(shape = -1), "`shape`")
})

test_that("poor chains, a prior in other units and a wrong parent all warn", {
  set.seed(7)
  expect_warning(hmev(prcp ~ 1, record, ~date, iter = 100), "raise `iter` to 400")
  expect_warning(hmev(prcp ~ 1, record, ~date, iter = 400, target_accept = 0.02), "divergent")
  expect_warning(hmev(prcp / 25.4 ~ 1, record, ~date, hmev_prior(intensity = 10), iter = 400),
                 "units")
  heavy <- transform(record, prcp = (prcp > 0) * rlnorm(length(prcp), 1, 1.2))
  expect_warning(hmev(prcp ~ 1, heavy, ~date, parent = "gamma", iter = 400), "probably too low")
})

test_that("a record without the large storms that the fit expects warns", {
  set.seed(1)
  days <- hmev_record(50)
  expect_no_warning(fit <- hmev(prcp ~ 1, days, ~date))
  # All 50 maxima stay under the 5-year level with a chance of 0.8^50.
  days$prcp <- pmin(days$prcp, return_level(fit, 5)$estimate)
  expect_warning(hmev(prcp ~ 1, days, ~date), "larger storm than any in the record")
})

test_that("a site that cannot be fitted leaves the others, and each can be refitted alone", {
  sites <- rbind(cbind(record[1:400, ], site = "short"), cbind(record, site = "100% {wet}"),
                 cbind(transform(record, prcp = prcp - 1), site = "coded"))
  expect_warning(fits <- hmev(prcp ~ year, sites, ~date, by = ~site) |> suppressMessages(),
                 "no fit at 2 sites")
  expect_identical(glance(fits)$status, c("ok", "failed", "failed"))
  expect_match(glance(fits)$message[2], "negative")
  future <- data.frame(year = 1975)
  levels <- return_level(fits, 20, future)
  expect_identical(is.na(levels$estimate), c(FALSE, TRUE, TRUE))
  one <- fits[["100% {wet}"]]
  expect_identical(return_level(one, 20, future)$upper, levels$upper[1])
  expect_identical(tidy(one)$rhat, tidy(fits)$rhat[1:6])
  expect_equal(coef(update(one, . ~ 1)), coef(one)[1:5], tolerance = 0.05)
  expect_output(print(summary(fits)), "1 ok, 2 failed")
  expect_identical(dim(simulate(fits, 2)), c(21L, 2L))
  expect_error(log_lik(fits), "one site")
})
