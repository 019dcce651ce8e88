bayes_refusals <- c("logLik", "AIC", "BIC", "anova", "bootfit", "gof_test")
level_verbs <- c("return_level", "exceedance_prob", "design_life_level", "risk_change")

# The verbs that have no meaning for each of the test fits. Those without covariates have no
# risk_change(), and no term for anova().
refused_verbs <- list(
  pot = c("anova", "risk_change"),
  gev_bayes = bayes_refusals,
  pot_bayes = c(bayes_refusals, "risk_change"),
  hmev = c(bayes_refusals, "risk_change"),
  mev = c(setdiff(bayes_refusals, "bootfit"), "predict", "fitted", "residuals", "simulate",
          "design_life_level", "risk_change"),
  tail = c("logLik", "AIC", "BIC", "anova", "risk_change", "gof_test"),
  regional = c("anova", "simulate", level_verbs, "bootfit", "gof_test"),
  idf_eccc = c(bayes_refusals, "risk_change"),
  region = c("bootfit", "gof_test"),
  index_flood = c(bayes_refusals, "risk_change"),
  field = c("AIC", "BIC", "anova", level_verbs, "gof_test")
)
for_one_site <- list(gev_bayes = "plot", pot_bayes = "plot", hmev = "plot", mev = "plot",
                     tail = "simulate")

fits <- every_fit()
results <- lapply(fits, apply_verbs)

test_that("every verb answers every kind of fit, or says that it has no meaning", {
  for (kind in names(fits)) {
    model <- sub("_by$", "", kind)
    refused <- vapply(results[[kind]], inherits, NA, "refusal")
    expected <- c(character(), refused_verbs[[model]], if (model != kind) for_one_site[[model]])
    expect_identical(sort(names(which(refused))), sort(expected), info = kind)
    expect_true(all(lengths(results[[kind]]) > 0), info = kind)
    expect_identical(results[[kind]]$update, results[[kind]]$coef, info = kind)
  }
})

test_that("tables have the same columns in every model", {
  for (kind in names(fits)) {
    tables <- Filter(is.data.frame, results[[kind]][c("tidy", "glance", level_verbs)])
    expect_true(all(c("status", "message", "nobs") %in% names(tables$glance)), info = kind)
    for (table in tables[names(tables) %in% level_verbs]) {
      expect_identical(tail(setdiff(names(table), "intensity"), 3), c("estimate", "lower", "upper"),
                       info = kind)
    }
    if (endsWith(kind, "_by")) {
      expect_identical(unique(vapply(tables, function(x) names(x)[1], "")), "station", info = kind)
    }
  }
})

test_that("saved fits give the same answers in a new process", {
  skip_if_not_installed("callr")
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(fits, path, compress = FALSE)
  elsewhere <- callr::r(function(path, helper) {
    library(cloudburst)
    source(helper)
    lapply(readRDS(path), get("apply_verbs"))
  }, list(path, normalizePath(test_path("helper-every-fit.R"))))
  expect_identical(elsewhere, results)
})
