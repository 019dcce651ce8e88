#' Test-inversion bootstrap intervals for an `fevd()` fit
#'
#' Finds limits for design rainfall by simulation, asking which true values could well have given
#' the estimate from this record. That is the *test inversion* of Carpenter (1999). It is slower
#' than [ci()].
#'
#' One parameter, the `nuisance`, is moved while the others keep their estimates. At each of its
#' values `B` samples are simulated and refitted, and the p-value is the share of their estimates
#' that fall below the data's. The limits are the quantity's true values where that share is
#' `1 - alpha / 2` and `alpha / 2`. Every value uses the same random numbers, so the p-value changes
#' smoothly.
#'
#' @param x A fit from [fevd()] that is not Bayesian. For `plot()`, the result of `xtibber()`.
#' @param type String: what the interval is for.
#' @param which.one The return period, or the parameter's position or name.
#' @param tib.method String: `"interp"` interpolates between `test.pars`, and `"rm"` searches for
#'   each limit from them.
#' @param nuisance String: a parameter's name.
#' @param B Whole number of samples for each value.
#' @param test.pars Numeric values of the nuisance parameter: a range that covers the interval, or
#'   for `"rm"` a start for each limit.
#' @param alpha Number: one minus the confidence level.
#' @param qcov,qcov.base As in [xbooter()], with one row.
#' @param stud Logical: compare the estimates after dividing by their standard errors?
#' @param step.size,tol,max.iter For `"rm"`: the first step, the tolerance in the nuisance
#'   parameter, and the most times that the step is doubled.
#' @param rsize,block.length,shuffle,replace,keep.iters,verbose Without effect, since the samples
#'   come from the model.
#' @param ... Passed to [plot()].
#' @return A list of `call`, `results` and `parameter`. The interval is
#'   `results$TIB.interpolated`, `results$STIB.interpolated` with `stud`, or for `"rm"`
#'   `results$result`. `results$results` has a column for each value that was tried. A limit
#'   outside the range of `test.pars` is `NA`, with a warning.
#' @references Carpenter, J. (1999) Test inversion bootstrap confidence intervals. *Journal of the
#'   Royal Statistical Society B* 61, 159-172.
#' @examples
#' fit <- fevd(max_mm, subset(simulated_maxima, station == "SIM01"))
#' shapes <- coef(fit)[["shape"]] + seq(-0.3, 0.3, 0.05)
#' interval <- xtibber(fit, which.one = 100, B = 400, test.pars = shapes)
#' interval
#' plot(interval)
#' @export
xtibber <- function(x, type = c("return.level", "parameter"), which.one,
                    tib.method = c("interp", "rm"), nuisance = "shape", B, test.pars, rsize,
                    block.length = 1, shuffle = NULL, replace = TRUE, alpha = 0.05, qcov = NULL,
                    qcov.base = NULL, stud = FALSE, step.size, tol = 1e-04, max.iter = 1000,
                    keep.iters = TRUE, verbose = FALSE, ...) {
  fit <- check_refittable(x)
  if (any(missing(which.one), missing(B), missing(test.pars))) {
    abort("xtibber() needs `which.one`, `B` and `test.pars`.")
  }
  resamples <- c(check_count(block.length) > 1, !is.null(shuffle), !as_flag(replace))
  if (!missing(rsize) || any(resamples)) {
    warn("`rsize`, `block.length`, `shuffle` and `replace` are ignored: the samples are simulated.")
  }
  is_level <- as_choice(type, c("return.level", "parameter")) == "return.level"
  asked <- if (is_level) {
    asked_levels(fit, which.one, default_qcov(fit, qcov), qcov.base)
  } else {
    asked_parameters(fit, which.one)
  }
  if (quantity_count(asked$quantities) != 1) abort("xtibber() takes one quantity at a time.")
  test <- inversion_test(fit, asked$quantities, as_choice(nuisance, fit$engine$labels),
                         check_size(B, 2), as_flag(stud))
  shares <- c(1 - check_number(alpha, 0, 1, open = TRUE) / 2, alpha / 2)
  test.pars <- check_numbers(test.pars)
  results <- if (as_choice(tib.method, c("interp", "rm")) == "interp") {
    interpolate_inversion(test, sort(test.pars), shares)
  } else {
    search_inversion(test, rep_len(test.pars, 2), shares,
                     if (missing(step.size)) 0.05 else step.size, tol, max.iter)
  }
  report_failed_refits(test$failed(), B * ncol(results$results))
  structure(class = "xtibbed", list(
    call = match.call(), results = c(results, list(B = B, alpha = alpha, n = fit$n)),
    parameter = if (is_level) paste(which.one, "-", fit$period.basis, "return level") else
      asked$labels
  ))
}

