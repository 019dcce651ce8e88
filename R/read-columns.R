# Which column is which. Names are compared as `column_key()` gives them.

usual_column_names <- function(role) {
  switch(role,
    date = c(word_list("date dates datum fecha data dato datetime timestamp zeitstempel yyyymmdd",
                       "aaaammjj dt pvm"), "date time", "mess datum", "year month day"),
    year = word_list("year yr yyyy yy jahr annee an ano anno anio jaar ar aar rok vuosi"),
    month = word_list("month mon mo mm monat mois mes mese maand manad maned miesiac mesic kk"),
    day = word_list("day dy dd da tag jour dia giorno dag dzien den pv"),
    yday = c("doy", "yday", "day of year", "julian day", "jday"),
    hour = c(word_list("hour hr hh time stunde uhrzeit zeit heure hora ora uur tijd tid timme",
                       "godzina hhmm klo"), "hour ending", "hour beginning", "time of day"),
    minute = word_list("minute minutes min mn mi minuto minuut minuten"),
    station = c(
      word_list("station stn stnid stationid site siteid gauge gage estacion estacao stazione",
                "poste posto stacja stanice stasjon messstelle indicativo staid"),
      outer(word_list("station stations stn site gauge gage"),
            word_list("id code no nr number"), paste),
      "id station", "code station", "num poste", "bureau of meteorology station number"
    ),
    name = c(word_list("name nom nombre nome naam navn namn nazwa stationsname location"),
             "station name", "site name", "gauge name"),
    unit = word_list("unit units einheit unite unidad unidade unita eenheid")
  )
}

time_column_names <- function() {
  unlist(lapply(c("date", "year", "month", "day", "yday", "hour"), usual_column_names))
}

rain_name_pattern <- function() {
  paste0(
    "rain(?<!drain|grain|train|terrain)|precip|prcp|niederschl|neerslag|nederb|nedbo|lluvia|",
    "pluie|pluvio|pioggia|chuva|\\b(prec|pcp|ppt|pr|rr|rr1|rr24|rsk?|regen\\w*|regn|",
    "opad\\w*|srazk\\w*|sade\\w*|csapadek)\\b"
  )
}

# Columns that speak of rain without being amounts of it.
about_rain_pattern <- function() {
  paste0("flag|qual|attrib|\\b(q|qc|qn|code|type|source|status|days|hours|duration|dauer|period|",
         "prob\\w*|chance|id|name|station|form|indicator|units?|date|time)\\b")
}

other_quantity_pattern <- function() {
  paste0("temp|snow|schnee|neige|nieve|wind|humid|press|flow|discharge|level|stage|evap|sun|",
         "radiat|elev|height|anom|\\b(t|tmax|tmin|tavg|tmean|tobs|tx|tn|tg|snwd|awnd|wesd|mdpr|",
         "dapr|lat\\w*|lon\\w*|alt\\w*|index|row|no|nr|n)\\b")
}

column_labels <- function(grid, columns) {
  header <- grid$header[columns]
  position <- grid$position[columns] %||% columns
  listed(ifelse(nzchar(header), quoted(header), paste("column", position)), 12)
}

# Positions of the columns with a usual name for `role`.
columns_named <- function(grid, role) which(grid$keys %in% usual_column_names(role))

#' The columns that the user chose
#' @param grid A headed grid.
#' @param choice Character names or numeric positions.
#' @param name String: the argument's name.
#' @noRd
chosen_columns <- function(grid, choice, name) {
  vapply(choice, USE.NAMES = FALSE, FUN.VALUE = 0L, function(one) {
    found <- if (is.numeric(one)) which(grid$position == one) else which(grid$header == one)
    if (!length(found) && is.character(one)) found <- which(grid$keys == column_key(one))
    if (length(found) != 1) {
      file_abort(grid$path, "`", name, "` names ", describe(one), ", which is ",
                 if (length(found)) "more than one column; give its position" else
                   "no filled column",
                 ". The columns are ", column_labels(grid, seq_along(grid$keys)), ".")
    }
    found
  })
}

