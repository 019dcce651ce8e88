trends <- withr::with_seed(1, stormy_region(count = 30, years = 60))

quiet_trend <- function(table, ...) {
  suppressWarnings(regional_trend(estimate ~ 1, table, smoothness = 1.5, draws = 500, ...))
}

test_that("a year's share of the error is what leaving it out changes", {
  withr::local_seed(1)
  data <- data.frame(station = rep(1:2, each = 1500), when = 1:1500 %% 12, y = -log(rexp(3000)),
                     x = rnorm(3000, 2000))
  slopes <- function(data) gevfit(y ~ x, data, by = ~station)
  shares <- attr(station_trends(slopes(data), block = ~when), "error_shares")
  changes <- coef(slopes(data))[, 2] - sapply(0:11, function(k) {
    coef(slopes(data[data$when != k, ]))[, 2]
  })
  at <- cbind(as.integer(shares$station), as.integer(gsub('"', "", shares$block)) + 1)
  expect_equal(shares$share * 12 / 11, changes[at], tolerance = 0.1)
  data$when[5] <- NA
  expect_refusal(station_trends(slopes(data), block = ~when), "`block` is missing")
})

test_that("without a field, the trend's variance is that of the yearly sums", {
  # Neighbours differ most, which no field can fit.
  trends <- transform(trends, lon = -79 + station / 3, lat = 43,
                      estimate = 0.5 + c(-0.5, 0.5) * std.error)
  fit <- quiet_trend(trends)
  expect_identical(coef(fit)[["field_sd"]], 0)
  weights <- proportions(trends$std.error^-2)
  error <- sqrt(sum(colSums(weights * trends$std.error * share_matrix(trends))^2))
  expect_equal(unname(diff(confint(fit, "trend")[1, ])), 2 * qt(0.975, 59) * error)
  expect_equal(predict(fit, data.frame(lon = -75, lat = 43))$std.error, error)
})

test_that("the common trend is held, and stations are seldom named, when none differs", {
  withr::local_seed(2)
  found <- rowMeans(replicate(70, {
    table <- stormy_region()
    fit <- quiet_trend(table)
    holds <- function(fit) prod(confint(fit, "trend") - 0.5) < 0
    c(holds(fit), any(augment(fit)$.avoids), holds(quiet_trend(table, method = "paper")))
  }))
  expect_gte(found[1], 0.87)
  expect_lte(found[2], 0.12)
  expect_lt(found[3], 0.8)
})

test_that("stations that do differ are found", {
  withr::local_seed(3)
  table <- stormy_region(trend = function(places) 0.5 + 1.5 * (places$lon > -71))
  found <- augment(quiet_trend(table))
  expect_gt(mean(found$.avoids[table$lon > -71]), 0.5)
})

test_that("the shares follow the rows through the usual changes to a table", {
  expected <- vcov(quiet_trend(trends))[1]
  zone <- "north"
  changed <- list(
    trends[30:1, ], subset(trends, lat > 0, -message), transform(trends, region = zone),
    merge(trends, data.frame(station = 30:1, region = zone)), cbind(trends, region = zone),
    rbind(trends[16:30, ], trends[1:15, ])
  )
  for (table in changed) expect_equal(vcov(expect_silent(quiet_trend(table)))[1], expected)
  regions <- quiet_trend(transform(trends, region = station > 15), by = ~region)
  expect_equal(confint(regions[[2]]), confint(quiet_trend(trends[16:30, ])))
  expect_equal(predict(regions[[2]], trends[1, ]),
               predict(quiet_trend(trends[16:30, ]), trends[1, ]))
})

test_that("without the years, the fit is the paper's and says what it cannot allow for", {
  bare <- data.frame(as.list(trends))
  expect_message(fit <- quiet_trend(bare), "does not allow", class = "cloudburst_narrow_interval")
  expect_output(print(summary(fit)), "does not allow")
  expect_equal(vcov(expect_silent(quiet_trend(trends, method = "paper"))), vcov(fit))
  trends$station[1] <- 99
  expect_message(quiet_trend(trends), "does not allow")
})
