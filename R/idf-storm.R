#' A design storm for a drainage model
#'
#' Makes the rain series (the hyetograph) that a drainage model such as the US EPA's Storm Water
#' Management Model, SWMM, routes through its pipes. It spreads the depth of one return period over
#' time. The storm is intense at its peak and gentle at its ends, and its total is the depth that
#' [idf_table()] gives for its whole duration. Give `file` to write it for the model.
#'
#' * `"blocks"`, the alternating block method (Chow et al. 1988), takes the rain that each further
#'   step of duration adds to the depth. It puts the first step's at the peak, and the rest after
#'   and before it in turn. The peak step, the two steps at the peak and so on each hold exactly the
#'   table's depth for that long.
#' * `"chicago"` (Keifer and Chu 1957) is a continuous storm. Any window around its peak holds the
#'   table's depth, if the peak divides the window as it does the whole storm. Each step gets the
#'   rain that falls within it. The wettest step therefore holds less than the table's depth for one
#'   step, and much less where the peak falls between two steps. Keifer and Chu used `peak = 0.375`.
#'
#' Either storm joins the rarest rain of every duration, which real storms seldom do. A `step`
#' shorter than the fitted durations extrapolates the curve to the storm's peak, and warns.
#'
#' @section Files:
#' A `"swmm"` file is an external time series, with the start of each step and its depth. Its first
#' lines are comments that give the two lines to put in the project's `.inp` file. SWMM reads depths
#' as mm if the project's flow units are metric, and as inches if not: set `units` to match. A
#' `"csv"` file has the start and the end of each step in minutes, the depth and the intensity.
#'
#' @param fit A fit from [idffit()], or a table from [read_pfds()].
#' @param period Number: the return period in years.
#' @param duration,step The length of the storm and of its steps: text such as `"15 min"`, a
#'   difftime, or a number of hours.
#' @param method String: `"blocks"` or `"chicago"`.
#' @param peak Number from 0 to 1: the share of the storm that comes before its peak.
#' @param newdata Data frame of one row, for a fit with covariates, sites or pooled gauges.
#' @param file `NULL`, or the path of a file to write. One that exists is replaced.
#' @param format `"swmm"` or `"csv"`. By default CSV if `file` ends in `.csv`, and else SWMM.
#' @param x A storm.
#' @param ... Unused.
#' @inheritParams idf_table
#' @return A data frame with a row for each step: `time`, the hours from the storm's start to the
#'   step's start; `depth`; and `intensity`, the depth per hour. `plot()` gives a ggplot of it.
#' @references Keifer, C. J. and Chu, H. H. (1957). Synthetic storm pattern for drainage design.
#'   *Journal of the Hydraulics Division*, 83(4), 1-25.
#'
#'   Chow, V. T., Maidment, D. R. and Mays, L. W. (1988). *Applied Hydrology*. McGraw-Hill.
#' @examples
#' fit <- idffit(max_mm ~ 1, subset(simulated_durations, station == "SIM01"))
#' path <- tempfile(fileext = ".dat")
#' storm <- design_storm(fit, 25, "6 hours", "15 min", file = path)
#' head(readLines(path), 10)
#' plot(storm)
#' @export
design_storm <- function(fit, period, duration, step, method = c("blocks", "chicago"), peak = 0.5,
                         newdata = NULL, series = NULL, units = NULL, file = NULL, format = NULL) {
  absent <- c(fit = missing(fit), period = missing(period), duration = missing(duration),
              step = missing(step))
  if (any(absent)) {
    abort("`", names(which(absent))[1], "` is missing, as in design_storm(fit, period = 100, ",
          "duration = \"24 hours\", step = \"1 hour\").")
  }
  period <- check_number(period, 0, open = TRUE)
  method <- check_choice(method, c("blocks", "chicago"))
  peak <- check_number(peak, 0, 1)
  duration <- check_duration(duration)
  step <- check_duration(step)
  count <- storm_steps(duration, step)
  if (is.null(file) && !is.null(format)) abort("`format` needs a `file` to write.")
  curve <- storm_curve(fit, period, unique(c(step, duration)), newdata, series, units)
  depth <- if (method == "blocks") {
    alternating_blocks(diff(c(0, curve$depths(step * seq_len(count)))), peak)
  } else {
    chicago_steps(curve$depths, duration, count, peak)
  }
  title <- sprintf("%g-year storm (%s) of %s, %s", period, series_words[[curve$series]],
                   duration_labels(duration),
                   c(blocks = "by alternating blocks", chicago = "by the Chicago method")[[method]])
  storm <- structure(
    new_table(list(time = step * (seq_len(count) - 1), depth = depth, intensity = depth / step)),
    title = title, step = step, units = curve$units, class = c("cloudburst_storm", "data.frame")
  )
  if (is.null(file)) {
    return(storm)
  }
  write_storm(storm, check_string(file), format)
  invisible(storm)
}

