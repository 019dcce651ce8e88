# The 40 long daily records in CLOUDBURST_DATA, without the values that failed quality control.
ushcn_daily <- function() {
  days <- utils::read.csv(
    file.path(Sys.getenv("CLOUDBURST_DATA"), "ushcn_daily_40.csv.xz"),
    colClasses = c("character", "factor", "numeric", "NULL", "character", "NULL")
  )
  days$date <- as.Date(levels(days$date))[days$date]
  days[days$qflag %in% c("", NA), c("station", "date", "prcp_mm")]
}
