# What the extreme value regressions share: from formulas to a problem for Rust, and from its
# answer to a fit. docs/architecture.md lists the fields of both.

covariance_fields <- c("vcov", "naive_vcov")

#' Everything about a regression that is known before it is fitted
#' @param formulas Named list of three formulas: the leading predictor's (with the response), the
#'   scale's and the shape's. The names start the coefficients' names.
#' @param data A data frame.
#' @param by A one-sided formula, or `NULL`.
#' @param na.action A function or its name.
#' @param block A one-sided formula for the blocks of time that pooled sites share, or `NULL`.
#' @param wanted Logical vector over the rows: those to fit, if they are complete.
#' @noRd
regression_setup <- function(formulas, data, by, na.action, block = NULL, wanted = TRUE) {
  formulas <- lapply(formulas, without_needless_scope)
  sites <- split_sites(by, data)
  blocks <- if (!is.null(block)) block_numbers(block, data)
  y <- formula_response(formulas[[1]], data)
  dotted <- vapply(formulas, function(formula) "." %in% all.names(formula), NA)
  if (any(dotted)) {
    others <- data[setdiff(names(data), c(all.vars(formulas[[1]][[2]]), all.vars(by)))]
    formulas[dotted] <- lapply(formulas[dotted], function(formula) {
      stats::formula(with_context(stats::terms(formula, data = others), "Cannot expand `.`"))
    })
  }
  frames <- Map(part_frame, formulas, list(data), names(formulas))
  complete <- !is.na(y) & !is.na(sites$site)
  for (frame in Filter(length, frames)) complete <- complete & stats::complete.cases(frame)
  if (!is.null(blocks)) complete <- complete & !is.na(blocks)
  if (!any(complete & wanted)) {
    abort("The data are empty: every row has a missing value in a variable used.")
  }
  missing_rows <- missing_record(complete | !wanted, na.action)
  layout <- rows_by_site(sites, complete & wanted)
  built <- build_parts(frames, layout$rows)
  parts <- built$parts
  designs <- stats::setNames(built$designs, c("leading", "scale", "shape"))
  if (ncol(designs$scale$x) == 0) {
    refuse("scale", "a formula with a term to estimate", formulas$scale)
  }
  problem <- list(y = y[layout$rows], designs = designs, starts = layout$starts, scale_link = "log")
  if (!is.null(blocks)) problem$block <- check_blocks(blocks[layout$rows])
  list(
    formulas = formulas, parts = parts, data = with_outside_variables(parts, data),
    sites = sites$keys, site = sites$site, rows = layout$rows, na.action = missing_rows,
    problem = problem
  )
}

# The dropped rows, in the form that naresid() reads.
missing_record <- function(complete, na.action) {
  known <- c("na.omit", "na.exclude", "na.fail")
  if (is.function(na.action)) {
    na.action <- Find(function(name) identical(na.action, asNamespace("stats")[[name]]), known)
  }
  action <- check_choice(na.action %||% "another function", known, "na.action")
  if (all(complete)) {
    return(NULL)
  }
  if (action == "na.fail") {
    abort("`na.action` is na.fail, and there are missing values in ",
          counted(sum(!complete), "row"), ".")
  }
  structure(which(!complete), class = sub("na.", "", action, fixed = TRUE))
}

coefficient_names <- function(parts) {
  columns <- lapply(parts, `[[`, "columns")
  c(paste0(rep(names(parts), lengths(columns)), ":", unlist(columns, use.names = FALSE)),
    unlist(lapply(mf_covariates(parts), weight_names), use.names = FALSE))
}

#' Fit a regression by maximum likelihood
#' @param setup The result of `regression_setup()`.
#' @param class String: the model's class.
#' @param call The user's call.
#' @param rate Number: exceedances in a block, for thresholds that are `NA`.
#' @param checkpoint `NULL`, or the path of a folder.
#' @noRd
fit_regression <- function(setup, class, call, rate = NULL, checkpoint = NULL) {
  result <- fit_problem(setup$problem, coefficient_names(setup$parts), rate, checkpoint)
  fit <- new_ml_fit(setup, result, class, call)
  warn_about_status(fit)
  fit
}

fit_problem <- function(problem, labels, rate = NULL, checkpoint = NULL, label = "Fitting") {
  result <- run_chunks(
    rust_fit_sites, length(problem$starts) - 1L,
    function(sites) list(problem = problem_for_sites(problem, sites)),
    names = labels, rate = rate, checkpoint = checkpoint, .label = label
  )
  complete_mixed_result(result, problem)
}

