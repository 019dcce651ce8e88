# These tables have no years, and each fit says so.
withr::local_message_sink(nullfile())

stations <- simulated_region(120)
fit <- regional_trend(estimate ~ 1, stations)

test_that("the likelihood, its maximum and its curvature agree with a direct computation", {
  expect_equal(fit$status, "ok")
  expect_equal(c(logLik(fit)), plain_matern_loglik(stations, coef(fit)), tolerance = 1e-9)
  loss <- function(x) -plain_matern_loglik(stations, c(x[1], exp(x[-1])))
  direct <- optim(c(0.5, log(c(1, 300, 0.4, 1))), loss, method = "BFGS", hessian = TRUE,
                  control = list(reltol = 1e-12))
  expect_gte(c(logLik(fit)), -direct$value - 1e-7)
  limits <- direct$par + outer(sqrt(diag(solve(direct$hessian))), qnorm(c(0.025, 0.975)))
  expect_equal(confint(fit), rbind(limits[1, ], exp(limits[-1, ])), tolerance = 1e-3,
               ignore_attr = TRUE)
  expect_equal(10 * sqrt(8 * coef(fit)[["smoothness"]]) / glance(fit)$kappa, coef(fit)[["range"]])
  for (smoothness in c(0.1, 0.6385, 8.099, 50)) {
    held <- suppressWarnings(update(fit, smoothness = smoothness))
    expect_equal(c(logLik(held)), plain_matern_loglik(stations, coef(held)), tolerance = 1e-9)
  }
  expect_equal(attr(logLik(held), "df"), 4)
})

test_that("kriging agrees with equation E2 and with the ordinary kriging system", {
  field <- plain_matern(plain_distances(stations), coef(fit))
  covariance <- plain_covariance(stations, coef(fit))
  mean <- drop(field %*% solve(covariance, stations$estimate - coef(fit)[[1]]))
  conditional <- field - field %*% solve(covariance, field)
  found <- augment(fit)
  expect_equal(found$.field, mean, tolerance = 1e-7)
  expect_equal(found$.marginal, pnorm(abs(mean) / sqrt(diag(conditional))), tolerance = 1e-7)

  places <- data.frame(lon = c(-75, 100, stations$lon[1]), lat = c(41, -20, stations$lat[1]))
  wanted <- rbind(plain_matern(plain_distances(stations, places), coef(fit)), 1)
  weights <- solve(rbind(cbind(covariance, 1), c(rep(1, 120), 0)), wanted)
  kriged <- predict(fit, places)
  expect_equal(kriged$estimate, drop(stations$estimate %*% weights[-121, ]), tolerance = 1e-6)
  expect_equal(kriged$std.error^2, coef(fit)[[4]]^2 - colSums(weights * wanted), tolerance = 1e-7)
  expect_equal(predict(fit)[1, ], kriged[3, ], ignore_attr = TRUE)

  set.seed(1)
  draws <- sign(mean) * (mean + t(chol(conditional)) %*% matrix(rnorm(120 * 20000), 120))
  ranked <- order(-abs(mean) / sqrt(diag(conditional)))
  joint <- rowMeans(apply(draws[ranked, ] > 0, 2, cumprod))
  expect_lt(max(abs(found$.joint[ranked] - joint)), 0.02)
  expect_gt(sum(found$.avoids), 5)
  expect_lt(sum(found$.avoids), sum(found$.marginal >= 0.95))
})

test_that("results follow the units, and not the order of rows or the origin of longitude", {
  moved <- transform(stations, estimate = 1e-6 * estimate, std.error = 1e-6 * std.error,
                     lon = lon + 360)[120:1, ]
  expect_equal(coef(update(fit, data = moved)) / c(1e-6, 1, 1, 1e-6, 1), coef(fit),
               tolerance = 1e-5)
})

test_that("a limit that is reached is reported", {
  smooth <- transform(stations, estimate = sin(lon / 2) + std.error * sin(1:120 * 100)^3)
  expect_warning(bound <- regional_trend(estimate ~ 1, smooth),
                 "`smoothness` is at its upper limit of 10")
  expect_equal(bound$status, "boundary")
  expect_equal(is.na(confint(bound)[, 1]), names(coef(bound)) == "smoothness", ignore_attr = TRUE)
  expect_equal(confint(update(bound, smoothness = 10)), confint(bound), tolerance = 1e-5)

  board <- expand.grid(lon = 1:7, lat = 1:7)
  board <- transform(board, estimate = 1 + (-1)^(lon + lat) * sqrt(lon), std.error = sqrt(lon))
  expect_warning(none <- regional_trend(estimate ~ 1, board), "no spatial field")
  weighted <- lm(estimate ~ 1, board, weights = std.error^-2)
  expect_equal(coef(none)[c("trend", "field_sd")], c(coef(weighted), 0), ignore_attr = TRUE)
  expect_equal(c(logLik(none)), c(logLik(weighted)))
  expect_false(any(augment(none)$.avoids))
  expect_equal(predict(none, data.frame(lon = 2.5, lat = 2))$estimate, coef(none)[["trend"]])
})

