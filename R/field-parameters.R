# A field's five parameters: their formulas, links and coefficients.
#
# "Working" coefficients are on the link scales. Those that users see are the same, except that a
# constant ratio and the degrees of freedom are not logs.

field_parameter_names <- c("range", "smooth", "ratio", "angle", "df")

field_models <- c(brown = "Brown-Resnick", schlather = "Schlather", extremal_t = "Extremal-t")

#' Check values of one parameter
#' @param value The user's numbers.
#' @param parameter String: one of `field_parameter_names`.
#' @param check `check_number` or `check_numbers`.
#' @param name String for the message.
#' @noRd
check_field_parameter <- function(value, parameter, check, name = parameter) {
  switch(parameter,
    angle = check(value, name = name),
    df = check(value, 0.25, 100, name = name),
    smooth = check(check(value, 0, open = TRUE, name = name), upper = 2, name = name),
    check(value, 0, open = TRUE, name = name)
  )
}

check_fixed <- function(fixed, model) {
  allowed <- setdiff(field_parameter_names, if (model != "extremal_t") "df")
  fixed <- as.list(fixed)
  labels <- names(fixed) %||% character(length(fixed))
  if (!all(labels %in% allowed) || anyDuplicated(labels)) {
    abort("`fixed` must be a list with distinct names among ", listed(backticked(allowed)),
          ", and has ", listed(quoted(labels)), ".")
  }
  Map(check_field_parameter, fixed, labels, list(check_number), sprintf("fixed$%s", labels))
}

#' The values of all parameters that are not estimated
#' @param formulas Named list of the four formulas.
#' @param fixed,anisotropic,model The checked arguments of `brfit()`.
#' @noRd
held_parameters <- function(formulas, fixed, anisotropic, model) {
  varying <- names(Filter(function(formula) !identical(right_side(formula), 1), formulas))
  both <- intersect(varying, names(fixed))
  if (length(both)) abort("`", both[1], "` is in `fixed`, so its formula must have no terms.")
  defaults <- c(
    if (!anisotropic && !any(c("ratio", "angle") %in% varying)) list(ratio = 1, angle = 0),
    if (model != "extremal_t") list(df = 1)
  )
  held <- c(fixed, defaults[setdiff(names(defaults), names(fixed))])
  if (identical(held$ratio, 1) && is.null(held$angle)) {
    abort("With `ratio` fixed at 1 the field is isotropic, so `angle` cannot be estimated.")
  }
  held
}

# The variables of some formulas that have a value in each row, from the data or outside it.
formula_variables <- function(formulas, data) {
  columns <- list()
  for (formula in formulas) {
    for (name in all.vars(right_side(formula))) {
      value <- data[[name]] %||% get0(name, environment(formula))
      if (is.atomic(value) && NROW(value) == nrow(data)) columns[[name]] <- value
    }
  }
  new_table(columns, nrow(data))
}

#' A formula's part, and its design with a row for each time
#' @param formula A formula.
#' @param name String: its parameter.
#' @param data,times Data frames: all rows, and one for each time.
#' @param layout The result of `field_layout()`.
#' @noRd
field_part <- function(formula, name, data, times, layout) {
  if ("." %in% all.vars(right_side(formula))) {
    abort("The formula for the ", name, " cannot use `.`: name its covariates.")
  }
  for (outside in setdiff(all.vars(right_side(formula)), names(times))) {
    value <- get0(outside, environment(formula))
    if (is.atomic(value) && NROW(value) == nrow(times)) {
      abort(backticked(outside), " has ", counted(nrow(times), "value"), " but `data` has ",
            counted(nrow(data), "row"), ". Merge it into `data`, so that it meets the right times.")
    }
  }
  # Quantiles and centres are those of the times, unless a term reaches into a whole table.
  if (!any(c("$", "[", "[[") %in% all.names(right_side(formula)))) {
    return(build_part(part_frame(formula, times, name), seq_len(nrow(times))))
  }
  frame <- part_frame(formula, data, name)
  check_shared_by_sites(frame, layout, "covariate")
  build_part(frame, layout$time$first)
}

