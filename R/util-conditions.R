# Messages are pasted together and never interpreted as a format or a template, so a station
# called "100% {wet}" stays text.

new_condition <- function(parts, class) {
  structure(class = c(class, "condition"), list(message = paste(parts, collapse = ""), call = NULL))
}

#' Signal a `cloudburst_error`, `cloudburst_warning` or `cloudburst_message`
#' @param ... Character or numeric scalars, pasted without a separator.
#' @param class Character vector of more specific classes.
#' @noRd
abort <- function(..., class = NULL) {
  stop(new_condition(c(...), c(class, "cloudburst_error", "error")))
}

warn <- function(..., class = NULL) {
  warning(new_condition(c(...), c(class, "cloudburst_warning", "warning")))
}

inform <- function(..., class = NULL) {
  message(new_condition(c(..., "\n"), c(class, "cloudburst_message", "message")))
}

#' Evaluate `expr`, turning another package's error into ours
#' @param expr Any expression.
#' @param context String that says what was being done.
#' @noRd
with_context <- function(expr, context) {
  withCallingHandlers(expr, error = function(e) {
    if (!inherits(e, "cloudburst_error")) abort(context, ": ", conditionMessage(e))
  })
}

#' What was found, for the end of an error message
#' @param x Any object.
#' @noRd
describe <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (inherits(x, "formula")) {
    paste0("`", deparse1(x), "`")
  } else if (is.atomic(x) && length(x) == 1 && !is.object(x)) {
    if (is.character(x)) quoted(x) else format(x)
  } else {
    paste0("an object of class ", quoted(class(x)[1]), " and length ", length(x))
  }
}

quoted <- function(x) encodeString(as.character(x), quote = "\"")

backticked <- function(x) paste0("`", x, "`")

#' "a, b, c and 4 more"
#' @param x Character vector.
#' @param most Integer: how many to name.
#' @noRd
listed <- function(x, most = 5) {
  shown <- paste(utils::head(x, most), collapse = ", ")
  if (length(x) > most) paste0(shown, " and ", length(x) - most, " more") else shown
}

#' "1 site", "2,000 sites"
#' @param n Whole number.
#' @param noun,plural Strings.
#' @noRd
counted <- function(n, noun, plural = paste0(noun, "s")) {
  paste(format(n, big.mark = ",", scientific = FALSE), if (n == 1) noun else plural)
}

# Each number on its own, so that a small slope keeps its digits beside a large intercept.
in_digits <- function(x, digits = 3) vapply(x, format, "", digits = digits, USE.NAMES = FALSE)

#' Join the doubts about each site
#' @param ... Character vectors with a phrase or `NA` for each site, or `NULL`.
#' @noRd
joined_doubts <- function(...) {
  apply(cbind(...), 1, function(own) {
    if (all(is.na(own))) NA_character_ else paste(own[!is.na(own)], collapse = "; ")
  })
}

doubt_if <- function(condition, phrase) ifelse(condition %in% TRUE, phrase, NA_character_)
