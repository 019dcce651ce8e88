#' Covariate values for an `fevd()` fit
#'
#' Names the climate, such as a year or a temperature, for which design rainfall is wanted from a
#' fit with a trend. Such variables are the fit's *covariates*. `make.qcov()` builds the matrix of
#' values that multiply each coefficient, for the `qcov` argument of [return.level()], [ci()] and
#' [pextRemes()]. The first two also take `newdata`, which is easier to get right. A fit without
#' covariates is *stationary*.
#'
#' @param x A fit from [fevd()]. For `is.qcov()`, any object; for `check.constant()`, a formula or
#'   vector.
#' @param vals A list named by coefficients such as `mu1`, and perhaps `threshold`; or a matrix, or
#'   a vector to fill one, with a column for each coefficient and perhaps one for the threshold.
#'   A coefficient that a list leaves out gets 1. Without `vals`, every covariate is 0.
#' @param nr Whole number: the rows, where `vals` does not settle them.
#' @param ... Passed to [matrix()] where `vals` is a vector.
#' @return `make.qcov()` gives a matrix with a column for each coefficient and a last one,
#'   `threshold`. `is.qcov()` says whether `x` looks like one, `is.fixedfevd()` whether a fit is
#'   stationary, and `check.constant()` whether `x` is `~1` or has only one distinct value.
#' @inherit fevd references
#' @examples
#' fit <- fevd(max_mm, subset(simulated_maxima, station == "SIM01"), location.fun = ~temp)
#' climates <- make.qcov(fit, list(mu1 = c(0, 1)))
#' return.level(fit, 100, qcov = climates)
#' @export
make.qcov <- function(x, vals, nr = 1, ...) {
  fit <- check_fevd(x)
  labels <- c(names(as_results(fit$engine$labels, fit$engine, TRUE)), "threshold")
  if (!fit$par.models$log.scale) labels <- c(fit$engine$labels, "threshold")
  nr <- check_size(nr)
  covariate <- covariate_columns(fit$engine)
  threshold <- unname(fit$threshold[1])
  if (missing(vals) || is.null(vals)) {
    vals <- matrix(1 - covariate, nr, length(covariate), byrow = TRUE)
  } else if (is.list(vals)) {
    vals <- qcov_from_list(vals, labels, covariate, nr, threshold %||% NA)
  } else if (!is.numeric(vals)) {
    refuse("vals", "a named list, a matrix or numbers", vals)
  } else if (!is.matrix(vals)) {
    if (length(vals) %% nr != 0) abort("`vals` does not fill ", counted(nr, "row"), ".")
    vals <- matrix(vals, nr, ...)
  }
  vals <- check_qcov(vals, fit, threshold %||% 0, "vals")
  if (any(vals[, c(!covariate, FALSE)] != 1)) {
    warn("The columns of intercepts and constant parameters must be 1, and have been set to it.")
    vals[, c(!covariate, FALSE)] <- 1
  }
  dimnames(vals) <- list(NULL, labels)
  vals
}

# For each coefficient, whether it multiplies anything but 1.
covariate_columns <- function(engine) {
  unlist(lapply(engine$designs, function(design) colSums(design$x != 1) > 0), use.names = FALSE)
}

qcov_from_list <- function(vals, labels, covariate, nr, threshold) {
  if (is.null(names(vals)) || !all(names(vals) %in% labels)) {
    abort("The names of `vals` must be among ", listed(backticked(labels), Inf), ".")
  }
  nr <- max(nr, lengths(vals))
  unset <- setdiff(labels[c(covariate, FALSE)], names(vals))
  if (length(unset)) {
    warn("`vals` has nothing for ", listed(backticked(unset)), ", so that covariate is set to 1.")
  }
  qcov <- matrix(1, nr, length(labels), dimnames = list(NULL, labels))
  qcov[, "threshold"] <- threshold
  for (name in names(vals)) {
    label <- paste0("vals$", name)
    qcov[, name] <- recycled(evd_numbers(vals[[name]], label), nr, label, "row")
  }
  qcov
}

