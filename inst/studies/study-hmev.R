# The long studies of vignette("hmev"): Rscript study-hmev.R STUDY [FOLDER]
# Each writes hmev-STUDY.csv to the folder, which is the working directory by default.
#
# STUDY             Form of hmev()          Needs CLOUDBURST_DATA
# calibration       Published               No
# simulation        Published               No
# stations          Published               Yes
# stations-default  Default                 Yes
# map               Both                    Yes
# rounding          Both, and mevfit()      Yes

library(cloudburst)
options(warn = 1)
set.seed(2020)
study <- match.arg(commandArgs(TRUE)[1], c("calibration", "simulation", "stations",
                                           "stations-default", "map", "rounding"))
folder <- c(commandArgs(TRUE)[-1], ".")[1]
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
source(system.file("studies", "hmev-simulation.R", package = "cloudburst"))
source(system.file("studies", "ushcn-daily.R", package = "cloudburst"))

save_results <- function(table, name = study) {
  table[] <- lapply(table, function(x) if (is.double(x)) signif(x, 4) else x)
  write.csv(table, file.path(folder, sprintf("hmev-%s.csv", name)), row.names = FALSE)
}

keep_scores <- function(scores) {
  saveRDS(scores, file.path(folder, sprintf("hmev-%s.rds", study)))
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
  fits <- hmev(
    formula, days, ~date, hmev_prior(shape = 0.7, intensity = 10, rate = rate), decluster = FALSE,
    chains = 1, iter = 697, warmup = 400, parent = parent, by = ~site, resolution = 0, censor = 0
  )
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
  scores <- keep_scores(hmev_simulation(100, chains = 2, iter = 750, warmup = 250))
  groups <- scores[c("scenario", "train", "model", "sample")]
  save_results(do.call(rbind, lapply(c("fse", "bias", "width", "p_eff"), function(score) {
    spread <- aggregate(scores[[score]], groups, quantile, c(0.05, 0.25, 0.5, 0.75, 0.95), TRUE)
    na.omit(data.frame(spread[names(groups)], score, q = unname(spread$x)))
  })))
}

# The two share a seed, and so their training and test years.
if (study %in% c("stations", "stations-default")) {
  validate <- function(...) {
    hmev_validate(prcp_mm ~ 1, ushcn_daily(), ~date, by = ~station, chains = 2, iter = 500,
                  warmup = 250, ...)
  }
  scores <- if (study == "stations") validate(resolution = 0, censor = 0) else validate()
  keep_scores(scores)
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

# The days of some years at each station, drawn from those that lack at most 30 days.
random_years <- function(days, size) {
  year <- as.POSIXlt(days$date)$year
  days[unlist(lapply(split(seq_along(year), days$station), function(rows) {
    counts <- table(year[rows])
    rows[year[rows] %in% sample(as.integer(names(counts)[counts >= 336]), size)]
  }), use.names = FALSE), ]
}

published_hmev <- function(...) hmev(..., resolution = 0, censor = 0)

if (study == "map") {
  days <- ushcn_daily()
  found <- do.call(rbind, lapply(1:10, function(replicate) {
    drawn <- random_years(days, 50)
    do.call(rbind, Map(function(form, model) {
      # Such short chains warn, but the mean of ten samples has little of their noise.
      fits <- model(prcp_mm ~ 1, drawn, ~date, by = ~station, chains = 1, iter = 750, warmup = 250)
      with(return_level(fits, 50, level = 0.9), data.frame(
        form, station, level = estimate, width = (upper - lower) / estimate,
        rhat = glance(fits)$rhat
      ))
    }, c("published", "default"), c(published_hmev, hmev)))
  }))
  save_results(merge(aggregate(cbind(level, width) ~ form + station, found, mean),
                     aggregate(cbind(worst_rhat = rhat) ~ form + station, found, max)))
}

if (study == "rounding") {
  days <- random_years(ushcn_daily(), 40)
  # No gauge is exact, so each has a twin that is drawn from its own Weibull and rate of events.
  own <- coef(mevfit(prcp_mm ~ 1, days, ~date, "smev", by = ~station))[days$station, ]
  days$twin <- rweibull(nrow(days), own[, "shape"], own[, "scale"]) *
    (runif(nrow(days)) < own[, "events"] / 365.25)
  days$rounded_twin <- round(0.254 * round(days$twin / 0.254), 1)
  # Three whole steps make a coarser one exactly.
  days$coarse <- 0.762 * round(round(days$prcp_mm / 0.254) / 3)
  models <- list(
    hmev = hmev, hmev_censored = function(...) hmev(..., censor = 0.5),
    hmev_published = published_hmev, mev = mevfit,
    smev = function(...) mevfit(..., method = "smev"),
    smev_censored = function(...) mevfit(..., method = "smev", censor = 0.75),
    smev_exact = function(...) mevfit(..., method = "smev", resolution = 0)
  )
  save_results(do.call(rbind, Map(function(name, model) {
    level <- function(formula = prcp_mm ~ 1, threshold = 0) {
      fits <- model(formula, days, ~date, threshold = threshold, by = ~station)
      return_level(fits, 100, method = "none")$estimate
    }
    recorded <- level()
    between <- level(threshold = 0.9)
    change <- 100 * (cbind(
      rounded = level(rounded_twin ~ 1) / level(twin ~ 1), coarse = level(coarse ~ 1) / recorded,
      same_step = between / level(threshold = 0.8), next_step = level(threshold = 1.1) / between,
      first_step = level(threshold = 0.3) / recorded
    ) - 1)
    data.frame(model = name, case = colnames(change), stations = colSums(!is.na(change)),
               median = apply(change, 2, median), greatest = apply(abs(change), 2, max),
               over_5 = colSums(abs(change) >= 5))
  }, names(models), models)))
}
