source(system.file("studies", "read-records.R", package = "cloudburst"), local = TRUE)

#' The USHCN annual maxima of the PGEV study, with the smoothed temperature as `temp`
#'
#' Years lack at most 30 days; stations have 60 such years and reach 2010.
#' @param folder String: the folder of real records.
ushcn_maxima <- function(folder = Sys.getenv("CLOUDBURST_DATA")) {
  maxima <- read_record("ushcn_annual_max.csv.xz", folder)
  climate <- read_record("nh_temperature_annual.csv.gz", folder)
  climate <- climate[climate$year %in% 1880:2019, ]
  smoothed <- stats::lowess(climate$year, climate$gistemp_nh_c)$y
  maxima$temp <- smoothed[match(maxima$year, climate$year)]
  maxima <- maxima[maxima$n_missing <= 30 & maxima$max_mm > 0 & !is.na(maxima$temp), ]
  is_long <- function(year) length(year) >= 60 && max(year) >= 2010
  kept <- as.logical(stats::ave(maxima$year, maxima$station, FUN = is_long))
  maxima[kept, c("station", "year", "temp", "max_mm")]
}
