source(system.file("studies", "read-records.R", package = "cloudburst"), local = TRUE)

# The 40 long daily records in CLOUDBURST_DATA, without the values that failed quality control.
ushcn_daily <- function() {
  columns <- c(station = "character", date = "character", prcp_mm = "numeric", qflag = "character")
  days <- read_record("ushcn_daily_40.csv.xz", select = columns)
  dates <- factor(days$date)
  days$date <- as.Date(levels(dates))[dates]
  days[days$qflag %in% c("", NA), c("station", "date", "prcp_mm")]
}
