test_that("likelihoods match SpatialExtremes, and its search finds nothing higher", {
  skip_if_not_installed("SpatialExtremes")
  set.seed(1)
  sites <- scattered_sites()
  peers <- list(
    brown = list(cov.mod = "brown"), schlather = list(cov.mod = "powexp", nugget = 0),
    extremal_t = list(cov.mod = "tpowexp", nugget = 0)
  )
  for (model in names(peers)) {
    data <- simulate_field(60, sites, 3, 1.2, model = model, df = if (model == "extremal_t") 3)
    peer <- suppressWarnings(do.call(
      SpatialExtremes::fitmaxstab, c(list(field_matrix(data), as.matrix(sites)), peers[[model]])
    ))
    at_peer <- as.list(peer$fitted.values)
    names(at_peer) <- sub("DoF", "df", names(at_peer))
    expect_equal(fit_known(data, model = model, fixed = at_peer)$loglik, -peer$deviance / 2,
                 tolerance = 1e-11)
    expect_gte(fit_known(data, model = model)$loglik, -peer$deviance / 2 - 1e-7)
  }
})

test_that("with covariates everywhere and gaps, the fit and its sandwich are those of plain R", {
  set.seed(2)
  sites <- scattered_sites(7)
  u <- rnorm(150)
  data <- simulate_field(150, sites, exp(1 + 0.3 * u), 2 * plogis(0.3 * u), exp(0.5 + 0.1 * u), 0.3)
  data$u <- u[data$time]
  data$z[sample(nrow(data), 60)] <- NA
  fit <- fit_known(data[sample(nrow(data)), ], z ~ u, smooth = ~u, ratio = ~u, angle = ~u,
                   max_dist = 4)
  each_time <- function(b) {
    eta <- cbind(1, u) %*% matrix(b, 2)
    parameters <- data.frame(range = exp(eta[, 1]), smooth = 2 * plogis(eta[, 2]),
                             ratio = exp(eta[, 3]), angle = eta[, 4])
    plain_pairwise(field_matrix(data), sites, parameters, 4)
  }
  expect_equal(as.numeric(logLik(fit)), sum(each_time(coef(fit))), tolerance = 1e-12)
  b <- coef(fit)
  scores <- apply(diag(8) * 1e-5, 2, function(h) each_time(b + h) - each_time(b - h)) / 2e-5
  expect_lt(max(abs(colSums(scores))), 0.01)
  expect_identical(names(coef(fit))[3:4], c("smooth:(Intercept)", "smooth:u"))
})

test_that("the sandwich and CLIC match differences of the plain likelihood", {
  set.seed(3)
  sites <- scattered_sites(5)
  data <- simulate_field(80, sites, 3, 1.2, ratio = 2, model = "extremal_t", df = 2)
  fit <- fit_known(data, model = "extremal_t", anisotropic = TRUE, fixed = list(angle = 0))
  expect_named(coef(fit), c("range:(Intercept)", "smooth", "ratio", "df"))
  each_time <- function(b) {
    parameters <- data.frame(range = exp(b[1]), smooth = b[2], ratio = b[3], row.names = NULL)
    plain_pairwise(field_matrix(data), sites, parameters, df = b[4])
  }
  b <- coef(fit)
  scores <- apply(diag(4) * 1e-5, 2, function(h) (each_time(b + h) - each_time(b - h)) / 2e-5)
  bread <- solve(optimHess(b, function(b) -sum(each_time(b))))
  expect_equal(vcov(fit), bread %*% crossprod(scores) %*% bread, tolerance = 2e-3)
  expect_equal(glance(fit)$CLIC + 2 * sum(each_time(b)), 2 * sum(bread * crossprod(scores)),
               tolerance = 1e-3)
  factors <- exp(qnorm(c(0.025, 0.975)) * sqrt(vcov(fit)[3, 3]) / b[["ratio"]])
  expect_equal(confint(fit)["ratio", ], b[["ratio"]] * factors, ignore_attr = TRUE)
})

test_that("the extremal-t density is accurate over the whole range of df", {
  set.seed(4)
  sites <- scattered_sites(4)
  data <- simulate_field(30, sites, 2)
  for (df in c(0.25, 1, 7.3, 100)) {
    for (range in c(0.2, 5, 2000)) {
      fit <- fit_known(data, model = "extremal_t", fixed = list(range = range, smooth = 1, df = df))
      plain <- plain_pairwise(field_matrix(data), sites, data.frame(range, smooth = 1), df = df)
      expect_equal(fit$loglik, sum(plain), tolerance = 1e-11)
    }
  }
})

