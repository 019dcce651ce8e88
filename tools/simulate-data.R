# Makes the built-in data sets, in plain R and so apart from the package's own simulation.

set.seed(1)
years <- 1921:2020
temp <- round(-0.2 + 0.3 * (years - 1921) / 99 + 0.9 * pmax(0, (years - 1965) / 55)^1.5, 3)

simulated_maxima <- do.call(rbind, lapply(1:12, function(station) {
  threshold <- runif(1, 40, 60)
  rate <- 1.6 * exp(0.6 * temp)
  excess <- 0.35 * threshold * ((rate / rexp(length(years)))^0.1 - 1) / 0.1
  data.frame(station = sprintf("SIM%02d", station), year = years, temp = temp,
             max_mm = round(threshold + excess, 1))
}))

date <- seq(as.Date("1961-01-01"), as.Date("2020-12-31"), by = "day")
year <- as.integer(format(date, "%Y")) - 1960
wet <- Reduce(function(before, draw) draw < (if (before) 0.45 else 0.25), runif(length(date)),
              FALSE, accumulate = TRUE)[-1]
scale <- 7 - 0.8 * log(rexp(max(year)))
shape <- 0.74 - 0.025 * log(rexp(max(year)))
amount <- round(rweibull(length(date), shape[year], scale[year]), 1)
simulated_daily <- data.frame(date = date, prcp = wet * amount)

dir.create("data", showWarnings = FALSE)
save(simulated_maxima, file = "data/simulated_maxima.rda", compress = "xz")
save(simulated_daily, file = "data/simulated_daily.rda", compress = "xz")

source("tests/testthat/helper-region.R")
set.seed(2)
truth <- transform(region_truth(30, contrast = 0.5), shape = 0.1)
truth$station <- sprintf("SIM%02d", 1:30)
elevation <- round(100 + 900 * truth$y * runif(30))
simulated_network <- with(region_maxima(truth, years = 60), {
  gauge <- match(station, truth$station)
  amount <- rain * exp(0.3 * elevation[gauge] / 1000 + 0.07 * simulated_maxima$temp[year + 40])
  data.frame(station, lon = round(10 + 2 * x, 3), lat = round(45.3 + 1.4 * y, 3),
             elevation = elevation[gauge], year = year + 1960L,
             temp = simulated_maxima$temp[year + 40], max_mm = round(amount, 1))
})
first_year <- setNames(sample(c(1961:2006, rep(1961, 15)), 30), truth$station)
simulated_network <- subset(simulated_network, year >= first_year[station])
simulated_network <- simulated_network[order(simulated_network$station), ]
rownames(simulated_network) <- NULL
save(simulated_network, file = "data/simulated_network.rda", compress = "xz")
