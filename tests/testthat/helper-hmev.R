# A daily record from the hierarchical model, made in plain R. `mu_delta` may vary by year.
hmev_record <- function(years = 30, mu_delta = 7, sigma_delta = 1, mu_gamma = 0.8,
                        sigma_gamma = 0.04, lambda = 0.3, draw = stats::rweibull) {
  gumbel <- function(location, scale) {
    location - scale * log(-log(runif(years, exp(-exp(location / scale)), 1)))
  }
  date <- seq(as.Date("1951-01-01"), as.Date(paste0(1950 + years, "-12-31")), by = "day")
  year <- as.POSIXlt(date)$year - 50
  amounts <- draw(length(date), shape = gumbel(mu_gamma, sigma_gamma)[year],
                  scale = gumbel(mu_delta, sigma_delta)[year])
  data.frame(date, year = 1950 + year, prcp = amounts * (runif(length(date)) < lambda))
}

# Enough draws for tests, without the warnings that so few may earn.
briefly <- function(fitter, ..., chains = 2, iter = 500) {
  call <- match.call()
  call[[1]] <- call$fitter
  call$fitter <- NULL
  call[c("chains", "iter", "warmup")] <- list(chains, iter, 200)
  suppressMessages(suppressWarnings(eval(call, parent.frame()), "cloudburst_warning"))
}

# The same fit with only its first few draws, so that plain R can check each one.
first_draws <- function(fit, count) {
  fit$draws <- fit$draws[seq_len(count), 1, , drop = FALSE]
  fit$sampler[c("chains", "draws")] <- list(1L, as.integer(count))
  fit
}

# The annual maximum's exceedance probability for one draw, on a fine grid of the Gumbel variables.
plain_exceedance <- function(y, p, survival = stats::pweibull) {
  g <- seq(-3, 22, by = 0.2)
  weight <- outer(exp(-g - exp(-g)), exp(-g - exp(-g))) * 0.04
  chance <- outer(p[[1]] + p[[2]] * g, p[[3]] + p[[4]] * g, function(scale, shape) {
    survival(y, shape = shape, scale = scale, lower.tail = FALSE)
  })
  sum(weight * -expm1(366 * log1p(-p[[5]] * chance)))
}

plain_gev_log_density <- function(y, location, scale, shape) {
  inner <- pmax(1 + shape * (y - location) / scale, 0)
  ifelse(inner > 0, -log(scale) - (1 + 1 / shape) * log(inner) - inner^(-1 / shape), -Inf)
}

# Posterior means and standard deviations must agree with those on a grid, within Monte Carlo error.
expect_grid_moments <- function(fit, grid, log_density) {
  weight <- exp(log_density - max(log_density))
  moments <- stats::cov.wt(grid, weight / sum(weight), method = "ML")
  table <- tidy(fit)
  testthat::expect_lt(max(abs(table$estimate - moments$center) / table$mcse), 4)
  testthat::expect_lt(max(abs(table$std.error / sqrt(diag(moments$cov)) - 1)), 0.04)
}
