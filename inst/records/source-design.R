# Official design rainfall, and the maxima behind it: NOAA Atlas 14 and Environment Canada.

houston_tables <- function(job) {
  read <- function(path, key) {
    check_last_line(path)
    maxima <- cloudburst::read_ams(path)
    if (any(maxima$duration != "1-d")) stop("these are not maxima of one day.")
    maxima[!is.na(maxima$prcp), ]
  }
  maxima <- station_rows(job, station_list(job, "houston")$station, "atlas14/texas",
                         "https://hdsc.nws.noaa.gov/pub/hdsc/data/tx/dur01d_ams_na14v11.txt", read)
  list(data.frame(maxima[c("station", "name", "state", "lon", "lat", "year")],
                  date_of_max = maxima$date, max_mm = maxima$prcp))
}

pfds_places <- function() {
  data.frame(
    file = paste0("atlas14_", c("ann_arbor_pds_bounds", "champaign_il_pds", "nashville_pds_bounds",
                                "new_caney_tx_pds", "west_lafayette_in_pds_intensity"), ".csv"),
    name = c("Ann Arbor, Michigan", "Champaign, Illinois", "Nashville, Tennessee",
             "New Caney, Texas", "West Lafayette, Indiana"),
    lat = c(42.2919, 40.0962, 36.1253, 30.1452, 40.4167),
    lon = c(-83.7218, -88.2574, -86.6764, -95.1246, -86.9167)
  )
}

pfds_tables <- function(job) {
  places <- pfds_places()
  bounds <- grepl("bounds", places$file)
  urls <- sprintf(
    "https://hdsc.nws.noaa.gov/cgi-bin/new/%s.csv?lat=%.4f&lon=%.4f&data=%s&%s",
    ifelse(bounds, "fe_text", "fe_text_mean"), places$lat, places$lon,
    ifelse(grepl("intensity", places$file), "intensity", "depth"), "units=english&series=pds"
  )
  keys <- file.path("atlas14", places$file)
  in_hand <- gather(job, keys, urls, function(path, key) {
    k <- match(key, keys)
    check_last_line(path)
    table <- cloudburst::read_pfds(path)
    if (!isTRUE(abs(table$lat[1] - places$lat[k]) + abs(table$lon[1] - places$lon[k]) < 0.01)) {
      stop("the table is of another place.")
    }
    if (max(table$duration) < 60 * 24 || (bounds[k] && anyNA(table[c("lower", "upper")]))) {
      stop("the table is cut short.")
    }
    # The server is asked for a point, and does not know the name by which the studies call it.
    lines <- readLines(path, warn = FALSE)
    lines <- lines[!grepl("^Location name", lines, useBytes = TRUE)]
    lines <- append(lines, paste0("Location name: ", places$name[k], ", USA"),
                    grep("^Latitude", lines, useBytes = TRUE)[1] - 1)
    unlist(lapply(lines, function(line) c(charToRaw(line), as.raw(10))))
  })
  if (length(in_hand) < length(keys)) stop("A file that it needs could not be had.")
  lapply(keys, piece, job = job)
}

montreal_file <- "eccc_idf_v3-40_2025_12_5_702_QC_702S006_MONTREAL_PIERRE_ELLIOTT_TRUDEAU_INTL.txt"

canada_tables <- function(job) {
  url <- paste0("https://collaboration.cmc.ec.gc.ca/cmc/climate/Engineer_Climate/IDF/",
                "idf_v3-40_2025-12-5.zip")
  previous <- options(timeout = 8 * getOption("timeout"))
  on.exit(options(previous))
  read <- function(path, key) {
    file <- unpack_member(path, "_702S006_[^/]*\\.txt$", tempfile("zip", job$scratch))
    if (is.null(file)) stop("the archive has no text file of station 702S006.")
    if (any(cloudburst::read_ams(file)$station != "702S006")) stop("it is of another station.")
    readBin(file, "raw", file.size(file))
  }
  list(tryCatch(needed(job, "canada/702S006", url, read), error = function(e) {
    stop(conditionMessage(e), " To get it by hand, unpack ", url, " and save the text file of ",
         "station 702S006 as ", file.path(job$folder, "design-rainfall", montreal_file))
  }))
}

#' Unpack the first file whose name matches, from an archive or from the archives inside it
#' @param archive,pattern,folder Strings.
#' @return Its path, or `NULL`.
unpack_member <- function(archive, pattern, folder) {
  members <- tryCatch(utils::unzip(archive, list = TRUE)$Name, error = function(e) {
    stop("the reply is not a whole zip archive.")
  })
  matching <- function(pattern) members[grepl(pattern, members, useBytes = TRUE)]
  unpack <- function(member) {
    # unzip() only warns of a damaged member.
    tryCatch(utils::unzip(archive, member, junkpaths = TRUE, exdir = tempfile("zip", folder)),
             warning = function(w) stop("the archive is damaged."))
  }
  dir.create(folder, showWarnings = FALSE)
  if (length(matching(pattern))) {
    return(unpack(matching(pattern)[1]))
  }
  for (member in matching("\\.zip$")) {
    inner <- unpack(member)
    found <- unpack_member(inner, pattern, folder)
    unlink(inner, expand = FALSE)
    if (!is.null(found)) {
      return(found)
    }
  }
}
