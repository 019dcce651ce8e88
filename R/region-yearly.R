# Covariates that change from year to year. Their slopes hold for the whole region, and come only
# from changes within each gauge's record, so that a wet place is never taken for a wet time.

#' Tell the designs' site columns from their yearly ones
#' @param problem The fit's problem.
#' @return The gauges' `designs`; for each design, which columns `is_yearly`; those columns less
#'   their `centre`, as `yearly`, with the gauges' `yearly_means` and the `part` that each moves;
#'   and each row's `offset` of the three parameters.
#' @noRd
split_terms <- function(problem) {
  site <- problem$site
  lengths <- diff(problem$starts)
  rows <- lapply(problem$designs, full_design, length(site))
  means <- lapply(rows, function(x) rowsum(x, site) / lengths)
  is_yearly <- lapply(rows, changes_within_records, site)
  yearly <- yearly_columns(rows, is_yearly)
  centre <- colMeans(yearly)
  yearly <- sweep(yearly, 2, centre)
  list(
    designs = site_columns(means, is_yearly), is_yearly = is_yearly, yearly = yearly,
    centre = centre, yearly_means = rowsum(yearly, site) / lengths,
    part = rep(1:3, vapply(is_yearly, sum, 0L)), offset = offsets(problem$designs, length(site))
  )
}

#' The share of each column's variance that lies within the gauges' records
#' @param x Numeric matrix.
#' @param site Integer vector from 1: the gauge of each row.
#' @noRd
share_within <- function(x, site) {
  within <- colSums((x - (rowsum(x, site) / tabulate(site))[site, , drop = FALSE])^2)
  ifelse(within > 1e-20 * colSums(x^2), within / colSums(sweep(x, 2, colMeans(x))^2), 0)
}

# A gauge whose elevation was once corrected does not make elevation a yearly covariate. The rows
# must be in order of gauge.
changes_within_records <- function(x, site) {
  share <- share_within(x, site)
  steps <- diff(x)[diff(site) == 0, , drop = FALSE]
  share > 1e-3 | (share > 0 & colMeans(steps != 0) > 0.5)
}

#' A doubt about yearly covariates, such as a local temperature, that mostly tell places apart
#' @inheritParams share_within
#' @param block Integer vector like `site`. A covariate that all gauges share is never doubted.
#' @noRd
between_gauges_doubt <- function(x, site, block) {
  is_local <- share_within(x, dense_rank(block)) > 0
  labels <- sub("^(location|scale):", "", colnames(x)[is_local & share_within(x, site) < 0.1])
  if (length(labels)) {
    paste0("the slope of ", listed(backticked(unique(labels))), " rests on changes within ",
           "records, which are small beside the differences between gauges, so levels and limits ",
           "may be far off: give each gauge one value, or departures from its own mean")
  }
}

offsets <- function(designs, rows) {
  matrix(vapply(designs, function(design) rep_len(design$offset, rows), numeric(rows)), rows)
}

site_columns <- function(matrices, is_yearly) {
  Map(function(x, yearly) x[, !yearly, drop = FALSE], matrices, is_yearly)
}

yearly_columns <- function(matrices, is_yearly) {
  do.call(cbind, Map(function(x, yearly, part) {
    `colnames<-`(x, paste0(part, ":", colnames(x)))[, yearly, drop = FALSE]
  }, matrices, is_yearly, names(matrices)))
}

#' What yearly terms add to the three parameters
#' @param x Matrix of the centred yearly columns.
#' @param part Integer vector: the parameter of each column.
#' @param trend List with their `coefficients`.
#' @noRd
yearly_shift <- function(x, part, trend) x %*% (trend$coefficients * outer(part, 1:3, `==`))

# The covariance that the slopes' errors add, as a column of nine for each row of `x`.
yearly_covariance <- function(x, trend) {
  entry <- function(k, l) {
    one <- trend$part == k
    other <- trend$part == l
    rowSums((x[, one, drop = FALSE] %*% trend$vcov[one, other, drop = FALSE]) *
              x[, other, drop = FALSE])
  }
  do.call(rbind, Map(entry, rep(1:3, 3), rep(1:3, each = 3)))
}