test_that("a contour-avoiding set that is made of noise comes with a doubt", {
  outcomes <- vapply(1:30, function(seed) {
    noise <- simulated_region(40, c(0.5, 2, 200, 1e-3, 1), seed)
    found <- suppressWarnings(regional_trend(estimate ~ 1, noise, draws = 1000))
    c(set = any(augment(found)$.avoids), doubt = grepl("may be noise", found$message))
  }, c(set = NA, doubt = NA))
  expect_gt(sum(outcomes["set", ]), 3)
  expect_lte(sum(outcomes["set", ] & !outcomes["doubt", ]), 3)
})

test_that("unusable and repeated stations are reported and kept in the results", {
  extra <- stations[1:4, ]
  extra$estimate[2] <- NA
  extra$std.error[3] <- 0
  extra$lon[4] <- NA
  expect_warning(more <- update(fit, data = rbind(stations, extra)), "leaves out 4 of 124")
  expect_equal(coef(more), coef(fit))
  rows <- tail(augment(more), 4)
  expect_equal(rows$.note,
               c("a repeat of an earlier row", "no estimate", "no usable standard error",
                             "no coordinates"))
  expect_equal(rows$.fitted, c(fitted(fit)[1:3], NA))
  expect_equal(glance(more)$n_missing, 4)
  expect_match(plot(more)$labels$caption, "3 stations without a value. Not shown: 1 station")

  twins <- rbind(stations, transform(stations[1:3, ], estimate = estimate + 0.2))
  expect_message(shared <- update(fit, data = twins), "6 stations are at the same place")
  expect_equal(c(logLik(shared)), plain_matern_loglik(twins, coef(shared)), tolerance = 1e-9)
  expect_false(anyNA(augment(shared)$.joint))
})

test_that("regions are fitted apart, and one that is too small does not stop the rest", {
  all <- rbind(cbind(stations[1:3, ], region = "few"), cbind(stations, region = "many"),
               cbind(transform(stations, estimate = estimate + 1), region = "wetter"))
  expect_warning(fits <- regional_trend(estimate ~ 1, all, by = ~region), "no fit at 1 site")
  expect_equal(glance(fits)$status, c("failed", "ok", "ok"))
  expect_equal(coef(fits)["wetter", ], coef(fit) + c(1, 0, 0, 0, 0), tolerance = 1e-6)
  expect_equal(confint(fits[["many"]]), confint(fit))
  expect_equal(coef(update(fits[["many"]])), coef(fit))
  expect_equal(coef(suppressWarnings(update(fits, checkpoint = withr::local_tempdir()))),
               coef(fits))
  place <- data.frame(region = c("many", "few"), lon = -75, lat = 41)
  expect_equal(predict(fits, place)$estimate, c(predict(fit, place)$estimate[1], NA))
  expect_refusal(predict(fits, place[-1]), "lacks `region`")
  expect_output(print(summary(fits)), "many: the common trend is")
  expect_output(print(fits), "243 stations")
  for (type in c("trend", "probability", "qq")) {
    expect_no_warning(ggplot2::ggplot_build(plot(fits, type)))
  }
})

test_that("bad input is refused", {
  expect_refusal(update(fit, estimate ~ lon), "regions go in `by`")
  expect_refusal(update(fit, coords = ~ lat + lon), "longitude first")
  expect_refusal(update(fit, coords = ~ I(1000 * lon) + lat), "in degrees")
  expect_refusal(update(fit, se = ~error), "Cannot evaluate `se`")
  expect_refusal(update(fit, smoothness = 0), "`smoothness` must")
  expect_refusal(update(fit, data = stations[1:5, ]), "8 places or more")
  expect_refusal(update(fit, data = transform(stations, estimate = 1)), "all the same")
  expect_refusal(update(fit, data = cbind(stations, term = c("a", "b"))), "mixes the terms")
})
