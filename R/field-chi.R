# Whether dependence weakens with rarity: chi(u) and chi'(u), in the data and under the model.

usual_envelope_records <- 99

# One record costs about sites^2 x times. Up to this, the usual envelope takes seconds.
most_unasked_envelope_work <- 2e7

#' chi(u) and chi'(u) for the pairs within the fit's `max_dist`
#' @param fit A field's fit.
#' @param newdata,by,level,nsim The user's arguments.
#' @param u Numeric vector of levels.
#' @return A data frame like that of `validate_field()`, with `measure` and `u`. `lower` and `upper`
#'   are the envelope of `empirical`, or `NA`.
#' @noRd
chi_table <- function(fit, newdata, by, u, level, nsim) {
  level <- check_level(level)
  field <- compared_field(fit, newdata, by)
  nsim <- envelope_records(nsim, field)
  pairs <- field_pairs(field$coordinates, fit$max_dist)
  lags <- pair_lags(field$coordinates, pairs)
  lag <- lags[median_position(isotropic_distances(fit, lags)), , drop = FALSE]
  parameters <- field_parameters(fit, field$designs)
  theta <- from_extremal_logit(extremal_logit(fit$model, parameters, lag))
  grid <- expand.grid(u = u, group = seq_along(field$groups))
  times <- field$groups[grid$group]
  over_pairs <- function(uniform, probs) {
    unname(do.call(rbind, Map(chi_quantiles, grid$u, times,
                              MoreArgs = list(uniform = uniform, pairs = pairs, probs = probs))))
  }
  found <- over_pairs(field$uniform, 1:3 / 4)
  model <- mapply(function(u, own) chi_measures(mean(u^theta[own]), u), grid$u, times)
  medians <- vapply(seq_len(nsim), function(k) {
    over_pairs(simulated_scores(fit$model, field, parameters), 0.5)[, 1]
  }, found[, 2])
  limits <- if (nsim) basic_limits(medians, level) else matrix(NA_real_, nrow(found), 2)
  bind_columns(
    take_rows(field$keys, rep(grid$group, each = 2)),
    list(measure = rep(c("chi(u)", "chi'(u)"), nrow(grid)), u = rep(grid$u, each = 2),
         empirical = found[, 2], q25 = found[, 1], q75 = found[, 3], estimate = as.vector(model),
         lower = limits[, 1], upper = limits[, 2])
  )
}

envelope_records <- function(nsim, field) {
  if (!is.null(nsim)) {
    return(check_count(nsim, 0, 1e5))
  }
  if (nrow(field$uniform) * ncol(field$uniform)^2 <= most_unasked_envelope_work) {
    return(usual_envelope_records)
  }
  inform("The plot has no envelope, which is slow for so many sites and times. ",
         "Give `nsim = ", usual_envelope_records, "` for one.")
  0
}

# From the chances that both sites, and that each, lie below the level.
chi_measures <- function(both, each) {
  cbind(2 - log(both) / log(each), (1 - 2 * each + both) / (1 - each))
}

# A row for each measure, and a column for each of `probs`.
chi_quantiles <- function(u, times, uniform, pairs, probs) {
  counts <- pair_statistics(uniform[times, , drop = FALSE], pairs, u)
  found <- chi_measures(counts[2, ] / counts[1, ], counts[3, ] / counts[1, ])
  do.call(rbind, lapply(1:2, function(k) stats::quantile(found[is.finite(found[, k]), k], probs)))
}

#' One record from the model, with the gaps and ties of the data
#'
#' Each site's scores in each season are put in the order of a simulated field, so the record has
#' every bias that short, ranked and rounded margins give the data.
#' @param model String.
#' @param field The result of `compared_field()`.
#' @param parameters Those of its times.
#' @noRd
simulated_scores <- function(model, field, parameters) {
  scores <- field$uniform
  values <- run_simulation(rust_field_simulate, model, field$coordinates, parameters, copies = 1L)
  values <- matrix(values$values, nrow(scores), byrow = TRUE)
  seen <- which(!is.na(scores))
  margin <- (field$season[row(scores)] + max(field$season) * (col(scores) - 1L))[seen]
  scores[seen[order(margin, values[seen])]] <- scores[seen[order(margin, scores[seen])]]
  scores
}
