# How often gridfit(pool = TRUE)'s 95% limits hold the true 100-year level of the last year, by
# default and with `scale = ~1`, and how often the latter warns. Only under "stretch" is it right.
# Usage: Rscript tools/study-grid-pool.R [grids for each case] [pattern of truths]
library(cloudburst)
options(cli.progress_show_after = 1e6, width = 120)
set.seed(1)

grids <- as.integer(c(commandArgs(TRUE), 20)[1])
cells <- expand.grid(x = 1:10, y = 8:1)
truths <- list(
  stretch = function(temp) list(50 * exp(0.07 * temp), 15 * exp(0.07 * temp)),
  shift = function(temp) list(50 + 8 * temp, 15),
  widen = function(temp) list(50 + 4 * temp, 15 * exp(0.3 * temp))
)
quantile_at <- function(p, at) at[[1]] + at[[2]] * ((-log(p))^-0.1 - 1) / 0.1

#' @param truth One of `truths`.
#' @param years Whole number: the record's length.
#' @param reach Number of cells over which the correlation of maxima falls to 0.37.
score_grid <- function(truth, years, reach) {
  climate <- tail(cloudburst::simulated_maxima[1:100, c("year", "temp")], years)
  root <- chol(exp(-as.matrix(dist(cells)) / max(reach, 1e-6)))
  p <- pnorm(crossprod(root, matrix(rnorm(nrow(cells) * years), nrow(cells))))
  maxima <- terra::rast(nrows = 8, ncols = 10, nlyrs = years, extent = terra::ext(0, 5, 45, 49),
                        vals = quantile_at(p, truth(rep(climate$temp, each = nrow(cells)))))
  right <- quantile_at(0.99, truth(1))
  score <- function(...) {
    warned <- FALSE
    fits <- withCallingHandlers(
      gridfit(pr ~ temp, maxima, covariates = climate, newdata = data.frame(temp = 1), ...,
              time = climate$year, units = "mm", pool = TRUE),
      warning = function(w) {
        warned <<- warned || grepl("Use `scale", conditionMessage(w))
        invokeRestart("muffleWarning")
      }
    )
    fits <- terra::values(fits, dataframe = TRUE)
    c(held = mean(fits$lower_100 < right & right < fits$upper_100),
      error_mm = mean(abs(fits$level_100 - right)), warned = warned)
  }
  c(default = score()[1:2], constant = score(scale = ~1))
}

cases <- data.frame(years = c(100, 40), reach = c(0, 3))
for (name in grep(c(commandArgs(TRUE)[-1], "")[1], names(truths), value = TRUE)) {
  scores <- Map(function(years, reach) {
    rowMeans(replicate(grids, score_grid(truths[[name]], years, reach)))
  }, cases$years, cases$reach)
  print(data.frame(truth = name, cases, round(do.call(rbind, scores), 3)), row.names = FALSE)
}
