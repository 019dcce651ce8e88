# Wet hours in steps of `step`, rounded up so that the Weibull law holds at each step.
wet_hours <- function(n = 6000, index = 0.6, step = 0.254) {
  step * ceiling(stats::rweibull(n, index, 1.5) / step)
}

# Sites 1, 2, ... with unrounded Weibull amounts, one for each index.
weibull_gauges <- function(index, n = 4000) {
  data.frame(station = rep(seq_along(index), each = n),
             prcp = stats::rweibull(n * length(index), rep(index, each = n), 1.5))
}

# For fits whose screening is not the matter under test.
unscreened <- function(...) suppressMessages(suppressWarnings(tailfit(...)))

plain_survival <- function(x, family, scale, index) {
  if (family == "weibull") {
    exp(-(x / scale)^index)
  } else if (index == 0) {
    exp(-x / scale)
  } else {
    (1 + index * x / scale)^(-1 / index)
  }
}

# The paper's equation 4, as a function of the scale and the index.
plain_prmse <- function(wet, p, family, ties = "max") {
  empirical <- 1 - rank(wet, ties.method = ties) / (length(wet) + 1)
  top <- wet >= stats::quantile(wet, 1 - p, type = 1)
  x <- wet[top]
  empirical <- empirical[top]
  function(scale, index) mean((plain_survival(x, family, scale, index) / empirical - 1)^2)
}

# The lowest error that optim() finds from a grid of starts.
least_prmse <- function(error) {
  starts <- expand.grid(scale = log(c(0.2, 1, 4)), index = log(c(0.15, 0.4, 0.9)))
  min(apply(starts, 1, function(start) {
    stats::optim(start, function(x) error(exp(x[1]), exp(x[2])),
                 control = list(reltol = 1e-12))$value
  }))
}

expect_draws <- function(plot) {
  testthat::expect_s3_class(plot, "ggplot")
  testthat::expect_silent(ggplot2::ggplot_build(plot))
}
