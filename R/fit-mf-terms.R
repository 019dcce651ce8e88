# mf() terms, from the formula to the design.
#
# A term's column of `design$x` is the flat mean of its matrix. Terms with weights to estimate are
# also in `design$mf`: their matrices side by side in `values`, and a column of `layout` for each,
# named by its covariate, which Rust's `Design::with_mixed()` explains.

# In the order of Rust's `Weighting`, and with their numbers of parameters.
mf_weightings <- c(beta = 1L, beta2 = 2L, almon = 2L, uniform = 0L)

#' A covariate that is sampled several times within each block
#'
#' A month has one largest hour of rain, but what drives it, such as the temperature, is measured at
#' every hour of the day. `mf(x)` lets the fit find which of those hours matter, in place of
#' averaging them all alike. The method is the mixed-frequency regression of Dupuis and Trapin
#' (2023), and [mf_aggregate()] prepares `x`.
#'
#' In a formula of [mfgev()], [gevfit()], [pgev()] or [potfit()], `mf(x)` is the weighted mean
#' \eqn{\sum_r w_r(\phi) x_r} of the \eqn{q} columns of `x`. Its slope is named like any other
#' (`location:x`). The parameter \eqn{\phi} shapes the weights, and is estimated as `weight:x` (or
#' `weight:x.1` and `weight:x.2`). A covariate in several formulas has a slope in each and one set
#' of weights. The term may interact with ordinary covariates, as in `mf(x):season`.
#'
#' @section Weights:
#' The weights are positive, sum to 1, and are flat at \eqn{\phi = 0}. The column `start` has
#' \eqn{r = 1}, and the count wraps round from the last column to the first.
#'
#' * `"beta"`: the Beta density with both shapes \eqn{e^\phi}, at \eqn{r / (q + 1)}. It peaks half
#'   way round from `start` for \eqn{\phi > 0}, and is U-shaped for \eqn{\phi < 0}. This is our
#'   reading of Dupuis and Trapin's text and figure 6; their equation 3, as printed, has no flat or
#'   U-shaped case at those values.
#' * `"beta2"`: the same with shapes \eqn{e^{\phi_1}} and \eqn{e^{\phi_2}}, so the peak can move.
#' * `"almon"`: proportional to \eqn{\exp(\phi_1 r + \phi_2 r^2)}.
#' * `"uniform"`: the plain mean, with nothing to estimate.
#'
#' @section Bounds:
#' The likelihood may rise for ever as the weights gather on one or two columns. So Beta parameters
#' stay between -6 and \eqn{2 \log(q + 1)}, and Almon's within \eqn{\pm 1200 / q} and
#' \eqn{\pm 600 / q^2}. A fit that ends there, or with all weight on two columns, has the status
#' `"boundary"`. The parameter then has no standard error, and the others' errors take it as known;
#' profile and bootstrap intervals let it vary. A limit equal to a bound means that the data set no
#' limit on that side.
#'
#' The likelihood in \eqn{\phi} can have several peaks, above all with dependent sites. The fit and
#' the bootstrap search among them, while profile and delta intervals describe the highest alone.
#'
#' With a slope of 0 the weights have no effect and cannot be estimated: see [flat_weights_test()].
#'
#' @param x Numeric matrix with a row for each row of the data, such as [mf_aggregate()] makes.
#' @param weights String: `"beta"`, `"uniform"`, `"beta2"` or `"almon"`.
#' @param start Whole number from 1 to q, or `"best"` for the one with the greatest likelihood.
#'   Intervals take a chosen start as known, unless they come from [bootfit()] with
#'   `choose_start = TRUE`.
#' @return `x`, marked for the fitting function.
#' @inherit mfgev references
#' @examples
#' set.seed(1)
#' pooled <- simulate_mfgev(sites = 10)
#' coef(mfgev(y ~ mf(x), pooled))
#' coef(mfgev(y ~ mf(x, "almon"), pooled))
#' pgev(y ~ mf(x, start = "best"), pooled)
#' @export
mf <- function(x, weights = c("beta", "uniform", "beta2", "almon"), start = 1) {
  if (missing(x)) abort("mf() needs a matrix column, such as mf_aggregate() makes.")
  name <- deparse1(substitute(x))
  if (!is.matrix(x) || !is.numeric(x) || ncol(x) == 0) {
    found <- if (is.matrix(x)) paste("a", typeof(x), "matrix of", counted(ncol(x), "column"))
    abort("In mf(), ", backticked(name), " must be a numeric matrix with a column for each time ",
          "within the block, not ", found %||% describe(x), ". mf_aggregate() makes one.")
  }
  weights <- check_choice(weights, c("beta", "uniform", "beta2", "almon"))
  q <- ncol(x)
  if (q < 3 && weights != "uniform") {
    abort("Weights need at least 3 columns, and ", backticked(name), " has ", q,
          ". Use `weights = \"uniform\"`, or its columns as ordinary terms.")
  }
  covariate <- list(name = name, weights = weights, start = check_start(start, q, name),
                    length = q, labels = colnames(x) %||% as.character(seq_len(q)))
  structure(as.double(x), dim = dim(x), mf = covariate)
}

