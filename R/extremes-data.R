# From the arguments of fevd() to its values and covariates.

fevd_table <- function(data) {
  if (is.null(data)) {
    return(NULL)
  }
  if (!is.data.frame(data) && (is.matrix(data) || is.list(data))) {
    data <- with_context(as.data.frame(data), "Cannot use `data` as a data frame")
  }
  check_data(data, "data")
}

#' The values to fit
#' @param x The argument, not yet evaluated.
#' @param expression Its expression.
#' @param table A data frame, or `NULL`.
#' @param caller The environment of the call.
#' @return `x`; whether it is `in_data`; and if so a `formula` for it.
#' @noRd
fevd_response <- function(x, expression, table, caller) {
  if (is.name(expression) && as.character(expression) %in% names(table)) {
    return(list(x = series_values(.subset2(table, as.character(expression))), in_data = TRUE,
                formula = response_formula(expression, caller)))
  }
  if (!is.null(table)) {
    used <- all.names(expression)
    if (any(used %in% names(table)) && !any(used %in% c("~", "$", "[", "[["))) {
      x <- response_formula(expression, caller)
    } else if (is.character(x) && length(x) == 1 && x %in% names(table)) {
      x <- response_formula(as.name(x), caller)
    }
  }
  if (!inherits(x, "formula")) {
    return(list(x = series_values(x), in_data = FALSE))
  }
  if (length(x) == 3 && !identical(x[[3]], 1)) {
    warn("The right side of `x` is ignored: give covariates in `location.fun`, `scale.fun` or ",
         "`shape.fun`.")
  }
  values <- with_context(eval(x[[2]], table, environment(x)), "Cannot evaluate `x`")
  list(x = series_values(values), in_data = TRUE, formula = x)
}

response_formula <- function(expression, environment) {
  formula <- call("~", expression, 1)
  attributes(formula) <- list(class = "formula", .Environment = environment)
  formula
}

# Without its class, a formula is spared the search for methods.
is_intercept_only <- function(formula) identical(right_side(unclass(formula)), 1)

fevd_formulas <- function(formulas, type, method) {
  for (name in names(formulas)) {
    formula <- formulas[[name]]
    if (is.null(formula) || identical(formula, 1)) formula <- constant_formula
    if (!inherits(formula, "formula")) refuse(paste0(name, ".fun"), "a formula", formula)
    if (!is_intercept_only(formula)) {
      applies <- switch(name, threshold = has_threshold(type), location = has_location(type),
                        shape = has_shape(type), TRUE)
      if (applies && (method != "Lmoments" || name == "threshold")) next
      warn("`", name, ".fun` is ignored: ",
           if (applies) "L-moments take no covariates" else c("the ", type, " model has no ", name),
           ".")
    }
    # The default would hold on to the frame of fevd().
    formulas[[name]] <- constant_formula
  }
  formulas
}

#' A formula's variables. A sum of plain numbers skips model.frame(), which costs more than a fit.
#' @param formula A formula.
#' @param table A data frame.
#' @param name String: the parameter.
#' @return A model frame, or a plain list with a `terms` attribute.
#' @noRd
fevd_frame <- function(formula, table, name) {
  labels <- summed_names(right_side(unclass(formula)))
  if (length(unclass(formula)) == 2 && !anyNA(match(labels, names(table))) &&
        !anyDuplicated.default(labels)) {
    columns <- .subset(table, labels)
    if (all(vapply(columns, is_plain_column, NA))) {
      return(`attr<-`(columns, "terms", plain_terms(formula, labels)))
    }
  }
  part_frame(formula, table, name)
}

# The names in a sum such as `a + b`, with NA for any other term.
summed_names <- function(side) {
  if (is.name(side)) {
    return(as.character(side))
  }
  is_sum <- is.call(side) && length(side) == 3 && identical(side[[1]], quote(`+`))
  if (is_sum) c(summed_names(side[[2]]), summed_names(side[[3]])) else NA_character_
}

known_terms <- new.env(parent = emptyenv())

# Such terms read only columns, so a loop over cells can share them.
plain_terms <- function(formula, labels) {
  key <- paste(labels, collapse = "\n")
  if (is.null(known_terms[[key]])) {
    known_terms[[key]] <- stats::terms.formula(`environment<-`(formula, baseenv()))
  }
  known_terms[[key]]
}

