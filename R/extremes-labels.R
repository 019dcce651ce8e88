# What the amounts and periods of an fevd() fit are called.

#' @export
amount_unit.fevd <- function(fit) {
  if (length(fit$units)) toString(fit$units) else split_unit(fit$data.name[1])$unit
}

#' @export
period_unit.fevd <- function(fit) paste0(sub("s$", "", fit$period.basis), "s")

# The name that the script gave its values, with their unit unless that name states it.
fevd_amount_label <- function(fit) {
  name <- fit$data.name[1]
  unit <- amount_unit(fit)
  paste0(name, if (!identical(unit, split_unit(name)$unit)) unit_in_brackets(unit))
}

# Each row's year, if the data have one row for each of a rising run of years.
fevd_years <- function(fit) {
  columns <- as.list(fit$cov.data)
  years <- columns[[match("year", tolower(names(columns)))]]
  if (is.numeric(years) && length(years) == fit$n && isTRUE(all(diff(years) > 0))) years
}
