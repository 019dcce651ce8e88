#' The Burr XII and generalized gamma distributions
#'
#' These two distributions describe all the wet amounts at a gauge, from drizzle to the largest
#' storm, and are useful for simulating rainfall. In each, the `index` alone sets how heavy the tail
#' is, so it can be taken from the region while `scale` and `shape` match the local record, as in
#' Papalexiou, AghaKouchak and Foufoula-Georgiou (2018). [fixed_tail()] finds those two. As usual in
#' R, `d` gives the density, `p` the distribution function, `q` quantiles and `r` random values.
#'
#' The Burr XII exceeds \eqn{x} with probability
#' \deqn{S(x) = \{1 + \gamma (x / \beta)^c\}^{-1 / (c \gamma)}.}
#' Its tail falls like that of the Pareto II in [tailfit()] with the same index \eqn{\gamma}, and
#' for \eqn{c = 1} it is the Pareto II. The generalized gamma has the density
#' \deqn{f(x) = \frac{\gamma}{\beta \Gamma(c / \gamma)} (x / \beta)^{c - 1}
#'   \exp\{-(x / \beta)^\gamma\},}
#' which is the Weibull for \eqn{c = \gamma} and the gamma for \eqn{\gamma = 1}. Other packages
#' define the parameters of both distributions differently, so compare the formulas before you
#' carry values over.
#'
#' @param x,q Numeric vectors of amounts.
#' @param p Numeric vector of probabilities.
#' @param n Whole number of values, or a vector as long as that.
#' @param scale,shape,index Positive numeric vectors, which are recycled: \eqn{\beta}, \eqn{c} and
#'   \eqn{\gamma}. The Burr XII's index may be 0, the Weibull limit.
#' @param log,log.p Logical: are densities or probabilities on the log scale?
#' @param lower.tail Logical: are probabilities \eqn{P(X \le x)} rather than \eqn{P(X > x)}?
#' @return A numeric vector.
#' @inherit tailfit references
#' @seealso [fixed_tail()] fits them.
#' @examples
#' pburr12(50, scale = 2, shape = 0.6, index = 0.12, lower.tail = FALSE)
#' qgengam(1e-6, scale = 2, shape = 0.6, index = 0.7, lower.tail = FALSE)
#' @name burr12
#' @export
dburr12 <- function(x, scale, shape, index, log = FALSE) {
  a <- tail_arguments(x, "x", scale, shape, index, zero_index = TRUE)
  z <- pmax(a$x, 0) / a$scale
  density <- log_power(z, a$shape - 1) - base::log(a$scale) -
    (1 + a$shape * a$index) * burr_hazard(z, a)
  density_result(density, a, log)
}

#' @rdname burr12
#' @export
pburr12 <- function(q, scale, shape, index, lower.tail = TRUE, log.p = FALSE) {
  a <- tail_arguments(q, "q", scale, shape, index, zero_index = TRUE)
  hazard <- burr_hazard(pmax(a$x, 0) / a$scale, a)
  shaped_like(a, stats::pexp(hazard, 1, check_flag(lower.tail), check_flag(log.p)))
}

#' @rdname burr12
#' @export
qburr12 <- function(p, scale, shape, index, lower.tail = TRUE, log.p = FALSE) {
  a <- tail_arguments(p, "p", scale, shape, index, zero_index = TRUE)
  hazard <- stats::qexp(check_chances(a$x, log.p), 1, check_flag(lower.tail), log.p)
  power <- a$shape * a$index * hazard
  logs <- ifelse(a$index == 0, log(a$shape * hazard), power + log(-expm1(-power) / a$index))
  shaped_like(a, a$scale * exp(logs / a$shape))
}

#' @rdname burr12
#' @export
rburr12 <- function(n, scale, shape, index) {
  a <- draw_arguments(n, scale, shape, index, zero_index = TRUE)
  qburr12(-stats::rexp(length(a$x)), a$scale, a$shape, a$index, lower.tail = FALSE, log.p = TRUE)
}

