# Reading GHCN-Daily files. Each has a century of the five core elements, 1.6 MB, as a long NOAA
# record does. The files take 1.6 GB in the temporary folder, and reading them about 3 GB of memory.

half <- readLines(system.file("extdata", "simulated.dly.xz", package = "cloudburst"))
# Moving by a multiple of four years keeps the leap days in place; 1919 to 2020 lacks two years.
earlier <- paste0(as.integer(substr(half, 12, 15)) - 52, substring(half, 16))
century <- c(earlier, substring(half, 12))
rain <- grep("^.{6}PRCP", century, value = TRUE)
for (element in c("TMAX", "TMIN", "SNOW", "SNWD")) century <- c(century, sub("PRCP", element, rain))
century <- century[order(substr(century, 1, 6))]

folder <- tempfile()
dir.create(folder)
stations <- sprintf("ZZ0%08d", 1:1000)
paths <- file.path(folder, paste0(stations, ".dly"))
records <- matrix(charToRaw(paste0(stations[1], century, "\n", collapse = "")), 270)
for (i in seq_along(paths)) {
  records[1:11, ] <- charToRaw(stations[i])
  writeBin(as.vector(records), paths[i])
}

# Seconds, and the most megabytes that R's heap held beyond what it started with.
measure <- function(files) {
  before <- sum(gc(reset = TRUE)[, 2])
  seconds <- system.time(rain <- suppressMessages(read_rain(files)))[["elapsed"]]
  usage <- gc()
  stopifnot(nrow(rain) == length(files) * 36526, length(unique(rain$station)) == length(files))
  c(seconds = seconds, megabytes = sum(usage[, ncol(usage)]) - before)
}

invisible(measure(paths[1]))
few <- measure(paths[1:100])
many <- measure(paths)
unlink(folder, recursive = TRUE)

growth <- signif(many / few, 2)
report(sprintf("`read_rain()`, 100 century-long .dly files (%.0f MB at most)", few[["megabytes"]]),
       c(few[["seconds"]], NA))
report(
  sprintf("The same for 1,000 files (%.0f MB): %s times the time, %s times the memory",
          many[["megabytes"]], growth[["seconds"]], growth[["megabytes"]]),
  c(many[["seconds"]], NA), target = "60 s; linear growth"
)
