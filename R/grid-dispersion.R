# How the dispersion of pooled cells changes with time.
#
# A pooled formula stretches the whole distribution. Where the location and the scale change at
# different rates that is wrong, and hundreds of cells make the limits too narrow to hide it.

#' The formula for the dispersion, with the location's terms that change from year to year
#' @param formulas Named list of the `location` and `scale` formulas.
#' @param local The result of `cell_sources()`.
#' @noRd
with_yearly_terms <- function(formulas, local) {
  fixed <- names(Filter(function(source) is.null(source$time), local))
  terms <- Filter(function(term) !all(all.vars(str2lang(term)) %in% fixed),
                  term_labels(formulas$location))
  added <- setdiff(terms, term_labels(formulas$scale))
  if (!length(added)) {
    return(formulas$scale)
  }
  own <- right_side(formulas$scale)
  is_bare <- identical(own, 1)
  stats::reformulate(c(if (!is_bare) deparse1(own), added),
                     env = environment(if (is_bare) formulas$location else formulas$scale))
}

term_labels <- function(formula) labels(stats::terms(formula, allowDotAsName = TRUE))

# What a user's own `scale` is tested against, or `NULL` if it lacks no yearly term.
wider_scale <- function(formulas, local) {
  wider <- with_yearly_terms(formulas, local)
  if (!identical(wider, formulas$scale)) wider
}

#' The p-value of the slopes that a tile's wider fit adds, or `NULL` if it has none
#' @param fit A regional fit.
#' @param wider Another, an error, or `NULL`.
#' @noRd
added_slopes_p <- function(fit, wider) {
  added <- setdiff(names(wider$coefficients), names(fit$coefficients))
  if (!length(added)) {
    return(NULL)
  }
  z <- wider$coefficients[added] / sqrt(diag(wider$vcov)[added])
  min(1, length(added) * 2 * stats::pt(-abs(z), wider$trend$df))
}

#' @param p Numeric vector: each tile's p-value. Bonferroni's bound holds however they overlap.
#' @param wider The formula that was tested.
#' @noRd
warn_about_dispersion <- function(p, wider) {
  changing <- sum(p < 0.01 / length(p), na.rm = TRUE)
  if (changing) {
    warn("The dispersion (the scale over the location) changes with a covariate that `scale` ",
         "leaves out, in ", changing, " of ", counted(length(p), "tile"), ". The levels there are ",
         "biased, and their limits do not allow for it. Use `scale = ", deparse1(wider), "`.")
  }
}
