# Tail fits in print.

#' @rdname tidy.cloudburst_tail
#' @export
print.cloudburst_tail <- function(x, ...) {
  writeLines(c(tail_heading(x), ""))
  print_table(if (has_sites(x)) tail_spread(x) else tidy(x)[1:7])
  invisible(x)
}

#' @rdname tidy.cloudburst_tail
#' @export
summary.cloudburst_tail <- function(object, level = 0.95, ...) {
  check_dots_empty(...)
  level <- check_level(level)
  if (has_sites(object)) {
    return(new_summary(tail_heading(object), tail_spread(object), tails_in_words(object)))
  }
  object <- for_tail_method(object, "boot")
  table <- tidy(object, conf.int = TRUE, conf.level = level)
  table <- table[c("p", "family", "scale", "index", "conf.low", "conf.high", "prmse", "n")]
  note <- if (!is.null(object$bootstrap)) {
    paste0("Intervals: ", 100 * level, "%, for the index, by the bootstrap.",
           if (!endsWith(object$bootstrap$type, "years")) {
             " They take hours as independent; with `time`, they allow for storms."
           })
  }
  new_summary(tail_heading(object), table, c(tails_in_words(object), note))
}

tail_heading <- function(fit) {
  dropped <- sum(fit$census$missing) + fit$unplaced
  known <- !is.na(fit$census$hours)
  hours <- sum(fit$census$hours[known])
  exposure <- if (any(known)) {
    sprintf("; wet %.3g%% of the time in %s%s observed", 100 *
              stats::weighted.mean(wet_share(fit)[known], fit$census$hours[known]),
            format(signif(hours / fit$year_hours, 3), big.mark = ","),
            if (has_sites(fit)) " site-years" else " years")
  }
  c(
    title_line(fit),
    paste0(counted(sum(as.double(fit$nobs)), "wet value"),
           if (dropped) paste0(" (", counted(dropped, "row"), " with missing values dropped)"),
           exposure),
    if (!all(known | fit$status == "failed")) "Return levels need `hours`, the time observed",
    bootstrap_line(fit$bootstrap), status_lines(fit), strwrap(screening_line(fit), exdent = 2)
  )
}

# A column of `fit$estimates` as an array: family, level, site.
estimate_array <- function(fit, column) {
  array(fit$estimates[[column]], c(length(fit$family), length(fit$p), site_count(fit)),
        list(fit$family, NULL, NULL))
}

tail_spread <- function(fit) {
  over_sites <- function(column, probability) {
    as.vector(apply(estimate_array(fit, column), 1:2, stats::quantile, probability, na.rm = TRUE))
  }
  bind_columns(take_rows(fit$estimates[c("p", "family")], which(estimate_sites(fit) == 1)), list(
    `median index` = over_sites("index", 0.5), `10% of sites` = over_sites("index", 0.1),
    `90% of sites` = over_sites("index", 0.9), `median prmse` = over_sites("prmse", 0.5)
  ))
}

#' At each level, how many sites have both fits, and at how many the Pareto II fits better
#' @param fit A tail fit with both families.
#' @noRd
pareto_wins <- function(fit) {
  error <- estimate_array(fit, "prmse")
  wins <- matrix(error["pareto", , ] < error["weibull", , ], length(fit$p))
  list(sites = rowSums(!is.na(wins)), wins = rowSums(wins, na.rm = TRUE))
}

tails_in_words <- function(fit) {
  highest <- which.min(fit$p)
  index <- apply(estimate_array(fit, "index")[, highest, , drop = FALSE], 1, stats::median,
                 na.rm = TRUE)
  index <- index[!is.na(index)]
  heavier <- ifelse(names(index) == "pareto", index > 0, index < 1)
  words <- sprintf("At p = %s the %s%s index is %.2f: a tail %s than the exponential.",
                   in_percent(fit$p[highest]), if (has_sites(fit)) "median " else "",
                   tail_families[names(index)], index, ifelse(heavier, "heavier", "no heavier"))
  if (length(fit$family) < 2 || !length(index)) {
    return(words)
  }
  count <- pareto_wins(fit)
  verdict <- if (has_sites(fit)) {
    shares <- sprintf("%.0f%% (p = %s)", 100 * count$wins / count$sites, in_percent(fit$p))
    paste0("this share of the sites: ", toString(shares[count$sites > 0]),
           ". The better fit is often not the true family; tail_adjust() corrects for that.")
  } else {
    paste0(sum(count$wins), " of ", counted(sum(count$sites), "level"),
           ". One record seldom settles the family; tail_success() says how often it would.")
  }
  c(words, paste("The Pareto II tail fits better at", verdict))
}