storm_steps <- function(duration, step) {
  count <- round(duration / step)
  if (count < 1 || abs(duration / step - count) > 1e-6) {
    abort("`duration` must be a whole number of steps, and ", duration_labels(duration),
          " is no multiple of ", duration_labels(step), ".")
  }
  if (count > 1e5) abort("The storm has ", counted(count, "step"), ": take a longer `step`.")
  count
}

#' The one curve that a storm is built from
#' @param fit,period,newdata,series,units The user's arguments.
#' @param ends Numeric vector: the step and the storm's length, which warn if they are extrapolated.
#' @return `depths`, a function of any hours that never falls; `series`; and `units`.
#' @noRd
storm_curve <- function(fit, period, ends, newdata, series, units) {
  ask <- function(hours) {
    design_depths(fit, period, hours, "depth", units, newdata, series, NULL, limits = FALSE)
  }
  design_defaults(fit)
  if (!is.null(newdata) && "duration" %in% names(newdata)) {
    abort("`newdata` must not have a column of durations: the storm has its own.")
  }
  if (!identical(in_last_climate(fit, newdata), newdata)) {
    abort("This fit has covariates: give in `newdata` the values to design for.")
  }
  found <- ask(ends)
  if (nrow(found$levels) != length(ends)) {
    abort("A storm is for one place and climate, and there are ", nrow(found$levels) / length(ends),
          ". Give `newdata` one row that names the site or the place.")
  }
  if (anyNA(found$levels$estimate)) {
    abort("This storm has no depth: the fit failed here, or `newdata` has a missing value.")
  }
  depths <- function(hours) {
    lasting <- which(hours > 1e-9)
    lasting <- lasting[order(hours[lasting])]
    depth <- suppressWarnings(ask(hours[lasting]))$levels$estimate
    if (any(depth < cummax(depth) * (1 - 1e-9))) {
      warn("The depth falls as the duration grows, so the storm takes the greatest depth of any ",
           "shorter duration: ", in_digits(max(depth)), " in all.")
    }
    replace(numeric(length(hours)), lasting, cummax(depth))
  }
  c(found[c("series", "units")], depths = depths)
}

#' @param added Numeric vector: the rain that each further step adds.
#' @param peak Number from 0 to 1.
#' @noRd
alternating_blocks <- function(added, peak) {
  from_peak <- seq_along(added) - max(1, ceiling(peak * length(added) - 1e-9))
  replace(added, order(abs(from_peak), -from_peak), added)
}

#' @param depths Function of hours.
#' @param duration Number of hours.
#' @param count Whole number of steps.
#' @param peak Number from 0 to 1.
#' @noRd
chicago_steps <- function(depths, duration, count, peak) {
  from_peak <- 0:count / count - peak
  side <- ifelse(from_peak < 0, -peak, 1 - peak)
  window <- ifelse(from_peak == 0, 0, from_peak / side)
  diff(side * depths(duration * window))
}

#' @rdname design_storm
#' @export
plot.cloudburst_storm <- function(x, ...) {
  check_dots_empty(...)
  units <- attr(x, "units") %||% NA
  step <- attr(x, "step") %||% min(diff(x$time))
  new_plot(
    new_table(as.list(x)), ggplot2::aes(xmin = .data$time, xmax = .data$time + step, ymin = 0,
                                        ymax = .data$intensity),
    x = "Hours from the start", y = depth_label("intensity", units), title = attr(x, "title"),
    subtitle = paste0("Total ", in_digits(sum(x$depth)), if (!is.na(units)) paste0(" ", units),
                      ", in steps of ", duration_labels(step))
  ) + ggplot2::geom_rect(fill = plot_colours[1], colour = if (nrow(x) <= 100) "white" else NA,
                         linewidth = 0.2)
}
