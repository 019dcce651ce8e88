bootstrap_with <- function(threads) {
  withr::local_options(cloudburst.threads = threads)
  withr::local_seed(1)
  bootfit(pgev(max_mm ~ temp, cloudburst::simulated_maxima, by = ~station), 100)$bootstrap
}

test_that("set.seed() alone governs results, whatever the threads", {
  expect_identical(bootstrap_with(1), bootstrap_with(2))
  fit <- gevfit(max_mm ~ 1, one_station())
  expect_false(identical(bootfit(fit, 5)$bootstrap, bootfit(fit, 5)$bootstrap))
  expect_refusal(bootstrap_with(0), "cloudburst.threads")
})

test_that("a forked child uses one thread, and does not hang if given more", {
  skip_on_os("windows")
  expected <- bootstrap_with(2)
  child <- parallel::mcparallel(list(thread_count(), bootstrap_with(2)))
  expect_identical(parallel::mccollect(child, wait = FALSE, timeout = 120)[[1]], list(1L, expected))
})

test_that("the portable path and a saved fit give the same results in a new process", {
  skip_if_not_installed("callr")
  fit <- pgev(max_mm ~ temp, simulated_maxima, scale = ~temp, by = ~station)
  now <- data.frame(temp = 1)
  elsewhere <- callr::r(function(fit, now) {
    library(cloudburst)
    list(cloudburst:::rust_machine()$vector_width, coef(update(fit)), return_level(fit, 100, now))
  }, list(fit, now), env = c(CLOUDBURST_PORTABLE = "1"))
  expect_identical(elsewhere[[1]], 1L)
  expect_equal(elsewhere[[2]], coef(fit), tolerance = 1e-10)
  expect_equal(elsewhere[[3]], return_level(fit, 100, now), tolerance = 1e-7)
})

test_that("long work shows progress, and an interrupt ends it and leaves R usable", {
  skip_if_not_installed("callr")
  skip_on_os("windows")
  process <- callr::r_bg(function() {
    library(cloudburst)
    options(cloudburst.threads = 1)
    fit <- gevfit(y ~ 1, data.frame(y = -log(stats::rexp(1e5))))
    outcome <- tryCatch(bootfit(fit, 1e6), interrupt = function(condition) "interrupted")
    list(outcome, return_level(fit, 100, method = "delta")$estimate)
  })
  withr::defer(process$kill())
  shown <- ""
  for (attempt in 1:120) {
    process$poll_io(500)
    shown <- paste0(shown, process$read_error())
    if (grepl("Bootstrapping", shown)) break
  }
  expect_match(shown, "Bootstrapping")
  process$interrupt()
  process$wait(60000)
  expect_equal(process$get_result(), list("interrupted", 4.6), tolerance = 0.02)
})

test_that("a damaged fit gives an error without panic text", {
  fit <- gevfit(max_mm ~ 1, one_station())
  fit$problem$y <- fit$problem$y[1:3]
  error <- expect_error(return_level(fit, 100), class = "cloudburst_error")
  expect_false(grepl("panic|\\.rs", conditionMessage(error)))
})
