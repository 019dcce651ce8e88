# The regional Matern fit at the size of the paper's Midwest, and potfit() on a long daily record.

count <- 1100
stations <- data.frame(lon = runif(count, -109, -83), lat = runif(count, 34, 49),
                       std.error = runif(count, 0.3, 0.7))
# Waves in random directions stand in for a field, without a large matrix in R.
waves <- matrix(rnorm(400, sd = 0.8), 2)
phases <- as.matrix(stations[c("lon", "lat")]) %*% waves + rep(runif(200, 0, 2 * pi), each = count)
stations$estimate <- 0.34 + 0.024 * rowSums(cos(phases)) + rnorm(count, sd = stations$std.error)
fit_region <- function() {
  fit <- suppressWarnings(regional_trend(estimate ~ 1, stations))
  stopifnot(fit$status != "failed")
}
report("`regional_trend()`, 1,100 simulated stations, with the joint set", time_ours(fit_region),
       target = "30 s")

daily <- data.frame(date = as.Date("1921-01-01") + 0:36524, trend = 0:36524 %/% 365.25 / 100)
daily$prcp <- rbinom(nrow(daily), 1, 0.3) * rweibull(nrow(daily), 0.75, 8)
report("`potfit()` with both trends, 100 years of days",
       time_ours(function() potfit(prcp ~ trend, daily, 40, ~date, scale = ~trend)))
