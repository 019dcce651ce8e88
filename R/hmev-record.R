# What became of a record, in words and counts, and one site's share of it.

# The yearly number of events is scaled up for missing days, as if they were like the others.
coverage_of_years <- function(years, sites) {
  total <- function(values) site_sums(values * years$used, years$site, sites)
  share <- total(years$n_missing) / total(365.25)
  doubt_if(share > 0.15, sprintf(paste(
    "%.0f%% of the days in the fitted years are missing, and are taken to be like the others;",
    "if they were dry, give them as 0, or the levels are too high"
  ), 100 * share))
}

#' What became of each site's years and wet days
#' @param fit A fit or setup.
#' @noRd
record_counts <- function(fit) {
  years <- fit$years
  total <- function(values) as.integer(site_sums(values, years$site, site_count(fit)))
  list(years_dropped = total(!years$used), wet_days = total(years$wet_days),
       events = total(years$events), lag = fit$lag)
}

# The amounts' unit, to follow a number, or nothing where it is unknown.
unit_if_known <- function(fit) {
  # A setup has the fields that tell the unit, but no class yet.
  unit <- amount_unit(structure(fit, class = "cloudburst_fit"))
  if (is.na(unit)) "" else paste0(" ", unit)
}

unit_in_words <- function(fit) {
  unit <- amount_unit(fit)
  if (is.na(unit)) "the data's units" else if (unit == "in") "inches" else unit
}

record_lines <- function(fit) {
  counts <- record_counts(fit)
  dropped <- fit$years$year[!fit$years$used]
  lags <- paste(unique(range(fit$lag)), collapse = " to ")
  c(
    paste0(counted(sum(fit$years$used), "year"), if (length(dropped)) paste0(
      "; ", length(dropped), " more dropped for missing values",
      if (!has_sites(fit)) paste0(" (", listed(dropped), ")")
    )),
    paste0(counted(sum(counts$events), "event"), " above ", in_digits(fit$threshold[1], 4),
           unit_if_known(fit),
           if (all(fit$lag == 1)) ": every such day, with no declustering" else
             paste0(", declustered from ", counted(sum(counts$wet_days), "day"), " at a lag of ",
                    lags, " days")),
    resolution_line(fit$resolution),
    if (length(fit$problem$censor)) {
      paste0("The lowest ", 100 * fit$problem$censor, "% of the events count by number alone")
    }
  )
}

report_record <- function(fit) {
  if (!all(fit$years$used) || any(fit$lag > 1)) {
    inform("Using ", paste(record_lines(fit)[1:2], collapse = ". "), ".")
  }
}

#' Rust's reasons for refusing sites, with what R knows of their days
#' @param setup The result of `hmev_setup()`.
#' @param reasons Character vector: `""` for a site with a fit.
#' @noRd
explained_refusals <- function(setup, reasons) {
  dropped <- record_counts(setup)$years_dropped
  short <- startsWith(reasons, "there are too few usable years") & dropped > 0
  reasons[short] <- paste0(
    reasons[short], ", after dropping ", dropped[short], " that lack a covariate or more days ",
    "than `max_missing` allows (dry days must be present as 0)"
  )
  ifelse(is.na(setup$refusal), reasons, setup$refusal)
}

# The part of the problem for some consecutive sites.
years_for_sites <- function(problem, sites) {
  ends <- problem$starts[c(sites[1], max(sites) + 1)]
  share <- problem_for_sites(problem, sites)
  yearly <- intersect(c("events", "trials", "step", "lost"), names(problem))
  share[yearly] <- lapply(problem[yearly], `[`, site_span(ends, 1))
  share$excesses <- problem$excesses[site_span(c(0, cumsum(problem$events))[ends + 1], 1)]
  if (length(problem$threshold) == 1) share$threshold <- problem$threshold
  share
}

#' One site's share of what `hmev_setup()` made, and of the fields that every fit has
#' @param fits A fit with sites.
#' @param site Integer position.
#' @noRd
site_record <- function(fits, site) {
  fit <- unclass(fits)
  per_site <- c("nobs", "status", "message", "threshold", "lag", "doubt", "refusal")
  fit[per_site] <- lapply(fit[per_site], `[`, site)
  fit$coefficients <- site_slice(fit$coefficients, site)
  fit$data <- take_rows(fit$data, site_span(fit$problem$starts, site))
  fit$rows <- seq_len(nrow(fit$data))
  fit$problem <- years_for_sites(fit$problem, site)
  fit$resolution <- site_resolution(fit$resolution, site)
  fit$years <- take_rows(fit$years, which(fit$years$site == site))
  fit$years$site <- rep(1L, nrow(fit$years))

  # The days are not kept, so update() finds this site's in the caller's data.
  fit$call$data <- as.call(list(rows_of_site, fit$call$data, fit$call$by,
                                exact_keys(take_rows(fit$sites, site))))
  fit$call$by <- NULL
  fit["sites"] <- list(NULL)
  structure(fit, class = setdiff(class(fits), "cloudburst_sites"))
}

rows_of_site <- function(data, by, key) {
  data <- check_data(data)
  take_rows(data, which(exact_keys(formula_columns(by, data)) == key))
}
