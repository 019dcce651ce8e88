#' @rdname predict.fevd
#' @export
anova.fevd <- function(object, ...) {
  fits <- lapply(list(object, ...), check_likelihood_fit, "object")
  if (length(fits) == 1) {
    return(likelihood_ratio_table(list(), fevd_term_sequence(fits[[1]])))
  }
  for (k in seq_along(fits)[-1]) check_nested_fevd(fits[c(k - 1, k)], k)
  likelihood_ratio_table(list(), lapply(fits, function(fit) {
    sides <- vapply(fit$par.models[c("location", "scale", "shape")], function(formula) {
      deparse1(right_side(formula))
    }, "")
    list(model = toString(c(fit$type, paste(names(sides), "~", sides)[sides != "1"])),
         npar = length(fit$engine$labels), loglik = c(logLik.fevd(fit)), status = fit$status)
  }))
}

check_nested_fevd <- function(pair, position) {
  named <- paste("Fits", position - 1, "and", position)
  described <- lapply(pair, function(fit) {
    c(has_location(fit$type), fit$x, fit$threshold, rep_len(fit$weights, fit$n),
      fit$engine$frequency, use.names = FALSE)
  })
  if (!isTRUE(all.equal(described[[1]], described[[2]]))) {
    abort(named, " are not of the same values and kind of model.")
  }
  sizes <- vapply(pair, function(fit) length(fit$engine$labels), 0L)
  smaller <- pair[[which.min(sizes)]]$engine
  larger <- pair[[which.max(sizes)]]$engine
  same_link <- smaller$log_scale > 0 || smaller$scale_link == larger$scale_link
  if (sizes[1] == sizes[2] || !same_link ||
        !all(mapply(spans, larger$designs, smaller$designs, pair[[1]]$n))) {
    abort(named, " are not nested, so a likelihood-ratio test does not apply. Use AIC() to ",
          "compare them.")
  }
}

# The models that add one term at a time.
fevd_term_sequence <- function(fit) {
  if (fit$method != "MLE" || !is.null(fit$engine$limits)) {
    abort("Only a plain maximum likelihood fit is tested term by term: give anova() a second fit.")
  }
  parts <- fit$engine$parts[-1]
  numbers <- Map(function(part, size) term_numbers(part)[seq_len(size)], parts, fit$engine$sizes)
  # A part without an intercept needs its first term from the start.
  kept <- vapply(numbers, function(own) if (length(own)) min(own) else 0L, 0L)
  added <- rep(1:3, vapply(numbers, max, 0L, 0L) - kept)
  if (!length(added)) abort("This fit has no term to test: give anova() a second, nested fit.")
  refit <- function(model) {
    used <- Map(`<=`, numbers, kept)
    fit$engine$problem$designs <- Map(design_columns, fit$engine$problem$designs, used)
    fit$engine$labels <- fit$engine$labels[unlist(used)]
    best <- search_fevd(fit)$fit
    list(model = model, npar = sum(unlist(used)), loglik = best$loglik,
         status = statuses[best$status])
  }
  models <- list(refit(if (any(kept > 0)) "first terms" else "intercepts"))
  for (k in added) {
    kept[k] <- kept[k] + 1L
    term <- attr(parts[[k]]$terms, "term.labels")[kept[k]]
    models <- c(models, list(refit(paste0("+ ", names(parts)[k], ":", term))))
  }
  models
}
