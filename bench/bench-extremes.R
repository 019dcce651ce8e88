# The same calls through cloudburst and extRemes.

peer <- has_peer("extRemes")
maxima <- data.frame(time = seq(-1, 1, length.out = 80))
maxima$y <- revd(80, 40 + 3 * maxima$time, 12, 0.1)
y <- revd(80, 40, 12, 0.1)
daily <- rweibull(36525, 0.75, 7) * (runif(36525) < 0.3)

# `job` takes the package's function, since `::` would cost as much as a tenth of a fit.
compare_fits <- function(title, job, target) {
  peer_seconds <- NA
  if (peer) {
    theirs <- extRemes::fevd
    check_no_worse(-job(fevd)$results$value, -job(theirs)$results$value)
    peer_seconds <- time_job(function() job(theirs))
  }
  report(title, time_ours(function() job(fevd)), "extRemes", peer_seconds, target)
}

compare_fits("`fevd()`, 80 maxima, stationary", function(fevd) fevd(y), "20 times")
compare_fits("`fevd()`, trends in location and scale", function(fevd) {
  fevd(y, maxima, location.fun = ~time, scale.fun = ~time, use.phi = TRUE)
}, "15 times")
compare_fits("`fevd(type = \"PP\")`, 100 years of days", function(fevd) {
  fevd(daily, threshold = 25, type = "PP")
}, "100 times")

our_fit <- fevd(y)
their_fit <- if (peer) extRemes::fevd(y)
compare_intervals <- function(title, target, ...) {
  peer_seconds <- if (peer) time_job(function() suppressWarnings(extRemes::ci.fevd(their_fit, ...)))
  report(title, time_ours(function() ci(our_fit, ...)), "extRemes",
         if (peer) peer_seconds else NA, target)
}

compare_intervals("`ci(method = \"boot\")`, 502 refits", "300 times", method = "boot")

# extRemes needs a range that holds the limits.
around <- ci(our_fit, alpha = 0.01, method = "proflik")[c(1, 3)]
compare_intervals("`ci(method = \"proflik\")`", "200 times", method = "proflik", xrange = around)

# For the parameter that mixes worst, after the default burn-in.
seconds_for_1000_draws <- function(fevd) {
  fit <- NULL
  seconds <- time_job(function() fit <<- suppressWarnings(fevd(y, method = "Bayesian")))
  effective <- apply(fit$results[-(1:499), 1:3], 2, function(draws) {
    model <- stats::ar(draws)
    length(draws) * stats::var(draws) * (1 - sum(model$ar))^2 / model$var.pred
  })
  1000 * seconds / min(effective)
}
# The ratio for effective draws is mostly how badly the default proposals mix, so this is given too.
sample_chain <- function(fevd) function() suppressWarnings(fevd(y, method = "Bayesian"))
report("`fevd(method = \"Bayesian\")`, 9,999 draws", time_ours(sample_chain(fevd)), "extRemes",
       if (peer) time_job(sample_chain(extRemes::fevd)) else NA)
report("`fevd(method = \"Bayesian\")`, 1,000 effective draws",
       on_each_thread_count(function() seconds_for_1000_draws(fevd)), "extRemes",
       if (peer) seconds_for_1000_draws(extRemes::fevd) else NA, "300 times")
