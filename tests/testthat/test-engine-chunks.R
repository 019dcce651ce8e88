seeded <- function(expr) withr::with_seed(1, expr)

local_workers <- function(frame = parent.frame()) {
  testthat::skip_if_not_installed("future")
  testthat::skip_on_cran()
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous), frame)
}

chunk_files <- function(folder) list.files(folder, "^chunk-\\d+\\.rds$", full.names = TRUE)

# Stands in for a binding: reports what it was sent, and ends its own process at task `fatal`.
echo_binding <- function(request) {
  if (request$fatal %in% request$tasks && file.exists(request$trigger)) tools::pskill(Sys.getpid())
  list(value = list(tasks = request$tasks, process = Sys.getpid(), threads = request$threads))
}
environment(echo_binding) <- baseenv()

test_that("worker processes give the results of a local run", {
  jobs <- function() {
    fits <- pgev(max_mm ~ temp, simulated_maxima, by = ~station)
    list(tidy(fits), seeded(bootfit(fits, 30))$bootstrap, seeded(bootfit(fits[[2]], 30))$bootstrap,
         seeded(gof_test(fits[[2]], B = 30)), seeded(c(bootfit(fits, 2)$nobs, runif(1))))
  }
  expected <- jobs()
  local_workers()
  expect_identical(jobs(), expected)

  echoed <- run_chunks(echo_binding, 10L, function(tasks) list(tasks = tasks), fatal = 0)
  expect_identical(echoed$tasks, 1:10)
  expect_length(setdiff(echoed$process, Sys.getpid()), 2)
  expect_identical(unique(echoed$threads), 1L)

  skip_without_grids()
  path <- write_grid(station_grid(), mid_years(1921:2020))
  on_workers <- terra::values(gridfit(pr ~ 1, path))
  future::plan(future::sequential)
  expect_identical(on_workers, terra::values(gridfit(pr ~ 1, path)))
})

test_that("a lost worker gives a clear error, and the checkpoint keeps what was finished", {
  local_workers()
  folder <- withr::local_tempdir()
  trigger <- withr::local_tempfile(lines = "")
  run <- function() {
    run_chunks(echo_binding, 8L, function(tasks) list(tasks = tasks), fatal = 6, trigger = trigger,
               checkpoint = folder)
  }
  expect_refusal(suppressWarnings(run()), "A worker failed.*in the checkpoint")
  kept <- length(chunk_files(folder))
  expect_gte(kept, 5)
  unlink(trigger)
  suppressWarnings(future::plan(future::sequential))
  expect_message(resumed <- run(), paste(kept, "of 8 chunks"))
  expect_identical(resumed$tasks, 1:8)
  expect_identical(sum(resumed$process == Sys.getpid()), 8L - kept)
})

test_that("a run that is killed resumes without redoing finished chunks", {
  skip_if_not_installed("callr")
  folder <- withr::local_tempdir()
  fit <- gevfit(y ~ 1, data.frame(y = seeded(plain_gev_draws(4000))))
  process <- callr::r_bg(function(fit, folder) {
    # Held part of the way, so that it cannot finish before it is killed.
    trace("write_chunk", quote(if (chunk == 10) Sys.sleep(600)), where = asNamespace("cloudburst"))
    set.seed(1)
    cloudburst::bootfit(fit, 3200, checkpoint = folder)
  }, list(fit, folder))
  withr::defer(process$kill())
  for (attempt in 1:12000) if (length(chunk_files(folder)) < 3) Sys.sleep(0.005)
  process$kill()
  finished <- file.info(chunk_files(folder))["mtime"]
  expect_true(nrow(finished) %in% 3:9)
  expect_message(resumed <- seeded(bootfit(fit, 3200, checkpoint = folder)),
                 paste(nrow(finished), "of 64 chunks"))
  expect_identical(file.info(rownames(finished))["mtime"], finished)
  expect_identical(resumed$bootstrap, seeded(bootfit(fit, 3200))$bootstrap)
})

test_that("a checkpoint from another run, or a half-written one, is detected", {
  folder <- file.path(withr::local_tempdir(), "100% {new}")
  fit <- gevfit(max_mm ~ 1, one_station())
  resume <- function() suppressMessages(seeded(bootfit(fit, 4, checkpoint = folder)))
  expected <- resume()
  expect_refusal(bootfit(fit, 5, checkpoint = folder), "other data or arguments")
  expect_refusal(bootfit(fit, 4, "cases", checkpoint = folder), "other data or arguments")
  expect_refusal(bootfit(gevfit(max_mm + 1 ~ 1, one_station()), 4, checkpoint = folder),
                 "other data")
  messages <- capture_messages(reseeded <- bootfit(fit, 4, checkpoint = folder))
  expect_match(messages[1], "seed differs")
  expect_identical(reseeded, expected)

  files <- chunk_files(folder)
  bytes <- readBin(files[1], "raw", 1e5)
  for (damaged in list(head(bytes, 100), raw(), readBin(files[2], "raw", 1e5))) {
    writeBin(damaged, files[1])
    expect_warning(expect_identical(resume(), expected), "computed again")
  }
  writeBin(raw(9), file.path(folder, "checkpoint.rds"))
  expect_refusal(resume(), "is damaged")
  expect_refusal(bootfit(fit, 4, checkpoint = files[1]), "`checkpoint`")
})
