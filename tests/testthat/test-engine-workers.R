test_that("a scheduler's jobs are sized by the work", {
  sizes <- function(seconds, workers = 64) lengths(chunks_by_job(1:64, seconds, workers))
  expect_identical(sizes(0.5), 64L)
  expect_identical(sizes(250), rep(16L, 4))
  expect_length(sizes(8 * 1800, workers = 2), 8)
  expect_length(sizes(Inf), 64)
})

test_that("a scheduler is asked ever less often, and its job takes the cores that it was given", {
  skip_if_not_installed("future.batchtools")
  withr::local_dir(withr::local_tempdir())
  listings <- 0
  jobs <- list()
  scheduler <- batchtools::makeClusterFunctions(
    "mock", store.job.collection = TRUE,
    submitJob = function(reg, jc) {
      job <- callr::r_bg(function(...) batchtools::doJobCollection(...), list(jc$uri, jc$log.file),
                         env = c(SLURM_JOB_ID = "mock", SLURM_CPUS_PER_TASK = "3"))
      jobs[[as.character(job$get_pid())]] <<- job
      batchtools::makeSubmitJobResult(0L, as.character(job$get_pid()))
    },
    listJobsRunning = function(reg) {
      listings <<- listings + 1
      as.character(names(Filter(function(job) job$is_alive(), jobs)))
    }
  )
  previous <- future::plan(future.batchtools::batchtools_custom, cluster.functions = scheduler,
                           workers = 8)
  withr::defer(future::plan(previous))
  binding <- function(request) list(value = request[c("tasks", "threads")])
  environment(binding) <- baseenv()
  found <- run_chunks(binding, 500L, function(tasks) list(tasks = tasks), checkpoint = "kept")
  expect_identical(found$tasks, 1:500)
  expect_identical(unique(found$threads), 3L)
  expect_length(jobs, 1)
  expect_length(list.files("kept", "^chunk"), 63)
  expect_lt(listings, 30)
  expect_false(is.unsorted(vapply(0:10, polling_pause, 0, 1, TRUE), strictly = TRUE))
})

test_that("a job keeps each chunk as it ends", {
  store <- open_checkpoint(withr::local_tempdir(), "a run", 1, NULL)
  work <- list(binding = function(request) list(value = list(root = sqrt(request$x))), label = "")
  shares <- list("1" = list(x = 4), "2" = list(x = "fatal"))
  expect_error(work_through(work, shares, store, ""), "non-numeric")
  expect_identical(read_chunk(store, 1), list(root = 2))
})

test_that("workers that a call leaves behind are stopped, or said to run on", {
  skip_if_not_installed("future")
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous))
  jobs <- list()
  launch <- function(chunk) {
    if (chunk == 2) stop("cut short")
    jobs[[chunk]] <<- future::future(Sys.sleep(1))
  }
  said <- capture_messages(expect_error(run_on_workers(list(1, 2), launch, c, 2, FALSE), "cut"))
  expect_true(any(grepl("1 worker may still be running", said)) || future::resolved(jobs[[1]]))
  try(future::value(jobs[[1]]), silent = TRUE)
})

test_that("a trial run gives up on a task that takes long", {
  late <- function(request) {
    machine$deadline <- 0
    list(value = run_engine(rust_extremal_index, gaps = 1))
  }
  expect_identical(seconds_for_task(list(binding = late, label = ""), function(k) NULL, 1:9), Inf)
  expect_null(machine$deadline)
})

test_that("the largest result allowed fits in the memory that is free", {
  skip_if_not(file.exists("/proc/meminfo"))
  code <- shQuote("cat(cloudburst:::most_values())")
  allowed <- system(paste("ulimit -v 4000000;", file.path(R.home("bin"), "Rscript"), "-e", code),
                    intern = TRUE)
  expect_lt(as.double(allowed), 4e9 / 8 / 4)
  expect_gt(as.double(allowed), 1e6)
})
