# Reading a long hourly table, and GHCN-Daily files. Each of those has a century of the five core
# elements, 1.6 MB, as a long NOAA record does. They take 1.6 GB in the temporary folder.

folder <- tempfile()
dir.create(folder)

hours <- as.POSIXct("1949-01-01", "UTC") + 3600 * (0:630999)
amounts <- round(rexp(length(hours), 0.4) * (runif(length(hours)) < 0.08), 1)
table <- file.path(folder, "hourly.csv")
writeLines(c("time,rain_mm", paste0(format(hours, "%Y-%m-%d %H:%M:%S"), ",", amounts)), table)
read_table <- function() suppressMessages(read_rain(table))
stopifnot(identical(read_table()$time, hours), identical(read_table()$prcp, amounts))
report("`read_rain()`, an hourly CSV of 631,000 rows", time_ours(read_table), "`data.table::fread`",
       time_job(function() data.table::fread(table)), "0.1")

half <- readLines(system.file("extdata", "simulated.dly.xz", package = "cloudburst"))
# Moving by a multiple of four years keeps the leap days in place; 1919 to 2020 lacks two years.
earlier <- paste0(as.integer(substr(half, 12, 15)) - 52, substring(half, 16))
century <- c(earlier, substring(half, 12))
rain <- grep("^.{6}PRCP", century, value = TRUE)
for (element in c("TMAX", "TMIN", "SNOW", "SNWD")) century <- c(century, sub("PRCP", element, rain))
century <- century[order(substr(century, 1, 6))]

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
  seconds <- system.time(suppressMessages({
    rain <- read_rain(files)
    maxima <- block_maxima(prcp ~ 1, rain, ~date, by = ~station)
  }))[["elapsed"]]
  usage <- gc()
  stopifnot(nrow(rain) == length(files) * 36526, nrow(maxima) == length(files) * 102)
  c(seconds = seconds, megabytes = sum(usage[, ncol(usage)]) - before)
}

invisible(measure(paths[1]))
few <- measure(paths[1:100])
many <- measure(paths)
unlink(folder, recursive = TRUE)

growth <- signif(many / few, 2)
report(sprintf("`read_rain()` and `block_maxima()`, 100 century-long .dly files (%.0f MB at most)",
               few[["megabytes"]]), c(NA, few[["seconds"]]))
report(
  sprintf("The same for 1,000 files (%.0f MB): %s times the time, %s times the memory",
          many[["megabytes"]], growth[["seconds"]], growth[["megabytes"]]),
  c(NA, many[["seconds"]]), target = "8 s; 2 GB; linear growth"
)
