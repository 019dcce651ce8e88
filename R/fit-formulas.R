# From formulas to design matrices, as lm() does it, and again for new data.
#
# A "part" is what is kept of one formula. A "design" is list(x, offset); either has one row when
# it is the same for all rows. R/fit-mf-terms.R adds a field `mf` to both.

intercept_design <- list(x = matrix(1, dimnames = list(NULL, "(Intercept)")), offset = 0)

# The model frame of a right side, with missing values still in; NULL for a lone intercept.
part_frame <- function(formula, data, name) {
  if (identical(right_side(formula), 1)) {
    return(NULL)
  }
  frame <- with_context({
    terms <- stats::delete.response(stats::terms(with_mf_in_reach(formula), data = data))
    stats::model.frame(terms, data, na.action = stats::na.pass)
  }, paste("Cannot evaluate the formula for the", name))
  if (length(frame) && NROW(frame[[1]]) != nrow(data)) {
    abort(backticked(names(frame)[1]), " has ", counted(NROW(frame[[1]]), "value"),
          " but `data` has ", counted(nrow(data), "row"), ".")
  }
  attr(frame, "terms") <- frozen_terms(frame, data)
  frame
}

frame_design <- function(frame, contrasts = NULL, covariates = NULL) {
  if (length(covariates)) {
    return(mixed_design(frame, contrasts, covariates))
  }
  terms <- attr(frame, "terms")
  x <- without_aliased_cyclic(stats::model.matrix(terms, frame, contrasts), terms)
  dimnames(x) <- list(NULL, colnames(x))
  list(x = x, offset = as.double(stats::model.offset(frame) %||% 0))
}

# Factors keep only the levels that remain; one level alone is a constant, not a contrast.
usable_levels <- function(column, name) {
  if (is.character(column)) column <- factor(column)
  if (is.factor(column) && !all(tabulate(column, nlevels(column)) > 0)) column <- droplevels(column)
  if (is.factor(column) && nlevels(column) < 2) {
    abort("The covariates are collinear: ", backticked(name), " has only one level.")
  }
  column
}

#' A part and its design on the rows that are used
#' @param frame The result of `part_frame()`.
#' @param rows Integer positions.
#' @param mixed Logical: does the model take `mf()` terms? It must then use `build_parts()`.
#' @noRd
build_part <- function(frame, rows, mixed = FALSE) {
  if (is.null(frame)) {
    return(list(part = list(columns = "(Intercept)", assign = 0L), design = intercept_design))
  }
  covariates <- frame_covariates(frame)
  if (length(covariates) && !mixed) {
    abort("This model does not take mf() terms: mfgev(), gevfit(), pgev() and potfit() do.")
  }
  terms <- without_mf_settings(attr(frame, "terms"), match(names(covariates), names(frame)))
  frame <- new_table(Map(usable_levels, take_rows(frame, rows), names(frame)), length(rows))
  attr(frame, "terms") <- terms
  check_mf_variation(as.list(frame)[names(covariates)], covariates)
  design <- with_context(frame_design(frame, NULL, covariates), "Cannot build the design matrix")
  part <- list(
    terms = terms, xlevels = stats::.getXlevels(terms, frame),
    contrasts = attr(design$x, "contrasts"), columns = colnames(design$x),
    assign = attr(design$x, "assign")
  )
  if (length(covariates)) part$mf <- covariates
  list(part = part, design = design)
}

#' The `parts` and `designs` of formulas that may share the weights of `mf()` terms
#' @param frames Named list of results of `part_frame()`.
#' @param rows Integer positions.
#' @noRd
build_parts <- function(frames, rows) {
  built <- lapply(frames, build_part, rows, mixed = TRUE)
  list(parts = lapply(built, `[[`, "part"), designs = link_weights(lapply(built, `[[`, "design")))
}

#' `data`, with the covariates that the formulas found outside it
#' @param parts List of parts.
#' @param data A data frame.
#' @noRd
with_outside_variables <- function(parts, data) {
  for (part in parts) {
    for (name in setdiff(all.vars(part$terms), names(data))) {
      value <- get0(name, environment(part$terms))
      if (is.atomic(value) && NROW(value) == nrow(data)) data[[name]] <- value
    }
  }
  data
}

# The columns of the data that the formulas' right sides use.
covariate_names <- function(fit) {
  used <- unlist(lapply(fit$parts, function(part) all.vars(part$terms)), use.names = FALSE)
  intersect(used, names(fit$data))
}

# The matrix with all its `rows`, where a design has one that holds for all.
full_design <- function(design, rows) take(design$x, rep_len(seq_len(nrow(design$x)), rows))

design_rows <- function(design, rows) {
  pick <- function(values) if (NROW(values) == 1) values else take(values, rows)
  picked <- list(x = pick(design$x), offset = pick(design$offset))
  if (!is.null(design$mf)) {
    picked$mf <- list(values = pick(design$mf$values), layout = design$mf$layout)
  }
  picked
}

constant_formula <- stats::as.formula("~1", env = baseenv())

# A default such as `scale = ~1` would keep the fitting function's frame, with every site's data.
without_needless_scope <- function(formula) {
  if (length(formula) == 2 && is.numeric(formula[[2]])) environment(formula) <- baseenv()
  formula
}
