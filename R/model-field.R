#' Fit a max-stable field whose dependence varies in time
#'
#' Transforms each site's maxima to the unit Frechet scale, and then maximises the likelihood of
#' all pairs of sites within `max_dist`, summed over independent times.
#'
#' @section Model:
#' Dependence at the lag \eqn{h} is set by \eqn{g = (|A h| / range)^{smooth}}. The matrix \eqn{A}
#' turns \eqn{h} anticlockwise by `angle` and multiplies its second coordinate by `ratio`.
#'
#' * `"brown"`: \eqn{g} is the semivariogram of a Brown-Resnick field, with extremal coefficient
#'   \eqn{2 \Phi(\sqrt{g / 2})}. `fixed = list(smooth = 2)` is the Smith model, whose isotropic
#'   covariance is \eqn{range^2 / 2}.
#' * `"extremal_t"`: \eqn{\exp(-g)} is the correlation of an extremal-t field with `df` degrees of
#'   freedom, from 0.25 to 100.
#' * `"schlather"`: the same with `df = 1`. Its extremal coefficient never passes 1.71.
#'
#' These are `"brown"`, `"tpowexp"` and `"powexp"` in SpatialExtremes, without a nugget.
#'
#' The `range:` coefficients are on the log scale. While constant, `smooth` (0.05 to 2), `ratio` and
#' `angle` (radians) are on their own scales. With covariates, the links are
#' `log(smooth / (2 - smooth))`, `log(ratio)` and the angle itself. A quarter turn with the inverse
#' ratio is the same field, so the angle is reported in \eqn{(-\pi/4, \pi/4]} where the model
#' allows.
#'
#' @section Margins:
#' Each site has its own margin in each season, constant in time: remove any trend first. A margin
#' with under 10 values is left out, and one without a GEV estimate above shape -1 is replaced by
#' ranks, each with a warning. Sandwich errors and CLIC take the margins as known. Where they were
#' estimated, use [bootfit()][bootfit.cloudburst_field] and [clic()] with `B`.
#'
#' @param formula Formula: the maxima on the left, and the terms of the log range on the right.
#'   Covariates vary in time only. See [radial()] for splines.
#' @param data Data frame with a row for each site and time. Rows may be absent or `NA`; a pair is
#'   then skipped at that time.
#' @param coords One-sided formula that names two coordinates, such as `~x + y`.
#' @param time One-sided formula that names the time, such as `~year` or `~year + month`.
#' @param margins String: `"gev"` fits a GEV distribution to each site, `"empirical"` uses ranks,
#'   and `"frechet"` takes the values to be unit Frechet already.
#' @param season One-sided formula, such as `~month`: each level gets its own margins.
#' @param smooth,ratio,angle One-sided formulas for the other parameters.
#' @param anisotropic Logical: estimate `ratio` and `angle`? Terms in either formula imply it.
#' @param max_dist Number: the greatest distance between the sites of a pair. A few site spacings
#'   are faster than all pairs, and usually more precise. Over 2 million pairs are refused.
#' @param fixed Named list of values for any of `range`, `smooth`, `ratio`, `angle` and `df`, on
#'   their own scales.
#' @param lonlat Logical: are `coords` longitude and latitude in degrees? They are then projected
#'   (azimuthal equidistant, about the sites' centre), and distances and the range are in km.
#' @param model String: `"brown"`, `"schlather"` or `"extremal_t"`.
#' @param site One-sided formula that names the sites, for messages and results. By default the
#'   coordinates do.
#' @param na.action As for [gevfit()].
#' @param ... Unused.
#' @return A fit of class `cloudburst_field`. `$gev` is a data frame of the GEV margins, and
#'   `$locations` one of the sites. The status is `"boundary"` if a parameter is on a limit or the
#'   data do not determine it, as when sites are independent.
#' @seealso [Methods][field_methods], [plots][plot.cloudburst_field], [extremal_coefficient()],
#'   [joint_exceedance()], [validate_field()], [max_stability_test()] and
#'   `vignette("brown-resnick")`.
#' @references Koh, J., Koch, E. and Davison, A. C. Space-time extremes of severe US thunderstorm
#'   environments.
#' @examples
#' set.seed(1)
#' index <- rnorm(60)
#' maxima <- simulate_field(60, expand.grid(x = 1:5, y = 1:5), range = exp(0.7 + 0.3 * index))
#' maxima$index <- index[maxima$time]
#' fit <- brfit(z ~ index, maxima, ~x + y, ~time, margins = "frechet", max_dist = 3)
#' summary(fit)
#' @export
brfit <- function(formula, data, coords, time, margins = c("gev", "empirical", "frechet"),
                  season = NULL, smooth = ~1, ratio = ~1, angle = ~1, anisotropic = FALSE,
                  max_dist = Inf, fixed = NULL, lonlat = FALSE,
                  model = c("brown", "schlather", "extremal_t"), site = NULL,
                  na.action = getOption("na.action", "na.omit"), ...) {
  check_dots_empty(...)
  formulas <- list(range = check_formula(formula, 2), smooth = check_formula(smooth, 1),
                   ratio = check_formula(ratio, 1), angle = check_formula(angle, 1))
  data <- check_data(data)
  keys <- list(coords = check_formula(coords, 1), time = check_formula(time, 1), site = site,
               season = season)
  margins <- check_choice(margins, c("gev", "empirical", "frechet"))
  model <- check_choice(model, names(field_models))
  held <- held_parameters(formulas, check_fixed(fixed, model), check_flag(anisotropic), model)

  y <- formula_response(formula, data)
  covariates <- formula_variables(formulas, data)
  layout <- field_layout(y, data, keys, check_flag(lonlat), covariates)
  check_shared_by_sites(covariates, layout, "covariate")
  if (missing(lonlat)) inform_if_degrees(coords)
  if (margins != "frechet") check_series_values(y[layout$rows], deparse1(formula[[2]]))
  problem <- field_problem(y, layout, margins, max_dist)
  times <- take_rows(formula_variables(c(keys["time"], formulas, keys$season), data),
                     layout$time$first)
  free <- c(formulas, df = ~1)[setdiff(field_parameter_names, names(held))]
  built <- Map(field_part, free, names(free), list(data), list(times), list(layout))
  parts <- lapply(built, `[[`, "part")
  # A default formula would carry this whole frame into a saved fit.
  for (name in c("smooth", "ratio", "angle")) {
    if (is.null(parts[[name]]$terms)) environment(formulas[[name]]) <- baseenv()
  }
  fit <- list(
    format_version = format_version, call = match.call(), formulas = formulas, model = model,
    held = held, parts = parts, keys = keys, max_dist = max_dist, problem = problem,
    designs = complete_designs(lapply(built, `[[`, "design"), held, nrow(times)),
    data = with_outside_variables(parts, data), rows = layout$rows, cells = layout$cell,
    na.action = missing_record(layout$complete, na.action), times = times,
    locations = layout$locations, centre = layout$centre, seasons = layout$season$keys,
    nobs = sum(!is.na(problem$values))
  )
  check_estimable(fit)
  fit <- structure(c(fit, estimate_field(fit, layout)),
                   class = c("cloudburst_field", "cloudburst_fit"))
  if (is.na(fit$message)) fit$message <- field_doubt(fit)
  warn_about_status(fit)
  fit
}

