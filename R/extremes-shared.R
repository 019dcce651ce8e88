# Small helpers that all of the extRemes front end shares.

has_threshold <- function(type) type != "GEV" && type != "Gumbel"

has_location <- function(type) type != "GP" && type != "Exponential"

has_shape <- function(type) type != "Gumbel" && type != "Exponential"

# The first line is enough for a label, and do.call() can put a whole data set here.
expression_text <- function(expression) {
  if (is.name(expression)) as.character(expression) else deparse(expression, 500L, nlines = 1L)
}

#' Warn of arguments that have no effect; extRemes drops them without a word
#' @param ... The arguments left over.
#' @param .known Character vector of names that need no warning.
#' @noRd
warn_ignored <- function(..., .known = NULL) {
  if (...length() == 0) {
    return(invisible())
  }
  labels <- names(substitute(list(...)))[-1] %||% character(...length())
  labels <- labels[is.na(pmatch(labels, .known, duplicates.ok = TRUE))]
  if (length(labels)) {
    warn("Unknown argument, which is ignored: ",
         listed(ifelse(nzchar(labels), backticked(labels), "one without a name")), ".")
  }
}

#' @param given,defaults Named lists.
#' @param name String: the argument that held `given`.
#' @noRd
with_defaults <- function(given, defaults, name) {
  known <- names(given) %in% names(defaults)
  if (sum(known) < length(given)) {
    warn("Only ", listed(backticked(names(defaults))), " are read from `", name, "`.")
  }
  utils::modifyList(defaults, given[known])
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

# `values` holds one value for all rows, or one for each.
on_rows <- function(values, rows) if (length(values) > 1) values[rows] else values

print_call <- function(call) writeLines(deparse(call, nlines = 6))

bare_values <- function(x) {
  attributes(x) <- attributes(x)[intersect(c("names", "dim", "dimnames"), names(attributes(x)))]
  x
}

#' Start a plot, in which the user's `style` overrides the defaults in `...`
#' @param x,y Numeric vectors.
#' @param style List of graphical arguments.
#' @noRd
base_plot <- function(x, y, style, ...) {
  defaults <- list(...)
  style <- c(style, defaults[setdiff(names(defaults), names(style))])
  do.call(function(...) graphics::plot(x, y, ...), style, quote = TRUE)
}

values_per_year <- function(time.units) {
  each <- c(days = 1, hours = 24, minutes = 1440, seconds = 86400) * 365.25
  each <- c(each, months = 12, years = 1)
  pieces <- strsplit(tolower(check_string(time.units)), "/", fixed = TRUE)[[1]]
  count <- if (length(pieces) == 2) suppressWarnings(as.double(pieces[1])) else 1
  unit <- if (length(pieces) %in% 1:2) pmatch(trimws(pieces[length(pieces)]), names(each)) else NA
  if (is.na(unit) || !is.finite(count) || count <= 0) {
    refuse("time.units", "a unit such as \"days\", or a rate such as \"62/year\"", time.units)
  }
  count * each[[unit]]
}

advice_given <- new.env(parent = emptyenv())

#' @param topic String: a message on it is given only the first time.
#' @param ... Passed to `inform()`.
#' @noRd
inform_once <- function(topic, ...) {
  if (is.null(advice_given[[topic]])) {
    advice_given[[topic]] <- TRUE
    inform(..., " This is said once.")
  }
}
