# Argument checks. Each names the argument, what it needs and what was found, and returns the
# value in the type that Rust expects.

refuse <- function(name, needs, found) {
  abort("`", name, "` must be ", needs, ", not ", describe(found), ".")
}

range_phrase <- function(lower, upper, open) {
  bounds <- c(
    if (is.finite(lower)) paste(if (open) "above" else "at least", format(lower)),
    if (is.finite(upper)) paste(if (open) "below" else "at most", format(upper, big.mark = ","))
  )
  if (length(bounds)) paste0(" (", paste(bounds, collapse = " and "), ")") else ""
}

within_range <- function(x, lower, upper, open) {
  is.finite(x) & (if (open) x > lower & x < upper else x >= lower & x <= upper)
}

#' Check for one finite number, or for one or more
#' @param x The argument's value.
#' @param lower,upper Numeric limits.
#' @param open Logical: are the limits themselves excluded?
#' @param name String: the argument's name.
#' @noRd
check_number <- function(x, lower = -Inf, upper = Inf, open = FALSE,
                         name = deparse1(substitute(x))) {
  if (!is.numeric(x) || length(x) != 1 || !within_range(x, lower, upper, open)) {
    refuse(name, paste0("one finite number", range_phrase(lower, upper, open)), x)
  }
  as.double(x)
}

check_numbers <- function(x, lower = -Inf, upper = Inf, open = FALSE,
                          name = deparse1(substitute(x))) {
  usable <- is.numeric(x) && length(x) > 0
  if (!usable || !all(within_range(x, lower, upper, open))) {
    found <- if (usable) x[!within_range(x, lower, upper, open)][[1]] else x
    refuse(name, paste0("finite numbers", range_phrase(lower, upper, open)), found)
  }
  as.double(x)
}

check_count <- function(x, lower = 1, upper = .Machine$integer.max,
                        name = deparse1(substitute(x))) {
  if (!is.numeric(x) || length(x) != 1 || !within_range(x, lower, upper, FALSE) || x %% 1 != 0) {
    refuse(name, paste0("one whole number", range_phrase(lower, upper, FALSE)), x)
  }
  as.integer(x)
}

# Rust holds every replicate or draw, and a failed allocation there would end the R process.
check_size <- function(x, lower = 1, name = deparse1(substitute(x))) {
  check_count(x, lower, 1e7, name)
}

check_level <- function(level) check_number(level, 0, 1, open = TRUE)

check_flag <- function(x, name = deparse1(substitute(x))) {
  if (!isTRUE(x) && !isFALSE(x)) refuse(name, "TRUE or FALSE", x)
  isTRUE(x)
}

check_string <- function(x, name = deparse1(substitute(x))) {
  if (!is.character(x) || length(x) != 1 || is.na(x)) refuse(name, "one string", x)
  x
}

#' Like `match.arg()`: the untouched default gives the first choice, and abbreviations work
#' @param x The argument's value.
#' @param choices Character vector.
#' @param name String: the argument's name.
#' @noRd
check_choice <- function(x, choices, name = deparse1(substitute(x))) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  position <- if (is.character(x) && length(x) == 1) pmatch(x, choices) else NA
  if (is.na(position)) refuse(name, paste("one of", listed(quoted(choices), Inf)), x)
  choices[position]
}

#' Check for a data frame with rows, and return it as a plain one
#' @param x A data frame, tibble or data.table.
#' @param name String: the argument's name.
#' @noRd
check_data <- function(x, name = deparse1(substitute(x))) {
  force(name)
  if (missing(x)) abort("`", name, "` is missing: give a data frame.")
  if (!is.data.frame(x)) refuse(name, "a data frame", x)
  if (nrow(x) == 0) abort("`", name, "` is empty: it has no rows.")
  if (!identical(class(x), "data.frame")) x <- new_table(as.list(x), nrow(x))
  x
}

check_formula <- function(x, sides, name = deparse1(substitute(x))) {
  if (missing(x)) abort("`", name, "` is missing: give a formula.")
  if (!inherits(x, "formula") || length(x) != sides + 1) {
    refuse(name, c("a one-sided formula such as `~x`", "a formula such as `y ~ x`")[sides], x)
  }
  x
}

# A misspelt argument that vanished into `...` would give a wrong number without a word.
check_dots_empty <- function(...) {
  if (...length() > 0) {
    labels <- names(substitute(list(...)))[-1] %||% character(...length())
    abort(
      "Unknown argument: ",
      listed(ifelse(nzchar(labels), backticked(labels), "one without a name")), "."
    )
  }
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("The ", package, " package is needed ", purpose, ": run install.packages(\"", package,
          "\").")
  }
}

# Past this many stored numbers, a typing slip would exhaust the memory.
most_replicate_values <- 1e9

check_period <- function(period) {
  if (missing(period)) abort("`period` is missing: give return periods, such as 100.")
  check_numbers(period, 1, open = TRUE)
}

check_values_asked <- function(value) {
  if (missing(value)) abort("`value` is missing: give the levels whose probability you want.")
  check_numbers(value)
}

#' The value of an argument that has two names
#' @param new,old Their values; the new name's default is `NULL`.
#' @param old_given Logical: did the call use the old name?
#' @noRd
either_name <- function(new, old, old_given) {
  if (!is.null(new) && old_given) {
    abort("`", deparse1(substitute(old)), "` is another name for `", deparse1(substitute(new)),
          "`: give only one.")
  }
  new %||% old
}
