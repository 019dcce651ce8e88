#' The limits that bootstrap replicates or posterior draws give
#' @param replicates Numeric matrix with a column for each quantity, or a vector for one quantity.
#'   Missing values are left out.
#' @param level Number between 0 and 1.
#' @param bias,acceleration Numeric vectors over the quantities: Efron's two corrections (BCa).
#' @param exact Logical: take `quantile()`'s type 6, which keeps the level with few replicates,
#'   instead of its default?
#' @return A list of `lower` and `upper`, each with a value for each quantity.
#' @noRd
bootstrap_limits <- function(replicates, level, bias = 0, acceleration = 0, exact = FALSE) {
  count <- NCOL(replicates)
  run_engine(
    rust_bootstrap_limits,
    values = matrix(as.double(replicates), NROW(replicates), count), level = as.double(level),
    bias = rep_len(as.double(bias), count), acceleration = rep_len(as.double(acceleration), count),
    exact = exact
  )
}
