# Time and peak memory at the usual size and at ten times it. Each runs in a new process, whose
# memory is read from /proc; the figure is what the job adds to the process and its data.

measure <- function(prepare, size) {
  callr::r(function(prepare, size) {
    library(cloudburst)
    options(cloudburst.threads = 2)
    megabytes <- function(field) {
      as.double(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
    }
    set.seed(1)
    job <- prepare(size)
    gc()
    cat(5, file = "/proc/self/clear_refs")
    before <- megabytes("VmRSS")
    seconds <- system.time(suppressWarnings(job()))[["elapsed"]]
    c(seconds = seconds, megabytes = megabytes("VmHWM") - before)
  }, list(prepare, size))
}

report_growth <- function(job, sizes, prepare, target = "linear") {
  environment(prepare) <- globalenv()
  for (size in sizes) {
    found <- measure(prepare, size)
    report(sprintf("%s: %.0f MB", sprintf(job, format(size, big.mark = ",", scientific = FALSE)),
                   found[["megabytes"]]), c(NA, found[["seconds"]]), target = target)
  }
}

if (file.exists("/proc/self/clear_refs")) {
  report_growth("`gevfit(by =)`, %s sites of 80 maxima", c(1e4, 1e5), function(sites) {
    maxima <- data.frame(site = rep(seq_len(sites), each = 80), y = rexp(80 * sites)^-0.1)
    function() gevfit(y ~ 1, maxima, by = ~site)
  }, "linear; under 1 GB")

  report_growth("`gevfit(by =)`, 1,000 sites of %s maxima", c(800, 8000), function(years) {
    maxima <- data.frame(site = rep(1:1000, each = years), y = rexp(1000 * years)^-0.1)
    function() gevfit(y ~ 1, maxima, by = ~site)
  })

  report_growth("`bootfit()`, %s replicates of 80 maxima", c(5e4, 5e5), function(replicates) {
    fit <- gevfit(y ~ 1, data.frame(y = rexp(80)^-0.1))
    function() bootfit(fit, replicates)
  })

  report_growth("`brfit()`, %s sites, 444 times, about 10 pairs a site", c(100, 1000), function(n) {
    maxima <- simulate_field(444, expand.grid(x = 1:10, y = seq_len(n / 10)), 1.7, 1.26)
    function() brfit(z ~ 1, maxima, ~x + y, ~time, "frechet", max_dist = sqrt(8))
  })

  report_growth("`gridfit()`, %s cells of 80 maxima from NetCDF", c(1e5, 1e6), function(cells) {
    loadNamespace("terra")
    path <- tempfile(fileext = ".nc")
    dimensions <- Map(ncdf4::ncdim_def, c("x", "y", "time"), c("m", "m", "years since 1941-01-01"),
                      list(1:1000, seq_len(cells / 1000), 0:79))
    file <- ncdf4::nc_create(path, ncdf4::ncvar_def("pr", "mm", dimensions))
    for (year in 1:80) {
      ncdf4::ncvar_put(file, "pr", 120 * rexp(cells)^-0.1 - 80, c(1, 1, year), c(-1, -1, 1))
    }
    ncdf4::nc_close(file)
    function() gridfit(pr ~ 1, path, method = "delta")
  }, "under 1 GB")
}

loading <- replicate(5, callr::r(function() system.time(library(cloudburst))[["elapsed"]]))
report("`library(cloudburst)`", c(stats::median(loading), NA), target = "under 0.3 s")

# From daily values to levels, against cdo's annual maxima alone.
if (nzchar(Sys.which("cdo"))) {
  files <- file.path(tempdir(), c("days.nc", "days-4.nc", "days-compressed.nc", "maxima.nc"))
  dimensions <- Map(ncdf4::ncdim_def, c("lon", "lat", "time"),
                    c("degrees_east", "degrees_north", "days since 1981-01-01"),
                    list(1:160 / 4, 1:100 / 4, 1:10957 - 0.5), unlim = c(FALSE, FALSE, TRUE))
  file <- ncdf4::nc_create(files[1], ncdf4::ncvar_def("pr", "mm", dimensions, 1e20))
  amounts <- round(rweibull(1e6, 0.7, 6) * (runif(1e6) < 0.4), 2)
  for (day in 1:10957) {
    ncdf4::ncvar_put(file, "pr", amounts[sample.int(9e5, 1) + 1:16000], c(1, 1, day), c(-1, -1, 1))
  }
  ncdf4::nc_close(file)
  system2("cdo", c("-s -f nc4 copy", files[1:2]))
  system2("cdo", c("-s -f nc4 -z zip_1 copy", files[c(1, 3)]))
  # Its seconds of loading would be charged to the first file.
  loadNamespace("terra")
  formats <- c("classic NetCDF", "NetCDF-4", "NetCDF-4 compressed")
  for (k in 1:3) {
    levels <- function() suppressWarnings(gridfit(pr ~ 1, files[k], method = "delta"))
    report(paste0("`gridfit()`, 16,000 cells of 30 years of days, ", formats[k]),
           time_ours(levels), "cdo yearmax",
           time_job(function() system2("cdo", c("-s yearmax", files[c(k, 4)]))),
           if (k < 3) "a third as fast" else "as fast")
  }
  unlink(files)
}
