# One exceedance a year for 30 years, where the rate matters as much as the scale.
days <- 30 * 365
series <- withr::with_seed(1, {
  replace(numeric(days), sample(days, 30), 20 + 10 * (stats::runif(30)^-0.1 - 1) / 0.1)
})
excess <- series[series > 20] - 20
fit <- fevd(series, threshold = 20, type = "GP")
width <- function(interval) interval[[3]] - interval[[1]]

test_that("the delta method adds the rate's variance, as in Coles (2001, section 4.3.3)", {
  p <- unname(c(30 / days, fit$results$par))
  level <- function(p) 20 + p[2] * ((2 * 365.25 * p[1])^p[3] - 1) / p[3]
  slope <- vapply(1:3, function(j) (level(p * (1 + 1e-6 * (1:3 == j))) - level(p)) / p[j], 0) * 1e6
  known <- c(slope[-1] %*% vcov(fit) %*% slope[-1])
  found <- c(width(ci(fit, return.period = 2)), width(ci(fit, 0.05, "r", 2, known.rate = TRUE)))
  expect_equal(found / 2 / stats::qnorm(0.975),
               sqrt(known + c(slope[1]^2 * p[1] * (1 - p[1]) / days, 0)), tolerance = 1e-4)
})

test_that("the profile is over the rate too: binomial in a series, Poisson for peaks", {
  alone <- fevd(20 + excess, threshold = 20, type = "GP", span = days / 365.25)
  counts <- list(function(rate) stats::dbinom(30, days, rate, log = TRUE),
                 function(rate) stats::dpois(30, days * rate, log = TRUE))
  for (k in 1:2) {
    limit <- ci(list(fit, alone)[[k]], return.period = 2, method = "proflik")[[3]]
    held <- optim_minimum(c(0, 0.1), function(p) {
      rate <- exp(p[1]) * 30 / days
      scale <- (limit - 20) * p[2] / ((2 * 365.25 * rate)^p[2] - 1)
      levd(excess, 0, 0, scale, p[2], "GP") - counts[[k]](rate) + counts[[k]](30 / days)
    })
    expect_equal(2 * (held$value - fit$results$value), stats::qchisq(0.95, 1), tolerance = 1e-4)
  }
  height <- profliker(alone, xrange = limit + 0:1, return.period = 2, nint = 2, plot = FALSE)[1]
  expect_equal(height, -held$value, tolerance = 1e-5)
})

test_that("bootstraps and posteriors allow for the rate", {
  withr::local_seed(2)
  # The 1-year level is the threshold if the rate is known, so all of its width is the rate's.
  right <- width(ci(fit, return.period = 1))
  refit <- function(...) fevd(series, threshold = 20, type = "GP", ...)
  chain <- refit(method = "Bayesian", iter = 3000)
  alone <- fevd(20 + excess, threshold = 20, type = "GP", span = 30)
  found <- list(
    ci(fit, return.period = 1, method = "boot"), ci(chain, return.period = 1),
    ci(refit(method = "Lmoments"), return.period = 1),
    ci(xbooter(alone, 150, return.period = 1), type = "perc")$perc[3, ]
  )
  for (interval in found) expect_equal(width(interval), right, tolerance = 0.3)
  expect_identical(ci(chain, return.period = 1), found[[2]])
  expect_lt(width(ci(chain, return.period = 1, known.rate = TRUE)), right / 100)
})
