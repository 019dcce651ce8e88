# Calls to Rust on an fevd fit.

#' A fit with its engine, which one made by extRemes lacks
#' @param fit Any object.
#' @param name String: the argument's name.
#' @noRd
check_fevd <- function(fit, name = deparse1(substitute(fit))) {
  if (!is_fevd(fit)) refuse(name, "a fit from fevd()", fit)
  if (!is.null(fit[["engine"]])) {
    return(fit)
  }
  formulas <- fit$par.models[c("threshold", "location", "scale", "shape")]
  formulas <- suppressWarnings(fevd_formulas(formulas, fit$type, fit$method))
  table <- fevd_table(fit$cov.data)
  built <- fevd_rows(fit$x, table, formulas, NULL, 1, fit$type, stats::na.fail)$built
  logged <- any(grepl("^(log[.]scale|phi0)$", names(fit$results[[1]])))
  fit$par.models$log.scale <- fit$method == "Bayesian" || logged
  fit$engine <- fevd_engine(fit, built)
  fit$status <- "ok"
  if (fit$method %in% c("MLE", "GMLE")) {
    fit$engine$covariance <- fevd_inference(fit, "covariance", size = sum(fit$engine$sizes)^2)
    shortfall <- search_fevd(fit)$fit$loglik - fevd_loglik(fit, fevd_coefficients(fit))
    if (isTRUE(shortfall > 0.01)) {
      warn("This fit was made by extRemes, and is ", signif(shortfall, 2), " below the greatest ",
           "log-likelihood, so its intervals and tests are off: fit it again with fevd().")
    }
  }
  fit
}

#' Call a binding on a fit, with its penalty if it has one
#' @param fit A fit with its engine.
#' @param binding A `rust_fevd_*()` function.
#' @param ... The binding's own fields.
#' @noRd
run_fevd <- function(fit, binding, ...) {
  engine <- fit$engine
  penalty <- if (!is.null(engine$penalty)) guarded(engine$penalty, "priorFun")
  result <- run_engine(binding, problem = engine$problem, shape_prior = engine$shape_prior,
                       penalty = penalty$call, limits = engine$limits,
                       search = fit$method != "Lmoments", ...)
  if (!is.null(penalty)) penalty$raise()
  result
}

#' A function that Rust can call, since no condition may unwind through it
#' @param f Function of the coefficients and a position, which returns one number.
#' @param name String: the argument that it came from.
#' @return `call`, for Rust; and `raise`, which afterwards signals what stopped it.
#' @noRd
guarded <- function(f, name) {
  caught <- NULL
  keep <- function(condition) {
    caught <<- condition
    NULL
  }
  call <- function(coefficients, position) {
    if (!is.null(caught)) {
      return(NULL)
    }
    tryCatch({
      value <- f(coefficients, position)
      if (!is.numeric(value) || length(value) != 1) {
        stop("it must give one number, not ", describe(value))
      }
      as.double(value)
    }, error = keep, interrupt = keep)
  }
  raise <- function() {
    if (inherits(caught, "error")) abort("`", name, "` failed: ", conditionMessage(caught))
    if (!is.null(caught)) resume_interrupt(caught)
  }
  list(call = call, raise = raise)
}

#' @param sets Numeric coefficients, one set after another.
#' @noRd
fevd_loglik <- function(fit, sets) {
  run_fevd(fit, rust_fevd_loglik, sets = matrix(as.double(sets), length(fit$engine$labels)))$values
}

# An estimate that the user's bounds hold still has a curvature; one at shape -1 has none.
has_curvature <- function(fit) fit$status == "ok" || isTRUE(fit$engine$is_held)

#' Standard errors, limits, a profile or the covariance; `size` NAs where there are none
#' @param wanted String: `"errors"`, `"limits"`, `"curve"` or `"covariance"`.
#' @noRd
fevd_inference <- function(fit, wanted, size, ...) {
  values <- if (has_curvature(fit)) {
    run_fevd(fit, rust_fevd_inference, wanted = wanted, coefficients = fevd_coefficients(fit), ...)
  }
  if (length(values$values)) values$values else rep(NA_real_, size)
}

search_fevd <- function(fit, start = NULL) {
  fit$engine$problem <- in_fixed_order(fit$engine$problem)
  found <- run_fevd(fit, rust_fevd_fit, names = fit$engine$labels, start = start)
  if (!is.null(found$refused)) {
    abort("Cannot fit ", if (has_threshold(fit$type)) "the values above the threshold" else "`x`",
          ": ", found$refused, ".")
  }
  found
}

check_likelihood_fit <- function(fit, name = deparse1(substitute(fit))) {
  force(name)
  fit <- check_fevd(fit, name)
  if (!is.list(fit$results)) {
    abort("`", name, "` must be fitted by MLE or GMLE, not by ", quoted(fit$method), ".")
  }
  fit
}
