# A design storm as a file for a drainage model.

#' @param storm A result of `design_storm()`.
#' @param path String.
#' @param format `NULL`, `"swmm"` or `"csv"`.
#' @noRd
write_storm <- function(storm, path, format) {
  format <- check_choice(format %||% if (grepl("\\.csv$", tolower(path))) "csv" else "swmm",
                         c("swmm", "csv"), "format")
  if (is.na(attr(storm, "units"))) unit_conversion(list(units = NA), "mm")
  if (grepl("\\.inp$", tolower(path))) {
    abort("`file` ends in .inp, as a SWMM project does, and would be replaced by a rain series. ",
          "Name a file of its own, such as \"storm.dat\".")
  }
  if (!nzchar(path) || dir.exists(path) || !dir.exists(dirname(path))) {
    refuse("file", "the path of a file in a folder that exists", path)
  }
  lines <- if (format == "csv") storm_csv_lines(storm) else storm_swmm_lines(storm, path)
  # Renaming leaves an older file whole if the writing fails.
  draft <- tempfile("storm", dirname(path))
  on.exit(unlink(draft))
  written <- tryCatch({
    writeLines(enc2utf8(lines), draft, useBytes = TRUE)
    file.rename(draft, path)
  }, warning = conditionMessage, error = conditionMessage)
  if (!isTRUE(written)) abort("Cannot write ", quoted(path), ": ", written, ".")
}

storm_csv_lines <- function(storm) {
  c(gsub("UNIT", attr(storm, "units"), "start_min,end_min,depth_UNIT,intensity_UNIT_per_h"),
    sprintf("%.10g,%.10g,%.6f,%.6f", 60 * storm$time, 60 * (storm$time + attr(storm, "step")),
            storm$depth, storm$intensity))
}

storm_swmm_lines <- function(storm, path) {
  clock <- function(hours) {
    seconds <- round(3600 * hours)
    sprintf("%.0f:%02.0f:%02.0f", seconds %/% 3600, seconds %/% 60 %% 60, seconds %% 60)
  }
  step <- attr(storm, "step")
  if (step < 1 / 3600) abort("SWMM needs a `step` of a second or more.")
  flows <- c(mm = "CMS, LPS or MLD", "in" = "CFS, GPM or MGD")[[attr(storm, "units")]]
  c(
    paste0(";", c(
      attr(storm, "title"),
      sprintf("Depth (%s) in the step that starts at each time; %.3f in all.", attr(storm, "units"),
              sum(storm$depth)),
      paste0("For a project whose flow units are ", flows, ", with these lines:"),
      paste("  [RAINGAGES]   gauge VOLUME", clock(step), "1.0 TIMESERIES storm"),
      paste0("  [TIMESERIES]  storm FILE \"", gsub("[[:cntrl:]]", "?", basename(path)), "\"")
    )),
    sprintf("%s %.6f", clock(c(storm$time, nrow(storm) * step)), c(storm$depth, 0))
  )
}
