# The simulation studies of Koh, Koch and Davison, for vignette("brown-resnick"):
#   Rscript tools/study-brown-resnick.R selection|stability|recovery [repetitions] [replicates]
# The paper's sizes are 200 and 200, 500 and 200, and 100.

library(cloudburst)

square <- function(sites) expand.grid(x = seq_len(sqrt(sites)), y = seq_len(sqrt(sites)))

#' The results of one repetition after another, as rows
#' @param count Whole number.
#' @param setting Whole number, which keeps the seeds of settings apart.
#' @param repetition Function that returns a numeric vector.
repeated <- function(count, setting, repetition) {
  do.call(rbind, lapply(seq_len(count), function(i) {
    set.seed(10000 * setting + i)
    # Estimates on the limit of the smoothness, and margins by ranks, are part of the method.
    suppressMessages(suppressWarnings(repetition()))
  }))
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
      boot <- lapply(unknown, function(one) withr::with_seed(seed, bootfit(one, replicates)))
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

# Table 3: 100 sites, and 40 blocks of 240. With 39 replicates, 5% and 20% are exact levels. Every
# version of the test sees the same samples. Margins are fitted to their logs.
stability <- function(repetitions = 200, replicates = 39) {
  settings <- rbind(
    expand.grid(dependence = c(0.1, 0.5, 0.9), truth = c("logistic", "normal")),
    data.frame(dependence = 0, truth = "independent")
  )
  data <- expand.grid(time = 1:9600, site = 1:100)
  data$block <- (data$time - 1L) %/% 240L
  rates <- lapply(seq_len(nrow(settings)), function(k) {
    draw <- if (settings$truth[k] == "logistic") logistic_vectors else normal_vectors
    p <- repeated(repetitions, k, function() {
      data$y <- draw(9600, 100, settings$dependence[k])
      test <- function(formula, ...) {
        tryCatch(max_stability_test(formula, data, ~site, ~time, ~block, replicates, ...)$p.value,
                 cloudburst_no_weights = function(e) NA)
      }
      c(known = test(y ~ 1, margins = "frechet"), paper = test(log(y) ~ 1, fit_scale = FALSE),
        default = test(log(y) ~ 1))
    })
    data.frame(settings[rep(k, 3), ], version = colnames(p), tested = colSums(!is.na(p)),
               rejected_5 = colMeans(p <= 0.05, na.rm = TRUE),
               rejected_20 = colMeans(p <= 0.2, na.rm = TRUE))
  })
  data.frame(do.call(rbind, rates), repetitions, replicates)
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
study <- match.arg(arguments[1], c("selection", "stability", "recovery"))
result <- do.call(study, as.list(as.integer(arguments[-1])))
result[] <- lapply(result, function(column) if (is.double(column)) signif(column, 4) else column)
dir.create("vignettes/results", showWarnings = FALSE, recursive = TRUE)
write.csv(result, paste0("vignettes/results/brown-resnick-", study, ".csv"), row.names = FALSE)
print(result, row.names = FALSE)
