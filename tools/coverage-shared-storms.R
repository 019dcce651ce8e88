# The rows of docs/reliability.md for gauges, or hours, that share storms: see study-coverage.R.
# Each study takes a copula and a number of samples, and gives a share for each of its rows.

source("tests/testthat/helper-shared-storms.R")
source("inst/studies/ushcn-maxima.R")

# The design of Dupuis and Trapin, with 30 blocks of 20 gauges.
pooled_fits <- function(copula, samples) {
  data <- simulate_mfgev(30 * samples, 20, c(5, 1.65, 0), shape = 0.1, copula = copula)
  data$run <- (data$block - 1) %/% 30
  mfgev(y ~ mf(x), data, block = ~block, by = ~run)
}

# `found` has the rows of one sample after another, with a truth for each.
shares_holding <- function(found, truths) {
  parts <- split(found, seq_along(truths))
  stats::setNames(mapply(share_holding, parts, truths), names(truths))
}

pooled_intervals <- function(fits, label, periods, ...) {
  level <- 6.65 + exp(1.2) * ((-log1p(-1 / periods))^-0.1 - 1) / 0.1
  flat <- data.frame(x = I(matrix(1, 1, 24)))
  shares <- c(
    shares_holding(return_level(fits, periods, flat, ...),
                   stats::setNames(level, paste0(periods, "-year level"))),
    shares_holding(confint(fits, c(2, 4, 5), ...), c(slope = 1.65, shape = 0.1, phi = 1))
  )
  stats::setNames(shares, paste0("Pooled `mfgev()`", label, ": ", names(shares)))
}

regional_shares <- function(samples, trends, truth, label = "") {
  shares <- rowMeans(replicate(samples, {
    table <- trends()
    vapply(c("years", "paper"), function(method) {
      fit <- regional_trend(estimate ~ 1, table, draws = 1000, method = method)
      c(isTRUE(prod(confint(fit, "trend") - truth) < 0), any(augment(fit)$.avoids, na.rm = TRUE))
    }, c(0, 0))
  }, simplify = "array"), dims = 2)
  stats::setNames(c(shares), paste0(
    "`regional_trend(", rep(c("", "method = \"paper\""), each = 2), ")`", label, ": ",
    c("common trend", "names a station (5)")
  ))
}

# Shuffling the years, alike at all stations, removes every trend and keeps the shared storms.
shuffled_northeast <- function() {
  places <- utils::read.csv(file.path(Sys.getenv("CLOUDBURST_DATA"), "ushcn_stations.csv"))
  places <- places[places$state %in% c("CT", "MA", "ME", "NH", "NY", "RI", "VT"), ]
  maxima <- get("ushcn_maxima")()
  maxima <- maxima[maxima$station %in% places$station, ]
  years <- unique(maxima[c("year", "temp")])
  function() {
    maxima$temp <- sample(years$temp)[match(maxima$year, years$year)]
    station_trends(pgev(max_mm ~ temp, maxima, by = ~station), places)
  }
}

rejected <- function(test) mean(test$p.value <= 0.05, na.rm = TRUE)

study <- function(samples, shares, copulas = c("gaussian", "gumbel"), seed = 1) {
  list(samples = samples, shares = shares, copulas = copulas, seed = seed)
}

storm_studies <- list(
  storms_pooled = study(600, function(copula, samples) {
    fits <- pooled_fits(copula, samples)
    c(pooled_intervals(fits, "", c(2, 20, 100)),
      pooled_intervals(fits, ", `\"sandwich\"`", 100, method = "sandwich"))
  }),
  storms_resampled = study(200, function(copula, samples) {
    fits <- bootfit(pooled_fits(copula, samples), 199)
    c(pooled_intervals(fits, " after `bootfit()`", 100),
      pooled_intervals(fits, ", `\"boot\"`", 100, method = "boot"))
  }),
  storms_tests = study(600, function(copula, samples) {
    small <- mfgev(y ~ 1, pooled_runs(samples, copula, 36), block = ~year, by = ~run)
    large <- stats::update(small, . ~ year + temp + soi + pdo, data = small$data)
    c("Pooled `anova()`, four terms (5)" = rejected(anova(small, large, B = 199)),
      "Pooled `anova(method = \"chisq\")` (5)" = rejected(anova(small, large, method = "chisq")),
      "Pooled `gof_test()` (5)" = rejected(gof_test(small, 59)),
      "Pooled `gof_test(copula = \"gaussian\")` (5)" =
        rejected(gof_test(small, 59, copula = "gaussian")))
  }),
  # The allowance for fitting the field was chosen on the seed 1.
  storms_regional = study(200, seed = 2, function(copula, samples) {
    regional_shares(samples, function() stormy_region(copula), 0.5)
  }),
  storms_northeast = study(200, seed = 2, copulas = NA, function(copula, samples) {
    regional_shares(samples, shuffled_northeast(), 0, ", Northeast")
  }),
  storms_tails = study(600, function(copula, samples) {
    fits <- stormy_tails(samples, 12, copula)
    level <- function(type) {
      share_holding(return_level(bootfit(fits, 200, type), 100), stormy_tail_level)
    }
    c("`tailfit()`, 12-hour storms: 100-year level" = level("years"),
      "`tailfit()`, `\"unadjusted_years\"`: 100-year level" = level("unadjusted_years"))
  }),
  storms_fields = study(80, copulas = NA, function(copula, samples) {
    holds <- function(fit, type) prod(confint(bootfit(fit, 39, type))[1, ]) < 0
    shares <- rowMeans(replicate(samples, {
      fit <- many_season_field()
      by_gev <- many_season_field("gev")
      c(holds(fit, "block"), holds(fit, "unadjusted_block"), holds(by_gev, "block"))
    }))
    stats::setNames(shares, paste0("`brfit()`, ", c("ranks", "ranks, `\"unadjusted_block\"`",
                                                    "GEV margins"), ": range"))
  })
)
