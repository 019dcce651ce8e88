#' Model how far extreme rain reaches across a network of gauges
#'
#' A return level describes one place. `brfit()` describes how often the maxima at several places
#' are large together, and how that changes with the season or a climate index. It fits the model
#' of Koh, Koch and Davison (2022) to block maxima, the largest value in each month or year, at many
#' sites.
#'
#' The model is a *max-stable field*: the counterpart for a whole map of the generalised extreme
#' value (GEV) distribution of one site's maxima. It takes the rarest events to be as widespread as
#' ordinary ones. Check that with `plot(fit, "chi")`, and then use [joint_exceedance()] for the
#' chance that many sites are hit at once.
#'
#' @section Margins:
#' A *margin* is the distribution of one site's maxima in one season. The fit first uses the margins
#' to put all maxima on one scale, the *unit Frechet*, on which a value is below \eqn{z} with chance
#' \eqn{\exp(-1 / z)}. Margins are constant in time, so remove any trend first.
#'
#' A margin with under 10 values, or with all its values equal, is left out. Ranks stand in for one
#' that has no GEV estimate with a shape (the weight of the upper tail) above -1. Both give a
#' warning.
#'
#' @section Dependence:
#' The second step maximises the *pairwise likelihood*: the log-likelihoods of all pairs of sites
#' within `max_dist`, summed over times that are taken as independent. Its parameters are:
#'
#' * `range`, a distance. The greater it is, the further dependence reaches.
#' * `smooth`, from 0.05 for a rough field to 2 for a smooth one.
#' * `ratio` and `angle`, for a field that is *anisotropic*, or longer in one direction. It reaches
#'   `ratio` times as far along the direction `angle` (radians clockwise from the first axis) as
#'   across it. A quarter turn with the inverse ratio is the same field, so the angle is reported in
#'   \eqn{(-\pi/4, \pi/4]} where the model allows.
#'
#' For two sites that the vector \eqn{h} separates, these give \eqn{g = (|A h| / range)^{smooth}},
#' where the matrix \eqn{A} turns \eqn{h} anticlockwise by `angle` and multiplies its second
#' coordinate by `ratio`. The `model` turns \eqn{g} into the *extremal coefficient*, which is 1 if
#' the two sites' maxima move as one and 2 if they are independent:
#'
#' * `"brown"` is the Brown-Resnick field with semivariogram \eqn{g}. Its coefficient is
#'   \eqn{2 \Phi(\sqrt{g / 2})}, where \eqn{\Phi} is [pnorm()]. With `fixed = list(smooth = 2)` it
#'   is the Smith model, whose isotropic covariance is \eqn{range^2 / 2}.
#' * `"extremal_t"` is the extremal-t field with correlation \eqn{\exp(-g)} and `df` degrees of
#'   freedom, from 0.25 to 100.
#' * `"schlather"` is the same with `df = 1`. Its coefficient never passes 1.71, so even distant
#'   sites depend on each other.
#'
#' SpatialExtremes calls these `"brown"`, `"tpowexp"` and `"powexp"`, without a nugget.
#'
#' @section Reading the result:
#' The `range:` coefficients are those of the log of the range. The other parameters are on their
#' own scales while they are constant. With covariates, their coefficients are those of
#' `log(smooth / (2 - smooth))`, `log(ratio)` and the angle itself.
#'
#' The standard errors are *sandwich* ones, which allow for each value's being in many pairs. They
#' take the margins as known, and so are too small if the margins were estimated. Then use
#' [bootfit()][bootfit.cloudburst_field] for intervals, and [clic()] with `B` to compare models.
#'
#' @param formula Formula with the maxima on the left and the terms of the log range on the right,
#'   such as `mm ~ 1` or `mm ~ enso`. Covariates may vary in time, but not between sites. See
#'   [radial()] for curved effects.
#' @param data Data frame with a row for each site and time. Rows may be absent or `NA`; that site's
#'   pairs are then skipped at that time.
#' @param coords One-sided formula that names two coordinates, such as `~x + y`.
#' @param time One-sided formula that names the time, such as `~year` or `~year + month`.
#' @param margins String: `"gev"` fits a GEV distribution to each site, `"empirical"` uses ranks,
#'   and `"frechet"` takes the values to be unit Frechet already.
#' @param season One-sided formula, such as `~month`. Each site's maxima are then put on the common
#'   scale one season at a time.
#' @param smooth,ratio,angle One-sided formulas: the covariates of these parameters.
#' @param anisotropic Logical: estimate `ratio` and `angle`? Terms in either formula imply it.
#' @param max_dist Number: the greatest distance between the sites of a pair. In a fit, a few site
#'   spacings are faster than all pairs, and usually more precise. Over 2 million pairs are refused.
#' @param fixed Named list of values at which to hold any of `range`, `smooth`, `ratio`, `angle` and
#'   `df`, on their own scales.
#' @param lonlat Logical: are the coordinates longitude and latitude in degrees? They are then
#'   projected (azimuthal equidistant, about the sites' centre), and distances and the range are in
#'   km. Otherwise these are in the unit of the coordinates.
#' @param model String: `"brown"` (Brown-Resnick), `"schlather"` or `"extremal_t"`.
#' @param site One-sided formula that names the sites in messages and results, such as `~station`.
#'   By default their coordinates name them.
#' @param na.action Function: [na.omit], [na.exclude] or [na.fail]. With `na.exclude`, fitted values
#'   and residuals keep a place for each dropped row.
#' @param ... Unused.
#' @return A fit of class `cloudburst_field`; start with `summary()` and `plot()`. `$gev` is a data
#'   frame of the GEV margins, and `$locations` one of the sites. `$status` is `"boundary"` if a
#'   parameter is on a limit or the data do not determine it, as when the sites are independent.
#' @seealso [Methods][field_methods], [plots][plot.cloudburst_field], [extremal_coefficient()],
#'   [joint_exceedance()], [validate_field()], [max_stability_test()] and
#'   `vignette("brown-resnick")`.
#' @references Koh, J., Koch, E. and Davison, A. C. (2022) Space-time extremes of severe US
#'   thunderstorm environments. arXiv:2201.05102.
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