test_that("the parameters of supplement 6.2 are recovered", {
  set.seed(5)
  times <- data.frame(month = rep(1:12, 37), enso = rnorm(444, 0.05, 0.87))
  formula <- z ~ radial(enso, c(-1.06, 0.05, 1.16)):cyclic(month, 4, c(0.5, 12.5))
  truth <- c(0.52, -0.03, 0.02, 0.07, 0.11, -0.07, -0.23, -0.03, 0.02, 0.04, 1.26, 0.72, -0.08)
  range <- exp(drop(model.matrix(formula[-2], times) %*% truth[1:10]))
  fits <- lapply(1:20, function(i) {
    data <- simulate_field(444, field_grid(10), range, 1.26, 0.72, -0.08)
    fit_known(cbind(data, lapply(times, `[`, data$time)), formula, anisotropic = TRUE,
              max_dist = sqrt(8))
  })
  expect_identical(glance(fits[[1]])$n_pairs, 918L)
  errors <- sapply(fits, coef) - truth
  standardised <- errors / sapply(fits, function(fit) sqrt(diag(vcov(fit))))
  expect_lt(max(abs(rowMeans(standardised))), 3.5 / sqrt(20))
  expect_equal(sd(standardised), 1, tolerance = 0.25)
  expect_lt(max(sqrt(rowMeans(errors[11:12, ]^2)) / truth[11:12]), 0.03)
})

test_that("an equivalent anisotropy is reported with the angle in a quarter turn", {
  set.seed(6)
  data <- simulate_field(400, field_grid(5), 4, 1, ratio = 2, angle = 1.3)
  fit <- fit_known(data, anisotropic = TRUE)
  expect_lt(max(abs(coef(fit) - c(log(2), 1, 0.5, 1.3 - pi / 2))), 0.12)
  held <- fit_known(data, anisotropic = TRUE, fixed = list(ratio = 2))
  expect_equal(coef(held)[["angle"]], 1.3, tolerance = 0.05)
})

test_that("margins are each site's GEV or ranks, season by season", {
  set.seed(7)
  data <- seasonal_field()[-(1:5), ]
  fit <- brfit(mm ~ index, data, ~x + y, ~year + half, season = ~half, site = ~station)
  margins <- suppressWarnings(gevfit(mm ~ 1, data, by = ~station + half))
  expect_equal(residuals(fit), residuals(margins), tolerance = 1e-6)
  expect_equal(fit$gev$shape, unname(coef(margins)[, 3]), tolerance = 1e-6)
  expect_equal(coef(fit), coef(fit_known(transform(data, z = exp(residuals(fit))), z ~ index)))
  expect_match(paste(summary(fit)$meaning, collapse = " "), "too narrow")

  data$mm <- round(data$mm)
  ranks <- ave(data$mm, data$station, data$half, FUN = function(x) rank(x) / (length(x) + 1))
  expect_equal(residuals(update(fit, margins = "empirical")), -log(-log(ranks)))
})

test_that("units, calendar years and threads change nothing", {
  set.seed(8)
  data <- transform(simulate_field(50, field_grid(9), 2), year = time + 1970)
  fit <- fit_known(data, z ~ time)
  expect_no_match(paste(summary(fit)$meaning, collapse = " "), "too narrow")
  moved <- fit_known(transform(data, x = 1e5 * x + 4e6, y = 1e5 * y), z ~ year)
  expect_equal(coef(moved)[2:3], coef(fit)[2:3], tolerance = 1e-5, ignore_attr = TRUE)
  expect_equal(fitted(moved), 1e5 * fitted(fit), tolerance = 1e-5)
  for (threads in c(1, 2)) {
    withr::local_options(cloudburst.threads = threads)
    expect_identical(coef(fit_known(data, z ~ time)), coef(fit))
  }
  outside <- data$time
  expect_equal(fit_known(data, z ~ outside)$loglik, fit$loglik)
  expect_equal(fit_known(data, z ~ data$time)$loglik, fit$loglik)
})

test_that("longitude and latitude give great-circle km, across the date line too", {
  set.seed(9)
  sites <- data.frame(lon = c(178, 179.5, -179, -177.5), lat = c(50, 52, 49, 51))
  data <- simulate_field(30, sites, 300, lonlat = TRUE)
  pairs <- pair_coefficients(z ~ 1, data, ~lon + lat, ~time, lonlat = TRUE)
  arc <- with(pairs * pi / 180,
              acos(sin(lat_1) * sin(lat_2) + cos(lat_1) * cos(lat_2) * cos(lon_1 - lon_2)))
  expect_equal(pairs$distance, 6371.0088 * arc, tolerance = 2e-4)
  expect_error(brfit(z ~ 1, data, ~lat + lon, ~time, lonlat = TRUE), "longitude and then latitude")
})

