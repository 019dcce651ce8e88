#' Smooth curves in a formula
#'
#' Use these where the effect of a covariate is not a straight line. `radial()` lets it bend, and
#' `cyclic()` lets it go round a year or a day and join up. Both are *splines*: cubic pieces that
#' meet at points called knots, so more knots give a more flexible curve. They work in any formula
#' of the package, or of [lm()], and keep their knots for new data.
#'
#' `radial()` has a column \eqn{|x - k|^3} for each knot \eqn{k}. It grows as a cubic outside the
#' data, so do not extrapolate with it.
#'
#' `cyclic()` is a periodic cubic B-spline basis. Its first and last knots are one point of the
#' cycle, so it has one column fewer than knots. The columns sum to 1; as with a factor, the
#' package's formulas drop the first where other terms make it redundant, and [lm()] gives one of
#' them `NA`.
#'
#' With an intercept, `radial(enso, 3):cyclic(month, 4, c(0.5, 12.5))` lets the effect of El Nino
#' change with the month, as in Koh, Koch and Davison's study of thunderstorms. It has `1 + 3 * (4 -
#' 1)` coefficients, and no term in the month alone; add `cyclic(month, 4, c(0.5, 12.5))` for one.
#'
#' @param x Numeric vector.
#' @param knots One whole number of knots, or a numeric vector of their positions. `radial()` spaces
#'   2 or more evenly between the 10% and 90% quantiles of `x`; `cyclic()` spaces 4 or more evenly
#'   over `range`.
#' @param range Two numbers: the ends of one cycle, such as `c(0.5, 12.5)` for months or `c(0, 24)`
#'   for hours. It is not needed if `knots` holds positions. Values outside it are wrapped.
#' @return A numeric matrix with the attribute `knots`.
#' @inherit brfit references
#' @examples
#' round(cyclic(1:12, 5, c(0.5, 12.5)), 2)
#' gevfit(max_mm ~ radial(year, 3), subset(simulated_maxima, station == "SIM01"))
#' @export
radial <- function(x, knots = 3) {
  x <- check_spline_input(x)
  knots <- spline_knots(knots, 2, function() {
    ends <- stats::quantile(x, c(0.1, 0.9), na.rm = TRUE, names = FALSE)
    if (!isTRUE(ends[1] < ends[2])) {
      abort("radial() cannot place knots: the 10% and 90% quantiles of `x` do not differ.")
    }
    ends
  })
  new_spline(abs(outer(x, knots, "-"))^3, knots, "cloudburst_radial")
}

#' @rdname radial
#' @export
cyclic <- function(x, knots = 5, range = NULL) {
  x <- check_spline_input(x)
  knots <- spline_knots(knots, 4, function() {
    # The data cannot tell: taking their range would make December and January one month.
    if (!is.numeric(range) || length(range) != 2 || !isTRUE(range[1] < range[2])) {
      refuse("range", "the two ends of one cycle, such as c(0.5, 12.5) for months", range)
    }
    check_numbers(range)
  })
  size <- length(knots) - 1
  if (!is.null(range) && !isTRUE(all.equal(as.double(range), knots[c(1, size + 1)]))) {
    abort("The first and last of `knots` must be the ends of `range`.")
  }
  period <- knots[size + 1] - knots[1]
  extended <- c(knots[size - 2:0] - period, knots, knots[2:4] + period)
  basis <- cubic_b_splines(knots[1] + (x - knots[1]) %% period, extended)
  basis[, 1:3] <- basis[, 1:3] + basis[, size + 1:3]
  new_spline(basis[, seq_len(size), drop = FALSE], knots, "cloudburst_cyclic")
}

check_spline_input <- function(x) {
  if (!is.numeric(x) || NCOL(x) != 1) refuse("x", "a numeric vector", x)
  if (any(is.infinite(x))) abort("A spline's `x` has infinite values.")
  as.double(x)
}

#' @param knots The user's count or positions.
#' @param fewest Whole number.
#' @param ends Function that gives the first and last knot, for a count.
#' @noRd
spline_knots <- function(knots, fewest, ends) {
  if (length(knots) == 1) {
    count <- check_count(knots, fewest, 1000)
    ends <- ends()
    return(seq(ends[1], ends[2], length.out = count))
  }
  knots <- check_numbers(knots)
  if (length(knots) < fewest || is.unsorted(knots, strictly = TRUE)) {
    refuse("knots", paste("a count, or", fewest, "or more positions in rising order"), knots)
  }
  knots
}

# By the recursion of Cox and de Boor.
cubic_b_splines <- function(x, knots) {
  basis <- outer(findInterval(x, knots), seq_len(length(knots) - 1), "==")
  for (degree in 1:3) {
    first <- seq_len(ncol(basis))
    rise <- outer(x, first, function(x, j) (x - knots[j]) / (knots[j + degree] - knots[j]))
    basis <- (rise * basis)[, -ncol(basis), drop = FALSE] + ((1 - rise) * basis)[, -1, drop = FALSE]
  }
  basis
}

new_spline <- function(basis, knots, class) {
  colnames(basis) <- seq_len(ncol(basis))
  structure(basis, knots = knots, class = c(class, "matrix", "array"))
}

is_call_to <- function(call, name) {
  is.call(call) && deparse1(call[[1]]) %in% paste0(c("", "cloudburst::"), name)
}

with_fitted_knots <- function(basis, call, name) {
  if (is_call_to(call, name)) {
    call <- match.call(get(name), call)
    call$knots <- attr(basis, "knots")
    call$range <- NULL
  }
  call
}

#' @importFrom stats makepredictcall
#' @export
makepredictcall.cloudburst_radial <- function(var, call) with_fitted_knots(var, call, "radial")

#' @export
makepredictcall.cloudburst_cyclic <- function(var, call) with_fitted_knots(var, call, "cyclic")

#' Drop the first column of a `cyclic()` term wherever a factor would be given contrasts
#' @param x The result of `model.matrix()`.
#' @param terms Its terms.
#' @noRd
without_aliased_cyclic <- function(x, terms) {
  cycles <- which(vapply(as.list(attr(terms, "variables"))[-1], is_call_to, NA, "cyclic"))
  coding <- attr(terms, "factors")
  if (!length(cycles) || !length(coding)) {
    return(x)
  }
  assign <- attr(x, "assign")
  contrasted <- coding == 1
  alone <- attr(terms, "order") == 1
  factors <- rownames(coding) %in% names(attr(x, "contrasts"))
  if (!attr(terms, "intercept") && !any(coding[factors, alone] > 0)) {
    main_effects <- which(alone & colSums(coding[cycles, , drop = FALSE]) > 0)
    contrasted[, utils::head(main_effects, 1)] <- FALSE
  }
  kept <- rep(TRUE, ncol(x))
  for (k in cycles) {
    first <- grepl(paste0(":", rownames(coding)[k], "1:"), paste0(":", colnames(x), ":"),
                   fixed = TRUE)
    kept <- kept & !(first & assign %in% which(contrasted[k, ]))
  }
  structure(x[, kept, drop = FALSE], assign = assign[kept], contrasts = attr(x, "contrasts"))
}
