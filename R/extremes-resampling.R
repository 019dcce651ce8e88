#' Bootstrap the rows of an `fevd()` fit
#'
#' Shows how much design rainfall depends on which years happened to be recorded. `xbooter()` refits
#' the model to *resamples*, new records drawn from the data's rows. They are drawn singly, or in
#' blocks of consecutive rows that keep wet spells together and wrap round the record's end.
#'
#' From the result, `ci()` finds the intervals of Efron and Tibshirani (1993). These are the
#' percentiles of the refits; those mirrored about the estimate (*basic*), scaled by each refit's
#' standard error (*studentised*), or corrected for bias and skewness (*BCa*); and a normal
#' interval. For the *parametric* bootstrap, which simulates from the fit and does better for far
#' return levels, see [ci()].
#'
#' @param x A fit from [fevd()] that is not Bayesian. For `ci()`, the result of `xbooter()`.
#' @param B Whole number of resamples.
#' @param rsize Whole number: the rows in a resample; by default as many as in the data.
#' @param block.length Whole number: the consecutive rows that are drawn together.
#' @param return.period Numeric vector of return periods.
#' @param qcov,qcov.base As in [ci()]. With covariates and no `qcov`, the covariates are 0.
#' @param shuffle Matrix with the row numbers of each resample in a column, to use instead.
#' @param replace Logical: draw with replacement?
#' @param alpha Number: one minus the confidence level.
#' @param type Character vector: the intervals wanted; by default all that can be had. `"bca"`
#'   takes a refit for each row left out, or for each of 200 groups of rows if there are more.
#' @param verbose,... Unused.
#' @return `xbooter()` gives a list of class `"booted"`. Its `results` and their variances `v` have
#'   a row for each parameter and return level, and a column for each resample; `original.est` and
#'   `orig.v` are the fit's own. `ci()` gives a list with a matrix for each type.
#' @references Efron, B. and Tibshirani, R. J. (1993) *An Introduction to the Bootstrap*. Chapman
#'   and Hall.
#' @examples
#' fit <- fevd(max_mm, subset(simulated_maxima, station == "SIM01"))
#' ci(xbooter(fit, B = 200, return.period = 100), type = c("perc", "bca"))
#' @export
xbooter <- function(x, B, rsize, block.length = 1, return.period = c(10, 20, 50, 100, 200, 500),
                    qcov = NULL, qcov.base = NULL, shuffle = NULL, replace = TRUE, verbose = FALSE,
                    ...) {
  fit <- check_refittable(x)
  warn_ignored(...)
  if (is.null(shuffle)) {
    if (missing(B)) abort("`B` is missing: give the number of resamples.")
    size <- if (missing(rsize)) fit$n else check_size(rsize)
    shuffle <- resampled_rows(fit$n, size, check_count(B, 2, most_values() %/% size),
                              check_count(block.length, 1, fit$n), replace)
  }
  if (!is.matrix(shuffle) || !all(shuffle %in% seq_len(fit$n))) {
    refuse("shuffle", "a matrix of row numbers", shuffle)
  }
  statistic <- refit_statistic(fit, return.period, default_qcov(fit, qcov), qcov.base)
  alike <- is.fixedfevd(fit) && length(fit$weights) == 1
  data <- if (alike) as.double(fit$x) else cbind(y = as.double(fit$x), row = seq_len(fit$n))
  original <- statistic(data)
  # Resampled peaks are always as many, although their count is uncertain too.
  of_peaks <- identical(uncertain_rate(fit)[2], Inf)
  shifts <- if (of_peaks) rate_shifts(c(fit$n, Inf), ncol(shuffle), FALSE) else 0 * shuffle[1, ]
  values <- vapply(seq_along(shifts), function(k) {
    statistic(take(data, shuffle[, k]), shift = shifts[k])
  }, original)
  report_failed_refits(sum(is.na(values[1, ])), ncol(values))
  own <- seq_len(length(original) / 2)
  structure(class = "booted", list(
    call = match.call(), data = data, statistic = statistic, statistic.args = list(),
    B = ncol(shuffle), block.length = block.length, v.terms = length(own) + own,
    rsize = nrow(shuffle), indices = shuffle, v = values[-own, ], orig.v = original[-own],
    original.est = original[own], results = values[own, ],
    type = if (block.length > 1) "cbb" else "iid"
  ))
}

check_refittable <- function(x) {
  fit <- check_fevd(x)
  if (fit$method == "Bayesian") abort("A Bayesian fit is not bootstrapped: ci() uses its draws.")
  if (fit$status == "failed") abort("The fit failed, so there is nothing to bootstrap.")
  fit
}

default_qcov <- function(fit, qcov) {
  if (!is.null(qcov) || is.fixedfevd(fit)) {
    return(qcov)
  }
  warn("Without `qcov`, every covariate is taken as 0 and the threshold as its first value.")
  make.qcov(fit)
}

resampled_rows <- function(n, size, replicates, block, replace) {
  replace <- as_flag(replace)
  if (!replace && ceiling(size / block) > n) {
    abort("`rsize` cannot exceed the rows without `replace`.")
  }
  matrix(run_engine(rust_resampled_rows, rows = n, size = size, block = block, replace = replace,
                    replicates = replicates, seed = draw_seed())$values, size)
}

