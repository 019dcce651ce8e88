#' Read a list of stations
#'
#' Reads where rain gauges are, and what they are called. Use the list to choose gauges for
#' [download_ghcn()], or [merge()] it with their rainfall by `station`, since fits that pool gauges,
#' such as [regionfit()], need each one's longitude and latitude.
#'
#' The format is detected from the content, as in [read_rain()]. It may be:
#' * NOAA's list for the Global Historical Climatology Network's daily records, GHCN-Daily
#'   (`ghcnd-stations.txt`; Menne and others 2012).
#' * NOAA's list for the US Historical Climatology Network (`ushcn-stations.txt`). Its identifiers
#'   have six digits, and are not those of GHCN-Daily.
#' * NOAA's list of cooperative (COOP) hourly gauges (`HPD_v02r02_stationinv_*.csv`).
#' * A list from the German weather service, DWD (`*_Beschreibung_Stationen.txt`).
#' * Your own table, with columns for the station, its longitude and its latitude in decimal
#'   degrees.
#'
#' @param file String: the path of a file, which may be compressed.
#' @inheritParams read_rain
#' @return A data frame in the file's order: `station`, `name`, `lon` and `lat` (degrees east and
#'   north), `elevation` (metres; a column headed as feet is converted) and `state`. What the file
#'   does not give is `NA`. The COOP hourly inventory adds `utc_offset`, the hours by which the
#'   station's clock is ahead of UTC.
#' @inherit download_ghcn references
#' @examples
#' read_stations(system.file("extdata", "simulated-stations.txt", package = "cloudburst"))
#' @export
read_stations <- function(file, ..., decimal = NULL, sheet = NULL, encoding = NULL) {
  check_dots_empty(...)
  options <- list(decimal = optional_choice(decimal, c(".", ",")))
  source <- open_source(single_input_path(file), encoding)
  if (is.null(source$workbook)) {
    lines <- source_lines(source)
    fixed <- any(grepl(inventory_line_pattern(), utils::head(lines$text, 20), perl = TRUE))
    grid <- if (is_dwd_inventory(lines$text)) {
      dwd_inventory_grid(lines)
    } else if (fixed) {
      inventory_grid(lines)
    } else {
      text_grid(lines)
    }
  } else {
    grid <- workbook_grid(source, sheet)
  }
  if (is.null(grid$keys)) grid <- headed_grid(grid, unlist(coordinate_names()[c("lon", "lat")]))
  station_table(grid, options)
}

# Both fixed layouts have the same fields at the same distances after the identifier.
inventory_line_pattern <- function() {
  paste0("^([A-Za-z0-9_-]{11}|\\d{6}) ([ \\d-]{3}\\.\\d{4}) ([ \\d-]{4}\\.\\d{4}) ",
         "([ \\d-]{4}\\.\\d)(?: (..) (.{1,30})|\\s*$)")
}

inventory_grid <- function(lines) {
  fields <- captured_groups(lines$text, inventory_line_pattern())
  check_lines(lines, !is.na(fields[, 1]), "a line of a GHCN-Daily or USHCN station list")
  fields_grid(lines, fields, c("station", "lat", "lon", "elevation", "state", "name"))
}

fields_grid <- function(lines, fields, keys) {
  list(path = lines$path, cells = lapply(seq_along(keys), function(i) trimws(fields[, i])),
       line = lines$line, separator = "", header = keys, keys = keys,
       subheader = character(length(keys)))
}

is_dwd_inventory <- function(text) {
  grepl("^ *(Stations_id +von_datum|\\d{1,5} \\d{8} \\d{8} +-?\\d+ +\\d+\\.\\d{4} )", text[1])
}

