# Blocks without rain. Their chance is the share of maxima that are 0, and the GEV is fitted to the
# others. The fit's `problem` and `rows` hold the wet blocks, and `dry_blocks` has each site's
# `share`, with the `y`, `designs`, `starts` and `rows` of all blocks.

#' Fit a model of maxima, with zeros as dry blocks
#' @param setup The result of `regression_setup()`.
#' @param dry The user's argument.
#' @param fit_wet Function that fits a setup, and ends with `warn_about_status()`.
#' @noRd
fit_with_dry_blocks <- function(setup, dry, fit_wet) {
  zeros <- dry_rows(setup$problem, if (!is.null(dry)) check_flag(dry))
  run_or_resume_plain(function(plain) {
    if (plain) fit_wet(setup) else fit_wet_blocks(setup, zeros, fit_wet)
  }, !length(zeros), "dry = FALSE")
}

# One zero among small values is an ordinary maximum that was rounded down.
dry_rows <- function(problem, dry) {
  zeros <- if (!isFALSE(dry)) which(problem$y == 0)
  by_site <- split(as.integer(zeros), findInterval(zeros - 1L, problem$starts))
  are_dry <- vapply(names(by_site), function(site) {
    y <- problem$y[site_span(problem$starts, as.integer(site))]
    if (isTRUE(dry) && any(y < 0)) abort("With `dry = TRUE`, no maximum may be negative.")
    min(y) == 0 && max(y) > 0 && (isTRUE(dry) || sum(y == 0) > 1 || zero_stands_apart(y))
  }, NA)
  unlist(by_site[are_dry], use.names = FALSE)
}

fit_wet_blocks <- function(setup, zeros, fit_wet) {
  all <- c(setup$problem[c("y", "designs", "starts")], setup["rows"])
  counts <- tabulate(problem_sites(setup)[zeros], site_count(setup))
  wet <- seq_along(all$y)[-zeros]
  setup$problem[c("y", "designs", "starts")] <-
    list(all$y[wet], lapply(all$designs, design_rows, wet), all$starts - c(0L, cumsum(counts)))
  setup$rows <- all$rows[wet]
  fit <- withCallingHandlers(fit_wet(setup), cloudburst_status = function(w) {
    invokeRestart("muffleWarning")
  })
  fit$dry_blocks <- c(all, list(share = counts / pmax(1, diff(all$starts))))
  class(fit) <- append(class(fit), "cloudburst_dry", has_sites(fit))
  lone <- vapply(seq_along(counts), function(site) {
    counts[site] == 1 && zero_stands_apart(all$y[site_span(all$starts, site)])
  }, NA)
  fit$message <- joined_doubts(fit$message, doubt_if(lone, paste(
    "a maximum is 0, far below all the others, and is taken as a block without rain; check that",
    "the gauge was working"
  )))
  warn_about_status(fit)
  fit
}

dry_share <- function(fit) fit$dry_blocks$share %||% numeric(site_count(fit))

# The chance that a block is wet, for a verb that compares the levels of these periods.
wet_chances <- function(fit, site, period) {
  wet <- 1 - dry_share(fit)[site]
  if (any(period * wet <= 1)) {
    abort("So many blocks are without rain that the level for a period of ", min(period), " is 0. ",
          "Ask about a period above ", in_digits(1 / min(wet)), ".")
  }
  wet
}

#' Answer a question about all blocks from a model of the wet ones
#' @param fit Any fit to maxima.
#' @param site Integer: each query's site.
#' @param values Numeric vector: each query's probability, or its level.
#' @param quantity String: is the answer a `"level"` or a `"probability"`?
#' @param answer Function from such values to a data frame of `estimate`, `lower` and `upper`.
#' @param blocks Numeric: the blocks in which a level's probability is that of any exceedance.
#' @noRd
over_all_blocks <- function(fit, site, values, quantity, answer, blocks = 1) {
  if (is.null(fit$dry_blocks)) {
    return(answer(values))
  }
  wet <- 1 - dry_share(fit)[site]
  if (quantity == "probability") {
    return(new_table(lapply(answer(values), function(p) ifelse(values < 0 & wet < 1, 1, wet * p))))
  }
  chance <- -expm1(log1p(-values) / blocks) / wet
  levels <- answer(-expm1(blocks * log1p(-ifelse(chance < 1, chance, 0.5))))
  new_table(lapply(levels, function(x) ifelse(wet < 1, pmax(x, 0) * (chance < 1), x)))
}

# The fit with a row for every block, for the verbs that go row by row. It cannot be refitted.
with_all_blocks <- function(fit) {
  fields <- c("y", "designs", "starts")
  fit$problem[fields] <- fit$dry_blocks[fields]
  fit$rows <- fit$dry_blocks$rows
  structure(fit, class = setdiff(class(fit), "cloudburst_dry"))
}

#' @export
site_fit.cloudburst_dry <- function(fits, site) {
  fit <- NextMethod()
  all <- site_fit(with_all_blocks(fits), site)
  fit$dry_blocks <- c(all$problem[c("y", "designs", "starts")],
                      list(rows = all$rows, share = dry_share(fits)[site]))
  fit
}

#' @export
predict.cloudburst_dry <- function(object, newdata = NULL, type = c("parameters", "median"), ...) {
  fit <- with_all_blocks(object)
  table <- predict(fit, newdata, ...)
  site <- if (is.null(newdata)) in_data_order(fit, problem_sites(fit)) else
    scenarios(fit, newdata)$site
  table$dry <- dry_share(fit)[site]
  if (check_choice(type, c("parameters", "median")) == "parameters") {
    return(table)
  }
  pmax(0, distribution("gev_level", pmin(1, 0.5 / (1 - table$dry)), table)) * (table$dry < 0.5)
}

#' @export
residuals.cloudburst_dry <- function(object, ...) {
  fit <- with_all_blocks(object)
  is_wet <- in_data_order(fit, fit$rows %in% object$rows)
  ifelse(is_wet, residuals(fit, ...), NA_real_)
}

#' @export
augment.cloudburst_dry <- function(x, ...) {
  x$rows <- x$dry_blocks$rows
  NextMethod()
}

#' @export
simulate.cloudburst_dry <- function(object, nsim = 1, seed = NULL, ...) {
  check_dots_empty(...)
  simulate_records(with_all_blocks(object), nsim, seed)
}

#' @export
glance.cloudburst_dry <- function(x, ...) bind_columns(NextMethod(), list(dry = dry_share(x)))

#' @export
heading_notes.cloudburst_dry <- function(fit) {
  count <- length(fit$dry_blocks$y) - length(fit$problem$y)
  c(paste0("Also ", counted(count, "block"), " without rain",
           if (!has_sites(fit)) paste(", whose chance is", in_digits(dry_share(fit), 2))),
    NextMethod())
}
