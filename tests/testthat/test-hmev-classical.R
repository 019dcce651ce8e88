set.seed(1)
record <- hmev_record(15)
record$prcp[record$year == 1955] <- 0
wet <- record[record$prcp > 0, ]
in_model_year <- tabulate(wet$year - 1950, 15)

plain_weibull <- function(x) {
  moment <- mean(sort(x, decreasing = TRUE) * (seq_along(x) - 1) / (length(x) - 1))
  shape <- log(2) / log(mean(x) / (2 * moment))
  c(scale = mean(x) / gamma(1 + 1 / shape), shape = shape)
}

test_that("the MEV averages each year's Weibull, a dry year among them", {
  fit <- mevfit(prcp ~ 1, record, ~date)
  yearly <- sapply(split(wet$prcp, wet$year), plain_weibull)
  cdf <- function(y) (1 + sum(pweibull(y, yearly[2, ], yearly[1, ])^in_model_year[-5])) / 15
  levels <- return_level(fit, c(1.05, 2, 100), B = 0)$estimate
  expect_equal(c(levels[1], cdf(levels[2]), cdf(levels[3])), c(0, 0.5, 0.99))
  expect_equal(exceedance_prob(fit, 90, B = 0)$estimate, 1 - cdf(90))
  expect_equal(coef(fit), c(rowMeans(yearly), events = mean(in_model_year)))
  chances <- 1 - c(pweibull(90, yearly[2, ], yearly[1, ])^in_model_year[-5], 1)
  limits <- quantile(replicate(4000, mean(sample(chances, replace = TRUE))), c(0.25, 0.75))
  expect_warning(found <- exceedance_prob(fit, 90, level = 0.5, B = 4000), "bias")
  expect_equal(unlist(found[3:4]) / limits, c(lower = 1, upper = 1), tolerance = 0.05)
})

test_that("the simplified MEV has one Weibull, which may be fitted to the upper events", {
  level <- function(p) qweibull(0.98^(1 / mean(in_model_year)), p[[2]], p[[1]])
  fit <- mevfit(prcp ~ 1, record, ~date, "smev")
  expect_equal(return_level(fit, 50, B = 0)$estimate, level(plain_weibull(wet$prcp)))
  expect_warning(return_level(fit, 50, B = 20), "years differ")
  upper <- seq(floor(0.75 * nrow(wet)) + 1, nrow(wet))
  line <- coef(lm(log(sort(wet$prcp)[upper]) ~ log(-log(1 - upper / (nrow(wet) + 1)))))
  expect_equal(return_level(update(fit, censor = 0.75), 50, B = 0)$estimate,
               level(c(exp(line[1]), 1 / line[2])))
})

test_that("MEV fits take sites, and warn of years with few events", {
  sites <- rbind(cbind(record, site = 1), cbind(record[1:800, ], site = 2))
  expect_warning(fits <- suppressMessages(mevfit(prcp ~ 1, sites, ~date, by = ~site)), "no fit")
  expect_identical(return_level(fits, 10, B = 0)$estimate,
                   c(return_level(fits[[1]], 10, B = 0)$estimate, NA))
  expect_output(print(fits), "1 ok, 1 failed")
  expect_warning(mevfit(prcp ~ 1, record, ~date, threshold = 25), "use hmev")
  expect_error(mevfit(prcp ~ year, record, ~date), "without covariates")
})

test_that("the coefficients' replicates are those of resampled years", {
  set.seed(1)
  fit <- bootfit(mevfit(prcp ~ 1, record, ~date, "smev"), 1000)
  years <- split(wet$prcp, factor(wet$year, 1951:1965))
  plain <- replicate(1000, {
    own <- sample(15, replace = TRUE)
    c(plain_weibull(unlist(years[own])), events = mean(in_model_year[own]))
  })
  expect_equal(sqrt(diag(vcov(fit))) / apply(plain, 1, sd), c(scale = 1, shape = 1, events = 1),
               tolerance = 0.08)
  expect_equal(c(confint(fit, "scale")), unname(quantile(plain[1, ], c(0.025, 0.975))),
               tolerance = 0.03)
  level <- function() suppressWarnings(return_level(fit, 50))
  expect_identical(level(), level())
  two <- mevfit(prcp ~ 1, rbind(cbind(record, id = 1), cbind(record, id = 2)), ~date, by = ~id)
  expect_identical(dim(vcov(two)), c(3L, 3L, 2L))
})

test_that("a picked site keeps the replicates behind its limits", {
  withr::local_seed(1)
  two <- mevfit(prcp ~ 1, rbind(cbind(record, id = 1), cbind(record, id = 2)), ~date, "smev",
                by = ~id)
  boot <- bootfit(two, 100)
  upper <- function(fit) {
    suppressWarnings(return_level(fit, 100), classes = "cloudburst_narrow_interval")$upper
  }
  expect_identical(c(upper(boot[[1]]), upper(boot[[2]])), upper(boot))
})

test_that("MEV results name the unit where it is known, and the years", {
  days <- transform(record, rain_in = prcp / 25.4, depth = prcp)
  fit <- mevfit(rain_in ~ 1, days, ~date, "smev", threshold = 0.01)
  expect_output(print(fit), "events above 0.01 in: .*scale \\(in inches\\)")
  expect_output(print(return_level(fit, 10, B = 0)), "^Rainfall \\(in\\) by return period \\(years")
  expect_warning(chance <- exceedance_prob(fit, 3, level = 0.8, B = 20), "bias")
  expect_output(print(chance), "one year that Rainfall \\(in\\) exceeds `value`, with 80% limits")
  expect_output(print(mevfit(depth ~ 1, days, ~date)), "events above 0: .*the data's units")
})
