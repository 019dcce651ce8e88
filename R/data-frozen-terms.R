# Terms must mean on new data what they meant on the data that were fitted.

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

#' A formula for `formula_columns()`, such as `by` or `season`, with its terms frozen on `data`
#' @param formula A one-sided formula, which may be frozen already.
#' @param data A data frame.
#' @noRd
frozen_formula <- function(formula, data) {
  if (!is.null(attr(formula, "predvars"))) {
    return(formula)
  }
  terms <- stats::terms(formula)
  attr(terms, "predvars") <- attr(terms, "variables")
  frozen_terms(structure(formula_columns(formula, data), terms = terms), data)
}

#' The columns that a formula names in `newdata`, with the meaning that they had in `data`
#' @param formula A one-sided formula.
#' @param data,newdata Data frames.
#' @param name String: the argument that held the formula.
#' @noRd
frozen_columns <- function(formula, data, newdata, name) {
  used <- intersect(all.vars(formula), names(newdata))
  is_kept <- length(used) && all(used %in% names(data))
  if (is_kept) formula <- frozen_formula(formula, data)
  if (is.null(attr(formula, "needs_all_rows"))) {
    return(formula_columns(formula, newdata, name))
  }
  # A term such as cut(month, 2) is known only at the values that it was fitted with.
  row_keys <- function(table) do.call(paste, unname(table[used]))
  rows <- if (is_kept) match(row_keys(newdata), row_keys(data))
  if (is.null(rows) || anyNA(rows)) {
    abort("`", name, "` has a term that depends on all the rows, so it cannot be taken from ",
          "`newdata`: make it a column of `data`, and fit again.")
  }
  take_rows(formula_columns(formula, data, name), rows)
}
