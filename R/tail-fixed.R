#' Distributions with a regional tail index
#'
#' A short record gives the mean and spread of the wet hours well, but not how heavy their tail is.
#' Use `fixed_tail()` to combine the first two with a tail index from the region, such as that of
#' [tail_map()] or [ungauged_tail()], as in Papalexiou, AghaKouchak and Foufoula-Georgiou (2018).
#' `return_level()` then gives design rainfall for one hour.
#'
#' A Weibull index gives the [generalized gamma][burr12] distribution, and a Pareto II index the
#' [Burr XII][burr12]. Each keeps the record's mean and standard deviation. The ordinary gamma
#' distribution, which many rainfall models use and whose tail is light, is always fitted beside
#' them to show how far it falls short. See [tailfit()] for the two indices, and for why the Weibull
#' is the better choice.
#'
#' The Burr XII has a variance only for an index \eqn{\gamma} below 0.5, and cannot match a
#' coefficient of variation (standard deviation over mean) below \eqn{\gamma / \sqrt{1 - 2 \gamma}}.
#' The mean and standard deviation depend on the gauge's resolution and on wrong values, so check
#' the record with [tail_screen()].
#'
#' Return levels and probabilities are defined as for [tail fits][return_level.cloudburst_tail].
#' They have no intervals, since their main error is that of the index: try a range of indices.
#'
#' @param x A fit from [tailfit()], or a data frame with a row for each record: the `mean` and `sd`
#'   of its wet amounts, and the `wet_share` of all hours. For the methods, a fixed-tail fit.
#' @param pareto,weibull The tail indices; one may be `NULL`. Each is a number, or a data frame with
#'   the `by` columns, if any, such as [tail_map()] and [ungauged_tail()] give. With `by` it may
#'   also be a vector named after the sites, and for a data frame `x`, one with a value for each
#'   row.
#' @param fit The result of `fixed_tail()`.
#' @inheritParams return_level.cloudburst_tail
#' @param level Unused.
#' @param type String: the `"return_level"`, or its `"excess"` over the gamma's.
#' @param method String: only `"none"`, since these distributions have no intervals.
#' @return A fit. `tidy()` gives each `distribution`'s `scale`, `shape` and `index`.
#'   `return_level()` gives the `estimate` and `over_gamma`, the share by which it exceeds the
#'   gamma's.
#' @inherit tailfit references
#' @examples
#' # Lake Charles, Louisiana, in mm
#' record <- data.frame(mean = 3.29, sd = 5.83, wet_share = 0.049)
#' (fit <- fixed_tail(record, pareto = 0.12, weibull = 0.7))
#' return_level(fit, c(100, 1000))
#' plot(fit)
#' @export
fixed_tail <- function(x, pareto = NULL, weibull = NULL) {
  if (missing(x)) abort("`x` is missing: give a tail fit, or a data frame of moments.")
  indices <- Filter(Negate(is.null), list(pareto = pareto, weibull = weibull))
  if (!length(indices)) abort("Give a tail index as `pareto`, `weibull` or both.")
  fit <- if (is.data.frame(x)) moments_of_table(check_data(x)) else moments_of_fit(x)
  moments <- fit$moments
  laws <- lapply(names(indices), function(family) {
    index <- fixed_indices(indices[[family]], fit, family, is.data.frame(x))
    c(run_engine(rust_tail_moments, family = family, mean = moments$mean, sd = moments$sd,
                 index = index), list(index = index))
  })
  gamma <- list(scale = moments$sd^2 / moments$mean, shape = (moments$mean / moments$sd)^2,
                index = rep(1, nrow(moments)))
  fit$distributions <- c("gamma", unname(c(pareto = "burr12", weibull = "gengam")[names(indices)]))
  columns <- lapply(do.call(Map, c(rbind, list(gamma), laws)), as.vector)
  fit$estimates <- new_table(c(list(distribution = rep(fit$distributions, nrow(moments))), columns))
  labels <- paste0(names(columns), ":", rep(fit$distributions, each = 3))
  fit$coefficients <- matrix(do.call(rbind, columns), ncol = nrow(moments),
                             dimnames = list(labels, NULL))
  unmatched <- colSums(is.na(fit$coefficients)) > 0 & fit$status == "ok"
  fit$status[unmatched] <- "failed"
  fit$message[unmatched] <- sprintf(
    "a distribution with that index cannot have the coefficient of variation %.3g",
    (moments$sd / moments$mean)[unmatched]
  )
  if (!has_sites(fit)) fit$coefficients <- site_slice(fit$coefficients, 1L)
  fit[c("call", "format_version")] <- list(match.call(), format_version)
  class(fit) <- c(if (has_sites(fit)) "cloudburst_sites", "cloudburst_fixed_tail", "cloudburst_fit")
  warn_about_status(fit)
  fit
}

