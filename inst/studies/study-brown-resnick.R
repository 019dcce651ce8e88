# The simulation studies of Koh, Koch and Davison, for vignette("brown-resnick"):
#   Rscript study-brown-resnick.R STUDY FOLDER [repetitions] [replicates]
# writes FOLDER/brown-resnick-STUDY.csv. The defaults are the sizes of the stored results.
#
#   STUDY       In the paper       The paper's size
#   selection   table 1            200 repetitions of 200 replicates
#   stability   table 3, rates     500 of 200
#   uniformity  table 3, p-values  500 of 200
#   truncation  figure 7           400
#   recovery    supplement 6.2     100
#   controls    not there; needs the records in CLOUDBURST_DATA

library(cloudburst)

square <- function(sites) expand.grid(x = seq_len(sqrt(sites)), y = seq_len(sqrt(sites)))

#' The results of one repetition after another, as rows, after a tally of their warnings
#' @param count Whole number.
#' @param setting Whole number, which keeps the seeds of settings apart.
#' @param repetition Function that returns a numeric vector or a data frame.
repeated <- function(count, setting, repetition) {
  notes <- character()
  keep <- function(condition) {
    notes <<- c(notes, strtrim(conditionMessage(condition), 55))
    invokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  rows <- lapply(seq_len(count), function(i) {
    set.seed(10000 * setting + i)
    withCallingHandlers(repetition(), warning = keep, message = keep)
  })
  tally <- table(notes)
  message("Setting ", setting, " is done.", sprintf("\n  %d times: %s", tally, names(tally)))
  do.call(rbind, rows)
}

# Table 1 and the coverages of section 3.3.3. The Smith covariance 2 I is the range 2.
selection <- function(repetitions = 50, replicates = 39) {
  settings <- expand.grid(sites = c(25, 100, 225), truth = c("Smith", "Brown-Resnick"))
  rates <- lapply(seq_len(nrow(settings)), function(k) {
    smith <- settings$truth[k] == "Smith"
    colMeans(na.rm = TRUE, repeated(repetitions, k, function() {
      data <- simulate_field(40, square(settings$sites[k]), range = 2, smooth = if (smith) 2 else 1)
      fit <- function(fixed, margins) {
        brfit(z ~ 1, data, ~x + y, ~time, margins, max_dist = sqrt(8), fixed = fixed)
      }
      models <- list(if (smith) list(smooth = 2) else list(range = 2), NULL)
      known <- lapply(models, fit, "frechet")
      unknown <- lapply(models, fit, "gev")
      # One seed gives both models the same replicates, and keeps them for the interval.
      seed <- sample.int(1e9, 1)
      boot <- lapply(unknown, function(one) {
        set.seed(seed)
        bootfit(one, replicates, "unadjusted_block")
      })
      simpler <- function(fits) clic(fits)$difference[1] == 0
      covers <- function(one) if (smith) NA else prod(confint(one, 1) - log(2)) <= 0
      c(known = simpler(known), unknown = simpler(unknown), bootstrap = simpler(boot),
        sandwich_coverage = covers(unknown[[2]]), bootstrap_coverage = covers(boot[[2]]))
    }))
  })
  data.frame(settings, do.call(rbind, rates), repetitions, replicates)
}

# By Stephenson's (2003) mixture over a positive stable variable.
logistic_vectors <- function(count, sites, dependence) {
  u <- runif(count, 0, pi)
  log_stable <- log(sin(dependence * u)) - log(sin(u)) / dependence +
    (1 - dependence) / dependence * log(sin((1 - dependence) * u) / rexp(count))
  exp(dependence * (log_stable - log(-log(runif(count * sites)))))
}

normal_vectors <- function(count, sites, dependence) {
  normal <- sqrt(dependence) * rnorm(count) + sqrt(1 - dependence) * rnorm(count * sites)
  -1 / pnorm(normal, log.p = TRUE)
}

# The last is not in the paper.
stability_settings <- rbind(
  expand.grid(dependence = c(0.1, 0.5, 0.9), truth = c("logistic", "normal")),
  data.frame(dependence = 0, truth = "independent")
)

# Margins are fitted to the logs of the samples.
test_versions <- list(
  known = list(formula = y ~ 1, margins = "frechet"),
  paper = list(formula = log(y) ~ 1, fit_scale = FALSE),
  default = list(formula = log(y) ~ 1)
)

#' Table 3's p-values, for 100 sites and 40 blocks of 240. Every version sees the same samples.
#' @param k Whole number: a row of `stability_settings`.
#' @param versions Some of `test_versions`.
#' @param repetitions,replicates Whole numbers. With 39 replicates, 5% and 20% are exact levels.
stability_p_values <- function(k, versions, repetitions, replicates) {
  data <- expand.grid(time = 1:9600, site = 1:100)
  data$block <- (data$time - 1L) %/% 240L
  draw <- if (stability_settings$truth[k] == "logistic") logistic_vectors else normal_vectors
  repeated(repetitions, k, function() {
    data$y <- draw(9600, 100, stability_settings$dependence[k])
    test <- function(...) {
      max_stability_test(data = data, site = ~site, time = ~time, block = ~block, B = replicates,
                         ...)$p.value
    }
    sapply(versions, function(version) {
      tryCatch(do.call(test, version), cloudburst_no_weights = function(e) NA)
    })
  })
}

stability <- function(repetitions = 200, replicates = 39) {
  rates <- lapply(seq_len(nrow(stability_settings)), function(k) {
    p <- stability_p_values(k, test_versions, repetitions, replicates)
    data.frame(stability_settings[rep(k, 3), ], version = colnames(p), tested = colSums(!is.na(p)),
               rejected_5 = colMeans(p <= 0.05, na.rm = TRUE),
               rejected_20 = colMeans(p <= 0.2, na.rm = TRUE))
  })
  data.frame(do.call(rbind, rates), repetitions, replicates)
}

# Table 3's last two columns and figure 10 need the p-values themselves.
uniformity <- function(repetitions = 100, replicates = 39) {
  do.call(rbind, lapply(1:6, function(k) {
    p <- stability_p_values(k, test_versions[c("known", "default")], repetitions, replicates)
    data.frame(stability_settings[rep(k, repetitions), ], p, replicates)
  }))
}

# The vignette's 48 tests, on days that are max-stable but have each gauge's own amounts and gaps,
# and so its dry days and ties. The logistic's extremal coefficient is that of the real group.
controls <- function(repetitions = 20, replicates = 39) {
  source(system.file("studies", "storm-gauges.R", package = "cloudburst"), local = TRUE)
  groups <- split(storm_days(storm_groups(storm_gauges(), 6)), ~region + month)
  do.call(rbind, Map(function(days, k) {
    test <- function(days) max_stability_test(mm ~ 1, days, ~station, ~date, ~year, replicates)
    dependence <- min(1, log(test(days)$estimate) / log(6))
    days <- days[ave(!is.na(days$mm), days$date, FUN = all), ]
    days <- days[order(days$station, days$date), ]
    amounts <- matrix(days$mm, ncol = 6)
    p <- repeated(repetitions, k, function() {
      stable <- matrix(logistic_vectors(nrow(amounts), 6, dependence), ncol = 6)
      days$mm <- c(sapply(1:6, function(site) sort(amounts[, site])[rank(stable[, site])]))
      test(days)$p.value
    })
    data.frame(days[1, c("region", "month")], rejected_5 = sum(p <= 0.05),
               rejected_20 = sum(p <= 0.2), repetitions, replicates)
  }, groups, seq_along(groups)))
}

# Section 6.1 gives the smoothness as both 1.4 and 1.
truncation_settings <- rbind(
  expand.grid(range = c(1, 1.5, 2, 3, 4), sites = c(121, 144, 169), smooth = 1.4),
  expand.grid(range = c(1, 1.5, 2, 3, 4), sites = 121, smooth = 1)
)

# The relative errors in setting `k`, with pairs that reach 1 to 4 diagonal grid steps.
truncation_errors <- function(k, repetitions) {
  truth <- truncation_settings[k, ]
  repeated(repetitions, k, function() {
    data <- simulate_field(444, square(truth$sites), truth$range, truth$smooth)
    found <- sapply(1:4, function(steps) {
      coef(brfit(z ~ 1, data, ~x + y, ~time, "frechet", max_dist = sqrt(2 * steps^2)))
    })
    data.frame(truth[rep(1, 4), ], steps = 1:4,
               smooth_error = round(found["smooth", ] / truth$smooth - 1, 5),
               range_error = round(exp(found[1, ]) / truth$range - 1, 5))
  })
}

# Figure 7.
truncation <- function(repetitions = 40) {
  do.call(rbind, lapply(seq_len(nrow(truncation_settings)), truncation_errors, repetitions))
}

# Supplement 6.2, with a simulated index that has the paper's deciles.
recovery <- function(repetitions = 100) {
  set.seed(1)
  times <- data.frame(month = rep(1:12, 37), enso = rnorm(444, 0.05, 0.87))
  formula <- z ~ radial(enso, c(-1.06, 0.05, 1.16)):cyclic(month, 4, c(0.5, 12.5))
  truth <- c(0.52, -0.03, 0.02, 0.07, 0.11, -0.07, -0.23, -0.03, 0.02, 0.04, 1.26, 0.72, -0.08)
  range <- exp(drop(model.matrix(formula[-2], times) %*% truth[1:10]))
  found <- repeated(repetitions, 1, function() {
    data <- simulate_field(444, square(100), range, truth[11], truth[12], truth[13])
    fit <- brfit(formula, cbind(data, lapply(times, `[`, data$time)), ~x + y, ~time, "frechet",
                 anisotropic = TRUE, max_dist = sqrt(8))
    c(coef(fit), apply(confint(fit) - truth, 1, prod) <= 0)
  })
  data.frame(term = c(paste0("beta", 0:9), "smooth", "ratio", "angle"), truth,
             mean = colMeans(found[, 1:13]), sd = apply(found[, 1:13], 2, sd),
             coverage = colMeans(found[, 14:26]), repetitions)
}

arguments <- commandArgs(TRUE)
studies <- c("selection", "stability", "uniformity", "controls", "truncation", "recovery")
if (length(arguments) < 2 || !arguments[1] %in% studies) {
  stop("Give a study (", toString(studies), ") and a folder for its result.", call. = FALSE)
}
dir.create(arguments[2], showWarnings = FALSE, recursive = TRUE)
if (file.access(arguments[2], 2) != 0) stop("Cannot write in ", arguments[2], ".", call. = FALSE)
result <- do.call(arguments[1], as.list(as.integer(arguments[-(1:2)])))
result[] <- lapply(result, function(column) if (is.double(column)) signif(column, 4) else column)
path <- file.path(arguments[2], paste0("brown-resnick-", arguments[1], ".csv"))
write.csv(result, path, row.names = FALSE)
message("Wrote ", path)
