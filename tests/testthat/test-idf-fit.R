forms <- c("simple", "curvature", "multiscaling", "flattening", "full")

test_that("maximum likelihood is the optimum of a plain likelihood, with covariate and offset", {
  withr::local_seed(1)
  data <- idf_records(p = curve_with(eta2 = -0.05, tau = 0.15), slope = 0.2)
  data$known <- data$year / 1000 - 2
  fit <- idffit(prcp ~ temp + offset(known), data, form = "full", method = "mle")
  loglik <- function(x) {
    size <- exp(x[8] * data$temp + data$known)
    plain_idf_loglik(transform(data, prcp = prcp / size), as.list(x)) - sum(log(size))
  }
  best <- stats::nlminb(c(unlist(true_curve), slope = 0), function(x) -loglik(x),
                        lower = c(0, 0, -1, 0, 0, -1, 0, -1),
                        control = list(iter.max = 2000, eval.max = 2000))
  expect_equal(as.double(logLik(fit)), -best$objective, tolerance = 1e-8)
  expect_equal(coef(fit)[["size:temp"]], best$par[["slope"]], tolerance = 1e-3)
  expect_equal(return_level(fit, 100, data.frame(temp = 0, known = 0.5))$estimate,
               exp(0.5) * plain_idf_depth(unique(data$duration), 100, as.list(best$par)),
               tolerance = 1e-3)
})

test_that("Belleville's and Montreal's fits are the IDF package's, or better where that sticks", {
  of_intensities <- function(fit) -as.double(logLik(fit)) - sum(log(fit$problem$duration))
  scott <- read_record("design-rainfall/scott_idf_maxima.csv")
  fits <- lapply(forms, function(form) {
    idffit(I(intensity_mm_h * duration_h) ~ 1, scott, ~duration_h, form = form, method = "mle")
  })
  found <- vapply(fits, of_intensities, 0)
  expect_equal(found[1:3], c(957.630, 955.527, 955.283), tolerance = 2e-6)
  expect_true(all(found[4:5] <= c(955.527, 955.121) + 5e-4))
  expect_equal(unname(coef(fits[[2]])[3:5]), c(0.147, 0.790, 0.336), tolerance = 5e-3)
  expect_equal(return_level(fits[[2]], 100, duration = c(1, 24))$estimate, c(85.7, 207.3),
               tolerance = 1e-3)

  wide <- read_record("design-rainfall/eccc_702S006_intensity_mm_per_h.csv", check.names = FALSE)
  montreal <- data.frame(year = wide$Year, duration = rep(names(wide)[-1], each = nrow(wide)))
  montreal$prcp <- unlist(wide[-1]) * check_durations(montreal$duration)
  expected <- list(simple = c(18.1366, 5.2874, 0.0486, 0.6942, 2031.399),
                   curvature = c(19.792, 5.594, 0.0405, 0.7609, 2011.025))
  for (form in names(expected)) {
    fit <- suppressWarnings(idffit(prcp ~ 1, montreal, form = form, method = "mle"))
    found <- c(unlist(predict(fit, data.frame(duration = 1))[-1]), coef(fit)[[4]],
               of_intensities(fit))
    expect_lt(max(abs(found - expected[[form]])), 1e-3)
  }
})

test_that("larger forms never fit worse, and no table is out of order, even from short records", {
  withr::local_seed(2)
  data <- idf_records(12, 40, p = curve_with(eta = 0.9, eta2 = -0.15, theta = 0.1))
  hours <- exp(seq(log(1 / 12), log(720), length.out = 30))
  for (method in c("shrunken", "mle")) {
    fits <- lapply(forms, function(form) {
      suppressWarnings(idffit(prcp ~ 1, data, form = form, method = method, by = ~station))
    })
    loglik <- vapply(fits, function(fit) glance(fit)$logLik, numeric(40))
    expect_gte(min(loglik[, c(2, 3, 4, 5, 5)] - loglik[, c(1, 2, 2, 3, 4)]), -1e-6)
    levels <- suppressWarnings(return_level(fits[[5]], c(0.1, 0.3, 1, 1000), duration = hours,
                                            series = "partial", method = "none"))
    steps <- function(values) apply(array(values, c(4, 30, 40)), c(1, 3), diff)
    expect_gte(min(steps(levels$estimate)), -1e-9)
    expect_lte(max(steps(levels$intensity)), 1e-9)
  }
})

test_that("the default shape is the L-moment one, shrunken; a number fixes it", {
  data <- simulated_gauge()
  skewness <- mean(tapply(data$max_mm, data$duration, function(x) {
    trios <- utils::combn(sort(x), 3)
    mean(c(1, -2, 1) %*% trios) / 3 / (mean(stats::dist(x)) / 2)
  }))
  own <- stats::uniroot(function(xi) 2 * (3^xi - 1) / (2^xi - 1) - 3 - skewness, c(-0.5, 0.6),
                        tol = 1e-10)$root
  expect_equal(coef(idffit(max_mm ~ 1, data))[[3]], (50 * own + 150 * 0.11) / 200)
  gumbel <- idffit(max_mm ~ 1, data, shape = 0)
  expect_identical(unname(c(coef(gumbel)[3], vcov(gumbel)[3, 3])), c(0, 0))
})

