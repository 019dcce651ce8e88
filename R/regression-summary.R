#' Print and summarise a fit
#'
#' Read `summary()` first after a fit. It gives each coefficient's interval, and says in words
#' whether there is a trend and how heavy the tail is. It prints a p-value for each trend, but none
#' for an intercept: nobody asks whether the typical maximum is 0. For a fit with `by` it describes
#' the spread of the estimates over the sites.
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
    words <- c(sites_in_words(object, level), short_record_advice(object))
    return(new_summary(fit_heading(object), site_spread(object), words))
  }
  if (!has_covariance(object) && method != "boot") method <- "none"
  if (object$status == "failed") {
    return(new_summary(fit_heading(object), tidy(object), character()))
  }
  # The heading already says that weights on a boundary have no standard error.
  quietly <- if (object$status == "boundary" && method == "delta") suppressWarnings else identity
  table <- quietly(tidy(object, conf.int = TRUE, conf.level = level, method = method))
  words <- c(
    estimates_in_words(object, table, level), short_record_advice(object),
    if (method != "none") paste0("Intervals: ", 100 * level, "%, by the ", method, " method.")
  )
  new_summary(fit_heading(object), table[names(table) != "statistic"], words)
}

#' @rdname summary.cloudburst_ml
#' @export
print.cloudburst_ml <- function(x, ...) {
  writeLines(c(fit_heading(x), ""))
  shown <- c("term", "estimate", "std.error")
  print_table(if (has_sites(x)) site_spread(x) else tidy(x, method = "none")[shown])
  invisible(x)
}

fit_heading <- function(fit) {
  single <- !has_sites(fit)
  dropped <- length(fit$na.action)
  c(
    title_line(fit),
    formula_lines(fit),
    paste0(counted(sum(fit$nobs), "value"),
           if (dropped) paste0(" (", counted(dropped, "row"), " with missing values dropped)"),
           if (single && length(fit$threshold)) paste("; threshold", in_digits(fit$threshold, 4)),
           if (single && !is.na(fit$loglik)) sprintf("; log-likelihood %.2f", fit$loglik)),
    heading_notes(fit),
    bootstrap_line(fit$bootstrap),
    status_lines(fit)
  )
}
