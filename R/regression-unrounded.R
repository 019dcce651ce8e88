#' The fit to its own values, each drawn afresh from among the amounts that round to it
#'
#' A test of fit would take ties for misfit. Under the model these values are a sample of exact
#' amounts, so the test keeps its size.
#' @param fit A likelihood fit.
#' @param rounding Data frame of the `step` and `origin` of each row of its problem; a step of 0
#'   leaves the row alone.
#' @param parameters List of each row's `location`, `scale` and `shape`.
#' @param checkpoint The user's argument.
#' @return The fit itself if no step is coarse enough to matter.
#' @noRd
refit_unrounded <- function(fit, rounding, parameters, checkpoint) {
  rows <- which(rounding$step > 0.05 * parameters$scale)
  if (!length(rows)) {
    return(fit)
  }
  origin <- rounding$origin[rows]
  fit$problem$y[rows] <- origin + run_engine(
    rust_draw_unrounded,
    y = fit$problem$y[rows] - origin, step = rounding$step[rows],
    location = parameters$location[rows] - origin, scale = parameters$scale[rows],
    shape = parameters$shape[rows], peaks = !is.null(fit$problem$exposure),
    seed = input_seed(checkpoint)
  )$y
  refit <- fit_problem(fit$problem, coefficient_labels(fit))
  fit$coefficients[] <- ifelse(is.na(fit$coefficients), NA, refit$coefficients)
  if (length(refit$mf_start)) fit$problem$mf_start <- refit$mf_start
  fit
}

unrounded_maxima <- function(fit, resolution, checkpoint) {
  y <- fit$problem$y
  found <- yearly_resolution(y, fit$problem$starts, integer(length(y)), resolution)
  rounding <- take_rows(found, rep.int(seq_along(found$rows), found$rows))
  refit_unrounded(fit, rounding, row_parameters(fit), checkpoint)
}
