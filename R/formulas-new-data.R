# Terms must mean on new data what they meant in the fit.

#' A frame's terms, with all that they learnt from the data or their surroundings fixed
#'
#' `lm()` does this for an outermost `poly()` or `scale()` only. On one new row it would make
#' `year - mean(year)` zero.
#' @param frame A model frame on all of `data`.
#' @param data A data frame.
#' @return Terms whose attribute `needs_all_rows` marks variables such as `rank(x)`, which cannot
#'   be fixed.
#' @noRd
frozen_terms <- function(frame, data) {
  terms <- attr(frame, "terms")
  variables <- attr(terms, "predvars")
  value_of <- function(expression, table = data) {
    tryCatch(suppressMessages(suppressWarnings(eval(expression, table, environment(terms)))),
             error = function(e) NULL)
  }
  for (k in which(vapply(variables, is.call, NA))) {
    variable <- variables[[k]] <- with_frozen_arguments(variables[[k]], value_of, nrow(data))
    used <- data[intersect(all.vars(variable), names(data))]
    is_its_own <- function(row) {
      alone <- value_of(variable, take_rows(used, row))
      NROW(alone) != 1 || same_values(alone, take(frame[[k - 1]], row))
    }
    if (!all(vapply(ceiling(nrow(data) * c(1e-9, 0.5, 1)), is_its_own, NA))) {
      attr(terms, "needs_all_rows") <- c(attr(terms, "needs_all_rows"), k - 1L)
    }
  }
  attr(terms, "predvars") <- variables
  terms
}

with_frozen_arguments <- function(call, value_of, rows) {
  if (deparse1(call[[1]]) %in% c("$", "@", "::", ":::", "~", "function", "quote")) {
    return(call)
  }
  for (k in seq_along(call)[-1]) {
    value <- if (is.language(call[[k]]) && !identical(call[[k]], substitute())) value_of(call[[k]])
    if (is.null(value) || !is.atomic(value)) next
    if (NROW(value) != rows) {
      call[[k]] <- value
    } else if (is.call(call[[k]])) {
      call[[k]] <- with_frozen_arguments(stats::makepredictcall(value, call[[k]]), value_of, rows)
    }
  }
  call
}

same_values <- function(one, other) {
  plain <- function(x) if (is.factor(x)) as.character(x) else as.vector(unclass(x))
  isTRUE(all.equal(plain(one), plain(other), check.attributes = FALSE))
}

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
      frame_design(frame, part$contrasts, part$mf)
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