# A matrix of doubles with a column for each coefficient and one for the threshold.
check_qcov <- function(qcov, fit, threshold, name) {
  size <- length(fit$engine$labels)
  if (is.data.frame(qcov)) qcov <- as.matrix(qcov)
  if (is.numeric(qcov) && !is.matrix(qcov)) qcov <- matrix(qcov, 1)
  if (!is.numeric(qcov) || !ncol(qcov) %in% (size + 0:1) || nrow(qcov) == 0) {
    abort("`", name, "` must be numeric, with rows, and with a column for each of the fit's ", size,
          " coefficients and perhaps one for the threshold.")
  }
  if (ncol(qcov) == size) qcov <- cbind(qcov, threshold)
  storage.mode(qcov) <- "double"
  qcov
}

#' @rdname make.qcov
#' @export
is.qcov <- function(x) is.matrix(x) && identical(colnames(x)[ncol(x)], "threshold")

#' @rdname make.qcov
#' @export
is.fixedfevd <- function(x) {
  if (!is_fevd(x)) refuse("x", "a fit from fevd()", x)
  all(x$const.thresh, x$const.loc, x$const.scale, x$const.shape)
}

#' @rdname make.qcov
#' @export
check.constant <- function(x) {
  if (inherits(x, "formula")) identical(right_side(x), 1) else length(unique(x)) <= 1
}

#' The covariates at which a verb is asked
#'
#' A stationary fit has one scenario. Otherwise they are the rows of `qcov` or `newdata`, or else
#' the fitted rows or blocks.
#' @param fit A fit with its engine.
#' @param qcov A matrix, or `NULL`.
#' @param newdata A data frame, or `NULL`.
#' @param use_blocks Logical: prefer the blocks to the fitted rows?
#' @return `n`, the `designs` and the `threshold`; and the fitted rows' `labels`.
#' @noRd
fevd_scenarios <- function(fit, qcov = NULL, newdata = NULL, use_blocks = FALSE) {
  engine <- fit$engine
  at <- if (is.fixedfevd(fit)) {
    list(n = 1L, designs = engine$designs, threshold = fit$threshold[1])
  } else if (!is.null(qcov)) {
    if (!is.null(newdata)) abort("Give `qcov` or `newdata`, not both.")
    qcov_scenarios(fit, check_qcov(qcov, fit, fit$threshold[1] %||% 0, "qcov"))
  } else if (!is.null(newdata)) {
    newdata <- check_data(newdata)
    list(n = nrow(newdata), designs = fevd_designs_at(engine, fit, newdata, "newdata"),
         threshold = threshold_at_data(fit, newdata))
  } else if (use_blocks && fit$type == "PP" && !is.null(fit$blocks)) {
    fevd_exposure(engine, fit)[c("n", "designs", "threshold")]
  } else {
    list(n = fit$n, designs = engine$designs, threshold = fit$threshold,
         labels = rownames(fit$cov.data))
  }
  if (!is.null(at$threshold)) at$threshold <- as.double(at$threshold)
  if (!has_location(fit$type)) at$designs$leading$offset <- at$threshold
  at
}

qcov_scenarios <- function(fit, qcov) {
  if (any(vapply(fit$engine$parts, function(part) !is.null(attr(part$terms, "offset")), NA))) {
    abort("`qcov` has no place for the model's offset(): use `newdata`.")
  }
  owner <- c(rep(1:3, fit$engine$sizes), 0)
  design <- function(k) list(x = qcov[, owner == k, drop = FALSE], offset = 0)
  list(n = nrow(qcov), designs = list(leading = design(1), scale = design(2), shape = design(3)),
       threshold = if (has_threshold(fit$type)) qcov[, ncol(qcov)])
}

threshold_at_data <- function(fit, newdata) {
  if (!isFALSE(fit$const.thresh)) {
    return(fit$threshold[1])
  }
  coefficients <- attr(fit$threshold, "coefficients")
  if (!is.null(coefficients)) {
    design <- designs_at_data(fit$engine$parts[1], fit$cov.data, newdata, "newdata")[[1]]
    return(drop(design$x %*% rep_len(coefficients, ncol(design$x))) + design$offset)
  }
  if (!is.numeric(newdata[["threshold"]]) && !has_location(fit$type)) {
    abort("The threshold varies, so `newdata` needs a numeric column `threshold`.")
  }
  newdata[["threshold"]]
}