moments_of_table <- function(table) {
  columns <- c("mean", "sd", "wet_share")
  absent <- setdiff(columns, names(table))
  if (length(absent)) abort("`x` lacks the column ", listed(backticked(absent)), ".")
  values <- Map(check_numbers, table[columns], 0, c(Inf, Inf, 1), TRUE, paste0("x$", columns))
  if (any(values$wet_share > 0.5)) {
    warn("`wet_share` is above a half, which is implausible for hours. Is it the dry share?")
  }
  rows <- nrow(table)
  list(
    sites = if (rows > 1) new_table(list(record = seq_len(rows))),
    moments = new_table(list(mean = values$mean, sd = values$sd, rate = 8766 * values$wet_share)),
    status = rep("ok", rows), message = rep(NA_character_, rows), nobs = rep(NA_integer_, rows)
  )
}

moments_of_fit <- function(fit) {
  if (!inherits(fit, "cloudburst_tail")) refuse("x", "the result of tailfit() or a data frame", fit)
  moments <- bind_columns(fit$census[c("mean", "sd")], list(rate = wet_rate(fit)))
  failed <- fit$status == "failed"
  moments[failed, ] <- NA
  message <- ifelse(failed, fit$message, NA_character_)
  suspect <- setdiff(fit$screening$site[!is.na(fit$screening$row)], which(failed))
  message[suspect] <- "the mean and standard deviation include values that screening doubts"
  list(sites = fit$sites, moments = moments, status = statuses[1 + 2 * failed], message = message,
       nobs = fit$nobs, formulas = fit$formulas, unit = amount_unit(fit),
       periods = period_unit(fit))
}

#' @export
amount_unit.cloudburst_fixed_tail <- function(fit) fit$unit %||% amount_unit.default(fit)

#' @export
period_unit.cloudburst_fixed_tail <- function(fit) fit$periods %||% "years"

# A table of moments does not name its amounts.
fixed_amount_label <- function(fit) if (is.null(fit$formulas)) "Rainfall" else amount_label(fit)

fixed_indices <- function(index, fit, family, by_row) {
  if (is.data.frame(index)) {
    if (!is.null(index[["family"]])) index <- take_rows(index, which(index[["family"]] == family))
    index[["index"]] <- index[["index"]] %||% index[[family]]
    if (!nrow(index)) abort("`", family, "` has no rows of that family.")
  }
  if (by_row && is.numeric(index)) {
    if (length(index) > 1 && !is.null(names(index))) {
      abort("With a table of moments, `", family, "` goes by row: give it without names.")
    }
    index <- unname(index)
    if (length(index) == site_count(fit)) names(index) <- seq_along(index)
  }
  index <- tail_site_values(index, fit, family, "index")
  if (family == "weibull") {
    return(check_numbers(index, 0.05, 20, name = family))
  }
  if (any(index >= 0.5, na.rm = TRUE)) {
    refuse(family, "below 0.5, for the variance to exist", max(index, na.rm = TRUE))
  }
  check_numbers(index, 0, name = family)
}

fixed_names <- c(gamma = "Gamma", gengam = "Generalized gamma", burr12 = "Burr XII")

#' Every distribution at every value, with the values varying fastest
#' @param shown Named list of equally long vectors, such as `period` or `value`.
#' @param quantity Function of the laws, the wet hours in a year, and positions in those vectors.
#' @noRd
fixed_tail_table <- function(fit, shown, newdata, quantity) {
  size <- length(fit$distributions)
  site <- rep(picked_sites(fit, newdata), each = size * length(shown[[1]]))
  k <- rep_len(seq_along(shown[[1]]), length(site))
  laws <- take_rows(fit$estimates, (site - 1) * size + rep(seq_len(size), each = max(k)))
  estimate <- quantity(laws, fit$moments$rate[site], k)
  unknown <- rep(NA_real_, length(site))
  with_sites(fit, new_table(c(laws["distribution"], lapply(shown, `[`, k),
                              list(estimate = estimate, lower = unknown, upper = unknown))), site)
}

# The upper tail's probabilities or quantiles; the gamma is a generalized gamma with index 1.
fixed_upper_tail <- function(laws, x, burr, gengam) {
  for (own in split(seq_along(x), laws$distribution)) {
    call <- if (laws$distribution[own[1]] == "burr12") burr else gengam
    x[own] <- call(x[own], laws$scale[own], laws$shape[own], laws$index[own], lower.tail = FALSE)
  }
  x
}

#' @rdname fixed_tail
#' @export
return_level.cloudburst_fixed_tail <- function(fit, period, newdata = NULL, level = 0.95,
                                               annual_max = FALSE, ...,
                                               method = "none") {
  check_dots_empty(...)
  check_choice(method %||% "none", "none", "method")
  frequency <- yearly_frequency(period, annual_max)
  fixed_levels(fit, list(period = as.double(period)), frequency, newdata)
}

