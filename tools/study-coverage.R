# How often the 95% interval for the 100-year level holds the truth, under each model's own
# assumptions. Then the same, and the sizes of tests, where gauges share storms. Prints the two
# tables of docs/reliability.md. An argument picks rows, or the second table's studies, by name.

library(cloudburst)
options(cli.progress_show_after = 1e6)
source("tests/testthat/helper-hmev.R")
source("tools/coverage-shared-storms.R")

gev_amount <- function(hazard, shape) if (shape == 0) -log(hazard) else (hazard^-shape - 1) / shape
hazard_100 <- -log(0.99)
today <- data.frame(temp = 1)

# Each of these takes the years, the shape and a number of records. It returns the `data`, with a
# `site` for each record, and the `truth` at `temp` = 1.
maxima <- function(location_trend = 0, rate_trend = 0) {
  function(years, shape, records) {
    level <- function(hazard, temp) {
      50 + location_trend * temp + 15 * gev_amount(hazard / exp(rate_trend * temp), shape)
    }
    data <- expand.grid(temp = seq(0, 1, length.out = years), site = seq_len(records))
    list(data = cbind(data, y = level(rexp(nrow(data)), data$temp)), truth = level(hazard_100, 1))
  }
}

daily <- function(years, records, amount) {
  data <- expand.grid(date = seq(as.Date("1941-01-01"), as.Date(paste0(1940 + years, "-12-31")), 1),
                      site = seq_len(records))
  cbind(data, y = amount(nrow(data)))
}

# Three days a year are above 40.
peaks <- function(years, shape, records) {
  level <- function(survival) pmax(40 + 12 * gev_amount(survival * 365.25 / 3, shape), 0)
  list(data = daily(years, records, function(n) level(runif(n))),
       truth = level(1 - 0.99^(1 / 365.25)))
}

weibull_days <- function(years, shape, records) {
  list(data = daily(years, records, function(n) rweibull(n, 0.8, 7) * (runif(n) < 0.3)),
       truth = qweibull((1 - 0.99^(1 / 366)) / 0.3, 0.8, 7, lower.tail = FALSE))
}

hierarchical_days <- function(years, shape, records) {
  data <- do.call(rbind, lapply(seq_len(records), function(site) {
    cbind(site, get("hmev_record")(years))
  }))
  gap <- function(y) get("plain_exceedance")(y, c(7, 1, 0.8, 0.04, 0.3)) - 0.01
  list(data = cbind(data, y = data$prcp), truth = uniroot(gap, c(50, 500), tol = 1e-6)$root)
}

wet_hours <- function(years, shape, records) {
  hours <- 325 * years
  amount <- function(survival) 2.5 * gev_amount(survival, shape)
  list(data = data.frame(site = rep(seq_len(records), each = hours),
                         y = 0.254 * ceiling(amount(runif(hours * records)) / 0.254),
                         date = as.Date("1941-01-01") + (seq_len(hours) - 1) %/% (325 / 365.25)),
       truth = amount(1 / 32500))
}

mixed <- function(years, shape, records) {
  data <- do.call(rbind, lapply(seq_len(records), function(site) {
    record <- simulate_mfgev(years, 1, c(5, 1.65, 0), shape = shape, copula = "gaussian")
    cbind(record[c("y", "x", "block")], site)
  }))
  list(data = data, truth = 5 + 1.65 + exp(1.2) * gev_amount(hazard_100, shape))
}

# Weights sum to 1, so a flat covariate has the same level whatever they are.
flat <- data.frame(x = I(matrix(1, 1, 24)))

one_by_one <- function(data, interval) {
  limits <- vapply(split(data$y, data$site), function(y) unname(interval(y)[c(1, 3)]), numeric(2))
  data.frame(lower = limits[1, ], upper = limits[2, ])
}

# A row: the records' source, their number, whether the shape matters, and the interval.
row <- function(source, records, interval, shapes = c(0, 0.2)) {
  list(source = source, records = records, interval = substitute(interval), shapes = shapes)
}