# A function from resampled data to the parameters and return levels, and then their variances.
refit_statistic <- function(fit, period, qcov, qcov.base) {
  asked <- asked_levels(fit, period, qcov, qcov.base)
  labels <- c(fit$engine$labels, paste(asked$labels, "ret. lvl."))
  labels <- c(labels, paste0("var(", labels, ")"))
  function(data, ..., shift = 0) {
    refit <- tryCatch(refit_rows(fit, data, shift), cloudburst_error = function(e) NULL)
    values <- rep(NA_real_, length(labels))
    if (!is.null(refit) && refit$status != "failed") {
      wanted <- list(fevd_parameters(refit), fevd_levels(refit, asked$at, period, asked$base))
      if (fit$method == "Lmoments") refit$status <- "without curvature"
      values <- c(
        unlist(lapply(wanted, fevd_values, fit = refit, sets = fevd_coefficients(refit))),
        unlist(lapply(wanted, function(quantities) {
          fevd_inference(refit, "errors", quantity_count(quantities), quantities = quantities)^2
        }))
      )
    }
    stats::setNames(values, labels)
  }
}

#' @param data Numeric values, or a matrix of values and their rows in the fit.
#' @param shift Number to add to the log of the rate of exceedances.
#' @noRd
refit_rows <- function(fit, data, shift) {
  fit <- unclass(fit)
  share <- length(fit$engine$exceed) / fit$n
  rows <- if (is.matrix(data)) data[, 2] else rep(1, length(data))
  fit$x <- if (is.matrix(data)) data[, 1] else data
  fit$weights <- on_rows(fit$weights, rows)
  fit$threshold <- on_rows(fit$threshold, rows)
  fit$engine$designs <- lapply(fit$engine$designs, design_rows, rows)
  if (has_threshold(fit$type) && !any(fit$x > fit$threshold)) abort("No value exceeds it.")
  fit$n <- length(fit$x)
  fit$engine <- with_fevd_problem(fit$engine, fit)
  if (!has_location(fit$type)) {
    change <- exp(shift) * length(fit$engine$exceed) / fit$n / share
    fit$rate <- change * fit$rate
    fit$engine$frequency <- exp(shift) * fit$engine$frequency
    if (!is.null(fit$blocks)) fit$engine$stated_frequency <- change * fit$engine$stated_frequency
  }
  if (fit$method != "Lmoments") {
    return(estimate_by_likelihood(fit))
  }
  suppressWarnings(estimate_by_moments(fit))
}

#' @export
print.booted <- function(x, ...) {
  print_call(x$call)
  writeLines(c(paste0(counted(x$B, "resample"), " of size ", x$rsize, ". The estimates:"), ""))
  print(x$original.est, ...)
  invisible(x)
}

booted_titles <- c(perc = "Percentile", basic = "Basic", stud = "Studentised", bca = "BCa",
                   norm = "Normal")

#' @rdname xbooter
#' @export
ci.booted <- function(x, alpha = 0.05, ..., type = c("perc", "basic", "stud", "bca", "norm")) {
  warn_ignored(...)
  level <- 1 - check_number(alpha, 0, 1, open = TRUE)
  if (all(is.na(x[["v"]]))) {
    if (!missing(type) && "stud" %in% type) abort("Studentised intervals need variances.")
    type <- setdiff(type, "stud")
  }
  type <- vapply(type, check_choice, "", names(booted_titles), "type")
  estimate <- x$original.est
  values <- matrix(x$results, length(estimate))
  tails <- c(alpha / 2, 1 - alpha / 2)
  percentiles <- function(values) do.call(cbind, bootstrap_limits(t(values), level))
  result <- list()
  for (kind in intersect(names(booted_titles), type)) {
    corrected <- if (kind == "bca") bca_limits(x, values, level)
    limits <- switch(
      kind,
      perc = percentiles(values),
      basic = 2 * estimate - percentiles(values)[, 2:1],
      stud = estimate - sqrt(x$orig.v) * percentiles((values - estimate) / sqrt(x[["v"]]))[, 2:1],
      bca = corrected$limits,
      norm = rowMeans(values, na.rm = TRUE) +
        outer(apply(values, 1, stats::sd, na.rm = TRUE), stats::qnorm(tails))
    )
    limits <- matrix(limits, ncol = 2)
    limits <- matrix(c(limits[, 1], estimate, limits[, 2]), ncol = 3,
                     dimnames = list(names(estimate), limit_names(level, "Estimate")))
    result[[kind]] <- new_ci(drop(limits), "", paste(booted_titles[[kind]], "intervals"), level)
    result <- c(result, corrected[-1])
  }
  structure(c(result, list(booted.object = x)), class = "ci.booted")
}

bca_limits <- function(booted, values, level) {
  n <- NROW(booted$data)
  own <- seq_len(nrow(values))
  left_out <- matrix(vapply(split(seq_len(n), seq_len(n) %% 200), function(rows) {
    rest <- list(data = take(booted$data, -rows))
    all <- do.call(booted$statistic, c(rest, booted$statistic.args))
    (if (length(booted$v.terms)) all[-booted$v.terms] else all)[own]
  }, as.double(own)), length(own))
  influence <- rowMeans(left_out, na.rm = TRUE) - left_out
  acceleration <- rowSums(influence^3, TRUE) / (6 * rowSums(influence^2, TRUE)^1.5)
  estimate <- booted$original.est
  bias <- stats::qnorm(rowMeans((values < estimate) + (values == estimate) / 2, na.rm = TRUE))
  limits <- do.call(cbind, bootstrap_limits(t(values), level, bias, acceleration))
  list(limits = limits, bias.correction = bias, acceleration = acceleration)
}

#' @export
print.ci.booted <- function(x, ...) {
  print_call(x$booted.object$call)
  for (kind in intersect(names(booted_titles), names(x))) print(x[[kind]], ...)
  invisible(x)
}
