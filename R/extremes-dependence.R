#' Tail dependence between two variables, or along a series
#'
#' Asks whether heavy rain at one gauge comes with heavy rain at another, or on the next day. Two
#' variables are *tail dependent* if even their rarest values tend to come together. `chi` is the
#' chance that one is extreme when the other is. Where that fades to 0 for rarer values, `chibar`
#' tells how much of a link is left (Reiss and Thomas 2007).
#'
#' With \eqn{P} the share of pairs in which both values are above their own `u` quantile, `chi` is
#' \eqn{P / (1 - u)} and `chibar` is \eqn{2 \log(1 - u) / \log P - 1}{2 log(1 - u) / log(P) - 1}.
#' They are `1 - u` and 0 for independent variables, and both 1 for identical ones. `atdf()` takes
#' them, as `rho` and `rhobar`, between a series and itself at each lag.
#'
#' `taildep.test()` has tail *dependence* as its null hypothesis, so a small p-value points to
#' independence. It uses the pairs whose transformed values, each less 1, sum to more than
#' `cthresh`; choose that to keep 10 to 15% of them.
#'
#' @param x,y Numeric vectors of one length; or `x` has two columns. For `plot()`, the result of
#'   `atdf()`.
#' @param u Number between 0 and 1; `taildep()` takes several.
#' @param type String: the measures wanted.
#' @param na.rm Logical: leave out pairs with a missing value?
#' @param na.action Function for missing values.
#' @param lag.max Whole number; by default `10 * log10(length(x))`.
#' @param plot Logical: draw the result?
#' @param cthresh Number between -1 and 0.
#' @param trans Function, or its name, that takes each variable to the range 0 to 1.
#' @param div String: what `relative.rank()` divides the ranks by, `"n"` or `"n+1"`.
#' @param ... Passed to [plot()], to `trans`, or to [rank()].
#' @return `taildep()` gives a named vector, and `taildep.test()` an `"htest"`. `atdf()` gives a
#'   list with `lag` and `atdf`.
#' @references Reiss, R.-D. and Thomas, M. (2007) *Statistical Analysis of Extreme Values*, third
#'   edition, sections 2.6 and 13.3. Birkhauser.
#' @examples
#' storms <- rexp(500)
#' taildep(storms + rnorm(500, sd = 0.3), storms, u = 0.9)
#' taildep.test(rnorm(500), rnorm(500))
#' atdf(simulated_daily$prcp, u = 0.95, lag.max = 10)
#' @export
taildep <- function(x, y, u, type = c("all", "chi", "chibar"), na.rm = FALSE) {
  type <- as_choice(type, c("all", "chi", "chibar"))
  pairs <- paired_values(x, if (!missing(y)) y)
  if (as_flag(na.rm)) pairs <- stats::na.omit(pairs)
  both <- vapply(check_numbers(u, 0, 1), function(own) {
    if (anyNA(pairs)) NA else mean(is_in_tail(pairs[, 1], own) & is_in_tail(pairs[, 2], own))
  }, 0)
  measures <- list(chi = both / (1 - u), chibar = 2 * log(1 - u) / log(both) - 1)
  unlist(lapply(if (type == "all") measures else measures[type], unname))
}

paired_values <- function(x, y) {
  if (is.null(y)) {
    if (NCOL(x) != 2) abort("Give `y`, or an `x` with two columns.")
    return(paired_values(x[, 1], x[, 2]))
  }
  x <- as.double(series_values(x))
  y <- as.double(series_values(y, "y"))
  if (length(x) != length(y)) {
    abort("`x` has ", counted(length(x), "value"), " but `y` has ", length(y), ".")
  }
  cbind(x, y)
}

is_in_tail <- function(values, u) {
  rank <- floor(length(values) * check_number(u, 0, 1))
  if (rank < 1) abort("There are too few values for `u = ", u, "`.")
  values > sort(values, partial = rank)[rank]
}