rows <- list(
  "`gevfit()`: profile" = row(maxima(), 2000, return_level(gevfit(y ~ 1, data, by = ~site), 100)),
  "`gevfit()` with a trend: profile" = row(maxima(location_trend = 10), 2000, {
    return_level(gevfit(y ~ temp, data, by = ~site), 100, today)
  }),
  "`pgev()` with a trend: profile" = row(maxima(rate_trend = 0.6), 2000, {
    return_level(pgev(y ~ temp, data, by = ~site), 100, today)
  }),
  "`potfit()`: profile" = row(peaks, 500, {
    return_level(potfit(y ~ 1, data, 40, ~date, by = ~site), 100)
  }),
  "`mfgev()`, one gauge: profile" = row(mixed, 1000, {
    return_level(mfgev(y ~ mf(x), data, by = ~site), 100, flat)
  }),
  "`gevfit()`: Bayesian" = row(maxima(), 400, {
    return_level(gevfit(y ~ 1, data, method = "bayes", by = ~site), 100)
  }),
  "`potfit()`: Bayesian" = row(peaks, 400, {
    return_level(potfit(y ~ 1, data, 40, ~date, method = "bayes", by = ~site), 100)
  }),
  "`hmev()`: Bayesian" = row(hierarchical_days, 200, shapes = NA, {
    return_level(hmev(y ~ 1, data, ~date, by = ~site), 100)
  }),
  "`mevfit()`: bootstrap" = row(weibull_days, 200, shapes = NA, {
    return_level(mevfit(y ~ 1, data, ~date, by = ~site), 100)
  }),
  "`mevfit(method = \"smev\")`: bootstrap" = row(weibull_days, 200, shapes = NA, {
    return_level(mevfit(y ~ 1, data, ~date, "smev", by = ~site), 100)
  }),
  "`tailfit()`, Pareto II: bootstrap" = row(wet_hours, 400, shapes = 0.2, {
    fits <- tailfit(y ~ 1, data, 0.01, "pareto", by = ~site, hours = years * 8766, time = ~date)
    return_level(bootfit(fits), 100)
  }),
  "`gevfit()` after `bootfit()`: calibrated" = row(maxima(), 1000, {
    return_level(bootfit(gevfit(y ~ 1, data, by = ~site), 199), 100)
  }),
  "`gevfit()` after `bootfit()`: `method = \"boot\"`" = row(maxima(), 1000, {
    return_level(bootfit(gevfit(y ~ 1, data, by = ~site)), 100, method = "boot")
  }),
  "`ci(fevd())`: normal" = row(maxima(), 2000, one_by_one(data, function(y) ci(fevd(y)))),
  "`ci(fevd(method = \"Lmoments\"))`: bootstrap" = row(maxima(), 1000, {
    one_by_one(data, function(y) ci(fevd(y, method = "Lmoments")))
  }),
  "`ci(fevd(method = \"Bayesian\"))`" = row(maxima(), 400, {
    one_by_one(data, function(y) ci(fevd(y, method = "Bayesian")))
  })
)

# A missing interval counts as a miss.
coverage <- function(row, years, shape) {
  set.seed(years)
  sample <- row$source(years, shape, row$records)
  found <- suppressMessages(suppressWarnings(
    eval(row$interval, list(data = sample$data, years = years))
  ))
  stopifnot(nrow(found) == row$records)
  sum(found$lower <= sample$truth & sample$truth <= found$upper, na.rm = TRUE) / row$records
}

wanted <- function(all) grep(c(commandArgs(TRUE), "")[1], names(all), value = TRUE)

writeLines(c("| Model and interval | Shape | Records | 30 years | 80 years |",
             "|---|---|---|---|---|"))
for (name in wanted(rows)) {
  row <- rows[[name]]
  cells <- vapply(c(30, 80), function(years) {
    shares <- vapply(row$shapes, coverage, 0, row = row, years = years)
    paste(sprintf("%.1f", 100 * shares), collapse = " / ")
  }, "")
  shapes <- if (anyNA(row$shapes)) "" else paste(row$shapes, collapse = " / ")
  cat("|", paste(c(name, shapes, row$records, cells), collapse = " | "), "|\n")
}

writeLines(c("", "| Interval or test | Samples | Gaussian | Gumbel |", "|---|---|---|---|"))
for (study in storm_studies[wanted(storm_studies)]) {
  shares <- sapply(study$copulas, function(copula) {
    set.seed(study$seed)
    suppressMessages(suppressWarnings(study$shares(copula, study$samples)))
  })
  cells <- apply(matrix(sprintf("%.1f", 100 * shares), nrow(shares)), 1, paste, collapse = " | ")
  writeLines(paste("|", rownames(shares), "|", study$samples, "|", cells,
                   if (ncol(shares) == 1) "| |" else "|"))
}