# 0 stands for "best".
check_start <- function(start, q, name) {
  if (identical(start, "best")) {
    return(0L)
  }
  if (!is.numeric(start) || length(start) != 1 || !start %in% seq_len(q)) {
    refuse("start", paste0("\"best\" or a whole number from 1 to ", q, " (the columns of ",
                           backticked(name), ")"), start)
  }
  as.integer(start)
}

# So that mf() is found in a script that calls cloudburst::mfgev() without attaching the package.
with_mf_in_reach <- function(formula) {
  scope <- environment(formula)
  if ("mf" %in% all.names(formula) && !exists("mf", scope, mode = "function")) {
    environment(formula) <- list2env(list(mf = mf), parent = scope)
  }
  formula
}

#' What `mf()` recorded about each of its variables, named as in the frame
#' @param frame A model frame.
#' @noRd
frame_covariates <- function(frame) {
  covariates <- lapply(frame, attr, "mf", exact = TRUE)
  marked <- which(lengths(covariates) > 0)
  if (!length(marked)) {
    return(NULL)
  }
  terms <- attr(frame, "terms")
  for (k in marked) {
    variable <- attr(terms, "variables")[[k + 1]]
    if (!is.call(variable) || !deparse1(variable[[1]]) %in% c("mf", "cloudburst::mf")) {
      abort("mf() must be the outermost call of its term, and is not in ",
            backticked(names(frame)[k]), ". Transform the matrix instead, as in `mf(log(x))`.")
    }
  }
  factors <- attr(terms, "factors")
  if (!length(factors) || any(rowSums(factors[marked, , drop = FALSE]) == 0)) {
    abort("An mf() term is in the formula and also removed from it: leave it out.")
  }
  if (any(colSums(factors[marked, , drop = FALSE] > 0) > 1)) {
    abort("Two mf() terms cannot interact with each other.")
  }
  covariates[marked]
}

# New data need only the matrix: `weights` and `start` may name variables that are gone by then.
without_mf_settings <- function(terms, positions) {
  for (k in positions + 1) {
    call <- match.call(mf, attr(terms, "predvars")[[k]])
    attr(terms, "predvars")[[k]] <- as.call(list(call[[1]], call$x, "uniform"))
  }
  terms
}

#' The design of a frame with `mf()` variables, before `link_weights()`
#' @param frame A model frame.
#' @param contrasts As for `model.matrix()`.
#' @param covariates The result of `frame_covariates()`.
#' @noRd
mixed_design <- function(frame, contrasts, covariates) {
  matrices <- as.list(frame)[names(covariates)]
  with_values <- function(reduce) {
    for (variable in names(matrices)) frame[[variable]] <- reduce(matrices[[variable]])
    frame_design(frame, contrasts)
  }
  design <- with_values(rowMeans)
  multipliers <- with_values(function(x) rep(1, nrow(x)))$x
  factors <- attr(attr(frame, "terms"), "factors")
  values <- layout <- list()
  for (variable in names(covariates)) {
    own <- covariates[[variable]]
    position <- match(variable, names(frame))
    columns <- which(attr(design$x, "assign") %in% which(factors[position, ] > 0))
    colnames(design$x)[columns] <- sub(rownames(factors)[position], own$name,
                                       colnames(design$x)[columns], fixed = TRUE)
    if (own$weights == "uniform") next
    for (column in columns) {
      values <- c(values, list(multipliers[, column] * matrices[[variable]]))
      entry <- c(column = column, covariate = 0L, position = 0L, length = own$length,
                 weighting = match(own$weights, names(mf_weightings)), start = own$start)
      layout <- c(layout, stats::setNames(list(entry), own$name))
    }
  }
  if (length(values)) {
    design$mf <- list(values = do.call(cbind, values), layout = do.call(cbind, layout))
  }
  design
}