# What Rust needs of the data. Known margins cross on the Gumbel scale.
field_problem <- function(y, layout, margins, max_dist) {
  pairs <- field_pairs(layout$coordinates, max_dist)
  values <- field_values(y, layout, estimated = margins != "frechet")
  if (margins == "frechet") values <- log(check_frechet(values))
  c(pairs, list(values = values, coordinates = layout$coordinates, season = layout$season$index,
                margins = margins))
}

check_frechet <- function(values) {
  if (any(values <= 0, na.rm = TRUE)) {
    abort("With `margins = \"frechet\"` every value must be positive, and the least is ",
          format(min(values, na.rm = TRUE)), ". For other data use \"gev\" or \"empirical\".")
  }
  values
}

# For a matrix of logs, with a row for each time. However strong the dependence, this mean has a
# standard error below 0.29 / sqrt(times).
frechet_doubt <- function(logs) {
  centre <- mean(exp(-exp(-logs)), na.rm = TRUE)
  doubt_if(abs(centre - 0.5) > 0.02 + 1.15 / sqrt(nrow(logs)), sprintf(
    "the values do not look unit Frechet (their median is %.3g, not 1.44); use `margins = \"gev\"`",
    exp(stats::median(logs, na.rm = TRUE))
  ))
}

check_estimable <- function(fit) {
  lags <- pair_lags(fit$problem$coordinates, fit$problem)
  distances <- sqrt(rowSums(lags^2))
  if (all(c("range", "smooth") %in% names(fit$parts)) &&
        max(distances) < min(distances) * (1 + 1e-8)) {
    abort("All pairs are the same distance apart, so the range and the smoothness cannot both be ",
          "estimated. Raise `max_dist`, or set `fixed = list(smooth = 1)`.")
  }
}

# In the order of Rust's `State`: each one's status and message.
field_states <- list(
  status = c("ok", "boundary", "boundary", "boundary", "failed"),
  message = c(
    NA,
    "is at its limit, so there are no standard errors",
    paste("the likelihood is flat, so the data do not determine every coefficient: the sites may",
          "be independent at all or some times, or the terms too many"),
    "the sites' values are practically identical at all or some times, so the range has no limit",
    "no start reached a maximum of the pairwise likelihood"
  )
)

