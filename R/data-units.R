# Units of rainfall.

# Millimetres in one of each.
unit_depths <- c(mm = 1, `in` = 25.4, `0.1mm` = 0.1, `0.01in` = 0.254, cm = 10, m = 1000)

unit_spellings <- c(millimeter = "mm", millimeters = "mm", millimetres = "mm", `kgm-2` = "mm",
                    `kg/m2` = "mm", inch = "in", inches = "in")

# Those that gauges report in. Only models give metres.
rain_units <- function() setdiff(names(unit_depths), "m")

# Rounding makes 0.43 inches and 43 hundredths the same number.
in_millimetres <- function(amounts, unit) {
  switch(unit,
    mm = amounts,
    "0.1mm" = amounts / 10,
    round(amounts * unit_depths[[unit]], 10)
  )
}
