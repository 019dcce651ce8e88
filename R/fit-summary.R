# The parts of a print-out that all models share.

#' @param heading Character vector of lines.
#' @param coefficients Data frame.
#' @param meaning Character vector of paragraphs.
#' @noRd
new_summary <- function(heading, coefficients, meaning) {
  structure(list(heading = heading, coefficients = coefficients, meaning = meaning),
            class = "cloudburst_summary")
}

#' @export
print.cloudburst_summary <- function(x, ...) {
  writeLines(c(x$heading, ""))
  print_table(without_intercept_tests(x$coefficients))
  if (length(x$meaning)) writeLines(c("", strwrap(x$meaning, exdent = 2)))
  invisible(x)
}

# Nobody asks whether the typical maximum, or its scale, is 0.
without_intercept_tests <- function(table) {
  if (!all(c("term", "p.value") %in% names(table))) {
    return(table)
  }
  tested <- !endsWith(as.character(table$term), "(Intercept)")
  table$p.value <- if (any(tested)) ifelse(tested, in_digits(table$p.value, 4), "")
  table
}

print_table <- function(table) {
  cells <- lapply(table, function(column) if (is.double(column)) in_digits(column, 4) else column)
  cells[[1]] <- format(c(names(table)[1], as.character(cells[[1]])))[-1]
  names(cells)[1] <- format(names(table)[1], width = max(nchar(cells[[1]])))
  print(new_table(cells), row.names = FALSE)
}

bootstrap_line <- function(bootstrap) {
  if (!is.null(bootstrap)) {
    paste0("Bootstrap (", bootstrap$type, "): ", counted(ncol(bootstrap$coefficients), "replicate"),
           "; ", sum(bootstrap$failed), " failed, ", sum(bootstrap$boundary), " on a boundary")
  }
}

status_lines <- function(fit) {
  if (!has_sites(fit)) {
    note <- if (!is.na(fit$message)) paste0(" (", fit$message, ")")
    return(strwrap(paste0("Status: ", fit$status, note), exdent = 2))
  }
  counts <- table(factor(fit$status, statuses))
  doubtful <- sum(fit$status == "ok" & !is.na(fit$message))
  paste0("Status: ", toString(paste(counts, statuses)[counts > 0]),
         if (doubtful) paste0("; ", doubtful, " of those ok in doubt"),
         if (any(!is.na(fit$message))) "; glance() gives the reasons")
}

site_spread <- function(fit) {
  quantiles <- apply(fit$coefficients, 1, stats::quantile, c(0.1, 0.5, 0.9), na.rm = TRUE,
                     names = FALSE)
  new_table(list(
    term = coefficient_labels(fit), `10% of sites` = unname(quantiles[1, ]),
    median = unname(quantiles[2, ]), `90% of sites` = unname(quantiles[3, ])
  ))
}

title_line <- function(fit) {
  paste0(model_title(fit), " to ", response_label(fit),
         if (has_sites(fit)) paste(" at", counted(site_count(fit), "site")))
}

#' The lines that a model adds to the heading of a regression
#' @param fit Any fit.
#' @noRd
heading_notes <- function(fit) UseMethod("heading_notes")

#' @export
heading_notes.default <- function(fit) NULL

# "  scale ~ temp", and "  shape = 0.1" for a part that is fixed.
formula_lines <- function(fit) {
  sides <- vapply(names(fit$formulas), function(name) {
    fixed <- fit$parts[[name]]$fixed
    if (is.null(fixed)) paste("~", deparse1(right_side(fit$formulas[[name]]))) else
      paste("=", fixed)
  }, "", USE.NAMES = FALSE)
  paste(" ", format(names(fit$formulas)), sides)
}
