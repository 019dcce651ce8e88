#' Model matrices and the likelihood, for packages built on extRemes
#'
#' These serve packages such as climextRemes and lax, which build on an [fevd()] fit; an analysis of
#' rainfall seldom calls them. `setup.design()` gives a fit's or a formula's *model matrices*, with
#' a row for each value and a column for what each coefficient multiplies. `oevd()` gives the
#' *negative log-likelihood* at any coefficients: the lower it is, the better they fit the record.
#'
#' @param x For `setup.design()`, a fit from [fevd()] or a one-sided formula. For `oevd()`, the
#'   numeric values.
#' @param data Data frame of the formula's covariates, or `NULL`. `oevd()` does not use it.
#' @param n Whole number: the rows of a constant's matrix.
#' @param const Logical: give a column of ones, whatever the formula?
#' @param p Numeric coefficients of the location, the scale and the shape, in that order.
#' @param o A fit, or a list of the model's `type` and `weights`.
#' @param des List of the matrices `X.loc`, `X.sc` and `X.sh`.
#' @param u Numeric threshold.
#' @param npy Number of values in a year.
#' @param phi Logical: are the scale's coefficients those of its log?
#' @param blocks As in [levd()], with the blocks' own matrices as `designs`.
#' @param dname,span,... Unused.
#' @return `setup.design()` gives a matrix for a formula, and for a fit a list of `X.u`, `X.loc`,
#'   `X.sc` and `X.sh`. `oevd()` gives one number, which is `1e10` for impossible coefficients.
#' @inherit fevd references
#' @examples
#' fit <- fevd(max_mm, subset(simulated_maxima, station == "SIM01"), location.fun = ~temp)
#' designs <- setup.design(fit)
#' head(designs$X.loc)
#' c(oevd(fit$results$par, fit, designs, fit$x), fit$results$value)
#' @export
setup.design <- function(x, ..., data = NULL, n = NROW(data), const = FALSE, dname = NULL) {
  if (is_fevd(x)) {
    formulas <- x$par.models[c("threshold", "location", "scale", "shape")]
    return(stats::setNames(Map(fitted_matrix, formulas, names(formulas), list(check_fevd(x))),
                           c("X.u", "X.loc", "X.sc", "X.sh")))
  }
  if (!inherits(x, "formula")) refuse("x", "a fit from fevd(), or a formula", x)
  if (as_flag(const) || is_intercept_only(x)) {
    return(matrix(1, as_count(n, 0), 1))
  }
  with_context(stats::model.matrix(x, fevd_table(data) %||% environment(x)),
               "Cannot build the design matrix")
}

# From the engine, since a formula may read variables that have changed since the fit.
fitted_matrix <- function(formula, name, fit) {
  part <- fit$engine$parts[[name]]
  if (is.null(part)) {
    return(matrix(1, fit$n, 1))
  }
  if (name == "threshold") {
    return(setup.design(formula, data = fit$cov.data))
  }
  x <- fit$engine$designs[[match(name, names(fit$engine$sizes))]]$x
  x <- x[rep_len(seq_len(nrow(x)), fit$n), , drop = FALSE]
  dimnames(x) <- list(rownames(fit$cov.data) %||% seq_len(fit$n), part$columns)
  structure(x, assign = term_numbers(part))
}

# The term that each of a part's columns belongs to.
term_numbers <- function(part) part$assign %||% (seq_along(part$columns %||% 1) - 1L)

#' @rdname setup.design
#' @export
oevd <- function(p, o, des, x, data = NULL, u = NULL, span, npy = 365.25, phi = FALSE,
                 blocks = NULL) {
  if (!is.list(o)) refuse("o", "a fit, or a list with a `type`", o)
  type <- as_choice(o[["type"]], evd_types, "o$type")
  logged <- as_flag(phi)
  rows <- predicted_parameters(evd_numbers(p, "p"), des, type, logged, "des")
  if (type != "PP") blocks <- NULL
  if (!is.null(blocks)) {
    if (!is.list(blocks)) refuse("blocks", "a list", blocks)
    own <- predicted_parameters(p, blocks[["designs"]], type, logged, "blocks$designs")
    blocks[names(own)] <- own
  }
  value <- if (all(is.finite(unlist(rows, use.names = FALSE))) && all(blocks[["scale"]] > 0)) {
    levd(x, u, rows$location, rows$scale, rows$shape %||% 0, type, npy = npy,
         weights = o[["weights"]] %||% 1, blocks = blocks)
  }
  if (isTRUE(is.finite(value))) value else 1e10
}

#' @param designs List of matrices, as `setup.design()` names them.
#' @param name String: the argument that held them.
#' @noRd
predicted_parameters <- function(coefficients, designs, type, logged, name) {
  wanted <- c(location = "X.loc", scale = "X.sc", shape = "X.sh")
  wanted <- wanted[c(!type %in% gp_types, TRUE, has_shape(type))]
  if (!is.list(designs) || !all(vapply(designs[wanted], is.matrix, NA))) {
    refuse(name, paste("a list of the matrices", listed(backticked(wanted))), designs)
  }
  owner <- rep(wanted, vapply(designs[wanted], ncol, 0L))
  if (length(owner) != length(coefficients)) {
    abort("`p` has ", counted(length(coefficients), "value"), " but `", name, "` has ",
          counted(length(owner), "column"), ".")
  }
  values <- lapply(wanted, function(own) c(designs[[own]] %*% coefficients[owner == own]))
  if (logged) values$scale <- exp(values$scale)
  values
}
