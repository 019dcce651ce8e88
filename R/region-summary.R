# A regional fit in print.

#' @export
model_title.cloudburst_region_field <- function(fit) "Regional GEV fit, with smooth fields,"

#' @export
model_title.cloudburst_region_lmoments <- function(fit) {
  paste0("Index-flood fit, with a ", toupper(fit$distribution), " growth curve,")
}

#' @export
period_unit.cloudburst_region <- function(fit) {
  block <- fit$block[[2]]
  if (is.name(block) && grepl("(year|yr)$", tolower(block))) "years" else
    block_unit(fit, block = fit$problem$block)
}

block_noun <- function(fit) sub("s$", "", period_unit(fit))

region_heading <- function(fit) {
  sides <- vapply(fit$formulas, function(formula) deparse1(right_side(formula)), "")
  sides <- if (is.null(fit$trend)) c(index = sides[[1]]) else
    c(size = sides[[1]], dispersion = sides[[2]])
  dropped <- length(fit$na.action)
  c(paste(title_line(fit), "at", counted(site_count(fit$gauges), "gauge")),
    paste(" ", format(paste("log", names(sides))), "~", sides),
    paste0(counted(fit$nobs, "value"), " in ", counted(max(fit$problem$block), block_noun(fit)),
           if (dropped) paste0(" (", counted(dropped, "row"), " with missing values dropped)")),
    status_lines(fit))
}

#' @export
print.cloudburst_region <- function(x, ...) {
  writeLines(c(region_heading(x), ""))
  print_table(tidy(x)[c("term", "estimate", "std.error")])
  invisible(x)
}

#' @rdname tidy.cloudburst_region
#' @export
summary.cloudburst_region <- function(object, level = 0.95, ...) {
  check_dots_empty(...)
  table <- tidy(object, conf.int = TRUE, conf.level = check_level(level))
  new_summary(region_heading(object), table[names(table) != "statistic"],
              c(region_in_words(object, table),
                paste0("Intervals: ", 100 * level, "%, allowing for shared storms.")))
}

# No covariate is in two terms, as with an interaction or `temp + I(temp^2)`.
has_plain_terms <- function(part) {
  used <- lapply(attr(part$terms, "term.labels"), function(label) all.vars(str2lang(label)))
  !anyDuplicated(unlist(used))
}

#' What a regional fit means, as paragraphs
#' @param fit A regional fit.
#' @param table Its coefficients, with their limits.
#' @noRd
region_in_words <- function(fit, table) UseMethod("region_in_words")

#' @export
region_in_words.cloudburst_region_field <- function(fit, table) {
  mean <- fit$smooth$mean[rowSums(fit$smooth$aside) == 0, , drop = FALSE]
  span <- function(x) paste(in_digits(range(x), 2), collapse = " to ")
  fields <- surface_table(fit)
  plain <- table$term %in% paste0("location:", covariate_names(fit)) &
    has_plain_terms(fit$parts$location) &
    !table$term %in% paste0("location:", all.vars(fit$formulas$scale))
  percent <- function(slope) paste0(in_digits(100 * expm1(slope[plain]), 2), "%")
  c(
    paste0("Over the gauges, the size (the GEV's location) runs from ", span(exp(mean[, 1])),
           if (!is.na(amount_unit(fit))) paste0(" ", amount_unit(fit)),
           ", the dispersion (scale over location) from ", span(exp(mean[, 2])), ", and the shape ",
           "from ", span(mean[, 3]), ". The three surfaces are worth ",
           toString(round(fields$edf[1:2])), " and ", round(fields$edf[3]), " parameters."),
    paste0("Gauges share storms: the errors in size of two neighbours with the same years have a ",
           "correlation of ", round(fields$shared[1], 2), "."),
    sprintf("Each unit of %s changes every level by %s (%s to %s).",
            sub("location:", "", table$term[plain], fixed = TRUE), percent(table$estimate),
            percent(table$conf.low), percent(table$conf.high))
  )
}

#' @export
region_in_words.cloudburst_region_lmoments <- function(fit, table) {
  named <- function(x, digits) toString(paste(names(x), "=", round(x, digits)))
  verdict <- c("acceptably homogeneous", "possibly heterogeneous", "heterogeneous")
  critical <- critical_discordancy(length(fit$D))
  discordant <- which(fit$D > critical)
  accepted <- names(which(abs(fit$Z) <= accepted_z))
  periods <- c(2, 10, 100, 1000)
  c(
    paste0("Regional L-moment ratios: ", named(fit$ratios, 4), "."),
    paste0("Discordancy: D is above ", critical,
           if (length(discordant)) naming_gauges(fit, discordant) else " at no gauge", "."),
    paste0("Heterogeneity: ", named(fit$H, 2), ". By H1 the region is ",
           verdict[findInterval(fit$H[1], 1:2) + 1], ". The gauges' mean correlation is ",
           round(fit$correlation, 2), ", and correlation lowers H."),
    paste0("Goodness of fit, Z: ", named(fit$Z, 2), ". Accepted: ",
           if (length(accepted)) toString(accepted) else "none", "."),
    paste0("Growth at return periods of ", toString(periods), " ", period_unit(fit), ": ",
           toString(in_digits(family_level(fit$distribution, fit$growth, 1 / periods))), "."),
    paste("The bounds use one correlation for storms of every size. Where the largest storms are",
          "the most widespread they are too narrow, and those of method = \"field\" are safer.")
  )
}