test_that("errors are those of refits without each year, and a copied duration adds nothing", {
  data <- simulated_gauge()[1:140, ]
  fit <- idffit(max_mm ~ year, data, shape = 0.1)
  left_out <- vapply(unique(data$year), function(year) {
    coef(update(fit, data = data[data$year != year, ]))
  }, coef(fit))
  expect_equal(vcov(fit), stats::cov(t(left_out)) * 19^2 / 20, tolerance = 1e-4)
  expect_equal(vcov(idffit(max_mm ~ 1, simulated_gauge(), method = "mle"))[3, 3], 0.7 / 50)

  copied <- update(fit, data = rbind(data, transform(data, duration = duration * 1.005)))
  expect_equal(tidy(copied)$std.error, tidy(fit)$std.error, tolerance = 0.02)
})

test_that("each site of `by` is its own fit, in any order of rows and spelling of durations", {
  data <- simulated_durations[1:1050, ]
  data$max_mm[c(3, 400, 722:1050)] <- NA
  data <- data[order(-data$duration, data$max_mm), ]
  expect_warning(
    fits <- idffit(max_mm ~ temp, transform(data, duration = duration_labels(duration)),
                   by = ~station, na.action = na.exclude),
    "no fit at 1 site"
  )
  expect_match(glance(fits)$message[3], "fewer than 5 years")
  second <- data$station == "SIM02"
  alone <- idffit(max_mm ~ temp, data[second, ], na.action = na.exclude)
  expect_equal(vcov(fits[["SIM02"]]), vcov(alone), tolerance = 1e-5)
  expect_equal(coef(update(fits[["SIM02"]])), coef(alone))
  expect_equal(residuals(fits)[second], residuals(alone), tolerance = 1e-6)
  expect_identical(is.na(fitted(alone)), is.na(data$max_mm[second]))
  levels <- return_level(fits, 100, data.frame(temp = 1))
  expect_equal(levels[8:14, -1], return_level(alone, 100, data.frame(temp = 1)),
               tolerance = 1e-6, ignore_attr = TRUE)
  expect_identical(which(is.na(levels$estimate)), 15:21)
})

test_that("the unit of the depths and the span of the durations need no care", {
  data <- simulated_gauge()
  depths <- return_level(idffit(max_mm ~ 1, data), 100)[3:5]
  expect_equal(return_level(idffit(I(max_mm / 25.4) ~ 1, data), 100)[3:5], depths / 25.4,
               tolerance = 1e-5)
  expect_equal(return_level(idffit(max_mm ~ 1, data, ~ I(96 * duration)), 100)[3:5], depths,
               tolerance = 1e-3)
})

test_that("maxima that cannot be fitted, or only badly, say why", {
  data <- simulated_gauge()
  expect_refusal(idffit(I(max_mm / duration) ~ 1, data), "as intensities do")
  expect_refusal(idffit(max_mm ~ 1, simulated_durations), "one maximum over 15 min in 1971")
  expect_refusal(idffit(max_mm ~ 1, data[data$duration == 1, ]), "one duration, 1 h")
  expect_refusal(idffit(max_mm ~ 1, data[data$duration > 6, ], form = "full"), "4 durations")
  expect_identical(idffit(max_mm ~ 1, data[data$duration > 6, ])$form, "simple")
  two <- idffit(max_mm ~ 1, data[data$duration %in% c(1, 24), ], form = "multiscaling")
  expect_identical(anova(two)$npar, 4:5)
  expect_refusal(idffit(max_mm ~ log(duration), data), "must not hold the duration")
  expect_refusal(idffit(max_mm ~ 0 + temp, data), "intercept")
  expect_refusal(idffit(max_mm ~ temp + I(2 * temp), data), "collinear")
  expect_refusal(idffit(max_mm ~ lat, data), "do not vary")
  expect_refusal(idffit(max_mm ~ 1, data[names(data) != "year"]), "no column `year`")
  monthly <- transform(data, year = year %/% 10, month = year %% 10)
  expect_refusal(idffit(max_mm ~ 1, monthly, block = ~ year + month), "would not be in years")
  expect_refusal(idffit(max_mm ~ 1, data[1:28, ]), "fewer than 5 years")
  expect_refusal(idffit(I(10 + duration) ~ 1, data), "do not vary")
  expect_refusal(idffit(replace(max_mm, 5, -99.9) ~ 1, data), "-99.9, which is no depth")
  expect_refusal(idffit(max_mm ~ 1, data, site = ~station), "both `coords` and `site`")
  expect_warning(idffit(replace(max_mm, 7, 999.9) ~ 1, data), "may stand for a missing value")
  expect_warning(idffit(max_mm ~ 1, transform(data, duration = 60 * duration)), "look like minutes")
  expect_warning(idffit(I(max_mm * ifelse(duration == 2, 1.35, 1)) ~ 1, data),
                 "over 2 h are about 2.% above the curve")
  withr::local_seed(1)
  level <- idf_records(hours = c(1, 2, 4, 8), p = curve_with(eta = 1, theta = 0))
  level$prcp <- rep(level$prcp[level$duration == 1], each = 4)
  expect_warning(flat <- idffit(prcp ~ 1, level), "exponent is held")
  expect_identical(flat$status, "boundary")
})

test_that("a summary gives the effect of one unit only where there is one", {
  words <- function(model) toString(summary(idffit(model, simulated_gauge()))$meaning)
  expect_match(words(max_mm ~ temp), "One unit of temp")
  expect_false(grepl("One unit", words(max_mm ~ temp + I(temp^2))))
})
