# The parts of the folder, and the order of work: fetch all of a part, then write all its tables.

#' For each part: its `tables`, and `build`, a function of a job that fetches what they need and
#' returns their contents in that order, as `write_tables()` takes them
record_parts <- function() {
  part <- function(about, build, ...) list(about = about, build = build, tables = c(...))
  list(
    gistemp = part("Northern Hemisphere temperature by year (NASA)", gistemp_tables,
                   "nh_temperature_annual.csv.gz"),
    indices = part("Nino 3.4, SOI and PDO by month", index_tables,
                   "climate_indices_monthly.csv.xz"),
    park = part("Daily rain in Central Park, New York", function(job) daily_tables(job, "park"),
                "nyc_central_park_daily.csv.xz"),
    daily = part("40 long daily records", function(job) daily_tables(job, "daily"),
                 "ushcn_daily_40.csv.xz"),
    houston = part("Atlas 14's one-day maxima around Houston", houston_tables,
                   "atlas14_houston_1day_ams.csv.xz"),
    pfds = part("Atlas 14's design rainfall at five places", pfds_tables,
                file.path("design-rainfall", pfds_places()$file)),
    colorado = part("Daily rain of April to October in Colorado", colorado_tables,
                    "colorado_daily.csv.xz", "colorado_stations.csv.xz"),
    isd = part("Hourly temperature at five airports", isd_tables,
               "isd_hourly_temperature.csv.xz", "isd_stations.csv.xz"),
    ushcn = part("Annual maxima at 1,211 daily gauges (a long download)", ushcn_tables,
                 "ushcn_annual_max.csv.xz", "ushcn_stations.csv"),
    hourly = part("COOP hourly gauges (the longest download)", hourly_tables,
                  paste0("hpd_", c("stations", "wet_hours", "missing_spells", "monthly_maxima"),
                         ".csv.xz")),
    canada = part("Environment Canada's file for Montreal (from an archive of 665 MB)",
                  canada_tables, file.path("design-rainfall", montreal_file))
  )
}

#' @param settings The result of `command_settings()`.
#' @return Are all the parts in the folder?
build_records <- function(settings) {
  previous <- options(timeout = ceiling(settings$timeout))
  on.exit(options(previous))
  done <- vapply(settings$parts, function(name) {
    tryCatch(build_part(name, settings), error = function(e) {
      message(name, ": not built. ", conditionMessage(e))
      FALSE
    })
  }, NA)
  if (all(done)) {
    message("Done. Set CLOUDBURST_DATA to ", normalizePath(settings$folder))
  } else {
    message("Not built: ", toString(settings$parts[!done]), ". What was fetched is kept, so the ",
            "same command goes on from here.")
  }
  all(done)
}

build_part <- function(name, settings) {
  part <- record_parts()[[name]]
  log <- file.path(settings$folder, "log", paste0(name, ".csv"))
  there <- file.exists(file.path(settings$folder, part$tables))
  if (all(there) && !settings$overwrite) {
    message(name, ": already there.", if (file.exists(log)) paste0(" See its notes in ", log, "."))
    return(TRUE)
  }
  # Old wet hours beside a newer last date, say, would pass for years without rain.
  if (any(there) && !settings$overwrite) {
    stop("The folder has ", toString(part$tables[there]), " but not ",
         toString(part$tables[!there]), ". They must come from one download: give --overwrite.")
  }
  message(name, ": fetching.")
  job <- new_job(settings)
  written <- FALSE
  on.exit({
    # Beside tables that stay, the old log still says what those lack.
    report_notes(job, if (written || !any(there)) log else sub("csv$", "attempt.csv", log))
    unlink(job$scratch, recursive = TRUE, expand = FALSE)
  })
  contents <- part$build(job)
  failed <- sum(job$notes$kind == "failure")
  if (failed && !settings$without_failed) {
    stop(failed, " of its sources failed. If that lasts, --without-failed leaves them out.")
  }
  write_tables(stats::setNames(contents, part$tables), job)
  written <- TRUE
  unlink(sub("csv$", "attempt.csv", log), expand = FALSE)
  message(name, ": wrote ", toString(part$tables),
          if (failed) paste0(", WITHOUT the ", failed, " that failed"), ".")
  TRUE
}

#' Print the first of a job's failures and warnings, and keep them all in `log`
report_notes <- function(job, log) {
  notes <- job$notes[order(job$notes$kind), ]
  if (!nrow(notes)) {
    return(unlink(log, expand = FALSE))
  }
  dir.create(dirname(log), showWarnings = FALSE)
  utils::write.csv(notes, log, row.names = FALSE)
  shown <- utils::head(notes, 10)
  message(paste0("  ", shown$kind, ", ", shown$item, ": ", shown$reason, "\n"),
          "  The full list, with ", nrow(notes), " in all, is in ", log, ".")
}
