test_that("the scenarios have the paper's counts and amounts", {
  set.seed(1)
  laws <- list(
    gp = function(x) 1 - (1 + 0.1 * x / 8)^-10, gamma = function(x) pgamma(x, 1.2, 0.12),
    weibull = function(x) pweibull(x, 0.6, 8)
  )
  for (name in names(laws)) {
    amounts <- hmev_scenario(name, 100)$prcp
    expect_gt(ks.test(amounts[amounts > 0], laws[[name]])$p.value, 0.001)
  }
  series <- hmev_scenario("dynamic", 100, replicates = 10)
  counts <- tapply(series$prcp > 0, list(as.POSIXlt(series$date)$year, series$replicate), sum)
  expect_equal(mean(counts), 100, tolerance = 0.015)
  expect_equal(var(as.vector(counts)), 150, tolerance = 0.15)
  table <- tidy(briefly(hmev, prcp ~ 1, series[series$replicate == 1, ], ~date))[1:4, ]
  expect_lt(max(abs(table$estimate - c(6, 1, 1, 0.1)) / table$std.error), 3.3)
})

test_that("the driver's scores are those of the public fits to some training years", {
  set.seed(2)
  record <- hmev_record(8, mu_delta = 4 * 1.25^(1:8), mu_gamma = 1.2)
  scores <- briefly(hmev_validate, prcp ~ 1, record, ~date, train = 6, test = 2, replicates = 1,
                    iter = 2200, ndraws = 4000, decluster = FALSE)
  maxima <- block_maxima(prcp ~ 1, record, ~date)
  pairs <- combn(8, 2, simplify = FALSE)
  lppd <- function(fit, test) c(model_scores(fit)$lppd, model_scores(fit, maxima[test, ])$lppd)
  gev <- sapply(pairs, function(test) {
    lppd(briefly(gevfit, prcp ~ 1, maxima[-test, ], method = "bayes", iter = 1200), test)
  })
  gap <- function(found, model) max(abs(found - scores$lppd[scores$model == model]))
  # The GEV narrows down which years were held out, and one such pair must suit the others too.
  candidates <- pairs[apply(gev, 2, gap, "gev") < 0.15]
  gaps <- vapply(candidates, function(test) {
    train <- record[!record$year %in% (1950 + test), ]
    threshold <- quantile(train$prcp[train$prcp > 0], 0.95, names = FALSE)
    hierarchical <- briefly(hmev, prcp ~ 1, train, ~date, decluster = FALSE, iter = 1200)
    peaks <- briefly(potfit, prcp ~ 1, train, threshold, ~date, decluster = 1, method = "bayes",
                     iter = 2200)
    max(gap(lppd(hierarchical, test), "hmev"), gap(lppd(peaks, test), "pot"))
  }, 0)
  expect_lt(min(gaps, Inf), 0.15)
})

test_that("the driver goes on past a short record, and is the same in chunks", {
  series <- hmev_scenario("gamma", 20, replicates = 2)[1:11000, ]
  run <- function(...) {
    set.seed(3)
    hmev_validate(prcp ~ 1, series, ~date, train = c(5, 10), test = 5, replicates = 2,
                  models = c("pot", "hmev"), by = ~replicate, iter = 100, ...)
  }
  expect_warning(scores <- suppressMessages(run()), "4 could not be made")
  expect_identical(is.na(scores$fse), scores[[1]] == 2 & scores$train == 10)
  chunked <- suppressMessages(suppressWarnings(run(checkpoint = withr::local_tempdir())))
  expect_identical(chunked, scores)
  expect_error(hmev_validate(prcp ~ 1, series[1:7000, ], ~date), "at least 60 usable years")
})
