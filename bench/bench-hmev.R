# hmev() against Stan on 50 years, in CPU-seconds for each 1,000 effective draws of the parameter
# that has fewest. Stan's compilation is left out, and is kept under out/.

folder <- Sys.getenv("CLOUDBURST_DATA")
record <- if (nzchar(folder)) {
  days <- read.csv(file.path(folder, "nyc_central_park_daily.csv.xz"))
  data.frame(date = as.Date(days$date), prcp = days$prcp_mm)[days$date < "1919", ]
} else {
  simulated_daily[simulated_daily$date < as.Date("2011-01-01"), ]
}
prior <- hmev_prior(shape = 0.7, intensity = 10)
fit_hmev <- function() {
  hmev(prcp ~ 1, record, time = ~date, prior = prior, decluster = FALSE, resolution = 0, censor = 0)
}
cpu_seconds <- function(expr) sum(system.time(expr)[c("user.self", "sys.self")])

ours <- on_each_thread_count(function() {
  stats::median(replicate(5, {
    seconds <- cpu_seconds(fit <- fit_hmev())
    1000 * seconds / min(tidy(fit)$ess_bulk)
  }))
})

compiled_stan_model <- function() {
  cache <- file.path("out", paste0("hmev-stan-", tools::md5sum("bench/hmev.stan"), ".rds"))
  if (!file.exists(cache)) {
    # Debian's BH package has no headers of its own.
    boost <- if (!nzchar(system.file("include", "boost", package = "BH"))) "/usr/include"
    saveRDS(rstan::stan_model("bench/hmev.stan", boost_lib = boost), cache)
  }
  readRDS(cache)
}

peer_seconds <- NA
if (has_peer("rstan") && has_peer("posterior")) {
  model <- compiled_stan_model()
  wet <- record[record$prcp > 0, ]
  count <- as.vector(table(format(wet$date, "%Y")))
  scale <- prior$intensity / gamma(1 + 1 / prior$shape)
  input <- list(
    years = length(count), events = nrow(wet), count = count, log_amount = log(wet$prcp),
    typical = c(scale * c(1, prior$scale_spread), prior$shape * c(1, prior$shape_spread)),
    strength = prior$strength
  )
  own <- tidy(fit_hmev())
  seconds <- cpu_seconds(sampled <- rstan::sampling(model, input, own$term, seed = 1, refresh = 0))
  peer <- posterior::summarise_draws(as.array(sampled, own$term), "mean", "mcse_mean", "ess_bulk")
  if (any(abs(peer$mean - own$estimate) > 4 * sqrt(peer$mcse_mean^2 + own$mcse^2))) {
    stop("Stan's posterior means differ from ours by more than Monte Carlo error", call. = FALSE)
  }
  peer_seconds <- 1000 * seconds / as.double(min(peer$ess_bulk))
}
report("`hmev()`, 50 years: CPU time for 1,000 effective draws", ours, "Stan, vectorised",
       peer_seconds, "50 times")
report("`hmev()`, 50 years, 4 chains of 2,000", time_ours(fit_hmev), target = "about 1 s")
