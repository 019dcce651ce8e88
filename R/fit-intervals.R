# The tables in which every model gives its intervals.

coefficient_positions <- function(parm, labels) {
  position <- match(parm, if (is.numeric(parm)) seq_along(labels) else labels)
  if (anyNA(position) || !length(position)) {
    refuse("parm", paste("among", listed(quoted(labels), 12)), parm[is.na(position)][1])
  }
  position
}

#' The matrix that `confint()` gives, or with sites a data frame
#' @param fit Any fit.
#' @param terms Character vector of one site's coefficients.
#' @param intervals Data frame of `estimate`, `lower` and `upper`, one site after another.
#' @param level Number.
#' @noRd
confint_result <- function(fit, terms, intervals, level) {
  if (has_sites(fit)) {
    return(with_sites(fit, bind_columns(list(term = rep(terms, site_count(fit))), intervals)))
  }
  percents <- paste(format(50 + c(-50, 50) * level, trim = TRUE, digits = 3), "%")
  matrix(c(intervals$lower, intervals$upper), ncol = 2, dimnames = list(terms, percents))
}

# From a vector of estimate, lower and upper, one interval after another.
interval_table <- function(values) {
  found <- matrix(values, 3)
  new_table(list(estimate = found[1, ], lower = found[2, ], upper = found[3, ]))
}

normal_limits <- function(table, error, level) {
  margin <- stats::qnorm((1 + level) / 2) * error
  bind_columns(table, list(lower = table$estimate - margin, upper = table$estimate + margin))
}

without_limits_if_none <- function(table, method) {
  if (identical(method, "none")) table$lower <- table$upper <- rep(NA_real_, nrow(table))
  table
}
