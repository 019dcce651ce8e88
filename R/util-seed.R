#' Evaluate `expr` under `simulate()`'s `seed`, and leave the user's stream as it was
#' @param seed `NULL` or a whole number.
#' @param expr Any expression.
#' @noRd
with_seed <- function(seed, expr) {
  if (!is.null(seed)) {
    seed <- check_count(seed, -.Machine$integer.max)
    global <- globalenv()
    if (is.null(global$.Random.seed)) stats::runif(1)
    previous <- global$.Random.seed
    on.exit(global$.Random.seed <- previous)
    set.seed(seed)
  }
  expr
}