#' @rdname taildep
#' @export
atdf <- function(x, u, lag.max = NULL, type = c("all", "rho", "rhobar"), plot = TRUE,
                 na.action = na.fail, ...) {
  type <- as_choice(type, c("all", "rho", "rhobar"))
  high <- is_in_tail(complete_series(x, na.action), u)
  n <- length(high)
  lag <- 0:min(floor(check_number(lag.max %||% (10 * log10(n)), 0, name = "lag.max")), n - 1)
  times <- which(high)
  both <- vapply(lag, function(h) sum(high[times + h], na.rm = TRUE), 0)
  measures <- cbind(rho = both / (n * (1 - u)), rhobar = 2 * log(1 - u) / log(both / (n - lag)) - 1)
  result <- structure(class = "atdf", list(
    call = match.call(), type = type, series = expression_text(substitute(x)), lag = lag,
    atdf = if (type == "all") measures else unname(measures[, type])
  ))
  if (!as_flag(plot)) {
    return(result)
  }
  plot.atdf(result, ...)
  invisible(result)
}

#' @rdname taildep
#' @export
plot.atdf <- function(x, type = NULL, ...) {
  type <- as_choice(sub("^chi", "rho", type %||% x$type), c("all", "rho", "rhobar"), "type")
  if (x$type != "all" && type != x$type) abort("`x` holds only ", quoted(x$type), ".")
  if (type == "all") {
    before <- graphics::par(mfrow = c(2, 1), mar = c(4.1, 4.1, 2.1, 1.1))
    on.exit(graphics::par(before))
  }
  for (measure in if (type == "all") c("rho", "rhobar") else type) {
    values <- if (is.matrix(x$atdf)) x$atdf[, measure] else x$atdf
    base_plot(x$lag, values, list(...), type = "h", xlab = "Lag", ylab = measure, main = x$series,
              ylim = range(values, 0, 1, finite = TRUE))
    graphics::abline(h = 0, col = "grey50")
  }
}

#' @rdname taildep
#' @export
taildep.test <- function(x, y, cthresh = -0.5, trans = "relative.rank", na.action = na.fail, ...) {
  labels <- c(expression_text(substitute(x)), if (missing(y)) " " else deparse1(substitute(y)))
  pairs <- paired_values(x, if (!missing(y)) y)
  pairs <- pairs[handle_missing(list(x = pairs[, 1], y = pairs[, 2]), na.action)$kept, ]
  cthresh <- check_number(cthresh, -2, 0)
  if (cthresh < -1) warn("The test does not hold for a `cthresh` below -1.")
  transform <- if (identical(trans, "relative.rank")) relative.rank else
    with_context(match.fun(trans), "Cannot use `trans`")
  sums <- transform(pairs[, 1], ...) + transform(pairs[, 2], ...) - 2
  shares <- sums[sums > cthresh] / cthresh
  if (!length(shares)) warn("No pair is above `cthresh`, so there is nothing to test: lower it.")
  if (any(shares < 0)) abort("`trans` must give values from 0 to 1.")
  if (any(shares == 0)) {
    warn("One pair is the largest in both variables, which makes the statistic infinite: give ",
         "`div = \"n+1\"`.")
  }
  m <- length(shares)
  statistic <- c(statistic = -(sum(log(shares)) + m) / sqrt(m))
  structure(class = "htest", list(
    call = match.call(), data.name = labels, method = "Reiss-Thomas (13.35)",
    transformation = trans, trans.args = list(...), c.full = sums, statistic = statistic,
    alternative = "less",
    parameter = c(threshold = cthresh, m = m, n = length(sums),
                  "exceedance rate (%)" = round(100 * m / length(sums), 1)),
    p.value = stats::pnorm(statistic)
  ))
}

