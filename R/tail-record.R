# Hourly records run to millions of rows, so no step here makes a vector as long as the data. A
# "record" is the amounts as they stand, with the runs of consecutive rows that make up each site.

#' The record that Rust reads, and the sites' keys
#' @param formula,data,by,time The arguments of `tailfit()`; `data` is already checked.
#' @noRd
tail_record <- function(formula, data, by, time) {
  if (!identical(right_side(check_formula(formula, 2)), 1)) {
    refuse("formula", "of the form `prcp ~ 1` (sites go in `by`)", formula)
  }
  column <- if (is.name(formula[[2]])) data[[as.character(formula[[2]])]]
  plain <- is.numeric(column) && is.null(attributes(column))
  sites <- site_runs(by, data)
  first <- sites$first
  layout <- rows_by_site(sites, !is.na(sites$site))
  record <- list(
    y = if (plain) column else formula_response(formula, data), run_first = first[layout$rows],
    run_length = diff(c(first, nrow(data) + 1L))[layout$rows], starts = layout$starts
  )
  if (!is.null(time)) {
    record$time <- time_column(time, data)[[1]]
    calendar <- calendar_blocks(c(min(record$time), max(record$time)), "year", 1L)
    record[c("edges", "years")] <- list(calendar$edges, calendar$labels$year)
  }
  list(record = record, sites = sites$keys)
}

record_rows <- function(record, site) {
  runs <- seq_len(record$starts[site + 1] - record$starts[site]) + record$starts[site]
  sequence(record$run_length[runs], record$run_first[runs])
}

# A record that holds only some of the sites' rows.
part_of_record <- function(record, sites) {
  rows <- lapply(sites, record_rows, record = record)
  sizes <- lengths(rows)
  rows <- unlist(rows)
  record[c("y", "run_first", "run_length", "starts")] <-
    list(record$y[rows], cumsum(sizes) - sizes + 1L, sizes, c(0L, seq_along(sizes)))
  record$time <- record$time[rows]
  record
}

#' Call a binding on a record's sites, in chunks if there are workers or a checkpoint
#' @param binding A `rust_*()` function.
#' @param fit A list with `record` and `sites`.
#' @param ... For `run_chunks()`.
#' @param usable `NULL`, or an integer for each site.
#' @noRd
run_on_records <- function(binding, fit, ..., usable = NULL) {
  count <- site_count(fit)
  share <- function(sites) {
    list(record = if (length(sites) == count) fit$record else part_of_record(fit$record, sites),
         usable = usable[sites])
  }
  run_chunks(binding, count, share, ...)
}

#' Each site's distinct amounts, from the largest down to at least the top `share`
#' @param fit A tail fit.
#' @param share Number.
#' @return A data frame of `site`, `amount`, `count` and `above`, the number of larger values.
#' @noRd
tail_amounts <- function(fit, share) {
  found <- run_engine(rust_tail_amounts, record = fit$record, share = share)
  before <- cumsum(as.double(found$count)) - found$count
  site <- rep.int(seq_along(found$distinct), found$distinct)
  new_table(list(site = site, amount = found$amount, count = found$count,
                 above = before - before[match(site, site)]))
}

#' One number for each site
#' @param x A number for all sites, a vector named after them, or a data frame of the `by` columns
#'   and `column`.
#' @param fit Any fit.
#' @param name,column Strings: the argument's name, and the column that holds its values.
#' @noRd
tail_site_values <- function(x, fit, name, column = name) {
  if (is.data.frame(x)) {
    if (!column %in% names(x)) abort("`", name, "` lacks a column called `", column, "`.")
    x <- unname(x[[column]][tail_site_rows(x, fit, name)])
  } else if (is.numeric(x) && has_sites(fit) && !is.null(names(x))) {
    x <- x[unique_matches(site_labels(fit$sites), names(x), fit, name)]
  } else if (length(x) != 1) {
    needs <- ", a vector named after the sites, or a data frame with the `by` columns"
    refuse(name, paste0("one number", if (has_sites(fit)) needs), x)
  }
  if (!is.numeric(x)) refuse(name, "numeric", x)
  rep_len(as.double(x), site_count(fit))
}

