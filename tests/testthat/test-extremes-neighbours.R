# Each order of loading gets a fresh R process.

answers_beside <- function(packages) {
  callr::r(function(packages) {
    for (package in packages) suppressMessages(library(package, character.only = TRUE))
    grDevices::pdf(NULL)
    station <- cloudburst::simulated_maxima[1:100, ]
    fit <- cloudburst::fevd("max_mm", station, location.fun = ~year, type = "Gumbel")
    plot(fit)
    theirs <- if ("extRemes" %in% packages) extRemes::fevd(station$max_mm)
    list(
      ours = list(
        ci(fit, method = "proflik", newdata = data.frame(year = 2000)), distill(x = fit),
        return.level(fit, 10, newdata = station[1, ])[1], summary(fit, silent = TRUE), AIC(fit),
        utils::capture.output(fit), ci(cloudburst::extremalindex(station$max_mm, 60))[, 2],
        utils::capture.output(cloudburst::decluster(station$max_mm, 60)),
        c(ci(cloudburst::xbooter(cloudburst::fevd(station$max_mm), shuffle = matrix(1:100, 50, 4)),
             type = "perc")$perc)
      ),
      theirs = if (!is.null(theirs)) {
        list(c(ci(theirs), summary(theirs, silent = TRUE)$se.theta),
             c(extRemes::ci.fevd(theirs), sqrt(diag(extRemes::parcov.fevd(theirs)))))
      },
      evd = if (identical(packages[1], "evd")) names(mrlplot(station$max_mm, c(40, 80)))
    )
  }, list(packages))
}

test_that("extRemes, distillery, evd and ismev change no result, before or after", {
  skip_if_not_installed("callr")
  installed <- function(packages) Filter(function(p) nzchar(system.file(package = p)), packages)
  skip_if(length(installed(c("extRemes", "evd"))) == 0)
  alone <- answers_beside("cloudburst")$ours
  orders <- list(
    c("evd", "extRemes", "cloudburst"), c("cloudburst", "extRemes", "ismev", "evd"),
    c("cloudburst", "distillery")
  )
  for (packages in lapply(orders, installed)) {
    found <- answers_beside(packages)
    expect_identical(found$ours, alone)
    if ("extRemes" %in% packages) {
      expect_equal(found$theirs[[1]], found$theirs[[2]], tolerance = 1e-3)
    }
    if (packages[1] == "evd") expect_identical(found$evd, c("x", "y"))
  }
})

test_that("a script keeps library(extRemes) for its data, and gets cloudburst's fits", {
  skip_if_not_installed("callr")
  skip_if_not(nzchar(system.file(package = "extRemes")))
  found <- callr::r(function() {
    suppressMessages(lapply(c("extRemes", "cloudburst"), library, character.only = TRUE))
    grDevices::pdf(NULL)
    fort <- get(utils::data("Fort", envir = environment()))
    fit <- fevd(Prec, fort, threshold = 0.395, type = "GP", units = "inches")
    plot(fit)
    theirs <- extRemes::fevd(fort$Prec, threshold = 0.395, type = "GP")
    list(status = fit$status, ours = return.level(fit, do.ci = TRUE)[, 2],
         theirs = c(extRemes::return.level(theirs)))
  })
  expect_identical(found$status, "ok")
  expect_equal(unname(found$ours), unname(found$theirs), tolerance = 1e-3)
})

test_that("loading extRemes after cloudburst, without attaching either, prints no error", {
  skip_if_not_installed("callr")
  skip_if_not(nzchar(system.file(package = "extRemes")))
  log <- withr::local_tempfile()
  level <- callr::r(stderr = log, function() {
    for (package in c("cloudburst", "extRemes")) loadNamespace(package)
    c(extRemes::return.level(cloudburst::fevd(cloudburst::simulated_maxima$max_mm), 10))
  })
  expect_no_match(paste(readLines(log), collapse = " "), "Error")
  expect_identical(level, c(return.level(fevd(simulated_maxima$max_mm), 10)))
})