# Its rule of dashes does not line up with its columns. Rain files drop the identifier's zeros.
dwd_inventory_grid <- function(lines) {
  kept <- !grepl("^ *(Stations_id|-+ -)", lines$text)
  lines[c("text", "line")] <- list(lines$text[kept], lines$line[kept])
  fields <- captured_groups(lines$text, paste0(
    "^ *0*(\\d+) +\\d{8} +\\d{8} +(-?\\d+) +(-?[.\\d]+) +(-?[.\\d]+) +(.{1,40}?)",
    "(?:(?: {2,}|(?<=.{39}) )(\\S+)(?: +\\S+)?)? *$"
  ))
  check_lines(lines, !is.na(fields[, 1]), "a line of a DWD station list")
  if (!nrow(fields)) file_abort(lines$path, "this list has no stations.")
  fields_grid(lines, fields, c("station", "elevation", "lat", "lon", "name", "state"))
}

coordinate_names <- function() {
  list(
    lon = word_list("lon long lng longitude longitud longitudine lange laenge geolaenge",
                    "langengrad lengtegraad"),
    lat = word_list("lat latitude latitud latitudine breite geobreite breitengrad breedtegraad"),
    elevation = word_list("elev elevation alt altitude altitud altitudine alti height hohe hoehe",
                          "stationshoehe hoogte quota")
  )
}

station_table <- function(grid, options) {
  bare_keys <- sub(" (m|ft|feet|metres|meters|deg|degrees|dd)$", "", grid$keys)
  columns <- vapply(coordinate_names(), function(names) match(TRUE, bare_keys %in% names), 0L)
  name <- columns_named(grid, "name")[1]
  id <- c(columns_named(grid, "station"), which(grid$keys %in% c("id", "code")), name)[1]
  if (anyNA(c(id, columns[c("lon", "lat")]))) {
    file_abort(grid$path, "this is not a known list of stations: it needs columns for the ",
               "station, the longitude and the latitude, but has ",
               column_labels(grid, seq_along(grid$keys)), ".")
  }
  placed <- nzchar(grid$cells[[columns[["lon"]]]]) | nzchar(grid$cells[[columns[["lat"]]]])
  if (!all(placed)) {
    file_warn(grid$path, "some rows have no coordinates: ",
              listed(quoted(grid$cells[[id]][!placed])), ".")
  }
  # A coordinate is too small for a mark in it to group thousands.
  degrees <- function(column, lower, upper) {
    text <- grid$cells[[column]]
    numbers <- cell_numbers(grid, chartr(",", ".", text), list(decimal = ".", na = -999.9),
                            " Coordinates must be decimal degrees.")
    check_cells(grid, text, is.na(numbers) | (numbers >= lower & numbers <= upper), "is not in ",
                "degrees from ", lower, " to ", upper, ", as ", column_labels(grid, column),
                " must be.")
    reversed <- grepl("[(\\[ _\u00b0](w|west|s|south)[)\\]]?$", fold_text(grid$header[column]),
                      perl = TRUE)
    if (reversed && all(numbers >= 0, na.rm = TRUE)) -numbers else numbers
  }
  words <- function(column) {
    text <- if (is.na(column)) character(length(grid$line)) else grid$cells[[column]]
    replace(text, !nzchar(text), NA)
  }
  stations <- list(
    station = grid_stations(grid, id), name = words(name),
    lon = degrees(columns[["lon"]], -180, 360), lat = degrees(columns[["lat"]], -90, 90),
    elevation = station_elevations(grid, columns[["elevation"]], options),
    state = words(match(TRUE, grid$keys %in% c("state", "state province", "province")))
  )
  offset <- match("utc offset", grid$keys)
  if (!is.na(offset)) stations$utc_offset <- cell_numbers(grid, grid$cells[[offset]], options)
  repeated <- unique(stations$station[duplicated(stations$station)])
  if (length(repeated)) {
    file_warn(grid$path, "some stations are listed more than once, so a merge would repeat their ",
              "rows: ", listed(quoted(repeated)), ".")
  }
  new_table(stations)
}

station_elevations <- function(grid, column, options) {
  if (is.na(column)) {
    return(rep(NA_real_, length(grid$line)))
  }
  options$na <- c(-999, -999.9, -9999, 9999, "unknown")
  elevation <- cell_numbers(grid, grid$cells[[column]], options)
  label <- fold_text(paste(grid$header[column], grid$subheader[column]))
  if (grepl("(\\b|_)(ft|feet)\\b", label)) elevation * 0.3048 else elevation
}