# Each site's row in a table of stations; `NA` for one that it lacks, unless `all` are needed.
tail_site_rows <- function(table, fit, name, all = TRUE) {
  if (!has_sites(fit)) {
    if (nrow(table) != 1) abort("`", name, "` must have one row for a fit without `by`.")
    return(1L)
  }
  absent <- setdiff(names(fit$sites), names(table))
  if (length(absent)) abort("`", name, "` lacks the `by` column ", listed(backticked(absent)), ".")
  key <- function(x) {
    do.call(paste, lapply(names(fit$sites), function(by) quoted(site_labels(list(x[[by]])))))
  }
  unique_matches(key(fit$sites), key(table), fit, name, all)
}

unique_matches <- function(wanted, offered, fit, name, all = TRUE) {
  found <- tabulate(match(offered, wanted), length(wanted))
  if (any(found == 0)) {
    text <- c("`", name, "` has no entry", naming_sites(fit, which(found == 0)), ".")
    if (all || !any(found > 0)) abort(text) else inform(text, " The result rests on the others.")
  }
  if (any(found > 1)) {
    abort("`", name, "` has several entries", naming_sites(fit, which(found > 1)), ".")
  }
  match(wanted, offered)
}

#' The columns that a formula names, with a row for each site
#' @param formula A one-sided formula, for columns of the fit's data that are constant within sites.
#' @param fit A list with `record`, `data` and `sites`.
#' @param name String: the argument that held the formula.
#' @noRd
tail_site_columns <- function(formula, fit, name) {
  columns <- formula_columns(formula, fit$data, name)
  record <- fit$record
  site <- rep.int(seq_len(site_count(fit)), diff(record$starts))
  changes <- run_starts(columns)
  stretch <- findInterval(record$run_first, changes)
  varies <- findInterval(record$run_first + record$run_length - 1L, changes) != stretch
  for (column in take_rows(columns, record$run_first)) {
    value <- match(column, column)
    varies <- varies | value != value[match(site, site)]
  }
  if (any(varies)) {
    abort("`", name, "` must be the same in all of a site's rows, but varies",
          naming_sites(fit, unique(site[varies])), ".")
  }
  take_rows(columns, record$run_first[!duplicated(site)])
}

# A few zeros turn up even in a list of wet hours, as traces or as the ends of gaps.
lists_dry_hours <- function(census) census$dry >= 0.1 * (census$wet + census$dry)

#' The hours for which each site was observed, wet or dry; `NA` where that is not known
#' @param hours The argument of `tailfit()`.
#' @param fit A list with `record`, `data`, `sites`, `census` and `step`.
#' @noRd
observed_hours <- function(hours, fit) {
  rows <- fit$census$wet + fit$census$dry
  if (is.null(hours)) {
    return(ifelse(lists_dry_hours(fit$census), rows * fit$step, NA_real_))
  }
  if (inherits(hours, "formula")) {
    column <- tail_site_columns(hours, fit, "hours")
    if (length(column) != 1) refuse("hours", "a formula that names one column", hours)
    hours <- with_sites(fit, new_table(list(hours = column[[1]])))
  }
  hours <- tail_site_values(hours, fit, "hours")
  needed <- rows * if (is.na(fit$step)) 1 else fit$step
  wrong <- which(is.infinite(hours) | hours < needed * (1 - 1e-9))
  if (length(wrong)) {
    abort("`hours` must count all the hours observed, wet and dry, but is ",
          format(hours[wrong[1]]), " where the data alone hold ", counted(needed[wrong[1]], "hour"),
          naming_sites(fit, wrong), ".")
  }
  hours
}