new_ml_fit <- function(setup, result, class, call) {
  if (is.null(setup$sites) && result$bad_input) {
    abort("Cannot fit ", backticked(deparse1(setup$formulas[[1]][[2]])), ": ", result$reasons, ".")
  }
  labels <- coefficient_names(setup$parts)
  size <- length(labels)
  status <- statuses[result$status]
  if (!is.null(setup$problem$threshold)) setup$problem$threshold <- result$threshold
  if (length(result$mf_start)) setup$problem$mf_start <- result$mf_start
  estimates <- c(
    list(coefficients = matrix(result$coefficients, size, dimnames = list(labels, NULL))),
    lapply(result[names(result) %in% covariance_fields], array, c(size, size, length(status)),
           list(labels, labels, NULL))
  )
  if (is.null(setup$sites)) estimates <- lapply(estimates, site_slice, 1L)
  fit <- c(estimates, list(
    loglik = result$loglik, nobs = diff(setup$problem$starts), status = status,
    message = with_maxima_doubts(status_messages(status, result), setup$problem),
    threshold = setup$problem$threshold, call = call, format_version = format_version
  ), setup)
  mixed <- is_pooled(fit) || length(mf_covariates(fit$parts, weighted = FALSE)) > 0
  if (mixed) fit$message <- mixed_messages(fit)
  class(fit) <- c(if (!is.null(setup$sites)) "cloudburst_sites",
                  if (mixed || "cloudburst_mfgev" %in% class) "cloudburst_mixed", class,
                  "cloudburst_ml", "cloudburst_fit")
  fit
}

status_messages <- function(status, result) {
  messages <- rep(NA_character_, length(status))
  heavy <- which(result$highest_shape > 0.5)
  messages[heavy] <- sprintf(paste(
    "the shape of %.2f is implausibly high (above 0.5 the variance is infinite);",
    "look for wrong values, or use a longer record"
  ), result$highest_shape[heavy])
  short <- which(result$lowest_shape < -0.5)
  messages[short] <- sprintf(paste(
    "the shape of %.2f is implausibly low (below -0.5 standard errors do not hold);",
    "look for missing-value codes, or use a longer record"
  ), result$lowest_shape[short])
  # Weights on a limit leave the other coefficients their variances.
  on_boundary <- which(status == "boundary")
  if (length(result$mf_start)) {
    variances <- matrix(result$naive_vcov %||% result$vcov, ncol = length(status))
    on_boundary <- on_boundary[is.na(variances[1, on_boundary])]
  }
  messages[on_boundary] <- paste(
    "the shape is at its limit of -1, so the fitted distribution ends at the largest value",
    "and there are no standard errors"
  )
  messages[status == "failed"] <- result$reasons
  messages
}

# Here and below, `sites` is a range without gaps.
problem_rows <- function(problem, sites) {
  before <- problem$starts[sites[1]]
  before + seq_len(problem$starts[max(sites) + 1] - before)
}

problem_for_sites <- function(problem, sites) {
  if (length(sites) == length(problem$starts) - 1) {
    return(problem)
  }
  rows <- problem_rows(problem, sites)
  for (field in intersect(c("y", "count", "exposure", "block", "year"), names(problem))) {
    problem[[field]] <- problem[[field]][rows]
  }
  problem$designs <- lapply(problem$designs, design_rows, rows)
  problem$starts <- problem$starts[c(sites, max(sites) + 1)] - problem$starts[sites[1]]
  problem$threshold <- problem$threshold[sites]
  problem$mf_start <- problem$mf_start[, sites, drop = FALSE]
  problem
}

#' @export
site_fit.cloudburst_ml <- function(fits, site) {
  fit <- unclass(fits)
  problem <- problem_for_sites(fit$problem, site)
  used <- problem_rows(fit$problem, site)

  own <- which(fit$site == site)
  dropped <- which(own %in% fit$na.action)
  changes <- c(
    lapply(fit[c("loglik", "nobs", "status", "message", "threshold")], `[`, site),
    lapply(fit[names(fit) %in% c("coefficients", covariance_fields)], site_slice, site),
    list(
      problem = problem, data = take_rows(fit$data, own), sites = NULL, site = rep(1L, length(own)),
      rows = match(fit$rows[used], own),
      na.action = if (length(dropped)) structure(dropped, class = class(fit$na.action))
    )
  )
  fit[names(changes)] <- changes
  if (!is.null(fit$bootstrap)) fit$bootstrap <- site_bootstrap(fit$bootstrap, site)
  if (!is.null(fit$replicate_source)) {
    fit$replicate_source$site <- fit$replicate_source$site[site]
  }

  # update() must refit this site alone.
  fit$call$data <- fit$data
  fit$call$by <- NULL
  if (!is.null(fit$call$threshold)) fit$call$threshold <- fit$threshold
  structure(fit, class = setdiff(class(fits), "cloudburst_sites"))
}

#' One threshold for each site, `NA` where it is to be estimated
#' @param threshold `NULL`, one number, or numbers named by site.
#' @param keys Data frame of sites, or `NULL`.
#' @noRd
site_thresholds <- function(threshold, keys) {
  sites <- max(1L, nrow(keys))
  if (is.null(threshold)) {
    return(rep(NA_real_, sites))
  }
  labels <- if (!is.null(keys)) site_labels(keys)
  if (is.null(keys) || (length(threshold) == 1 && !any(names(threshold) %in% labels))) {
    return(rep(check_number(threshold), sites))
  }
  absent <- setdiff(labels, names(threshold))
  if (length(absent)) {
    abort("`threshold` must be one number or be named by site, and has no ",
          listed(quoted(absent)), ".")
  }
  check_numbers(threshold[labels], name = "threshold")
}

peak_counts <- function(fit) tabulate(problem_sites(fit)[fit$problem$count > 0], site_count(fit))
