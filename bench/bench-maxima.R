# Annual maxima of a network's daily records. The peer is given each row's year ready made.

days <- seq(as.Date("1921-01-01"), as.Date("2020-12-31"), "day")
network <- data.frame(station = rep(sprintf("S%03d", 1:200), each = length(days)), date = days)
network$prcp <- round(rexp(nrow(network), 0.1) * (runif(nrow(network)) < 0.3), 1)
table <- data.table::as.data.table(network)
table$year <- data.table::year(table$date)

ours <- function() block_maxima(prcp ~ 1, network, ~date, by = ~station)
peer <- function() table[, list(prcp = max(prcp)), by = c("station", "year")]
stopifnot(identical(ours()$prcp, peer()$prcp))
report("`block_maxima(by =)`, 200 daily centuries", time_ours(ours), "data.table's grouped `max`",
       time_job(peer), "3")
