# From the arguments of fevd() to its values, covariates, threshold and record length.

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

#' A numeric series, with its attributes, from a vector or a table of one column
#' @param x The argument's value.
#' @param name String: the argument's name.
#' @noRd
series_values <- function(x, name = "x") {
  if (is.data.frame(x) && length(x) == 1) x <- x[[1]]
  if (!is.numeric(x)) refuse(name, "a numeric vector, or one numeric column", x)
  if (length(x) == 0) abort("`", name, "` is empty: it has no values.")
  if (is.null(dim(x))) x else c(x)
}

# Without its class, a formula is spared the search for methods.
is_intercept_only <- function(formula) identical(right_side(unclass(formula)), 1)

fevd_formulas <- function(formulas, type, method) {
  for (name in names(formulas)) {
    formula <- formulas[[name]]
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
  check_weights(weights, n)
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

check_weights <- function(weights, n) {
  if (identical(weights, 1)) {
    return(invisible())
  }
  if (!is.numeric(weights) || (length(weights) != 1 && length(weights) != n)) {
    refuse("weights", "one number, or one for each value", weights)
  }
  check_numbers(if (length(weights) > 1) weights[!is.na(weights)] else weights, 0, name = "weights")
}

# `values` holds one value for all rows, or one for each.
on_rows <- function(values, rows) if (length(values) > 1) values[rows] else values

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

#' The fields that describe the record, from `const.thresh` to `blocks`
#' @param rows The result of `fevd_rows()`.
#' @param varies Named logical: which formulas have covariates.
#' @param stated Logical: did the user give `time.units` or `span`?
#' @param na_name String: the name of `na.action`.
#' @param type,threshold,time.units,span,blocks As in `fevd()`; `span` may be `NULL`.
#' @noRd
fevd_record <- function(rows, type, varies, threshold, time.units, span, blocks, stated, na_name) {
  n <- length(rows$x)
  record <- list(
    const.loc = if (has_location(type)) !varies[["location"]], const.scale = !varies[["scale"]],
    const.shape = !varies[["shape"]], n = n, na.action = na_name
  )
  if (!has_threshold(type)) {
    if (!is.null(threshold)) {
      warn("`threshold` is ignored: the ", type, " model is for block maxima. For values above a ",
           "threshold, give `type = \"GP\"` or `type = \"PP\"`.")
    }
    return(record)
  }
  given <- threshold
  threshold <- fevd_threshold(given, rows$built$threshold$design, rows$kept, length(rows$missing))
  npy <- values_per_year(time.units)
  if (!is.null(span)) npy <- length(rows$missing) / check_number(span, 0, open = TRUE)
  rate <- sum(rows$x > threshold) / n
  if (rate == 0) abort("No value exceeds the threshold: the largest is ", format(max(rows$x)), ".")
  if (!is.null(blocks)) {
    blocks <- fevd_blocks(blocks, given, rows$built$threshold, rows$table)
    span <- blocks$nBlocks
  } else if (!stated && all(rows$x >= threshold) && rate > 0.5) {
    warn("No value is below the threshold, so `x` seems to hold only the exceedances. The default ",
         "`time.units = \"days\"` then means one every day, and return levels are far too high: ",
         "give the record's length in years as `span`, or pass the whole series.")
  }
  c(record, list(
    const.thresh = all(threshold == threshold[1]), time.units = time.units,
    span = span %||% ((n - 1) / npy), npy = npy, threshold = threshold, rate = rate, blocks = blocks
  ))
}

#' One threshold, or one for each kept row
#' @param threshold The user's numbers.
#' @param design The design of `threshold.fun`, or `NULL`.
#' @param kept Integer positions among the `n` rows.
#' @noRd
fevd_threshold <- function(threshold, design, kept, n) {
  if (is.null(threshold)) abort("`threshold` is missing: this model fits the values above one.")
  if (length(threshold) == n && n > 1) {
    return(check_numbers(threshold[kept], name = "threshold"))
  }
  check_numbers(threshold)
  size <- if (is.null(design)) 1 else ncol(design$x)
  if (length(threshold) != 1 && length(threshold) != size) {
    abort("`threshold` has ", counted(length(threshold), "value"), ": give one, one for each of ",
          "the ", counted(n, "row"), ", or one for each coefficient of `threshold.fun`.")
  }
  if (is.null(design)) {
    return(threshold)
  }
  structure(drop(design$x %*% rep_len(threshold, size)) + design$offset, coefficients = threshold)
}

values_per_year <- function(time.units) {
  each <- c(days = 1, hours = 24, minutes = 1440, seconds = 86400) * 365.25
  each <- c(each, months = 12, years = 1)
  pieces <- strsplit(check_string(time.units), "/", fixed = TRUE)[[1]]
  count <- if (length(pieces) == 2) suppressWarnings(as.double(pieces[1])) else 1
  unit <- if (length(pieces) %in% 1:2) pmatch(trimws(pieces[length(pieces)]), names(each)) else NA
  if (is.na(unit) || !is.finite(count) || count <= 0) {
    refuse("time.units", "a unit such as \"days\", or a rate such as \"62/year\"", time.units)
  }
  count * each[[unit]]
}

#' The user's `blocks`, checked and with its defaults
#' @param blocks A list.
#' @param threshold The user's numbers.
#' @param built The part and design of `threshold.fun`, or `NULL`.
#' @param table The data, or `NULL`.
#' @noRd
fevd_blocks <- function(blocks, threshold, built, table) {
  if (!is.list(blocks)) refuse("blocks", "a list", blocks)
  blocks$data <- fevd_table(blocks[["data"]])
  count <- blocks$nBlocks <- blocks$nBlocks %||% nrow(blocks[["data"]])
  if (is.null(blocks[["data"]])) {
    check_number(count, 0, open = TRUE, name = "blocks$nBlocks")
  } else if (!isTRUE(count == nrow(blocks$data))) {
    abort("`blocks$data` must have one row for each of the `blocks$nBlocks` blocks.")
  }
  blocks$weights <- blocks$weights %||% 1
  blocks$proportionMissing <- blocks$proportionMissing %||% 0
  threshold <- blocks$threshold %||% threshold
  if (!is.null(built) && length(threshold) != count) {
    design <- designs_at_data(list(built$part), table, blocks[["data"]], "blocks$data")[[1]]
    threshold <- fevd_threshold(threshold, design, seq_len(count), count)
  }
  blocks$threshold <- as.vector(threshold)
  for (name in c("threshold", "weights", "proportionMissing")) {
    label <- paste0("blocks$", name)
    check_numbers(blocks[[name]], if (name == "threshold") -Inf else 0,
                  if (name == "proportionMissing") 1 else Inf, name = label)
    if (!length(blocks[[name]]) %in% c(1, count)) {
      refuse(label, "one number, or one for each block", blocks[[name]])
    }
  }
  blocks
}
