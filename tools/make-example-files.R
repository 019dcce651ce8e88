# Writes the simulated example files in inst/extdata. Run it from the package's root.
# The stations do not exist: "ZZ" is no country's code.

set.seed(1975)
folder <- file.path("inst", "extdata")
dir.create(folder, showWarnings = FALSE, recursive = TRUE)

# Wet spells follow a Markov chain; amounts are Weibull, heavier in summer, in tenths of a mm.
simulate_days <- function(dates) {
  wet <- logical(length(dates))
  for (i in seq_along(dates)[-1]) wet[i] <- runif(1) < if (wet[i - 1]) 0.48 else 0.24
  summer <- cos(2 * pi * (as.POSIXlt(dates)$yday - 200) / 365)
  round(10 * wet * rweibull(length(dates), shape = 0.72, scale = 7.5 * exp(0.25 * summer)))
}

dates <- seq(as.Date("1971-01-01"), as.Date("2020-12-31"), by = "day")

# A GHCN-Daily file with the flaws of a real one: traces, a gap, a failed check, a multiday total.
dly_lines <- function(element, dates, fields) {
  vapply(split(seq_along(dates), format(dates, "%Y%m")), USE.NAMES = FALSE, FUN.VALUE = "",
         function(rows) {
           month <- rep("-9999   ", 31)
           month[as.POSIXlt(dates[rows])$mday] <- fields[rows]
           paste0("ZZ0SIMULATE", format(dates[rows[1]], "%Y%m"), element,
                  paste(month, collapse = ""))
         })
}

tenths <- simulate_days(dates)
fields <- sprintf("%5d%s  ", tenths, ifelse(tenths == 0 & runif(length(dates)) < 0.05, "T", " "))
weekend <- dates %in% (as.Date("1994-05-14") + 0:2)
fields[weekend | dates %in% (as.Date("1983-03-07") + 0:11)] <- "-9999   "
fields[dates == as.Date("2002-11-19")] <- " 5080 G "
lines <- c(
  dly_lines("PRCP", dates, fields),
  dly_lines("DAPR", max(dates[weekend]), "    3   "),
  dly_lines("MDPR", max(dates[weekend]), sprintf("%5d   ", sum(tenths[weekend])))
)
connection <- xzfile(file.path(folder, "simulated.dly.xz"), "wb", compression = 9)
writeLines(lines[order(substr(lines, 12, 17))], connection)
close(connection)

stations <- data.frame(
  id = c("ZZ0SIMULATE", "ZZ0SIMULAT2", "ZZ0SIMULAT3"), lat = c(40, 40.25, 39.8),
  lon = c(-90, -90.4, -89.65), elevation = c(180, 212.5, -999.9),
  name = paste("SIMULATED GAUGE", 1:3)
)
writeLines(
  do.call(sprintf, c("%s %8.4f %9.4f %6.1f    %-44s", unname(stations))),
  file.path(folder, "simulated-stations.txt")
)

ams_lines <- function(i) {
  tenths <- simulate_days(dates)
  peaks <- tapply(seq_along(dates), format(dates, "%Y"), function(r) r[which.max(tenths[r])])
  c(sprintf("00-%04d, %-40s, ZZ, %8.4f, %9.4f, %d", i, stations$name[i], stations$lat[i],
            stations$lon[i], round(stations$elevation[i] / 0.3048)),
    sprintf("%s %7.2f", format(dates[peaks], "%m/%d/%Y"), tenths[peaks] / 254), "")
}
writeLines(
  c("1-d, Annual Maximum, WaterYear=1 (January - December), Units in Inches",
    unlist(lapply(1:2, ams_lines))),
  file.path(folder, "simulated-ams.txt")
)

index <- matrix(sprintf("%6.1f", arima.sim(list(ar = 0.9), 600, sd = 0.4)), 12)
writeLines(
  c("SIMULATED MONTHLY INDEX", paste0("YEAR", paste0("   ", toupper(month.abb), collapse = "")),
    paste0(1971:2020, apply(index, 2, paste, collapse = ""))),
  file.path(folder, "simulated-index.txt")
)
