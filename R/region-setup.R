# From a long table of maxima to what both regional methods fit.

least_blocks <- 5

#' Everything about a regional fit that is known before it is fitted
#' @param formulas Named list of the three parameters' formulas; the first has the response.
#' @param data A data frame.
#' @param coords,site,block,lonlat,na.action As for `regionfit()`.
#' @return `gauges`, `rows`, `na.action`, `parts`, `data`, `formulas`, and the `problem`: `y`,
#'   `site`, `block`, `starts` and `designs`, sorted by gauge and then by block.
#' @noRd
region_setup <- function(formulas, data, coords, site, block, lonlat, na.action) {
  if ("." %in% unlist(lapply(formulas, all.names))) {
    abort("regionfit() does not expand `.` in a formula: name the covariates.")
  }
  y <- formula_response(formulas[[1]], data)
  blocks <- block_numbers(check_formula(block, 1), data)
  frames <- Map(part_frame, formulas, list(data), names(formulas))
  complete <- !is.na(y) & !is.na(blocks)
  for (frame in Filter(length, frames)) complete <- complete & stats::complete.cases(frame)
  gauges <- region_gauges(data, coords, site, lonlat, complete)
  rows <- order(gauges$site, blocks, na.last = NA, method = "radix")
  built <- lapply(frames, build_part, rows)
  parts <- lapply(built, `[[`, "part")
  problem <- list(
    y = y[rows], site = gauges$site[rows], block = dense_rank(blocks[rows]),
    starts = c(0L, cumsum(tabulate(gauges$site))), designs = lapply(built, `[[`, "design")
  )
  check_region_blocks(problem, gauges, take_rows(formula_columns(block, data), rows))
  check_region_maxima(problem, gauges, backticked(deparse1(formulas[[1]][[2]])))
  Map(check_region_design, problem$designs, names(formulas))
  setup <- list(
    formulas = formulas, block = block, parts = parts, data = with_outside_variables(parts, data),
    gauges = gauges, rows = rows, na.action = missing_record(!is.na(gauges$site), na.action),
    problem = problem
  )
  c(setup, gauge_covariates(setup))
}

check_region_blocks <- function(problem, gauges, labels) {
  repeated <- which(diff(problem$site) == 0 & diff(problem$block) == 0)
  if (length(repeated)) {
    abort("A site must have one maximum for each block, but ", toString(backticked(names(labels))),
          " is repeated", naming_sites(gauges, unique(problem$site[repeated])), ", first in ",
          site_labels(take_rows(labels, repeated[1])), ". Drop the duplicates, or take maxima ",
          "with block_maxima().")
  }
  if (max(diff(problem$starts)) < least_blocks) {
    abort("The records are too short: one site at least must have ", least_blocks, " blocks, and ",
          "the longest has ", max(diff(problem$starts)), ".")
  }
  if (!anyDuplicated(problem$block)) {
    abort("No two sites have a block in common. `block` must name the time, such as the year, ",
          "that the sites share.")
  }
}

check_region_maxima <- function(problem, gauges, response) {
  y <- problem$y
  where <- function(wrong) naming_sites(gauges, unique(problem$site[wrong]))
  if (any(y > 1e100)) abort(response, " has infinite or huge values", where(y > 1e100), ".")
  if (any(y < 0)) {
    abort(response, " is negative", where(y < 0), ", down to ", min(y), ". Pooling needs amounts; ",
          "make a code for a missing value NA.")
  }
  dry <- (rowsum(y, problem$site) == 0)[problem$site]
  if (any(dry)) abort(response, " is always 0", where(dry), ". Make such values NA.")
  if (all(diff(y) == 0 | diff(problem$site) != 0)) abort(response, " is constant at every site.")
}

check_region_design <- function(design, name) {
  if (!"(Intercept)" %in% colnames(design$x)) {
    abort("The formula for the ", name, " needs its intercept.")
  }
  if (!all(abs(c(design$x, design$offset)) < 1e100)) {
    abort("The covariates of the ", name, " have infinite or huge values.")
  }
}

#' The covariates at which each gauge is reported
#' @param setup The setup so far.
#' @return `latest`, a data frame with each gauge's last values, or the network's for a covariate
#'   that all gauges share; and `changing`, the names of those that change within records.
#' @noRd
gauge_covariates <- function(setup) {
  problem <- setup$problem
  values <- take_rows(setup$data[covariate_names(setup)], setup$rows)
  last <- problem$starts[-1]
  share_differing <- function(x, rows) mean(x != take(x, rows))
  changing <- vapply(values, share_differing, 0, last[problem$site]) > 0.05
  shared <- vapply(values, share_differing, 0, match(problem$block, problem$block)) == 0
  latest <- take_rows(values, last)
  latest[shared] <- take_rows(values[shared], rep(which.max(problem$block), length(last)))
  list(latest = latest, changing = names(values)[changing | shared])
}
