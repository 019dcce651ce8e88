# The coverage of the tail fits' 95% bootstrap intervals, for vignette("tails").
# Rscript study-tails.R FOLDER [RECORDS] writes FOLDER/tails-coverage.csv. The package's own copy,
# in studies/results, has the default of 400 records in each row.

library(cloudburst)
set.seed(1)

arguments <- commandArgs(TRUE)
if (!length(arguments)) stop("Give the folder to write to.", call. = FALSE)
folder <- arguments[1]
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
records <- if (length(arguments) > 1) as.integer(arguments[2]) else 400
wet <- 13000
years <- 40
step <- 0.254
laws <- list(
  weibull = list(index = 0.56, amount = function(hazard) 1.5 * hazard^(1 / 0.56)),
  pareto = list(index = 0.2, amount = function(hazard) 2.5 * expm1(0.2 * hazard) / 0.2)
)

#' Records whose successive wet hours are correlated on the normal scale
#' @param law An element of `laws`.
#' @param correlation Number.
simulated_records <- function(law, correlation) {
  normal <- stats::filter(rnorm(records * wet, sd = sqrt(1 - correlation^2)), correlation,
                          "recursive")
  amount <- law$amount(-pnorm(as.vector(normal), log.p = TRUE))
  data.frame(station = rep(seq_len(records), each = wet), prcp = step * ceiling(amount / step),
             date = as.Date("1980-01-01") + floor((seq_len(wet) - 1) * years * 365.25 / wet))
}

results <- NULL
for (family in names(laws)) {
  law <- laws[[family]]
  level <- law$amount(log(100 * wet / years))
  for (correlation in c(0, 0.7)) {
    fits <- tailfit(
      prcp ~ 1, simulated_records(law, correlation), c(0.05, 0.005), family, by = ~station,
      hours = years * 8766, time = ~date, step = 1
    )
    for (type in c("unadjusted_years", "parametric", "cases")) {
      boot <- bootfit(fits, 300, type)
      levels <- return_level(boot, 100)
      indices <- tidy(boot, conf.int = TRUE)
      share <- function(x) as.vector(tapply(x, -levels$p, mean))
      results <- rbind(results, data.frame(
        family, correlation, type, p = fits$p, records,
        index_covered = share(indices$conf.low <= law$index & law$index <= indices$conf.high),
        level_covered = share(levels$lower <= level & level <= levels$upper),
        level_too_low = share(levels$upper < level)
      ))
    }
  }
}
write.csv(results, file.path(folder, "tails-coverage.csv"), row.names = FALSE)
