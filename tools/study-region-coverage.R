# How often regionfit()'s 95% intervals for the 100-year level hold it, in simulated regions with
# shared storms, rounding and gaps: Rscript tools/study-region-coverage.R [regions for each row]

library(cloudburst)
source("tests/testthat/helper-region.R")
regions <- as.integer(c(commandArgs(TRUE), 200)[1])

designs <- utils::read.table(header = TRUE, text = "
  method   gauges years shape contrast rough reach storms     gappy slope
  field    30     40    0.1   1        FALSE 0.3   gaussian   FALSE 0
  field    30     40    0.1   1        TRUE  0.3   max-stable TRUE  0
  field    20     30    0.25  0        FALSE 1     gaussian   FALSE 0
  field    20     30    0.2   0        FALSE 0.6   max-stable FALSE 0
  field    10     30    -0.05 1        TRUE  0.3   gaussian   TRUE  0
  field    60     30    0.15  1        TRUE  0.15  max-stable FALSE 0
  field    20     50    0.1   1        FALSE 0.5   max-stable TRUE  0.1
  lmoments 20     40    0.1   0        FALSE 1     gaussian   FALSE 0
  lmoments 20     40    0.1   0        FALSE 0.6   max-stable FALSE 0
")

one_region <- function(design) {
  truth <- region_truth(design$gauges + 10, design$contrast, design$rough)
  truth$shape <- truth$shape - 0.1 + design$shape
  gauged <- seq_len(nrow(truth)) <= design$gauges
  data <- region_maxima(truth[gauged, ], design$years, design$reach, design$storms, design$slope,
                        design$gappy)
  formula <- if (design$slope == 0) rain ~ 1 else rain ~ temp
  fit <- suppressWarnings(plane_fit(data, formula, method = design$method))
  found <- suppressWarnings(return_level(fit, 100, cbind(truth[c("x", "y")], temp = 1)))
  level <- true_level(truth, 100) * exp(design$slope)
  held <- found$lower <= level & level <= found$upper
  reduced <- (found$estimate / exp(design$slope) - truth$location) / truth$scale
  slope <- if (design$slope == 0) NA else prod(confint(fit, "location:temp") - design$slope) < 0
  c(gauged = mean(held[gauged]), ungauged = mean(held[!gauged]), slope_held = slope,
    exceeded = mean(-expm1(-pmax(1 + truth$shape * reduced, 0)^(-1 / truth$shape))),
    warned = !is.na(fit$message))
}

for (k in seq_len(nrow(designs))) {
  set.seed(k)
  found <- rowMeans(replicate(regions, one_region(designs[k, ])))
  scaled <- round(100 * found, c(1, 1, 1, 2, 1))
  print(cbind(designs[k, ], t(scaled)), row.names = FALSE, width = 150)
}
