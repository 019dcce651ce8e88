# The designs of a fit at new covariates.

#' The designs at new covariates, with the fitted bases, levels and contrasts
#' @param fit A fit with `parts` and `data`.
#' @param newdata A data frame.
#' @noRd
new_designs <- function(fit, newdata) {
  # Otherwise model.frame() would quietly take the old values from the formula's environment.
  absent <- setdiff(covariate_names(fit), names(newdata))
  if (length(absent)) abort("`newdata` lacks the covariate ", listed(backticked(absent)), ".")
  newdata <- like_fitted(newdata, fit$data[covariate_names(fit)])
  link_weights(lapply(fit$parts, function(part) {
    if (is.null(part$terms)) {
      return(intercept_design)
    }
    variables <- as.list(attr(part$terms, "variables"))[-1]
    fixed <- c(Filter(function(x) reads_outside(x, names(newdata)), variables),
               variables[attr(part$terms, "needs_all_rows")])
    if (length(fixed)) {
      abort("The term ", backticked(deparse1(fixed[[1]])), " cannot be taken from `newdata`: ",
            "make it a column of `data`, and fit again.")
    }
    with_context({
      frame <- stats::model.frame(part$terms, newdata, na.action = stats::na.pass,
                                  xlev = part$xlevels)
      stats::.checkMFClasses(attr(part$terms, "dataClasses"), frame)
      design <- frame_design(frame, part$contrasts, part$mf)
      design$offset <- part$fixed %||% design$offset
      design
    }, "Cannot use `newdata`")
  }))
}

reads_outside <- function(variable, columns) {
  "$" %in% all.names(variable) || !any(all.vars(variable) %in% columns)
}

#' `newdata` with its matrices' columns in the fitted order, unless a covariate is of another kind
#' @param newdata A data frame.
#' @param fitted Data frame of the fitted covariates.
#' @noRd
like_fitted <- function(newdata, fitted) {
  for (name in intersect(names(fitted), names(newdata))) {
    old <- fitted[[name]]
    new <- newdata[[name]]
    if (covariate_kind(old) != covariate_kind(new) && !all(is.na(new))) {
      abort(backticked(name), " is ", covariate_kind(new), " in `newdata`, and was ",
            covariate_kind(old), " in the fit.")
    }
    labels <- colnames(old)
    if (length(labels) && !anyDuplicated(labels) && identical(sort(labels), sort(colnames(new)))) {
      newdata[[name]] <- new[, labels, drop = FALSE]
    }
  }
  newdata
}

# A model matrix takes each of these as a bare number, whatever its unit.
covariate_kind <- function(x) {
  if (inherits(x, "difftime")) {
    paste("a difftime in", units(x))
  } else if (inherits(x, c("Date", "POSIXt"))) {
    if (inherits(x, "Date")) "a Date" else "a date-time"
  } else {
    if (is.factor(x) || is.character(x)) "text or a factor" else "numeric or logical"
  }
}
