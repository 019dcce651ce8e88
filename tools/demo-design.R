# An hourly file in; the design table and its curves out. These are the README's calls.

library(cloudburst)

file <- system.file("extdata", "simulated-hourly.csv.xz", package = "cloudburst")
origin <- "SIMULATED hours, not observations"
if (nzchar(Sys.getenv("CLOUDBURST_DATA"))) {
  source(system.file("studies", "hourly-maxima.R", package = "cloudburst"))
  record <- hourly_record("USW00013802")
  file <- tempfile("belleville", fileext = ".csv")
  data.table::fwrite(list(time = format(record$time, "%Y-%m-%d %H:%M"), rain_mm = record$prcp),
                     file, na = "NA")
  origin <- "Belleville, Illinois (NOAA)"
}
cat("\nData:", origin, "\n\n")

rain <- read_rain(file, stamp = "start")
maxima <- block_maxima(prcp ~ 1, rain, ~time, duration = c(1, 2, 6, 12, 24, 72), sliding = TRUE)
fit <- idffit(prcp ~ 1, maxima)
print(fit)

dir.create("out", showWarnings = FALSE)
levels <- return_level(fit, c(2, 5, 10, 25, 50, 100))
depths <- round(levels[c("estimate", "lower", "upper")], 1)
table <- data.frame(duration_hours = levels$duration, period_years = levels$period,
                    stats::setNames(depths, c("depth_mm", "lower_95_mm", "upper_95_mm")))
utils::write.csv(table, "out/design-table.csv", row.names = FALSE)
ggplot2::ggsave("out/design-curves.png", plot(fit) + ggplot2::labs(subtitle = origin),
                width = 7, height = 4, dpi = 100, bg = "white", device = grDevices::png)
cat("\nWrote out/design-table.csv and out/design-curves.png.\n")
