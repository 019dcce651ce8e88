#' Standard methods for tail fits
#'
#' These methods read the results of [tailfit()]. Start with `summary()`, which says in words how
#' heavy the tails are. `tidy()` lists the estimates, `glance()` describes each record and gives the
#' reason for any warning, and `augment()` sets the fitted probabilities beside the observed ones.
#' [coef()], [nobs()] (which counts the wet values), [formula()] and [update()] work too.
#'
#' Tails are not fitted by likelihood, so they have no [logLik()], [AIC()] or [anova()]. To compare
#' the two families, use [tail_adjust()]. `confint()` and `vcov()` come from
#' [refits to simulated records][bootfit.cloudburst_tail], which are drawn if the fit has none.
#'
#' @param x,object A fit from [tailfit()].
#' @inheritParams tidy.cloudburst_ml
#' @inheritParams cloudburst_methods
#' @inheritParams predict.cloudburst_ml
#' @inheritParams return_level.cloudburst_tail
#' @param newdata Data frame with the amounts, under the response's name; by default the distinct
#'   amounts in each tail.
#' @return
#' * `tidy()`: a row for each site, `p` and `family`, with `scale`, `index`, the fit's error
#'   `prmse`, the number `n` of values in the tail, their smallest as `threshold`, and `status`.
#'   `conf.low` and `conf.high` are for the index.
#' * `glance()`: a row for each site, with `status`, `message`, the wet values' number `nobs`,
#'   `mean` and `sd`, `n_missing`, `hours`, `wet_share`, and the gauge's `resolution` (with
#'   `coarse_resolution` if it has two). `logLik` is `NA`.
#' * `augment()`: a row for each distinct `amount` in each tail, with its `count`, the `.empirical`
#'   and `.fitted` probabilities that a wet hour exceeds it, and `.resid`, their ratio less 1.
#'   `fitted()` and `residuals()` give the last two columns. With `newdata` it is `predict()`.
#' * `predict()`: each tail's probability that a wet hour exceeds each `amount`, as `.fitted`.
#' * `simulate()`: records of as many wet amounts, from one site's tail at one `p` and `family`.
#'   Only their top share `p` resembles the data.
#' @inherit tailfit references
#' @examples
#' set.seed(1)
#' rain <- data.frame(prcp = ceiling(rweibull(13000, 0.6, 15)) / 10)
#' fit <- tailfit(prcp ~ 1, rain, p = c(0.05, 0.01), hours = 30 * 8766)
#' tidy(fit, conf.int = TRUE)
#' glance(fit)
#' summary(fit)
#' predict(fit, data.frame(prcp = 50))
#' @export
tidy.cloudburst_tail <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  check_dots_empty(...)
  table <- x$estimates
  if (check_flag(conf.int)) {
    level <- check_number(conf.level, 0, 1, open = TRUE)
    limits <- tail_coefficient_intervals(x, 2 * seq_len(nrow(table)), level)
    table[c("conf.low", "conf.high")] <- limits[c("lower", "upper")]
  }
  with_sites(x, table)
}

tail_coefficient_intervals <- function(fit, position, level) {
  fit <- for_tail_method(fit, "boot")
  tail_intervals(fit, as.vector(fit$coefficients)[position], level,
                 function(at) tail_replicates(fit, position[at]))
}

#' @rdname tidy.cloudburst_tail
#' @export
glance.cloudburst_tail <- function(x, ...) {
  check_dots_empty(...)
  columns <- c(
    list(status = x$status, message = x$message, logLik = rep(NA_real_, site_count(x)),
         nobs = x$nobs, n_missing = x$census$missing, hours = x$census$hours,
         wet_share = wet_share(x)),
    x$census[c("mean", "sd", "resolution", "coarse_resolution")]
  )
  columns$failed_refits <- x$bootstrap$failed
  with_sites(x, new_table(columns))
}

#' @rdname tidy.cloudburst_tail
#' @export
confint.cloudburst_tail <- function(object, parm, level = 0.95, ...) {
  check_dots_empty(...)
  labels <- coefficient_labels(object)
  position <- if (missing(parm)) seq_along(labels) else coefficient_positions(parm, labels)
  all_sites <- outer(position, length(labels) * (seq_len(site_count(object)) - 1), `+`)
  intervals <- tail_coefficient_intervals(object, as.vector(all_sites), check_level(level))
  confint_result(object, labels[position], intervals, level)
}

#' @rdname tidy.cloudburst_tail
#' @export
vcov.cloudburst_tail <- function(object, ...) {
  check_dots_empty(...)
  object <- for_tail_method(object, "boot")
  labels <- coefficient_labels(object)
  size <- length(labels)
  covariance <- vapply(seq_len(site_count(object)), function(site) {
    if (is.null(object$bootstrap)) {
      return(diag(size) * NA)
    }
    stats::cov(tail_replicates(object, (site - 1) * size + seq_len(size)), use = "pairwise")
  }, diag(size))
  dimnames(covariance) <- list(labels, labels, if (has_sites(object)) names(object))
  if (has_sites(object)) covariance else site_slice(covariance, 1L)
}

