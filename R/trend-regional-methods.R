#' Methods for regional trends
#'
#' These methods read the results of [regional_trend()]. Use `summary()` or `confint()` for the
#' region's common trend, `predict()` for the trend at a place of your choice, and `augment()` to
#' find the stations that differ from their region. The trend at a place is *kriged*: it is the
#' common trend \eqn{m} plus the local departure, or field, \eqn{X}, which is a weighted average of
#' the stations' departures in which near and precise stations count most.
#'
#' The intervals of the common and the kriged trends allow for storms that stations shared, if the
#' fit does. Otherwise they come from the curvature of the likelihood. Those of the other
#' coefficients always do, on the log scale so that they stay positive.
#'
#' @param object,x A fit from [regional_trend()].
#' @param newdata Data frame of places, with the columns of `coords`, and those of `by` if it was
#'   used. By default the stations.
#' @param level,conf.level Number: the intervals' confidence level. For `augment()` and `summary()`
#'   it is also how sure one must be of all the stations that are said to differ.
#' @param conf.int Logical: add `conf.low` and `conf.high`?
#' @inheritParams cloudburst_methods
#' @return `predict()` gives the kriged trend as `estimate`, with its `std.error` and the limits
#'   `lower` and `upper`. `fitted()` is the kriged trend at the stations. `residuals()` are the
#'   stations' distances from it, in standard deviations of their own noise.
#'
#'   `glance()` has a row for each region. It includes the plain `mean` of the estimates, `kappa`
#'   (per 10 km, as in Olafsdottir et al. 2021), the log-likelihood without a field, and the number
#'   of stations left out. `augment()` adds these columns to the data:
#'   \describe{
#'     \item{`.fitted`, `.se.fit`, `.resid`}{The kriged trend, its standard error and the residual.}
#'     \item{`.field`, `.field_se`}{The estimate of \eqn{X} and its standard deviation.}
#'     \item{`.marginal`}{The probability that \eqn{X} has the sign of `.field`.}
#'     \item{`.joint`}{The probability that this holds at once here and at every station with a
#'       higher `.marginal`, by simulation.}
#'     \item{`.avoids`}{Whether `.joint` reaches `level`. Together, these stations differ from the
#'       common trend. Bolin and Lindgren (2015) call them the contour-avoiding set.}
#'     \item{`.note`}{Why a station was left out, or that it shares its place.}
#'   }
#'   Where the fit allows for shared years, `.field_se` is the standard deviation that the stations'
#'   errors alone give `.field`. `.marginal` and `.joint` are then one less a p-value: one-sided for
#'   the station alone, and two-sided and adjusted for testing them all.
#' @inherit regional_trend references
#' @examples
#' set.seed(1)
#' invented <- data.frame(lon = runif(80, -80, -70), lat = runif(80, 40, 45), std.error = 0.2)
#' invented$estimate <- 0.5 + 0.3 * sin(invented$lon) + rnorm(80, sd = 0.2)
#' fit <- regional_trend(estimate ~ 1, invented, smoothness = 1.5)
#' confint(fit)
#' head(subset(augment(fit), .avoids))
#' @name cloudburst_regional_methods
#' @export
predict.cloudburst_regional <- function(object, newdata = NULL, level = 0.95, ...) {
  check_dots_empty(...)
  level <- check_level(level)
  newdata <- check_data(newdata %||% object$data, "newdata")
  absent <- setdiff(c(intersect(all.vars(object$coords), names(object$data)), names(object$sites)),
                    names(newdata))
  if (identical(newdata, object$data)) {
    site <- object$site
    field <- object$stations
  } else if (length(absent)) {
    abort("`newdata` lacks ", listed(backticked(absent)), ".")
  } else {
    site <- match_sites(object, newdata)$site
    field <- field_at(object, degree_columns(object$coords, newdata), site)
  }
  table <- new_table(list(
    estimate = regional_estimates(object, "trend")[site] + field$field, std.error = field$trend_se
  ))
  shown <- intersect(c(names(object$sites), all.vars(object$coords)), names(newdata))
  bind_columns(newdata[shown], normal_limits(table, table$std.error, level))
}

field_at <- function(fit, places, site) {
  field <- trend_se <- rep(NA_real_, nrow(places))
  for (region in intersect(site, which(fit$status != "failed"))) {
    rows <- which(site == region & !is.na(places$lon + places$lat))
    found <- krige_region(fit, region, take_rows(places, rows))
    field[rows] <- found$field
    trend_se[rows] <- found$trend_se
  }
  list(field = field, trend_se = trend_se)
}

# One coefficient, in each region.
regional_estimates <- function(fit, term) matrix(fit$coefficients, 5)[match(term, regional_terms), ]

#' @rdname cloudburst_regional_methods
#' @export
fitted.cloudburst_regional <- function(object, ...) {
  check_dots_empty(...)
  regional_estimates(object, "trend")[object$site] + object$stations$field
}

#' @rdname cloudburst_regional_methods
#' @export
residuals.cloudburst_regional <- function(object, ...) {
  stations <- object$stations
  nuggets <- regional_estimates(object, "nugget_ratio")[object$site] * stations$se
  ifelse(stations$used, (stations$y - fitted(object, ...)) / nuggets, NA_real_)
}