#' One scoring step for the slopes, with their covariance by the jackknife over blocks
#'
#' Gauges share their wet years, so the sample is of blocks and not of rows.
#' @param terms The result of `split_terms()`.
#' @param scored The result of `gauge_scores()`.
#' @param problem The fit's problem.
#' @param coefficients Numeric vector: the present slopes.
#' @param unsound Logical vector: the gauges to leave out. A change of unit would look like a trend.
#' @return `coefficients`, `vcov`, and its `df`; and `cost`, the slopes' number times the factor by
#'   which shared storms raise their variance.
#' @noRd
step_yearly_terms <- function(terms, scored, problem, coefficients, unsound) {
  part <- terms$part
  count <- length(part)
  if (!count) {
    return(list(coefficients = numeric(), vcov = matrix(0, 0, 0), df = max(problem$block) - 1,
                cost = 0))
  }
  site <- problem$site
  within <- terms$yearly - terms$yearly_means[site, , drop = FALSE]
  within[unsound[site], ] <- 0
  unit <- sqrt(colMeans(within^2))
  within <- sweep(within, 2, unit, `/`)
  scores <- rowsum(within * scored$scores[, part, drop = FALSE], problem$block)
  blocks <- nrow(scores)
  by_block <- mapply(function(a, b) {
    weight <- scored$information[part[a] + 3 * (part[b] - 1), site]
    rowsum(within[, a] * within[, b] * weight, problem$block)
  }, rep(seq_len(count), count), rep(seq_len(count), each = count))
  information <- matrix(colSums(by_block), count)
  solved <- function(matrix, vector) {
    if (anyNA(matrix) || rcond(matrix) < 1e-10) {
      abort("The yearly covariates ", listed(backticked(colnames(within))), " are collinear, or ",
            "one of them rests on a single block.")
    }
    solve(matrix, vector)
  }
  step <- solved(information, colSums(scores))
  left_out <- vapply(seq_len(blocks), function(block) {
    solved(information - by_block[block, ], colSums(scores) - scores[block, ])
  }, step)
  left_out <- matrix(left_out, count)
  covariance <- tcrossprod(left_out - rowMeans(left_out)) * (blocks - 1) / blocks
  # Satterthwaite's degrees of freedom: a slope rests mostly on the blocks at the covariate's ends.
  shares <- by_block %*% as.vector(solve(information)) / count
  list(coefficients = coefficients + step / unit, vcov = covariance / tcrossprod(unit),
       df = min(blocks - 1, 1 / sum(shares^2)), cost = sum(covariance * information))
}

#' A doubt that the dispersion changes with a yearly term that only the size has: a score test at 1%
#'
#' Many gauges make the limits too narrow to hide the bias that this leaves.
#' @inheritParams step_yearly_terms
#' @noRd
dispersion_doubt <- function(terms, scored, problem, unsound) {
  labels <- sub("^(location|scale):", "", colnames(terms$yearly))
  added <- which(terms$part == 1 & !labels %in% labels[terms$part == 2])
  if (!length(added)) {
    return(NULL)
  }
  columns <- c(seq_along(labels), added)
  wider <- list(yearly = terms$yearly[, columns], part = c(terms$part, rep(2L, length(added))),
                yearly_means = terms$yearly_means[, columns])
  # Terms that the scale has under another name are collinear, and need no test.
  step <- tryCatch(step_yearly_terms(wider, scored, problem, 0 * columns, unsound),
                   cloudburst_error = function(e) NULL)
  if (is.null(step)) {
    return(NULL)
  }
  z <- (step$coefficients / sqrt(diag(step$vcov)))[-seq_along(labels)]
  changing <- labels[added][which(2 * stats::pt(-abs(z), step$df) < 0.01 / length(z))]
  if (length(changing)) {
    paste0("the dispersion also changes with ", listed(backticked(changing)), ", so rare levels ",
           "do not follow the size, and their limits do not allow for that: add it to `scale`")
  }
}
