#' Screen hourly records before fitting their tails
#'
#' One wrong value, such as a month's total entered as an hour's, can spoil a fitted tail. Use
#' `tail_screen()` to list such values and other faults in a record. It removes nothing: look at
#' each finding, set the amounts that are wrong to `NA` by their `row`, and then call [tailfit()],
#' which runs the same checks.
#'
#' | `problem` | Found when | `value` |
#' |---|---|---|
#' | `"unusable"` | The record is dry or empty, or has negative or infinite amounts | |
#' | `"few wet values"` | There are fewer than `min_wet` | Their number |
#' | `"isolated value"` | One of the top ten amounts lies above a 2.5-fold jump | The amount |
#' | `"above limit"` | An amount exceeds `limit` | The amount |
#' | `"resolution"` | The step in which the gauge records changes | The new or the coarser step |
#'
#' A gauge's step, such as 0.1 inch, is the largest amount of which 90% of its wet values are
#' multiples. With `time`, it is found for each year that has 30 wet values, and each change by a
#' factor of 2 or more is listed. Without `time`, two steps show as an excess of the multiples of
#' the coarser one.
#'
#' The rule for isolated values needs no unit. It can point at a true record storm, and it misses a
#' wrong value that has others near it in size, which `limit` catches. Hundreds of wrong values show
#' in [tailfit()] as a tail that fits poorly.
#'
#' @param formula Formula such as `prcp ~ 1`, or a fit from [tailfit()] to list its findings.
#' @inheritParams tailfit
#' @return A data frame with a row for each finding: the `by` columns, `problem`, `value`, the `row`
#'   of `data` and the `year` where they apply, and a `detail` in words.
#' @inherit tailfit references
#' @examples
#' set.seed(1)
#' rain <- data.frame(prcp = ceiling(rweibull(2500, 0.6, 15)) / 10)
#' rain$prcp[77] <- 254.3
#' (found <- tail_screen(prcp ~ 1, rain))
#' rain$prcp[found$row[found$problem == "isolated value"]] <- NA
#' @export
tail_screen <- function(formula, data, by = NULL, ..., time = NULL, min_wet = 3000, limit = Inf) {
  check_dots_empty(...)
  if (!missing(formula) && inherits(formula, "cloudburst_tail")) {
    if (nargs() > 1) abort("A fit is already screened: give it alone, or update() it first.")
    fit <- formula
  } else {
    plan <- list(p = numeric(), family = "pareto", ties = "max")
    fit <- examine_records(formula, check_data(data), by, time, plan, min_wet, limit)
  }
  with_sites(fit, fit$screening[-1], fit$screening$site)
}

#' Screen the records and fit them, in one pass
#' @param plan List of `p`, `family` and `ties`. The other arguments are those of `tailfit()`.
#' @return The start of a fit: `record`, `sites`, `data`, `census`, `screening` and `estimates`.
#' @noRd
examine_records <- function(formula, data, by, time, plan, min_wet, limit, checkpoint = NULL) {
  min_wet <- check_count(min_wet, 0)
  if (!identical(limit, Inf)) limit <- check_number(limit, 0, open = TRUE)
  fit <- c(tail_record(formula, data, by, time), list(data = data))
  result <- run_on_records(rust_tail_fit, fit, p = plan$p, family = plan$family, ties = plan$ties,
                           limit = limit, checkpoint = checkpoint, .label = "Fitting")
  # Each field is a table, whose columns come once for each chunk.
  result <- lapply(result, function(columns) {
    lapply(split(columns, names(columns))[unique(names(columns))], unlist, use.names = FALSE)
  })
  fit$census <- new_table(result$census)
  fit$estimates <- result$estimates
  reasons <- unusable_reasons(fit$census)
  few <- which(is.na(reasons) & fit$census$wet < min_wet)
  findings <- Map(
    c,
    finding(which(!is.na(reasons)), "unusable", NA, reasons[!is.na(reasons)]),
    finding(few, "few wet values", fit$census$wet[few],
            sprintf("too few wet values: %d, where %d are wanted", fit$census$wet[few], min_wet)),
    suspect_findings(fit, result$suspects, limit),
    resolution_findings(fit, result$changes)
  )
  fit$screening <- take_rows(findings, order(findings$site))
  fit
}

finding <- function(site, problem, value, detail, row = NA, year = NA) {
  columns <- list(site = site, problem = problem, value = as.double(value), row = as.integer(row),
                  year = as.integer(year), detail = detail)
  lapply(columns, rep_len, length(site))
}

unusable_reasons <- function(census) {
  reasons <- rep(NA_character_, nrow(census))
  reasons[census$wet == 0] <- "the record is dry: it has no amount above 0"
  reasons[census$wet + census$dry == 0] <- "the record is empty: every row has a missing value"
  reasons[census$infinite > 0] <- "the record has infinite amounts"
  negative <- which(census$negative > 0)
  reasons[negative] <- sprintf(
    "the record has negative amounts (%d, down to %g); if they mean missing, make them NA",
    census$negative[negative], census$lowest[negative]
  )
  reasons
}

suspect_findings <- function(fit, suspects, limit) {
  y <- fit$record$y
  sites <- unique(suspects$site)
  rows <- lapply(sites, function(site) {
    rows <- record_rows(fit$record, site)
    lowest <- min(suspects$amount[suspects$site == site])
    rows <- rows[which(y[rows] >= lowest * (1 - 1e-8) & y[rows] < Inf)]
    rows[order(-y[rows])]
  })
  site <- rep.int(sites, lengths(rows))
  rows <- as.integer(unlist(rows))
  above <- y[rows] > limit
  detail <- ifelse(
    above, sprintf("the amount %g is above the limit of %g", y[rows], limit),
    sprintf("the amount %g is isolated, far above the %g that follows", y[rows],
            fit$census$next_amount[site])
  )
  year <- if (!is.null(fit$record$time)) {
    fit$record$years[findInterval(as.double(fit$record$time[rows]), fit$record$edges)]
  }
  finding(site, c("isolated value", "above limit")[above + 1], y[rows], as.character(detail), rows,
          year %||% NA)
}

resolution_findings <- function(fit, changes) {
  census <- fit$census
  in_words <- function(step) ifelse(is.na(step), "no fixed step", sprintf("%.4g", step))
  year <- fit$record$years[changes$year]
  mixed <- setdiff(which(census$coarse_share > 0), changes$site)
  Map(
    c,
    finding(changes$site, "resolution", changes$to, year = year, sprintf(
      "the resolution changes from %s to %s in %d", in_words(changes$from), in_words(changes$to),
      as.integer(year)
    )),
    finding(mixed, "resolution", census$coarse_resolution[mixed], sprintf(
      "the resolution changes: about %.0f%% of wet values are in steps of %.4g, the rest of %.4g",
      100 * census$coarse_share[mixed], census$coarse_resolution[mixed], census$resolution[mixed]
    ))
  )
}

# A sentence on what screening found, or nothing.
screening_line <- function(fit) {
  found <- fit$screening
  if (!nrow(found)) {
    return(NULL)
  }
  kinds <- c(unusable = "an unusable record", `few wet values` = "too few wet values",
             `isolated value` = "isolated values", `above limit` = "values above the limit",
             resolution = "a change of resolution")
  sites <- vapply(names(kinds), function(kind) length(unique(found$site[found$problem == kind])), 0)
  phrases <- if (has_sites(fit)) paste(kinds, "at", vapply(sites, counted, "", "site")) else kinds
  paste0("Screening found ", paste(phrases[sites > 0], collapse = "; "),
         ". Nothing was removed; tail_screen() gives the details.")
}
