# The sentences of summary().

# For each coefficient, its covariate if it is a slope that can be read alone, and else NA: a
# factor's level, a spline's column or a term in an interaction has no "one unit more".
plain_slopes <- function(fit) {
  slopes <- unlist(use.names = FALSE, lapply(fit$parts, function(part) {
    if (is.null(part$terms)) {
      return(NA_character_)
    }
    labels <- attr(part$terms, "term.labels")
    variables <- lapply(labels, function(label) all.vars(str2lang(label)))
    repeated <- unlist(variables)[duplicated(unlist(variables))]
    alone <- !vapply(variables, function(names) any(names %in% repeated), NA)
    is_numeric <- attr(part$terms, "dataClasses")[gsub("`", "", labels)] %in% "numeric"
    mixed <- match(labels, names(part$mf))
    labels[!is.na(mixed)] <- vapply(part$mf, `[[`, "", "name")[mixed[!is.na(mixed)]]
    c(NA_character_, ifelse(alone & (is_numeric | !is.na(mixed)), labels, NA))[part$assign + 1]
  }))
  slopes[seq_along(coefficient_labels(fit))]
}

effect_size <- function(part, slope) {
  on_log_scale <- part %in% c("rate", "scale")
  size <- if (on_log_scale) 100 * expm1(slope) else slope
  paste0(ifelse(size > 0, "+", ""), in_digits(size), if (on_log_scale) "%")
}

effect_phrase <- function(fit, part, covariate, slope) {
  subject <- switch(part,
    rate = "the frequency of storms above the threshold",
    scale = if (is.null(fit$threshold)) "the spread of the maxima" else
      "the intensity of storms (their excess over the threshold)",
    location = "the typical maximum (the location)",
    paste("the", part)
  )
  paste0("one unit more of ", covariate, " changes ", subject, " by ", effect_size(part, slope))
}

trends_in_words <- function(fit, table, level) {
  covariates <- plain_slopes(fit)
  parts <- coefficient_parts(fit)
  sentences <- vapply(which(!is.na(covariates)), function(j) {
    limits <- c(table$conf.low[j], table$conf.high[j])
    verdict <- if (!anyNA(limits)) {
      paste0(" (", 100 * level, "% interval ",
             paste(effect_size(parts[j], limits), collapse = " to "), "): ",
             if (prod(sign(limits)) > 0) "evidence of a trend" else
               "the record is also consistent with no trend")
    }
    paste0("Trend: ", effect_phrase(fit, parts[j], covariates[j], table$estimate[j]), verdict, ".")
  }, "")
  others <- is.na(covariates) & !endsWith(table$term, ":(Intercept)") & parts != "weight"
  c(sentences, if (any(others)) {
    "The coefficients of factors, curves and interactions are best read with predict() and anova()."
  })
}

shape_in_words <- function(fit, table) {
  shape <- table[coefficient_parts(fit) == "shape", ]
  if (!identical(shape$term, "shape:(Intercept)")) {
    return(NULL)
  }
  tail <- if (shape$estimate > 0) {
    "a heavy tail, with no upper limit: rare storms can be far larger than any yet seen"
  } else {
    "a tail with an upper limit, which makes long return levels level off"
  }
  unsure <- isTRUE(shape$conf.low < 0 && shape$conf.high > 0)
  paste0("Shape: ", in_digits(shape$estimate, 2), " means ", tail, ".",
         if (unsure) " Its interval includes 0, so the record cannot tell heavy from bounded.")
}

sites_in_words <- function(fit, level) {
  estimates <- fit$coefficients
  if (all(is.na(estimates))) {
    return(character())
  }
  clear <- abs(estimates / standard_errors(fit)) > stats::qnorm((1 + level) / 2)
  share <- function(x) paste0(round(100 * mean(x, na.rm = TRUE)), "%")
  covariates <- plain_slopes(fit)
  trends <- vapply(which(!is.na(covariates)), function(j) {
    median <- stats::median(estimates[j, ], na.rm = TRUE)
    paste0("Trend: at the median site, ",
           effect_phrase(fit, coefficient_parts(fit)[j], covariates[j], median),
           ". It is positive at ", share(estimates[j, ] > 0), " of the sites, and differs from 0 ",
           "(Wald's test) at ", share(clear[j, ]), ", against ", share(1 - level), " by chance.")
  }, "")
  has_one_shape <- identical(fit$parts$shape$columns, "(Intercept)")
  c(trends, if (has_one_shape) {
    paste0("Shape: the tail is heavy (no upper limit) at ",
           share(estimates["shape:(Intercept)", ] > 0), " of the sites.")
  })
}

#' The sentences of `summary()` about one site's estimates
#' @param fit Any fit with `parts`.
#' @param table Its `tidy()`, with intervals.
#' @param level Number: their level.
#' @noRd
estimates_in_words <- function(fit, table, level) UseMethod("estimates_in_words")

#' @export
estimates_in_words.default <- function(fit, table, level) {
  c(trends_in_words(fit, table, level), shape_in_words(fit, table))
}

# docs/reliability.md has the scores behind this.
short_record_advice <- function(fit) {
  shape_is_free <- length(fit$parts$shape$columns) > 0 && !all(is.na(fit$loglik))
  short <- which(fit$nobs < 50 & fit$status != "failed")
  if (shape_is_free && is.null(fit$problem$exposure) && length(short)) {
    paste0("Short record: with under 50 maxima", naming_sites(fit, short), " rare levels are ",
           "unsteady and tend to be too low, so prefer gevfit(method = \"bayes\"), or regionfit() ",
           "to pool neighbouring gauges.")
  }
}