#' @export
logLik.cloudburst_tail <- function(object, ...) {
  abort("Tails are fitted by least error, not by likelihood, so there is no logLik(), AIC() or ",
        "anova(). Compare `prmse` in tidy(), or see tail_adjust().")
}

#' @export
anova.cloudburst_tail <- function(object, ...) logLik(object)

# The empirical survival probability of each row of tail_amounts(). Ties with ranks of their own
# are shown at their middle.
empirical_survival <- function(fit, amounts) {
  among_ties <- switch(fit$ties, max = 1, min = amounts$count, (amounts$count + 1) / 2)
  (amounts$above + among_ties) / (fit$census$wet[amounts$site] + 1)
}

#' @rdname tidy.cloudburst_tail
#' @export
augment.cloudburst_tail <- function(x, newdata = NULL, p = NULL, family = NULL, ...) {
  check_dots_empty(...)
  if (!is.null(newdata)) {
    return(predict(x, newdata, p, family))
  }
  rows <- estimate_rows(x, p, family)
  rows <- rows[!is.na(x$estimates$index[rows])]
  site <- estimate_sites(x)[rows]
  amounts <- tail_amounts(x, max(x$p))
  first <- match(site, amounts$site)
  at <- sequence(tabulate(amounts$site, site_count(x))[site], first)
  rows <- rep(rows, tabulate(amounts$site, site_count(x))[site])
  inside <- amounts$above[at] < x$estimates$n[rows]
  amounts <- take_rows(amounts, at[inside])
  laws <- take_rows(x$estimates, rows[inside])
  empirical <- empirical_survival(x, amounts)
  fitted <- exp(-as.double(tail_hazard(laws, amounts$amount)))
  added <- list(.empirical = empirical, .fitted = fitted, .resid = fitted / empirical - 1)
  with_sites(x, bind_columns(laws[c("p", "family")], amounts[c("amount", "count")], added),
             amounts$site)
}

#' @rdname tidy.cloudburst_tail
#' @export
fitted.cloudburst_tail <- function(object, ...) augment(object, ...)$.fitted

#' @rdname tidy.cloudburst_tail
#' @export
residuals.cloudburst_tail <- function(object, ...) augment(object, ...)$.resid

#' @rdname tidy.cloudburst_tail
#' @export
predict.cloudburst_tail <- function(object, newdata = NULL, p = NULL, family = NULL, ...) {
  check_dots_empty(...)
  if (is.null(newdata)) {
    table <- augment(object, NULL, p, family)
    return(table[!names(table) %in% c("count", ".empirical", ".resid")])
  }
  newdata <- check_data(newdata)
  absent <- setdiff(intersect(all.vars(formula(object)), names(object$data)), names(newdata))
  if (length(absent)) abort("`newdata` lacks the amounts, ", listed(backticked(absent)), ".")
  amount <- formula_response(formula(object), newdata)
  if (any(amount < 0, na.rm = TRUE)) abort("`newdata` has negative amounts.")
  at <- match_sites(object, newdata)
  rows <- matrix(estimate_rows(object, p, family), ncol = site_count(object))
  amount <- rep(amount[at$row], each = nrow(rows))
  rows <- as.vector(rows[, at$site])
  laws <- take_rows(object$estimates, rows)
  added <- list(amount = amount, .fitted = exp(-as.double(tail_hazard(laws, amount))))
  with_sites(object, bind_columns(laws[c("p", "family")], added), estimate_sites(object)[rows])
}

#' @rdname tidy.cloudburst_tail
#' @export
simulate.cloudburst_tail <- function(object, nsim = 1, seed = NULL, p = NULL, family = NULL, ...) {
  check_dots_empty(...)
  law <- take_rows(object$estimates, estimate_rows(object, p, family))
  if (nrow(law) != 1) {
    abort("simulate() needs one tail: choose `p` and `family`",
          if (has_sites(object)) ", and a site with `fits[[name]]`", ".")
  }
  if (is.na(law$index)) abort("The fit failed, so there is nothing to simulate.")
  nsim <- check_count(nsim, upper = floor(most_values() / object$nobs))
  law <- lapply(law[c("family", "scale", "index")], rep, object$nobs)
  exponential <- list(location = 0, scale = 1, shape = 0)
  records <- with_seed(seed, replicate(nsim, simplify = FALSE, {
    tail_amount(law, distribution("gp_draw", numeric(object$nobs), exponential))
  }))
  new_table(stats::setNames(records, paste0("sim_", seq_len(nsim))))
}
