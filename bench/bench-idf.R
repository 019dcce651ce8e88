# From 72 years of hours to the table of eight durations with intervals.

hours <- c(1, 2, 3, 6, 12, 24, 48, 72)
periods <- c(2, 5, 10, 25, 50, 100)
source("inst/studies/hourly-maxima.R", local = TRUE)
record <- if (dir.exists(Sys.getenv("CLOUDBURST_DATA"))) {
  hourly_record("USW00013802")
} else {
  data.frame(time = as.POSIXct("1949-01-01", "UTC") + 3600 * 0:631151,
             prcp = rbinom(631152, 1, 0.06) * rweibull(631152, 0.6, 1.3))
}

our_table <- function(intervals = identity, ...) {
  maxima <- suppressWarnings(suppressMessages(
    block_maxima(prcp ~ 1, record, ~time, duration = hours)
  ))
  return_level(intervals(suppressWarnings(idffit(prcp ~ 1, maxima, ...))), periods)
}

peer_seconds <- NA
if (has_peer("IDF")) {
  peer_fit <- function(rows) suppressWarnings(IDF::gev.d.fit(rows$xdat, rows$ds, show = FALSE))
  pbapply::pboptions(type = "none")
  peer_seconds <- system.time({
    maxima <- IDF::IDF.agg(list(record), hours, na.accept = 0.1, names = c("time", "prcp"))
    maxima <- maxima[!is.na(maxima$xdat), ]
    fit <- peer_fit(maxima)
    years <- split(maxima, maxima$year)
    levels <- replicate(200, {
      p <- IDF::gev.d.params(peer_fit(do.call(rbind, sample(years, replace = TRUE))))
      vapply(hours, function(d) {
        d * IDF::qgev.d(1 - 1 / periods, p$mut, p$sigma0, p$xi, p$theta, p$eta, d)
      }, periods)
    })
    apply(levels, 1:2, quantile, c(0.025, 0.975))
  })[["elapsed"]]
  same <- idffit(I(xdat * ds) ~ 1, maxima, ~ds, method = "mle")
  check_no_worse(logLik(same) + sum(log(maxima$ds)), -fit$nllh)
}
report("72 years of hours to a table of 8 durations with intervals", time_ours(our_table),
       "IDF, 200 refits", peer_seconds, "200 times")
report("The same by IDF's model, with 200 refits",
       time_ours(function() our_table(function(fit) bootfit(fit, 200), method = "mle")),
       "IDF, 200 refits", peer_seconds)
