# The two sides of a formula.

right_side <- function(formula) formula[[length(formula)]]

#' The response, as doubles with one value for each row
#' @param formula A two-sided formula.
#' @param data A data frame.
#' @param flags Logical: may the response be logical?
#' @noRd
formula_response <- function(formula, data, flags = FALSE) {
  label <- function() backticked(deparse1(formula[[2]]))
  y <- with_context(eval(formula[[2]], data, environment(formula)),
                    paste("Cannot evaluate the response", label()))
  if (is.logical(y) && (flags || all(is.na(y)))) y <- as.double(y)
  if (!is.numeric(y)) abort("The response ", label(), " must be numeric, not ", class(y)[1], ".")
  if (length(y) != nrow(data)) {
    abort("The response ", label(), " has ", counted(length(y), "value"), " but `data` has ",
          counted(nrow(data), "row"), ".")
  }
  as.double(y)
}

check_no_covariates <- function(formula) {
  if (!identical(right_side(check_formula(formula, 2)), 1)) {
    refuse("formula", "of the form `prcp ~ 1`, without covariates (sites go in `by`)", formula)
  }
}
