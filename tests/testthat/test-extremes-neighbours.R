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
