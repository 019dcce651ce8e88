# Reference values are lmomRFA 3.8's, whose shapes have the other sign.
withr::local_seed(4)

test_that("the Cascades' growth curves are Hosking's", {
  ratios <- c(0.110298, 0.027859, 0.136613)
  close <- function(found, expected) expect_lt(max(abs(unlist(found) - expected)), 2e-5)
  close(kappa_curve(ratios), c(0.954162, 0.153271, -0.123595, -0.295492))
  close(growth_curve("gev", ratios[1], ratios[2]), c(0.927039, 0.189502, -0.234366))
  normal <- growth_curve("gno", ratios[1], ratios[2])
  close(normal, c(0.994429, 0.195234, 0.057028))
  close(family_level("gno", normal, c(0.1, 0.01, 0.001)), c(1.254001, 1.480117, 1.654175))
})

test_that("every curve has the L-moments that it was fitted to", {
  lmoments <- function(level) {
    weights <- list(function(u) 1, identity, function(u) (3 * u^2 - 1) / 2,
                    function(u) (5 * u^3 - 3 * u) / 2)
    found <- vapply(weights, function(weight) {
      stats::integrate(function(p) level(p) * weight(1 - 2 * p), 0, 1, rel.tol = 1e-8)$value
    }, 0)
    c(found[1:2], found[3:4] / found[2])
  }
  for (family in names(growth_families)) {
    for (skewness in c(-0.2, 0, 0.1699, 1 / 3, 0.45)) {
      curve <- growth_curve(family, 0.2, skewness)
      expect_equal(lmoments(function(p) family_level(family, curve, p)),
                   c(1, 0.2, skewness, family_kurtosis(family, skewness)), tolerance = 1e-5)
      p <- c(0.9, 0.01, 1e-5)
      expect_equal(family_exceedance(family, curve, family_level(family, curve, p)), p)
    }
  }
  for (ratios in list(c(0.2, 0.3, 0.2), c(0.2, 0.2, 0.05), c(0.3, -0.1, 0.12), c(0.2, 0.3, 0.4))) {
    kappa <- kappa_curve(ratios)
    expect_equal(lmoments(function(p) kappa_level(kappa, p)),
                 c(1, ratios[1:2], min(ratios[3], (1 + 5 * ratios[2]^2) / 6)), tolerance = 1e-5)
  }
})

test_that("the Cascades' checks are Hosking's", {
  sites <- read_record("design-rainfall/hosking_wallis_cascades_lmoments.csv")
  found <- region_tests(with(sites, data.frame(n, t, t3 = t_3, t4 = t_4)), 5000L)
  expect_equal(unname(round(found$ratios, 6)), c(0.110298, 0.027859, 0.136613))
  expect_equal(round(found$D, 2), c(0.60, 1.02, 0.38, 0.23, 0.93, 2.63, 2.12, 0.45, 0.11, 1.61,
                                    2.08, 1.52, 0.31, 1.30, 1.58, 0.29, 1.04, 0.43, 0.38))
  expect_equal(unname(round(found$V, 7)), c(0.0104384, 0.0339230, 0.0404683))
  expect_lt(max(abs(found$H - c(0.58, -1.44, -2.29))), 0.1)
  expect_lt(max(abs(found$Z / c(3.50, -2.87, -1.49, -1.53, -14.7) - 1)), 0.05)
})

test_that("Houston's bounds use its correlation", {
  houston <- read_record("atlas14_houston_1day_ams.csv.xz")
  expect_warning(fit <- regionfit(max_mm ~ 1, houston, ~ lon + lat, ~station, method = "lmoments",
                                  nsim = 2000), "discordant at 3 gauges")
  expect_lt(max(abs(coef(fit) - c(0.748361, 0.299329, 0.212717))), 1e-6)
  expect_equal(unname(round(fit$ratios, 6)), c(0.263532, 0.314151, 0.214784))
  expect_lt(max(abs(unlist(glance(fit)[c("H1", "Z")]) - c(-2.2, 0.16))), 0.15)
  expect_equal(round(fit$correlation, 2), 0.53)
  expect_lt(max(abs(growth_limits(fit, NA, 0, 0.01, 0.9) - c(3.08503, 2.75, 3.52))), 0.06)
  expect_equal(return_level(fit, 100)$estimate, 3.08503 * tidy(fit, type = "sites")$mean,
               tolerance = 1e-5)
})

test_that("the checks agree with lmomRFA, and find what is wrong with a region", {
  truth <- region_truth(12, contrast = 0)
  truth$scale[1:6] <- 1.8 * truth$scale[1:6]
  maxima <- region_maxima(truth, 80, reach = 0, gappy = TRUE)
  expect_warning(fit <- plane_fit(maxima, method = "lmoments", distribution = "gpa"),
                 "heterogeneous.*rejects the distribution \"gpa\"")
  best <- suppressWarnings(plane_fit(maxima, method = "lmoments", distribution = "best"))
  expect_identical(best$distribution, names(which.min(abs(best$Z))))
  skip_if_not_installed("lmomRFA")
  peer <- getExportedValue("lmomRFA", "regtst")(
    getExportedValue("lmomRFA", "regsamlmu")(split(maxima$rain, maxima$station)), nsim = 1000
  )
  expect_equal(fit$D, peer$D, ignore_attr = TRUE)
  expect_equal(c(fit$H, fit$Z), c(peer$H, peer$Z), tolerance = 0.08, ignore_attr = TRUE)
})

test_that("a gauge in inches is named, and changes no other level", {
  truth <- region_truth(15, contrast = 0.3)
  maxima <- region_maxima(truth)
  clean <- suppressWarnings(plane_fit(maxima, method = "lmoments"))
  maxima$rain <- maxima$rain / ifelse(maxima$station == "G002", 25.4, 1)
  expect_warning(fit <- plane_fit(maxima, method = "lmoments"), "disagree in size.*G002")
  places <- rbind(truth[-2, c("x", "y")], truth[2, c("x", "y")] + 0.01)
  expect_lt(max(abs(return_level(fit, 100, places)$estimate /
                      return_level(clean, 100, places)$estimate - 1)), 0.05)
  expect_refusal(plane_fit(maxima, rain ~ temp, method = "lmoments"), "no yearly covariate")
  expect_refusal(plane_fit(maxima[maxima$station != "G003" | maxima$year < 4, ],
                           method = "lmoments"), "four maxima.*G003")
})