# Through logs, since z^shape overflows long before the result does.
burr_hazard <- function(z, a) {
  log_base <- -stats::plogis(-log(a$index) - a$shape * log(z), log.p = TRUE)
  ifelse(a$index == 0, z^a$shape, log_base / a$index) / a$shape
}

#' @rdname burr12
#' @export
dgengam <- function(x, scale, shape, index, log = FALSE) {
  a <- tail_arguments(x, "x", scale, shape, index)
  z <- pmax(a$x, 0) / a$scale
  density <- base::log(a$index / a$scale) - lgamma(a$shape / a$index) +
    log_power(z, a$shape - 1) - z^a$index
  density_result(density, a, log)
}

#' @rdname burr12
#' @export
pgengam <- function(q, scale, shape, index, lower.tail = TRUE, log.p = FALSE) {
  a <- tail_arguments(q, "q", scale, shape, index)
  shaped_like(a, stats::pgamma((pmax(a$x, 0) / a$scale)^a$index, a$shape / a$index,
                               lower.tail = check_flag(lower.tail), log.p = check_flag(log.p)))
}

#' @rdname burr12
#' @export
qgengam <- function(p, scale, shape, index, lower.tail = TRUE, log.p = FALSE) {
  a <- tail_arguments(p, "p", scale, shape, index)
  variate <- stats::qgamma(check_chances(a$x, log.p), a$shape / a$index,
                           lower.tail = check_flag(lower.tail), log.p = log.p)
  shaped_like(a, a$scale * variate^(1 / a$index))
}

#' @rdname burr12
#' @export
rgengam <- function(n, scale, shape, index) {
  a <- draw_arguments(n, scale, shape, index)
  a$scale * stats::rgamma(length(a$x), a$shape / a$index)^(1 / a$index)
}

#' A distribution's arguments, checked and recycled; `NA` passes through
#' @param x The first argument's value, and `name` its name.
#' @param zero_index Logical: may the index be 0?
#' @noRd
tail_arguments <- function(x, name, scale, shape, index, zero_index = FALSE) {
  if (missing(x) || missing(scale) || missing(shape) || missing(index)) {
    abort("`", name, "`, `scale`, `shape` and `index` are all needed.")
  }
  values <- list(x = x, scale = scale, shape = shape, index = index)
  if (!is.numeric(x) && !all(is.na(x))) refuse(name, "numeric", x)
  check_positive_or_na(scale, "scale")
  check_positive_or_na(shape, "shape")
  check_positive_or_na(index, "index", open = !zero_index)
  size <- if (all(lengths(values) > 0)) max(lengths(values)) else 0
  c(lapply(values, function(value) rep_len(as.double(value), size)),
    list(attributes = if (length(x) == size) attributes(x)))
}

check_positive_or_na <- function(x, name, open = TRUE) {
  if (!all(is.na(x))) check_numbers(x[!is.na(x)], 0, open = open, name = name)
}

draw_arguments <- function(n, scale, shape, index, ...) {
  if (missing(n)) abort("`n` is missing: give the number of values.")
  count <- if (length(n) > 1) length(n) else check_count(n, 0)
  a <- tail_arguments(numeric(count), "n", scale, shape, index, ...)
  lapply(a[1:4], `[`, seq_len(count))
}

check_chances <- function(p, log.p) {
  outside <- which(if (check_flag(log.p)) p > 0 else p < 0 | p > 1)
  if (length(outside)) refuse("p", if (log.p) "at most 0" else "from 0 to 1", p[outside[1]])
  p
}

shaped_like <- function(a, values) `attributes<-`(as.double(values), a$attributes)

# log(z^power), also where both are 0.
log_power <- function(z, power) ifelse(power == 0, 0, power * log(z))

density_result <- function(log_density, a, log) {
  log_density[which((a$x < 0 | a$x == Inf) & !is.na(a$scale + a$shape + a$index))] <- -Inf
  shaped_like(a, if (check_flag(log)) log_density else exp(log_density))
}