estimate_field <- function(fit, layout) {
  engine <- field_engine_model(fit)
  result <- run_engine(rust_field_fit, problem = fit$problem, model = engine, .label = "Fitting")
  if (result$terms == 0) {
    abort("No two sites within `max_dist` have values at the same time: check `time`.")
  }
  labels <- field_labels(fit$parts)
  status <- field_states$status[result$state]
  if (status == "failed") result$x[] <- result$loglik <- NA_real_
  working <- matrix(engine$to_working %*% result$x, ncol = 1, dimnames = list(labels, NULL))
  coefficients <- stats::setNames(from_working(working)[, 1], labels)
  sandwich <- field_sandwich(result, engine$to_working)
  slope <- ifelse(is_logged(labels), coefficients, 1)
  message <- field_states$message[result$state]
  if (result$state == 2) message <- paste(parameter_on_limit(coefficients), message)
  list(
    coefficients = coefficients, standardised = result$x, loglik = result$loglik,
    vcov = structure(sandwich$covariance * tcrossprod(slope), dimnames = list(labels, labels)),
    penalty = sandwich$penalty, pair_times = result$terms, status = status, message = message,
    gumbel = matrix(result$gumbel, layout$size[1]), gev = margin_table(fit, layout, result)
  )
}

parameter_on_limit <- function(coefficients) {
  if (isTRUE(coefficients["smooth"] %in% c(0.05, 2))) {
    sprintf("the smoothness of %g", coefficients[["smooth"]])
  } else {
    sprintf("the df of %g", coefficients[["df"]])
  }
}

#' The working coefficients' covariance, and CLIC's penalty tr(J / H)
#' @param result Rust's list.
#' @param to_working Square matrix.
#' @noRd
field_sandwich <- function(result, to_working) {
  size <- length(result$x)
  found <- list(covariance = matrix(NA_real_, size, size), penalty = if (size) NA_real_ else 0)
  inverse <- if (size && result$state <= 2) {
    tryCatch(chol2inv(chol(matrix(result$information, size))), error = function(e) NULL)
  }
  if (!is.null(inverse)) {
    variability <- matrix(result$variability, size)
    found$penalty <- sum(inverse * variability)
    bread <- to_working %*% inverse
    if (result$state == 1) found$covariance <- bread %*% tcrossprod(variability, bread)
  }
  found
}

margin_table <- function(fit, layout, result) {
  if (fit$problem$margins != "gev") {
    return(NULL)
  }
  gev <- matrix(result$gev, 3)
  observed <- rowsum(1 * !is.na(fit$problem$values), fit$problem$season)
  ranked <- which(is.na(gev[1, ]) & observed > 0)
  if (length(ranked)) {
    warn("Ranks stand in where the GEV has no estimate above shape -1: ",
         naming_margins(layout, ranked), ".")
  }
  # Among many short records, chance alone gives some shapes above gevfit()'s limit of 0.5.
  heavy <- which(gev[3, ] > 0.5 + 3 / sqrt(observed))
  if (length(heavy)) {
    warn("The GEV shape is implausibly high, up to ", in_digits(max(gev[3, heavy])), ", in ",
         naming_margins(layout, heavy), ". Look for wrong values; levels simulated there are wild.")
  }
  bind_columns(
    take_rows(layout$locations, as.vector(col(observed))),
    if (!is.null(fit$seasons)) take_rows(fit$seasons, as.vector(row(observed))),
    list(location = gev[1, ], scale = gev[2, ], shape = gev[3, ], n = as.integer(observed))
  )
}

# A reason to check a fit that converged, or NA.
field_doubt <- function(fit) {
  values <- fit$problem$values
  times <- nrow(values)
  if (fit$problem$margins == "frechet") {
    doubt <- frechet_doubt(values)
    if (!is.na(doubt)) {
      return(doubt)
    }
  } else if (mean(values == 0, na.rm = TRUE) > 0.1) {
    return("over 10% of the maxima are 0, and such ties distort the dependence; use longer blocks")
  }
  if (times < 5 * length(fit$coefficients)) {
    return("with under 5 times for each coefficient, standard errors do not hold")
  }
  lags <- pair_lags(fit$problem$coordinates, fit$problem)
  shortest <- lags[which.min(rowSums(lags^2)), , drop = FALSE]
  closest <- from_extremal_logit(min(extremal_logit(fit$model, field_parameters(fit), shortest)))
  if (length(fit$coefficients) && closest > 1.95) {
    return("even the closest sites are nearly independent, so the range is poorly determined")
  }
  NA_character_
}

#' @export
model_title.cloudburst_field <- function(fit) paste(field_models[[fit$model]], "fit")
