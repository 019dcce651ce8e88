#' Print and summarise a fit
#'
#' `summary()` gives each coefficient's interval, and says in words what the trends and the shape
#' mean. For a fit with `by` it describes the spread of the estimates over the sites.
#'
#' @param object,x A likelihood fit.
#' @inheritParams return_level
#' @param ... Unused.
#' @return `summary()` returns a list of `heading`, the data frame `coefficients`, and the character
#'   vector `meaning`.
#' @inherit gevfit references
#' @examples
#' summary(pgev(max_mm ~ temp, subset(simulated_maxima, station == "SIM01")))
#' summary(pgev(max_mm ~ temp, simulated_maxima, by = ~station))
#' @export
summary.cloudburst_ml <- function(object, level = 0.95, method = NULL, ...) {
  check_dots_empty(...)
  level <- check_level(level)
  method <- interval_method(object, method)
  if (has_sites(object)) {
    return(new_summary(fit_heading(object), site_spread(object), sites_in_words(object, level)))
  }
  if (!has_covariance(object) && method != "boot") method <- "none"
  if (object$status == "failed") {
    return(new_summary(fit_heading(object), tidy(object), character()))
  }
  # The heading already says that weights on a boundary have no standard error.
  quietly <- if (object$status == "boundary" && method == "delta") suppressWarnings else identity
  table <- quietly(tidy(object, conf.int = TRUE, conf.level = level, method = method))
  words <- c(
    trends_in_words(object, table, level), weights_in_words(object), shape_in_words(object, table),
    if (method != "none") paste0("Intervals: ", 100 * level, "%, by the ", method, " method.")
  )
  new_summary(fit_heading(object), table[names(table) != "statistic"], words)
}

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
  print_table(x$coefficients)
  if (length(x$meaning)) writeLines(c("", strwrap(x$meaning, exdent = 2)))
  invisible(x)
}

#' @rdname summary.cloudburst_ml
#' @export
print.cloudburst_ml <- function(x, ...) {
  writeLines(c(fit_heading(x), ""))
  print_table(if (has_sites(x)) site_spread(x) else tidy(x)[c("term", "estimate", "std.error")])
  invisible(x)
}

# Each number on its own, so that a small slope keeps its digits beside a large intercept.
in_digits <- function(x, digits = 3) vapply(x, format, "", digits = digits, USE.NAMES = FALSE)

print_table <- function(table) {
  cells <- lapply(table, function(column) if (is.double(column)) in_digits(column, 4) else column)
  cells[[1]] <- format(c(names(table)[1], as.character(cells[[1]])))[-1]
  names(cells)[1] <- format(names(table)[1], width = max(nchar(cells[[1]])))
  print(new_table(cells), row.names = FALSE)
}

fit_heading <- function(fit) {
  single <- !has_sites(fit)
  sides <- vapply(fit$formulas, function(formula) deparse1(right_side(formula)), "")
  dropped <- length(fit$na.action)
  c(
    paste0(model_title(fit), " to ", deparse1(formula(fit)[[2]]),
           if (!single) paste(" at", counted(site_count(fit), "site"))),
    paste(" ", format(names(sides)), "~", sides),
    paste0(counted(sum(fit$nobs), "value"),
           if (dropped) paste0(" (", counted(dropped, "row"), " with missing values dropped)"),
           if (single && length(fit$threshold)) paste("; threshold", in_digits(fit$threshold, 4)),
           if (single) sprintf("; log-likelihood %.2f", fit$loglik)),
    mixed_lines(fit),
    bootstrap_line(fit$bootstrap),
    status_lines(fit)
  )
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
