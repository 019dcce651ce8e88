#' @rdname gof_test
#' @param resolution Number: the step in which the maxima were recorded. By default it is found from
#'   them; 0 takes them as exact. A [potfit()] has its own.
#' @export
gof_test.cloudburst_ml <- function(fit, B = 999, ..., checkpoint = NULL, resolution = NULL,
                                   copula = c("any", "gaussian")) {
  check_dots_empty(...)
  resolution <- check_resolution(resolution)
  any_copula <- check_choice(copula, c("any", "gaussian")) == "any" && is_pooled(fit)
  run <- function(fit, ...) {
    run_replicates(fit, rust_goodness_of_fit, B, c("as_large", "refitted"), ...,
                   checkpoint = checkpoint, .label = "Testing the fit")
  }
  result <- run_or_resume_plain(function(plain) {
    if (plain) {
      return(run(fit))
    }
    unrounded <- unrounded_maxima(fit, resolution, checkpoint)
    if (any_copula) run(unrounded, any_copula = TRUE) else run(unrounded)
  }, identical(resolution, 0) && !any_copula,
  paste0("resolution = 0", if (is_pooled(fit)) ", copula = \"gaussian\""))
  result$statistic <- result$statistic[seq_len(site_count(fit))]
  gof_result(fit, result, B)
}