#' @rdname taildep
#' @export
relative.rank <- function(x, div = "n", ...) {
  if (is.list(x)) refuse("x", "a vector", x)
  rank(x, ...) / (length(x) + (as_choice(div, c("n", "n+1")) == "n+1"))
}

#' Compare the quantiles of two samples
#'
#' Shows whether large storms differ between two periods or gauges by more than small ones do. It
#' draws the *quantiles* of `y`, its sorted values, less those of `x`, against `x`. If `y` is `x`
#' shifted by a constant, the points lie on a level line. The band of Doksum and Sievers (1976)
#' holds the whole true curve with a chance of 95%.
#'
#' @param x,y Numeric samples.
#' @param pch,xlab,ylab,main,... As in [plot()].
#' @return A data frame of `x`, the shift `y`, and its `lower` and `upper` limits, invisibly.
#' @references Doksum, K. A. and Sievers, G. L. (1976) Plotting with confidence: graphical
#'   comparisons of two populations. *Biometrika* 63, 421-434.
#' @examples
#' with(simulated_maxima, shiftplot(max_mm[year <= 1970], max_mm[year > 1970]))
#' @export
shiftplot <- function(x, y, pch = 20, xlab = "x Quantiles", ylab = "y Quantiles", main = NULL,
                      ...) {
  band <- quantile_band(complete_series(x, stats::na.omit), complete_series(y, stats::na.omit, "y"))
  band[-1] <- band[-1] - band$x
  base_plot(band$x, band$y, list(...), pch = pch, xlab = xlab, main = main,
            ylab = if (missing(ylab)) "y Quantiles - x Quantiles" else ylab,
            ylim = range(band[-1], 0, finite = TRUE))
  graphics::matlines(band$x, band[c("lower", "upper")], lty = 2, col = "grey50")
  graphics::abline(h = 0, col = plot_colours[1])
  invisible(band)
}

#' Test counts for Poisson dispersion
#'
#' Checks whether the number of storms varies from year to year by more than chance. Storms that
#' come independently at a steady rate have *Poisson* counts, whose variance equals their mean.
#' Models of the peaks over a threshold assume that.
#'
#' For `n` Poisson counts, `(n - 1)` times their variance over their mean is about chi-squared with
#' `n - 1` degrees of freedom. A small p-value says that the counts vary more than that.
#'
#' @param x Numeric counts, or a matrix, data frame or list that holds them.
#' @param na.action Function for missing values.
#' @param which.col,which.component The number or name of the column or component.
#' @param ... Unused.
#' @return An `"htest"`, whose `parameter` starts with the mean, the Poisson rate's estimate.
#' @inherit fevd references
#' @examples
#' with(simulated_daily, fpois(tapply(prcp > 30, format(date, "%Y"), sum)))
#' @export
fpois <- function(x, na.action = na.fail, ...) UseMethod("fpois")

#' @rdname fpois
#' @export
fpois.default <- function(x, na.action = na.fail, ..., which.col = 1, which.component = which.col) {
  label <- expression_text(substitute(x))
  counts <- with_context(
    if (is.list(x)) x[[which.component]] else if (is.matrix(x)) x[, which.col] else x,
    "Cannot find the counts in `x`"
  )
  if (is.logical(counts)) counts <- as.double(counts)
  counts <- check_numbers(complete_series(counts, na.action), 0, name = "x")
  if (length(counts) < 2 || all(counts == 0)) {
    warn("There is nothing to test: that takes 2 counts or more, not all 0.")
  }
  df <- length(counts) - 1
  statistic <- c("Chi-square(n - 1)" = df * stats::var(counts) / mean(counts))
  structure(class = "htest", list(
    statistic = statistic,
    parameter = c(mean = mean(counts), variance = stats::var(counts), "degrees of freedom" = df),
    alternative = "greater", p.value = stats::pchisq(statistic, df, lower.tail = FALSE),
    method = "Test for Equality of (Poisson) Mean and Variance", data.name = label,
    call = match.call()
  ))
}
