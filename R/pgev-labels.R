# Plain names for the quantities of the storm models, on axes and legends.

#' What coefficients such as `"rate:temp"` measure; intercepts keep their names
#' @param term Character vector.
#' @param sep String that goes before the unit.
#' @noRd
trend_term_label <- function(term, sep = " ") {
  term <- as.character(term)
  part <- sub(":.*", "", term)
  covariate <- sub("^[^:]*:", "", term)
  # Only the rate has one link, and so a unit, whatever the model.
  label <- ifelse(part == "rate",
                  paste0("Trend in frequency", sep, "(log rate per unit of ", covariate, ")"),
                  paste("Trend in the", part, "with", covariate))
  ifelse(part == term | covariate == "(Intercept)", term, label)
}
