# Checks of the readers' arguments.

# Abbreviations are not taken: "m" is not "mm".
optional_choice <- function(x, choices, name = deparse1(substitute(x))) {
  if (!is.null(x) && !(is.character(x) && length(x) == 1 && x %in% choices)) {
    refuse(name, paste("one of", listed(quoted(choices), Inf)), x)
  }
  x
}

# In seconds, or NA for months.
check_reading_step <- function(step) {
  if (is.null(step) || identical(step, "month")) {
    return(if (!is.null(step)) NA_real_)
  }
  seconds <- 3600 * check_duration(step)
  if (seconds < 1 || 86400 %% round(seconds) != 0) {
    refuse("step", "\"month\", or a length of time that divides a day", step)
  }
  round(seconds)
}

check_column_choice <- function(x, most, name = deparse1(substitute(x))) {
  columns <- if (inherits(x, "formula")) all.vars(x) else x
  usable <- (is.character(columns) || is.numeric(columns)) && !anyNA(columns)
  if (!is.null(x) && !(usable && length(columns) >= 1 && length(columns) <= most)) {
    refuse(name, paste0("the name or position of a column",
                        if (most > 1) ", or of several", if (most == 5) " (at most 5)"), x)
  }
  columns
}

check_codes <- function(x, name = deparse1(substitute(x))) {
  if (!is.null(x) && !is.numeric(x) && !is.character(x)) refuse(name, "numbers or strings", x)
  x[!is.na(x)]
}