#' @rdname cloudburst_regional_methods
#' @export
augment.cloudburst_regional <- function(x, level = 0.95, ...) {
  check_dots_empty(...)
  stations <- x$stations
  bind_columns(x$data, list(
    .fitted = fitted(x), .se.fit = stations$trend_se, .resid = residuals(x),
    .field = stations$field,
    .field_se = stations$field_se, .marginal = marginal_probability(stations),
    .joint = stations$joint, .avoids = stations$joint >= check_level(level), .note = stations$note
  ))
}

regional_intervals <- function(fit, level) {
  estimate <- as.vector(fit$coefficients)
  is_trend <- rep_len(regional_terms == "trend", length(estimate))
  freedom <- rep(shared_years(fit) - 1, each = 5)
  margin <- stats::qt((1 + level) / 2, ifelse(is_trend & !is.na(freedom), freedom, Inf)) *
    standard_errors(fit)
  limit <- function(margin) ifelse(is_trend, estimate + margin, estimate * exp(margin / estimate))
  new_table(list(estimate = estimate, lower = limit(-margin), upper = limit(margin)))
}

#' @rdname cloudburst_regional_methods
#' @export
confint.cloudburst_regional <- function(object, parm, level = 0.95, ...) {
  check_dots_empty(...)
  position <- if (missing(parm)) 1:5 else coefficient_positions(parm, regional_terms)
  rows <- outer(position, 5L * (seq_len(site_count(object)) - 1L), `+`)
  intervals <- take_rows(regional_intervals(object, check_level(level)), as.vector(rows))
  confint_result(object, regional_terms[position], intervals, level)
}

#' @rdname cloudburst_regional_methods
#' @export
tidy.cloudburst_regional <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  check_dots_empty(...)
  intervals <- regional_intervals(x, check_number(conf.level, 0, 1, open = TRUE))
  with_sites(x, bind_columns(
    list(term = rep(regional_terms, site_count(x)), estimate = intervals$estimate,
         std.error = standard_errors(x)),
    if (check_flag(conf.int)) list(conf.low = intervals$lower, conf.high = intervals$upper)
  ))
}

#' @rdname cloudburst_regional_methods
#' @export
glance.cloudburst_regional <- function(x, ...) {
  check_dots_empty(...)
  regions <- seq_len(site_count(x))
  with_sites(x, new_table(list(
    status = x$status, message = x$message, logLik = x$loglik,
    AIC = 2 * (regional_size(x) - x$loglik), BIC = regional_size(x) * log(x$nobs) - 2 * x$loglik,
    nobs = x$nobs, n_missing = tabulate(x$site[!x$stations$used], site_count(x)),
    mean = vapply(regions, function(region) mean(region_stations(x, region)$y), 0),
    kappa = 10 * sqrt(8 * regional_estimates(x, "smoothness")) / regional_estimates(x, "range"),
    logLik_no_field = x$loglik_no_field
  )))
}

#' @export
vcov.cloudburst_regional <- function(object, ...) vcov.cloudburst_ml(object)

#' @export
logLik.cloudburst_regional <- function(object, ...) {
  regions <- counted_in_totals(object)
  structure(sum(object$loglik[regions]), df = regional_size(object) * sum(regions),
            nobs = nobs(object), class = "logLik")
}

regional_heading <- function(fit) {
  left_out <- sum(!fit$stations$used)
  c(
    paste0(model_title(fit), " to ", response_label(fit),
           if (has_sites(fit)) paste(" in", counted(site_count(fit), "region"))),
    paste0(counted(sum(fit$nobs), "station"), if (left_out) paste0(" (", left_out, " left out)"),
           if (!has_sites(fit)) sprintf("; log-likelihood %.2f", fit$loglik),
           if (regional_size(fit) < 5) "; smoothness fixed"),
    strwrap(unshared_note(fit)),
    status_lines(fit)
  )
}

#' @export
print.cloudburst_regional <- function(x, ...) {
  table <- if (has_sites(x)) with_sites(x, as.data.frame(coef(x))) else tidy(x)
  print(new_summary(regional_heading(x), table, character()))
  invisible(x)
}

#' @rdname cloudburst_regional_methods
#' @export
summary.cloudburst_regional <- function(object, level = 0.95, ...) {
  check_dots_empty(...)
  table <- tidy(object, conf.int = TRUE, conf.level = check_level(level))
  trend <- table[table$term == "trend", ]
  avoiding <- avoiding_counts(object, level)
  words <- paste0(
    if (has_sites(object)) paste0(names(object), ": the") else "The", " common trend is ",
    in_digits(trend$estimate), " (", 100 * level, "% interval ", in_digits(trend$conf.low), " to ",
    in_digits(trend$conf.high), "). Stations that differ from it with joint probability ", level,
    ": ", ifelse(avoiding > 0, avoiding, "none"),
    ifelse(has_doubtful_set(object, level), paste("; but", weak_field_note), ""), "."
  )
  new_summary(regional_heading(object), table, words[object$status != "failed"])
}