# Positions of the columns in which most of the first filled cells pass `test`.
columns_mostly <- function(grid, test) {
  which(vapply(grid$cells, function(text) {
    top <- utils::head(text, 200)
    text <- if (all(nzchar(top))) top else utils::head(text[nzchar(text)], 200)
    length(text) > 0 && mean(test(text)) >= 0.5
  }, NA))
}

#' Positions of the columns that hold the time, named by their roles
#' @param grid A headed grid.
#' @param choice The user's `time`, or `NULL`.
#' @noRd
time_columns <- function(grid, choice = NULL) {
  parts <- c("year", "month", "day", "hour", "minute")
  if (!is.null(choice)) {
    columns <- chosen_columns(grid, choice, "time")
    roles <- if (length(columns) <= 2) c("date", "hour") else parts
    return(stats::setNames(columns, roles[seq_along(columns)]))
  }
  found <- vapply(c(parts, "yday"), function(role) columns_named(grid, role)[1], 0L)
  has <- !is.na(found)
  dated <- columns_mostly(grid, is_date_text)
  date <- columns_named(grid, "date")
  if (length(date) > 1 && any(date %in% dated)) date <- intersect(date, dated)
  if (all(has[1:3]) && !any(date %in% dated)) {
    columns <- found[1:3]
  } else if (!length(c(date, dated)) && has[["year"]] && any(has[c("yday", "month")])) {
    columns <- found[c("year", if (has[["yday"]]) "yday" else "month")]
  } else {
    columns <- c(date = sole_date_column(grid, if (length(date)) date else dated, found))
  }
  c(columns, clock_columns(grid, found, c(columns, dated)))
}

# "min" is also a temperature, so minutes count only straight after the hours.
clock_columns <- function(grid, found, taken) {
  clocked <- columns_mostly(grid, function(text) grepl("^\\d\\d?:\\d\\d", text))
  if (is.na(found[["hour"]]) && length(clocked) == 1) found[["hour"]] <- clocked
  if (!found[["hour"]] %in% c(NA, taken)) {
    c(found["hour"], found["minute"][found[["minute"]] %in% (found[["hour"]] + 1)])
  }
}

sole_date_column <- function(grid, candidates, parts) {
  if (!length(candidates)) {
    candidates <- grep("\\b(date|datum|fecha|data)\\b", grid$keys)
  }
  if (!length(candidates) && is.na(parts[["month"]])) {
    candidates <- utils::head(stats::na.omit(parts[c("day", "hour")]), 1)
  }
  if (length(candidates) > 1) {
    file_abort(grid$path, "several columns hold dates: ", column_labels(grid, candidates),
               ". Choose one with `time`.")
  }
  if (!length(candidates)) {
    file_abort(grid$path, "this is not a known format, and no column of dates was found ",
               "among ", column_labels(grid, seq_along(grid$keys)), ". Name it with `time`.")
  }
  unname(candidates)
}

station_column <- function(grid, choice = NULL) {
  if (!is.null(choice)) {
    return(chosen_columns(grid, choice, "station"))
  }
  found <- c(columns_named(grid, "station"), columns_named(grid, "name"))
  # An "id" that never repeats numbers the rows.
  id <- which(grid$keys == "id")
  found <- c(found, id[vapply(grid$cells[id], anyDuplicated, 0) > 0])
  utils::head(found[vapply(grid$cells[found], function(x) any(nzchar(x)), NA)], 1)
}

