# From the files' packed series to one table, with one account of what was done.

#' Join the files' series in order of station and time, and report what is NA
#' @param read Function without arguments that returns the list of finished series. Nothing else
#'   then holds them, so each column's pieces are freed once it is joined.
#' @param rule `read_rain()`'s `repeated`.
#' @noRd
joined_rain_table <- function(read, rule) {
  pieces <- read()
  steps <- vapply(pieces, `[[`, 0, "step")
  other <- which(!steps %in% steps[1])
  if (length(other)) {
    abort(quoted(pieces[[1]]$path), " and ", quoted(pieces[[other[1]]]$path), " have different ",
          "time steps. Read them separately.", class = "cloudburst_read_error")
  }
  tallies <- vapply(pieces, `[[`, numeric(5), "tally")
  stations <- lapply(pieces, function(piece) piece$station$values)
  shared <- anyDuplicated(unlist(stations)) > 0
  if (!shared) {
    by_station <- order(vapply(stations, `[`, "", 1), method = "radix")
    pieces <- pieces[by_station]
    stations <- stations[by_station]
  }
  if (shared) pieces <- on_one_clock(pieces, stations)
  report_readings(pieces)
  series <- pieces[[1]][c("daily", "step")]
  absent <- sum(vapply(pieces, count_absent_steps, 0))
  codes <- joined_codes(pieces)
  pieces <- lapply(pieces, `[[<-`, "codes", NULL)
  # R would otherwise hold these spent vectors beside the whole result.
  is_large <- length(codes) > 1e7
  series$time <- joined_times(pieces)
  if (is_large) gc()
  for (name in c("prcp", "mflag", "qflag", "sflag")) {
    column <- joined_column(pieces, name)
    pieces <- lapply(pieces, `[[<-`, name, NULL)
    series[[name]] <- if (is.null(codes)) column else column[codes]
  }
  rm(codes)
  if (is_large) gc()
  series$station <- inverse.rle(joined_runs(lapply(pieces, `[[`, "station")))
  if (shared || is.unsorted(order(unlist(stations), method = "radix"))) {
    series <- without_repeats(sorted_rain_series(series), rule)
    absent <- count_absent_steps(packed_rain_series(series))
  }
  report_rain_tally(tallies, absent, series$step)
  attributes(series$time) <- attributes(if (series$daily) .Date(0) else .POSIXct(0, "UTC"))
  table <- new_table(series[rain_series_columns()])
  if (series$daily) names(table)[2] <- "date"
  table
}

joined_runs <- function(runs) {
  lapply(c(values = "values", lengths = "lengths"),
         function(field) unlist(lapply(runs, `[[`, field)))
}

joined_times <- function(pieces) {
  ends <- vapply(pieces, `[[`, c(0, 0), "ends")
  cumsum(inverse.rle(joined_runs(Map(function(piece, jump) {
    piece$changes$values[1] <- jump
    piece$changes
  }, pieces, ends[1, ] - c(0, ends[2, -ncol(ends)])))))
}

# Each row's position in the pieces' joined columns, or `NULL` if none is coded.
joined_codes <- function(pieces) {
  codes <- lapply(pieces, `[[`, "codes")
  sizes <- lengths(lapply(pieces, `[[`, "prcp"))
  plain <- lengths(codes) == 0
  if (!all(plain)) {
    codes[plain] <- lapply(sizes[plain], seq_len)
    unlist(codes) + rep.int(cumsum(sizes) - sizes, lengths(codes))
  }
}

#' Move the files of one gauge onto one clock
#'
#' Only some of them may show that times mark ends, or hold a winter's offset from UTC.
#' @param pieces List of finished series.
#' @param stations List: each one's stations.
#' @noRd
on_one_clock <- function(pieces, stations) {
  piece <- rep(seq_along(pieces), lengths(stations))
  gauge_least <- function(x) {
    as.vector(tapply(stats::ave(x[piece], unlist(stations), FUN = min), piece, min))
  }
  stamp <- vapply(pieces, function(series) series$guessed_stamp %||% "", "")
  late <- stamp == "start" & gauge_least(as.double(stamp != "end")) == 0
  zone <- vapply(pieces, function(series) if (series$daily) Inf else series$zone %||% Inf, 0)
  shift <- ifelse(is.finite(zone), gauge_least(zone) - zone, 0)
  for (i in which(late | shift != 0)) {
    pieces[[i]]$ends <- pieces[[i]]$ends + shift[i] - if (late[i]) pieces[[i]]$step else 0
    if (late[i]) pieces[[i]]$reading <- sub("as the start", "as the end", pieces[[i]]$reading)
  }
  pieces
}

report_readings <- function(pieces) {
  readings <- vapply(pieces, function(series) series$reading %||% "", "")
  for (reading in setdiff(readings, "")) {
    paths <- vapply(pieces[readings == reading], `[[`, "", "path")
    inform(listed(quoted(paths), 1), ": ", reading)
  }
}

report_rain_tally <- function(tallies, absent, step) {
  total <- rowSums(tallies)
  noun <- c("day", "hour", "value")[match(step, c(86400, 3600), 3)]
  part <- function(n, ...) if (n > 0) paste(counted(n, noun), ...)
  blanked <- c(
    part(total[["missing"]], "missing"),
    part(total[["flagged"]], "flagged by quality control (up to", max(tallies["largest", ]),
         "mm; `keep_flagged = TRUE` keeps them)"),
    part(total[["accumulated"]], "in totals accumulated over longer periods")
  )
  sentences <- c(
    if (length(blanked)) paste0("Set to NA: ", paste(blanked, collapse = "; "), "."),
    part(total[["presumed"]], "presumed dry by NOAA (`mflag` \"P\") kept as 0."),
    part(absent, "not listed, and so neither dry nor in the result.")
  )
  if (length(sentences)) inform(paste(sentences, collapse = "\n"), class = "cloudburst_read_counts")
}
