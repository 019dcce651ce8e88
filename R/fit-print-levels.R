# Tables of levels and risks are data frames that print under a line with their units.

#' @param table The result of `return_level()`, `exceedance_prob()`, `design_life_level()` or
#'   `risk_change()`.
#' @param fit The fit that it is from.
#' @param level Number: the intervals' level.
#' @param amount String: what the levels are of.
#' @noRd
labelled_levels <- function(table, fit, level, amount = amount_label(fit)) {
  about <- list(amount = amount, periods = period_unit(fit), level = level,
                estimate = table$estimate)
  structure(table, about = about, class = c("cloudburst_levels", "data.frame"))
}

# Once a user has converted the estimates, the unit no longer holds.
levels_heading <- function(table) {
  about <- attr(table, "about")
  if (is.null(about) || !is.numeric(table[["estimate"]]) ||
        !all(table[["estimate"]] %in% about$estimate)) {
    return(character())
  }
  asked <- intersect(rev(names(table)), c("quantity", "prob", "value", "period"))[1]
  one <- sub("s$", "", about$periods)
  life <- if (length(unique(table[["blocks"]])) == 1) format(table$blocks[1]) else "`blocks`"
  what <- switch(asked,
    period = paste0(about$amount, " by return period (", about$periods, ")"),
    value = paste0("Chance in one ", one, " that ", about$amount, " exceeds `value`"),
    prob = paste0(about$amount, " exceeded with chance `prob` in ", life, " ", about$periods),
    quantity = paste0("Change in the risk of ", about$amount, "; periods are in ", about$periods),
    return(character())
  )
  has_limits <- !all(is.na(table[["lower"]]))
  paste0(what, if (has_limits) paste0(", with ", 100 * about$level, "% limits"))
}

#' @export
as.data.frame.cloudburst_levels <- function(x, ...) {
  as.data.frame(structure(x, about = NULL, class = "data.frame"), ...)
}

#' @export
print.cloudburst_levels <- function(x, digits = NULL, ...) {
  writeLines(strwrap(levels_heading(x), min(80, getOption("width")), exdent = 2))
  table <- as.data.frame(x)
  if (nrow(table) && identical(diff(match(c("quantity", "estimate"), names(table))), 1L)) {
    print_risks(table, digits %||% min(4, getOption("digits")))
  } else {
    print(table, digits = digits, ...)
  }
  invisible(x)
}

#' Each pair of climates on a line, above its quantities, since side by side they are too wide
#' @param table A plain result of `risk_change()`, or some of its rows and columns.
#' @param digits Whole number of significant digits.
#' @noRd
print_risks <- function(table, digits) {
  shown <- min(nrow(table), max(1, getOption("max.print") %/% ncol(table)))
  omitted <- nrow(table) - shown
  table <- take_rows(table, seq_len(shown))
  is_case <- seq_along(table) < match("quantity", names(table))
  cases <- Map(function(name, column) {
    paste0(name, "=", if (length(dim(column))) "..." else in_digits(column, max(digits, 6)))
  }, names(table)[is_case], table[is_case])
  cases <- if (length(cases)) do.call(paste, c(unname(cases), sep = ", ")) else character(shown)
  cells <- Map(function(name, column) {
    if (is.numeric(column)) format(c(name, in_digits(column, digits)), justify = "right") else
      format(c(name, as.character(column)))
  }, names(table)[!is_case], table[!is_case])
  lines <- paste(" ", do.call(paste, c(unname(cells), sep = "  ")))
  opens <- row_changes(cases) | table$quantity == table$quantity[1]
  for (rows in split(seq_len(shown), cumsum(opens))) {
    writeLines(c(strwrap(cases[rows[1]], min(80, getOption("width")), exdent = 4),
                 lines[c(1, rows + 1)]))
  }
  if (omitted) writeLines(paste("...and", counted(omitted, "more row")))
}

# The heading is no part of the answer, so comparisons with plain tables pass it over.
#' @method all.equal cloudburst_levels
#' @export
all.equal.cloudburst_levels <- function(target, current, ...) {
  if (inherits(current, "cloudburst_levels")) current <- as.data.frame(current)
  all.equal(as.data.frame(target), current, ...)
}

#' @exportS3Method waldo::compare_proxy
compare_proxy.cloudburst_levels <- function(x, path = "x") {
  list(object = as.data.frame(x), path = path)
}
