# The built-in daily record, with a covariate that is constant within each year.
pot_daily <- function() {
  daily <- cloudburst::simulated_daily
  daily$year <- as.POSIXlt(daily$date)$year + 1900
  daily$trend <- (daily$year - 1990) / 30
  daily
}

pot_two_sites <- function() {
  daily <- pot_daily()
  rbind(cbind(daily, id = "a"), cbind(transform(daily, prcp = 2 * rev(daily$prcp)), id = "b"))
}

# Appendix C of the paper, word for word: the rows of the peaks.
plain_peaks <- function(daily, threshold, days) {
  left <- which(daily$prcp > threshold)
  peaks <- integer()
  while (length(left)) {
    cluster <- left[daily$date[left] < daily$date[left[1]] + days]
    peaks <- c(peaks, cluster[which.max(daily$prcp[cluster])])
    left <- setdiff(left, cluster)
  }
  peaks
}

plain_gp_fit <- function(excess, x = matrix(1, length(excess))) {
  loss <- function(p) {
    scale <- exp(drop(x %*% p[-1]))
    room <- 1 + p[1] * excess / scale
    if (any(room <= 0)) 1e10 else sum(log(scale) + (1 + 1 / p[1]) * log(room))
  }
  start <- c(0.1, log(mean(excess)), numeric(ncol(x) - 1))
  found <- optim(start, loss, method = "BFGS", hessian = TRUE,
                 control = list(reltol = 1e-15, ndeps = rep(1e-5, length(start))))
  order <- c(seq_len(ncol(x)) + 1, 1)
  list(coef = found$par[order], se = sqrt(diag(solve(found$hessian)))[order], loglik = -found$value)
}
