# What a fit's amounts and periods are called, with their units where those are known.

unit_suffixes <- c(mm = "mm", cm = "cm", `in` = "in", inch = "in", inches = "in")

# A name such as `max_mm`, as its `stem` and the `unit` that it states, if any.
split_unit <- function(name) {
  parts <- regmatches(name, regexec("^(?:(.*)[_.])?([[:alpha:]]+)$", name, perl = TRUE))[[1]]
  unit <- unname(unit_suffixes[tolower(parts[3])])
  list(stem = if (is.na(unit)) name else parts[2], unit = unit)
}

#' The unit of the response, or `NA`
#'
#' A name such as `max_mm` states it. `prcp` is what the readers call their millimetres, but users'
#' own tables have that name too, so its values must bear that out.
#' @param fit Any fit with a formula.
#' @noRd
amount_unit <- function(fit) UseMethod("amount_unit")

#' @export
amount_unit.default <- function(fit) {
  response <- formula(fit)[[2]]
  if (!is.name(response)) {
    return(NA_character_)
  }
  name <- as.character(response)
  if (name == "prcp" && look_like_millimetres(fit$data[[name]] %||% fit$problem$y)) "mm" else
    split_unit(name)$unit
}

#' Tenths of a mm and hundredths of an inch are whole numbers, and inches are small ones
#' @param amounts Numeric vector: maxima, or a series with its dry steps.
#' @noRd
look_like_millimetres <- function(amounts) {
  if (length(amounts) > 2e4) amounts <- amounts[seq(1, length(amounts), length.out = 2e4)]
  wet <- amounts[which(amounts > 0)]
  if (!length(wet) || all(wet == round(wet))) {
    return(FALSE)
  }
  is_series <- length(wet) < 0.7 * sum(!is.na(amounts))
  storm <- stats::quantile(wet, if (is_series) 0.99 else 0.5, names = FALSE)
  storm > 8 && storm < 300
}

#' Such as "Rainfall (mm)"; the response as the user wrote it where it may be something else
#' @param fit Any fit with a formula.
#' @noRd
amount_label <- function(fit) {
  name <- response_label(fit)
  unit <- amount_unit(fit)
  stem <- if (is.na(unit)) name else split_unit(name)$stem
  is_rain <- tolower(stem) %in% c("prcp", "precip", "rain", "rainfall", if (!is.na(unit)) "max")
  paste0(if (is_rain) "Rainfall" else if (nzchar(stem)) stem else "Amount",
         unit_in_brackets(unit))
}

# Such as " (mm)", or nothing.
unit_in_brackets <- function(unit) if (isTRUE(nzchar(unit) && !is.na(unit))) paste0(" (", unit, ")")

#' Such as "Threshold (mm)", or the name alone where the unit is not known
#' @param name String: a quantity in the response's unit.
#' @param fit Any fit with a formula.
#' @noRd
name_with_unit <- function(name, fit) paste0(name, unit_in_brackets(amount_unit(fit)))

#' What return periods count: `"years"`, `"seasons"`, `"months"`, or `"blocks"` of unknown length
#' @param fit Any fit.
#' @noRd
period_unit <- function(fit) UseMethod("period_unit")

#' @export
period_unit.default <- function(fit) "years"

period_label <- function(fit) paste0("Return period (", period_unit(fit), ")")

#' `period_unit()` for a model of maxima, from the calendar columns that `block_maxima()` writes
#' @param fit A fit with `data` and its `rows`.
#' @param series Integer vector: the gauge of each of those rows, or `NULL` if they are of one.
#' @param block Integer vector, instead: for pooled gauges, each row's block.
#' @noRd
block_unit <- function(fit, series = NULL, block = NULL) {
  # The first gauges tell as much as all.
  shown <- if (is.null(block)) seq_len(min(length(fit$rows), 2000)) else which(!duplicated(block))
  column <- function(name) fit$data[[match(name, tolower(names(fit$data)))]][fit$rows[shown]]
  year <- column("year")
  if (!is.numeric(year) || anyNA(year) || !any(diff(sort(unique(year))) == 1) ||
        any(year != round(year))) {
    return("blocks")
  }
  gauge_year <- complex(real = year, imaginary = series[shown] %||% 0)
  if (!anyDuplicated(gauge_year)) {
    return("years")
  }
  fills_year <- function(part, count) {
    length(unique(part)) == count && !anyDuplicated(paste(gauge_year, part))
  }
  if (fills_year(column("month"), 12)) "months" else
    if (fills_year(column("season"), 4)) "seasons" else "blocks"
}
