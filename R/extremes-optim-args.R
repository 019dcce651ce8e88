# What in `optim.args` defines another estimate. The rest only steers a search that needs no help.

#' The bounds on the engine's coefficients, or `NULL` if there are none
#' @param fit A fit with its engine.
#' @param initial As in `fevd()`.
#' @noRd
fevd_limits <- function(fit, initial) {
  given <- fit$optim.args
  if (!is.list(given)) {
    return(NULL)
  }
  is_held <- is.list(given[["control"]]) && isTRUE(given$control[["maxit"]] == 0)
  is_bounded <- !is.null(given[["lower"]]) || !is.null(given[["upper"]])
  if (!fit$method %in% c("MLE", "GMLE")) {
    if (is_held || is_bounded) warn("`optim.args` is ignored: only MLE and GMLE take bounds.")
    return(NULL)
  }
  if (is_held) {
    if (is.null(initial)) abort("`maxit = 0` keeps the starting values: give them as `initial`.")
    start <- initial_coefficients(initial, fit)
    return(list(lower = start, upper = start))
  }
  if (is_bounded) bounds_as_limits(given, fit)
}

bounds_as_limits <- function(given, fit) {
  if (!isTRUE((given[["method"]] %||% "Brent") %in% c("L-BFGS-B", "Brent"))) {
    warn("The bounds in `optim.args` are ignored, as in extRemes, unless its `method` is ",
         "\"L-BFGS-B\".")
    return(NULL)
  }
  size <- length(fit$engine$labels)
  side <- function(name, default) {
    values <- given[[name]] %||% default
    label <- paste0("optim.args$", name)
    if (!is.numeric(values) || anyNA(values)) refuse(label, "numeric", values)
    values <- rep_len(as.double(recycled(values, size, label, "parameter")), size)
    if (fit$par.models$log.scale) values else change_scale(values, fit$engine, log_of_positive)
  }
  limits <- list(lower = side("lower", -Inf), upper = side("upper", Inf))
  if (any(limits$lower > limits$upper | limits$upper == -Inf | limits$lower == Inf)) {
    abort("The bounds in `optim.args` leave no room for a parameter.")
  }
  limits
}
