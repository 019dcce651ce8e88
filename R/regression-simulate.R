#' New records from a regression, as `simulate()` gives them
#'
#' A Bayesian fit makes each record from one of its draws.
#' @param fit A regression fit.
#' @param nsim,seed The user's arguments.
#' @param series `NULL` for maxima. For peaks, a list of the steps' `starts`, `stretch`, and length
#'   in `years`.
#' @param arrange Function that puts one record in the order of the data.
#' @noRd
simulate_records <- function(fit, nsim, seed, series = NULL,
                             arrange = function(values) in_data_order(fit, values)) {
  nsim <- check_count(nsim, upper = floor(most_values() / nrow(fit$data)))
  sets <- fit$draws %||% fit$coefficients
  values <- with_seed(seed, run_engine(
    rust_simulate_records,
    problem = fit$problem, sets = sets, count = length(sets) %/% length(fit$coefficients),
    nsim = nsim, series = series, dry = dry_share(fit),
    seed = draw_seed(), .label = "Simulating"
  ))$values
  record_table(values, nsim, arrange)
}

record_table <- function(values, nsim, arrange) {
  dim(values) <- c(length(values) / nsim, nsim)
  records <- lapply(seq_len(nsim), function(k) arrange(values[, k]))
  new_table(stats::setNames(records, paste0("sim_", seq_len(nsim))))
}

# The problem's rows are sorted by site. With na.exclude, dropped rows come back as NA.
in_data_order <- function(fit, values) {
  unname(stats::naresid(fit$na.action, values[order(fit$rows)]))
}
