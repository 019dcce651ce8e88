# Run by tools/test-slurm.sh, under its Slurm: a small fit, a grid, a killed job and its resumption.
library(cloudburst)
stopifnot(nzchar(Sys.getenv("SLURM_CONF")))
options(cli.progress_show_after = 3600)
setwd(tempdir())
set.seed(1)

use_slurm <- function(cores = 1) {
  future::plan(future.batchtools::batchtools_slurm, resources = list(cores = cores),
               template = system.file("templates", "slurm.tmpl", package = "cloudburst"))
}

# Counted by the controller, since it started.
requests <- function(kind) {
  line <- grep(paste0("^\\s*", kind, " "), system2("sdiag", stdout = TRUE), value = TRUE)
  sum(as.integer(sub(".*count:(\\d+).*", "\\1", line)))
}

maxima <- data.frame(site = rep(1:5000, each = 50), y = revd(250000, 50, 12, 0.1))
fit_sites <- function() coef(suppressWarnings(gevfit(y ~ 1, maxima, by = ~site)))
expected <- fit_sites()
use_slurm()
seconds <- system.time(found <- fit_sites())[["elapsed"]]
jobs <- requests("REQUEST_SUBMIT_BATCH_JOB")
listings <- requests("REQUEST_JOB_INFO") + requests("REQUEST_JOB_USER_INFO")
cat(sprintf("5,000 sites: jobs %d, listings of the queue %d, %.0f s\n", jobs, listings, seconds))
stopifnot(identical(found, expected), jobs %in% 1:4, listings %in% 1:60)

report_threads <- function(request) list(value = list(threads = request$threads))
for (cores in 1:2) {
  use_slurm(cores)
  threads <- cloudburst:::run_chunks(report_threads, 2L, function(tasks) list())$threads
  stopifnot(threads == cores)
}
cat("A job has as many threads as it was granted cores\n")

dimensions <- Map(ncdf4::ncdim_def, c("lon", "lat", "year"), c("degrees_east", "degrees_north", ""),
                  list(1:100 / 10, 1:64 / 10, 1961:2020))
file <- ncdf4::nc_create("rain.nc", ncdf4::ncvar_def("pr", "mm", dimensions))
ncdf4::ncvar_put(file, "pr", revd(6400 * 60, 50, 12, 0.1))
ncdf4::nc_close(file)
fit_grid <- function(...) {
  fits <- suppressWarnings(gridfit(pr ~ 1, "rain.nc", chunk_size = 6000, ...))
  terra::values(fits)
}
chunks <- function() list.files("kept", "^chunk-\\d+[.]rds$", full.names = TRUE)

use_slurm()
killer <- callr::r_bg(wd = getwd(), function() {
  while (length(list.files("kept", "^chunk")) < 4) Sys.sleep(0.02)
  system2("scancel", "--partition=test")
})
outcome <- tryCatch(fit_grid(checkpoint = "kept"), cloudburst_error = conditionMessage)
invisible(killer$kill())
kept <- file.info(chunks())["mtime"]
cat("A killed job left", nrow(kept), "of 64 chunks\n")
stopifnot(is.character(outcome), grepl("A worker failed", outcome), nrow(kept) %in% 3:63)

resumed <- fit_grid(checkpoint = "kept")
future::plan(future::sequential)
stopifnot(length(chunks()) == 64, identical(resumed, fit_grid()))
cat("The resumed grid equals a local one\n")