field_labels <- function(parts) {
  label <- function(part, name) {
    if (is.null(part$terms) && name != "range") name else sprintf("%s:%s", name, part$columns)
  }
  as.character(unlist(Map(label, parts, names(parts)), use.names = FALSE))
}

#' Every parameter's design, with `count` rows
#' @param designs Named list for the parameters that are estimated.
#' @param held Named list of the others' values.
#' @param count Whole number.
#' @noRd
complete_designs <- function(designs, held, count) {
  sapply(field_parameter_names, simplify = FALSE, function(name) {
    design <- designs[[name]] %||% list(
      x = matrix(0, 1, 0),
      offset = if (name %in% c("smooth", "angle")) held[[name]] else log(held[[name]])
    )
    list(x = full_design(design, count), offset = rep_len(design$offset, count))
  })
}

#' Orthogonal columns for a design, so that calendar years fit as well as centred ones
#' @return `basis` and `offset` for Rust, and `triangle`: the design is `basis %*% triangle`.
#' @noRd
orthogonal_design <- function(design, name) {
  x <- design$x
  if (!all(is.finite(x), is.finite(design$offset))) {
    abort("A covariate or offset of the ", name, " is infinite or undefined at some time.")
  }
  if (ncol(x) == 0 || (ncol(x) == 1 && all(x == 1))) {
    return(list(basis = x, offset = design$offset, triangle = diag(ncol(x))))
  }
  factor <- qr(x, tol = 1e-9)
  if (factor$rank < ncol(x)) {
    abort("The covariates are collinear: `", name, ":", colnames(x)[factor$pivot[factor$rank + 1]],
          "` is constant, or a combination of the terms before it.")
  }
  size <- sqrt(nrow(x))
  list(basis = qr.Q(factor) * size, offset = design$offset, triangle = qr.R(factor) / size)
}

has_varying <- function(fit, name) !is.null(fit$parts[[name]]$terms)

#' The model as Rust takes it
#' @param fit A list with `designs`, `parts` and `model`.
#' @return Also `to_working`, the matrix that takes Rust's coefficients to working ones.
#' @noRd
field_engine_model <- function(fit) {
  bases <- Map(orthogonal_design, fit$designs, names(fit$designs))
  owner <- coefficient_owners(fit$designs)
  to_working <- matrix(0, length(owner), length(owner))
  for (name in unique(owner)) {
    to_working[owner == name, owner == name] <-
      backsolve(bases[[name]]$triangle, diag(sum(owner == name)))
  }
  c(bases, list(model = fit$model, logistic_smooth = has_varying(fit, "smooth"),
                to_working = to_working))
}

coefficient_owners <- function(designs) {
  rep(names(designs), vapply(designs, function(design) ncol(design$x), 0L))
}

is_logged <- function(labels) labels %in% c("ratio", "df")

# Both take a matrix with named rows.
from_working <- function(values) {
  logged <- is_logged(rownames(values))
  values[logged, ] <- exp(values[logged, ])
  values
}

to_working <- function(values) {
  logged <- is_logged(rownames(values))
  values[logged, ] <- log(values[logged, ])
  values
}

working_estimate <- function(fit) to_working(as.matrix(fit$coefficients))

#' The parameters on their link scales
#' @param designs The result of `complete_designs()`.
#' @param working Matrix with a column for each set of coefficients.
#' @return A named list of matrices, with the designs' rows and those columns.
#' @noRd
field_predictors <- function(designs, working) {
  owner <- coefficient_owners(designs)
  Map(function(design, name) {
    unname(design$x %*% working[owner == name, , drop = FALSE] + design$offset)
  }, designs, names(designs))
}

field_inverse_link <- function(fit, name) {
  if (name == "smooth" && has_varying(fit, name)) {
    return(function(x) 2 * stats::plogis(x))
  }
  switch(name, angle = identity, smooth = function(x) pmin(pmax(x, 0), 2), exp)
}

# As Rust takes them. The range stays a log, which cannot overflow.
field_parameters <- function(fit, designs = fit$designs, working = working_estimate(fit)) {
  linked <- field_predictors(designs, working)
  others <- Map(function(x, name) field_inverse_link(fit, name)(x), linked[-1], names(linked)[-1])
  c(list(log_range = linked$range), others)
}