#' @rdname fixed_tail
#' @export
design_life_level.cloudburst_fixed_tail <- function(fit, newdata, prob, level = 0.95, duration = 1,
                                                    ...,
                                                    method = "none") {
  check_dots_empty(...)
  check_choice(method %||% "none", "none", "method")
  life <- steady_life(fit, newdata, prob, duration)
  fixed_levels(fit, life$shown, life$frequency, life$sites)
}

# The amounts that are exceeded `frequency` times a year.
fixed_levels <- function(fit, shown, frequency, newdata) {
  table <- fixed_tail_table(fit, shown, newdata, function(laws, rate, k) {
    fixed_upper_tail(laws, pmin(frequency[k] / rate, 1), qburr12, qgengam)
  })
  gamma <- matrix(table$estimate[table$distribution == "gamma"], length(frequency))
  beside <- rep(seq_len(ncol(gamma)), each = length(fit$distributions))
  table$over_gamma <- table$estimate / as.vector(gamma[, beside]) - 1
  labelled_levels(table, fit, NA, fixed_amount_label(fit))
}

#' @rdname fixed_tail
#' @export
exceedance_prob.cloudburst_fixed_tail <- function(fit, value, newdata = NULL, level = 0.95, ...,
                                                  method = "none") {
  check_dots_empty(...)
  check_choice(method %||% "none", "none", "method")
  value <- check_amounts(value)
  table <- fixed_tail_table(fit, list(value = value), newdata, function(laws, rate, k) {
    -expm1(-rate * fixed_upper_tail(laws, value[k], pburr12, pgengam))
  })
  labelled_levels(table, fit, NA, fixed_amount_label(fit))
}

#' @rdname fixed_tail
#' @export
tidy.cloudburst_fixed_tail <- function(x, ...) {
  check_dots_empty(...)
  with_sites(x, x$estimates)
}

#' @rdname fixed_tail
#' @export
glance.cloudburst_fixed_tail <- function(x, ...) {
  check_dots_empty(...)
  with_sites(x, new_table(c(unclass(x)[c("status", "message", "nobs")], x$moments[c("mean", "sd")],
                            list(wet_per_year = x$moments$rate))))
}

#' @export
vcov.cloudburst_fixed_tail <- function(object, ...) {
  abort("Fixed-tail distributions have no vcov() or confint(), since their main error is that of ",
        "the index given. Fit a range of indices.")
}

#' @export
model_title.cloudburst_fixed_tail <- function(fit) "Fixed-tail distributions"

#' @export
summary.cloudburst_fixed_tail <- function(object, ...) {
  check_dots_empty(...)
  moments <- object$moments
  record <- if (has_sites(object)) {
    paste(" at", counted(site_count(object), "site"))
  } else {
    sprintf(" with mean %.4g and standard deviation %.4g; %.4g wet hours a year", moments$mean,
            moments$sd, moments$rate)
  }
  levels <- return_level(object, 100)
  excess <- tapply(levels$over_gamma, levels$distribution, stats::median, na.rm = TRUE)
  excess <- excess[names(excess) != "gamma" & !is.na(excess)]
  new_summary(
    c(strwrap(paste0(model_title(object), record), exdent = 2), status_lines(object)),
    if (has_sites(object)) site_spread(object) else tidy(object),
    sprintf("%s: the 100-year level is %.0f%% %s the gamma's%s.", fixed_names[names(excess)],
            100 * abs(excess), ifelse(excess < 0, "below", "above"),
            if (has_sites(object)) ", at the median site" else "")
  )
}

#' @export
print.cloudburst_fixed_tail <- function(x, ...) {
  print(summary(x))
  invisible(x)
}

#' @export
site_fit.cloudburst_fixed_tail <- function(fits, site) {
  fit <- unclass(fits)
  size <- length(fit$distributions)
  fit$estimates <- take_rows(fit$estimates, (site - 1) * size + seq_len(size))
  fit$moments <- take_rows(fit$moments, site)
  fit$coefficients <- site_slice(fit$coefficients, site)
  for (field in c("nobs", "status", "message")) fit[[field]] <- fit[[field]][site]
  fit["sites"] <- list(NULL)

  # update() must refit this site alone.
  index <- as.list(stats::setNames(fit$estimates$index, fit$distributions))
  fit$call$x <- bind_columns(fit$moments[c("mean", "sd")],
                             list(wet_share = fit$moments$rate / 8766))
  fit$call$pareto <- index$burr12
  fit$call$weibull <- index$gengam
  structure(fit, class = setdiff(class(fits), "cloudburst_sites"))
}