# One column of `layout` for each covariate with weights, in the order of their parameters.
weight_layout <- function(designs) {
  layout <- do.call(cbind, lapply(designs, function(design) design$mf$layout))
  if (!is.null(layout)) layout[, !duplicated(colnames(layout)), drop = FALSE]
}

# Numbers the covariates across the designs, so that their terms share the weights.
link_weights <- function(designs) {
  layout <- weight_layout(designs)
  if (is.null(layout)) {
    return(designs)
  }
  sizes <- mf_weightings[layout["weighting", ]]
  lapply(designs, function(design) {
    if (!is.null(design$mf)) {
      covariate <- match(colnames(design$mf$layout), colnames(layout))
      design$mf$layout["covariate", ] <- covariate
      design$mf$layout["position", ] <- (cumsum(sizes) - sizes + 1L)[covariate]
    }
    design
  })
}

#' Some columns of a design, before `link_weights()`
#' @param design A design.
#' @param keep Logical vector over its columns.
#' @param flat Character vector of the covariates whose weights become flat.
#' @noRd
design_columns <- function(design, keep, flat = NULL) {
  design$x <- design$x[, keep, drop = FALSE]
  layout <- design$mf$layout
  kept <- keep[layout["column", ]] & !colnames(layout) %in% flat
  design$mf <- if (any(kept)) {
    layout["column", ] <- cumsum(keep)[layout["column", ]]
    list(values = design$mf$values[, rep(kept, layout["length", ]), drop = FALSE],
         layout = layout[, kept, drop = FALSE])
  }
  design
}

#' The `mf()` covariates of a model, each once and under its name
#' @param parts List of parts.
#' @param weighted Logical: only those with weights to estimate?
#' @noRd
mf_covariates <- function(parts, weighted = TRUE) {
  covariates <- unlist(lapply(parts, `[[`, "mf"), recursive = FALSE, use.names = FALSE)
  if (is.null(covariates)) {
    return(list())
  }
  covariates <- unique(covariates)
  names(covariates) <- vapply(covariates, `[[`, "", "name")
  repeated <- names(covariates)[duplicated(names(covariates))]
  if (length(repeated)) {
    abort("The mf() terms of ", backticked(repeated[1]), " share one set of weights, so they need ",
          "the same `weights` and `start`. For separate weights, copy the column to a new name.")
  }
  Filter(function(covariate) !weighted || covariate$weights != "uniform", covariates)
}

weight_names <- function(covariate) {
  paste0("weight:", covariate$name, if (mf_weightings[[covariate$weights]] > 1) c(".1", ".2"))
}

# The positions among the coefficients of the slopes that multiply a covariate's weighted mean.
mf_slope_positions <- function(designs, name) {
  before <- cumsum(c(0L, vapply(designs, function(design) ncol(design$x), 0L)))
  unlist(lapply(seq_along(designs), function(k) {
    layout <- designs[[k]]$mf$layout
    before[[k]] + layout["column", colnames(layout) == name]
  }), use.names = FALSE)
}

# Weights need values that differ within the rows, and a slope needs rows that differ.
check_mf_variation <- function(matrices, covariates) {
  for (k in seq_along(covariates)) {
    x <- matrices[[k]]
    name <- backticked(covariates[[k]]$name)
    if (covariates[[k]]$weights != "uniform" && all(x == x[, 1])) {
      abort("The columns of ", name, " are all the same, so its weights cannot be estimated. ",
            "Use one of them as an ordinary term.")
    }
    if (nrow(x) > 1 && all(is.finite(x)) && diff(range(rowMeans(x))) <= 1e-12 * max(abs(x))) {
      abort("Every row of ", name, " has the same mean, so with flat weights it has no slope. ",
            "Give the values themselves, not their shares or anomalies within the block.")
    }
  }
}
