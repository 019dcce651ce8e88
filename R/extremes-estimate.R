# The point estimators of fevd(). Each takes a fit with its engine, and adds `results`, `status`
# and `message`.

estimate_by_likelihood <- function(fit, initial = NULL) {
  fill_results(with_empty_results(fit), if (!is.null(initial)) initial_coefficients(initial, fit))
}

# The layout that optim() would give, and the moment estimates beside it.
with_empty_results <- function(fit) {
  engine <- fit$engine
  sizes <- engine$sizes
  size <- sum(sizes)
  par <- as_results(numeric(size), engine, fit$par.models$log.scale)
  fit$parnames <- names(par)
  fit$results <- list(
    par = par, value = 0, counts = c("function" = NA_integer_, gradient = NA_integer_),
    convergence = 0L, message = NULL,
    hessian = matrix(0, size, size, dimnames = list(names(par), names(par))),
    num.pars = list(location = if (sizes[[1]] > 0) sizes[[1]], scale = sizes[[2]],
                    shape = if (sizes[[3]] > 0) sizes[[3]])
  )
  if (size == 1 && fit$method == "MLE") {
    fit$results <- c(fit$results[1], list(n = length(engine$exceed)), fit$results[c(2, 7, 3:6)])
  }
  fit
}

fill_results <- function(fit, start = NULL) {
  found <- search_fevd(fit, start)
  best <- found$fit
  engine <- fit$engine
  results <- fit$results
  results$par[] <- best$coefficients
  results$hessian[] <- found$hessian
  if (!fit$par.models$log.scale) {
    results$par[engine$log_scale] <- exp(best$coefficients[engine$log_scale])
    results$hessian <- results$hessian / tcrossprod(scale_slopes(results$par, engine))
  }
  results$value <- -best$loglik
  if (is.na(best$loglik)) results$convergence <- 1L
  engine$covariance <- best$vcov
  status <- statuses[best$status]
  # Wording a doubt takes as long as the fit, and a shape near 0 raises none.
  ordinary <- status == "ok" && best$lowest_shape > -0.4 && best$highest_shape < 0.4
  held <- if (!is.null(engine$limits)) limit_message(best$coefficients, engine)
  engine$is_held <- if (!is.null(held)) TRUE
  fit[c("results", "initial.results", "status", "message", "engine")] <- list(
    results, moment_results(found$moments, engine), status,
    held %||% if (ordinary) NA_character_ else status_messages(status, best), engine
  )
  fit
}

#' @param moments Numeric: the location, scale, shape and negative log-likelihood from L-moments,
#'   and then from ordinary moments.
#' @noRd
moment_results <- function(moments, engine) {
  estimate <- function(at) {
    pars <- c(location = moments[at + 1], scale = moments[at + 2], shape = moments[at + 3])
    list(pars = pars[engine$sizes > 0], likelihood = moments[at + 4])
  }
  list(Lmoments = estimate(0), MOM = estimate(4))
}

estimate_by_moments <- function(fit) {
  if (length(unique(fit$weights)) > 1) warn("`weights` is ignored: L-moments take none.")
  if (fit$type == "PP" && !fit$const.thresh) {
    abort("L-moments fit a point process only above a constant threshold.")
  }
  fit$engine$problem$count <- if (has_threshold(fit$type)) 1 * (fit$engine$problem$count > 0)
  if (fit$type == "PP") {
    fit$engine$problem$exposure <- proportions(fit$engine$problem$exposure) *
      length(fit$engine$exceed) / fit$engine$frequency
  }
  moments <- search_fevd(fit)$moments
  fit$results <- moment_results(moments, fit$engine)$Lmoments$pars
  fit$status <- "ok"
  fit$message <- status_messages("ok", list(lowest_shape = moments[3], highest_shape = moments[3]))
  fit
}

#' The user's `initial` as coefficients; what it leaves out comes from `fallback`
#' @param initial A named list or vector.
#' @param fallback Numeric coefficients; by default those of L-moments.
#' @noRd
initial_coefficients <- function(initial, fit, fallback = NULL) {
  engine <- fit$engine
  logged <- engine$scale_link == "log"
  initial <- Filter(length, as.list(initial))
  if (!is.null(initial[["log.scale"]])) initial$scale <- exp(initial$log.scale)
  unknown <- setdiff(names(initial) %||% "", c(names(engine$sizes), "log.scale"))
  if (length(initial) && length(unknown)) {
    warn("Only `location`, `scale` and `shape` are read from `initial`.")
  }
  if (is.null(fallback)) {
    fit$method <- "Lmoments"
    moments <- stats::setNames(as.list(search_fevd(fit)$moments[1:3]), names(engine$sizes))
    initial <- c(initial, moments[setdiff(names(moments), names(initial))])
  }
  coefficients <- fallback %||% numeric(sum(engine$sizes))
  owner <- rep(names(engine$sizes), engine$sizes)
  for (name in intersect(owner, names(initial))) {
    coefficients[owner == name] <- initial_predictor(
      initial[[name]], engine$sizes[[name]], logged && name == "scale", paste0("initial$", name)
    )
  }
  coefficients
}

# One number is the parameter's own value, with every slope at 0.
initial_predictor <- function(values, size, logged, name) {
  values <- check_numbers(values, name = name)
  if (!length(values) %in% c(1, size)) refuse(name, paste("one number, or", size), values)
  if (logged && length(values) == 1 && values > 0) values <- log(values)
  c(values, numeric(size - length(values)))
}

#' A function that the user gave, by itself or by name
#' @param f A function, a string or `NULL`. The names of extRemes's defaults stand for ours.
#' @param arguments List of its further arguments, or `NULL`.
#' @param caller The environment in which to look for the name.
#' @param name String: the argument's name.
#' @return The function `f`, or `NULL` for the default; its `arguments`; and what was `given`.
#' @noRd
users_function <- function(f, arguments, caller, name) {
  arguments <- as.list(arguments)
  defaults <- c("shapePriorBeta", "fevdPriorDefault", "fevdProposalDefault")
  if (is.null(f) || (is.character(f) && isTRUE(f %in% defaults))) {
    return(list(f = NULL, arguments = arguments))
  }
  found <- f
  if (is.character(f) && length(f) == 1) {
    # A wrapper may have passed the name on from further up.
    for (frame in c(list(caller), rev(as.list(sys.frames())))) {
      found <- get0(f, frame, mode = "function")
      if (!is.null(found)) break
    }
  }
  if (!is.function(found)) refuse(name, "a function, or the name of one", f)
  list(f = found, arguments = arguments, given = f)
}

# The user's function of the parameters, as a function of the engine's coefficients.
on_coefficients <- function(users, engine, logged) {
  engine <- engine[c("labels", "log_scale")]
  force(users)
  force(logged)
  function(coefficients, position) {
    do.call(users$f, c(list(as_results(coefficients, engine, logged)), users$arguments))
  }
}

with_fevd_penalty <- function(fit, prior) {
  if (!is.null(prior$f)) {
    fit$priorFun <- prior$given
    fit$priorParams <- prior$arguments
    fit$engine$penalty <- on_coefficients(prior, fit$engine, fit$par.models$log.scale)
    return(fit)
  }
  fit$priorFun <- "shapePriorBeta"
  fit$priorParams <- with_defaults(prior$arguments, list(q = 6, p = 9), "priorParams")
  fit$engine$shape_prior <- if (has_shape(fit$type)) {
    c(check_number(fit$priorParams$p, 0, open = TRUE, name = "priorParams$p"),
      check_number(fit$priorParams$q, 0, open = TRUE, name = "priorParams$q"))
  }
  fit
}