#' Positions of the columns of amounts
#' @param grid A headed grid.
#' @param choice The user's `value`, or `NULL`.
#' @param taken Integer positions of the columns that have another role.
#' @noRd
amount_columns <- function(grid, choice, taken) {
  if (!is.null(choice)) {
    return(chosen_columns(grid, choice, "value"))
  }
  free <- setdiff(grep(about_rain_pattern(), grid$keys, invert = TRUE), taken)
  found <- intersect(free, grep(rain_name_pattern(), grid$keys, perl = TRUE))
  named <- length(found) > 0
  if (!named) {
    numeric <- columns_mostly(grid, function(text) {
      grepl("^[-+<]?[0-9.,]+ ?(mm|in)?$|^T$", text) | is_missing_word(fold_text(text))
    })
    counts_rows <- vapply(grid$cells, function(x) isTRUE(all(diff(whole_numbers(x)) == 1)), NA)
    other <- grepl(other_quantity_pattern(), grid$keys) |
      grid$keys %in% setdiff(time_column_names(), "mm") |
      (counts_rows & !nzchar(grid$keys) & seq_along(grid$keys) == 1)
    found <- setdiff(numeric, c(taken, which(other), grep("flag|qual|^id$", grid$keys)))
  }
  found <- without_impostors(grid, found, named, taken)
  if (length(found) > 1) {
    file_abort(grid$path, "several columns could be the rainfall: ", column_labels(grid, found),
               ". Choose with `value`; if you name several, each becomes a station.")
  }
  if (!length(found)) {
    file_abort(grid$path, "found no column of rainfall among ",
               column_labels(grid, seq_along(grid$keys)), ". Name it with `value`.")
  }
  found
}

#' What a column is if not amounts: an indicator of rain, or a counter; otherwise NA
#' @param grid A headed grid.
#' @param column Integer position.
#' @param sure Logical: does the heading name rain, and no other column look more like it?
#' @noRd
impostor_kind <- function(grid, column, sure) {
  text <- grid$cells[[column]]
  unitless <- is.na(unit_in_label(paste(grid$header[column], grid$subheader[column])))
  if (unitless) {
    seen <- unique(text)
    seen <- seen[!is_missing_word(fold_text(seen)) & !is_missing_code(text_to_numbers(seen), "mm")]
    if (setequal(seen, c("0", "1")) && (!sure || sum(text == "1") >= 10)) {
      return("holds only 0 and 1, like an indicator of rain")
    }
  }
  if (!sure || grepl("cumul|accum|count|\\btips?\\b|running", grid$keys[column])) {
    changes <- diff(stats::na.omit(by_distinct(text, text_to_numbers)))
    if (sum(changes > 0) >= 4 && sum(changes < 0) <= sum(changes > 0) / 10) {
      return("hardly ever falls, like a counter (for a count of tips, give `bucket` too)")
    }
  }
  NA_character_
}

without_impostors <- function(grid, found, named, taken) {
  rivals <- setdiff(columns_mostly(grid, function(text) grepl("^\\d*[.,]\\d+$", text)), taken)
  rivals <- rivals[!grepl(other_quantity_pattern(), grid$keys[rivals])]
  kinds <- vapply(found, function(column) {
    impostor_kind(grid, column, named && all(rivals == column))
  }, "")
  if (length(found) && !anyNA(kinds)) {
    file_abort(grid$path, column_labels(grid, found[1]), " ", kinds[1], ". Name the column of ",
               "amounts with `value`: one of ", column_labels(grid, seq_along(grid$keys)), ".")
  }
  found[is.na(kinds)]
}

# The column, if any, that counts the days or hours that each total covers: mostly 1, and never 0.
span_column <- function(grid, taken) {
  named <- grepl(paste0("^((n|no|num|number)( of)? ?)?(days|hours)$|\\b(period|span)\\b|",
                        "(day|hour|step)s? (cnt|count|cover|accum)|accum\\w* (day|hour|step)s"),
                 grid$keys)
  counts_steps <- function(text) {
    counts <- whole_numbers(text[nzchar(text)])
    length(counts) > 0 && isTRUE(min(counts) == 1) && mean(counts == 1) >= 0.5
  }
  columns <- setdiff(which(named), taken)
  utils::head(columns[vapply(grid$cells[columns], counts_steps, NA)], 1)
}