test_that("independent and identical sites give a warning, never NaN", {
  set.seed(10)
  data <- simulate_field(60, field_grid(), 1)
  common <- rep(1 / rexp(60), each = 16)
  cases <- list(1 / rexp(960), common * exp(1e-7 * rnorm(960)), common,
                ifelse(data$x %% 2 == data$y %% 2, common, 1 / rexp(960)))
  for (model in c("brown", "extremal_t")) {
    for (values in cases) {
      data$z <- values
      expect_warning(fit <- fit_known(data, model = model), "boundary|independent")
      expect_true(all(is.finite(c(coef(fit), logLik(fit)))))
      theta <- extremal_coefficient(fit, 1, method = "none")$estimate
      expect_true(theta >= 1 && theta <= 2)
    }
  }
})

test_that("the smoothness stops at 2, and the Smith model holds it there", {
  set.seed(12)
  data <- simulate_field(40, field_grid(), 2, 2)
  smith <- fit_known(data, fixed = list(smooth = 2))
  expect_named(coef(smith), "range:(Intercept)")
  data$z <- data$z^0.9
  expect_warning(free <- fit_known(data), "smoothness of 2")
  expect_identical(free$status, "boundary")
  expect_warning(expect_true(all(is.na(confint(free)))), "no sandwich interval")
})

test_that("bad input is refused with its cause", {
  set.seed(11)
  data <- seasonal_field(12, 3)
  refused <- function(object, text) expect_error(object, text, class = "cloudburst_error")
  refused(fit_known(data[c(1:100, 7), ]), "site \\(1, 3\\) is given twice at time \"1\"")
  twin <- rbind(data, transform(data[data$station == "S11", ], station = "100% {wet}"))
  refused(fit_known(twin), "Two sites seem to be at one place")
  refused(fit_known(twin, site = ~station), "at one place.*100% \\{wet\\}")
  refused(fit_known(transform(data, x = x + (time > 5)), site = ~station), "more than one value")
  refused(fit_known(data, max_dist = 0.5), "No pair of sites is within")
  refused(fit_known(data, max_dist = 1), "same distance apart")
  refused(fit_known(data, z ~ x), "`x` differs between sites at time")
  refused(fit_known(data, z ~ data$x), "differs between sites at time")
  refused(fit_known(data, season = ~station), "season `station` differs")
  refused(fit_known(transform(data, z = z - 1)), "must be positive")
  refused(fit_known(transform(data, z = z / (time > 1))), "infinite")
  refused(fit_known(transform(data, time = seq_along(z))), "values at the same time")
  refused(fit_known(data, z ~ index + I(2 * index)), "collinear")
  refused(fit_known(data, fixed = list(smooth = 2.5)), "fixed\\$smooth")
  refused(fit_known(data, fixed = list(df = 2)), "names among")
  refused(fit_known(data, z ~ index, fixed = list(range = 2)), "no terms")
  refused(fit_known(data, maxdist = 2), "Unknown argument")
  refused(fit_known(data, na.action = na.fail, formula = ifelse(time > 1, z, NA) ~ 1), "na.fail")
  refused(brfit(mm ~ 1, data, ~x + y, ~time, season = ~year), "at least 10 values")
  refused(fit_known(data.frame(field_grid(50), time = 1, z = 1)),
          "limit of 2,000,000 pairs.*max_dist")
  for_each_time <- rnorm(24)
  refused(fit_known(data, z ~ for_each_time), "24 values but `data` has 216 rows")
  refused(AIC(fit_known(data)), "clic")
  expect_warning(fit_known(data, mm ~ 1), "do not look unit Frechet")
  short <- subset(data, station != "S22" | time < 5)
  expect_warning(brfit(mm ~ 1, short, ~x + y, ~time, "empirical"), "Left out.*\\(2, 2\\)")
})

test_that("codes for missing values, and margins that they would bend, are reported", {
  set.seed(1)
  maxima <- simulate_field(480, field_grid(3), 2)
  maxima$mm <- ifelse(maxima$time %% 25 == 0, 9999, 30 + 4 * log(maxima$z))
  said <- capture_warnings(brfit(mm ~ 1, maxima, ~ x + y, ~time))
  expect_match(said, "9999, which looks like a code", all = FALSE)
  expect_match(said, "shape is implausibly high", all = FALSE)
})