#' The covariates at which a verb is asked
#' @param fit A field's fit.
#' @param newdata A data frame, or `NULL` for the fitted times; one row if they are all alike.
#' @param seasonal Logical: does the result depend on the season?
#' @return `table`, the columns that start the result; `designs`; and each row's `season`.
#' @noRd
field_scenarios <- function(fit, newdata, seasonal = FALSE) {
  seasonal <- seasonal && !is.null(fit$keys$season)
  if (is.null(newdata) && (has_covariates(fit) || seasonal)) {
    return(list(table = fit$times, designs = fit$designs, season = fit$problem$season))
  }
  table <- if (is.null(newdata)) new_table(list(), 1L) else check_data(newdata)
  designs <- complete_designs(new_designs(fit, table), fit$held, nrow(table))
  season <- if (seasonal) match_seasons(fit, table) else rep(1L, nrow(table))
  list(table = table, designs = designs, season = season)
}

match_seasons <- function(fit, newdata) {
  absent <- setdiff(intersect(all.vars(fit$keys$season), names(fit$data)), names(newdata))
  if (length(absent)) abort("`newdata` lacks the season ", listed(backticked(absent)), ".")
  used <- intersect(all.vars(fit$keys$season), names(fit$data))
  newdata <- like_fitted(newdata, fit$data[used])
  labels <- site_labels(frozen_columns(fit$keys$season, fit$data, newdata, "season"))
  season <- match(labels, site_labels(fit$seasons))
  if (anyNA(season)) {
    abort("`newdata` has seasons that were not fitted: ",
          listed(quoted(unique(labels[is.na(season)]))), ".")
  }
  season
}

# |A h|, for a matrix of lags with a row for each value of the parameters.
transformed_distance <- function(lag, ratio, angle) {
  sqrt((cos(angle) * lag[, 1] - sin(angle) * lag[, 2])^2 +
         ratio^2 * (sin(angle) * lag[, 1] + cos(angle) * lag[, 2])^2)
}

#' log((theta - 1) / (2 - theta)) for the extremal coefficient theta, finite at any distance
#' @param model String.
#' @param parameters The result of `field_parameters()`.
#' @param lag Matrix of two columns, with one row or as many as the parameters.
#' @noRd
extremal_logit <- function(model, parameters, lag) {
  distance <- transformed_distance(lag, parameters$ratio, parameters$angle)
  g <- exp(pmin(pmax(parameters$smooth * (log(distance) - parameters$log_range), -600), 600))
  freedom <- parameters$df + 1
  tail <- function(lower) {
    if (model == "brown") {
      stats::pchisq(g / 2, 1, lower.tail = lower, log.p = TRUE)
    } else {
      stats::pf(freedom * tanh(g / 2), 1, freedom, lower.tail = lower, log.p = TRUE)
    }
  }
  tail(TRUE) - tail(FALSE)
}

from_extremal_logit <- function(x) 1 + stats::plogis(x)

check_field_fit <- function(fit, name = "fit") {
  if (!inherits(fit, "cloudburst_field")) refuse(name, "a fit from brfit()", fit)
  if (fit$status == "failed") abort("`", name, "` failed, so it has no estimate to use.")
}

# The designs' rows, all in full.
designs_at <- function(designs, rows) {
  lapply(designs, function(design) list(x = take(design$x, rows), offset = design$offset[rows]))
}

field_sides <- function(fit) {
  free <- fit$formulas[intersect(names(fit$formulas), names(fit$parts))]
  sides <- vapply(free, function(formula) paste("~", deparse1(right_side(formula))), "")
  fixed <- shown_as_fixed(fit)
  c(sides, if (length(fixed)) stats::setNames(paste("=", in_digits(fixed, 4)), names(fixed)))
}

# The fixed values that the user chose, not those that the model implies.
shown_as_fixed <- function(fit) {
  implied <- c(
    if (fit$model != "extremal_t") "df", if (identical(fit$held$ratio, 1)) c("ratio", "angle")
  )
  unlist(fit$held[setdiff(names(fit$held), implied)])
}
