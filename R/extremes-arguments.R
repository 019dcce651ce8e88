# Argument checks that are as lenient as extRemes, wherever the meaning is plain.

#' A choice in any case, abbreviated, or `NULL` for the first
#' @param x The argument's value.
#' @param choices Character vector.
#' @param name String: the argument's name.
#' @noRd
as_choice <- function(x, choices, name = deparse1(substitute(x))) {
  if (is.null(x) || identical(x, choices)) {
    return(choices[1])
  }
  position <- if (is.character(x) && length(x) == 1) match(x, choices) else 0
  if (is.na(position) && validEnc(x)) {
    position <- pmatch(tolower(gsub(" ", "", x, fixed = TRUE)), tolower(choices))
  }
  if (isTRUE(position > 0)) choices[position] else check_choice(x, choices, name)
}

# What `if` would take.
as_flag <- function(x, name = deparse1(substitute(x))) {
  flag <- if (is.atomic(x) && length(x) == 1) as.logical(x) else NA
  if (is.na(flag)) check_flag(x, name) else flag
}

#' A count, which may be given as a fraction
#' @param lower,upper Numeric limits.
#' @param whole Function that rounds it.
#' @noRd
as_count <- function(x, lower = 1, upper = 1e7, name = deparse1(substitute(x)), whole = floor) {
  check_count(if (is.numeric(x)) whole(x) else x, lower, upper, name)
}

#' One value, or else `n` of them by recycling, with R's warning if they do not fit evenly
#' @param values Vector.
#' @param n Whole number.
#' @param name,each Strings: the argument's name, and what there are `n` of.
#' @noRd
recycled <- function(values, n, name, each = "value") {
  size <- length(values)
  if (!is.atomic(values) || size == 0 || size > max(n, 1)) {
    refuse(name, paste("one number, or one for each", each), values)
  }
  if (size == 1 || size == n) {
    return(values)
  }
  if (n %% size != 0) {
    warn("`", name, "` has ", counted(size, "number"), ", which do not fit evenly into ",
         counted(n, each), ", and are recycled.")
  }
  rep_len(values, n)
}

# Other packages give a fit their own class, and keep its fields.
is_fevd <- function(x) {
  inherits(x, "fevd") || (is.list(x) && all(c("results", "type", "par.models") %in% names(x)))
}

evd_numbers <- function(x, name) {
  if (is.data.frame(x)) x <- as.matrix(x)
  if (!is.numeric(x) && !is.logical(x)) refuse(name, "numeric", x)
  x
}