is_plain_column <- function(x) is.numeric(x) && is.null(dim(x))

fevd_part <- function(frame, rows) {
  if (is.null(frame)) {
    return(NULL)
  }
  if (is.data.frame(frame)) {
    return(build_part(frame, rows))
  }
  values <- c(rep.int(1, length(rows)), unlist(lapply(frame, .subset, rows), use.names = FALSE))
  dim(values) <- c(length(rows), length(frame) + 1L)
  list(
    part = list(terms = attr(frame, "terms"), columns = c("(Intercept)", names(frame))),
    design = list(x = values, offset = 0)
  )
}

#' The rows to fit, judged by the variables that the model uses
#' @param x Numeric vector.
#' @param table A data frame, or `NULL`.
#' @param formulas The result of `fevd_formulas()`.
#' @param threshold,weights,type,na.action As in `fevd()`.
#' @return `x`, `table` and `weights` on the `kept` rows; which rows were `missing`; and for each
#'   formula its part and design as `built`, or `NULL` if it is constant.
#' @noRd
fevd_rows <- function(x, table, formulas, threshold, weights, type, na.action) {
  n <- length(x)
  if (!is.null(table) && .row_names_info(table, 2L) != n) {
    abort("`x` has ", counted(n, "value"), " but `data` has ", counted(nrow(table), "row"), ".")
  }
  weights <- fevd_weights(weights, n)
  built <- list(threshold = NULL, location = NULL, scale = NULL, shape = NULL)
  for (name in names(built)) {
    if (is_intercept_only(formulas[[name]])) next
    built[[name]] <- fevd_frame(formulas[[name]], table %||% new_table(list(), n), name)
  }
  used <- c(list(x = x), built$threshold, built$location, built$scale, built$shape)
  if (length(weights) > 1) used$weights <- weights
  if (length(threshold) == n && has_threshold(type)) used$threshold <- threshold
  missing <- logical(n)
  kept <- seq_len(n)
  if (anyNA(used, recursive = TRUE)) {
    missing <- !do.call(stats::complete.cases, unname(used))
    handled <- handle_missing(used, na.action)
    x <- handled$x
    kept <- handled$kept
    table <- table[kept, , drop = FALSE]
    weights <- on_rows(weights, kept)
  }
  list(x = x, table = table, weights = weights, missing = missing, kept = kept,
       built = lapply(built, fevd_part, kept))
}

fevd_weights <- function(weights, n) {
  if (identical(weights, 1) || is.null(weights)) {
    return(1)
  }
  if (is.logical(weights)) weights <- as.double(weights)
  check_numbers(if (length(weights) > 1) weights[!is.na(weights)] else weights, 0, name = "weights")
  recycled(weights, n, "weights")
}

#' Apply the user's `na.action`
#' @param used Named list of the variables that matter, the series first.
#' @param na.action A function or its name. It may drop the series' missing values or fill them.
#' @return The series `x` on the rows that are `kept`.
#' @noRd
handle_missing <- function(used, na.action) {
  na.action <- with_context(match.fun(na.action), "Cannot use `na.action`")
  x <- used[[1]]
  complete <- do.call(stats::complete.cases, unname(used))
  drops <- identical(na.action, stats::na.omit) || identical(na.action, stats::na.exclude)
  if (!drops && !identical(na.action, stats::na.fail)) {
    treated <- na.action(x)
    drops <- length(treated) < length(x)
    if (!drops) used[[1]] <- x <- treated
    complete <- do.call(stats::complete.cases, unname(used))
  }
  if (all(complete)) {
    return(list(x = x, kept = seq_along(x)))
  }
  if (!drops) {
    abort("There are missing values in ", listed(backticked(names(Filter(anyNA, used)))), " (",
          counted(sum(!complete), "row"), "): give `na.action = na.omit` to leave them out.")
  }
  if (!any(complete)) abort("The record is empty: every row has a missing value.")
  omitted <- structure(which(!complete), class = "omit")
  list(x = structure(x[complete], na.action = omitted), kept = which(complete))
}

complete_series <- function(x, na.action, name = "x") {
  as.double(handle_missing(stats::setNames(list(series_values(x, name)), name), na.action)$x)
}
