# What a grid's numbers amount to in mm, and whether that can be rainfall.

#' The factor that turns a grid's values into mm for each time step
#' @param units Character vector.
#' @param step Number of days; `NA` for annual maxima, which are taken to be of daily values.
#' @return `NA` if the unit is not one of rainfall.
#' @noRd
millimetres_in <- function(units, step) {
  text <- gsub("[ .^*(){}_]|of water( equivalent)?", "", sub(" per ", "/", tolower(units)))
  depths <- c(unit_depths, stats::setNames(unit_depths[unit_spellings], names(unit_spellings)),
              metres = 1000, meters = 1000, millimetre = 1)
  per_day <- c(s = 86400, sec = 86400, second = 86400, min = 1440, h = 24, hr = 24, hour = 24,
               `3h` = 8, `3hr` = 8, `6h` = 4, `6hr` = 4, d = 1, day = 1)
  rates <- rep(per_day, 2) * (if (is.na(step)) 1 else step)
  names(rates) <- c(paste0("/", names(per_day)), paste0(names(per_day), "-1"))
  factors <- outer(depths, c(1, rates))
  spellings <- outer(gsub(".", "", names(depths), fixed = TRUE), c("", names(rates)), paste0)
  factors[match(sub("^kg/m2s$", "kg/m2/s", text), spellings)]
}

#' @param units String.
#' @param days Number: how long one value lasts, or `NA` for maxima that do not say.
#' @noRd
grid_factor <- function(units, days) {
  factor <- millimetres_in(units, days)
  if (is.na(factor)) {
    warn("The grid's unit ", if (nzchar(units)) paste(quoted(units), "is not one of rainfall") else
           "is not stated",
         ", so the results are in that same unit. Give `units` to convert to mm.")
  } else if (is.na(days) && factor != millimetres_in(units, 2)) {
    is_daily <- grepl("(/|per | )d(ay)?([ ^*]*-1)? *$", tolower(units))
    (if (is_daily) inform else warn)(
      "The annual maxima are rates, in ", quoted(units), ", and are taken to last a day, so they ",
      "are multiplied by ", format(factor, scientific = FALSE), ". Give their `duration`, such as ",
      "\"1 hour\" or \"1 day\"."
    )
  }
  factor
}

#' Bring every file and member to the unit of the first
#' @param days As for `grid_factor()`.
#' @noRd
in_one_unit <- function(source, days) {
  ratio <- function(units) {
    if (identical(units, source$units)) {
      return(1)
    }
    ratio <- millimetres_in(units, days) / millimetres_in(source$units, days)
    if (is.na(ratio)) {
      abort("A later file or member differs from the first in its units: ", quoted(units), ", not ",
            quoted(source$units), ". If they are the same, give `units`.")
    }
    ratio
  }
  source$members <- lapply(source$members, function(reader) {
    if (!is.null(reader[["raster"]])) {
      return(c(reader, factor = ratio(terra::units(reader$raster)[1])))
    }
    reader$layouts <- lapply(reader$layouts, function(layout) {
      scaled <- c("factor", "offset")
      layout$coding[scaled] <- lapply(layout$coding[scaled], `*`, ratio(layout$units))
      layout
    })
    reader
  })
  source
}

# A little above the greatest falls on record, which Jennings's (1950) envelope follows.
most_rain_in <- function(hours) 1.1 * 422 * hours^0.475

#' A sentence on maxima that rainfall cannot have, or `NULL`
#' @param seen The bands' counts: the cells `beyond_record`, the `highest` maximum and the `wettest`
#'   cell's mean maximum.
#' @param units String.
#' @noRd
implausible_amounts <- function(seen, units) {
  advice <- paste0(" Is the unit really ", quoted(units), "? Arithmetic in cdo or xarray leaves ",
                   "the old one in the file: give the true one as `units`.")
  if (sum(seen$beyond_record) > 0) {
    paste0("In ", counted(sum(seen$beyond_record), "cell"), " a maximum is above the world ",
           "record, up to ", in_digits(max(seen$highest)), " mm.", advice)
  } else if (length(seen$wettest) && max(seen$wettest) < 0.5) {
    paste0("No cell's maxima average more than ", in_digits(max(seen$wettest)), " mm.", advice)
  }
}
