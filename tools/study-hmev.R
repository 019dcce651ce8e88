# The studies of the hmev vignette: Rscript tools/study-hmev.R calibration|simulation|stations.
# Each writes its summary to vignettes/results/, and all its scores to out/.

library(cloudburst)
set.seed(2020)
study <- match.arg(commandArgs(TRUE)[1], c("calibration", "simulation", "stations"))
dir.create("vignettes/results", showWarnings = FALSE, recursive = TRUE)
save_results <- function(table, name = study) {
  table[] <- lapply(table, function(x) if (is.double(x)) signif(x, 4) else x)
  write.csv(table, sprintf("vignettes/results/hmev-%s.csv", name), row.names = FALSE)
}

keep_scores <- function(scores) {
  saveRDS(scores, sprintf("out/hmev-%s.rds", study))
  fits <- scores[scores$sample == "train", ]
  save_results(name = paste0(study, "-sampler"), data.frame(
    fits = nrow(fits), failed = sum(is.na(fits$lppd)), worst_rhat = max(fits$rhat, na.rm = TRUE),
    median_ess = median(fits$ess, na.rm = TRUE),
    hmev_divergent = sum(fits$divergent[fits$model == "hmev"], na.rm = TRUE)
  ))
  scores
}

# One record from the model, made in plain R and so apart from the package's own simulation.
simulate_record <- function(p, parent, dates) {
  year <- as.POSIXlt(dates)$year - 100
  years <- max(year)
  gumbel <- function(location, scale) {
    location - scale * log(-log(runif(years, exp(-exp(location / scale)), 1)))
  }
  change <- if (length(p) > 5) p[6] * (seq_len(years) - (years + 1) / 2) else 0
  scale <- gumbel(p[1] * exp(change), p[2])
  shape <- gumbel(p[3], p[4])
  counts <- rbinom(years, 366, p[5])
  wet <- which(as.POSIXlt(dates)$yday < counts[year])
  draw <- if (parent == "gamma") rgamma else rweibull
  amounts <- draw(length(wet), shape[year[wet]], scale = scale[year[wet]])
  replace(numeric(length(dates)), wet, amounts)
}

# Simulation-based calibration: the truth, drawn from the prior, has a uniform rank among the draws.
calibrate <- function(case, parent, years, rate, formula, records) {
  dates <- seq(as.Date("2001-01-01"), as.Date(paste0(2000 + years, "-12-31")), by = "day")
  scale <- 10 / if (parent == "gamma") 0.7 else gamma(1 + 1 / 0.7)
  truth <- replicate(records, c(
    1 / rgamma(4, 10, 10 * c(scale * c(1, 0.25), 0.7 * c(1, 0.05))), rbeta(1, rate[1], rate[2]),
    if (length(all.vars(formula)) > 1) rnorm(1, 0, 0.25 / sd(seq_len(years)))
  ))
  days <- data.frame(site = rep(seq_len(records), each = length(dates)), date = dates,
                     year = as.POSIXlt(dates)$year,
                     prcp = as.vector(apply(truth, 2, simulate_record, parent, dates)))
  fits <- suppressWarnings(hmev(
    formula, days, ~date, hmev_prior(shape = 0.7, intensity = 10, rate = rate), decluster = FALSE,
    chains = 1, iter = 697, warmup = 400, parent = parent, by = ~site
  ))
  fitted <- which(glance(fits)$status != "failed")
  ranks <- sapply(fitted, function(site) {
    rowSums(t(as.matrix(fits[[site]])[3 * 1:99, ]) < truth[, site])
  })
  do.call(rbind, lapply(rownames(ranks), function(term) {
    counts <- tabulate(ranks[term, ] %/% 10 + 1, 10)
    data.frame(case, term, records = length(fitted), divergent = sum(fits$divergent[fitted]),
               p_value = chisq.test(counts)$p.value, tenth = t(counts))
  }))
}

if (study == "calibration") {
  ranks <- rbind(
    calibrate("Weibull, 20 years", "weibull", 20, c(4, 4), prcp ~ 1, 1000),
    calibrate("Gamma, trend, arid, 10 years", "gamma", 10, c(4, 100), prcp ~ year, 1000)
  )
  save_results(ranks)
  if (min(ranks$p_value) < 0.01 / nrow(ranks)) stop("The ranks are not uniform", call. = FALSE)
}

if (study == "simulation") {
  source("tools/hmev-simulation.R")
  scores <- keep_scores(hmev_simulation(100, chains = 2, iter = 750, warmup = 250))
  groups <- scores[c("scenario", "train", "model", "sample")]
  save_results(do.call(rbind, lapply(c("fse", "bias", "width", "p_eff"), function(score) {
    spread <- aggregate(scores[[score]], groups, quantile, c(0.05, 0.25, 0.5, 0.75, 0.95), TRUE)
    na.omit(data.frame(spread[names(groups)], score, q = unname(spread$x)))
  })))
}

if (study == "stations") {
  source("tools/ushcn-daily.R")
  scores <- keep_scores(hmev_validate(prcp_mm ~ 1, ushcn_daily(), ~date, by = ~station, chains = 2,
                                      iter = 500, warmup = 250))
  save_results(do.call(rbind, by(scores, scores[c("train", "sample")], function(part) {
    models <- unique(part$model)
    by_model <- function(score) matrix(part[[score]], length(models))
    best <- function(values) rowMeans(apply(values, 2, function(x) x == min(x)), na.rm = TRUE)
    typical <- function(score) apply(by_model(score), 1, median, na.rm = TRUE)
    data.frame(train = part$train[1], sample = part$sample[1], model = models,
               best_fse = best(by_model("fse")), best_lppd = best(-by_model("lppd")),
               sapply(c("fse", "bias", "width", "p_eff"), typical))
  })))
}