#' @param nuisance String: the parameter that is moved.
#' @return The `estimate`; `at`, a function that simulates at values of the nuisance; and `failed`,
#'   which counts the failed refits. `at` gives a `table` of the quantity's true value, its median
#'   estimate and the p-values at each `nuisance`, and passes the settings of a search to Rust.
#' @noRd
inversion_test <- function(fit, quantity, nuisance, replicates, studentise) {
  coefficients <- fevd_coefficients(fit)
  position <- match(nuisance, fit$engine$labels)
  is_scale <- position == fit$engine$log_scale
  if (studentise) check_likelihood_fit(fit, "x")
  error <- if (studentise) fevd_inference(fit, "errors", 1, quantities = quantity)
  seed <- draw_seed()
  failed <- 0
  at <- function(values, ...) {
    if (is_scale && any(values <= 0)) abort("A tested scale must be positive.")
    found <- run_fevd(fit, rust_fevd_inversion, coefficients = coefficients, quantities = quantity,
                      nuisance = position, is_scale = is_scale, error = error, values = values,
                      replicates = replicates, seed = seed, ..., .label = "Bootstrapping")
    if (any(found$failed > replicates - 2)) report_failed_refits(max(found$failed), replicates)
    failed <<- failed + sum(found$failed)
    found$table <- rbind(true = found$truth, median = found$median, p.value = found$share,
                         stud.p.value = if (studentise) found$studentised)
    found
  }
  list(estimate = c(fevd_values(fit, quantity, coefficients)), at = at, failed = function() failed)
}

inversion_interval <- function(limits, estimate) {
  if (anyNA(limits)) warn("A limit lies beyond the values tested, and is NA: widen `test.pars`.")
  c(Lower = limits[[1]], Estimate = estimate, Upper = limits[[2]])
}

interpolate_inversion <- function(test, values, shares) {
  table <- test$at(values)$table
  colnames(table) <- values
  rising <- table[, order(table["true", ]), drop = FALSE]
  interval <- function(row) {
    p <- rising[row, ]
    inversion_interval(vapply(shares, function(share) {
      i <- which(p[-length(p)] > share & p[-1] <= share)[1] + 0:1
      unname(rising[1, i[1]] + (p[i[1]] - share) / -diff(p[i]) * diff(rising[1, i]))
    }, 0), test$estimate)
  }
  result <- list(results = table, TIB.interpolated = interval("p.value"), test.pars = values)
  if (nrow(table) > 3) result$STIB.interpolated <- interval("stud.p.value")
  result
}

search_inversion <- function(test, starts, shares, step, tolerance, most) {
  searches <- Map(
    test$at, starts, share = shares, step = check_number(step, 0, open = TRUE, name = "step.size"),
    tolerance = check_number(tolerance, 0, open = TRUE, name = "tol"),
    most = as_count(most, name = "max.iter")
  )
  ends <- lapply(searches, function(search) {
    if (!search$found) abort("The search for a limit failed; try other `test.pars`.")
    last <- length(search$nuisance)
    c(search$table[c(1, nrow(search$table)), last], search$nuisance[last], last)
  })
  tried <- do.call(cbind, lapply(searches, `[[`, "table"))
  fields <- paste0(rep(c("lower.", "upper."), each = 3), c("p.value", "nuisance.par", "iterations"))
  c(list(results = tried, result = inversion_interval(vapply(ends, `[[`, 0, 1), test$estimate)),
    stats::setNames(as.list(c(ends[[1]][-1], ends[[2]][-1])), fields))
}

tibbed_interval <- function(x) {
  x$results$STIB.interpolated %||% x$results$TIB.interpolated %||% x$results[["result"]]
}

#' @export
print.xtibbed <- function(x, ...) {
  print_call(x$call)
  writeLines(c(paste0(100 * (1 - x$results$alpha), "% test-inversion bootstrap interval: ",
                      x$parameter), ""))
  print(tibbed_interval(x), ...)
  invisible(x)
}

#' @rdname xtibber
#' @export
plot.xtibbed <- function(x, ...) {
  table <- x$results[["results"]]
  if (is.null(table)) abort("`x` does not hold the values that were tested.")
  base_plot(table[1, ], table[nrow(table), ], list(...), xlab = x$parameter, ylim = 0:1,
            ylab = "Share of refits below the estimate")
  graphics::abline(h = c(0, 1) + c(1, -1) * x$results$alpha / 2, v = tibbed_interval(x), lty = 2,
                   col = plot_colours[1])
}
