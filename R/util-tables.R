# Plain data frames, built without the cost of data.frame() and `[.data.frame`.

`%||%` <- function(x, fallback) if (is.null(x)) fallback else x

#' @param columns Named list of vectors or matrices with `n` rows.
#' @param n Integer number of rows.
#' @noRd
new_table <- function(columns, n = if (length(columns)) NROW(columns[[1]]) else 0L) {
  force(n)
  attributes(columns) <- list(
    names = names(columns) %||% character(), class = "data.frame", row.names = .set_row_names(n)
  )
  columns
}

take <- function(x, rows) if (length(dim(x)) == 2) x[rows, , drop = FALSE] else x[rows]

#' @param table A data frame.
#' @param rows Positive integer positions, which may repeat.
#' @noRd
take_rows <- function(table, rows) new_table(lapply(table, take, rows), length(rows))

#' Join tables side by side; a name that a later table also uses gets a suffix
#' @param ... Data frames with equally many rows, or `NULL`.
#' @noRd
bind_columns <- function(...) {
  columns <- do.call(c, lapply(list(...), as.list))
  names(columns) <- rev(make.unique(rev(names(columns))))
  new_table(columns)
}

#' The columns that a one-sided formula such as `~station` or `~x + y` names
#' @param formula A one-sided formula.
#' @param data A data frame.
#' @param name String: the argument that held the formula.
#' @noRd
formula_columns <- function(formula, data, name = deparse1(substitute(formula))) {
  check_formula(formula, 1, name)
  context <- paste0("Cannot evaluate `", name, "`")
  variables <- with_context(attr(stats::terms(formula), "variables"), context)
  frozen <- attr(formula, "predvars")
  columns <- with_context(eval(frozen %||% variables, data, environment(formula)), context)
  if (!length(columns)) refuse(name, "a formula that names a column", formula)
  names(columns) <- vapply(as.list(variables)[-1], deparse1, "")
  columns <- lapply(columns, function(x) if (inherits(x, "POSIXlt")) as.POSIXct(x) else x)
  unusable <- !vapply(columns, function(x) is.atomic(x) && length(x) == nrow(data), NA)
  if (any(unusable)) {
    abort("`", name, "` names ", backticked(names(columns)[unusable][1]),
          ", which is not a column with one value for each row of the data.")
  }
  new_table(columns, nrow(data))
}

row_changes <- function(x) c(TRUE, x[-1] != x[-length(x)])

# Radix order is the same in every locale, but refuses the unmarked text that read.csv() gives.
sortable <- function(x) if (is.character(x)) enc2utf8(x) else x
